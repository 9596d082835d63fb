"""A sheet is the rows of a file that are not empty, before anything is known of what they mean.

A small file and a large one are split in different ways, into a `ListedSheet` or a `BulkSheet`. Neither decides
anything: `table_layout` and `table_columns` do, once for both, so that the size of a file cannot change how it is read.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from itc_plugin.io.rows import Row


class Stretch(NamedTuple):
    """Consecutive cells of a column, as text: the one in row `start + i` of the body is `cells[codes[i]]`.

    The `cells` come in the order in which they first appear.
    """

    start: int
    cells: Sequence[str]
    codes: np.ndarray

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + len(self.codes))


@dataclass
class RawColumn:
    """The `stretches` that are still text, in order, and the `numbers` of all other rows."""

    stretches: list[Stretch] = field(default_factory=list)
    numbers: np.ndarray | None = None

    def texts(self) -> list[str]:
        return [cell for stretch in self.stretches for cell in stretch.cells]


class Sheet(Protocol):
    """For each row, its line, its number of cells, and its reach: the cells past that many are certainly empty."""

    lines: np.ndarray
    widths: np.ndarray
    reaches: np.ndarray

    def cells(self, row: int) -> list[str]: ...

    def columns(self, body: range, width: int, numeric: Collection[int], mark: str | None) -> list[RawColumn]:
        """The first `width` columns of the rows in `body`. A row that is too short has empty cells.

        To save time, a cell of the `numeric` columns may come as a number, if it is a gap or a plain number. A plain
        number has no separator of thousands, and no decimal mark other than `mark`.
        """


class ListedSheet:
    """Rows that have been split already."""

    def __init__(self, rows: list[Row]) -> None:
        self._rows = [cells for _, cells in rows]
        self.lines = np.array([line for line, _ in rows], dtype=int)
        self.widths = np.array([len(cells) for cells in self._rows], dtype=int)
        self.reaches = self.widths

    def cells(self, row: int) -> list[str]:
        return self._rows[row]

    def columns(self, body: range, width: int, numeric: Collection[int], mark: str | None) -> list[RawColumn]:
        codes = np.arange(len(body))
        columns = transposed(self._rows[body.start : body.stop], width)
        return [RawColumn([Stretch(0, cells, codes)]) for cells in columns]


def transposed(rows: list[list[str]], width: int) -> list[tuple[str, ...]]:
    """The columns of rows that are cut or padded to one width."""
    even_rows = (cells if len(cells) == width else cells[:width] + [""] * (width - len(cells)) for cells in rows)
    return list(zip(*even_rows))
