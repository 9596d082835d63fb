"""Apply background knowledge to a finished graph, and report where the two disagree."""

from __future__ import annotations

from itc_plugin.core.findings import Kind, found_in
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.pag_knowledge import impose_on_pag
from itc_plugin.graphs.structure import AnyGraph, Structure


def _broken(graph: Adjacency, constraints: Constraints) -> tuple[list[Edge], list[Edge]]:
    """The edges that the knowledge rules out, and the required ones that are absent."""
    ruled_out = [edge for edge in graph.arrows() if constraints.forbids(*edge)]
    ruled_out += [(a, b) for a, b in graph.lines() if constraints.forbids(a, b) and constraints.forbids(b, a)]
    return ruled_out, [(a, b) for a, b in sorted(constraints.required) if b not in graph.neighbours[a]]


def _overrule(graph: Adjacency, ruled_out: list[Edge], absent: list[Edge], constraints: Constraints) -> None:
    for a, b in ruled_out:
        graph.remove(a, b)
        if not constraints.forbids(b, a):
            graph.add_arrow(b, a)
    for tail, head in absent:
        graph.add_arrow(tail, head)


def _orient_lines(graph: Adjacency, constraints: Constraints) -> None:
    for a, b in graph.lines():
        forward, backward = not constraints.forbids(a, b), not constraints.forbids(b, a)
        if forward and not backward:
            graph.add_arrow(a, b)
        elif backward and not forward:
            graph.add_arrow(b, a)


def _impose_on_graph(drawn: Graph, constraints: Constraints, overrule: bool) -> Structure:
    names, before = drawn.labels.names, drawn.meaning.graph
    after = before.copy()
    ruled_out, absent = _broken(before, constraints)
    if overrule:
        _overrule(after, ruled_out, absent, constraints)
    _orient_lines(after, constraints)
    conflicts = frozenset((a, b) for a, b in drawn.conflicts if b in after.siblings[a])
    new_colliders = [
        (names[a], "->", names[head], "<-", names[b])
        for head in sorted(after.parents)
        if not after.parents[head].isdisjoint(before.siblings[head])
        for a, b in sorted(after.colliders_at(head) - before.colliders_at(head))
    ]
    winner = Kind.KNOWLEDGE_WON if overrule else Kind.GRAPH_WON
    return Structure(
        Graph(drawn.labels, after, drawn.kind, conflicts=conflicts),
        found_in(Kind.RULED_OUT, Graph(drawn.labels, before).drawn(ruled_out), winner)
        + found_in(Kind.LACKING, [(names[a], "->", names[b]) for a, b in absent], winner)
        + found_in(Kind.FORCED_COLLIDER, new_colliders, Kind.KNOWLEDGE_WON),
    )


def impose(drawn: AnyGraph, constraints: Constraints, *, overrule: bool) -> Structure:
    """Orient the edges that the knowledge decides. Each disagreement is a finding.

    With `overrule`, for a graph that we learned, the knowledge also reverses, removes and adds edges.
    A graph that the user gave keeps its edges.
    """
    if not constraints:
        return Structure(drawn)
    if isinstance(drawn, Pag):
        return impose_on_pag(drawn, constraints, overrule=overrule)
    return _impose_on_graph(drawn, constraints, overrule)
