"""Adjacency matrices, under a convention that the user states."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import GraphError, check_choice
from itc_plugin.core.labels import default_names
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, CIRCLE, TAIL, Drawing, Link, opposite_arcs_as_lines
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.marks import edges_where, from_marks

CONVENTIONS = {
    "row-to-column": "[i, j] nonzero is i -> j",
    "causal-learn": "[i, j] = -1 with [j, i] = 1 is i -> j",
    "pcalg": "[i, j] = 1 is j -> i",
    "lingam": "[i, j] nonzero is j -> i",
}
# In pcalg's PAGs [i, j] is the mark at j.
_PCALG_MARKS = {1: CIRCLE, 2: ARROW, 3: TAIL}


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
    if np.isin(matrix, (0, TAIL, ARROW, CIRCLE)).all():
        return True
    return bool(((matrix == 0) | (matrix.T == 0) | (matrix == matrix.T)).all())


def _square(source: Any) -> tuple[np.ndarray, tuple[Hashable, ...]]:
    shape: tuple[int, ...] = getattr(source, "shape", ())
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


def _first(which: np.ndarray) -> Edge | None:
    return edges_where(which)[0] if which.any() else None


def _from_pcalg_pag(matrix: np.ndarray, names: tuple[Hashable, ...]) -> Drawing:
    if pair := _first(~np.isin(matrix, (0, *_PCALG_MARKS))):
        raise GraphError(
            f"The entry for {names[pair[0]]!r} and {names[pair[1]]!r} is {matrix[pair]:g}. A PAG of pcalg's has 1 (a "
            "circle), 2 (an arrowhead) or 3 (a tail). Correct it, or name the matrix's true convention."
        )
    marks = np.select([code == matrix.T for code in _PCALG_MARKS], list(_PCALG_MARKS.values()))
    return from_marks(marks, names, GraphKind.PAG)


def from_matrix(source: object, convention: str | None) -> Drawing:
    """The graph of a matrix. Outside causal-learn's convention, two equal opposite entries are an undirected edge."""
    matrix, names = _square(source)
    if convention is None:
        choices = "; ".join(f"{name!r} ({meaning})" for name, meaning in CONVENTIONS.items())
        raise GraphError(f"Libraries read a matrix in opposite ways, so state its convention: {choices}.")
    check_choice("convention", convention, CONVENTIONS)
    # LiNGAM's models mark a latent common cause by NaN on both sides.
    confounded = np.isnan(matrix) & np.isnan(matrix.T) & (convention == "lingam")
    if pair := _first(~np.isfinite(matrix) & ~confounded):
        raise GraphError(
            f"The entry for {names[pair[0]]!r} and {names[pair[1]]!r} is {matrix[pair]}. Use 0 where there is no edge."
        )
    if convention == "causal-learn":
        return from_marks(matrix, names)
    if convention == "pcalg" and np.isin(matrix, (2, 3)).any():
        return _from_pcalg_pag(matrix, names)
    if pair := _first(matrix.diagonal()[:, None] != 0):
        raise GraphError(f"There is an edge from {names[pair[0]]!r} to itself. Set the diagonal to 0.")
    present = ((matrix if convention == "row-to-column" else matrix.T) != 0) & ~confounded
    if pair := _first(present & present.T & (matrix != matrix.T)):
        raise GraphError(
            f"The entries for {names[pair[0]]!r} and {names[pair[1]]!r} are {matrix[pair]:g} and {matrix.T[pair]:g}. "
            "Feedback is not supported; if these are edge marks, the convention is 'causal-learn'."
        )
    links = [Link(names[a], names[b]) for a, b in edges_where(present)]
    links += [Link(names[a], names[b], BIDIRECTED) for a, b in edges_where(np.triu(confounded))]
    return Drawing(opposite_arcs_as_lines(links), list(names))
