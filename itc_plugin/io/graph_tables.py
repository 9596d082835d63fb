"""Graphs saved as tables: edge lists and adjacency matrices."""

from __future__ import annotations

from collections import Counter
from itertools import dropwhile

import pandas as pd

from itc_plugin.adapters.edge_lists import (
    HEADS,
    TAILS,
    Entry,
    from_columns,
    from_entries,
    is_header,
    not_an_edge,
    number,
    word,
)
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
    has_corner = len(first) == len(rows)  # The cell above the rows' names.
    return [tidy(name) for name in (first[1:] if has_corner else first)], rows[1:]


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
    has_row_names = names is not None and len(body[0][1]) == size + 1
    matrix = []
    for line, cells in body:
        numbers = [number(cell) for cell in (cells[1:] if has_row_names else cells)]
        if len(numbers) != size or None in numbers:
            raise GraphError(f"Line {line} should have {size} numbers, one for each node. Correct it.")
        matrix.append(numbers)
    if names is None:
        return from_matrix(matrix, convention)
    index = [tidy(cells[0]) for _, cells in body] if has_row_names else names
    is_numbered = index in ([str(start + place) for place in range(size)] for start in (0, 1))
    if is_numbered and set(index) != set(names):
        index = names
    return from_matrix(pd.DataFrame(matrix, index=index, columns=names), convention)


def _read_under_header(header: list[str], rows: list[Row]) -> Drawing:
    if not rows:
        raise GraphError("The file has a header and no edges. Add them.")
    width = max(len(header), *(len(cells) for _, cells in rows))
    columns = [[cells[place] if place < len(cells) else "" for _, cells in rows] for place in range(width)]
    names = header + [""] * (width - len(header))
    return from_columns(names, columns, [f"Line {line}" for line, _ in rows], name_of=tidy)


def _entry(row: Row) -> Entry:
    """A row without a header: a cause, an effect and perhaps a weight or a mark, which may stand between them."""
    line, cells = row
    if len(cells) not in (2, 3):
        raise not_an_edge(f"Line {line}", cells)
    if len(cells) == 3 and marks_of(cells[1]):
        cells = [cells[0], cells[2], cells[1]]
    return Entry(f"Line {line}", tidy(cells[0]), tidy(cells[1]), cells[2:])


def _may_be_header(entries: list[Entry]) -> bool:
    """Whether the first entry has a header's words, or names that no other edge uses."""
    first = entries[0]
    if first.details:
        return False
    if {word(first.cause), word(first.effect)} & (TAILS | HEADS):
        return True
    mentions = Counter(end for entry in entries for end in (entry.cause, entry.effect))
    stands_apart = len(entries) > 1 and mentions[first.cause] == mentions[first.effect] == 1
    return stands_apart and not NUMBER.fullmatch(str(first.cause))


def _read_edge_list(rows: list[Row]) -> Drawing:
    if is_header(rows[0][1]):
        return _read_under_header(rows[0][1], rows[1:])
    entries = list(map(_entry, rows))
    drawing = from_entries(entries)
    if _may_be_header(entries):
        drawing.findings += found(Kind.FIRST_LINE, [(entries[0].cause, "->", entries[0].effect)])
    return drawing


def read_graph_table(rows: list[Row], format: str | None, convention: str | None) -> Drawing:
    """`format` is "matrix", "edges", or None to tell them apart by the content."""
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    below_title = list(dropwhile(lambda row: len(row[1]) == 1, rows))
    if below_title and (is_header(below_title[0][1]) or _is_matrix(below_title)):
        rows = below_title
    if format == "matrix" or (format is None and _is_matrix(rows)):
        return _read_matrix(rows, convention)
    return _read_edge_list(rows)
