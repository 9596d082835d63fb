"""causal-learn's matrix of edge marks, in which marks[i, j] is the mark at node i."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from itc_plugin.core.errors import GraphError
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, CIRCLE, TAIL, Drawing, Link
from itc_plugin.graphs.graph_kinds import GraphKind

# The marks at the tail and at the head of a bow: an arrow with a two-headed edge beside it.
BOW_TAIL, BOW_HEAD = 4, 5


def edges_where(which: np.ndarray) -> list[Edge]:
    return [(a, b) for a, b in np.argwhere(which).tolist()]


def from_marks(marks: np.ndarray, names: Sequence[Hashable], declared: GraphKind | None = None) -> Drawing:
    """`declared` is the kind of graph, where the matrix's origin tells it."""
    joined = marks != 0
    links, has_bows = [], False
    for a, b in edges_where(np.triu(joined | joined.T)):
        ends = marks.item(a, b), marks.item(b, a)
        if a != b and all(end in (TAIL, ARROW, CIRCLE) for end in ends):
            links.append(Link(names[a], names[b], (int(ends[0]), int(ends[1]))))
        elif set(ends) == {BOW_TAIL, BOW_HEAD}:
            tail, head = (a, b) if ends[0] == BOW_TAIL else (b, a)
            links += [Link(names[tail], names[head]), Link(names[tail], names[head], BIDIRECTED)]
            has_bows = True
        else:
            raise GraphError(
                f"The marks between {names[a]!r} and {names[b]!r} are {ends[0]:g} and {ends[1]:g}. In "
                "causal-learn's convention an edge joins two different nodes, and has -1 (a tail), 1 (an "
                "arrowhead) or 2 (a circle) at each end. Correct the edge, or name the matrix's true convention."
            )
    return Drawing(
        links, list(names), declared=GraphKind.MIXED_GRAPH if has_bows else declared, may_have_conflicts=True
    )
