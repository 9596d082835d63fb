"""The causes of each variable at one time: those at the same time, and those some steps before."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.equivalence import GraphClass
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.graph_kinds import GraphKind


class Timed(NamedTuple):
    variable: int
    lag: int


def name_at(name: Hashable, lag: int) -> Hashable:
    """
    >>> name_at("rain", 0), name_at("rain", 2)
    ('rain', 'rain[t-2]')
    """
    return f"{name}[t-{lag}]" if lag else name


def names_of_lags(labels: Labels) -> list[Hashable]:
    """Those that `name_at` could have made of others."""
    endings = [name for name in labels.names if isinstance(name, str) and "[t-" in name]
    lagged = [name for name in endings if re.search(r"\[t-\d+\]$", name)]
    texts = set(map(str, labels.names)) if lagged else set()
    return [name for name in lagged if name.rpartition("[t-")[0] in texts]


@dataclass(frozen=True, eq=False)
class LagGraph:
    """A class of graphs that is the same at every step. Variable v at lag l is the node l · width + v.

    The `edges` are closed under Meek's rules. Every one of them ends at lag 0, and only those within it can be lines.
    """

    labels: Labels
    lags: int
    edges: Adjacency

    @property
    def width(self) -> int:
        return len(self.labels)

    def timed(self, node: int) -> Timed:
        return Timed(node % self.width, node // self.width)

    def name_of(self, node: int) -> Hashable:
        return name_at(self.labels.names[node % self.width], node // self.width)

    @cached_property
    def present(self) -> Adjacency:
        """The edges within one step."""
        return Adjacency([edge for edge in self.edges.arrows() if edge[0] < self.width], self.edges.lines())

    @cached_property
    def lags_of(self) -> dict[Edge, tuple[int, ...]]:
        """For each cause and effect that are two variables, the rising lags of their arrows."""
        found = defaultdict(list)
        for tail, head in self.edges.arrows():
            if tail % self.width != head:
                found[tail % self.width, head].append(tail // self.width)
        return {edge: tuple(sorted(lags)) for edge, lags in found.items()}

    @cached_property
    def summary(self) -> Adjacency:
        """An arrow for each of those. It may have cycles, and arrows both ways."""
        summary = Adjacency()
        for tail, head in self.lags_of:
            summary.children.link(tail, head)
            summary.parents.link(head, tail)
        return summary

    @property
    def longest_lag(self) -> int:
        return max((tail // self.width for tail, _ in self.edges.arrows()), default=0)

    def with_edges(self, arrows: list[Edge], lines: list[Edge]) -> LagGraph:
        """Nothing is deduced from them."""
        edges = Adjacency([*self.edges.arrows(), *arrows], [*self.edges.lines(), *lines])
        return LagGraph(self.labels, self.lags, edges)

    def unrolled(self, among: Labels) -> Graph:
        """One step with the earlier nodes that point into it. The variables stand where they do `among` more."""
        earlier = [node for node in self.edges.nodes() if node >= self.width]
        place = dict(enumerate(among.nodes(self.labels.names))) | {
            node: len(among) + at for at, node in enumerate(earlier)
        }
        names = list(among.names)
        for name in map(self.name_of, earlier):
            while name in among.index:  # A column of the user's own may be named like a lag.
                name = f"{name}'"
            names.append(name)
        arrows, lines = ([(place[a], place[b]) for a, b in some] for some in (self.edges.arrows(), self.edges.lines()))
        edges = Adjacency(arrows, lines)
        return Graph(Labels(names), edges, GraphKind.DAG_CLASS, known=GraphClass(edges, None))
