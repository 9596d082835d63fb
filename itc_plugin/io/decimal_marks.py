"""Tell from the cells of a file whether its decimal mark is a point or a comma."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from itc_plugin.core.errors import DataError
from itc_plugin.io.numbers import WITH_COMMA, WITH_POINT

Columns = Sequence[Sequence[str]]

# Numbers that can be read in one way only, such as 1.5 and 1,234,567.
_NEEDS_POINT = re.compile(rf"(?!{WITH_COMMA}$){WITH_POINT}", re.ASCII)
_NEEDS_COMMA = re.compile(rf"(?!{WITH_POINT}$){WITH_COMMA}", re.ASCII)
# One mark before three digits, perhaps between signs and units, could as well separate thousands.
_UNCLEAR_POINT = re.compile(r"\D{0,3}\d+\.\d{3}\D{0,2}", re.ASCII)
_UNCLEAR_COMMA = re.compile(r"\D{0,3}\d+,\d{3}\D{0,2}", re.ASCII)


def _first(pattern: re.Pattern[str], columns: Columns) -> str | None:
    for cells in columns:
        if cell := next(filter(pattern.fullmatch, cells), None):
            return cell
    return None


def _having(marks: str, columns: Columns) -> Columns:
    """The columns in which one of the marks occurs. It saves matching the others cell by cell."""
    texts = map("".join, columns)
    return [cells for cells, text in zip(columns, texts) if any(mark in text for mark in marks)]


def likely_mark(columns: Columns) -> str | None:
    """A quick guess from the first cell that shows a mark; None if none does."""
    columns = _having(".,", columns)
    for cells in columns:
        for cell in cells:
            if _NEEDS_POINT.fullmatch(cell):
                return "."
            if _NEEDS_COMMA.fullmatch(cell):
                return ","
    return "." if _first(_UNCLEAR_POINT, columns) else None


def decimal_mark(columns: Columns, sep: str, where: Callable[[str], str]) -> str:
    """The mark that columns of numbers show. Cells that disagree are an error, and so is "1,234" alone.

    `where` names a cell for the error.
    """
    columns = _having(".,", columns)
    comma = _first(_NEEDS_COMMA, columns)
    # Semicolons part the cells where commas are decimal marks. With no sign of either, "1.234" is what it seems.
    if not comma and sep != ";" and not _having(",", columns):
        return "."
    point = _first(_NEEDS_POINT, columns)
    if comma and point:
        raise DataError(
            f"The file has both {where(point)} and {where(comma)}. Correct one, or name the decimal mark with decimal=."
        )
    if comma:
        return ","
    if not point and (unclear := _first(_UNCLEAR_COMMA, columns) or _first(_UNCLEAR_POINT, columns)):
        raise DataError(
            f"{where(unclear)} could have a decimal mark or a thousands separator. Pass decimal='.' or decimal=','."
        )
    return "."
