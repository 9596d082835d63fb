"""DOT and dagitty files."""

from __future__ import annotations

from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.graphs.drawing import (
    BIDIRECTED,
    Drawing,
    Link,
    is_hidden,
    is_set,
    marks_of,
    opposite_arcs_as_lines,
    styled_marks,
    symbol_of,
)
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.graph_kinds import KIND_ATTRIBUTE, GraphKind, declared_kind
from itc_plugin.graphs.meaning import must_declare_kind
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.io.dot_syntax import DotFile, Statement

_DAGITTY_EDGES = {"-->": "{} -> {}", "---": "{} -- {}", "<->": "{} <-> {}", "o->": "{} @-> {}", "o-o": "{} @-@ {}"}
_DOT_EDGES = {
    "-->": "{} -> {}",
    "---": "{} -> {} [dir=none]",
    "<->": "{} -> {} [dir=both]",
    "o->": "{} -> {} [dir=both, arrowtail=odot]",
    "o-o": "{} -> {} [dir=both, arrowtail=odot, arrowhead=odot]",
}
# dagitty's "dag" is not here: it also opens mixed graphs, and classes that have only arrows.
_KEYWORD_KINDS = {"pdag": GraphKind.DAG_CLASS, "mag": GraphKind.MIXED_GRAPH, "pag": GraphKind.PAG}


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


def _names(file: DotFile) -> dict[str, str]:
    """Each node's name. causal-learn numbers its nodes, and puts their names in labels."""
    labels = {attributes.get("label") for node, attributes in file.nodes.items() if node.isdigit()} - {None, "\\N"}
    if file.is_dot and len(labels) == len(file.nodes):
        return {node: attributes["label"] for node, attributes in file.nodes.items()}
    return {node: node for node in file.nodes}


def _declared(file: DotFile, links: list[Link]) -> GraphKind | None:
    if kind := declared_kind(file.attributes.get(KIND_ATTRIBUTE)):
        return kind
    if file.keyword == "pdag" and any(link.marks == BIDIRECTED for link in links):
        return None  # In dagitty, two arrowheads are a hidden common cause under any keyword.
    return _KEYWORD_KINDS.get(str(file.keyword))


def read_dot(text: str) -> Drawing:
    """In DOT, two opposite arcs and `dir=none` are undirected edges."""
    file = DotFile(text)
    names, nodes = _names(file), file.nodes.items()
    visible = (edge for edge in file.edges if "invis" not in edge.attributes.get("style", ""))
    links = [_link(edge, names, file.is_dot) for edge in visible]
    # dagitty also takes the first letters of latent, unobserved and selected.
    hidden_flags = () if file.is_dot else ("l", "u")
    selected_flags = ("selected",) if file.is_dot else ("selected", "s")
    return Drawing(
        opposite_arcs_as_lines(links) if file.is_dot else links,
        list(names.values()),
        hidden=[
            names[node] for node, attributes in nodes if is_hidden(attributes) or is_set(attributes, *hidden_flags)
        ],
        selected=[names[node] for node, attributes in nodes if is_set(attributes, *selected_flags)],
        declared=_declared(file, links),
    )


def _text(graph: AnyGraph, keyword: str, edge_forms: dict[str, str]) -> str:
    if unfit := [name for name in graph.labels.names if "\\" in str(name)]:
        raise GraphError(f"DOT and dagitty cannot hold the backslash in {quoted(unfit)}. Rename them.")
    if isinstance(graph, Graph) and graph.conflicts:
        raise GraphError(
            "The graph has PC's conflict edges, and <-> would mean a hidden confounder. Use format='tetrad'."
        )
    names = ['"{}"'.format(str(name).replace('"', '\\"')) for name in graph.labels.names]
    hidden = graph.hidden if isinstance(graph, Pag) else ()
    statements = [f'{KIND_ATTRIBUTE}="{graph.kind.value}"'] if must_declare_kind(graph) else []
    statements += [f"{name} [latent=true]" if node in hidden else name for node, name in enumerate(names)]
    statements += [edge_forms[symbol_of(marks)].format(names[a], names[b]) for a, b, marks in graph.links()]
    return "\n".join([f"{keyword} {{", *(f"  {statement}" for statement in statements), "}", ""])


def _dagitty_keyword(graph: AnyGraph) -> str:
    if isinstance(graph, Graph):
        return "pdag" if graph.edges.lines() else "dag"
    if graph.kind.is_class:
        return "pag"
    # Arrows alone are a MAG. With more the graph need not be one, and dagitty's "dag" takes them all.
    return "dag" if graph.hidden or graph.edges.lines() or graph.bows else "mag"


def dot_text(graph: AnyGraph) -> str:
    return _text(graph, "digraph", _DOT_EDGES)


def dagitty_text(graph: AnyGraph) -> str:
    if unfit := [name for name in graph.labels.names if name in ("node", "graph")]:
        raise GraphError(f"dagitty keeps the names {quoted(unfit)} for itself. Rename them, or use format='dot'.")
    return _text(graph, _dagitty_keyword(graph), _DAGITTY_EDGES)
