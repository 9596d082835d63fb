"""The possible effects where no confounder is hidden: one for each set of parents that the treatment can have."""

from __future__ import annotations

from dataclasses import replace

from itc_plugin.api.estimating import AskedEffect, Estimated, Remarks
from itc_plugin.api.instrument_remarks import about_unused_instruments
from itc_plugin.api.model_fit import about_form, about_graph
from itc_plugin.core.errors import DataError
from itc_plugin.core.evidence import RelationType
from itc_plugin.core.findings import Kind, found_in, sentences
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.decider import Decider
from itc_plugin.inference.direct.amending import shown_effects
from itc_plugin.inference.direct.compliance import assignments_of
from itc_plugin.inference.effects.adjusting import OPTIMAL, OWN, PARENTS, Adjustment
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.estimands import each_regression, sets_of_parents, valid_rows
from itc_plugin.inference.effects.parent_sets import is_identified, is_identified_locally
from itc_plugin.learning.learners.learner import GIVEN
from itc_plugin.results.answer import is_by_test
from itc_plugin.results.effect_units import Units
from itc_plugin.results.effects_wording import coding_notes
from itc_plugin.results.face import structure_of
from itc_plugin.results.possible_effects import PossibleEffects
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


def _in_undisturbed_rows(asked: AskedEffect, relation: Relation) -> tuple[AskedEffect, list[Contrast]] | None:
    """For rows from experiments, once the graph shows which conditions disturb the effect. None if it is 0 anyway."""
    graph, estimand = structure_of(relation.graph).graph, asked.estimand
    usual = valid_rows(asked.data, graph, *asked.pair)
    if replace(estimand, data=usual).has_variation():
        valid = replace(estimand, data=valid_rows(estimand.data, graph, *asked.pair))
        return replace(asked, estimand=valid), asked.estimator.contrasts(estimand, usual)
    if relation.type is RelationType.DEFINITE_NON_CAUSE:
        return None
    raise _no_valid_rows(relation)


def _adjustment(asked: AskedEffect) -> Adjustment:
    if asked.rule == OWN:
        return asked.own_adjustment()
    # The optimal set follows the graph's paths, and a trial's effect does not depend on those being found.
    if asked.rule == PARENTS or (asked.rule == OPTIMAL and not asked.is_in_trial):
        return Adjustment(asked.rule)
    return Adjustment.automatic(asked.analysis.covariates, *asked.pair)


def _about_adjustment(asked: AskedEffect, adjustment: Adjustment, graph: AnyGraph) -> Remarks:
    """What a list of the user's wrongly holds fixed, and what it leaves out."""
    if adjustment.rule != OWN:
        return Remarks()
    analysis, x = asked.analysis, asked.estimand.treatment
    labels, name = analysis.labels, analysis.labels.names[x]
    caveats, notes = asked.about_own_list(adjustment, graph.edges)
    if analysis.tests is not None and asked.is_in_trial and adjustment.nodes:
        told = {each for finding in caveats for each in finding.concerns}
        effects = labels.of(shown_effects(analysis.tests, graph, x, list(adjustment.nodes)))
        untold = [each for each in effects if each not in told]
        caveats += found_in(Kind.MAY_FOLLOW, untold, x=name, why="it differs between the arms")
    omitted = sorted(graph.edges.parents[x].difference(adjustment.nodes))
    return Remarks(caveats, notes + found_in(Kind.PARENTS_NOT_ADJUSTED, labels.of(omitted), x=name))


def _rows(asked: AskedEffect, relation: Relation, adjustment: Adjustment, contrasts: list[Contrast]) -> list[Estimated]:
    graph, model = structure_of(relation.graph).graph, asked.model
    contexts = set(asked.data.contexts.values())  # They are constant in the rows that are left.
    sets = sets_of_parents(graph, asked.pair, adjustment, asked.estimator.most_sets, is_added=is_by_test(relation))
    rows = []
    for parents, contrast, used in each_regression(graph, asked.estimand, adjustment, asked.modifiers, contrasts, sets):
        if used is not None and contexts:
            used = used._replace(given=tuple(node for node in used.given if node not in contexts))
        is_model = model is not None and adjustment.rule != OWN and graph.labels.of(parents) == model.parents
        rows.append(asked.estimated(graph, parents, contrast, used, is_model=is_model))
    return rows


def _drawn_dag(asked: AskedEffect, graph: AnyGraph) -> Adjacency | None:
    """The one DAG that the user vouches for, if there is one."""
    if asked.model is not None:
        return asked.model.dag
    has_lines = any(graph.edges.siblings.values())
    is_one_dag = asked.analysis.decider.learner is GIVEN and not (has_lines or graph.faults())
    return graph.edges if is_one_dag else None


def _about_fit(asked: AskedEffect, relation: Relation, estimated: list[Estimated]) -> Remarks:
    """Of the model's own rows or, without a model, of all if they share one set of parents."""
    graph = structure_of(relation.graph).graph
    if asked.model is not None and asked.rule != OWN:
        estimated = [each for each in estimated if each.row.is_model]
    dag, regressions = _drawn_dag(asked, graph), [each.regression for each in estimated]
    if len({each.row.parents for each in estimated}) != 1:
        return about_unused_instruments(asked, None, None)
    diagram = None if dag is None else Diagram.of(len(graph.labels), dag.arrows())
    remarks = [about_unused_instruments(asked, diagram, regressions[0])]
    if diagram is not None:
        remarks.append(about_graph(asked, diagram, regressions[0]))
    if not asked.is_in_trial and (diagram is not None or relation.type is not RelationType.DEFINITE_NON_CAUSE):
        remarks.append(about_form(asked, regressions))
    return Remarks.joined(remarks)


def _about_compliance(asked: AskedEffect, graph: AnyGraph) -> Remarks:
    analysis = asked.analysis
    assigned = assignments_of(graph, analysis.task.inputs.constraints, analysis.tests, asked.pair)
    x, y = graph.labels.of(asked.pair)
    return Remarks(caveats=found_in(Kind.COULD_BE_INSTRUMENT, graph.labels.of(assigned), x=x, y=y))


def effects_in_dags(asked: AskedEffect) -> PossibleEffects:
    analysis, (x, y) = asked.analysis, asked.pair
    adjustment, contrasts = _adjustment(asked), asked.estimator.contrasts(asked.estimand, asked.data)
    relation = analysis.relation(*asked.names)
    if asked.data.has_experiments:
        if (undisturbed := _in_undisturbed_rows(asked, relation)) is None:
            adjustment = replace(adjustment, is_barred=True)
        else:
            asked, contrasts = undisturbed
    graph, estimated = structure_of(relation.graph).graph, _rows(asked, relation, adjustment, contrasts)

    about_adjustment = _about_adjustment(asked, adjustment, graph)
    remarks = Remarks.joined(
        [
            asked.about_model([each.regression for each in estimated if each.row.is_model]),
            asked.about_rows(estimated),
            asked.about_groupings(),
            about_adjustment,
            _about_fit(asked, relation, estimated),
            _about_compliance(asked, graph),
        ]
    )
    return PossibleEffects(
        **record_of(relation, caveats=relation.caveats + sentences(remarks.caveats)),
        relation=relation,
        is_identified=not any(about_adjustment) and _is_identified(analysis.decider, graph, relation.type, x, y),
        estimator=asked.estimator.name,
        adjustment=adjustment.rule,
        _rows=tuple(each.row for each in estimated),
        _units=Units.of(asked.estimand.data, *graph.labels.of((x, y))),
        _notes=coding_notes(asked.estimand.data, x, y) + sentences(remarks.notes),
        _is_refuted=remarks.refute_graph,
    )
