"""`as_graph`. Objects are known by their attributes, so no library is imported to recognise its own."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.errors import GraphError, quoted
from itc_plugin.findings import Kind, found
from itc_plugin.graphs.graph import Graph, Structure
from itc_plugin.graphs.marks import from_marks
from itc_plugin.graphs.named import from_arcs, from_edges, hidden_confounders, renamed
from itc_plugin.labels import Labels, checked_labels
from itc_plugin.results.graphs import PDAG, face, structure_of


def from_networkx(graph: Any) -> Graph:
    hidden = [node for node, marks in graph.nodes(data=True) if marks.get("observed") == "no" or marks.get("latent")]
    if hidden := hidden or list(getattr(graph, "latents", ())):
        raise hidden_confounders(f"The graph declares {quoted(hidden)} unobserved")
    if graph.is_directed():
        return from_arcs(graph.edges(), graph.nodes)
    return from_edges(undirected=graph.edges(), nodes=graph.nodes)


def _from_object(source: Any) -> Structure:
    if isinstance(source, PDAG):
        return structure_of(source)
    if isinstance(source, tuple) and len(source) == 2:
        if hasattr(source[0], "is_pag"):
            raise hidden_confounders("This is FCI's result, a PAG")
        if isinstance(source[0], np.ndarray) and isinstance(source[1], Mapping):
            return Structure(from_matrix(source[0], "row-to-column"), found(Kind.ONE_OF_MANY))
    inner: Any = source.get("G") if isinstance(source, Mapping) else getattr(source, "G", source)
    if hasattr(inner, "is_pag"):
        if inner.is_pag():
            raise hidden_confounders("The graph is a PAG")
        names = Labels([node.get_name() for node in inner.nodes], error=GraphError)
        return Structure(from_marks(np.asarray(inner.graph), names))
    if getattr(source, "adjacency_matrix_", None) is not None:
        return Structure(from_matrix(source.adjacency_matrix_, "lingam"))
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return Structure(from_networkx(source))
    if isinstance(source, str | os.PathLike):
        raise GraphError(
            f"{os.fspath(source)[:80]!r} is text, not a graph or data. Load a file with read_table or read_graph."
        )
    if hasattr(source, "identify_effect"):
        raise GraphError("This is a DoWhy model. Pass it to check_effect.")
    raise GraphError(
        f"Cannot read this {type(source).__name__} as a graph. Pass a causal-learn result, a fitted LiNGAM model, a "
        "networkx graph or a PDAG. Data must be a pandas DataFrame or a numpy array."
    )


def as_graph(obj: Any, labels: Iterable[Hashable] | None = None, *, convention: str | None = None) -> PDAG:
    """Another library's graph as a `PDAG`. The original is not changed.

    Args:
        obj: A causal-learn result, a fitted LiNGAM model, a networkx graph (two opposite arcs are one
            undirected edge), or an adjacency matrix.
        labels: Names for the nodes, in order.
        convention: For a matrix, which is never guessed: "row-to-column", "causal-learn", "pcalg" or "lingam".

    >>> as_graph([[0, 1], [0, 0]], ["rain", "mud"], convention="row-to-column")
    PDAG(2 nodes: rain -> mud)
    """
    if isinstance(obj, np.ndarray | pd.DataFrame | list) or hasattr(obj, "toarray"):
        return face(Structure(from_matrix(obj, convention, labels)), PDAG)
    if convention is not None:
        raise GraphError(f"convention= is for matrices, and this is a {type(obj).__name__}. Leave it out.")
    graph, findings, _ = _from_object(obj)
    if labels is not None:
        graph = renamed(graph, checked_labels(labels, len(graph.labels), GraphError))
    return face(Structure(graph, findings), type(obj) if isinstance(obj, PDAG) else PDAG)
