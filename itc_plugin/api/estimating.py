"""What every way to an effect shares: the question with its rows, one estimate as a public row, and its caveats."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from itc_plugin.adapters.dowhy_estimates import Estimator
from itc_plugin.adapters.dowhy_model import ModelParts, differences
from itc_plugin.api.analysis import Analysis
from itc_plugin.api.route import Question
from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Options
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.effects.adjusting import OPTIMAL, OWN, Adjustment, own_columns
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.inference.effects.sensitivity import Sensitivity
from itc_plugin.inference.effects.slopes import Numbers
from itc_plugin.inference.identification.strategies import Strategy
from itc_plugin.results.effect_row import PossibleEffect


class Remarks(NamedTuple):
    """A caveat is also raised as a warning. A note is only part of the explanation."""

    caveats: Findings = ()
    notes: Findings = ()

    @property
    def refute_graph(self) -> bool:
        return any(each.kind is Kind.GRAPH_REFUTED for each in self.caveats)

    @classmethod
    def joined(cls, parts: Iterable[tuple[Findings, Findings]]) -> Remarks:
        caveats, notes = zip(*parts)
        return cls(sum(caveats, ()), sum(notes, ()))


class Estimated(NamedTuple):
    """A public row and the regression behind it; None if the effect is 0 by the graph."""

    row: PossibleEffect
    regression: Regression | None


@dataclass(frozen=True, kw_only=True)
class AskedEffect:
    """Attributes:
    names: The treatment and the target as the user wrote them.
    rule: That of `adjustment=`, or `OWN` for the user's `own` columns.
    model: The DoWhy model that it came from, if any.
    """

    analysis: Analysis
    names: tuple[Hashable, Hashable]
    estimand: Estimand
    estimator: Estimator
    rule: str
    own: list[Hashable]
    model: ModelParts | None
    _numbers: dict[Regression, Numbers] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        source: object,
        names: tuple[Hashable, Hashable],
        options: Options,
        choice: object,
        estimator: Estimator,
        model: ModelParts | None = None,
    ) -> AskedEffect:
        """Nothing is learned yet, so that a wrong value fails fast."""
        own, rule = own_columns(choice), choice if isinstance(choice, str) else OWN
        question = Question(
            asked=[*names, *own],
            covariates=[name for name in own if name not in names],
            estimates=True,
            one_effect=True,
            optimal=rule == OPTIMAL,
            by_slopes=estimator.is_straight,
        )
        analysis = Analysis.of(source, options, question)
        inputs, (x, y) = analysis.task.inputs, analysis.labels.pair(*names)
        assert inputs.testing is not None
        # A gap in another column costs an estimate no rows.
        data = inputs.testing.with_dropped_cases() if inputs.grouped is None else inputs.grouped.data
        estimand = Estimand(data, x, y, estimator.units, is_randomized=x in inputs.constraints.randomized)
        estimand.check()
        if estimand.is_randomized and analysis.covariates is not None and inputs.grouped is None:
            estimand = replace(estimand, data=analysis.covariates.forms_for(x).data)
        return cls(
            analysis=analysis, names=names, estimand=estimand, estimator=estimator, rule=rule, own=own, model=model
        )

    @property
    def pair(self) -> tuple[int, int]:
        return self.estimand.treatment, self.estimand.target

    @property
    def data(self) -> Dataset:
        """The table as it was checked. The estimand's may have more cases, or fewer."""
        data = self.analysis.task.inputs.testing
        assert data is not None
        return data

    @property
    def is_in_trial(self) -> bool:
        """Whether the treatment was randomized in rows of ours, so that a direct test answers for it."""
        return self.analysis.tests is not None and self.estimand.is_randomized

    @property
    def modifiers(self) -> Given:
        return tuple(self.analysis.labels.nodes(self.model.modifiers_for(self.estimator))) if self.model else ()

    @property
    def _with_groupings(self) -> tuple[Labels, Constraints]:
        inputs = self.analysis.task.inputs
        if inputs.grouped is None:
            return inputs.labels, inputs.constraints
        return inputs.grouped.data.labels, inputs.grouped.constraints

    def own_adjustment(self) -> Adjustment:
        (labels, constraints), in_graph = self._with_groupings, self.analysis.labels
        names = [in_graph.column(name) for name in self.own]
        return Adjustment.own(names, labels, len(in_graph), constraints, self.pair)

    def about_own_list(self, adjustment: Adjustment, edges: Adjacency) -> Remarks:
        """What may follow the treatment, and the groupings of which nothing says that they do not."""
        (labels, constraints), x = self._with_groupings, self.estimand.treatment
        unplaced = [node for node in adjustment.groupings if not constraints.bars(x, node)]
        return Remarks(
            caveats=adjustment.what_may_follow(edges, labels, constraints, x),
            notes=found_in(Kind.GROUPINGS_UNPLACED, labels.of(unplaced), x=labels.names[x]),
        )

    def about_model(self, regressions: list[Regression | None]) -> Remarks:
        """How the `regressions` of a DoWhy model's own rows differ from what DoWhy would do."""
        if self.model is None:
            return Remarks()
        if self.rule == OWN:
            return Remarks(self.model.findings)
        return Remarks(*differences(self.model, self.estimator, self.estimand, regressions))

    def about_groupings(self) -> Remarks:
        labels, _ = self._with_groupings
        return Remarks(notes=found_in(Kind.LEARNED_WITHOUT, labels.names[len(self.analysis.labels) :]))

    def estimated(
        self, graph: AnyGraph, parents: Given, contrast: Contrast, regression: Regression | None, *, is_model: bool
    ) -> Estimated:
        estimand, labels, seed = self.estimand, self.estimand.data.labels, self.analysis.task.options.seed
        if regression is not None and regression not in self._numbers:
            self._numbers[regression] = self.estimator.numbers(estimand, seed, regression)
        numbers = Numbers() if regression is None else self._numbers[regression]
        strategy = Strategy() if regression is None else regression.strategy
        whole = graph if self.analysis.decider.is_whole else None
        row = PossibleEffect(
            **numbers._asdict(),
            parents=labels.of(parents),
            adjustment_set=None if regression is None else labels.of(regression.given),
            identified_by=strategy.name,
            instruments=labels.of(strategy.instruments),
            mediators=labels.of(strategy.mediators),
            is_model=is_model,
            control_value=contrast.names[0],
            treatment_value=contrast.names[1],
            _dowhy=partial(self.estimator.objects, estimand, seed, whole, parents, regression),
            _sensitivity=None if regression is None else Sensitivity(estimand, regression),
        )
        return Estimated(row, regression)

    def about_rows(self, estimated: list[Estimated]) -> Remarks:
        """Why the estimates use fewer rows than the table has, and which covariates were filled in."""
        data, estimand = self.data, self.estimand
        used = {regression: row.n_rows or 0 for row, regression in estimated if regression is not None}
        total, caveats, notes = data.with_dropped_cases().n_rows, Findings(), Findings()
        unfilled = [count for regression, count in used.items() if not estimand.fills_gaps(regression)]
        tells_of_dropping = not data.has_gaps and self.analysis.task.inputs.grouped is None
        if unfilled and min(unfilled) < estimand.data.n_rows and not tells_of_dropping:
            why = (Kind.NOT_FILLED,) if data.models_gaps else ()
            caveats = found(Kind.OWN_ROWS, (), *why, least=min(unfilled), total=total)
        if used and estimand.data.n_rows < total:
            x, y = data.labels.of(self.pair)
            notes = found(Kind.VALID_ROWS, count=max(used.values()), total=total, x=x, y=y)

        filled = {node for regression in used for node in estimand.filled_covariates(regression)}
        filling = found_in(Kind.FILLED_COVARIATES, data.labels.of(sorted(filled)))
        has_caveat_already = any(each.kind is Kind.MODELLED_GAPS for each in data.findings)
        if has_caveat_already:
            return Remarks(caveats, notes + filling)
        return Remarks(caveats + filling, notes)
