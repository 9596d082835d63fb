"""A partially directed graph with its names, and a graph together with what was found on the way to it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from enum import IntEnum
from functools import cached_property

from itc_plugin.core.findings import Findings, Kind, found, shown
from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import BIDIRECTED, DIRECTED, REVERSED, UNDIRECTED, Marks
from itc_plugin.graphs.equivalence import GraphClass, class_of
from itc_plugin.graphs.graph_kinds import GraphKind

_SYMBOLS = {DIRECTED: "->", REVERSED: "<-", UNDIRECTED: "-", BIDIRECTED: "<->"}


class Extent(IntEnum):
    """How much of a graph is known. Only from REGION up is an absent edge known to be absent."""

    NEIGHBOURHOOD = 0
    REGION = 1
    WHOLE = 2


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph without hidden confounders.

    Attributes:
        kind: `DAG_CLASS`, as is every graph that a learner gives, or `DAG`.
        conflicts: The lines that stand for PC's `<->` edges.
        known: The `meaning`, where it need not be worked out.
    """

    labels: Labels
    edges: Adjacency
    kind: GraphKind = GraphKind.DAG_CLASS
    _: KW_ONLY
    conflicts: frozenset[Edge] = frozenset()
    known: GraphClass | None = None

    @property
    def allows_hidden(self) -> bool:
        return self.kind.allows_hidden

    @cached_property
    def meaning(self) -> GraphClass:
        return self.known or class_of(self.edges, self.conflicts)

    @cached_property
    def closed(self) -> Graph:
        """This graph with every arrow that it implies."""
        return replace(self, edges=self.meaning.graph, known=self.meaning)

    def drawn(self, edges: Iterable[Edge]) -> list[tuple[Hashable, str, Hashable]]:
        """Edges by name, with the marks that they have in this graph."""
        names = self.labels.names
        return [(names[a], _SYMBOLS[self.marks(a, b)], names[b]) for a, b in edges]

    def marks(self, a: int, b: int) -> Marks:
        if b in self.edges.children[a]:
            return DIRECTED
        if b in self.edges.parents[a]:
            return REVERSED
        return BIDIRECTED if (min(a, b), max(a, b)) in self.conflicts else UNDIRECTED

    def links(self) -> list[tuple[int, int, Marks]]:
        """Every edge with its marks, the arrows first."""
        return [(a, b, self.marks(a, b)) for a, b in self.edges.arrows() + self.edges.lines()]

    def widened(self, labels: Labels, nodes: Sequence[int]) -> Graph:
        """The same among more variables, in which its own are `nodes`."""
        arrows = [(nodes[a], nodes[b]) for a, b in self.edges.arrows()]
        lines = [(nodes[a], nodes[b]) for a, b in self.edges.lines()]
        return Graph(labels, Adjacency(arrows, lines), self.kind)

    def identity(self) -> Hashable:
        """What two equal graphs share. The same edges give the same answers as a class and as a DAG."""
        return named_marks(self.labels, self.links())

    def listing(self, edges: Iterable[Edge]) -> str:
        return shown(self.drawn(edges), "paths")

    def faults(self, pair: Edge | None = None) -> Findings:
        """The finding for a graph that stands for no DAG, and whether the fault bears on `pair`."""
        if not self.meaning.offending:
            return ()
        between = self.meaning.faults_between(*pair) if pair else []
        offending = self.drawn(self.meaning.offending)
        return found(Kind.NO_DAG, offending, Kind.AS_DRAWN, bearing_on(pair, between), between=self.drawn(between))


def named_marks(labels: Labels, links: Iterable[tuple[int, int, Marks]]) -> Hashable:
    """The nodes and the edges by name, whatever their order."""
    names = labels.names
    return frozenset(names), frozenset(frozenset(zip((names[a], names[b]), marks)) for a, b, marks in links)


def bearing_on(pair: Edge | None, faults_between: Sequence[Edge]) -> Kind:
    """How a graph's faults bear on one pair or, without one, on a table."""
    if pair is None:
        return Kind.UNRELIABLE
    return Kind.BEARS if faults_between else Kind.DOES_NOT_BEAR
