"""Read the question, the DAG and the data out of a DoWhy `CausalModel`."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd

from itc_plugin.errors import GraphError, ITCError, quoted
from itc_plugin.graphs.named import hidden_confounders
from itc_plugin.results.graphs import PDAG


class ModelParts(NamedTuple):
    dag: PDAG
    data: pd.DataFrame
    treatment: Hashable
    outcome: Hashable


def _observed_part(graph: Any) -> Any:
    """The DAG without its unobserved nodes. One with a single child confounds nothing, and is bridged."""
    graph = graph.copy()
    hidden = [node for node, observed in graph.nodes(data="observed") if observed == "no"]
    while harmless := [node for node in hidden if graph.out_degree(node) < 2][:1]:
        graph.add_edges_from([(a, b) for a in graph.pred[harmless[0]] for b in graph.succ[harmless[0]]])
        graph.remove_node(harmless[0])
        hidden.remove(harmless[0])
    if hidden:
        raise hidden_confounders(f"The model has unobserved confounders, with no column in its data: {quoted(hidden)}")
    return graph


def read_model(model: Any) -> ModelParts:
    """DoWhy has no public accessors for these; a test pins the attributes."""
    if not all(hasattr(model, name) for name in ("_graph", "_data", "_treatment", "_outcome")):
        raise ITCError(
            f"check_effect takes a dowhy.CausalModel, not a {type(model).__name__}. For a graph and data, use "
            "possible_effects."
        )
    for role, names in (("treatments", model._treatment), ("outcomes", model._outcome)):
        if len(names) != 1:
            raise ITCError(f"The model has {len(names)} {role} ({quoted(names)}). Build one model for each of them.")
    treatment, outcome = model._treatment[0], model._outcome[0]
    graph = _observed_part(model._graph._graph)
    if absent := [name for name in (treatment, outcome) if name not in graph]:
        raise GraphError(f"{quoted(absent)} must be both a node of the model's graph and a column of its data.")
    return ModelParts(PDAG.from_edges(graph.edges(), nodes=graph.nodes), model._data, treatment, outcome)
