"""How large could the effect be? For a graph or data, and for a DoWhy model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

from itc_plugin.adapters.dowhy_estimates import LEAST_SQUARES, Estimator
from itc_plugin.adapters.dowhy_model import ModelParts, differences, read_model
from itc_plugin.api.analysis import Analysis
from itc_plugin.api.route import Question
from itc_plugin.core.errors import DataError, ITCError, warn
from itc_plugin.core.evidence import RelationType
from itc_plugin.core.findings import Findings, Kind, found, found_in, sentences
from itc_plugin.core.options import Options, Table
from itc_plugin.data.covariance import Covariance
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.decider import Decider
from itc_plugin.inference.direct.amending import shown_effects
from itc_plugin.inference.effects.adjusting import AUTO, OPTIMAL, OWN, PARENTS, Adjustment, own_columns
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.estimands import (
    Estimand,
    Numbers,
    Regression,
    each_regression,
    sets_of_parents,
    valid_rows,
)
from itc_plugin.inference.effects.parent_sets import is_identified, is_identified_locally
from itc_plugin.results.answer import is_by_test
from itc_plugin.results.effect_row import PossibleEffect
from itc_plugin.results.face import structure_of
from itc_plugin.results.possible_effects import PossibleEffects, coding_notes
from itc_plugin.results.record import record_of
from itc_plugin.results.relation import Relation


def _is_identified(decider: Decider, graph: AnyGraph, answer: RelationType, x: int, y: int) -> bool:
    if not answer.is_definite_cause:
        return answer is RelationType.DEFINITE_NON_CAUSE
    if decider.is_finished:
        return is_identified(graph.edges, x, y)
    return is_identified_locally(graph.edges, x, y, decider.task.test)


def _no_valid_rows(relation: Relation) -> DataError:
    x, y = relation.treatment, relation.target
    return DataError(
        f"No rows show this effect undisturbed: wherever {x!r} and {y!r} both vary, {y!r} or something that may lead "
        f"to it was set, or the condition's targets are not known. Add rows in which nothing, or only {x!r}, was set; "
        "or give the targets of those conditions."
    )


class _Plan(NamedTuple):
    """The rows to estimate from, and the values to compare. Unless it `estimates`, the effect is 0 by the graph."""

    estimand: Estimand
    contrasts: list[Contrast]
    estimates: bool = True


def _in_undisturbed_rows(plan: _Plan, data: Dataset, estimator: Estimator, relation: Relation) -> _Plan:
    """The plan for rows from experiments, once the graph shows which conditions disturb the effect."""
    graph, x, y = structure_of(relation.graph).graph, plan.estimand.treatment, plan.estimand.target
    usual = valid_rows(data, graph, x, y)
    if replace(plan.estimand, data=usual).has_variation():
        valid = replace(plan.estimand, data=valid_rows(plan.estimand.data, graph, x, y))
        return _Plan(valid, estimator.contrasts(plan.estimand, usual))
    if relation.type is RelationType.DEFINITE_NON_CAUSE:
        return plan._replace(estimates=False)
    raise _no_valid_rows(relation)


def _about_rows(data: Dataset, estimand: Estimand, rows: list[PossibleEffect]) -> tuple[Findings, Findings]:
    """Why the estimates use fewer rows than `data` has: as caveats for gaps, and as notes for experiments."""
    counts, total = [row.n_rows for row in rows if row.n_rows], data.with_dropped_cases().n_rows
    caveats, notes = Findings(), Findings()
    if counts and min(counts) < estimand.data.n_rows and data.has_gaps and not data.models_gaps:
        caveats = found(Kind.OWN_ROWS, least=min(counts), total=total)
    if counts and estimand.data.n_rows < total:
        x, y = data.labels.of((estimand.treatment, estimand.target))
        notes = found(Kind.VALID_ROWS, count=max(counts), total=total, x=x, y=y)
    return caveats, notes


def _about_filling(
    estimand: Estimand, regressions: list[Regression | None], data: Dataset
) -> tuple[Findings, Findings]:
    """The covariates that were filled in: as a note if the table has a caveat on its gaps already."""
    filled = {node for used in set(regressions) if used is not None for node in estimand.filled_covariates(used)}
    findings = found_in(Kind.FILLED_COVARIATES, data.labels.of(sorted(filled)))
    is_told = any(each.kind is Kind.MODELLED_GAPS for each in data.findings)
    return ((), findings) if is_told else (findings, ())


def _adjustment(analysis: Analysis, choice: object, own: list[Hashable], x: int, y: int) -> Adjustment:
    if not isinstance(choice, str):
        return Adjustment.own(own, analysis.labels, analysis.task.inputs.constraints, (x, y))
    is_in_trial = analysis.tests is not None and x in analysis.task.inputs.constraints.randomized
    # The optimal set follows the graph's paths, and a trial's effect does not depend on those being found.
    if choice == PARENTS or (choice == OPTIMAL and not is_in_trial):
        return Adjustment(choice)
    return Adjustment.automatic(analysis.covariates, x, y)


def _about_adjustment(analysis: Analysis, adjustment: Adjustment, graph: AnyGraph, x: int) -> tuple[Findings, Findings]:
    """What it wrongly holds fixed, as caveats; and what it leaves out, as notes."""
    labels, name = analysis.labels, analysis.labels.names[x]
    caveats = adjustment.what_may_follow(graph.edges, labels, analysis.task.inputs.constraints, x)
    if adjustment.rule == OWN:
        if analysis.tests is not None and x in analysis.tests.constraints.randomized and adjustment.nodes:
            told = {each for finding in caveats for each in finding.concerns}
            effects = labels.of(shown_effects(analysis.tests, graph, x, list(adjustment.nodes)))
            untold = [each for each in effects if each not in told]
            caveats += found_in(Kind.MAY_FOLLOW, untold, x=name, why="it differs between the arms")
        omitted = sorted(graph.edges.parents[x].difference(adjustment.nodes))
        return caveats, found_in(Kind.PARENTS_NOT_ADJUSTED, labels.of(omitted), x=name)
    return caveats, ()


def _rows(
    analysis: Analysis,
    relation: Relation,
    plan: _Plan,
    adjustment: Adjustment,
    estimator: Estimator,
    model: ModelParts | None,
) -> list[tuple[PossibleEffect, Regression | None]]:
    """Each possible effect, with the regression behind it."""
    labels, graph, estimand = analysis.labels, structure_of(relation.graph).graph, plan.estimand
    assert analysis.task.inputs.testing is not None
    contexts = set(analysis.task.inputs.testing.contexts.values())  # They are constant in the rows that are left.
    modifiers = tuple(labels.nodes(model.modifiers_for(estimator))) if model else ()
    whole, seed = graph.edges if analysis.decider.is_whole else None, analysis.task.options.seed
    pair, estimate = (estimand.treatment, estimand.target), cache(partial(estimator.numbers, estimand, seed))
    sets = sets_of_parents(graph, pair, adjustment, estimator.most_sets, is_added=is_by_test(relation))
    rows = []
    for parents, contrast, regression in each_regression(graph, estimand, adjustment, modifiers, plan.contrasts, sets):
        if not plan.estimates:
            regression = None
        elif regression is not None and contexts:
            regression = regression._replace(given=tuple(node for node in regression.given if node not in contexts))
        row = PossibleEffect(
            **(Numbers() if regression is None else estimate(regression))._asdict(),
            parents=labels.of(parents),
            adjustment_set=None if regression is None else labels.of(regression.given),
            is_model=model is not None and adjustment.rule != OWN and labels.of(parents) == model.parents,
            control_value=contrast.names[0],
            treatment_value=contrast.names[1],
            _dowhy=partial(estimator.objects, estimand, seed, whole, parents, regression),
        )
        rows.append((row, regression))
    return rows


def _effects(
    source: object,
    pair: tuple[Hashable, Hashable],
    options: Options,
    choice: object,
    estimator: Estimator,
    model: ModelParts | None = None,
) -> PossibleEffects:
    own = own_columns(choice)
    question = Question(
        asked=[*pair, *own],
        estimates=True,
        one_effect=True,
        optimal=isinstance(choice, str) and choice == OPTIMAL,
        by_slopes=estimator.is_straight,
    )
    analysis = Analysis.of(source, options, question)
    data, (x, y) = analysis.task.inputs.testing, analysis.labels.pair(*pair)
    assert data is not None
    # A gap in another column costs an estimate no rows. Before the search, so that a wrong value fails fast.
    is_randomized = x in analysis.task.inputs.constraints.randomized
    estimand = Estimand(data.with_dropped_cases(), x, y, estimator.units, is_randomized)
    estimand.check()
    adjustment = _adjustment(analysis, choice, own, x, y)
    if is_randomized and analysis.covariates is not None:
        estimand = replace(estimand, data=analysis.covariates.forms_for(x).data)
    plan = _Plan(estimand, estimator.contrasts(estimand, data))

    relation = analysis.relation(*pair)
    if data.has_experiments:
        plan = _in_undisturbed_rows(plan, data, estimator, relation)
    graph, estimand = structure_of(relation.graph).graph, plan.estimand
    estimated = _rows(analysis, relation, plan, adjustment, estimator, model)
    rows = [row for row, _ in estimated]

    about_adjustment = _about_adjustment(analysis, adjustment, graph, x)
    about_filling = _about_filling(estimand, [used for _, used in estimated], data)
    about = [_about_rows(data, estimand, rows), about_filling, about_adjustment]
    if model is not None and adjustment.rule == OWN:
        about.insert(0, (model.findings, ()))
    elif model is not None:
        about.insert(0, differences(model, estimator, estimand, [used for row, used in estimated if row.is_model]))
    caveats = relation.caveats + sentences(each for findings, _ in about for each in findings)
    warn(caveats)
    return PossibleEffects(
        **record_of(relation, caveats=caveats),
        relation=relation,
        is_identified=not any(about_adjustment) and _is_identified(analysis.decider, graph, relation.type, x, y),
        estimator=estimator.name,
        adjustment=adjustment.rule,
        _rows=tuple(rows),
        _notes=coding_notes(estimand.data, x, y) + sentences(each for _, notes in about for each in notes),
    )


def possible_effects(
    source: object,
    treatment: Hashable,
    target: Hashable,
    *,
    data: Table | Covariance | None = None,
    adjustment: str | Iterable[Hashable] = AUTO,
    estimator: str = LEAST_SQUARES,
    estimator_params: Mapping[str, Any] | None = None,
    control_value: object = None,
    treatment_value: object = None,
    target_units: object = None,
    **options: Any,
) -> PossibleEffects:
    """The effect of `treatment` on `target` under each parent set that the equivalent DAGs allow.

    Args:
        source: Data, or a graph.
        data: The rows to estimate from. A graph needs them, unless it is a `pc` result, which keeps its own.
        adjustment: The treatment's "parents"; the "optimal" set, which needs a whole graph; or a list of columns.
            "auto" is the parents and, unless the graph was given, whatever `knowledge` puts before the treatment.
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
    model: object,
    *,
    adjustment: str | Iterable[Hashable] = AUTO,
    estimator: str = LEAST_SQUARES,
    estimator_params: Mapping[str, Any] | None = None,
    control_value: object = None,
    treatment_value: object = None,
    target_units: object = None,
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
