"""Split delimited text into rows of cells, and find the header among them."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.labels import default_names
from itc_plugin.io.numbers import NUMBER
from itc_plugin.io.text import tidy

# A line number, and the cells of that line.
Row = tuple[int, list[str]]


class Body(NamedTuple):
    """A table's header, its columns, the line of each row, and the rows of notes that were skipped below it."""

    names: list[str]
    columns: list[np.ndarray]
    lines: np.ndarray
    notes: list[Row]


_SEPARATORS = ("\t", ";", "|", ",")
_SAMPLE = 100


def split_lines(text: str, sep: str, error: type[ITCError] | None) -> Iterator[Row]:
    """Without an `error` to raise, a broken line just ends the rows."""
    lines = (line.strip(" \t\n") + "\n" for line in io.StringIO(text)) if sep == " " else io.StringIO(text)
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rest of the file.
            if error and reader.line_num > start and cells[-1].endswith("\n") and text.count('"') % 2:
                raise csv.Error("a quote is never closed")
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as cause:
        if error:
            raise error(f"Line {start} cannot be split into cells: {cause}. Check its quotes.") from cause


def _separator(text: str) -> str:
    """The separator under which most lines have the same number of cells."""
    agreeing = {}
    for sep in (*_SEPARATORS, " "):
        rows = [cells for _, cells in islice(split_lines(text, sep, None), _SAMPLE)]
        # Spaces beside another separator are padding.
        if sep == " " and 2 * sum(bool(re.search(r"[\t;|]|, | ,", " ".join(row))) for row in rows) > len(rows):
            continue
        agreeing[sep] = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    return max(agreeing, key=agreeing.__getitem__)


def separator_of(start: str, sep: str | None, error: type[ITCError]) -> str:
    """The user's separator, or else the one that the start of the text shows."""
    if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
        raise error(f"sep={sep!r} must be one character, such as ';'. A space stands for any run of spaces.")
    return sep or _separator(start)


def split_rows(text: str, sep: str | None, error: type[ITCError]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's own way to declare it.
        text, sep = text[hint.end() - 1 :], sep or hint[1]
    sep = separator_of(text[:5_000_000], sep, error)
    return list(split_lines(text, sep, error)), sep


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _header_place(rows: list[Row]) -> int:
    """The first row about as wide as the table: titles and notes above it are narrower."""
    width = Counter(len(cells) for _, cells in rows[:_SAMPLE][::-1]).most_common(1)[0][0]
    used = max(_filled(cells) for _, cells in rows[:_SAMPLE] if len(cells) == width)
    for place, (_, cells) in enumerate(rows[:-1]):
        # R writes no header cell above its row names.
        fits = len(cells) >= used or (len(cells) == used - 1 and any(map(NUMBER.fullmatch, rows[place + 1][1])))
        if fits and _filled(cells) > max(1, used / 2) and not (cells[0].startswith("#") and len(cells) != width):
            return place
    return 0


def _is_header(row: Row) -> bool:
    line, cells = row
    present = [cell for cell in cells if cell]
    numbers = [cell for cell in present if NUMBER.fullmatch(cell)]
    whole = all(cell.isdigit() for cell in numbers)
    if (whole and len(numbers) < len(present)) or present == [str(n) for n in range(len(present))]:
        return True
    if not whole and len(numbers) == len(cells):
        return False
    raise DataError(
        f"Line {line} should name the columns, but holds numbers such as {numbers[0]!r}. Pass header_line=0 if there "
        f"is no header, or header_line={line} if these are names."
    )


def names_and_body(rows: list[Row], header_line: int | None) -> tuple[list[str], list[Row], list[Row]]:
    """The header, the rows below it, all of one width, and any notes below those. A blank name stays blank."""
    if not rows:
        raise DataError("The file is empty. It needs a header and one row a case.")
    if header_line is None:
        place = _header_place(rows)
        has_header = _is_header(rows[place])
    else:
        has_header = header_line > 0
        place = next((at for at, (line, _) in enumerate(rows) if line == header_line), -1) if has_header else 0
        if place < 0:
            raise DataError(f"header_line={header_line} is empty or past the end. Lines count from 1.")
    names = list(map(tidy, rows[place][1])) if has_header else list(default_names(len(rows[place][1])))
    body = rows[place + has_header :]
    if body and all(len(cells) == len(names) + 1 for _, cells in body) and any(cells[-1] for _, cells in body):
        names.insert(0, "")
    needed = max((number for number, name in enumerate(names, 1) if name), default=1)
    notes = []
    while len(body) > 1 and needed > 1 and len(body[-1][1]) == 1 and not NUMBER.fullmatch(body[-1][1][0]):
        notes.append(body.pop())
    for line, cells in body:
        if len(cells) < needed or any(cells[len(names) :]):
            raise DataError(
                f"Line {line} has {len(cells)} cells, but the header on line {rows[place][0]} has {len(names)}. "
                "Correct the line, or settle the layout with sep= or header_line=."
            )
        cells[len(names) :] = [""] * (len(names) - len(cells))
    return names, body, notes[::-1]
