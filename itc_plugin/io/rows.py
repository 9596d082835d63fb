"""Split delimited text into rows of cells, line by line. This defines what a cell is, for every reader."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from itc_plugin.core.errors import ITCError

if TYPE_CHECKING:
    import _csv

# A line number, and the cells of that line.
Row = tuple[int, list[str]]

# The layout is judged from the start of a file: enough rows to outnumber a title, within a length that is quick to
# split once for each separator.
OPENING_ROWS = 100
OPENING_LENGTH = 1_000_000

# A tie goes to the earlier one, since commas and spaces also occur inside cells.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_OTHER_SEPARATOR = re.compile(r"[\t;|]|, | ,")
_DECLARATION = re.compile(r'"?sep=(.)"?\n')


def _reader(lines: Iterable[str], sep: str) -> _csv.Reader:
    if sep == " ":
        lines = (line.strip(" \t\n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=sep, skipinitialspace=True)


def split_record(record: str, sep: str) -> list[str]:
    """The cells of one line, or of several that quotes hold together."""
    return [cell.strip() for cell in next(_reader([record], sep))]


def split_lines(text: str, sep: str, error: type[ITCError] | None) -> Iterator[Row]:
    """The rows that are not empty. Without an `error` to raise, a broken line just ends them."""
    reader = _reader(io.StringIO(text), sep)
    has_lone_quote = error is not None and text.count('"') % 2 == 1
    start = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rest of the file.
            if has_lone_quote and reader.line_num > start and cells[-1].endswith("\n"):
                raise csv.Error("a quote is never closed")
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as cause:
        if error:
            raise error(f"Line {start} cannot be split into cells: {cause}. Check its quotes.") from cause


def _agreeing_rows(opening: str, sep: str) -> int:
    """How many rows have the same number of cells under this separator."""
    rows = [cells for _, cells in islice(split_lines(opening, sep, None), OPENING_ROWS)]
    if sep == " ":
        padded = [cells for cells in rows if _OTHER_SEPARATOR.search(" ".join(cells))]
        if len(padded) > len(rows) / 2:  # Spaces beside another separator are padding.
            return 0
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    return max(widths.values(), default=0)


def declared_separator(opening: str) -> str | None:
    """The separator that a first line such as `sep=;` names, which is Excel's way to declare it."""
    declaration = _DECLARATION.match(opening)
    return declaration[1] if declaration else None


def separator_of(opening: str, sep: str | None, error: type[ITCError]) -> str:
    """The given separator, or else the one under which most of the opening rows are equally wide."""
    if sep is None:
        return max(_SEPARATORS, key=lambda candidate: _agreeing_rows(opening, candidate))
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise error(f"sep={sep!r} must be one character, such as ';'. A space stands for any run of spaces.")
    return sep


def split_rows(text: str, sep: str | None, error: type[ITCError]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    if declared := declared_separator(text):
        text, sep = text[text.index("\n") :], sep or declared
    sep = separator_of(text[:OPENING_LENGTH], sep, error)
    return list(split_lines(text, sep, error)), sep
