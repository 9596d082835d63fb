"""An answer from repeated measures in plain words: its route with its lags, its grounds and its doubts."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

from itc_plugin.core.errors import counted, listing
from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.data.repeated.panel import ENOUGH_UNITS, Panel
from itc_plugin.data.repeated.windows import FEWEST_CLUSTERS
from itc_plugin.graphs.lag_graph import LagGraph
from itc_plugin.graphs.reach import descendants, trace
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, DIRECTION, GROUNDS, HALVES, LINK
from itc_plugin.inference.direct.testing import ASKED_ALONE, SHOWN, SHOWN_IN_TRIAL
from itc_plugin.inference.over_time.judging import Against, Direction, Judged, lag_of_route
from itc_plugin.results.advice import Advice, on_direction, on_link
from itc_plugin.results.effect_row import p_in_words, when_in_words
from itc_plugin.results.grounds import TO_DRAW_HALVES, Ground, without_halves

# The steps of a route that a sentence spells out, and the rhythms that it names.
_LONGEST_ROUTE, _MOST_PERIODS = 8, 2


def how_compared(panel: Panel, unit: Hashable | None, time: Hashable | None) -> str:
    """What was held fixed before any search or test."""
    held = [f"all that is stable in each {unit}"] if unit is not None else []
    if panel.has_time_effects:
        held.append(f"all that they share equally at each {time}" if held else f"all that rows share at each {time}")
    if any(each.n_terms for each in panel.calendars):
        held.append("a trend" if unit is None else "the trends of long units")
    if panel.has_shared_calendar:
        held.append("a trend and the usual rhythms, alike in all units")
    rhythms = dict.fromkeys(rhythm for each in panel.calendars for rhythm in each.rhythms)
    held += [rhythm for rhythm in rhythms if isinstance(rhythm, str)]
    periods = sorted({float(f"{each:.3g}") for each in rhythms if not isinstance(each, str)}, reverse=True)
    held += [f"a rhythm of {period:g} steps" for period in periods[:_MOST_PERIODS]]
    if len(periods) > _MOST_PERIODS:
        held.append("some shorter rhythms")
    if any(each.has_drift for each in panel.calendars):
        held.append("a slow drift")
    return f"Held fixed throughout: {listing(held) or 'nothing'}."


def _route(graph: LagGraph, route: tuple[int, ...]) -> str:
    names, steps = graph.labels.names, []
    for a, b in pairwise(route):
        lags = graph.lags_of.get((a, b))
        when = f" (lag{'s' * (len(lags) > 1)} {listing(lags)})" if lags and graph.longest_lag else ""
        steps.append(f" {'->' if lags else '-'} {names[b]}{when}")
    if len(steps) > _LONGEST_ROUTE:
        steps = [*steps[: _LONGEST_ROUTE - 1], f" ... {names[route[-1]]}"]
    return f"{names[route[0]]}{''.join(steps)}"


def reasons(
    graph: LagGraph, pair: tuple[int, int], answer: RelationType, evidence: Evidence[int], *, is_added: bool
) -> list[str]:
    (x, y), routes = graph.labels.of(pair), [_route(graph, route) for route in evidence.routes]
    if evidence.path:
        in_all = lag_of_route(graph.lags_of, evidence.path)
        takes = f", which takes at least {counted(in_all, 'step')}" if in_all and len(evidence.path) > 2 else ""
        lines = [f"The graph has the route {_route(graph, evidence.path)}{takes}."]
    elif answer is RelationType.IMPLICIT_CAUSE:
        a, b = graph.labels.of(evidence.non_adjacent)
        lines = [
            f"Two routes lead there: {routes[0]}, and {routes[1]}. {a} and {b} are not adjacent, so they cannot both "
            f"cause {x}, and it causes at least one of them."
        ]
    elif routes:
        lines = [f"A possible route: {routes[0]}. The rows leave open which way its first edge points."]
    else:
        lines = [f"The graph has no route from {x} to {y}."]
    if is_added:
        lines.append(f"The search missed that edge. It was added since its own test shows it, at p < {ASKED_ALONE:g}.")
    if pair[0] in (below := descendants(graph.summary, pair[1])):
        back = _route(graph, trace(below, pair[0])[::-1])
        lines.append(f"There is feedback: {back}." if evidence.path or routes else f"It has one the other way: {back}.")
    return lines


def few_carry_it(x: Hashable, y: Hashable) -> str:
    return (
        f"Nearly all the change in {x} lies in a few units or stretches, which count as fewer than {FEWEST_CLUSTERS}. "
        f"That is too few to tell an effect on {y} from chance."
    )


def for_few_carrying(x: Hashable) -> str:
    return f"Add units in which {x} changes; or, if a few are far larger than the rest, take logarithms or rates."


@dataclass(frozen=True, kw_only=True)
class JudgedPair:
    """`strength_needed` is a clause on how strong a hidden cause would have to be, or empty."""

    judged: Judged
    graph: LagGraph
    panel: Panel
    pair: tuple[int, int]
    support: float
    strength_needed: str

    @property
    def _names(self) -> tuple[Hashable, ...]:
        return self.graph.labels.of(self.pair)

    @property
    def _lags_tested(self) -> str:
        last = 0 if self.judged.tested is None else len(self.judged.tested.by_lag) - 1
        return f" at lags 0 to {last}" if last else ""

    @property
    def _test(self) -> str:
        tested = self.judged.tested
        assert tested is not None
        when = f"{when_in_words(tested.lag)}, " if len(tested.by_lag) > 1 else ""
        return f"({when}{p_in_words(tested.p_value)})"

    def doubt(self, doubt: Against) -> str:
        (x, y), tested = self._names, self.judged.tested
        match doubt:
            case Against.UNTESTED:
                return f"Too little is left of {x} or {y} to test their link, once the rest is held fixed."
            case Against.FEW_CARRY_IT:
                return few_carry_it(x, y)
            case Against.WEAK_LINK:
                level = SHOWN_IN_TRIAL if self.judged.direction is Direction.RANDOMIZED else SHOWN
                return f"The link between {x} and {y} is too weak to be sure of {self._test}: that takes p < {level:g}."
            case Against.HINTED_LINK:
                return (
                    f"The rows show signs of a link between {x} and {y} {self._test}, so an effect cannot be ruled out."
                )
            case Against.CURVE:
                return f"{x} and {y} are linked along a curve, which a graph of straight lines cannot show."
            case Against.FEW_ROWS:
                assert tested is not None
                return (
                    f"These rows are too few to rule much out: a partial correlation of up to {tested.bound:.2f} "
                    "could have been missed."
                )
            case Against.NEEDS_LAGS:
                return f"Both {x} and {y} follow their own past, so without lags they can go together by chance."
            case Against.HALVES_DIFFER:
                halves = "halves of the units" if self.panel.n_units >= ENOUGH_UNITS else "half-samples"
                return f"Only {round(self.support * HALVES)} of {HALVES} {halves} give this answer for {x} on {y}."
            case Against.NO_HALVES:
                return without_halves(x, y)
            case Against.NO_WITNESS:
                return (
                    "The answer turns on a direction within one step, and no other column or earlier value "
                    "bears it out."
                )
            case Against.FEEDBACK:
                return (
                    f"{y} is also tied to the next value of {x}, so without lags its own effect on {x} could "
                    "make the link."
                )
            case Against.WANDER_TOGETHER:
                return f"{x} and {y} wander up and down together, as they would if one hidden drift moved both."
            case Against.UNIT_TRENDS:
                return (
                    "The link is not clear once each unit has its own trend, or its own response to shared shocks. So "
                    f"units may just move alike in {x} and {y}."
                )
            case Against.MAY_BE_DELAYED if self.judged.is_claimed:
                return (
                    f"{y} is tied the other way to the previous value of {x}, so without lags even the sign "
                    "may be wrong."
                )
            case Against.MAY_BE_DELAYED:
                return f"No lags could be used, so a delayed effect of {x} on {y} would have been missed."
            case Against.CATEGORIES:
                return "The answer changes if the categories are not held fixed, and nothing says that they came first."

    def _about_link(self) -> str:
        (x, y), tested = self._names, self.judged.tested
        if tested is None:
            return "This answer rests on the direction, whatever links the two."
        if self.judged.is_claimed:
            return f"{x} and {y} are linked {self._test}."
        return (
            f"No link shows between {x} and {y}{self._lags_tested} ({p_in_words(tested.p_value)}), though a partial "
            f"correlation of up to {tested.bound:.2f} could have been missed."
        )

    def _about_direction(self) -> str:
        x, y = self._names
        match self.judged.direction:
            case Direction.NOT_NEEDED:
                return "This answer claims none."
            case Direction.OPEN:
                return "The rows leave it open."
            case Direction.RANDOMIZED:
                return f"{x} was assigned at random, so nothing causes it."
            case Direction.KNOWLEDGE:
                return "What you know settles it."
            case Direction.TIME:
                return f"{x} comes first in time, and {y} follows."
            case Direction.GRAPH if self.judged.witness is not None:
                return (
                    f"Within one step, the ties of {self.graph.name_of(self.judged.witness)} bear it out, and "
                    "half-samples agree."
                )
            case _:
                return f"Half-samples agree on what causes {x} within one step."

    def _about_confounding(self) -> str:
        if self.judged.direction is Direction.RANDOMIZED:
            return "Randomisation rules it out."
        if not self.judged.is_claimed:
            return "This answer claims no effect for a hidden cause to explain."
        ruled_out = (
            "Nothing that is stable in a unit" if self.panel.n_units > 1 else "No trend or rhythm that the rows show"
        )
        if self.panel.has_time_effects:
            ruled_out += ", or shared equally at a time,"
        return (
            f"{ruled_out} explains the link, but a hidden cause that varies from row to row "
            f"could{self.strength_needed}."
        )

    def grounds(self) -> dict[str, Ground]:
        """A ground that fails is told by its first doubt."""
        about = {LINK: self._about_link, DIRECTION: self._about_direction, CONFOUNDING: self._about_confounding}
        grounds = {}
        for name in GROUNDS:
            if doubts := [doubt for doubt in self.judged.doubts if doubt.ground == name]:
                grounds[name] = Ground(holds=False, text=self.doubt(doubts[0]))
            else:
                grounds[name] = Ground(holds=self.judged.needs(name) or None, text=about[name]())
        return grounds

    def _for_link(self, *, is_instrumented: bool) -> Advice:
        doubts = self.judged.doubts
        if Against.NEEDS_LAGS in doubts:
            return on_link("Leave out lags=0.")
        if Against.FEW_CARRY_IT in doubts:
            return on_link(for_few_carrying(self._names[0]))
        if Against.CATEGORIES in doubts:
            return on_link("Put the columns of categories in the tiers: first, or after the pair.")
        if Against.MAY_BE_DELAYED in doubts:
            return on_link("Collect more steps. If no effect can be delayed, say so with lags=0.")
        if is_instrumented:
            return on_link(
                "Collect more units or more steps. Lags cost a short panel much of its evidence, the more so if its "
                "columns change slowly; lags=0 uses it all, and assumes that the past plays no part."
            )
        if self.panel.n_units >= ENOUGH_UNITS:
            return on_link("Collect more units, or more rows of each.")
        return on_link("Collect more rows.")

    def advice(self, *, is_instrumented: bool) -> list[Advice]:
        (x, y), judged, advice = self._names, self.judged, []
        if judged.fails(LINK):
            advice.append(self._for_link(is_instrumented=is_instrumented))
        if not judged.is_claimed and self._lags_tested:
            advice.append(
                Advice(f"The pair was tested{self._lags_tested}. For an effect that takes longer, raise lags=.")
            )
        if Against.FEEDBACK in judged.doubts:
            advice.append(on_direction(f"Collect enough steps for lags. If {y} never changes {x}, forbid that edge."))
        elif judged.fails(DIRECTION) or judged.direction is Direction.OPEN:
            advice.append(on_direction("Say in the tiers what comes first within a step, or measure more often."))
        if Against.NO_HALVES in judged.doubts:
            advice.append(Advice(TO_DRAW_HALVES))
        if judged.fails(CONFOUNDING):
            step = f"More rows do not help against confounding. Add what may drive both {x} and {y} as a column."
            advice.append(Advice(step))
        return advice
