"""A partially directed graph with its names, and a graph together with what was found on the way to it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from itc_plugin.core.findings import Findings, Kind, found, shown
from itc_plugin.core.labels import Labels
from itc_plugin.core.runtime import Run
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, TAIL, Marks
from itc_plugin.graphs.equivalence import GraphClass, class_of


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

    allows_hidden: ClassVar[bool] = False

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

    def marks(self, a: int, b: int) -> Marks:
        if (min(a, b), max(a, b)) in self.conflicts:
            return ARROW, ARROW
        return ARROW if b in self.edges.parents[a] else TAIL, ARROW if b in self.edges.children[a] else TAIL

    def links(self) -> list[tuple[int, int, Marks]]:
        """Every edge with its marks, the arrows first."""
        return [(a, b, self.marks(a, b)) for a, b in self.edges.arrows() + self.edges.lines()]

    def widened(self, labels: Labels, nodes: Sequence[int]) -> Graph:
        """The same among more variables, in which its own are `nodes`."""
        both = self.edges.arrows(), self.edges.lines()
        return Graph(labels, Adjacency(*([(nodes[a], nodes[b]) for a, b in some] for some in both)))

    def identity(self) -> frozenset[object]:
        """What two equal graphs share, whatever the order of their nodes."""
        names = self.labels.names
        links = (frozenset(zip((names[a], names[b]), marks)) for a, b, marks in self.links())
        return frozenset([frozenset(names), *links])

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


class Signs(NamedTuple):
    """Of hidden confounding: the PAGs that fit better than the DAG, and the nodes that one hidden factor drives.

    `with_faint_edges` are PAGs at a lower penalty. They can undo a collider, and show nothing new.
    """

    pags: list[Any]
    factor: list[int]
    with_faint_edges: Sequence[Any] = ()


class Fit(NamedTuple):
    """The score that a search used and why, the `form` that it assumes, and the graphs of `rivals` that fit as well.

    `effort` is the counted work of one restart, in nanoseconds. `confounding` looks for signs of hidden causes.
    With experiments, `unaided` is the class that the same DAG would have without them.
    """

    score: str
    reason: str
    form: str
    note: str
    is_straight: bool
    findings: Findings
    rivals: Mapping[str, Graph]
    dag: Adjacency
    effort: float
    confounding: Callable[[Run], Signs | None] | None = None
    unaided: Graph | None = None


class Structure(NamedTuple):
    """A `Graph` or a `Pag`, the conflicts that were met in it, and how it was fitted if a score was."""

    graph: Any
    findings: Findings = ()
    fit: Fit | None = None
