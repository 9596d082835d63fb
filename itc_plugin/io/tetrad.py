"""Tetrad's text format for graphs, which is also what causal-learn prints."""

from __future__ import annotations

import re

from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.core.findings import Kind, found
from itc_plugin.graphs.drawing import Drawing, Link, marks_of, symbol_of
from itc_plugin.graphs.graph_kinds import KIND_ATTRIBUTE, declared_kind
from itc_plugin.graphs.meaning import must_declare_kind
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.structure import AnyGraph

# After a bootstrap, "..." stands between two nodes that have no edge.
_EDGE = re.compile(r"(.+?)\s+([-<o]-[->o]|\.\.\.)\s+(.+)")
# What may follow an edge: Tetrad's properties of it, and the shares of a bootstrap.
_REMARKS = re.compile(r"(\s+(dd|nl|pd|pl))*(\s*\[.*\]:[-\d.,eE]+;?)?(\s+(dd|nl|pd|pl))*")
_NUMBERED_EDGE = re.compile(r"\d+\.\s.*\s[-<o]-[->o]\s")
_HEADING = re.compile(r"(graph (node )?attributes|\w+ (underline )?triples)\b.*:", re.IGNORECASE)


def _names(line: str) -> list[str]:
    for separator in ";,":
        if separator in line:
            return [name.strip() for name in line.split(separator) if name.strip()]
    return line.split()


def _is_latent(name: str) -> bool:
    return bool(re.fullmatch(r"\(.+\)", name))


def _bare(name: str) -> str:
    """A name without the brackets of a latent node."""
    return name[1:-1] if _is_latent(name) else name


def _spellings(name: str) -> set[str]:
    """In the list of nodes, a latent one stands in round brackets and a selection in square ones."""
    return {name, f"({name})", f"[{name}]"}


def _second_name(rest: str, known: set[str]) -> str:
    """A name may hold spaces and be followed by remarks, so take the longest reading that is a known node."""
    readings = [rest[: gap.start()] for gap in re.finditer(r"\s+|$", rest) if _REMARKS.fullmatch(rest, gap.start())]
    return next((name for name in reversed(readings) if _spellings(name) & known), readings[0])


def _link(line: str, number: int, known: set[str]) -> Link | None:
    if not (edge := _EDGE.fullmatch(re.sub(r"^\d+\.\s+", "", line)) or _EDGE.fullmatch(line)):
        raise GraphError(f"Line {number} is not Tetrad text such as '1. A --> B': {line[:80]!r}. Correct it.")
    first, symbol, rest = edge.groups()
    first, second = _bare(first), _bare(_second_name(rest, known))
    if unknown := [node for node in (first, second) if not _spellings(node) & known]:
        raise GraphError(f"Line {number} uses {quoted(unknown)}, which 'Graph Nodes:' lacks. Add it there.")
    return Link(first, second, marks) if (marks := marks_of(symbol)) else None


def read_tetrad(text: str) -> Drawing:
    drawing, nodes = Drawing([], may_have_conflicts=True), list[str]()
    section, known = "", set[str]()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.lower() in ("graph nodes:", "graph edges:") or _HEADING.fullmatch(line):
            section, known = line.lower(), set(nodes)
        elif not line:
            continue
        elif section == "graph nodes:" and not _NUMBERED_EDGE.match(line):
            nodes += _names(line)
        elif section == "graph edges:":
            if link := _link(line, number, known):
                drawing.links.append(link)
        elif not section or _EDGE.fullmatch(line):
            raise GraphError(f"Line {number} stands outside 'Graph Nodes:' and 'Graph Edges:': {line[:80]!r}. Move it.")
        elif section.startswith("ambiguous"):
            drawing.findings = found(Kind.AMBIGUOUS_TRIPLES, (), Kind.AS_NON_COLLIDERS)
        elif section == "graph attributes:" and line.startswith(f"{KIND_ATTRIBUTE}:"):
            drawing.declared = declared_kind(line.partition(":")[2].strip())
    # Square brackets may be part of a name. They mark a selection only if an edge uses the name without them.
    unlisted = {end for link in drawing.links for end in (link.first, link.second)} - known
    drawing.selected = [name[1:-1] for name in nodes if re.fullmatch(r"\[.+\]", name) and name[1:-1] in unlisted]
    drawing.hidden = [_bare(name) for name in nodes if _is_latent(name)]
    drawing.nodes = [_bare(name) for name in nodes]
    return drawing


def tetrad_text(graph: AnyGraph) -> str:
    if unfit := [name for name in graph.labels.names if not re.fullmatch(r"[^\s;,(\[][^\s;,]*", str(name))]:
        raise GraphError(
            f"Tetrad text cannot hold {quoted(unfit)}: a name has no space, comma or semicolon, and does not start "
            "with a bracket. Rename them, or use format='dot'."
        )
    names, hidden = graph.labels.names, graph.hidden if isinstance(graph, Pag) else ()
    nodes = (f"({name})" if node in hidden else str(name) for node, name in enumerate(names))
    lines = ["Graph Nodes:", ";".join(nodes), "", "Graph Edges:"]
    for number, (a, b, marks) in enumerate(graph.links(), 1):
        lines.append(f"{number}. {names[a]} {symbol_of(marks)} {names[b]}")
    if must_declare_kind(graph):  # Tetrad ends the edges at an empty line, and passes over this section.
        lines += ["", "Graph Attributes:", f"{KIND_ATTRIBUTE}: {graph.kind.value}"]
    return "\n".join([*lines, ""])
