"""Sparse storage of a partially directed graph on integer nodes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

Edge = tuple[int, int]

# Frozen, so that a write to an absent node's set fails instead of reaching every other absent node.
_NO_NODES = cast(set[int], frozenset())


class NodeSets(dict[int, set[int]]):
    """A set of nodes for each node. An absent node reads as empty and is not stored."""

    def __missing__(self, node: int) -> set[int]:
        return _NO_NODES

    def link(self, node: int, other: int) -> None:
        self.setdefault(node, set()).add(other)

    def unlink(self, node: int, other: int) -> None:
        if node in self:
            self[node].discard(other)


class Adjacency:
    """Arrows (directed edges) and lines (undirected edges). Isolated nodes take no room."""

    def __init__(self, arrows: Iterable[Edge] = (), lines: Iterable[Edge] = ()) -> None:
        self.parents = NodeSets()
        self.children = NodeSets()
        self.siblings = NodeSets()
        self.neighbours = NodeSets()
        for tail, head in arrows:
            self.add_arrow(tail, head)
        for one, other in lines:
            self.add_line(one, other)

    def add_arrow(self, tail: int, head: int) -> None:
        """Draw tail -> head, in place of any edge between the two."""
        self._join(tail, head)
        self.children.link(tail, head)
        self.parents.link(head, tail)

    def add_line(self, one: int, other: int) -> None:
        """Draw one - other, in place of any edge between the two."""
        self._join(one, other)
        self.siblings.link(one, other)
        self.siblings.link(other, one)

    def remove(self, one: int, other: int) -> None:
        for sets in (self.parents, self.children, self.siblings, self.neighbours):
            sets.unlink(one, other)
            sets.unlink(other, one)

    def _join(self, one: int, other: int) -> None:
        if other in self.neighbours.get(one, ()):
            self.remove(one, other)
        self.neighbours.link(one, other)
        self.neighbours.link(other, one)

    def nodes(self) -> list[int]:
        """The nodes that have an edge."""
        return sorted(node for node, others in self.neighbours.items() if others)

    def arrows(self) -> list[Edge]:
        return [(tail, head) for tail in sorted(self.children) for head in sorted(self.children[tail])]

    def lines(self) -> list[Edge]:
        return [(a, b) for a in sorted(self.siblings) for b in sorted(self.siblings[a]) if a < b]

    def copy(self) -> Adjacency:
        twin = Adjacency()
        for name, sets in vars(self).items():
            getattr(twin, name).update((node, set(others)) for node, others in sets.items())
        return twin

    def unlinked_pair(self, nodes: set[int]) -> Edge | None:
        """Two of `nodes` that are not adjacent; None when they form a clique."""
        for node in sorted(nodes):
            apart = nodes - self.neighbours[node] - {node}
            if apart:
                return node, min(apart)
        return None

    def colliders_at(self, head: int) -> set[Edge]:
        """The pairs of non-adjacent parents of `head`."""
        parents = self.parents[head]
        return {(a, b) for a in parents for b in parents - self.neighbours[a] if a < b}
