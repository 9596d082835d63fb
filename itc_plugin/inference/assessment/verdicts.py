"""The three grounds of each answer, and the doubts that stand against them. An answer is firm if none fails.

    The answer               Link               Direction                         Confounding
    A cause                  Shown, both tests  Knowledge; or half-samples,       No signs of it
                                                rival scores and a witness
    A possible cause         Shown, both tests  Half-samples and rival scores     No signs of it
    A non-cause that rests
      on knowledge           -                  Knowledge                         -
      on no link             None, both tests   -                                 -
      on the parents         None, given those  Half-samples, no other witness    No signs, or a witness
      on an arrow            -                  Half-samples, rival scores        No signs, or a witness
                                                and a witness

A randomized treatment has its own test of the link, and needs nothing else. One that an experiment set needs no witness
and no search for hidden causes, but that experiment must bear the answer out by itself. A trap in the table counts
against the answers that it bears on.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.core.evidence import DEFINITE, FIRM
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import intervals, p_of_link
from itc_plugin.data.stats.third_columns import Witnesses
from itc_plugin.inference.assessment.comparing import Comparison
from itc_plugin.inference.assessment.examining import Examined
from itc_plugin.inference.assessment.pitfalls import Pitfalls
from itc_plugin.inference.assessment.set_rows import SetRows
from itc_plugin.inference.direct.testing import HINTED, MOST_MISSED, SHOWN

# The number of half-samples. It tells support to the nearest 5%, and each costs a search.
HALVES = 20
# By Cohen's convention a large effect begins at this correlation.
_LARGE = 0.5

LINK, DIRECTION, CONFOUNDING = GROUNDS = ("link", "direction", "confounding")


class Doubt(Enum):
    """In the order in which they are told."""

    SUMMARY_ROWS = auto()
    SHARES = auto()
    UNEVEN_GAPS = auto()
    SET_ROWS_DIFFER = auto()
    NOT_IN_EXPERIMENT = auto()
    UNFIT_EXPERIMENT = auto()
    WEAK_EXPERIMENT = auto()
    SUSPECT_STRATUM = auto()
    FILLED_CONFOUNDER = auto()
    CUT_CONFOUNDER = auto()
    NUMBERED_CONFOUNDER = auto()
    SCARCE_COVARIATE = auto()
    HALVES_DIFFER = auto()
    SKIPPED = auto()
    UNTESTED = auto()
    WEAK_LINK = auto()
    ONLY_WHEN_FILLED = auto()
    HINTED_LINK = auto()
    PRODUCT = auto()
    AGAINST_KNOWLEDGE = auto()
    NO_DIRECTION = auto()
    NO_WITNESS = auto()
    OTHER_WITNESS = auto()
    ONE_FACTOR = auto()
    CONFOUNDED = auto()
    RIVAL_SCORE = auto()
    FEW_ROWS = auto()
    DEPENDENT_ROWS = auto()
    NO_HALVES = auto()


@dataclass(frozen=True)
class NotAssessed:
    """Why answers from data were not assessed, and how to have that done."""

    reason: str


@dataclass(frozen=True)
class Verdicts:
    """What a table shows of an assessment, for pairs that were assessed in more than one way."""

    support: np.ndarray
    fails: dict[str, np.ndarray]
    is_needed: dict[str, np.ndarray]
    effects: tuple[np.ndarray, ...]

    @property
    def is_firm(self) -> np.ndarray:
        return ~np.logical_or.reduce(list(self.fails.values()))

    @classmethod
    def of_nothing(cls, shape: tuple[int, ...]) -> Verdicts:
        """No link has been tested."""
        fails, is_needed = ({ground: np.full(shape, ground == LINK) for ground in GROUNDS} for _ in range(2))
        return cls(np.full(shape, np.nan), fails, is_needed, tuple(np.full((3, *shape), np.nan)))

    def arrays(self) -> list[np.ndarray]:
        return [self.support, *self.fails.values(), *self.is_needed.values(), *self.effects]

    @classmethod
    def joined(
        cls,
        shape: tuple[int, ...],
        parts: Sequence[tuple[tuple[np.ndarray, ...], Assessment | Verdicts | NotAssessed | None]],
    ) -> Verdicts | NotAssessed | None:
        """Each part with its cells. A later one takes the place of an earlier, and all must have been assessed."""
        whole = cls.of_nothing(shape)
        for cells, part in parts:
            if part is None or isinstance(part, NotAssessed):
                return part
            for values, of_part in zip(
                whole.arrays(), cls(part.support, part.fails, part.is_needed, part.effects).arrays()
            ):
                values[cells] = of_part
        return whole


class Halves(NamedTuple):
    """How many half-samples gave each class, for each pair. Those that failed gave none.

    Attributes:
        n_rows: Those of each, if they were cut to fewer than half.
        n_columns: Likewise, if they had only the columns near one pair.
    """

    counts: np.ndarray
    n_rows: int | None = None
    n_columns: int | None = None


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
    examined: Examined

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
        is_joined = (self.compared.is_reversed | self.compared.is_adjacent) & ~self.known.is_randomized
        return self.is_denied & is_joined & self.examined.is_hinted & ~self.rests_on_knowledge

    @cached_property
    def rests_on_no_link(self) -> np.ndarray:
        return self.is_denied & ~self.rests_on_arrow & ~self.rests_on_knowledge

    @cached_property
    def shows_no_link(self) -> np.ndarray:
        return self.rests_on_no_link & ~self.examined.is_hinted

    @cached_property
    def rests_on_parents(self) -> np.ndarray:
        """A non-cause of a pair that is linked until the treatment's parents are held fixed."""
        return self.shows_no_link & (self.examined.p_without_parents <= HINTED)

    @cached_property
    def wants_witness(self) -> np.ndarray:
        """An experiment on either of the two shows the direction without one."""
        known = self.known
        is_from_rows = (self.is_cause & ~known.is_ordered) | self.rests_on_arrow | self.rests_on_parents
        return is_from_rows & ~known.is_barred & ~known.was_set & ~known.target_was_set


@dataclass(frozen=True, kw_only=True)
class Assessment(Claims):
    """Arrays with a cell for each pair of a table.

    Attributes:
        halves: None if no half-samples were drawn.
        is_skipped: Its direct tests were not run, to save time.
        is_shown_in_trial: The test of a randomized treatment passed, with its correction.
        modifiers: A node whose product with the treatment predicts the target, or `NONE`.
        is_only_when_filled: The link is gone in the rows that have all of its covariates.
        set_rows: What an experiment on the treatment shows by itself.
        suspect_strata: A covariate that predicts a randomized treatment and changes its answer, or `NONE`.
        scarce: A covariate that hardly any of the pair's rows have, or `NONE`.
        balance: The spread of the more lopsided of the two, as a share of that of two equal groups.
        in_groups, in_series: The rows depend on each other: for each treatment, and for all.
        allows_hidden: The graph does.
        has_real_rows: If not, they were made from a covariance matrix.
    """

    halves: Halves | None
    is_skipped: np.ndarray
    is_shown_in_trial: np.ndarray
    witnesses: Witnesses
    modifiers: np.ndarray
    is_only_when_filled: np.ndarray
    set_rows: SetRows
    suspect_strata: np.ndarray
    scarce: np.ndarray
    balance: np.ndarray
    pitfalls: Pitfalls
    in_groups: np.ndarray
    in_series: bool
    allows_hidden: bool
    has_real_rows: bool

    @cached_property
    def support(self) -> np.ndarray:
        if self.halves is None:
            return np.full(self.classes.shape, np.nan)
        return np.take_along_axis(self.halves.counts, self.classes[..., None], axis=2)[..., 0] / HALVES

    @cached_property
    def rests_on_null_experiment(self) -> np.ndarray:
        """A non-cause of a linked pair whose treatment was set to no effect, and whose target was not set."""
        return self.rests_on_arrow & self.known.was_set & ~self.known.target_was_set & ~self.set_rows.differ

    def _from_graph(self, which: np.ndarray) -> dict[Doubt, np.ndarray]:
        """The doubts about what some answers take from the graph. A claim of a cause can have a rival.

        So can a non-cause that rests on an arrow, since it claims a cause the other way.
        """
        differs = np.zeros(self.classes.shape, bool)
        for classes in self.compared.rivals.values():
            differs |= classes != self.classes
        return {
            Doubt.HALVES_DIFFER: which & (self.support < FIRM),
            Doubt.NO_HALVES: which & np.isnan(self.support),
            Doubt.RIVAL_SCORE: which & differs & (~self.is_denied | self.rests_on_arrow),
        }

    def _about_link(self) -> dict[Doubt, np.ndarray]:
        known, examined, links = self.known, self.examined, self.examined.links
        is_claimed = ~self.is_denied & ~known.is_barred
        is_untested = (is_claimed | self.rests_on_no_link) & (links["bound"] >= 1) & (links["strength"] == 0)
        is_shown = np.maximum(p_of_link(links), examined.p_without_parents) < SHOWN
        is_shown = np.where(known.is_randomized, self.is_shown_in_trial, is_shown)
        # A rare arm or event has a small correlation with anything, so its bound can hide even a large effect.
        could_miss_much = (links["bound"] > MOST_MISSED) | (links["bound"] > _LARGE * self.balance)
        # Each row of a series may still have been assigned on its own.
        in_series = ~known.is_randomized & self.in_series
        return {
            Doubt.SKIPPED: self.is_skipped,
            Doubt.UNTESTED: is_untested & ~self.is_skipped,
            Doubt.WEAK_LINK: is_claimed & ~is_shown & ~is_untested,
            Doubt.ONLY_WHEN_FILLED: self.is_only_when_filled,
            Doubt.HINTED_LINK: self.rests_on_no_link & examined.is_hinted,
            Doubt.PRODUCT: self.modifiers != NONE,
            Doubt.FEW_ROWS: self.shows_no_link & could_miss_much & ~is_untested,
            Doubt.DEPENDENT_ROWS: (self.in_groups | in_series) & ~self.rests_on_knowledge,
            Doubt.SUMMARY_ROWS: ~self.rests_on_knowledge & self.pitfalls.are_summaries,
            Doubt.SHARES: ~self.rests_on_knowledge & self.pitfalls.are_shares,
        }

    def _about_direction(self) -> dict[Doubt, np.ndarray]:
        """Parents that explain a link away need no witness, but there must be none that points the other way."""
        known, is_added = self.known, self.compared.is_added
        is_turned = self.rests_on_arrow | self.rests_on_parents
        is_against = (~self.is_denied & known.is_barred) | (is_turned & self.compared.is_reversed & known.is_ordered)
        from_graph = is_turned | (~self.is_denied & ~known.is_ordered)
        needs_witness = self.wants_witness & ~self.rests_on_parents & ~is_against
        return self._from_graph(from_graph & ~is_against & ~is_added) | {
            Doubt.WEAK_EXPERIMENT: self.rests_on_null_experiment & self.set_rows.could_miss_much,
            Doubt.AGAINST_KNOWLEDGE: is_against,
            Doubt.NO_DIRECTION: is_added & ~known.is_ordered,
            Doubt.NO_WITNESS: needs_witness & (self.witnesses.in_favour == NONE),
            Doubt.OTHER_WITNESS: self.rests_on_parents & (self.witnesses.against != NONE) & ~is_against,
        }

    def _about_confounding(self) -> dict[Doubt, np.ndarray]:
        """An order in time does not say whether a third column on the route passes the effect on, or causes both.

        No hidden cause can fake a witness or the lack of a link, so a non-cause that has either is safe from them.
        """
        known, compared = self.known, self.compared
        is_sure = compared.is_adjacent | compared.has_known_start | known.is_randomized
        from_graph = ~self.is_denied & known.is_ordered & ~is_sure
        is_observed_cause = ~self.is_denied & ~known.is_randomized
        # What is left of a confounder can also cancel an effect. Only filled cells leave enough for that.
        rests_on_adjusting = is_observed_cause | (self.rests_on_no_link & ~known.is_randomized)
        is_exposed = ~self.is_denied | (
            (self.rests_on_arrow | self.rests_on_parents) & (self.witnesses.in_favour == NONE)
        )
        return self._from_graph(from_graph) | {
            # Drop-out makes the groups that are left differ, as a confounder does, and randomisation is no cure for it.
            Doubt.UNEVEN_GAPS: (~self.is_denied | self.rests_on_no_link) & self.pitfalls.has_uneven_gaps,
            Doubt.SET_ROWS_DIFFER: self.set_rows.differ & ~known.is_barred,
            Doubt.NOT_IN_EXPERIMENT: ~self.is_denied & self.set_rows.fail_to_show & ~self.set_rows.differ,
            Doubt.UNFIT_EXPERIMENT: (~self.is_denied | self.rests_on_null_experiment) & self.set_rows.cannot_test,
            Doubt.SUSPECT_STRATUM: (self.suspect_strata != NONE) & ~known.is_barred,
            Doubt.FILLED_CONFOUNDER: rests_on_adjusting & (self.pitfalls.filled != NONE),
            Doubt.CUT_CONFOUNDER: is_observed_cause & (self.pitfalls.cut != NONE),
            Doubt.NUMBERED_CONFOUNDER: is_observed_cause & (self.pitfalls.numbered != NONE),
            Doubt.SCARCE_COVARIATE: self.scarce != NONE,
            Doubt.ONE_FACTOR: compared.with_factor,
            Doubt.CONFOUNDED: is_exposed & (compared.with_hidden != self.classes),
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
            DIRECTION: is_directed | self.rests_on_parents | known.is_randomized,
            CONFOUNDING: (is_claimed & was_checked) | (self.is_cause & self.allows_hidden),
        }
        needed[CONFOUNDING] |= known.is_randomized & ~self.rests_on_knowledge
        return {ground: needed[ground] | self.fails[ground] for ground in GROUNDS}

    @cached_property
    def is_firm(self) -> np.ndarray:
        return ~np.logical_or.reduce(list(self.fails.values()))

    @property
    def waits_for_halves(self) -> np.ndarray:
        """The answers that only the lack of half-samples keeps from being firm."""
        others = [
            marks for doubts in self.doubts.values() for doubt, marks in doubts.items() if doubt is not Doubt.NO_HALVES
        ]
        return ~self.is_firm & ~np.logical_or.reduce(others)

    @cached_property
    def has_no_effect(self) -> np.ndarray:
        """The non-causes whose effect is 0 by their direction, whatever links the two."""
        return self.rests_on_knowledge | (self.rests_on_arrow & ~self.fails[DIRECTION])

    @cached_property
    def effects(self) -> tuple[np.ndarray, ...]:
        """Each pair's estimate, and the two ends of its interval."""
        links = self.examined.links
        return tuple(np.where(self.has_no_effect, 0, values) for values in (links["estimate"], *intervals(links)))
