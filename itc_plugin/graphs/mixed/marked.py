"""Sparse storage of edges that have a mark at each end."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, Marks

# One end of an edge: the node there, and the node at the other end.
End = tuple[int, int]


class Marked:
    """`at[a][b]` is the mark at a of the edge between a and b."""

    def __init__(self, size: int, edges: Iterable[tuple[int, int, Marks]] = ()) -> None:
        self.at: list[dict[int, int]] = [{} for _ in range(size)]
        for a, b, marks in edges:
            self.at[a][b], self.at[b][a] = marks

    def draw(self, a: int, b: int, marks: Marks) -> None:
        """Put an edge, in place of any between the two."""
        self.at[a][b], self.at[b][a] = marks

    def marks(self, a: int, b: int) -> Marks:
        return self.at[a][b], self.at[b][a]

    def edges(self) -> Iterator[tuple[int, int, Marks]]:
        for a, ends in enumerate(self.at):
            yield from ((a, b, (ends[b], self.at[b][a])) for b in sorted(ends) if a < b)

    def copy(self) -> Marked:
        return Marked(len(self.at), self.edges())

    def points(self, tail: int, head: int) -> bool:
        """Whether tail -> head is an edge."""
        return self.at[tail].get(head) == TAIL and self.at[head][tail] == ARROW

    def into(self, node: int) -> list[int]:
        """The neighbours whose edges have an arrowhead at `node`."""
        return [other for other, mark in self.at[node].items() if mark == ARROW]

    def circles(self, node: int) -> list[int]:
        """The neighbours whose edges have a circle at `node`."""
        return sorted(other for other, mark in self.at[node].items() if mark == CIRCLE)

    def onward(self, node: int) -> set[int]:
        """The neighbours that `node` may cause: their edges have no arrowhead at it."""
        return {other for other, mark in self.at[node].items() if mark != ARROW}

    def adjacency(self) -> Adjacency:
        """The directed edges as arrows, and all others as lines."""
        edges = Adjacency()
        for a, b, marks in self.edges():
            if marks[0] == TAIL:
                edges.add_arrow(a, b)
            elif marks[1] == TAIL:
                edges.add_arrow(b, a)
            else:
                edges.add_line(a, b)
        return edges

    def uncovered_steps(self, start: int, first: int) -> dict[Edge, Edge]:
        """Each step of a triangle-free possibly directed path from `start` through `first`, with the one before."""
        before = {(start, first): (start, first)}
        queue = list(before)
        for previous, node in queue:
            for other in sorted(self.onward(node) - self.at[previous].keys() - {previous, start}):
                if (node, other) not in before:
                    before[node, other] = previous, node
                    queue.append((node, other))
        return before
