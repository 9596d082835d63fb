"""Choose the part of a graph to show, and what to mark in it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import pairwise

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from itc_plugin.evidence import TYPES, Evidence, RelationType, a_type
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.named import NamedEdge
from itc_plugin.graphs.reach import search, trace
from itc_plugin.grid import Answers
from itc_plugin.plotting.drawing import Box, Stroke, draw
from itc_plugin.plotting.style import BLUE, COLOURS, GREY, VERMILION, short, type_patches

_LONGEST_PATH, _MOST_CONTEXT, _MOST_NODES = 7, 4, 25


def _add_other_edges(strokes: dict[Edge, Stroke], whole: Graph, nodes: list[int]) -> None:
    """The unmarked edges among `nodes`. A line runs from the node that is listed first."""
    graph, place = whole.edges, {node: number for number, node in enumerate(nodes)}
    arrows = [(a, b) for a in nodes for b in sorted(graph.children[a] & place.keys())]
    lines = [(a, b) for a in nodes for b in sorted(graph.siblings[a] & place.keys()) if place[a] < place[b]]
    for a, b in arrows + lines:
        if (a, b) not in strokes and (b, a) not in strokes:
            a, b = (b, a) if whole.marks(a, b) == (ARROW, CIRCLE) else (a, b)
            strokes[a, b] = Stroke(whole.marks(a, b))


def _add_path(strokes: dict[Edge, Stroke], whole: Graph, path: list[int], colour: str) -> list[int]:
    """Mark a path, with a dotted edge for the middle of a long one. Returns the nodes that are shown."""
    graph = whole.edges
    shown = path if len(path) <= _LONGEST_PATH else path[:3] + path[-3:]
    for a, b in pairwise(shown):
        edge = (b, a) if a in graph.children[b] else (a, b)
        if edge[::-1] not in strokes:
            is_gap = b not in graph.neighbours[a]
            strokes.setdefault(edge, Stroke((TAIL, TAIL) if is_gap else whole.marks(*edge), colour, is_gap))
    return shown


def _key(label: str, colour: str, style: str = "-") -> Line2D:
    return Line2D([], [], color=colour, lw=2.2, ls=style, label=label)


def plot_relation(
    whole: Graph, pair: NamedEdge, answer: RelationType, evidence: Evidence[Hashable], ax: Axes | None
) -> Axes:
    labels, graph = whole.labels, whole.edges
    x, y = labels.pair(*pair)
    strokes: dict[Edge, Stroke] = {}
    nodes, legend = [x, y], []
    for path, colour in zip([evidence.path] if evidence.path else evidence.routes, (BLUE, VERMILION)):
        nodes += _add_path(strokes, whole, labels.nodes(path), colour)
        label = f"route through {short(path[1], 16)}" if evidence.non_adjacent else "possible route"
        legend.append(_key("directed path" if evidence.path else label, colour))
    if not legend and y in (toward := search([x], graph.neighbours.__getitem__)):
        nodes += _add_path(strokes, whole, list(trace(toward, y))[::-1], GREY)
    tested = set(labels.nodes(name for test in evidence.tests for name in test.conditioning))
    groups: list[Iterable[int]] = [labels.nodes(evidence.critical_set), tested, graph.parents[x], graph.siblings[x]]
    if not legend:
        groups += [graph.children[x], graph.parents[y]]
    wanted = {node for group in groups for node in group}
    nodes = list(dict.fromkeys(nodes + [node for group in groups for node in sorted(group)[:_MOST_CONTEXT]]))
    _add_other_edges(strokes, whole, nodes)

    boxes = {node: Box(short(labels.names[node]), "#F0E442" if node in tested else "white") for node in nodes}
    boxes |= {node: Box(boxes[node].text, COLOURS[answer] if node == x else "white", True) for node in (x, y)}
    if tested - {y}:
        legend.append(Line2D([], [], ls="", marker="s", ms=9, color="#F0E442", mec=GREY, label="held fixed in a test"))
    if any(stroke.dotted for stroke in strokes.values()):
        legend.append(_key("steps left out", GREY, ":"))
    notes = ["{} and {} are not adjacent".format(*map(short, evidence.non_adjacent))] if evidence.non_adjacent else []
    if hidden := len(wanted - set(nodes)):
        notes.append(f"{hidden:,} more neighbours not shown")
    title = f"{boxes[x].text} is {a_type(answer)} of {boxes[y].text}" + f"\n({'; '.join(notes)})" * bool(notes)
    return draw(boxes, strokes, title, legend, ax)


def plot_causes(whole: Graph, answers: Answers, target: Hashable, ax: Axes | None) -> Axes:
    labels, graph = whole.labels, whole.edges
    y, codes = labels.node(target), answers.codes[:, answers.grid.place("targets", target)]
    types = {node: TYPES[code] for node, code in zip(answers.grid.treatments, codes) if node != y}
    # The nearest possible causes first, and then whatever else is near.
    upstream = search([y], lambda node: graph.parents[node] | graph.siblings[node])
    nearby = search(upstream, graph.neighbours.__getitem__)
    nodes = list(range(len(labels))) if len(labels) <= _MOST_NODES else list(nearby)[:_MOST_NODES]
    rank = {node: place for place, node in enumerate(upstream)}
    nodes.sort(key=lambda node: -rank.get(node, -1))  # So that undirected edges lead towards the target.
    strokes: dict[Edge, Stroke] = {}
    _add_other_edges(strokes, whole, nodes)
    boxes = {v: Box(short(labels.names[v]), COLOURS[types[v]] if v in types else "white", v == y) for v in nodes}
    title = f"Each variable as a cause of {boxes[y].text}"
    if len(nodes) < len(labels):
        title += f"\n(the nearest {len(nodes)} of {len(labels):,})"
    return draw(boxes, strokes, title, type_patches(each for each in RelationType if each in map(types.get, nodes)), ax)
