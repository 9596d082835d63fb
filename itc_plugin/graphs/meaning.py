"""Decide what kind of graph a drawing is."""

from __future__ import annotations

from dataclasses import replace

from itc_plugin.errors import GraphError, quoted
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, Drawing
from itc_plugin.graphs.graph import Graph, Structure
from itc_plugin.graphs.named import from_arcs, from_edges, hidden_confounders


def _partially_directed(drawing: Drawing) -> Graph:
    arrows = [(a, b) if marks[1] == ARROW else (b, a) for a, b, marks in drawing.links if marks[0] != marks[1]]
    lines = [(a, b) for a, b, marks in drawing.links if marks[0] == marks[1]]
    graph = from_arcs(arrows, drawing.nodes, lines) if drawing.pairs_arcs else from_edges(arrows, lines, drawing.nodes)
    conflicts = (graph.labels.pair(a, b) for a, b, marks in drawing.links if marks == (ARROW, ARROW))
    return replace(graph, conflicts=frozenset((min(pair), max(pair)) for pair in conflicts))


def interpreted(drawing: Drawing) -> Structure:
    if drawing.selected:
        raise GraphError(
            f"The graph declares that the rows were selected on {quoted(drawing.selected)}. Selection bias is not "
            "supported: remove that mark only if the rows are a fair sample."
        )
    if drawing.hidden:
        raise hidden_confounders(f"The graph declares {quoted(drawing.hidden)} unobserved")
    if drawing.kind or any(CIRCLE in link.marks for link in drawing.links):
        raise hidden_confounders(f"The graph is a {(drawing.kind or 'pag').upper()}")
    both = [link for link in drawing.links if TAIL not in link.marks]
    if both and not drawing.has_conflicts:
        raise hidden_confounders(f"The graph joins {quoted(both[0][:2])} by <->, a hidden common cause")
    return Structure(_partially_directed(drawing), drawing.findings)
