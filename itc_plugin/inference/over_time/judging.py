"""The three grounds of one answer from repeated measures.

    The answer        Link                       Direction                             Confounding
    A cause           Its whole effect shows     Time, knowledge; or within a step,    No shared drift, and no
                      at some lag                half-samples and a witness            trends of the units' own
    A possible cause  The same                   Half-samples                          The same
    A non-cause       None at any lag            For causes within its step, as above  -

The link is that of the pair itself, so a long chain of faint edges does not pass.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from itc_plugin.core.evidence import DEFINITE, FIRM, TYPES, RelationType
from itc_plugin.data.repeated.panel import ENOUGH_UNITS, Panel
from itc_plugin.data.repeated.windows import Window, no_slopes
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.reach import ancestors, descendants, trace
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, DIRECTION, HALVES, LINK
from itc_plugin.inference.direct.testing import ASKED_ALONE, HINTED, MOST_MISSED, SHOWN, SHOWN_IN_TRIAL
from itc_plugin.inference.over_time.deciding import DecidedPairs, PanelDecider, p_of_any_lag
from itc_plugin.inference.over_time.projections import Projections, intervals_of

# A route is followed for up to this many times the lags of the graph.
_LONGEST_ROUTE = 3
# Without lags, few units cannot show how much two columns that remember their past this well go together by chance.
_PERSISTENT = 0.5
# A witness would be tied to the other of the pair by at least this many standard errors, were the direction reversed.
_TELLING = 3.0
# Units have trends of their own to speak of only with this many rows.
_ROWS_FOR_TRENDS = 3


class Against(Enum):
    """Each doubt, in the order in which they are told."""

    UNTESTED = auto()
    FEW_CARRY_IT = auto()
    WEAK_LINK = auto()
    HINTED_LINK = auto()
    CURVE = auto()
    FEW_ROWS = auto()
    NEEDS_LAGS = auto()
    MAY_BE_DELAYED = auto()
    CATEGORIES = auto()
    HALVES_DIFFER = auto()
    NO_HALVES = auto()
    NO_WITNESS = auto()
    FEEDBACK = auto()
    WANDER_TOGETHER = auto()
    UNIT_TRENDS = auto()

    @property
    def ground(self) -> str:
        if self in (Against.HALVES_DIFFER, Against.NO_HALVES, Against.NO_WITNESS, Against.FEEDBACK):
            return DIRECTION
        return CONFOUNDING if self in (Against.WANDER_TOGETHER, Against.UNIT_TRENDS) else LINK


class Direction(Enum):
    """What an answer's direction rests on."""

    NOT_NEEDED = auto()
    OPEN = auto()
    RANDOMIZED = auto()
    KNOWLEDGE = auto()
    TIME = auto()
    GRAPH = auto()


class Tested(NamedTuple):
    """A pair's `SLOPE` at each lag with the nodes `given`, the `lag` that stands for them, and the p-value of all."""

    by_lag: np.ndarray
    given: Given
    lag: int
    p_value: float
    n_compared: int

    @property
    def slope(self) -> np.ndarray:
        return np.asarray(self.by_lag[self.lag])

    @property
    def is_possible(self) -> bool:
        return bool(np.isfinite(self.slope["error"]))

    @property
    def interval(self) -> tuple[float, float]:
        low, high = intervals_of(self.slope, self.n_compared)
        return float(low), float(high)

    @property
    def bound(self) -> float:
        """The largest partial correlation that is not ruled out at some lag."""
        return float(min(1, np.nanmax(np.abs(intervals_of(self.by_lag)) * self.by_lag["strength"])))


class Judged(NamedTuple):
    """`tested` is None for what the knowledge rules out. A `witness` is a node of the graph."""

    tested: Tested | None
    direction: Direction
    doubts: tuple[Against, ...] = ()
    witness: int | None = None
    is_claimed: bool = False

    def needs(self, ground: str) -> bool:
        needed = {
            LINK: self.tested is not None,
            DIRECTION: self.direction not in (Direction.NOT_NEEDED, Direction.OPEN),
            CONFOUNDING: self.is_claimed or self.direction is Direction.RANDOMIZED,
        }
        return needed[ground] or self.fails(ground)

    def fails(self, ground: str) -> bool:
        return any(doubt.ground == ground for doubt in self.doubts)


def lag_of_route(lags_of: dict[tuple[int, int], tuple[int, ...]], route: tuple[int, ...]) -> int:
    """The fewest steps that it takes. A line takes none."""
    return sum(lags_of.get(edge, (0,))[0] for edge in pairwise(route))


def _about_halves(support: float) -> list[Against]:
    if np.isnan(support):
        return [Against.NO_HALVES]
    return [Against.HALVES_DIFFER] if support < FIRM else []


@dataclass(frozen=True, eq=False)
class Judge:
    """`unheld` is the same panel with no categories held fixed, if some are and nothing says that they came first."""

    decider: PanelDecider
    decided: DecidedPairs
    unheld: Panel | None = None

    @cached_property
    def _below(self) -> dict[int, dict[int, int]]:
        return {}

    def route(self, x: int, y: int) -> tuple[int, ...]:
        """The directed one of the evidence; empty if there is none."""
        if x not in self._below:
            self._below[x] = descendants(self.decided.graph.summary, x)
        return trace(self._below[x], y)[::-1] if y in self._below[x] else ()

    def last_lag(self, x: int, y: int, answer: RelationType) -> int:
        """The longest that the pair is tested at."""
        least = self.decider.last_lag
        if answer is RelationType.DEFINITE_NON_CAUSE:
            return self.decider.last_denied
        route = self.route(x, y)
        of_route = lag_of_route(self.decided.graph.lags_of, route) if route else 2 * self.decider.graph.lags
        return max(least, min(of_route, max(_LONGEST_ROUTE * least, self.decider.last_denied)))

    def _starts_at_once(self, x: int, y: int) -> bool:
        return self.route(x, y)[1] in self.decided.graph.present.children[x]

    def _test(self, x: int, y: int, answer: RelationType) -> Tested:
        """An explicit cause is one whichever way the treatment's lines point, so their other ends are held fixed."""
        projections, siblings = self.decider.projections, self.decider.graph.present.siblings[x]
        given = projections.usual_set(x, *(siblings if answer is RelationType.EXPLICIT_CAUSE else ()))
        by_lag = projections.by_lag(x, self.last_lag(x, y, answer), given)[:, y]
        if answer is RelationType.EXPLICIT_CAUSE and not self._starts_at_once(x, y):
            by_lag[0] = no_slopes(())  # A link within the step would not bear out a route that takes time.
        count = int(np.isfinite(by_lag["error"]).sum())
        # The first lag that is plain to see was not picked for being the largest.
        if len(plain := np.flatnonzero(by_lag["p_value"] * count < SHOWN)):
            return Tested(by_lag, given, int(plain[0]), float(p_of_any_lag(by_lag)), 1)
        clearest = int(np.where(np.isfinite(by_lag["error"]), by_lag["p_value"], np.inf).argmin())
        return Tested(by_lag, given, clearest, float(p_of_any_lag(by_lag)), count)

    def _is_shown_later(self, x: int, y: int, last: int) -> bool:
        """Whether the link shows at a lag with all of the treatment's neighbours in its own step held fixed."""
        projections = self.decider.projections
        given = projections.usual_set(x, *self.decider.graph.present.neighbours[x])
        return last > 0 and bool(p_of_any_lag(projections.by_lag(x, last, given)[1:, y]) < SHOWN)

    def _tie(self, a: int, b: int, given: set[int]) -> float:
        """Their partial correlation in the rows that were searched."""
        inverse = np.linalg.pinv(
            self.decider.projections.window(0).to_search.correlations.among([a, b, *given - {a, b}])
        )
        return float(-inverse[0, 1] / math.sqrt(inverse[0, 0] * inverse[1, 1]))

    def _witness(self, cause: int, effect: int) -> int | None:
        """A node that is tied to one of the two and not to the other, where it would be if the arrow were reversed."""
        edges, window = self.decider.graph.edges, self.decider.projections.window(0)
        root = math.sqrt(len(window.rows) * window.share_free)
        for tied, untied in ((effect, cause), (cause, effect)):
            for node in sorted(edges.parents[tied] - edges.neighbours[untied] - {untied}):
                # That the cause screens one of its own causes off from the effect counts only for one from the past.
                if tied == cause and node < window.panel.width:
                    continue
                held, if_reversed = edges.parents[untied], edges.parents[untied] ^ {tied}
                seen, reversed_ = (abs(self._tie(node, untied, given)) * root for given in (held, if_reversed))
                if seen < _TELLING - 1 and reversed_ > max(_TELLING, 2 * seen):
                    return node
        return None

    def _within_step(self, cause: int, effect: int, support: float) -> tuple[Direction, list[Against], int | None]:
        constraints = self.decider.search.constraints
        if constraints.forbids(effect, cause) or constraints.bars(effect, cause):
            return Direction.KNOWLEDGE, [], None
        witness = self._witness(cause, effect) if cause in self.decider.graph.present.parents[effect] else None
        doubts = _about_halves(support)
        if witness is None:
            doubts.append(Against.NO_WITNESS)
        return Direction.GRAPH, doubts, witness

    def _direction_of_claim(
        self, x: int, y: int, answer: RelationType, tested: Tested, support: float
    ) -> tuple[Direction, list[Against], int | None]:
        if x in self.decider.search.constraints.randomized:
            return Direction.RANDOMIZED, [], None
        if answer is not RelationType.EXPLICIT_CAUSE:
            doubts = _about_halves(support)
            if answer is RelationType.IMPLICIT_CAUSE:  # It rests on an edge being absent, which no column can witness.
                return Direction.GRAPH, [*doubts, Against.NO_WITNESS], None
            return Direction.OPEN, doubts, None
        if not self._starts_at_once(x, y):
            return Direction.TIME, [], None
        direction, doubts, witness = self._within_step(x, self.route(x, y)[1], support)
        if doubts and self._is_shown_later(x, y, len(tested.by_lag) - 1):
            return Direction.TIME, [], None
        return direction, doubts, witness

    def _direction_of_denial(self, x: int, y: int, support: float) -> tuple[Direction, list[Against], int | None]:
        present, constraints = self.decider.graph.present, self.decider.search.constraints
        if x in constraints.randomized:
            return Direction.RANDOMIZED, [], None
        if y in present.parents[x]:
            return self._within_step(y, x, support)
        if all(constraints.forbids(x, parent) for parent in present.parents[x]):
            return Direction.NOT_NEEDED, [], None
        return Direction.GRAPH, _about_halves(support), None

    @cached_property
    def _with_units_apart(self) -> list[Projections]:
        decider, panel = self.decider, self.decider.panel
        if panel.steps is None or panel.n_units < ENOUGH_UNITS or panel.typical_length < _ROWS_FOR_TRENDS:
            return []
        graph, constraints = decider.graph, decider.search.constraints
        return [Projections(each, graph, constraints, may_instrument=False) for each in panel.with_units_apart()]

    def _about_confounding(self, x: int, y: int, tested: Tested) -> list[Against]:
        if x in self.decider.search.constraints.randomized:
            return []
        doubts = [Against.WANDER_TOGETHER] if self.decider.panel.wander_together[x, y] else []
        if tested.p_value < SHOWN:
            left = [each.slopes(x, tested.lag, tested.given)[y] for each in self._with_units_apart]
            holds = all(
                each["p_value"] < ASKED_ALONE and each["estimate"] * tested.slope["estimate"] > 0 for each in left
            )
            if not holds:
                doubts.append(Against.UNIT_TRENDS)
        return doubts

    def _about_no_link(self, x: int, y: int, tested: Tested) -> list[Against]:
        if tested.p_value <= HINTED:
            return [Against.HINTED_LINK]
        curves = self.decider.projections.by_lag(x, len(tested.by_lag) - 1, tested.given, is_bent=True)[:, y]
        if p_of_any_lag(curves) < SHOWN:
            return [Against.CURVE]
        return [Against.FEW_ROWS] if tested.bound > MOST_MISSED else []

    @cached_property
    def _with_next_step(self) -> Window:
        return Window(self.decider.panel, 0, 1, may_instrument=False)

    def _foretells(self, x: int, y: int, given: Given) -> bool:
        """Without lags: whether the target is tied to the treatment's next value (Wooldridge 2010, section 10.7.1)."""
        decider = self.decider
        is_ruled_out = x in decider.search.constraints.randomized or (y, x) in decider.search.constraints.forbidden
        if decider.graph.lags or decider.panel.steps is None or is_ruled_out:
            return False
        window = self._with_next_step
        held = window.nodes.take([x, *(node for node in given if node != y)])
        found = window.slopes(window.ahead.take([x]).given(held), window.nodes.take([y]).given(held), len(given) + 1)
        return bool(found["p_value"].item() < ASKED_ALONE)

    def _may_be_delayed(self, x: int, y: int, tested: Tested, *, is_claimed: bool) -> bool:
        """Without lags, a delayed effect is missed, or shows within the step with the opposite sign."""
        if not is_claimed:
            return self.decider.lacks_lags
        if self.decider.graph.lags or self.decider.panel.steps is None or tested.lag:
            return False
        window = self._with_next_step
        held = window.ahead.take([x, *(node for node in tested.given if node != y)])
        found = window.slopes(
            window.nodes.take([x]).given(held), window.ahead.take([y]).given(held), held.values.shape[1]
        )
        return bool(found["p_value"].item() < ASKED_ALONE and found["estimate"].item() * tested.slope["estimate"] < 0)

    @cached_property
    def _with_no_categories(self) -> Projections | None:
        if self.unheld is None:
            return None
        return Projections(self.unheld, self.decider.graph, self.decider.search.constraints)

    def _turns_on_categories(self, x: int, y: int, tested: Tested, *, is_claimed: bool) -> bool:
        """To hold a mediator fixed hides an effect, and to hold a common effect fixed feigns one."""
        if self._with_no_categories is None:
            return False
        p_value = p_of_any_lag(self._with_no_categories.by_lag(x, len(tested.by_lag) - 1, tested.given)[:, y])
        return bool(p_value > ASKED_ALONE > tested.p_value if is_claimed else p_value < ASKED_ALONE)

    def _needs_lags(self, x: int, y: int) -> bool:
        panel = self.decider.panel
        is_static = not self.decider.graph.lags and panel.n_units < ENOUGH_UNITS
        return (
            is_static
            and x not in self.decider.search.constraints.randomized
            and panel.persistence[[x, y]].min() > _PERSISTENT
        )

    def _about_link(self, x: int, y: int, tested: Tested, *, is_claimed: bool) -> list[Against]:
        if not tested.is_possible:
            return [Against.FEW_CARRY_IT if tested.by_lag["lacks_clusters"].any() else Against.UNTESTED]
        level = SHOWN_IN_TRIAL if x in self.decider.search.constraints.randomized else SHOWN
        doubts = [] if is_claimed else self._about_no_link(x, y, tested)
        if is_claimed and tested.p_value >= level:
            doubts.append(Against.WEAK_LINK)
        if self._may_be_delayed(x, y, tested, is_claimed=is_claimed):
            doubts.append(Against.MAY_BE_DELAYED)
        if self._turns_on_categories(x, y, tested, is_claimed=is_claimed):
            doubts.append(Against.CATEGORIES)
        return doubts

    def judge(self, x: int, y: int, code: int, support: float) -> Judged:
        answer, constraints = TYPES[code], self.decider.search.constraints
        is_claimed = answer is not RelationType.DEFINITE_NON_CAUSE
        is_static = not (self.decider.last_lag or self.decider.lacks_lags)
        if not is_claimed and (y in constraints.randomized or (constraints.bars(x, y) and is_static)):
            return Judged(None, Direction.KNOWLEDGE)
        tested = self._test(x, y, answer)
        about_link = [Against.NEEDS_LAGS] if self._needs_lags(x, y) else []
        if is_claimed:
            direction, doubts, witness = self._direction_of_claim(x, y, answer, tested, support)
            if self._foretells(x, y, tested.given):
                doubts.append(Against.FEEDBACK)
            doubts += self._about_confounding(x, y, tested)
        else:
            direction, doubts, witness = self._direction_of_denial(x, y, support)
            if y in ancestors(self.decider.graph.present, x) and y in tested.given and is_static:
                return Judged(None, direction, tuple(about_link + doubts), witness)
        about_link += self._about_link(x, y, tested, is_claimed=is_claimed)
        return Judged(tested, direction, tuple(about_link + doubts), witness, is_claimed)


def support_of(counts: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The share of half-samples that gave each pair's class."""
    return np.take_along_axis(counts, np.clip(codes, 0, DEFINITE)[..., None], axis=2)[..., 0] / HALVES
