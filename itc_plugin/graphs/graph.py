"""A partially directed graph with its names, and a graph together with what was found on the way to it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from itc_plugin.findings import Findings, Kind, found, shown
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.equivalence import GraphClass, class_of
from itc_plugin.labels import Labels


class Extent(IntEnum):
    """How much of a graph is known. Only from REGION up is an absent edge known to be absent."""

    NEIGHBOURHOOD = 0
    REGION = 1
    WHOLE = 2


@dataclass(frozen=True, eq=False)
class Graph:
    """`conflicts` are the lines that stand for PC's `<->` edges. `known` spares working out the `meaning`."""

    labels: Labels
    edges: Adjacency
    conflicts: frozenset[Edge] = frozenset()
    known: GraphClass | None = None

    @cached_property
    def meaning(self) -> GraphClass:
        return self.known or class_of(self.edges, self.conflicts)

    @cached_property
    def closed(self) -> Graph:
        """This graph with every arrow that it implies."""
        return Graph(self.labels, self.meaning.graph, self.conflicts, self.meaning)

    def drawn(self, edges: Iterable[Edge]) -> list[tuple[Hashable, str, Hashable]]:
        """Edges by name, with the marks that they have in this graph."""
        names, children = self.labels.names, self.edges.children
        return [
            (names[a], "<->" if (a, b) in self.conflicts else "->" if b in children[a] else "-", names[b])
            for a, b in edges
        ]

    def listing(self, edges: Iterable[Edge]) -> str:
        return shown(self.drawn(edges), "paths")

    def faults(self, pair: Edge | None = None) -> Findings:
        """The finding for a graph that stands for no DAG, and whether the fault bears on `pair`."""
        if not self.meaning.offending:
            return ()
        between = self.meaning.faults_between(*pair) if pair else []
        bearing = Kind.UNRELIABLE if pair is None else Kind.BEARS if between else Kind.DOES_NOT_BEAR
        return found(
            Kind.NO_DAG, self.drawn(self.meaning.offending), Kind.AS_DRAWN, bearing, between=self.drawn(between)
        )


class Fit(NamedTuple):
    """The score that a search used and why, the `form` that it assumes, and the graphs of `rivals` that fit as well."""

    score: str
    reason: str
    form: str
    note: str
    is_straight: bool
    findings: Findings
    rivals: Mapping[str, Graph]


class Structure(NamedTuple):
    """A graph, the conflicts that were met in it, and how it was fitted if a score was."""

    graph: Graph
    findings: Findings = ()
    fit: Fit | None = None
