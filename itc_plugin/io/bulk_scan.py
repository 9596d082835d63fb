"""Find every record of a large file and count its cells, with numpy and without splitting it.

A record is a line, or several that quotes hold together. The scan pairs each quote with the next, and takes what lies
between them for text. It gives up on a file in which `rows.split_lines` might see it otherwise.
"""

from __future__ import annotations

import codecs
import csv
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itc_plugin.io.rows import split_record

_NEWLINE, _RETURN, _SPACE, _QUOTE = b'\n\r "'
_LAST_VISIBLE = ord("~")
# The scan makes several arrays as long as what it looks at, so it looks at about this many bytes at a time.
_BLOCK_BYTES = 1 << 18

# A control character that no file read in bulk has.
ABSENT = "\x1a"


class IrregularText(Exception):
    """The file has to be read line by line."""


class Records(NamedTuple):
    """For each record, where its bytes start and stop, and its line, width and reach as a `Sheet` has them."""

    starts: np.ndarray
    stops: np.ndarray
    lines: np.ndarray
    widths: np.ndarray
    reaches: np.ndarray


def cells_of(record: bytes, sep: str) -> list[str]:
    return split_record(record.decode().replace("\r\n", "\n"), sep)


def _check_characters(content: bytes, sep: str) -> None:
    """pandas ends a cell at a NUL, drops a byte-order mark, and takes a tab for a space where spaces part the cells."""
    if not sep.isascii() or b"\0" in content or ABSENT.encode() in content or (sep == " " and b"\t" in content):
        raise IrregularText
    if not content.isascii() and codecs.BOM_UTF8 in content:
        raise IrregularText


def _n_quotes(content: bytes, start: int, stop: int) -> int:
    if content.find(b'"', start, stop) < 0:  # Much quicker than counting.
        return 0
    return content.count(b'"', start, stop)


def _past_line(content: bytes, position: int) -> int:
    newline = content.find(b"\n", position)
    return len(content) if newline < 0 else newline + 1


def _blocks(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Runs of whole records that end in a newline, each with the position of its first byte."""
    start = 0
    while start < len(content):
        stop = _past_line(content, start + _BLOCK_BYTES)
        n_quotes = _n_quotes(content, start, stop)
        while n_quotes % 2:
            closing = content.find(b'"', stop)
            if closing < 0:
                raise IrregularText
            further = _past_line(content, closing)
            n_quotes, stop = n_quotes + _n_quotes(content, stop, further), further
        block = content[start:stop]
        yield start, block if block.endswith(b"\n") else block + b"\n"
        start = stop


def _parts_cells(data: np.ndarray, sep: str) -> np.ndarray:
    return (data == ord(sep)) | (data == _NEWLINE)


def _cell_ends(data: np.ndarray, sep: str) -> np.ndarray:
    """The position of the byte after each cell, if there were no quotes."""
    if sep != " ":
        return np.flatnonzero(_parts_cells(data, sep))
    is_gap = (data == _SPACE) | (data == _RETURN) | (data == _NEWLINE)
    return 1 + np.flatnonzero(is_gap[1:] & ~is_gap[:-1])


def _start_cells(positions: np.ndarray, data: np.ndarray, sep: str) -> np.ndarray:
    """Whether only spaces lie between each position and the start of its cell."""
    # Before the first byte comes the last, which is a newline.
    before = data[positions - 1]
    if sep != " " and (before == _SPACE).any():
        others = np.flatnonzero(data != _SPACE)
        before = data[others[np.searchsorted(others, positions) - 1]]
    return _parts_cells(before, sep)


def _check_quotes(data: np.ndarray, quotes: np.ndarray, hidden: np.ndarray, sep: str) -> None:
    """Quotes can hide the end of a cell only if they open that cell. In `5" nail,2" screw` they are letters."""
    openings, closings = quotes[0::2], quotes[1::2]
    is_doubled = np.append(False, openings[1:] == closings[:-1] + 1)  # As the "" inside a quoted cell is.
    openings = openings[~is_doubled]
    if not _start_cells(openings[np.searchsorted(openings, hidden) - 1], data, sep).all():
        raise IrregularText


def _reaches(data: np.ndarray, ends: np.ndarray, lasts: np.ndarray, widths: np.ndarray, sep: str) -> np.ndarray:
    """The widths, less the cells without a single byte at the end of each record. `lasts` are their last cells."""
    last_bytes = ends[lasts] - 1
    has_return = data[last_bytes] == _RETURN
    last_bytes[has_return] -= 1
    if not _parts_cells(data[last_bytes], sep).any():  # No record ends in an empty cell.
        return widths
    lengths = np.diff(ends, prepend=-1) - 1
    lengths[lasts[has_return]] -= 1
    latest_filled = np.maximum.accumulate(np.where(lengths > 0, np.arange(len(ends)), -1))
    return np.maximum(widths - (lasts - latest_filled[lasts]), 0)


def _are_filled(block: bytes, records: Records, sep: str) -> np.ndarray:
    """Whether each record has a cell that is not empty. A letter or digit settles it, and otherwise splitting does."""
    data = np.frombuffer(block, np.uint8)
    is_visible = (data > _QUOTE) & (data <= _LAST_VISIBLE) & (data != ord(sep))
    are_filled = np.logical_or.reduceat(is_visible, records.starts)
    doubtful = np.flatnonzero(~are_filled & (records.reaches > 0))
    texts = [
        block[start:stop] for start, stop in zip(records.starts[doubtful].tolist(), records.stops[doubtful].tolist())
    ]
    verdicts = {text: any(cells_of(text, sep)) for text in set(texts)}
    are_filled[doubtful] = [verdicts[text] for text in texts]
    return are_filled


def _scan_block(block: bytes, sep: str) -> tuple[Records, int]:
    """The records that are not empty, with lines counted from 0, and the number of lines."""
    data = np.frombuffer(block, np.uint8)
    ends, newlines = _cell_ends(data, sep), np.flatnonzero(data == _NEWLINE)
    last_lines = np.arange(len(newlines))  # Of each record.
    if b'"' in block:
        is_quote = data == _QUOTE
        is_quoted = np.logical_xor.accumulate(is_quote)
        is_hidden = is_quoted[ends]
        if is_hidden.any():
            _check_quotes(data, np.flatnonzero(is_quote), ends[is_hidden], sep)
            ends, last_lines = ends[~is_hidden], last_lines[~is_quoted[newlines]]
    # Where spaces part the cells, the line reader trims every line, even inside quotes.
    if sep == " " and len(last_lines) < len(newlines):
        raise IrregularText
    stops = newlines[last_lines] + 1
    starts, lines = np.append(0, stops[:-1]), np.append(0, last_lines[:-1] + 1)
    # The line reader refuses a longer cell.
    longest = csv.field_size_limit()
    if (stops - starts).max() > longest and np.diff(ends, prepend=0).max(initial=0) >= longest:
        raise IrregularText
    if sep == " ":  # An empty line has no cells, and an empty cell needs quotes.
        widths = reaches = np.diff(np.searchsorted(ends, stops), prepend=0)
    else:
        lasts = np.flatnonzero(data[ends] == _NEWLINE)
        widths = np.diff(lasts, prepend=-1)
        reaches = _reaches(data, ends, lasts, widths, sep)
    records = Records(starts=starts, stops=stops, lines=lines, widths=widths, reaches=reaches)
    are_filled = _are_filled(block, records, sep)
    if not are_filled.all():
        records = Records(*(field[are_filled] for field in records))
    return records, len(newlines)


def scan(content: bytes, sep: str) -> Records:
    """The records that are not empty, of UTF-8 text whose lines end in \\n or \\r\\n."""
    _check_characters(content, sep)
    parts, line = [], 1
    for offset, block in _blocks(content):
        found, n_lines = _scan_block(block, sep)
        parts.append(found._replace(starts=found.starts + offset, stops=found.stops + offset, lines=found.lines + line))
        line += n_lines
    if not parts:
        raise IrregularText
    return Records(*map(np.concatenate, zip(*parts)))
