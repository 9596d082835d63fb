"""Decide what kind of graph a drawing is."""

from __future__ import annotations

from dataclasses import replace

from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, Drawing, symbol_of
from itc_plugin.graphs.graph import Graph, Structure
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.pag import Pag, pag_of
from itc_plugin.graphs.mixed.rules import close, with_colliders
from itc_plugin.graphs.named import from_arcs, from_edges


def _partially_directed(drawing: Drawing) -> Graph:
    arrows = [(a, b) if marks[1] == ARROW else (b, a) for a, b, marks in drawing.links if marks[0] != marks[1]]
    lines = [(a, b) for a, b, marks in drawing.links if marks[0] == marks[1]]
    graph = from_arcs(arrows, drawing.nodes, lines) if drawing.pairs_arcs else from_edges(arrows, lines, drawing.nodes)
    conflicts = (graph.labels.pair(a, b) for a, b, marks in drawing.links if marks == (ARROW, ARROW))
    return replace(graph, conflicts=frozenset((min(pair), max(pair)) for pair in conflicts))


def _with_hidden(drawing: Drawing) -> Pag:
    links = drawing.links
    if selection := [link for link in links if TAIL in link.marks and ARROW not in link.marks]:
        a, b, marks = selection[0]
        raise GraphError(
            f"In a graph with hidden confounders, {a} {symbol_of(marks)} {b} is a mark of selection bias, which is not "
            "supported. An edge of unknown direction is o-o. FCI can give such marks by chance: learner='fci' bears "
            "them."
        )
    labels = from_edges(undirected=[link[:2] for link in links], nodes=drawing.nodes).labels
    is_single = drawing.kind != "pag" and not any(CIRCLE in link.marks for link in links)
    marked, bows = Marked(len(labels)), set()
    for first, second, marks in sorted(links, key=lambda link: link.marks == (ARROW, ARROW)):
        a, b = labels.index[first], labels.index[second]
        if b not in marked.at[a]:
            marked.at[a][b], marked.at[b][a] = marks
        elif (marked.at[a][b], marked.at[b][a]) != marks:
            if not is_single or marks != (ARROW, ARROW):
                raise GraphError(f"There are two different edges between {first!r} and {second!r}. Keep one.")
            bows.add((min(a, b), max(a, b)))
    if drawing.hidden and not is_single:
        raise GraphError(
            f"A PAG has observed nodes only, but {quoted(drawing.hidden)} is declared hidden. Remove that."
        )
    return Pag(labels, marked, is_single, frozenset(labels.nodes(drawing.hidden)), frozenset(bows))


def interpreted(drawing: Drawing, hidden_confounders: bool = False) -> Structure:
    """With `hidden_confounders`, two arrowheads are never a conflict of PC's."""
    if drawing.selected:
        raise GraphError(
            f"The graph declares that the rows were selected on {quoted(drawing.selected)}. Selection bias is not "
            "supported: remove that mark only if the rows are a fair sample."
        )
    marks = {link.marks for link in drawing.links}
    is_confounded = (ARROW, ARROW) in marks and not drawing.has_conflicts
    if hidden_confounders or is_confounded or drawing.hidden or drawing.kind or any(CIRCLE in ends for ends in marks):
        return Structure(_with_hidden(drawing), drawing.findings)
    return Structure(_partially_directed(drawing), drawing.findings)


def allowing_hidden(graph: Graph) -> Pag:
    """What a graph that was learned without hidden confounders says once they are allowed. Its conflicts are some."""
    if graph.meaning.is_cpdag and graph.meaning.dag is not None:
        return pag_of(graph.meaning.dag, (), graph.labels)
    drawn = Marked(len(graph.labels), graph.links())
    if not graph.edges.lines():
        return Pag(graph.labels, drawn, is_single=True)
    marked = with_colliders(drawn)
    for a, b in graph.conflicts:
        marked.at[a][b] = marked.at[b][a] = ARROW
    close(marked)
    return Pag(graph.labels, marked)
