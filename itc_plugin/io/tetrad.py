"""Tetrad's text format for graphs, which is also what causal-learn prints."""

from __future__ import annotations

import re

from itc_plugin.errors import GraphError, quoted
from itc_plugin.findings import Kind, found
from itc_plugin.graphs.graph import Graph, Structure
from itc_plugin.graphs.named import NamedEdge, from_edges, hidden_confounders

_EDGE = re.compile(r"(?:\d+\.\s+)?(\S+)\s+([-<o]-[->o])\s+(\S+)(?:\s.*)?")
_HEADING = re.compile(r"(graph (node )?attributes|\w+ (underline )?triples)\b.*:", re.IGNORECASE)


def read_tetrad(text: str) -> Structure:
    nodes: list[str] = []
    edges: dict[str, list[NamedEdge]] = {"-->": [], "---": [], "<->": []}
    section, ambiguous, known = "", False, set()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.lower() in ("graph nodes:", "graph edges:") or _HEADING.fullmatch(line):
            section, known = line.lower(), set(nodes)
        elif not line:
            continue
        elif section == "graph nodes:":
            nodes += filter(None, re.split(r"[;,\s]+", line))
        elif section.startswith("ambiguous"):
            ambiguous = True
        elif section in ("graph edges:", ""):
            if not section or not (edge := _EDGE.fullmatch(line)):
                raise GraphError(f"Line {number} is not Tetrad text such as '1. A --> B': {line[:80]!r}. Correct it.")
            a, mark, b = edge.groups()
            if "o" in mark:
                raise hidden_confounders(f"Line {number} has a circle ({a} {mark} {b}), so this is a PAG")
            if latent := [node for node in (a, b) if f"({node})" in known]:
                raise hidden_confounders(f"The file declares {quoted(latent)} latent")
            if unknown := [node for node in (a, b) if node not in known]:
                raise GraphError(f"Line {number} uses {quoted(unknown)}, which 'Graph Nodes:' lacks. Add it there.")
            edges["-->" if mark == "<--" else mark].append((b, a) if mark == "<--" else (a, b))
    graph = from_edges(edges["-->"], edges["---"] + edges["<->"], nodes)
    conflicts = [(min(pair), max(pair)) for pair in (graph.labels.pair(*edge) for edge in edges["<->"])]
    return Structure(
        Graph(graph.labels, graph.edges, frozenset(conflicts)),
        found(Kind.AMBIGUOUS_TRIPLES, (), Kind.AS_NON_COLLIDERS) * ambiguous,
    )


def tetrad_text(graph: Graph) -> str:
    if unfit := [name for name in graph.labels.names if not re.fullmatch(r"[^\s;,(][^\s;,]*", str(name))]:
        raise GraphError(
            f"Tetrad text cannot hold {quoted(unfit)}: a name has no space, comma or semicolon, and does not start "
            "with a bracket. Rename them, or use format='dot'."
        )
    edges, names = graph.edges, graph.labels.names
    marked = [(edge, "-->") for edge in edges.arrows()]
    marked += [(edge, "<->" if edge in graph.conflicts else "---") for edge in edges.lines()]
    lines = [f"{number}. {names[a]} {mark} {names[b]}" for number, ((a, b), mark) in enumerate(marked, 1)]
    return "\n".join(["Graph Nodes:", ";".join(map(str, names)), "", "Graph Edges:", *lines, ""])
