"""How large could the effect be? For a graph or data, and for a DoWhy model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from itc_plugin import limits
from itc_plugin.adapters.dowhy_estimates import LINEAR, DoWhyBridge
from itc_plugin.adapters.dowhy_model import read_model
from itc_plugin.api.analysis import Analysis
from itc_plugin.effects.ida import ADJUSTMENTS
from itc_plugin.effects.parent_sets import is_identified, is_identified_locally
from itc_plugin.effects.possible import each_effect, least_squares
from itc_plugin.errors import ITCError, check_choice, warn
from itc_plugin.evidence import RelationType
from itc_plugin.findings import Kind, found, sentences
from itc_plugin.graphs.graph import Extent, Graph
from itc_plugin.options import Options, Table
from itc_plugin.results.effects import PossibleEffect, PossibleEffects, coding_notes
from itc_plugin.results.graphs import CPDAG, structure_of
from itc_plugin.results.record import record_of

LEAST_SQUARES = "least-squares"


def _identified(analysis: Analysis, graph: Graph, answer: RelationType, x: int, y: int) -> bool:
    if not answer.is_definite_cause:
        return answer is RelationType.DEFINITE_NON_CAUSE
    if analysis.learner.gives is Extent.NEIGHBOURHOOD:
        return is_identified_locally(graph.edges, x, y, analysis.task.test)
    return is_identified(graph.edges, x, y)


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
    labels, regression, (x, y) = analysis.labels, analysis.task.regression, analysis.labels.pair(*pair)
    regression.check_numeric([x, y])
    bridge = DoWhyBridge(
        regression.data, None, x, y, estimator if through_dowhy else LINEAR, parameters or {}, options.seed
    )
    if through_dowhy:
        bridge.check()

    analysis.is_straight = estimator in (LEAST_SQUARES, LINEAR)
    relation = analysis.relation(*pair)
    graph = structure_of(relation.graph).graph
    bridge = replace(bridge, graph=graph.edges if analysis.is_whole else None)
    estimate = bridge.numbers if through_dowhy else partial(least_squares, regression, x, y)
    most = limits.DOWHY_PARENT_SETS if through_dowhy else limits.PARENT_SETS
    rows = tuple(
        PossibleEffect(
            parents=labels.of(parents),
            adjustment_set=None if given is None else labels.of(given),
            **numbers._asdict(),
            is_model=labels.of(parents) == model_parents,
            _dowhy=partial(bridge.objects, parents, given),
        )
        for parents, given, numbers in each_effect(graph, x, y, adjustment, estimate, most)
    )
    caveats = relation.caveats
    if model_parents is not None and not any(row.is_model for row in rows):
        caveats += sentences(found(Kind.NO_ROW_OF_MODEL))
    warn(caveats)
    return PossibleEffects(
        **record_of(relation, caveats=caveats),
        relation=relation,
        is_identified=_identified(analysis, graph, relation.type, x, y),
        estimator=estimator,
        adjustment=adjustment,
        _rows=rows,
        _notes=coding_notes(regression.data, x, y),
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
