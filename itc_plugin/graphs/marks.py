"""causal-learn's matrix of edge marks, in which marks[i, j] is the mark at node i."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from itc_plugin.core.errors import GraphError
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, Drawing, Link


def edges_where(which: np.ndarray) -> list[Edge]:
    return [(a, b) for a, b in np.argwhere(which).tolist()]


def from_marks(marks: np.ndarray, names: Sequence[Hashable]) -> Drawing:
    odd = ~np.isin(marks, (0, TAIL, ARROW, CIRCLE)) | ((marks == 0) != (marks.T == 0))
    np.fill_diagonal(odd, marks.diagonal() != 0)
    if odd.any():
        a, b = edges_where(odd)[0]
        raise GraphError(
            f"The marks between {names[a]!r} and {names[b]!r} are {marks[a, b]:g} and {marks[b, a]:g}. In "
            "causal-learn's convention two different nodes have one edge at most, and it has -1 (a tail), 1 (an "
            "arrowhead) or 2 (a circle) at each end. Correct the edge, or name the matrix's true convention."
        )
    links = [Link(names[a], names[b], (int(marks[a, b]), int(marks[b, a]))) for a, b in edges_where(np.triu(marks))]
    return Drawing(links, list(names), has_conflicts=True)
