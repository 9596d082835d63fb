"""Graphs saved as tables: edge lists and adjacency matrices."""

from __future__ import annotations

from collections import Counter
from itertools import dropwhile

import pandas as pd

from itc_plugin.adapters.edge_lists import HEADS, TAILS, Entry, edge_columns, from_entries, number, word
from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.core.errors import GraphError
from itc_plugin.core.findings import Kind, found
from itc_plugin.graphs.drawing import Drawing, marks_of
from itc_plugin.io.numbers import NUMBER
from itc_plugin.io.rows import Row
from itc_plugin.io.text import tidy


def _matrix_parts(rows: list[Row]) -> tuple[list[str] | None, list[Row]]:
    """The header of a matrix, if it has one, and its rows, which may start with their names."""
    first = rows[0][1]
    if len(first) == len(rows) and None not in map(number, first):
        return None, rows
    return [tidy(name) for name in first[len(first) == len(rows) :]], rows[1:]


def _is_matrix(rows: list[Row]) -> bool:
    """Whether the rows hold a square of numbers with a zero diagonal."""
    body = _matrix_parts(rows)[1]
    size = len(body)
    return size > 1 and all(
        len(cells) in (size, size + 1) and number(cells[place - size]) == 0 and None not in map(number, cells[-size:])
        for place, (_, cells) in enumerate(body)
    )


def _read_matrix(rows: list[Row], convention: str | None) -> Drawing:
    names, body = _matrix_parts(rows)
    size = len(body)
    if not size or (names is not None and len(names) != size):
        raise GraphError(
            f"A matrix is square, but line {rows[0][0]} has {len(rows[0][1])} cells above {size} rows. Correct it."
        )
    named_rows = names is not None and len(body[0][1]) == size + 1
    for line, cells in body:
        if len(cells) != size + named_rows or None in map(number, cells[named_rows:]):
            raise GraphError(f"Line {line} should have {size} numbers, one for each node. Correct it.")
    matrix = [list(map(number, cells[named_rows:])) for _, cells in body]
    if names is None:
        return from_matrix(matrix, convention)
    index = [tidy(cells[0]) for _, cells in body] if named_rows else names
    counted = index in ([str(start + n) for n in range(size)] for start in (0, 1)) and set(index) != set(names)
    return from_matrix(pd.DataFrame(matrix, index=names if counted else index, columns=names), convention)


def _entry(row: Row, places: list[int] | None) -> Entry:
    line, cells = row
    if places:
        cells = [cells[place] if place < len(cells) else "" for place in places]
    elif len(cells) == 3 and marks_of(cells[1]):
        cells = [cells[0], cells[2], cells[1]]
    elif len(cells) not in (2, 3):
        return f"Line {line}", " ".join(cells), "", ()
    return f"Line {line}", tidy(cells[0]), tidy(cells[1]), cells[2:]


def _read_edge_list(rows: list[Row]) -> Drawing:
    places = edge_columns(rows[0][1])
    entries = [_entry(row, places) for row in rows[bool(places) :]]
    if not entries:
        raise GraphError("The file has a header and no edges. Add them.")
    drawing, (_, a, b, cells) = from_entries(entries), entries[0]
    mentions = Counter(end for entry in entries for end in entry[1:3])
    stands_apart = len(entries) > 1 and mentions[a] == mentions[b] == 1 and not NUMBER.fullmatch(str(a))
    if not places and not cells and (stands_apart or {word(a), word(b)} & (TAILS | HEADS)):
        drawing.findings += found(Kind.FIRST_LINE, [(a, "->", b)])
    return drawing


def read_graph_table(rows: list[Row], kind: str | None, convention: str | None) -> Drawing:
    """`kind` is "matrix", "edges", or None to tell them apart by the content."""
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    below_title = list(dropwhile(lambda row: len(row[1]) == 1, rows))
    if below_title and (edge_columns(below_title[0][1]) or _is_matrix(below_title)):
        rows = below_title
    return (
        _read_matrix(rows, convention) if kind == "matrix" or (not kind and _is_matrix(rows)) else _read_edge_list(rows)
    )
