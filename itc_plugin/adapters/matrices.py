"""Adjacency matrices, under a convention that the user states."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin import limits
from itc_plugin.errors import GraphError, check_choice
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.marks import edges_where, from_marks
from itc_plugin.graphs.named import hidden_confounders
from itc_plugin.labels import Labels, checked_labels, default_names

CONVENTIONS = {
    "row-to-column": "[i, j] nonzero is i -> j",
    "causal-learn": "[i, j] = -1 with [j, i] = 1 is i -> j",
    "pcalg": "[i, j] = 1 is j -> i",
    "lingam": "[i, j] nonzero is j -> i",
}


def looks_like_adjacency(table: pd.DataFrame | np.ndarray) -> bool:
    """Square with a zero diagonal, and with each pair of entries empty, one-sided, equal or edge marks."""
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not len(table):
        return False
    try:
        matrix = np.asarray(table, dtype=float)
    except (TypeError, ValueError):
        return False
    if matrix.diagonal().any():
        return False
    return bool(np.isin(matrix, (-1, 0, 1, 2)).all() or ((matrix == 0) | (matrix.T == 0) | (matrix == matrix.T)).all())


def _square(source: Any) -> tuple[np.ndarray, tuple[Hashable, ...]]:
    shape: Any = getattr(source, "shape", ())
    if shape and max(shape) > limits.DENSE_GRAPH_NODES:
        raise GraphError(f"A matrix may have {limits.DENSE_GRAPH_NODES:,} nodes. Pass a networkx graph or a PDAG.")
    if isinstance(source, pd.DataFrame) and shape[0] == shape[1] and set(source.index) == set(source.columns):
        source = source.loc[source.columns]
    elif isinstance(source, pd.DataFrame) and not isinstance(source.index, pd.RangeIndex):
        raise GraphError("The rows and columns of an adjacency matrix must have the same names. Correct them.")
    try:
        matrix = np.asarray(source.toarray() if hasattr(source, "toarray") else source, dtype=float)
    except (TypeError, ValueError) as error:
        raise GraphError(f"An adjacency matrix holds numbers only, in rows of equal length: {error}.") from error
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"An adjacency matrix is square, not {matrix.shape}. Data goes in a DataFrame or an array.")
    return matrix, tuple(source.columns.tolist()) if isinstance(source, pd.DataFrame) else default_names(len(matrix))


def from_matrix(source: Any, convention: str | None, labels: Iterable[Hashable] | None = None) -> Graph:
    """The graph of a matrix. Outside causal-learn's convention, two equal opposite entries are an undirected edge."""
    matrix, names = _square(source)
    if convention is None:
        choices = "; ".join(f"{name!r} ({meaning})" for name, meaning in CONVENTIONS.items())
        raise GraphError(f"Libraries read a matrix in opposite ways, so state its convention: {choices}.")
    check_choice("convention", convention, CONVENTIONS)
    nodes = Labels(names if labels is None else checked_labels(labels, len(matrix), GraphError), error=GraphError)
    for pair in edges_where(~np.isfinite(matrix))[:1]:
        entry = "The entry for {!r} and {!r} is {}".format(*nodes.of(pair), matrix[pair])
        if convention == "lingam":
            raise hidden_confounders(f"{entry}, LiNGAM's mark of a latent common cause")
        raise GraphError(f"{entry}. Use 0 where there is no edge.")
    if convention == "causal-learn":
        return from_marks(matrix, nodes)
    if convention == "pcalg" and np.isin(matrix, (2, 3)).any():
        raise hidden_confounders("The matrix has the entries 2 or 3, which pcalg uses for a PAG")
    for (node,) in np.argwhere(matrix.diagonal())[:1]:
        raise GraphError(f"There is an edge from {nodes.names[node]!r} to itself. Set the diagonal to 0.")
    present = matrix != 0 if convention == "row-to-column" else matrix.T != 0
    for a, b in edges_where(present & present.T & (matrix != matrix.T))[:1]:
        raise GraphError(
            f"The entries for {nodes.names[a]!r} and {nodes.names[b]!r} are {matrix[a, b]:g} and {matrix[b, a]:g}. "
            "Feedback is not supported; if these are edge marks, the convention is 'causal-learn'."
        )
    return Graph(nodes, Adjacency(edges_where(present & ~present.T), edges_where(np.triu(present & present.T))))
