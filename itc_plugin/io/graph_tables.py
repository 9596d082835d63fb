"""Graphs saved as tables: edge lists and adjacency matrices."""

from __future__ import annotations

import re
from collections import Counter
from itertools import dropwhile

import pandas as pd

from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.errors import GraphError
from itc_plugin.findings import Kind, found
from itc_plugin.graphs.graph import Graph, Structure
from itc_plugin.graphs.named import NamedEdge, from_arcs, hidden_confounders
from itc_plugin.io.numbers import NUMBER
from itc_plugin.io.rows import Row
from itc_plugin.io.text import tidy

_TAILS = {"source", "from", "cause", "parent", "tail", "src", "regulator", "tf", "node1"}
_HEADS = {"target", "to", "effect", "child", "head", "dst", "node2"}
_WEIGHTS = {"weight", "value", "edge", "type", "mark", "direction"}
_MARKS = {"->": 1, "-->": 1, "directed": 1, "<-": -1, "<--": -1, "--": 0, "---": 0, "-": 0, "undirected": 0}


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return {"true": 1.0, "false": 0.0}.get(cell.lower())


def _matrix_parts(rows: list[Row]) -> tuple[list[str] | None, list[Row]]:
    """The header of a matrix, if it has one, and its rows, which may start with their names."""
    first = rows[0][1]
    if len(first) == len(rows) and None not in map(_number, first):
        return None, rows
    return [tidy(name) for name in first[len(first) == len(rows) :]], rows[1:]


def _is_matrix(rows: list[Row]) -> bool:
    """Whether the rows hold a square of numbers with a zero diagonal."""
    body = _matrix_parts(rows)[1]
    size = len(body)
    return size > 1 and all(
        len(cells) in (size, size + 1) and _number(cells[place - size]) == 0 and None not in map(_number, cells[-size:])
        for place, (_, cells) in enumerate(body)
    )


def _read_matrix(rows: list[Row], convention: str | None) -> Graph:
    names, body = _matrix_parts(rows)
    size = len(body)
    if not size or (names is not None and len(names) != size):
        raise GraphError(
            f"A matrix is square, but line {rows[0][0]} has {len(rows[0][1])} cells above {size} rows. Correct it."
        )
    named_rows = names is not None and len(body[0][1]) == size + 1
    for line, cells in body:
        if len(cells) != size + named_rows or None in map(_number, cells[named_rows:]):
            raise GraphError(f"Line {line} should have {size} numbers, one for each node. Correct it.")
    matrix = [list(map(_number, cells[named_rows:])) for _, cells in body]
    if names is None:
        return from_matrix(matrix, convention)
    index = [tidy(cells[0]) for _, cells in body] if named_rows else names
    counted = index in ([str(start + n) for n in range(size)] for start in (0, 1)) and set(index) != set(names)
    return from_matrix(pd.DataFrame(matrix, index=names if counted else index, columns=names), convention)


def _edge_columns(header: list[str]) -> list[int] | None:
    """Where a header puts the cause, the effect and any weight; None if the row is no header."""
    words = [re.sub(r"[\W_]", "", cell.lower()) for cell in header]
    tails, heads, weights = ([n for n, word in enumerate(words) if word in side] for side in (_TAILS, _HEADS, _WEIGHTS))
    if not tails or not heads:
        return None
    others = [place for place in range(len(words)) if place not in (tails[0], heads[0]) and words[place]]
    return [tails[0], heads[0], *(weights[:1] or (others if others == [2] else []))]


def _edge(row: Row, places: list[int] | None) -> tuple[str, str, str]:
    line, cells = row
    if places:
        cells = [cells[place] if place < len(cells) else "" for place in places]
    elif len(cells) == 3 and cells[1] in (*_MARKS, "<->"):
        cells = [cells[0], cells[2], cells[1]]
    mark = "".join(cells[2:3]).lower().replace("{}", "") or "->"  # networkx writes {} for no attributes.
    if mark == "<->":
        raise hidden_confounders(f"Line {line} has <->, a hidden common cause")
    if len(cells) not in (2, 3) or not all(cells[:2]) or not (mark in _MARKS or _number(mark) is not None):
        raise GraphError(
            f"Line {line} is not an edge: {' '.join(row[1])[:80]!r}. An edge list has a cause, an effect and perhaps "
            "a weight on each line, and its header, if any, says source and target."
        )
    return tidy(cells[0]), tidy(cells[1]), mark


def _read_edge_list(rows: list[Row]) -> Structure:
    """Rows of cause and effect. A third cell is a weight, where 0 means no edge, or a mark such as `--`."""
    places = _edge_columns(rows[0][1])
    edges = [_edge(row, places) for row in rows[bool(places) :]]
    if not edges:
        raise GraphError("The file has a header and no edges. Add them.")
    arcs: list[NamedEdge] = []
    for a, b, mark in edges:
        if _number(mark) != 0:
            arcs += {1: [(a, b)], -1: [(b, a)], 0: [(a, b), (b, a)]}[_MARKS.get(mark, 1)]
    mentions = Counter(end for edge in edges for end in edge[:2])
    graph, (a, b, _) = from_arcs(arcs, mentions), edges[0]
    if not places and len(edges) > 2 and mentions[a] == mentions[b] == 1 and not NUMBER.fullmatch(a):
        return Structure(graph, found(Kind.FIRST_LINE, [(a, "->", b)]))
    return Structure(graph)


def read_graph_table(rows: list[Row], kind: str | None, convention: str | None) -> Structure:
    """`kind` is "matrix", "edges", or None to tell them apart by the content."""
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    below_title = list(dropwhile(lambda row: len(row[1]) == 1, rows))
    if below_title and (_edge_columns(below_title[0][1]) or _is_matrix(below_title)):
        rows = below_title
    return (
        Structure(_read_matrix(rows, convention))
        if kind == "matrix" or (not kind and _is_matrix(rows))
        else _read_edge_list(rows)
    )
