"""In a PAG: the generalized adjustment criterion (Perković et al. 2018), which holds in every graph of the class."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property

from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, CIRCLE, DIRECTED, REVERSED, TAIL
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.members import find_member
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import search
from itc_plugin.inference.identification.in_drawings import adjustment_in
from itc_plugin.inference.identification.strategies import (
    Fault,
    Identification,
    NoEffect,
    Obstacle,
    Routes,
    Strategy,
)


def _backward(marked: Marked, node: int) -> set[int]:
    """The neighbours that may cause it."""
    return {other for other in marked.at[node] if marked.at[other][node] != ARROW}


def is_visible(marked: Marked, tail: int, head: int) -> bool:
    """Whether an arrow can have no hidden common cause beside it (Zhang 2008).

    It takes a node that is not adjacent to the head, with an arrowhead at the tail or at a collider that leads there.
    """

    def colliders_beyond(node: int) -> set[int]:
        return {each for each in marked.into(node) if marked.at[each][node] == ARROW and marked.points(each, head)}

    colliders = search([tail], colliders_beyond)
    return any(other != head and other not in marked.at[head] for node in colliders for other in marked.into(node))


def _as_drawn(marked: Marked) -> Marked:
    """For a graph that has no member: a circle is a tail opposite an arrowhead, and else a hidden common cause."""
    settled = {(CIRCLE, ARROW): DIRECTED, (ARROW, CIRCLE): REVERSED, (CIRCLE, CIRCLE): BIDIRECTED}
    return Marked(len(marked.at), ((a, b, settled.get(marks, marks)) for a, b, marks in marked.edges()))


@dataclass(frozen=True, eq=False)
class PairInClass:
    """A treatment and a target in a PAG. A treatment that `is_randomized` shares no hidden cause with anything."""

    graph: Pag
    treatment: int
    target: int
    is_randomized: bool = False

    @cached_property
    def _first_steps(self) -> list[int]:
        """The neighbours through which the treatment may reach the target."""
        marked, x = self.graph.marked, self.treatment
        return sorted(marked.onward(x) & search([self.target], lambda node: _backward(marked, node) - {x}).keys())

    @cached_property
    def _forbidden(self) -> set[int]:
        return {self.treatment, *search(self._first_steps, self.graph.marked.onward)}

    def _possibly_above(self, nodes: Set[int] = frozenset()) -> set[int]:
        return set(search([self.treatment, self.target, *nodes], lambda node: _backward(self.graph.marked, node)))

    def _in_one_member(self, nodes: Set[int]) -> Routes:
        """What separates the two in one MAG does so in all. Only an ancestral set of `nodes` bears on that."""
        edges = [(a, b, marks) for a, b, marks in self.graph.marked.edges() if a in nodes and b in nodes]
        part = Marked(len(self.graph.labels), edges)
        member = None if self.graph.offending else find_member(part, {}).member
        edges = list((member or _as_drawn(part)).edges())
        arrows = [(a, b) if marks[0] == TAIL else (b, a) for a, b, marks in edges if marks != BIDIRECTED]
        diagram = Diagram.of(len(part.at), arrows, [(a, b) for a, b, marks in edges if marks == BIDIRECTED])
        x, steps = self.treatment, self._first_steps
        back_doors = diagram.without_arrows((x, step) for step in steps)
        return Routes(diagram, x, self.target, set(steps), self._forbidden, back_doors)

    def _at_first_edge(self) -> Obstacle | None:
        marked, x = self.graph.marked, self.treatment
        # The edge to the target itself is the plainest to blame.
        for step in sorted(self._first_steps, key=lambda node: node != self.target):
            if not marked.points(x, step):
                return Obstacle(Fault.OPEN_DIRECTION, (x, step))
            if not (self.is_randomized or is_visible(marked, x, step)):
                return Obstacle(Fault.INVISIBLE, (x, step))
        return None

    def allows(self, given: Given) -> bool:
        """Whether adjusting for these gives the effect in every graph of the class."""
        if self._at_first_edge() is not None:
            return False
        return self._in_one_member(self._possibly_above(set(given))).allows(Strategy(given))

    def widest_set(self) -> Given:
        """If any set is valid, this one is."""
        return tuple(sorted(self._possibly_above() - self._forbidden))

    def identify(self) -> Identification:
        if not self._first_steps:
            return NoEffect()
        if (obstacle := self._at_first_edge()) is not None:
            return obstacle
        routes = self._in_one_member(self._possibly_above())
        return adjustment_in(routes) or routes.open_back_door(set(self.widest_set()))
