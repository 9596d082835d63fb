"""How large could the effect be? For a graph or data, and for a DoWhy model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cache, partial
from typing import Any

from itc_plugin.adapters.dowhy_estimates import LEAST_SQUARES, Estimator
from itc_plugin.adapters.dowhy_model import ModelParts, differences, read_model
from itc_plugin.api.analysis import Analysis
from itc_plugin.core.errors import ITCError, check_choice, warn
from itc_plugin.core.evidence import RelationType
from itc_plugin.core.findings import Kind, found, sentences
from itc_plugin.core.options import Options, Table
from itc_plugin.data.covariance import Covariance
from itc_plugin.graphs.graph import Extent, Graph
from itc_plugin.inference.effects.contrasts import contrasts
from itc_plugin.inference.effects.estimands import Estimand, Numbers, each_regression
from itc_plugin.inference.effects.ida import ADJUSTMENTS
from itc_plugin.inference.effects.parent_sets import is_identified, is_identified_locally
from itc_plugin.results.face import structure_of
from itc_plugin.results.possible_effects import PossibleEffect, PossibleEffects, coding_notes
from itc_plugin.results.record import record_of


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
    estimator: Estimator,
    model: ModelParts | None = None,
) -> PossibleEffects:
    check_choice("adjustment", adjustment, ADJUSTMENTS)
    analysis = Analysis.of(source, options, list(pair), estimates=True, one_pair=True, optimal=adjustment == "optimal")
    analysis.is_straight = estimator.is_straight
    labels, data, (x, y) = analysis.labels, analysis.task.inputs.testing, analysis.labels.pair(*pair)
    assert data is not None
    estimand = Estimand(data, x, y, estimator.units)
    estimand.check()
    compared = contrasts(
        data, x, *estimator.values, estimator.is_straight and estimator.units == "ate", estimator.compares_groups
    )
    relation = analysis.relation(*pair)
    graph, modifiers = structure_of(relation.graph).graph, model.modifiers_for(estimator) if model else ()
    if data.design and relation.type is not RelationType.DEFINITE_NON_CAUSE:
        estimand = estimand.in_valid_rows(graph)
    if estimator.name != LEAST_SQUARES:
        estimand = estimand.by_cases()
    estimate, rows, own = cache(partial(estimator.numbers, estimand, options.seed)), [], []
    for parents, contrast, regression in each_regression(
        graph, estimand, adjustment, tuple(labels.nodes(modifiers)), compared, estimator.most_sets
    ):
        is_model = model is not None and labels.of(parents) == model.parents
        own += [regression] * is_model
        whole = graph.edges if analysis.is_whole else None
        row = PossibleEffect(
            parents=labels.of(parents),
            adjustment_set=regression and labels.of(regression.given),
            **(estimate(regression) if regression else Numbers())._asdict(),
            is_model=is_model,
            control_value=contrast.names[0],
            treatment_value=contrast.names[1],
            _dowhy=partial(estimator.objects, estimand, options.seed, whole, parents, regression),
        )
        rows.append(row)
    findings, notes = differences(model, estimator, estimand, own) if model else ((), ())
    least = min((row.n_rows for row in rows if row.n_rows), default=data.n_rows)
    if data.has_gaps and least < data.n_rows:
        findings += found(Kind.OWN_ROWS, least=least, total=data.n_rows)
    if estimand.data.n_rows < data.n_rows:
        notes += found(
            Kind.VALID_ROWS, count=estimand.data.n_rows, total=data.n_rows, x=labels.names[x], y=labels.names[y]
        )
    warn(caveats := relation.caveats + sentences(findings))
    return PossibleEffects(
        **record_of(relation, caveats=caveats),
        relation=relation,
        is_identified=_identified(analysis, graph, relation.type, x, y),
        estimator=estimator.name,
        adjustment=adjustment,
        _rows=tuple(rows),
        _notes=coding_notes(data, x, y) + sentences(notes),
    )


def possible_effects(
    source: Any,
    treatment: Hashable,
    target: Hashable,
    *,
    data: Table | Covariance | None = None,
    adjustment: str = "parents",
    estimator: str = LEAST_SQUARES,
    estimator_params: Mapping[str, Any] | None = None,
    control_value: Any = None,
    treatment_value: Any = None,
    target_units: Any = None,
    **options: Any,
) -> PossibleEffects:
    """The effect of `treatment` on `target` under each parent set that the equivalent DAGs allow.

    Args:
        source: Data, or a graph.
        data: The rows to estimate from. A graph needs them, unless it is a `pc` result, which keeps its own.
        adjustment: The treatment's "parents", or the "optimal" set, which needs a whole graph.
        estimator: "least-squares", or one of DoWhy's, such as "backdoor.propensity_score_weighting".
        estimator_params: DoWhy's `method_params`.
        control_value, treatment_value: The values of the treatment to compare. By default the effect is that of one
            unit more; a treatment with several categories gets one contrast for each, against the first.
        target_units: Whom to average over: "ate" (all, the default), "att" (the treated) or "atc" (the controls).
        **options: As in `classify_relation`.

    >>> import itc_plugin as itc
    >>> dag = itc.PDAG.from_edges([("dose", "response")])
    >>> rows = itc.datasets.simulate(dag, 10_000)
    >>> itc.possible_effects(itc.CPDAG.from_dag(dag), "dose", "response", data=rows).values.round(1)
    array([1., 0.])
    """
    shared = Options.from_keywords(options | {"data": data})
    how = Estimator.of(estimator, estimator_params, control_value, treatment_value, target_units)
    return _effects(source, (treatment, target), shared, adjustment, how)


def check_effect(
    model: Any,
    *,
    adjustment: str = "parents",
    estimator: str = LEAST_SQUARES,
    estimator_params: Mapping[str, Any] | None = None,
    control_value: Any = None,
    treatment_value: Any = None,
    target_units: Any = None,
    **options: Any,
) -> PossibleEffects:
    """The effects in all DAGs that fit the data as well as a DoWhy `CausalModel`'s, with its own marked.

    This shows whether a conclusion rests on arrows that observational data cannot confirm. Pass those that
    are known on other grounds as `knowledge`. Options are as in `possible_effects`.
    """
    parts = read_model(model)
    if "labels" in options:
        raise ITCError("labels= would be ignored: a DoWhy model names its own variables. Leave it out.")
    shared = Options.from_keywords({"data": parts.data} | options)
    how = Estimator.of(estimator, estimator_params, control_value, treatment_value, target_units)
    return _effects(parts.graph, (parts.treatment, parts.outcome), shared, adjustment, how, parts)
