"""The sheet of a large file. A row is split only when it is asked for, and the columns go through pandas' parser.

pandas decides nothing here. It is given the rows of the body alone, once their widths have been checked, and any cell
that it cannot take for a plain number comes back as text.
"""

from __future__ import annotations

import io
import os
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from itc_plugin.io.bulk_scan import ABSENT, IrregularText, cells_of, scan
from itc_plugin.io.numbers import GAP_SPELLINGS
from itc_plugin.io.sheets import RawColumn, Stretch

# pandas needs several times the memory of the cells that it parses, so it gets about this many at a time. But each
# call has a cost for every column, so a wide table gets no fewer rows than this.
_CHUNK_CELLS = 300_000
_CHUNK_ROWS = 1_000
# Each thread holds a chunk in memory, and only part of the parser runs without the interpreter's lock.
_MOST_THREADS = 2

_PARSER_OPTIONS: dict[str, object] = {
    "header": None,
    "index_col": False,
    "keep_default_na": False,
    "skip_blank_lines": False,
    "low_memory": False,
}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # From then on the default parser is exact.
    _PARSER_OPTIONS["float_precision"] = "round_trip"


def _are_numbers(cells: pd.Series) -> bool:
    return cells.dtype.kind in "iuf"


def _stretch(start: int, cells: pd.Series) -> Stretch:
    codes, distinct = pd.factorize(cells)
    texts = [cell.strip().replace("\r\n", "\n") for cell in distinct.tolist()]
    texts.append("")  # A gap has the code -1.
    return Stretch(start, texts, codes.astype(np.int32))


class BulkSheet:
    """A `Sheet` of UTF-8 text whose lines end in \\n or \\r\\n. In any doubt it raises `IrregularText`."""

    def __init__(self, content: bytes, sep: str) -> None:
        self._content, self._sep = content, sep
        self._starts, self._stops, self.lines, self.widths, self.reaches = scan(content, sep)

    def cells(self, row: int) -> list[str]:
        return cells_of(self._content[self._starts[row] : self._stops[row]], self._sep)

    def columns(self, body: range, width: int, numeric: Collection[int], mark: str | None) -> list[RawColumn]:
        columns = [RawColumn(numbers=np.zeros(len(body)) if place in numeric else None) for place in range(width)]
        step = max(_CHUNK_ROWS, _CHUNK_CELLS // width)

        def read_chunk(start: int) -> dict[int, Stretch]:
            """Fill in the numbers of some rows, and return what is left as text."""
            stretches = {}
            for place, cells in enumerate(self._chunk(body[start : start + step], width, numeric, mark)):
                numbers = columns[place].numbers
                if numbers is not None and _are_numbers(cells):
                    numbers[start : start + step] = cells.to_numpy()
                else:
                    stretches[place] = _stretch(start, cells)
            return stretches

        try:
            with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
                chunks = list(pool.map(read_chunk, range(0, len(body), step)))
        except (ValueError, OverflowError, RuntimeError) as cause:
            if "out of memory" in str(cause) or "can't start new thread" in str(cause):
                raise MemoryError from None
            raise IrregularText from cause
        for stretches in chunks:
            for place, stretch in stretches.items():
                columns[place].stretches.append(stretch)
        return columns

    def _chunk(self, rows: range, width: int, numeric: Collection[int], mark: str | None) -> list[pd.Series]:
        """The columns of some rows, each as numbers or as the text that was written."""
        columns = self._parsed(rows, width, numeric, mark)
        # pandas also converts TRUE and very long numbers, and loses how they were written.
        intact = [place for place in numeric if _are_numbers(columns[place]) or infer_dtype(columns[place]) == "string"]
        return columns if len(intact) == len(numeric) else self._parsed(rows, width, set(intact), mark)

    def _parsed(self, rows: range, width: int, numeric: Collection[int], mark: str | None) -> list[pd.Series]:
        text = self._text(rows)
        widest = max(width, int(self.widths[rows.start : rows.stop].max()))
        words = {place: object for place in range(width) if place not in numeric}
        gaps = {place: [""] if place in words else GAP_SPELLINGS for place in range(width)}
        frame = pd.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if self._sep == " " else self._sep,
            skipinitialspace=b" " in text,
            names=range(widest),
            usecols=range(width) if widest > width else None,
            dtype=words or None,
            na_values=gaps if words else GAP_SPELLINGS,  # pandas is quicker with one list for all.
            decimal=mark or ABSENT,
            **_PARSER_OPTIONS,
        )
        if frame.shape != (len(rows), width):
            raise IrregularText
        return [cells for _, cells in frame.items()]

    def _text(self, rows: range) -> bytes:
        """The bytes of the rows, without the empty lines between them."""
        starts, stops = self._starts[rows.start : rows.stop], self._stops[rows.start : rows.stop]
        is_apart = starts[1:] != stops[:-1]
        starts, stops = starts[np.append(True, is_apart)], stops[np.append(is_apart, True)]
        return b"".join([self._content[start:stop] for start, stop in zip(starts.tolist(), stops.tolist())])
