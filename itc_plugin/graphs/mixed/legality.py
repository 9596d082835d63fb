"""Whether some marks are those of a PAG, or of a PAG that knowledge has sharpened."""

from __future__ import annotations

from collections.abc import Iterable

from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, CIRCLE
from itc_plugin.graphs.equivalence import maximum_cardinality_order
from itc_plugin.graphs.mixed.ancestral import maximal_ancestral
from itc_plugin.graphs.mixed.marked import End, Marked
from itc_plugin.graphs.mixed.members import find_member
from itc_plugin.graphs.mixed.rules import completed
from itc_plugin.graphs.reach import cyclic_arrows


def edges_of(ends: Iterable[End]) -> list[Edge]:
    """The edges that have these ends, once each."""
    return sorted({(min(end), max(end)) for end in ends})


def differing_marks(graph: Marked, former: Marked) -> dict[End, int]:
    """The marks of `graph` that are not those of `former`, which has the same adjacencies."""
    return {
        (node, other): mark
        for node, ends in enumerate(graph.at)
        for other, mark in ends.items()
        if mark != former.at[node][other]
    }


def offending_in_pag(graph: Marked) -> list[Edge]:
    """The edges that make it no PAG: take what would be one of its MAGs, check that, and complete it again."""
    edges = list(graph.edges())
    lines = Adjacency(lines=[(a, b) for a, b, marks in edges if marks == (CIRCLE, CIRCLE)])
    rank = {node: place for place, node in enumerate(maximum_cardinality_order(lines))}
    arrows = [(a, b) if rank[a] < rank[b] else (b, a) for a, b in lines.lines()]
    arrows += [(a, b) if marks[1] == ARROW else (b, a) for a, b, marks in edges if marks.count(ARROW) == 1]
    dag, spouses = Adjacency(arrows), [(a, b) for a, b, marks in edges if marks == BIDIRECTED]
    if cycle := cyclic_arrows(dag):
        return cycle
    differing = set(edges) ^ set(completed(maximal_ancestral(dag, spouses, len(graph.at))).edges())
    return sorted({(a, b) for a, b, _ in differing})


def offending_in_sharpened_pag(graph: Marked) -> list[Edge]:
    """The edges that keep it from being a PAG with some further marks, all of which one of its MAGs has."""
    pag = completed(graph)
    if offending := offending_in_pag(pag):
        return offending
    added = differing_marks(graph, pag)
    if overwritten := [(node, other) for node, other in added if pag.at[node][other] != CIRCLE]:
        return edges_of(overwritten)
    membership = find_member(pag, added)
    if membership.member is not None:
        return []
    return edges_of(membership.at_fault or added)
