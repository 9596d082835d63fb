"""The three grounds of each answer, and the doubts that stand against them. An answer is firm if none fails."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.core.evidence import DEFINITE, FIRM
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import intervals, p_of_link
from itc_plugin.inference.assessment.comparing import Comparison
from itc_plugin.inference.assessment.examining import Examined
from itc_plugin.inference.direct.testing import HINTED, MOST_MISSED, SHOWN

# The number of half-samples. It tells support to the nearest 5%, and each costs a search.
HALVES = 20

LINK, DIRECTION, CONFOUNDING = GROUNDS = ("link", "direction", "confounding")


class Doubt(Enum):
    """In the order in which they are told."""

    HALVES_DIFFER = auto()
    UNTESTED = auto()
    WEAK_LINK = auto()
    HINTED_LINK = auto()
    PRODUCT = auto()
    AGAINST_KNOWLEDGE = auto()
    NO_DIRECTION = auto()
    NO_WITNESS = auto()
    ONE_FACTOR = auto()
    CONFOUNDED = auto()
    RIVAL_SCORE = auto()
    FEW_ROWS = auto()
    DEPENDENT_ROWS = auto()


@dataclass(frozen=True)
class NotAssessed:
    """Why answers from data were not assessed, and how to have that done."""

    reason: str


class Known(NamedTuple):
    """What holds for each pair whatever the rows show.

    Attributes:
        is_barred: The treatment cannot cause the target.
        is_ordered: The target cannot cause the treatment.
        is_randomized: The treatment was assigned at random.
        was_set, target_was_set: An experiment set it in some rows.
    """

    is_barred: np.ndarray
    is_ordered: np.ndarray
    is_randomized: np.ndarray
    was_set: np.ndarray
    target_was_set: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Claims:
    """What each answer rests on. A class is a place in `CLASSES`."""

    classes: np.ndarray
    known: Known
    compared: Comparison

    @cached_property
    def is_denied(self) -> np.ndarray:
        return self.classes == 0

    @cached_property
    def is_cause(self) -> np.ndarray:
        return self.classes == DEFINITE

    @cached_property
    def rests_on_knowledge(self) -> np.ndarray:
        """A non-cause that needs no rows."""
        return self.is_denied & self.known.is_barred

    @cached_property
    def rests_on_arrow(self) -> np.ndarray:
        """A non-cause of a linked pair, whose edges point the other way."""
        is_linked = (self.compared.is_reversed | self.compared.is_adjacent) & ~self.known.is_randomized
        return self.is_denied & is_linked & ~self.rests_on_knowledge

    @cached_property
    def rests_on_no_link(self) -> np.ndarray:
        return self.is_denied & ~self.rests_on_arrow & ~self.rests_on_knowledge

    def rests_on_parents(self, examined: Examined) -> np.ndarray:
        """A non-cause of a pair that is linked until the treatment's parents are held fixed."""
        return self.rests_on_no_link & ~examined.is_hinted & (examined.p_without_parents <= HINTED)

    def needs_witness(self, examined: Examined) -> np.ndarray:
        """An experiment on either of the two shows the direction without one."""
        known = self.known
        is_from_rows = (self.is_cause & ~known.is_ordered) | self.rests_on_arrow | self.rests_on_parents(examined)
        return is_from_rows & ~known.is_barred & ~known.was_set & ~known.target_was_set


@dataclass(frozen=True, kw_only=True)
class Assessment(Claims):
    """Arrays with a cell for each pair of a table.

    Attributes:
        counts: How many half-samples gave each class; those that failed gave none. None if none were drawn.
        is_shown_in_trial: The test of a randomized treatment passed, with its correction.
        witnesses, modifiers: A node, or `NONE`.
        in_groups, in_series: The rows depend on each other.
        allows_hidden: The graph does.
        has_real_rows: If not, they were made from a covariance matrix.
    """

    examined: Examined
    counts: np.ndarray | None
    is_shown_in_trial: np.ndarray
    witnesses: np.ndarray
    modifiers: np.ndarray
    in_groups: bool
    in_series: bool
    allows_hidden: bool
    has_real_rows: bool

    @cached_property
    def support(self) -> np.ndarray:
        if self.counts is None:
            return np.full(self.classes.shape, np.nan)
        return np.take_along_axis(self.counts, self.classes[..., None], axis=2)[..., 0] / HALVES

    @cached_property
    def _unsteady(self) -> dict[Doubt, np.ndarray]:
        """The doubts about whatever an answer takes from the graph."""
        differs = np.zeros(self.classes.shape, bool)
        for classes in self.compared.rivals.values():
            differs |= classes != self.classes
        return {Doubt.HALVES_DIFFER: self.support < FIRM, Doubt.RIVAL_SCORE: differs}

    def _if_unsteady(self, which: np.ndarray) -> dict[Doubt, np.ndarray]:
        return {doubt: stands & which for doubt, stands in self._unsteady.items()}

    def _about_link(self) -> dict[Doubt, np.ndarray]:
        known, examined, links = self.known, self.examined, self.examined.links
        is_claimed = ~self.is_denied & ~known.is_barred
        is_untested = (is_claimed | self.rests_on_no_link) & (links["bound"] >= 1) & (links["strength"] == 0)
        is_shown = np.maximum(p_of_link(links), examined.p_without_parents) < SHOWN
        is_shown = np.where(known.is_randomized, self.is_shown_in_trial, is_shown)
        is_absent = self.rests_on_no_link & ~examined.is_hinted & ~is_untested
        # A definite cause in a series is tested by half-samples that are stretches of it. Nothing else is.
        in_series = ~known.is_randomized & self.in_series
        from_graph = (is_absent & ~known.is_ordered) | (in_series & self.is_cause & known.is_ordered)
        return self._if_unsteady(from_graph) | {
            Doubt.UNTESTED: is_untested,
            Doubt.WEAK_LINK: is_claimed & ~is_shown & ~is_untested,
            Doubt.HINTED_LINK: self.rests_on_no_link & examined.is_hinted,
            Doubt.PRODUCT: self.modifiers != NONE,
            Doubt.FEW_ROWS: is_absent & (links["bound"] > MOST_MISSED),
            Doubt.DEPENDENT_ROWS: (self.in_groups | (in_series & ~self.is_cause)) & ~self.rests_on_knowledge,
        }

    def _about_direction(self) -> dict[Doubt, np.ndarray]:
        known = self.known
        runs_backwards = self.rests_on_arrow & self.compared.is_reversed & known.is_ordered
        is_against = (~self.is_denied & known.is_barred) | runs_backwards
        from_graph = self.rests_on_arrow | (~self.is_denied & ~known.is_ordered)
        is_added = self.compared.is_added
        return self._if_unsteady(from_graph & ~is_against & ~is_added) | {
            Doubt.NO_DIRECTION: is_added & ~known.is_ordered & ~known.was_set,
            Doubt.AGAINST_KNOWLEDGE: is_against,
            Doubt.NO_WITNESS: self.needs_witness(self.examined) & (self.witnesses == NONE) & ~is_against,
        }

    def _about_confounding(self) -> dict[Doubt, np.ndarray]:
        """An order in time does not say whether a third column on the route passes the effect on, or causes both."""
        known, compared = self.known, self.compared
        is_sure = compared.is_adjacent | compared.has_known_start | known.is_randomized
        from_graph = ~self.is_denied & known.is_ordered & ~is_sure
        return self._if_unsteady(from_graph & ~(self.is_cause & self.in_series)) | {
            Doubt.ONE_FACTOR: compared.with_factor,
            Doubt.CONFOUNDED: (compared.with_hidden != self.classes) & ~self.rests_on_knowledge,
        }

    @cached_property
    def doubts(self) -> dict[str, dict[Doubt, np.ndarray]]:
        """For each ground, the pairs against which each doubt stands."""
        return {LINK: self._about_link(), DIRECTION: self._about_direction(), CONFOUNDING: self._about_confounding()}

    @cached_property
    def fails(self) -> dict[str, np.ndarray]:
        return {ground: np.logical_or.reduce(list(doubts.values())) for ground, doubts in self.doubts.items()}

    @cached_property
    def is_needed(self) -> dict[str, np.ndarray]:
        """The pairs for which each ground says something, for or against."""
        known, is_claimed = self.known, ~self.is_denied
        is_directed = self.is_cause | (is_claimed & known.is_ordered) | (self.is_denied & ~self.rests_on_no_link)
        was_checked = self.compared.sought_hidden | known.was_set | known.is_randomized
        needed = {
            LINK: is_claimed | self.rests_on_no_link,
            DIRECTION: is_directed | self.rests_on_parents(self.examined) | known.is_randomized,
            CONFOUNDING: (is_claimed & was_checked) | (self.is_cause & self.allows_hidden),
        }
        needed[CONFOUNDING] |= known.is_randomized & ~self.rests_on_knowledge
        return {ground: needed[ground] | self.fails[ground] for ground in GROUNDS}

    @cached_property
    def is_firm(self) -> np.ndarray:
        return ~np.logical_or.reduce(list(self.fails.values()))

    @cached_property
    def has_no_effect(self) -> np.ndarray:
        """The non-causes whose effect is 0 by their direction, whatever links the two."""
        return self.rests_on_knowledge | (self.rests_on_arrow & ~self.fails[DIRECTION])

    @cached_property
    def effects(self) -> tuple[np.ndarray, ...]:
        """Each pair's estimate, and the two ends of its interval."""
        links = self.examined.links
        return tuple(np.where(self.has_no_effect, 0, values) for values in (links["estimate"], *intervals(links)))
