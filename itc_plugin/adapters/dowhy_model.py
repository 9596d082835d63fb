"""Read the question, the DAG and the data out of a DoWhy `CausalModel`, which has no public accessors for them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from itc_plugin.adapters.dowhy_estimates import LEAST_SQUARES, Estimator
from itc_plugin.core.errors import GraphError, ITCError, quoted
from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.core.libraries import is_a
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.drawing import Drawing, from_networkx
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.meaning import interpreted
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import ancestors, descendants
from itc_plugin.graphs.structure import AnyGraph, Structure
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.results.pags import PAG
from itc_plugin.results.pdags import CPDAG, PDAG, face_of

Names = tuple[Hashable, ...]


class ModelParts(NamedTuple):
    """Attributes:
    graph: The class of the model's DAG or, with hidden confounders, its own graph.
    dag, parents: That DAG, and the treatment's parents in it; None if the model's graph is no plain DAG.
    instruments: Those that the user named.
    declared, implied: The effect modifiers that the user named, and those that DoWhy adds from the graph.
    is_only_set: Every valid adjustment set holds all of `parents`.
    """

    graph: PDAG | PAG
    dag: Adjacency | None
    instruments: Names
    data: pd.DataFrame
    treatment: Hashable
    outcome: Hashable
    parents: Names | None
    declared: Names
    implied: Names
    is_only_set: bool
    findings: Findings

    def modifiers_for(self, estimator: Estimator) -> Names:
        if not estimator.takes_modifiers:
            return ()
        return self.declared if estimator.name == LEAST_SQUARES else (*self.declared, *self.implied)


def graph_of(model: Any) -> Drawing:
    return from_networkx(model._graph._graph)


def _graph_in(model: Any, *, allows_hidden: bool) -> AnyGraph:
    """An unobserved node with a single child confounds nothing, and is bridged. Only the others make a mixed graph."""
    graph = model._graph._graph.copy()
    hidden = [node for node, observed in graph.nodes(data="observed") if observed == "no"]
    while harmless := [node for node in hidden if graph.out_degree(node) < 2]:
        node = harmless[0]
        graph.add_edges_from([(a, b) for a in graph.pred[node] for b in graph.succ[node]])
        graph.remove_node(node)
        hidden.remove(node)
    drawing = from_networkx(graph)
    return interpreted(replace(drawing, declared=GraphKind.MIXED_GRAPH) if allows_hidden else drawing).graph


def read_model(model: Any, *, allows_hidden: bool = False) -> ModelParts:
    if not is_a(model, "dowhy", "CausalModel"):
        raise ITCError(
            f"check_effect takes a dowhy.CausalModel, not a {type(model).__name__}. For a graph or a gcm model, use "
            "possible_effects(graph, treatment, target, data=rows)."
        )
    for role, names in (("treatments", model._treatment), ("outcomes", model._outcome)):
        if len(names) != 1:
            raise ITCError(f"The model has {len(names)} {role} ({quoted(names)}). Build one model for each of them.")
    pair, graph = (model._treatment[0], model._outcome[0]), _graph_in(model, allows_hidden=allows_hidden)
    labels, edges = graph.labels, graph.edges
    observed = set(labels.names).difference(labels.of(graph.hidden) if isinstance(graph, Pag) else ())
    if absent := [name for name in pair if name not in observed]:
        raise GraphError(f"{quoted(absent)} must be both a node of the model's graph and a column of its data.")
    x, y = labels.pair(*pair)
    marked = [node for node, marks in model._graph._graph.nodes(data=True) if "effectmodifier" in marks]
    declared = tuple(name for name in dict.fromkeys([*marked, *(model._effect_modifiers or ())]) if name in observed)
    others = ancestors(edges, y).keys() - ancestors(edges, x).keys() - descendants(edges, x).keys() - {y}
    implied = tuple(name for name in labels.of(sorted(others)) if name in observed and name not in declared)
    estimand = str(getattr(model._estimand_type, "value", model._estimand_type))
    findings = Findings()
    if estimand.endswith(("nde", "nie", "cde")):  # A direct or an indirect effect.
        findings += found(Kind.TOTAL_EFFECTS, estimand=estimand)
    is_dag = isinstance(graph, Graph) and not edges.lines()
    drawn = face_of(Structure(graph))
    parents = labels.of(sorted(edges.parents[x])) if is_dag else None
    return ModelParts(
        graph=CPDAG.from_dag(drawn) if is_dag and isinstance(drawn, PDAG) else drawn,
        dag=edges if is_dag else None,
        instruments=tuple(getattr(model, "_instruments", None) or ()),
        data=model._data,
        treatment=pair[0],
        outcome=pair[1],
        parents=parents,
        declared=declared,
        implied=implied,
        is_only_set=edges.parents[x] <= edges.parents[y],
        findings=findings,
    )


def differences(
    model: ModelParts, estimator: Estimator, estimand: Estimand, own: list[Regression | None]
) -> tuple[Findings, Findings]:
    """Why the model's rows may not be what DoWhy gives: as caveats, and as notes for our own estimator."""
    if not own:
        return model.findings + found(Kind.NO_MODEL_ROW if model.parents is None else Kind.NO_ROW_OF_MODEL), ()
    if (regression := own[0]) is None:
        return model.findings, ()
    labels, findings, by_chance = estimand.data.labels, model.findings, Findings()
    if regression.instruments or regression.mediators:
        why = "two stages give one effect for all rows"
        return findings, found_in(Kind.MODIFIERS_LEFT_OUT, model.declared, why=why) + found(Kind.OWN_STAGES)
    used = labels.of(regression.modifiers)
    if estimator.takes_modifiers or estimator.refuses_modifiers:
        why = (
            "the treatment causes them, or they cannot be held fixed"
            if estimator.takes_modifiers
            else "this estimator takes none"
        )
        findings += found_in(Kind.MODIFIERS_LEFT_OUT, [name for name in model.declared if name not in used], why=why)
    if used and estimator.is_straight and estimand.units != "ate":
        findings += found(Kind.OTHER_UNITS, units="treated" if estimand.units == "att" else "control")
    if (
        estimator.values == (None, None)
        and regression.contrast.codes not in (None, (0, 1))
        and not estimator.is_straight
    ):
        findings += found(
            Kind.OTHER_CONTRAST, control=regression.contrast.names[0], treated=regression.contrast.names[1]
        )
    if not model.is_only_set or labels.of(regression.given) != model.parents:
        by_chance += found(Kind.OTHER_ADJUSTMENT, given=quoted(labels.of(regression.given)) or "nothing")
    if estimator.name != LEAST_SQUARES:
        return findings + by_chance, ()
    why = "you did not declare them, and DoWhy adds them from the graph, which changes it by chance only"
    return findings, by_chance + found_in(Kind.MODIFIERS_LEFT_OUT, model.implied, why=why)
