"""causal-learn's matrix of edge marks. marks[i, j] is the mark at node i: -1 a tail, 1 an arrowhead."""

from __future__ import annotations

import numpy as np

from itc_plugin.errors import GraphError
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.named import hidden_confounders
from itc_plugin.labels import Labels

TAIL, ARROW, CIRCLE = -1, 1, 2


def edges_where(which: np.ndarray) -> list[Edge]:
    return [(a, b) for a, b in np.argwhere(which).tolist()]


def from_marks(marks: np.ndarray, labels: Labels) -> Graph:
    """The graph, with PC's conflict edges (two arrowheads) counted as undirected."""
    if circles := edges_where(marks == CIRCLE):
        raise hidden_confounders(
            "The edge between {!r} and {!r} has a circle, so this is a PAG".format(*labels.of(circles[0]))
        )
    odd = ~np.isin(marks, (0, TAIL, ARROW)) | ((marks == 0) != (marks.T == 0))
    np.fill_diagonal(odd, marks.diagonal() != 0)
    for a, b in edges_where(odd)[:1]:
        raise GraphError(
            f"The marks between {labels.names[a]!r} and {labels.names[b]!r} are {marks[a, b]:g} and {marks[b, a]:g}. "
            "In causal-learn's convention two different nodes have one edge at most, and it has -1 (a tail) or 1 "
            "(an arrowhead) at each end. Correct the edge, or name the matrix's true convention."
        )
    tails, heads = marks == TAIL, marks == ARROW
    conflicts = edges_where(np.triu(heads & heads.T))
    edges = Adjacency(edges_where(tails & heads.T), edges_where(np.triu(tails & tails.T)) + conflicts)
    return Graph(labels, edges, frozenset(conflicts))
