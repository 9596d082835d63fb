"""A partial ancestral graph with its names: the marks that all equivalent MAGs share, and circles where they differ."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, Marks, symbol_of
from itc_plugin.graphs.graph import bearing_on, named_marks
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.mixed.ancestral import maximal_ancestral, projected
from itc_plugin.graphs.mixed.legality import offending_in_pag, offending_in_sharpened_pag
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.rules import completed
from itc_plugin.graphs.reach import cyclic_arrows, search


@dataclass(frozen=True, eq=False)
class Pag:
    """A graph that allows hidden confounders.

    Attributes:
        kind: `PAG`, `SHARPENED_PAG` or `MIXED_GRAPH`.
        hidden: The latent nodes of a mixed graph.
        bows: In a mixed graph, the pairs with an arrow that also have a hidden common cause.
        latents: If a mixed graph's latent nodes were taken out, their names with the nodes that each pointed at.
        known: Its offending edges, where they need not be worked out.
    """

    labels: Labels
    marked: Marked
    kind: GraphKind = GraphKind.PAG
    _: KW_ONLY
    hidden: frozenset[int] = frozenset()
    bows: frozenset[Edge] = frozenset()
    latents: Mapping[Hashable, frozenset[int]] = field(default_factory=dict)
    known: Sequence[Edge] | None = None

    @property
    def allows_hidden(self) -> bool:
        return self.kind.allows_hidden

    @cached_property
    def edges(self) -> Adjacency:
        return self.marked.adjacency()

    @cached_property
    def offending(self) -> Sequence[Edge]:
        """The edges that keep it from being a graph of its kind."""
        if self.known is not None:
            return self.known
        if self.kind is GraphKind.MIXED_GRAPH:
            return cyclic_arrows(self.edges)
        if self.kind is GraphKind.SHARPENED_PAG:
            return offending_in_sharpened_pag(self.marked)
        return offending_in_pag(self.marked)

    @property
    def closed(self) -> Pag:
        return self

    def marks(self, a: int, b: int) -> Marks:
        return self.marked.marks(a, b)

    def links(self) -> list[tuple[int, int, Marks]]:
        """Every edge, with any lone arrowhead at its second end."""
        links = []
        for a, b, (at_a, at_b) in self.marked.edges():
            points_back = at_a == ARROW and at_b != ARROW
            links.append((b, a, (at_b, at_a)) if points_back else (a, b, (at_a, at_b)))
        return links + [(a, b, BIDIRECTED) for a, b in sorted(self.bows)]

    def drawn(self, edges: Iterable[Edge]) -> list[tuple[Hashable, str, Hashable]]:
        names, at = self.labels.names, self.marked.at
        return [(names[a], symbol_of(self.marks(a, b)) if b in at[a] else "(no edge)", names[b]) for a, b in edges]

    def _faults_between(self, treatment: int, target: int) -> list[Edge]:
        """The offending edges that the treatment may reach, if with them turned either way it may reach the target."""
        loose = Adjacency(lines=self.offending).siblings
        below = search([treatment], lambda node: self.marked.onward(node) | loose[node])
        return [(a, b) for a, b in self.offending if a in below] if target in below else []

    def faults(self, pair: Edge | None = None) -> Findings:
        """The finding for a graph that is not legal, and whether the fault bears on `pair`."""
        if not self.offending:
            return ()
        between = self._faults_between(*pair) if pair else []
        bearing = bearing_on(pair, between)
        return found(Kind.NO_PAG, self.drawn(self.offending), Kind.MARKS_AS_DRAWN, bearing, between=self.drawn(between))

    def widened(self, labels: Labels, nodes: Sequence[int]) -> Pag:
        """The same class among more variables, in which its own are `nodes`."""
        marked = Marked(len(labels), ((nodes[a], nodes[b], marks) for a, b, marks in self.marked.edges()))
        return Pag(labels, marked, self.kind, known=[(nodes[a], nodes[b]) for a, b in self.offending])

    @cached_property
    def _telling_kind(self) -> GraphKind:
        """The kind as far as answers show it. The marks of a legal PAG say the same under every kind."""
        if self.kind is GraphKind.PAG or self.hidden or self.bows or offending_in_pag(self.marked):
            return self.kind
        return GraphKind.PAG

    def identity(self) -> Hashable:
        """What two equal graphs share."""
        return named_marks(self.labels, self.links()), frozenset(self.labels.of(self.hidden)), self._telling_kind


def pag_of(dag: Adjacency, spouses: Iterable[Edge], labels: Labels, hidden: frozenset[int] = frozenset()) -> Pag:
    """What data on the nodes that are not hidden could tell about a graph."""
    if hidden:
        dag, spouses = projected(dag, spouses, len(labels), hidden)
        labels = Labels(name for node, name in enumerate(labels.names) if node not in hidden)
    return Pag(labels, completed(maximal_ancestral(dag, list(spouses), len(labels))), GraphKind.PAG, known=())
