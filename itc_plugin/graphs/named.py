"""Build a graph from edges between names."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.core.labels import Labels, plain, several
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.graph import Graph

NamedEdge = tuple[Hashable, Hashable]


def named_edges(edges: Iterable[Any], what: str, error: type[Exception] = GraphError) -> list[NamedEdge]:
    """Check that an argument is a list of pairs of different names."""
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise error(f"{what} takes a list of pairs such as [('a', 'b')], not {edges!r}.")
    pairs = []
    for edge in edges:
        ends = tuple(map(plain, edge)) if isinstance(edge, tuple | list | np.ndarray) else ()
        if len(ends) != 2 or not all(isinstance(end, Hashable) for end in ends):
            raise error(f"{what} takes a list of pairs such as [('a', 'b')]; {edge!r} is not a pair.")
        if ends[0] == ends[1]:
            raise error(f"There is an edge from {ends[0]!r} to itself. A variable cannot cause itself: remove it.")
        pairs.append((ends[0], ends[1]))
    return pairs


def from_edges(
    directed: Iterable[NamedEdge] = (), undirected: Iterable[NamedEdge] = (), nodes: Iterable[Hashable] | None = None
) -> Graph:
    """`nodes` fixes the order and adds isolated nodes; if given, it must list every node."""
    arrows, lines = named_edges(directed, "directed="), named_edges(undirected, "undirected=")
    ends = dict.fromkeys(end for edge in arrows + lines for end in edge)
    labels = Labels(ends if nodes is None else map(plain, several(nodes)), error=GraphError)
    if unknown := [end for end in ends if end not in labels.index]:
        raise GraphError(f"The edges use {quoted(unknown)}, which the list of nodes lacks. Add them to it.")
    if len(labels) > limits.VARIABLES:
        raise GraphError(f"The graph has {len(labels):,} nodes; the limit is {limits.VARIABLES:,}.")
    edges = Adjacency()
    for pairs, add, same in (
        (arrows, edges.add_arrow, edges.children),
        (lines, edges.add_line, edges.siblings),
    ):
        for first, second in pairs:
            a, b = labels.index[first], labels.index[second]
            if b in edges.neighbours[a] and b not in same[a]:
                raise GraphError(
                    f"There are two different edges between {first!r} and {second!r}. Keep one: feedback "
                    "is not supported, and an edge of unknown direction is one undirected edge."
                )
            add(a, b)
    return Graph(labels, edges)


def from_arcs(arcs: Iterable[tuple[Any, Any]], nodes: Iterable[Hashable] | None, lines: Iterable[Any] = ()) -> Graph:
    """A graph in which two opposite arcs are one undirected edge."""
    present = dict.fromkeys(arcs)
    both = [(a, b) for a, b in present if (b, a) in present]
    return from_edges([(a, b) for a, b in present if (b, a) not in present], [*both, *lines], nodes)


def renamed(graph: Any, names: Iterable[Hashable]) -> Any:
    return replace(graph, labels=Labels(names, error=GraphError))
