"""DOT and dagitty files."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.graphs.drawing import Drawing, Link, is_hidden, is_set, marks_of, styled_marks, symbol_of
from itc_plugin.io.dot_syntax import Parsed, Statement

# Each edge in dagitty and in DOT.
_WRITTEN = {
    "-->": ("{} -> {}", "{} -> {}"),
    "---": ("{} -- {}", "{} -> {} [dir=none]"),
    "<->": ("{} <-> {}", "{} -> {} [dir=both]"),
    "o->": ("{} @-> {}", "{} -> {} [dir=both, arrowtail=odot]"),
    "o-o": ("{} @-@ {}", "{} -> {} [dir=both, arrowtail=odot, arrowhead=odot]"),
}


def _link(edge: Statement, names: dict[str, str], is_dot: bool) -> Link:
    marks = marks_of(edge.operator)
    assert marks is not None
    if is_set(edge.attributes, "lag", "time_lag"):
        raise GraphError(f"The edge on line {edge.line} has a lag. Give each lagged variable a node of its own.")
    if is_dot and edge.operator in ("->", "--"):
        try:
            marks = styled_marks(edge.attributes, "forward" if edge.operator == "->" else "none")
        except GraphError as error:
            raise GraphError(f"Line {edge.line}: {error}") from None
    return Link(names[edge.tail], names[edge.head], marks)


def read_dot(text: str) -> Drawing:
    """In DOT, two opposite arcs and `dir=none` are undirected edges."""
    parsed = Parsed(text)
    nodes, names = parsed.nodes, {name: name for name in parsed.nodes}
    # causal-learn numbers its nodes, and puts their names in labels.
    if (
        len({marks.get("label") for name, marks in nodes.items() if name.isdigit()} - {None, "\\N"}) == len(nodes)
        and parsed.is_dot
    ):
        names = {name: marks["label"] for name, marks in nodes.items()}
    short = () if parsed.is_dot else ("l", "u", "s")
    hidden: list[Hashable] = [names[n] for n, marks in nodes.items() if is_hidden(marks) or is_set(marks, *short[:2])]
    selected: list[Hashable] = [names[n] for n, marks in nodes.items() if is_set(marks, "selected", *short[2:])]
    visible = (edge for edge in parsed.edges if "invis" not in edge.attributes.get("style", ""))
    links = [_link(edge, names, parsed.is_dot) for edge in visible]
    kind = parsed.kind if parsed.kind in ("mag", "pag") else None
    return Drawing(links, list(names.values()), hidden, selected, kind, pairs_arcs=parsed.is_dot)


def dot_text(graph: Any, dagitty: bool) -> str:
    if unfit := [name for name in graph.labels.names if "\\" in str(name)]:
        raise GraphError(f"DOT and dagitty cannot hold the backslash in {quoted(unfit)}. Rename them.")
    if dagitty and (unfit := [name for name in graph.labels.names if name in ("node", "graph")]):
        raise GraphError(f"dagitty keeps the names {quoted(unfit)} for itself. Rename them, or use format='dot'.")
    if not graph.allows_hidden and graph.conflicts:
        raise GraphError(
            "The graph has PC's conflict edges, and <-> would mean a hidden confounder. Use format='tetrad'."
        )
    names = ['"{}"'.format(str(name).replace('"', '\\"')) for name in graph.labels.names]
    nodes = [
        name + " [latent=true]" * (graph.allows_hidden and node in graph.hidden) for node, name in enumerate(names)
    ]
    edges = [_WRITTEN[symbol_of(marks)][not dagitty].format(names[a], names[b]) for a, b, marks in graph.links()]
    if graph.allows_hidden:
        kind = "pag" if not graph.is_single else "dag" if graph.hidden or graph.edges.lines() or graph.bows else "mag"
    else:
        kind = "pdag" if graph.edges.lines() else "dag"
    return "\n".join(
        [f"{kind if dagitty else 'digraph'} {{", *(f"  {statement}" for statement in nodes + edges), "}", ""]
    )
