"""Tetrad's text format for graphs, which is also what causal-learn prints."""

from __future__ import annotations

import re
from typing import Any

from itc_plugin.core.errors import GraphError, quoted
from itc_plugin.core.findings import Kind, found
from itc_plugin.graphs.drawing import ARROW, CIRCLE, Drawing, Link, marks_of, symbol_of

# After a bootstrap, "..." stands between two nodes that have no edge.
_EDGE = re.compile(r"(.+?)\s+([-<o]-[->o]|\.\.\.)\s+(.+)")
# What may follow an edge: Tetrad's properties of it, and the shares of a bootstrap.
_REMARKS = re.compile(r"(\s+(dd|nl|pd|pl))*(\s*\[.*\]:[-\d.,eE]+;?)?(\s+(dd|nl|pd|pl))*")
_HEADING = re.compile(r"(graph (node )?attributes|\w+ (underline )?triples)\b.*:", re.IGNORECASE)


def _names(line: str) -> list[str]:
    separator = ";" if ";" in line else "," if "," in line else None
    return [name.strip() for name in line.split(separator) if name.strip()]


def _spellings(name: str) -> set[str]:
    """In the list of nodes, a latent one stands in round brackets and a selection in square ones."""
    return {name, f"({name})", f"[{name}]"}


def _link(line: str, number: int, known: set[str]) -> Link | None:
    if not (edge := _EDGE.fullmatch(re.sub(r"^\d+\.\s+", "", line)) or _EDGE.fullmatch(line)):
        raise GraphError(f"Line {number} is not Tetrad text such as '1. A --> B': {line[:80]!r}. Correct it.")
    first, symbol, rest = edge.groups()
    ends = [gap.start() for gap in re.finditer(r"\s+|$", rest) if _REMARKS.fullmatch(rest, gap.start())]
    second = next((rest[:end] for end in reversed(ends) if _spellings(rest[:end]) & known), rest[: ends[0]])
    first, second = (name[1:-1] if re.fullmatch(r"\(.+\)", name) else name for name in (first, second))
    if unknown := [node for node in (first, second) if not _spellings(node) & known]:
        raise GraphError(f"Line {number} uses {quoted(unknown)}, which 'Graph Nodes:' lacks. Add it there.")
    return Link(first, second, marks) if (marks := marks_of(symbol)) else None


def read_tetrad(text: str) -> Drawing:
    drawing, nodes = Drawing([], has_conflicts=True), list[str]()
    section, known = "", set[str]()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.lower() in ("graph nodes:", "graph edges:") or _HEADING.fullmatch(line):
            section, known = line.lower(), set(nodes)
        elif not line:
            continue
        elif section == "graph nodes:" and not re.match(r"\d+\.\s.*\s[-<o]-[->o]\s", line):
            nodes += _names(line)
        elif section == "graph edges:":
            drawing.links += filter(None, [_link(line, number, known)])
        elif not section or _EDGE.fullmatch(line):
            raise GraphError(f"Line {number} stands outside 'Graph Nodes:' and 'Graph Edges:': {line[:80]!r}. Move it.")
        elif section.startswith("ambiguous"):
            drawing.findings = found(Kind.AMBIGUOUS_TRIPLES, (), Kind.AS_NON_COLLIDERS)
    ends = {end for link in drawing.links for end in link[:2]}
    drawing.hidden = [name[1:-1] for name in nodes if re.fullmatch(r"\(.+\)", name)]
    drawing.selected = [name[1:-1] for name in nodes if re.fullmatch(r"\[.+\]", name) and name[1:-1] in ends - known]
    drawing.nodes = [name[1:-1] if name[1:-1] in drawing.hidden and name[0] == "(" else name for name in nodes]
    return drawing


def tetrad_text(graph: Any) -> str:
    if unfit := [name for name in graph.labels.names if not re.fullmatch(r"[^\s;,(\[][^\s;,]*", str(name))]:
        raise GraphError(
            f"Tetrad text cannot hold {quoted(unfit)}: a name has no space, comma or semicolon, and does not start "
            "with a bracket. Rename them, or use format='dot'."
        )
    names, links = graph.labels.names, graph.links()
    if (
        graph.allows_hidden
        and (ARROW, ARROW) in (ends := {marks for *_, marks in links})
        and not graph.hidden
        and not any(CIRCLE in marks for marks in ends)
    ):
        raise GraphError(
            "In Tetrad text with no circle, <-> would read back as a conflict of PC's. Use format='dagitty'."
        )
    lines = [f"{number}. {names[a]} {symbol_of(marks)} {names[b]}" for number, (a, b, marks) in enumerate(links, 1)]
    hidden = graph.hidden if graph.allows_hidden else ()
    nodes = (f"({name})" if node in hidden else str(name) for node, name in enumerate(names))
    return "\n".join(["Graph Nodes:", ";".join(nodes), "", "Graph Edges:", *lines, ""])
