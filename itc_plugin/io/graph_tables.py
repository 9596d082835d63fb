"""Graphs saved as tables: edge lists and adjacency matrices."""

from __future__ import annotations

import re

import pandas as pd

from itc_plugin.adapters.graphs import from_arcs
from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.errors import GraphError
from itc_plugin.graphs.pdag import PDAG, NamedEdge, hidden_confounders
from itc_plugin.io.numbers import NUMBER
from itc_plugin.io.rows import Row
from itc_plugin.io.text import tidy

_TAILS = {"source", "from", "cause", "parent", "tail", "src", "regulator", "tf", "node1"}
_HEADS = {"target", "to", "effect", "child", "head", "dst", "node2"}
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


def is_matrix(rows: list[Row]) -> bool:
    """Whether the rows hold a square of numbers with a zero diagonal."""
    body = _matrix_parts(rows)[1]
    size = len(body)
    return size > 1 and all(
        len(cells) in (size, size + 1) and _number(cells[place - size]) == 0 and None not in map(_number, cells[-size:])
        for place, (_, cells) in enumerate(body)
    )


def read_matrix(rows: list[Row], convention: str | None) -> PDAG:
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


def read_edge_list(rows: list[Row]) -> PDAG:
    """Rows of cause and effect. A third cell is a weight, where 0 means no edge, or a mark such as `--`."""
    words = [re.sub(r"[\W_]", "", cell.lower()) for cell in rows[0][1]]
    tail, head = (next((place for place, word in enumerate(words) if word in side), None) for side in (_TAILS, _HEADS))
    has_header = tail is not None and head is not None
    places = (tail, head) if tail is not None and head is not None else (0, 1)
    nodes: dict[str, None] = {}
    arcs: list[NamedEdge] = []
    for line, cells in rows[has_header:]:
        if not has_header and len(cells) == 3 and cells[1] in (*_MARKS, "<->"):
            cells = [cells[0], cells[2], cells[1]]
        extra = [cell for cell in cells[max(places) + 1 :] if cell and cell != "{}"]
        mark = extra[0].lower() if extra else "->"
        if mark == "<->":
            raise hidden_confounders(f"Line {line} has <->, a hidden common cause")
        complete = len(cells) > max(places) and all(cells[place] for place in places)
        if not complete or len(extra) > 1 or not (mark in _MARKS or _number(mark) is not None):
            raise GraphError(
                f"Line {line} is not an edge: {' '.join(cells)[:80]!r}. An edge list has a cause, an effect and perhaps a "
                "weight on each line, and its header, if any, says source and target."
            )
        a, b = (tidy(cells[place]) for place in places)
        nodes.update({a: None, b: None})
        if _number(mark) != 0:
            arcs += {1: [(a, b)], -1: [(b, a)], 0: [(a, b), (b, a)]}[_MARKS.get(mark, 1)]
    graph, caveats = from_arcs(arcs, nodes), ()
    ends = graph.nodes[:2]
    alone = not has_header and len(rows) > 3 and all(len(graph._edges.neighbours[node]) == 1 for node in (0, 1))
    if alone and not any(NUMBER.fullmatch(str(end)) for end in ends):
        caveats = (
            f"The first line was read as an edge between {ends[0]!r} and {ends[1]!r}. If it is a header, call them source and target.",
        )  # type: ignore[assignment]
    return PDAG._wrap(graph._labels, graph._edges, caveats=caveats)
