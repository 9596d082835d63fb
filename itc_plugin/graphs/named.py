"""From edges between names to a graph on integer nodes, refusing edges that cannot go together."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.core.labels import Labels, plain
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, DIRECTED, REVERSED, TAIL, Drawing, symbol_of
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.structure import AnyGraph

NamedEdge = tuple[Hashable, Hashable]
_Graph = TypeVar("_Graph", bound=AnyGraph)


def _about_loop(name: Hashable) -> str:
    return f"There is an edge from {plain(name)!r} to itself. A variable cannot cause itself: remove it."


def named_edges(edges: Iterable[object], what: str, error: type[Exception] = GraphError) -> list[NamedEdge]:
    """Check that an argument is a list of pairs of different names."""
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise error(f"{what} takes a list of pairs such as [('a', 'b')], not {edges!r}.")
    pairs = []
    for edge in edges:
        ends = edge if isinstance(edge, (tuple, list, np.ndarray)) else ()
        if len(ends) != 2 or not isinstance(ends[0], Hashable) or not isinstance(ends[1], Hashable):
            raise error(f"{what} takes a list of pairs such as [('a', 'b')]; {edge!r} is not a pair.")
        if ends[0] == ends[1]:
            raise error(_about_loop(ends[0]))
        pairs.append((plain(ends[0]), plain(ends[1])))
    return pairs


def _labels(drawing: Drawing) -> Labels:
    """The drawing's nodes, which must include both ends of every edge."""
    ends: dict[Hashable, None] = {}
    for first, second, _ in drawing.links:
        try:
            ends[first] = ends[second] = None
        except TypeError:
            raise GraphError(f"An edge joins two names, not {first!r} and {second!r}. Correct it.") from None
        if first == second:
            raise GraphError(_about_loop(first))
    labels = Labels(map(plain, ends if drawing.nodes is None else drawing.nodes), error=GraphError)
    if unknown := [end for end in ends if end not in labels.index]:
        raise GraphError(f"The edges use {quoted(unknown)}, which the list of nodes lacks. Add them to it.")
    if len(labels) > limits.VARIABLES:
        raise GraphError(f"The graph has {len(labels):,} nodes; the limit is {limits.VARIABLES:,}.")
    return labels


def graph_of_drawing(drawing: Drawing, kind: GraphKind) -> Graph:
    """A graph without hidden confounders. Two arrowheads are a conflict of PC's, and count as a line."""
    labels, edges, conflicts = _labels(drawing), Adjacency(), set()
    for first, second, marks in drawing.links:
        a, b = labels.index[first], labels.index[second]
        if marks == REVERSED:
            a, b, marks = b, a, DIRECTED
        alike = edges.children if marks == DIRECTED else edges.siblings
        if b in edges.neighbours[a] and b not in alike[a]:
            raise GraphError(
                f"There are two different edges between {labels.names[a]!r} and {labels.names[b]!r}. Keep one: "
                "feedback is not supported, and an edge of unknown direction is one undirected edge. If <-> is a "
                "hidden common cause, read the graph with hidden_confounders=True."
            )
        if marks == DIRECTED:
            edges.add_arrow(a, b)
        else:
            edges.add_line(a, b)
        if marks == BIDIRECTED:
            conflicts.add((min(a, b), max(a, b)))
    return Graph(labels, edges, kind, conflicts=frozenset(conflicts))


def _refuse_selection_marks(drawing: Drawing) -> None:
    for first, second, marks in drawing.links:
        if TAIL in marks and ARROW not in marks:
            raise GraphError(
                f"In a graph with hidden confounders, {first} {symbol_of(marks)} {second} is a mark of selection bias, "
                "which is not supported; nor is feedback by two opposite arrows. An edge of unknown direction is o-o. "
                "FCI can give such marks by chance: learner='fci' bears them."
            )


def pag_of_drawing(drawing: Drawing, kind: GraphKind) -> Pag:
    """A graph that allows hidden confounders. Only one that is taken at its word may have latent nodes or bows."""
    _refuse_selection_marks(drawing)
    labels = _labels(drawing)
    marked, bows = Marked(len(labels)), set()
    # Two-headed edges come last, so that one beside an arrow becomes a bow.
    for first, second, marks in sorted(drawing.links, key=lambda link: link.marks == BIDIRECTED):
        a, b = labels.index[first], labels.index[second]
        if b not in marked.at[a]:
            marked.draw(a, b, marks)
        elif marked.marks(a, b) != marks:
            if kind.is_class or marks != BIDIRECTED:
                raise GraphError(f"There are two different edges between {first!r} and {second!r}. Keep one.")
            bows.add((min(a, b), max(a, b)))
    if drawing.hidden and kind.is_class:
        raise GraphError(
            f"A PAG has observed nodes only, but {quoted(drawing.hidden)} is declared hidden. Remove that."
        )
    return Pag(labels, marked, kind, hidden=frozenset(labels.nodes(drawing.hidden)), bows=frozenset(bows))


def renamed(graph: _Graph, names: Iterable[Hashable]) -> _Graph:
    return replace(graph, labels=Labels(names, error=GraphError))
