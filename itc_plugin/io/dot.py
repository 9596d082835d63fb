"""DOT, and dagitty's dialect of it. One parser reads both: the usual libraries turn lines into arrows."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from itc_plugin import limits
from itc_plugin.errors import GraphError, quoted
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.named import NamedEdge, from_arcs, from_edges, hidden_confounders, renamed

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|\#[^\n]*|/\*.*?\*/)
    |(?P<edge><->|->|<-@|<-|--@|@->|@-@|@--|--)
    |(?P<word>-?[\w.]+)
    |"(?P<text>(?:\\.|[^"\\])*)"
    |<(?P<html>(?:[^<>]|<[^<>]*>)*)>
    |(?P<mark>[][{}=;,:])""",
    re.VERBOSE | re.DOTALL,
)
_NAMES = ("word", "text", "html")
_DEEPEST = 50

Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str
    value: str
    line: int


def _tokens(text: str) -> Iterator[_Token]:
    place, line = 0, 1
    while place < len(text):
        if not (found := _TOKEN.match(text, place)):
            raise GraphError(
                f"Line {line} has a syntax error at {text[place : place + 20]!r}. Put such names in quotes."
            )
        kind = str(found.lastgroup)
        if kind != "skip":
            value = re.sub(r"\\(.)", lambda m: {'"': '"', "\n": ""}.get(m[1], m[0]), found[kind], flags=re.DOTALL)
            yield _Token(value if kind == "mark" else kind, value, line)
        place, line = found.end(), line + found[0].count("\n")
    while True:
        yield _Token("end", "the end of the file", line)


class _Parser:
    def __init__(self, text: str) -> None:
        self._rest = _tokens(text)
        self.next = next(self._rest)
        self.nodes: dict[str, Attributes] = {}
        self.arrows: list[NamedEdge] = []
        self.lines: list[NamedEdge] = []

    def take(self, *kinds: str) -> str:
        token = self.next
        if token.kind not in kinds:
            wanted = "a name" if "word" in kinds else "nothing more" if "end" in kinds else repr(kinds[0])
            raise GraphError(f"Line {token.line} has a syntax error: expected {wanted}, found {token.value[:40]!r}.")
        self.next = next(self._rest)
        return token.value

    def skip(self, *kinds: str) -> bool:
        found = self.next.kind in kinds
        if found:
            self.take(*kinds)
        return found

    def keyword(self, *words: str) -> str | None:
        return self.take("word").lower() if self.next.kind == "word" and self.next.value.lower() in words else None

    def attributes(self) -> Attributes:
        found = {}
        while self.skip("["):
            while not self.skip("]"):
                name = self.take(*_NAMES)
                found[name] = self.take(*_NAMES) if self.skip("=") else "true"
                self.skip(",", ";")
        return found

    def block(self, style: Attributes, depth: int, is_dot: bool) -> list[str]:
        """The statements between braces. Returns the nodes that they mention."""
        if depth > _DEEPEST:
            raise GraphError(f"Line {self.next.line} nests more than {_DEEPEST} braces. Flatten the graph.")
        self.take("{")
        style, mentioned = dict(style), {}
        while not self.skip("}"):
            if self.skip(";", ","):
                continue
            if is_dot and (scope := self.keyword("graph", "node", "edge")):
                defaults = self.attributes()
                style |= defaults if scope == "edge" else {}
                continue
            groups, marks, line = [self.operand(style, depth, is_dot)], [], self.next.line
            while self.next.kind == "edge":
                marks.append(self.take("edge"))
                groups.append(self.operand(style, depth, is_dot))
            attributes = self.attributes()
            for node in groups[0] if not marks else ():
                self.nodes[node] |= attributes
            for tails, mark, heads in zip(groups, marks, groups[1:]):
                self.join(tails, mark, heads, style | attributes, line)
            mentioned.update(dict.fromkeys(node for group in groups for node in group))
        return list(mentioned)

    def operand(self, style: Attributes, depth: int, is_dot: bool) -> list[str]:
        if is_dot and self.keyword("subgraph"):
            self.skip(*_NAMES)
        if self.next.kind == "{":
            return self.block(style, depth + 1, is_dot)
        name = self.take(*_NAMES)
        if self.skip("="):  # An attribute of the graph.
            self.take(*_NAMES)
            return []
        while is_dot and self.skip(":"):  # A port.
            self.take(*_NAMES)
        self.nodes.setdefault(name, {})
        return [name]

    def join(self, tails: list[str], mark: str, heads: list[str], style: Attributes, line: int) -> None:
        direction = style.get("dir", {"->": "forward", "<-": "back", "<->": "both"}.get(mark, "none"))
        head = style.get("arrowhead", "normal") if direction in ("forward", "both") else "none"
        tail = style.get("arrowtail", "normal") if direction in ("back", "both") else "none"
        if style.get("style") == "invis":
            return
        if "@" in mark or "odot" in (head, tail):
            raise hidden_confounders(f"The edge on line {line} has a circle, so this is a PAG")
        if "none" not in (head, tail):
            raise hidden_confounders(
                f"Line {line} joins {quoted(tails)} and {quoted(heads)} by <->, a hidden common cause"
            )
        if len(self.arrows) + len(self.lines) + len(tails) * len(heads) > limits.GRAPH_FILE_EDGES:
            raise GraphError(f"Line {line} takes the graph past the limit of {limits.GRAPH_FILE_EDGES:,} edges.")
        pairs = [(b, a) if tail != "none" else (a, b) for a in tails for b in heads]
        (self.lines if head == tail else self.arrows).extend(pairs)


def read_dot(text: str) -> Graph:
    """DOT or dagitty text. In DOT, two opposite arcs and `dir=none` are undirected edges."""
    parser = _Parser(text)
    parser.keyword("strict")
    kind = parser.keyword("digraph", "graph", "dag", "pdag", "mag", "pag")
    if kind is None:
        raise GraphError(f"Line {parser.next.line} should start with digraph, graph, dag or pdag. Correct it.")
    if kind in ("mag", "pag"):
        raise hidden_confounders(f"The file holds a {kind.upper()}")
    parser.skip(*_NAMES)
    parser.block({}, 0, is_dot=kind.endswith("graph"))
    parser.skip(";")
    parser.take("end")
    nodes = parser.nodes
    if hidden := [
        n for n, marks in nodes.items() if {"latent", "unobserved"} & set(marks) or marks.get("observed") == "no"
    ]:
        raise hidden_confounders(f"The file declares {quoted(hidden)} unobserved")
    if not kind.endswith("graph"):
        return from_edges(parser.arrows, parser.lines, nodes)
    graph = from_arcs(parser.arrows, nodes, parser.lines)
    # causal-learn numbers its nodes, and puts their names in labels.
    labels = {marks.get("label") for name, marks in nodes.items() if name.isdigit()} - {None}
    return renamed(graph, (marks["label"] for marks in nodes.values())) if len(labels) == len(nodes) else graph


def dot_text(graph: Graph, dagitty: bool) -> str:
    if unfit := [name for name in graph.labels.names if "\\" in str(name)]:
        raise GraphError(f"DOT and dagitty cannot hold the backslash in {quoted(unfit)}. Rename them.")
    if graph.conflicts:
        raise GraphError(
            "The graph has PC's conflict edges, and <-> would mean a hidden confounder. Use format='tetrad'."
        )
    names = ['"{}"'.format(str(name).replace('"', '\\"')) for name in graph.labels.names]
    line = "{} -- {}" if dagitty else "{} -> {} [dir=none]"
    lines = [line.format(names[a], names[b]) for a, b in graph.edges.lines()]
    arrows = [f"{names[a]} -> {names[b]}" for a, b in graph.edges.arrows()]
    kind = "digraph" if not dagitty else "pdag" if lines else "dag"
    return "\n".join([f"{kind} {{", *(f"  {statement}" for statement in names + arrows + lines), "}", ""])
