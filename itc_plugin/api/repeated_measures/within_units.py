"""A pair that varies within units or over time: from a panel's graph and tests to public results."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from itc_plugin.api.repeated_measures.measures import Measures
from itc_plugin.api.verdict import fields_without_verdict
from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, counted
from itc_plugin.core.evidence import TYPES, Evidence, RelationType, named
from itc_plugin.core.findings import Findings, Kind, found, sentences
from itc_plugin.core.grid import SELF, Grid
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Options
from itc_plugin.core.progress import stage
from itc_plugin.core.runtime import Run, worker_count
from itc_plugin.criteria.at_some_lag import classify_at_some_lag
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.data.repeated.windows import Window
from itc_plugin.data.resamples import Resampling
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.structure import Structure
from itc_plugin.inference.assessment.assessing import NOT_WANTED
from itc_plugin.inference.assessment.verdicts import HALVES, NotAssessed
from itc_plugin.inference.effects.slopes import Numbers, numbers_of, robustness_value
from itc_plugin.inference.over_time.deciding import DecidedPairs, PanelDecider
from itc_plugin.inference.over_time.judging import Judge, Judged, support_of
from itc_plugin.learning.learners.search_settings import OrderSearch, SearchSettings
from itc_plugin.learning.with_lags import LagSearch, can_have, rows_for_lags
from itc_plugin.results import lag_wording
from itc_plugin.results.effect_row import PossibleEffect, excludes_zero, no_model_of_lags
from itc_plugin.results.effect_units import Units, effect_in_full
from itc_plugin.results.in_short.next_step import step_over_time
from itc_plugin.results.in_short.short_effects import at_other_lags, effect_in_short
from itc_plugin.results.in_short.short_grounds import grounds_over_time
from itc_plugin.results.pdags import PDAG, face_of
from itc_plugin.results.record import Record, record_of
from itc_plugin.results.relation import Relation
from itc_plugin.results.sensitivity_wording import strength_needed
from itc_plugin.results.timed_results import TimedRelation

# Half-samples are drawn unasked up to this many multiplications for the correlations of one.
_AFFORDABLE = 2e10


class WithinPairs(NamedTuple):
    """Some pairs of the panel. `support` is that of each, or the reason that they were not assessed."""

    grid: Grid
    decided: DecidedPairs
    judge: Judge
    support: np.ndarray | NotAssessed

    def judged(self, row: int, column: int) -> Judged:
        assert not isinstance(self.support, NotAssessed)
        x, y = self.grid.treatments[row], self.grid.targets[column]
        return self.judge.judge(x, y, self.decided.codes[row, column], float(self.support[row, column]))


def _check_lags(panel: Panel, lags: int | None) -> None:
    if not lags or can_have(panel, lags):
        return
    if panel.width * (lags + 1) > limits.LAGGED_COLUMNS:
        raise DataError(
            f"{panel.width:,} columns with {counted(lags, 'lag')} pass the limit of {limits.LAGGED_COLUMNS:,} in all. "
            "Use fewer of either."
        )
    raise DataError(
        f"lags={lags} needs units with at least {rows_for_lags(lags)} steps in a row, and enough rows in all. A "
        f"typical one here has {panel.typical_length:.0f} rows, and {len(panel.rows_with(lags)):,} rows have their "
        "lags. With fewer, the estimates would be biased. Use fewer lags, or lags=0."
    )


@dataclass(frozen=True, eq=False)
class WithinUnits:
    """`labels` are those of all the variables that can be asked about, of which the panel has some."""

    measures: Measures
    labels: Labels
    options: Options
    is_assessed: bool

    @cached_property
    def decider(self) -> PanelDecider:
        measures, options, panel = self.measures, self.options, self.measures.panel
        lags = measures.repeated.lags
        _check_lags(panel, lags)
        constraints = measures.constraints.among(measures.data.labels.nodes(panel.labels.names))
        settings = options.learner if isinstance(options.learner, SearchSettings) else OrderSearch()
        run = Run(options.seed, worker_count(options.n_jobs), options.progress)
        return PanelDecider(panel, LagSearch(constraints, settings, run), lags)

    def _support(self, grid: Grid, decided: DecidedPairs, *, is_alone: bool) -> np.ndarray | NotAssessed:
        decider = self.decider
        if not self.is_assessed:
            return NOT_WANTED
        size = decider.panel.n_rows * (decider.panel.width * (decider.graph.lags + 1)) ** 2
        if size > _AFFORDABLE and not self.options.assess:
            if grid.size == 1:
                return np.full((1, 1), np.nan)
            return NotAssessed(f"Learning again on {HALVES} half-samples would take long; pass assess=True to do it.")
        # A half may bear out a claim by a direct test, though all the rows needed none.
        is_tested = is_alone and bool(decided.codes.any())
        tally = decider.count_answers(grid, Resampling.HALF_SAMPLE, HALVES, is_alone=is_tested)
        return np.where(decided.codes == SELF, np.nan, support_of(tally.counts, decided.codes))

    def pairs(self, grid: Grid, *, is_alone: bool) -> WithinPairs:
        """A penalty of the user's own says how much evidence an edge needs, so no test adds one to it."""
        is_alone = is_alone and self.decider.search.settings.penalty is None
        with stage("Learning the graph", self.options.progress):
            decided = self.decider.decide(grid, is_alone=is_alone)
        with stage("Assessing the answers", self.options.progress):
            judge = Judge(self.decider, decided, self.measures.unheld if self.is_assessed else None)
            return WithinPairs(grid, decided, judge, self._support(grid, decided, is_alone=is_alone))

    def _about_lags(self) -> Findings:
        repeated, panel = self.measures.repeated, self.decider.panel
        if not repeated.has_order or repeated.lags is not None or self.decider.last_lag:
            return ()
        if can_have(panel, 1):
            return found(Kind.TOO_SLOW_FOR_LAGS, (), Kind.WITHOUT_LAGS)
        return found(Kind.TOO_SHORT_FOR_LAGS, (), Kind.WITHOUT_LAGS, least=rows_for_lags(1))

    @cached_property
    def record(self) -> Record:
        measures, decider, repeated = self.measures, self.decider, self.measures.repeated
        return Record(
            learner="order-search",
            method="global",
            penalty=decider.search.penalty(Window(decider.panel, decider.graph.lags)),
            score="linear",
            n_rows=measures.data.n_rows,
            n_units=None if repeated.unit is None else measures.n_units,
            lags=decider.graph.lags if repeated.has_order else None,
            comparison=lag_wording.how_compared(decider.panel, repeated.unit, repeated.time),
            kinds={name: measures.data.kinds[name] for name in self.labels.names},
            caveats=sentences(measures.findings + self._about_lags()),
        )

    def public_graph(self, decided: DecidedPairs) -> PDAG:
        graph = face_of(Structure(decided.graph.unrolled(self.labels)))
        assert isinstance(graph, PDAG)
        return graph

    def effect(
        self, pair: tuple[int, int], given: Given, lag: int, slope: np.ndarray | None, step: float = 1
    ) -> PossibleEffect:
        """Without a `slope` it is 0 by the graph or the knowledge. `step` is the change in the treatment."""
        graph, projections = self.decider.graph, self.decider.projections
        parents = {*graph.edges.parents[pair[0]], *graph.present.siblings[pair[0]].intersection(given)}
        numbers, held = Numbers(), None
        if slope is not None:
            held = tuple(map(graph.name_of, (*given, *projections.past_held(*pair, lag))))
            estimate, error, n_rows = float(slope["estimate"]), float(slope["error"]), int(slope["n_rows"])
            numbers = numbers_of(estimate * step, error * abs(step), float(slope["freedom"]), n_rows)
            tie = min(abs(estimate) * float(slope["strength"]), 1.0)
            if not projections.window(lag).is_instrumented:
                numbers = numbers._replace(robustness_value=robustness_value(tie, np.sqrt(1 - tie**2), 1))
        return PossibleEffect(
            **numbers._asdict(),
            parents=tuple(map(graph.name_of, sorted(parents))),
            adjustment_set=held,
            is_model=False,
            control_value=None,
            treatment_value=None,
            lag=lag if self.decider.last_lag else None,
            _dowhy=no_model_of_lags,
        )

    def _effect_of(self, pair: tuple[int, int], judged: Judged) -> PossibleEffect | None:
        tested = judged.tested
        if tested is None:
            return self.effect(pair, (), 0, None)
        if not tested.is_possible:
            return None
        low, high = tested.interval
        effect = self.effect(pair, tested.given, tested.lag, tested.slope)
        return replace(effect, ci_low=low, ci_high=high, p_value=min(1, effect.p_value * tested.n_compared))

    def _others(self, pair: tuple[int, int], judged: Judged) -> list[PossibleEffect]:
        """The effects of a claimed cause at the lags that do not stand for it."""
        if (tested := judged.tested) is None or not judged.is_claimed:
            return []
        return [
            self.effect(pair, tested.given, lag, slope)
            for lag, slope in enumerate(tested.by_lag)
            if lag != tested.lag and np.isfinite(slope["error"])
        ]

    def _verdict(self, pairs: WithinPairs, cell: tuple[int, int], pair: tuple[int, int]) -> dict[str, Any]:
        if isinstance(pairs.support, NotAssessed):
            return fields_without_verdict(pairs.support)
        judged, support, (x, y) = pairs.judged(*cell), float(pairs.support[cell]), self.decider.panel.labels.of(pair)
        effect, needed, words, in_short = self._effect_of(pair, judged), "", "", ""
        if effect is not None:
            n_compared = 1 if judged.tested is None else judged.tested.n_compared
            units = Units.of(self.measures.data, x, y, are_repeated=True)
            words = effect_in_full(effect, units)
            in_short = effect_in_short(effect, units, n_compared) + at_other_lags(self._others(pair, judged), units)
            if n_compared > 1:
                words += f". That is the clearest of {n_compared} lags, and its interval is widened for their number"
            if effect.robustness_value is not None and excludes_zero(effect):
                needed = f"; {strength_needed(effect.robustness_value, None, x, y)}".replace("a hidden cause", "one")
        told = lag_wording.JudgedPair(
            judged=judged,
            graph=pairs.decided.graph,
            panel=self.decider.panel,
            pair=pair,
            support=support,
            strength_needed=needed,
        )
        advice = told.advice(is_instrumented=self.decider.projections.window(0).is_instrumented)
        return {
            "support": None if np.isnan(support) else support,
            "is_firm": not judged.doubts,
            "doubts": tuple(map(told.doubt, judged.doubts)),
            "grounds": told.grounds(),
            "effect": effect,
            "_effect_in_words": words,
            "_advice": tuple(each.in_full for each in advice),
            "_effect_in_short": in_short,
            "_grounds_in_short": grounds_over_time(judged, support, has_units=self.decider.panel.n_units > 1),
            "_next_step": step_over_time(judged, advice),
        }

    def relation(
        self, treatment: Hashable, target: Hashable, pairs: WithinPairs, graph: PDAG | None = None
    ) -> Relation:
        decided, labels = pairs.decided, pairs.grid.labels
        pair, cell = labels.pair(treatment, target), pairs.grid.cell((treatment, target))
        answer = TYPES[decided.codes[cell]]
        evidence = Evidence[int]()
        if answer is not RelationType.DEFINITE_NON_CAUSE:
            evidence = classify_at_some_lag(decided.graph, *pair)[1]
        relation = TimedRelation(
            **record_of(self.record),
            **self._verdict(pairs, cell, pair),
            treatment=treatment,
            target=target,
            type=answer,
            evidence=named(evidence, labels.of),
            graph=graph or self.public_graph(decided),
            _reasons=tuple(lag_wording.reasons(decided.graph, pair, answer, evidence, is_added=pair in decided.added)),
            _lag_graph=decided.graph,
        )
        return self.measures.drop_out.checked(relation)
