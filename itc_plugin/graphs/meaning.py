"""The one door for graphs: decide what kind of graph a drawing is, and build that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Set
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.graphs.drawing import ARROW, BIDIRECTED, CIRCLE, DIRECTED, UNDIRECTED, Drawing
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.pag import Pag, pag_of
from itc_plugin.graphs.mixed.rules import close, with_colliders
from itc_plugin.graphs.named import graph_of_drawing, pag_of_drawing
from itc_plugin.graphs.structure import AnyGraph, Structure

_Node = TypeVar("_Node", bound=Hashable)


def _is_alone_in_its_class(parents: Mapping[_Node, Set[_Node]]) -> bool:
    """Whether arrows form a DAG that is its own CPDAG.

    An arrow can be turned within the class exactly if its ends have the same other parents (Chickering 1995).
    """
    for tails in parents.values():
        for tail in tails:
            above = parents.get(tail, frozenset())
            if len(above) == len(tails) - 1 and above <= tails:
                return False
    try:
        TopologicalSorter(parents).prepare()
    except CycleError:
        return False
    return True


def _parents(drawing: Drawing) -> dict[Hashable, set[Hashable]]:
    """Each node's parents, in a drawing that has only arrows."""
    parents = defaultdict(set)
    for first, second, marks in drawing.links:
        if marks == DIRECTED:
            parents[second].add(first)
        else:
            parents[first].add(second)
    return parents


def kind_of(drawing: Drawing, hidden_confounders: bool = False) -> GraphKind:
    """What a drawing is: by what only one kind can have, then by what its source declares, then by its edges.

    `hidden_confounders` matters only for two arrowheads in a notation that also uses them for PC's conflicts.
    """
    marks, declared = {link.marks for link in drawing.links}, drawing.declared
    if declared in (GraphKind.PAG, GraphKind.SHARPENED_PAG):
        return declared
    if any(CIRCLE in ends for ends in marks):
        return GraphKind.PAG
    if drawing.hidden or declared is GraphKind.MIXED_GRAPH:
        return GraphKind.MIXED_GRAPH
    if declared is GraphKind.DAG_CLASS:
        return declared
    if declared is GraphKind.DAG and not marks & {UNDIRECTED, BIDIRECTED}:
        return declared
    if BIDIRECTED in marks:
        # A mixed graph has no undirected edge, so one shows that PC drew this.
        are_conflicts = drawing.may_have_conflicts and (UNDIRECTED in marks or not hidden_confounders)
        return GraphKind.DAG_CLASS if are_conflicts else GraphKind.MIXED_GRAPH
    # Arrows that data alone could have given are read as a class, which claims the less once confounders are allowed.
    if UNDIRECTED in marks or _is_alone_in_its_class(_parents(drawing)):
        return GraphKind.DAG_CLASS
    return GraphKind.DAG


def must_declare_kind(graph: AnyGraph) -> bool:
    """Whether `kind_of` could take the graph's nodes and edges for another kind, in some notation."""
    if isinstance(graph, Graph):
        if graph.kind is GraphKind.DAG:
            return _is_alone_in_its_class(graph.edges.parents)
        has_lines = any(graph.edges.siblings.values())
        return bool(graph.conflicts) or not (has_lines or _is_alone_in_its_class(graph.edges.parents))
    if graph.kind is GraphKind.PAG:
        return not any(CIRCLE in ends.values() for ends in graph.marked.at)
    return not graph.hidden


def _pag_of_colliders(drawn: Marked) -> Marked:
    """What the colliders and the two-headed edges of a class that has no DAG imply."""
    marked = with_colliders(drawn)
    for a, b, marks in drawn.edges():
        if marks == BIDIRECTED:
            marked.draw(a, b, BIDIRECTED)
    close(marked)
    return marked


def allowing_hidden(graph: AnyGraph) -> Pag:
    """What a graph says once hidden confounders are allowed.

    A drawing stands. A class keeps only what its colliders show, since its other arrows assumed that there are none.
    """
    if isinstance(graph, Pag):
        return graph
    if graph.kind.is_class and graph.meaning.dag is not None:
        return pag_of(graph.meaning.dag, (), graph.labels)
    drawn = Marked(len(graph.labels), graph.links())
    if graph.kind.is_class:
        return Pag(graph.labels, _pag_of_colliders(drawn), GraphKind.PAG)
    return Pag(graph.labels, drawn, GraphKind.MIXED_GRAPH)


def _doubt_about_conflicts(drawing: Drawing, graph: Pag) -> Findings:
    """The finding for a mixed graph that could as well be a result of PC, which would mean something else."""
    if graph.kind.is_class or drawing.declared or drawing.hidden or not drawing.may_have_conflicts:
        return ()
    two_headed = [(a, b) for a, b, marks in graph.marked.edges() if marks == BIDIRECTED]
    colliders = with_colliders(graph.marked)
    # A conflict arises where two unshielded colliders claim the same edge.
    could_be_pcs = all(colliders.at[a][b] == colliders.at[b][a] == ARROW for a, b in two_headed)
    if two_headed and could_be_pcs and not graph.bows and _pag_of_colliders(graph.marked).at != graph.marked.at:
        return found(Kind.CONFOUNDERS_OR_CONFLICTS, graph.drawn(two_headed))
    return ()


def interpreted(drawing: Drawing, hidden_confounders: bool = False) -> Structure:
    """The graph that a drawing stands for. With `hidden_confounders` it is one that allows them."""
    if drawing.selected:
        raise GraphError(
            f"The graph declares that the rows were selected on {quoted(drawing.selected)}. Selection bias is not "
            "supported: remove that mark only if the rows are a fair sample."
        )
    kind = kind_of(drawing, hidden_confounders)
    if kind.allows_hidden:
        pag = pag_of_drawing(drawing, kind)
        return Structure(pag, drawing.findings + _doubt_about_conflicts(drawing, pag))
    graph = graph_of_drawing(drawing, kind)
    return Structure(allowing_hidden(graph) if hidden_confounders else graph, drawing.findings)
