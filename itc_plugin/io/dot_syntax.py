"""The grammar of DOT, and of dagitty's dialect of it. The usual libraries read only the first, and lose edges."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from itc_plugin.core import limits
from itc_plugin.core.errors import GraphError

_TOKEN = re.compile(
    r"""(?P<skip>[ \t\r\n\f\v\u00a0]+|//[^\n]*|\#[^\n]*|/\*.*?\*/)
    |(?P<edge><->|->|<-@|<-|--@|@->|@-@|@--|--)
    |(?P<word>-?[\w.\u0080-\u009f\u00a1-\U0010ffff]+)
    |"(?P<text>(?:\\.|[^"\\])*)"
    |(?P<html><)
    |(?P<mark>[][{}=;,:+])""",
    re.VERBOSE | re.DOTALL,
)
_NAMES = ("word", "text", "html")
_EXPECTED = {"word": "a name", "end": "nothing more"}
_KEYWORDS = ("graph", "digraph", "subgraph", "node", "edge", "strict")
# The parser recurses into braces, and this keeps it far from Python's limit on recursion.
_DEEPEST = 50

Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str
    value: str
    line: int


class Statement(NamedTuple):
    """One edge, with the operator that it was written with."""

    tail: str
    head: str
    operator: str
    attributes: Attributes
    line: int


@dataclass
class _Scope:
    """A graph or a subgraph. One that is opened again by its name keeps its nodes and its defaults."""

    outer: _Scope | None = None
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    members: dict[str, None] = field(default_factory=dict)
    inner: dict[str, _Scope] = field(default_factory=dict)

    def default(self, kind: str) -> Attributes:
        return (self.outer.default(kind) if self.outer else {}) | self.defaults[kind]


def _html_end(text: str, start: int) -> int | None:
    depth = 0
    for bracket in re.compile("[<>]").finditer(text, start):
        depth += 1 if bracket[0] == "<" else -1
        if not depth:
            return bracket.end()
    return None


def _unescaped(text: str) -> str:
    """A backslash escapes a quote and joins two lines. Before anything else it stays."""
    return re.sub(r"\\(.)", lambda escape: {'"': '"', "\n": ""}.get(escape[1], escape[0]), text, flags=re.DOTALL)


def _tokens(text: str) -> Iterator[_Token]:
    place, line = 0, 1
    while place < len(text):
        found = _TOKEN.match(text, place)
        end = found and (_html_end(text, place) if found.lastgroup == "html" else found.end())
        if not found or not end:
            raise GraphError(
                f"Line {line} has a syntax error at {text[place : place + 20]!r}. Put such names in quotes."
            )
        kind = str(found.lastgroup)
        if kind == "html":
            yield _Token(kind, text[place + 1 : end - 1], line)
        elif kind == "text":
            yield _Token(kind, _unescaped(found[kind]), line)
        elif kind == "mark":
            yield _Token(found[kind], found[kind], line)
        elif kind != "skip":
            yield _Token(kind, found[kind], line)
        place, line = end, line + text.count("\n", place, end)
    while True:
        yield _Token("end", "the end of the file", line)


class DotFile:
    """A whole file: the `keyword` that opens it, its own `attributes`, its `nodes` with theirs, and its `edges`."""

    def __init__(self, text: str) -> None:
        self._rest = _tokens(text)
        self._next = next(self._rest)
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Statement] = []
        self._known: dict[tuple[str, ...], Attributes] = {}
        self._is_strict = bool(self._keyword("strict"))
        self.keyword = self._keyword("digraph", "graph", "dag", "pdag", "mag", "pag")
        if self.keyword is None:
            raise GraphError(f"Line {self._next.line} should start with digraph, graph, dag or pdag. Correct it.")
        self.is_dot = self.keyword.endswith("graph")
        if self._next.kind in _NAMES:
            self._name()
        whole = _Scope()
        self._block(whole, 0)
        self.attributes = whole.defaults["graph"]
        self._skip(";")
        self._take("end")

    def _expect(self, *kinds: str) -> None:
        token = self._next
        if token.kind not in kinds:
            wanted = _EXPECTED.get(kinds[0], repr(kinds[0]))
            raise GraphError(f"Line {token.line} has a syntax error: expected {wanted}, found {token.value[:40]!r}.")

    def _take(self, *kinds: str) -> str:
        self._expect(*kinds)
        value, self._next = self._next.value, next(self._rest)
        return value

    def _skip(self, *kinds: str) -> bool:
        found = self._next.kind in kinds
        if found:
            self._take(*kinds)
        return found

    def _keyword(self, *words: str) -> str | None:
        return self._take("word").lower() if self._next.kind == "word" and self._next.value.lower() in words else None

    def _name(self) -> str:
        is_quoted, name = self._next.kind != "word", self._take(*_NAMES)
        while is_quoted and self._skip("+"):
            name += self._take("text", "html")
        return name

    def _attributes(self) -> Attributes:
        found = {}
        while self._skip("["):
            while not self._skip("]"):
                name = self._name()
                found[name] = self._name() if self._skip("=") else "true"
                self._skip(",", ";")
        return found

    def _block(self, scope: _Scope, depth: int) -> None:
        if depth > _DEEPEST:
            raise GraphError(f"Line {self._next.line} nests more than {_DEEPEST} braces. Flatten the graph.")
        self._take("{")
        with_defaults = ("graph", "node", "edge") if self.is_dot else ("graph", "node")
        while not self._skip("}"):
            if self._skip(";", ","):
                continue
            if kind := self._keyword(*with_defaults):
                self._expect("[")
                scope.defaults[kind] |= self._attributes()
            else:
                self._statement(scope, depth)
        if scope.outer:
            scope.outer.members |= scope.members

    def _statement(self, scope: _Scope, depth: int) -> None:
        """Some nodes, or a chain of edges between groups of nodes, with their attributes."""
        line, groups, operators = self._next.line, [self._operand(scope, depth)], []
        while self._next.kind == "edge":
            operators.append(self._take("edge"))
            groups.append(self._operand(scope, depth))
        attributes = self._attributes()
        if not operators:
            for node in groups[0]:
                self.nodes[node] |= attributes
        for tails, operator, heads in zip(groups, operators, groups[1:]):
            if len(self.edges) + len(tails) * len(heads) > limits.GRAPH_FILE_EDGES:
                raise GraphError(f"Line {line} takes the graph past the limit of {limits.GRAPH_FILE_EDGES:,} edges.")
            for tail, head in product(tails, heads):
                self._add(Statement(tail, head, operator, attributes, line), scope)

    def _add(self, edge: Statement, scope: _Scope) -> None:
        """In a strict graph, or under the same key, a second statement only changes the first's attributes."""
        ends = sorted((edge.tail, edge.head)) if self.keyword == "graph" else [edge.tail, edge.head]
        name = "" if self._is_strict else edge.attributes.get("key")
        if self.is_dot and name is not None and (*ends, name) in self._known:
            self._known[(*ends, name)] |= edge.attributes
            return
        self.edges.append(edge._replace(attributes=scope.default("edge") | edge.attributes))
        if name is not None:
            self._known[(*ends, name)] = self.edges[-1].attributes

    def _operand(self, scope: _Scope, depth: int) -> dict[str, None]:
        """The nodes of a subgraph, or of a list of names."""
        is_subgraph = self.is_dot and self._keyword("subgraph")
        if is_subgraph or self._next.kind == "{":
            inner = scope.inner.setdefault(self._name(), _Scope(scope)) if self._next.kind != "{" else _Scope(scope)
            self._block(inner, depth + 1)
            return inner.members
        names: dict[str, None] = {}
        while not names or (self.is_dot and self._skip(",") and self._next.kind in _NAMES):
            if self.is_dot and (keyword := self._keyword(*_KEYWORDS)):
                raise GraphError(f"Line {self._next.line} uses the keyword {keyword!r} as a name. Put it in quotes.")
            name = self._name()
            if not names and self._skip("="):  # An attribute of the graph.
                scope.defaults["graph"][name] = self._name()
                return {}
            while self.is_dot and self._skip(":"):  # A port.
                self._name()
            self.nodes.setdefault(name, scope.default("node"))
            names[name] = scope.members[name] = None
        return names
