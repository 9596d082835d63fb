"""Large delimited files: the layout from a sample of lines, and the cells through pandas' parser.

pandas pads short lines in silence, so the cells of every line are counted first. A cell that it cannot take for a
plain number goes the same way as in a small file. Whatever is odd about a file sends all of it that way.
"""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.io.numbers import (
    GAP_SPELLINGS,
    decimal_mark,
    holds_numbers,
    number_column,
    text_column,
    whole_if_possible,
)
from itc_plugin.io.rows import Body, Row, names_and_body, separator_of, split_lines

_HEAD, _TAIL, _SPREAD = 120, 30, 300
_BYTES, _CELLS = 1 << 20, 300_000
# Below this size numbers are read to the last bit; above it they may be off by one in the sixteenth digit.
_EXACT_BYTES = 5_000_000
# From pandas 3.1 the default parser is exact.
_EXACTLY = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_AS_IT_STANDS = {
    "header": None,
    "index_col": False,
    "keep_default_na": False,
    "skip_blank_lines": False,
    "low_memory": False,
}


class Records(NamedTuple):
    """Where each record starts (and the last one ends), on which line, and its number of cells."""

    starts: np.ndarray
    lines: np.ndarray
    widths: np.ndarray


def _scan(content: bytes, sep: str) -> Records | None:
    """None if a quote is left open."""
    data, has_quotes = np.frombuffer(content, np.uint8), b'"' in content
    ends, lines, marks = [], [], []
    n_lines = n_marks = 0
    in_quotes, in_gap = False, True
    for start in range(0, len(data), _BYTES):
        part = data[start : start + _BYTES]
        breaks = np.flatnonzero(part == 10)
        is_mark, closed = part == ord(sep), np.arange(len(breaks))
        if sep == " ":  # Count where cells begin.
            is_gap = part <= 32
            is_mark, in_gap = ~is_gap & np.append(in_gap, is_gap[:-1]), bool(is_gap[-1])
        if has_quotes:
            is_quote = part == 34
            inside = np.logical_xor.accumulate(is_quote) ^ in_quotes
            is_mark &= ~(inside ^ is_quote)
            in_quotes, closed = bool(inside[-1]), np.flatnonzero(~inside[breaks])
        places = np.flatnonzero(is_mark)
        ends.append(start + breaks[closed] + 1)
        lines.append(n_lines + closed + 2)
        marks.append(n_marks + np.searchsorted(places, breaks[closed]))
        n_lines, n_marks = n_lines + len(breaks), n_marks + len(places)
    if not content.endswith(b"\n"):
        ends, lines, marks = [*ends, np.array([len(data)])], [*lines, np.array([0])], [*marks, np.array([n_marks])]
    widths = np.diff(np.concatenate(marks), prepend=0) + (sep != " ")
    return (
        None
        if in_quotes
        else Records(np.append(0, np.concatenate(ends)), np.append(1, np.concatenate(lines))[:-1], widths)
    )


def _rows(content: bytes, records: Records, which: np.ndarray, sep: str) -> Iterator[Row]:
    for record in which.tolist():
        text = content[records.starts[record] : records.starts[record + 1]].decode().replace("\r\n", "\n")
        yield from ((int(records.lines[record]), cells) for _, cells in split_lines(text, sep, None))


class _Column:
    """Numbers as pandas read them, and the `texts` that it did not: for some rows, codes and their distinct cells."""

    def __init__(self, n_rows: int, is_numeric: bool) -> None:
        self.is_numeric, self.numbers = is_numeric, np.zeros(n_rows * is_numeric)
        self.texts: list[tuple[slice, np.ndarray, list[str]]] = []

    def add(self, rows: slice, cells: pd.Series) -> None:
        if self.is_numeric and cells.dtype.kind in "iuf":
            self.numbers[rows] = cells.to_numpy()
        else:
            codes, distinct = pd.factorize(cells)
            self.texts.append((rows, codes, [str(cell).strip().replace("\r\n", "\n") for cell in distinct] + [""]))

    def finished(self, decimal: str) -> np.ndarray:
        if not self.is_numeric:
            return np.concatenate(
                [
                    text_column(cells).to_numpy(object)[codes]
                    for _, codes, cells in sorted(self.texts, key=lambda part: part[0].start)
                ]
            )
        values = self.numbers
        for rows, codes, cells in self.texts:
            read = number_column(cells, decimal)
            values = values.astype(object, copy=False) if read.dtype == object else values
            values[rows] = read[codes]
        return values if values.dtype == object else whole_if_possible(values)


def _parsed(
    content: bytes, records: Records, span: range, sep: str, mark: str, columns: list[_Column]
) -> np.ndarray | None:
    """Fill `columns`, and return the rows with no value at all; None if pandas splits the file in another way."""
    texts = {place: str for place, column in enumerate(columns) if not column.is_numeric}
    gaps = {place: [""] if place in texts else GAP_SPELLINGS for place in range(len(columns))}
    options = {
        "sep": r"\s+" if sep == " " else sep,
        "names": range(len(columns)),
        "dtype": texts or None,
        "decimal": mark,
        "na_values": gaps if texts else GAP_SPELLINGS,
    } | (_EXACTLY if len(content) < _EXACT_BYTES else {})

    def parse(start: int) -> np.ndarray:
        rows = span[start : start + step]
        text = content[records.starts[rows.start] : records.starts[rows.stop]]
        chunk = pd.read_csv(io.BytesIO(text), skipinitialspace=b" " in text, **options, **_AS_IT_STANDS)
        if len(chunk) != len(rows):
            raise ValueError
        is_empty = np.ones(len(rows), bool)
        for column, (_, cells) in zip(columns, chunk.items()):
            column.add(slice(start, start + len(rows)), cells)
            is_empty &= cells.isna().to_numpy() if is_empty.any() else False
        return start + np.flatnonzero(is_empty)

    step = max(1000, _CELLS // len(columns))
    try:
        with ThreadPoolExecutor(min(2, os.cpu_count() or 1)) as pool:
            return np.concatenate(list(pool.map(parse, range(0, len(span), step))))
    except (ValueError, OverflowError, RuntimeError) as cause:
        if "out of memory" in str(cause) or "can't start new thread" in str(cause):
            raise MemoryError from None
        return None


def read_bulk(content: bytes, sep: str | None, decimal: str | None, header_line: int | None) -> Body | None:
    """The columns of UTF-8 text whose lines end in \\n or \\r\\n; None if it has to be read line by line."""
    if content.lstrip(b'"').startswith(b"sep="):
        return None
    sep = separator_of(content[:1_000_000].decode(errors="ignore").replace("\r\n", "\n"), sep, DataError)
    if not sep.isascii() or sep == decimal or (sep == " " and b"\t" in content) or not (records := _scan(content, sep)):
        return None
    count = len(records.lines)
    usual = int(np.bincount(records.widths).argmax())
    odd = np.flatnonzero((records.widths != usual) & (np.diff(records.starts) > 2))
    ends = [np.arange(min(_HEAD + (header_line or 0), count)), np.arange(max(0, count - _TAIL), count)]
    shown = np.unique(np.concatenate([*ends, np.linspace(0, count - 1, _SPREAD).astype(int), odd]))
    rows = list(_rows(content, records, shown, sep))
    counted = dict(zip(records.lines[shown].tolist(), records.widths[shown].tolist()))
    if any(len(cells) != counted[line] for line, cells in rows):  # A quote in the middle of a cell.
        return None
    names, body, notes = names_and_body(rows, header_line)
    if not body:
        return None
    first, last = np.searchsorted(records.lines, [body[0][0], body[-1][0]]).tolist()
    span, sample = range(first, last + 1), list(zip(*(cells for _, cells in body)))
    numeric = list(map(holds_numbers, sample))
    seen = [cells for cells, is_numeric in zip(sample, numeric) if is_numeric]
    try:
        mark = decimal or decimal_mark(seen, [line for line, _ in body], sep)
    except DataError:  # The other lines may settle it.
        return None
    width = max(len(names), int(records.widths[first : last + 1].max()))
    columns = [_Column(len(span), is_numeric) for is_numeric in [*numeric, *[False] * (width - len(names))]]
    # Where commas part the cells too, numbers with a decimal comma are quoted, and pandas takes them all the same.
    empty = _parsed(content, records, span, sep, mark, columns)
    if empty is None:
        return None
    if decimal is None and not _confirms(mark, seen, [each for each in columns if each.is_numeric], sep):
        return None
    kept = np.ones(len(span), bool)
    kept[empty] = [any(True for _ in _rows(content, records, np.array([first + row]), sep)) for row in empty.tolist()]
    values = [columns.pop(0).finished(mark) for _ in range(width)]
    if any(pd.notna(extra).any() for extra in values[len(names) :]):
        return None
    if not kept.all():
        values = [whole_if_possible(v[kept]) if v.dtype == float else v[kept] for v in values]
    return Body(names, values[: len(names)], records.lines[first : last + 1][kept], notes)


def _confirms(mark: str, seen: list[tuple[str, ...]], columns: list[_Column], sep: str) -> bool:
    """Whether the decimal mark of the sample holds for the whole file."""
    texts = [cells for column in columns for _, _, cells in column.texts]
    shows_mark = any(mark in cell for cells in seen for cell in cells)
    if sep == ";" and not shows_mark and any((np.nan_to_num(column.numbers) % 1).any() for column in columns):
        return False
    try:
        return decimal_mark([*seen, *texts], [0], sep) == mark
    except DataError:
        return False
