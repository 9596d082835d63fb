"""A partial ancestral graph with its names: the marks that all equivalent MAGs share, and circles where they differ."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, Marks, symbol_of
from itc_plugin.graphs.equivalence import maximum_cardinality_order
from itc_plugin.graphs.mixed.ancestral import maximal_ancestral, projected
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.rules import completed
from itc_plugin.graphs.reach import cyclic_arrows, search


def _offending(graph: Marked) -> list[Edge]:
    """The edges that make it no PAG: take what would be one of its MAGs, check that, and complete it again."""
    edges = list(graph.edges())
    lines = Adjacency(lines=[(a, b) for a, b, marks in edges if marks == (CIRCLE, CIRCLE)])
    rank = {node: place for place, node in enumerate(maximum_cardinality_order(lines))}
    arrows = [(a, b) if rank[a] < rank[b] else (b, a) for a, b in lines.lines()]
    arrows += [(a, b) if marks[1] == ARROW else (b, a) for a, b, marks in edges if marks.count(ARROW) == 1]
    dag, spouses = Adjacency(arrows), [(a, b) for a, b, marks in edges if marks == (ARROW, ARROW)]
    if cycle := cyclic_arrows(dag):
        return cycle
    differing = set(edges) ^ set(completed(maximal_ancestral(dag, spouses, len(graph.at))).edges())
    return sorted({(a, b) for a, b, _ in differing})


@dataclass(frozen=True, eq=False)
class Pag:
    """Attributes:
    is_single: It is one graph taken at its word, and no class: a DAG with `hidden` nodes, an ADMG or a MAG.
    bows: In such a graph, the pairs with an arrow that also have a hidden common cause.
    is_sharpened: Knowledge has added marks, so shortest paths need not be free of triangles.
    known: Its offending edges, where they need not be worked out.
    """

    labels: Labels
    marked: Marked
    is_single: bool = False
    hidden: frozenset[int] = frozenset()
    bows: frozenset[Edge] = frozenset()
    is_sharpened: bool = False
    known: Sequence[Edge] | None = None

    allows_hidden: ClassVar[bool] = True

    @cached_property
    def edges(self) -> Adjacency:
        return self.marked.adjacency()

    @cached_property
    def offending(self) -> Sequence[Edge]:
        if self.known is not None:
            return self.known
        return cyclic_arrows(self.edges) if self.is_single else _offending(self.marked)

    @property
    def closed(self) -> Pag:
        return self

    def marks(self, a: int, b: int) -> Marks:
        return self.marked.at[a][b], self.marked.at[b][a]

    def links(self) -> list[tuple[int, int, Marks]]:
        """Every edge, with any lone arrowhead at its second end."""
        edges = [
            (b, a, ends[::-1]) if ends[0] == ARROW != ends[1] else (a, b, ends) for a, b, ends in self.marked.edges()
        ]
        return edges + [(a, b, (ARROW, ARROW)) for a, b in sorted(self.bows)]

    def drawn(self, edges: Iterable[Edge]) -> list[tuple[Hashable, str, Hashable]]:
        names, at = self.labels.names, self.marked.at
        return [(names[a], symbol_of(self.marks(a, b)) if b in at[a] else "(no edge)", names[b]) for a, b in edges]

    def faults(self, pair: Edge | None = None) -> Findings:
        if not self.offending:
            return ()
        loose = Adjacency(lines=self.offending).siblings
        below = search(pair[:1], lambda node: self.marked.onward(node) | loose[node]) if pair else {}
        between = [edge for edge in self.offending if pair and pair[1] in below and edge[0] in below]
        bearing = Kind.UNRELIABLE if pair is None else Kind.BEARS if between else Kind.DOES_NOT_BEAR
        return found(Kind.NO_PAG, self.drawn(self.offending), Kind.MARKS_AS_DRAWN, bearing, between=self.drawn(between))

    def widened(self, labels: Labels, nodes: Sequence[int]) -> Pag:
        """The same among more variables, in which its own are `nodes`."""
        marked = Marked(len(labels), ((nodes[a], nodes[b], marks) for a, b, marks in self.marked.edges()))
        return Pag(
            labels, marked, is_sharpened=self.is_sharpened, known=[(nodes[a], nodes[b]) for a, b in self.offending]
        )

    def identity(self) -> frozenset[object]:
        names = self.labels.names
        links = (frozenset(zip((names[a], names[b]), marks)) for a, b, marks in self.links())
        return frozenset([frozenset(names), (frozenset(self.labels.of(self.hidden)),), *links])


def pag_of(dag: Adjacency, spouses: Iterable[Edge], labels: Labels, hidden: frozenset[int] = frozenset()) -> Pag:
    """What data on the nodes that are not hidden could tell about a graph."""
    if hidden:
        dag, spouses = projected(dag, spouses, len(labels), hidden)
        labels = Labels(name for node, name in enumerate(labels.names) if node not in hidden)
    return Pag(labels, completed(maximal_ancestral(dag, list(spouses), len(labels))), known=())
