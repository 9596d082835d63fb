"""How large could the effect be? For a graph or data, and for a DoWhy model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from itc_plugin import limits
from itc_plugin.adapters.dowhy_estimates import LINEAR, DoWhyBridge
from itc_plugin.adapters.dowhy_model import read_model
from itc_plugin.api.analysis import Analysis
from itc_plugin.api.options import Options
from itc_plugin.effects.ida import ADJUSTMENTS, adjustment_sets
from itc_plugin.effects.parent_sets import is_identified, is_identified_locally, parent_sets
from itc_plugin.errors import ITCError, check_choice, warn
from itc_plugin.graphs.pdag import CPDAG
from itc_plugin.results.effects import CONFIDENCE, PossibleEffect, PossibleEffects
from itc_plugin.results.evidence import RelationType
from itc_plugin.results.relation import Relation
from itc_plugin.stats.checks import Table
from itc_plugin.stats.dataset import Dataset
from itc_plugin.stats.independence import Given
from itc_plugin.stats.regression import LeastSquares

LEAST_SQUARES = "least-squares"
_NUMBERS = ("estimate", "std_error", "ci_low", "ci_high", "p_value")


def _least_squares(regression: LeastSquares, treatment: int, target: int, adjustment: Given) -> tuple[float, ...]:
    fit = regression.fit(treatment, np.array([target]), adjustment)
    estimate, margin = float(fit.estimates[0]), float(fit.margins(CONFIDENCE)[0])
    return estimate, float(fit.errors[0]), estimate - margin, estimate + margin, float(fit.p_values()[0])


def _identified(analysis: Analysis, relation: Relation, x: int, y: int) -> bool:
    if relation.type in (RelationType.DEFINITE_NON_CAUSE, RelationType.POSSIBLE_CAUSE):
        return relation.type is RelationType.DEFINITE_NON_CAUSE
    if analysis.route.learner == "mb-by-mb":
        return is_identified_locally(relation.graph._edges, x, y, analysis.test)
    return is_identified(relation.graph._edges, x, y)


def _coding_notes(data: Dataset, x: int, y: int) -> tuple[str, ...]:
    names = data.labels.of((x, y))
    notes = [
        "{} counts {!r} as 0 and {!r} as 1.".format(n, *data.categories[n])
        for n in names
        if len(data.categories.get(n, ())) == 2
    ]
    if data.levels[y] == 2:
        notes.append(f"{names[1]} is binary, so an effect is a change in its mean: for 0 and 1, in a probability.")
    return tuple(notes)


def _effects(
    source: Any,
    pair: tuple[Hashable, Hashable],
    options: Options,
    adjustment: str,
    estimator: str,
    parameters: Mapping[str, Any] | None,
    model_parents: tuple[Hashable, ...] | None = None,
) -> PossibleEffects:
    check_choice("adjustment", adjustment, ADJUSTMENTS)
    through_dowhy = estimator != LEAST_SQUARES
    if parameters is not None and not (through_dowhy and isinstance(parameters, Mapping)):
        raise ITCError(
            "estimator_params= takes a dict for a DoWhy estimator. Name one with estimator=, or leave it out."
        )
    analysis = Analysis.of(source, options, list(pair), estimates=True, optimal=adjustment == "optimal")
    labels, regression, (x, y) = analysis.labels, analysis.regression, analysis.labels.pair(*pair)
    regression.check_numeric([x, y])
    bridge = DoWhyBridge(
        regression.data, None, x, y, estimator if through_dowhy else LINEAR, parameters or {}, options.seed
    )
    if through_dowhy:
        bridge.check()

    relation = analysis.relation(*pair)
    graph = relation.graph._edges
    bridge = replace(bridge, graph=relation.graph if analysis.route.is_whole else None)
    numbers: dict[Given | None, tuple[float, ...]] = {None: (0.0, 0.0, 0.0, 0.0, 1.0)}
    rows = []
    for parents in parent_sets(
        graph, x, labels.names[x], limits.DOWHY_PARENT_SETS if through_dowhy else limits.PARENT_SETS
    ):
        (given,) = adjustment_sets(graph, x, parents, [y], adjustment, skip_non_ancestors=False)
        if given is not None and given not in numbers:
            numbers[given] = bridge.numbers(given) if through_dowhy else _least_squares(regression, x, y, given)
        row = PossibleEffect(
            parents=labels.of(parents),
            adjustment_set=None if given is None else labels.of(given),
            **dict(zip(_NUMBERS, numbers[given])),
            is_model=labels.of(parents) == model_parents,
            _dowhy=partial(bridge.objects, parents, given),
        )
        rows.append(row)
    caveats = relation.caveats
    if model_parents is not None and not any(row.is_model for row in rows):
        caveats += (
            "The knowledge rules out the parents that the model gives the treatment, so no row is the model's.",
        )
    warn(caveats)
    return PossibleEffects(
        **relation._record(caveats=caveats),
        relation=relation,
        is_identified=_identified(analysis, relation, x, y),
        estimator=estimator,
        adjustment=adjustment,
        _rows=tuple(rows),
        _notes=_coding_notes(regression.data, x, y),
    )


def possible_effects(
    source: Any,
    treatment: Hashable,
    target: Hashable,
    *,
    data: Table | None = None,
    adjustment: str = "parents",
    estimator: str = LEAST_SQUARES,
    estimator_params: Mapping[str, Any] | None = None,
    **options: Any,
) -> PossibleEffects:
    """The effect of `treatment` on `target` under each parent set that the equivalent DAGs allow.

    Args:
        source: Data, or a graph.
        data: The rows to estimate from. A graph needs them, unless it is a `pc` result, which keeps its own.
        adjustment: The treatment's "parents", or the "optimal" set, which needs a whole graph.
        estimator: "least-squares", or one of DoWhy's, such as "backdoor.propensity_score_weighting".
        estimator_params: DoWhy's `method_params`.
        **options: As in `classify_relation`.

    >>> import itc_plugin as itc
    >>> dag = itc.PDAG.from_edges([("dose", "response")])
    >>> rows = itc.datasets.simulate(dag, 10_000)
    >>> itc.possible_effects(itc.CPDAG.from_dag(dag), "dose", "response", data=rows).values.round(1)
    array([1., 0.])
    """
    shared = Options.from_keywords(options | {"data": data})
    return _effects(source, (treatment, target), shared, adjustment, estimator, estimator_params)


def check_effect(
    model: Any,
    *,
    adjustment: str = "parents",
    estimator: str = LEAST_SQUARES,
    estimator_params: Mapping[str, Any] | None = None,
    **options: Any,
) -> PossibleEffects:
    """The effects in all DAGs that fit the data as well as a DoWhy `CausalModel`'s, with its own marked.

    This shows whether a conclusion rests on arrows that observational data cannot confirm. Pass those that
    are known on other grounds as `knowledge`. Options are as in `possible_effects`.
    """
    dag, data, treatment, outcome = read_model(model)
    if "labels" in options:
        raise ITCError("labels= would be ignored: a DoWhy model names its own variables. Leave it out.")
    shared = Options.from_keywords({"data": data} | options)
    pair, parents = (treatment, outcome), dag.parents(treatment)
    return _effects(CPDAG.from_dag(dag), pair, shared, adjustment, estimator, estimator_params, parents)
