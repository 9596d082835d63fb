"""Find the header of a sheet, and where its data ends."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.labels import default_names
from itc_plugin.io.numbers import NUMBER
from itc_plugin.io.rows import OPENING_ROWS
from itc_plugin.io.sheets import Sheet
from itc_plugin.io.text import tidy


class TableLayout(NamedTuple):
    """The names of the columns, of which some may be blank, and the rows of the data. Any rows below are notes."""

    names: list[str]
    body: range


def _n_filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _header_row(sheet: Sheet) -> int:
    """The first row about as wide as the table: titles and notes above it are narrower."""
    opening = sheet.widths[:OPENING_ROWS].tolist()
    # Reversed, so that a tie goes to the later width, which is less likely to be a title's.
    usual_width = Counter(reversed(opening)).most_common(1)[0][0]
    n_used = max(_n_filled(sheet.cells(row)) for row, width in enumerate(opening) if width == usual_width)
    for row in map(int, np.flatnonzero(sheet.reaches[:-1] > 1)):
        cells = sheet.cells(row)
        is_comment = cells[0].startswith("#") and len(cells) != usual_width
        if is_comment or _n_filled(cells) <= max(1, n_used / 2):
            continue
        # R writes no header cell above its row names.
        is_above_row_names = len(cells) == n_used - 1 and any(map(NUMBER.fullmatch, sheet.cells(row + 1)))
        if len(cells) >= n_used or is_above_row_names:
            return row
    return 0


def _holds_names(cells: list[str], line: int) -> bool:
    """Whether the first row of a table is a header. Whole numbers alone could be years or data, which is an error."""
    filled = [cell for cell in cells if cell]
    numbers = [cell for cell in filled if NUMBER.fullmatch(cell)]
    are_whole = all(cell.isdigit() for cell in numbers)
    counts_columns = filled == [str(place) for place in range(len(filled))]  # As pandas names the columns of an array.
    if counts_columns or (are_whole and len(numbers) < len(filled)):
        return True
    if not are_whole and len(numbers) == len(cells):
        return False
    raise DataError(
        f"Line {line} should name the columns, but holds numbers such as {numbers[0]!r}. Pass header_line=0 if there "
        f"is no header, or header_line={line} if these are names."
    )


def _top_row(sheet: Sheet, header_line: int | None) -> tuple[int, bool]:
    """The first row of the table, and whether it is a header."""
    if header_line is None:
        row = _header_row(sheet)
        return row, _holds_names(sheet.cells(row), sheet.lines[row])
    if header_line == 0:
        return 0, False
    rows = np.flatnonzero(sheet.lines == header_line)
    if not len(rows):
        raise DataError(f"header_line={header_line} is empty or past the end. Lines count from 1.")
    return int(rows[0]), True


def _first_longer(sheet: Sheet, rows: range, width: int) -> int | None:
    """The first of the rows that has something past `width` cells."""
    for place in np.flatnonzero(sheet.reaches[rows.start : rows.stop] > width):
        if any(sheet.cells(rows[place])[width:]):
            return rows[place]
    return None


def _first_shorter(sheet: Sheet, rows: range, width: int) -> int | None:
    short = np.flatnonzero(sheet.widths[rows.start : rows.stop] < width)
    return rows[short[0]] if len(short) else None


def _has_row_names(sheet: Sheet, rows: range, n_names: int) -> bool:
    """Whether every row has one cell more than the header, and not just from a separator at its end."""
    is_wider = sheet.widths[rows.start : rows.stop] == n_names + 1
    return bool(is_wider.all()) and _first_longer(sheet, rows, n_names) is not None


def _without_notes(sheet: Sheet, rows: range) -> range:
    """Notes are the last rows, if each is a single cell that is no number."""
    while len(rows) > 1 and sheet.widths[rows[-1]] == 1 and not NUMBER.fullmatch(sheet.cells(rows[-1])[0]):
        rows = rows[:-1]
    return rows


def find_layout(sheet: Sheet, header_line: int | None) -> TableLayout:
    """The layout, once every row of the data is known to fit the header."""
    if not len(sheet.lines):
        raise DataError("The file is empty. It needs a header and one row a case.")
    top, has_header = _top_row(sheet, header_line)
    if has_header:
        names, body = [tidy(cell) for cell in sheet.cells(top)], range(top + 1, len(sheet.lines))
    else:
        names, body = list(default_names(int(sheet.widths[top]))), range(top, len(sheet.lines))
    if not body:
        raise DataError(f"The file has a header ({quoted(names)[:200]}) and no rows. Add them, or check sep=.")
    if _has_row_names(sheet, body, len(names)):
        names.insert(0, "")
    # A row may stop short of the blank names at the end of the header.
    least_width = max((number for number, name in enumerate(names, 1) if name), default=1)
    if least_width > 1:
        body = _without_notes(sheet, body)
    misfits = {_first_shorter(sheet, body, least_width), _first_longer(sheet, body, len(names))}
    row = min((row for row in misfits if row is not None), default=None)
    if row is not None:
        raise DataError(
            f"Line {sheet.lines[row]} has {sheet.widths[row]} cells, but the header on line {sheet.lines[top]} has "
            f"{len(names)}. Correct the line, or settle the layout with sep= or header_line=."
        )
    return TableLayout(names, body)
