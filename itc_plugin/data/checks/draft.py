"""A table on its way through the checks: its numbers, and a record for each column."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Table
from itc_plugin.data.cases import Cases
from itc_plugin.data.checks.cells import is_numeric
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.table_reading import Reading, starting_records
from itc_plugin.data.frames import CODED, row_name
from itc_plugin.data.weights import copies_of, shared_out

# By numpy's letter for a kind of dtype.
_WHOLE_DTYPES = {"b": "bool", "i": "int64", "u": "int64"}


class Draft:
    """A row may stand for several cases. So a check counts with `n_cases`, `cases` and `tally`, never with `len`.

    Attributes:
        columns: The records, in the user's order. Those that are left out stay, with their reason.
        values: May share memory with the user's table: change a column through `replace_values`.
        rows: The position of each row in the user's table.
        weights: The cases that each row stands for, if some stand for several.
        texts: The cells of the columns that are not numeric, by place. Their values are NaN until they are read.
        before_dropping: The rows as they were before incomplete ones were dropped, if some were.
        rows_before_dropping: Their positions in the user's table.
        keeps_gaps: The finished table may have missing cells.
        models_gaps: Those are to be filled by draws.
    """

    def __init__(self, table: Table, names: Iterable[Hashable], reading: Reading) -> None:
        self.table, self.reading = table, reading
        self.labels = Labels(names, error=DataError)
        self.columns = starting_records(self.labels, reading)
        for name in getattr(table, "attrs", {}).get(CODED, ()):
            if name in self.labels.index:
                self.columns[self.labels.index[name]].has_numbered_labels = True
        self.rows = np.arange(len(table))
        self.weights: np.ndarray | None = None
        self.texts: dict[int, pd.Series] = {}
        self.before_dropping: Cases | None = None
        self.rows_before_dropping: np.ndarray | None = None
        self.keeps_gaps = self.models_gaps = False
        self._owns_values = False
        self.values = self._numbers(table)
        if reading.counts is not None:
            copies = copies_of(reading.counts)
            self.keep_rows(np.repeat(self.rows, copies))
            if (copies < reading.counts).any():
                self.weights = shared_out(reading.counts, copies)

    def _note_dtypes(self, dtypes: Sequence[np.dtype]) -> None:
        for place, dtype in enumerate(dtypes):
            if dtype.kind in _WHOLE_DTYPES:
                self.columns[place].whole_dtype = _WHOLE_DTYPES[dtype.kind]

    def _numbers(self, table: Table) -> np.ndarray:
        if isinstance(table, np.ndarray) and is_numeric(table.dtype):
            if table.dtype.kind in _WHOLE_DTYPES:
                self._note_dtypes([table.dtype] * len(self.columns))
            filled = np.ma.filled(table.astype(float), np.nan) if np.ma.is_masked(table) else table
            return np.asarray(filled, dtype=float)
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
        dtypes = frame.dtypes.tolist()
        distinct_dtypes = set(dtypes)
        if any(dtype.kind in _WHOLE_DTYPES for dtype in distinct_dtypes):
            self._note_dtypes(dtypes)
        if all(isinstance(dtype, np.dtype) and is_numeric(dtype) for dtype in distinct_dtypes):
            return frame.to_numpy(dtype=float)
        values = np.full(frame.shape, np.nan, order="F")
        self._owns_values = True
        for place, (_, cells) in enumerate(frame.items()):
            if is_numeric(cells.dtype):
                values[:, place] = cells.to_numpy(dtype=float, na_value=np.nan)
            else:
                self.texts[place] = cells
        return values

    # Columns

    def left_out(self) -> list[Column]:
        return [column for column in self.columns.noted() if column.left_out is not None]

    def used_places(self) -> np.ndarray:
        """The places of all other columns. They become the nodes."""
        is_used = np.ones(len(self.columns), bool)
        is_used[[column.place for column in self.left_out()]] = False
        return np.flatnonzero(is_used)

    def used(self) -> list[Column]:
        return [column for column in self.columns if column.left_out is None]

    def discrete(self) -> list[Column]:
        """The used columns that have levels."""
        return [column for column in self.columns.noted() if column.levels and column.left_out is None]

    def used_where(self, which: np.ndarray) -> list[Column]:
        """The used columns that a mask marks. A check stays quick on wide tables by first screening all at once."""
        marked = (self.columns[place] for place in np.flatnonzero(which).tolist())
        return [column for column in marked if column.left_out is None]

    def values_of(self, column: Column) -> np.ndarray:
        return self.values[:, column.place]

    def block_of(self, columns: Sequence[Column]) -> np.ndarray:
        return self.values[:, [column.place for column in columns]]

    def cells_of(self, column: Column) -> pd.Series:
        """The cells of a column of `texts`, in the rows that are left."""
        cells = self.texts[column.place]
        is_untouched = self.reading.counts is None and len(cells) == len(self.rows)
        return cells if is_untouched else cells.iloc[self.rows]

    def replace_values(self, column: Column, values: np.ndarray) -> None:
        if not self._owns_values:
            self.values = self.values.copy(order="F")
            self._owns_values = True
        self.values[:, column.place] = values

    # Rows and cases

    def row_name(self, row: int) -> str:
        return row_name(self.table, int(self.rows[row]))

    def keep_rows(self, which: np.ndarray) -> None:
        self.values, self.rows = self.values[which], self.rows[which]
        self._owns_values = True
        if self.weights is not None:
            self.weights = self.weights[which]

    @property
    def conditions(self) -> np.ndarray | None:
        """Each row's condition, in an experiment."""
        return None if self.reading.arms is None else self.reading.arms.of_row[self.rows]

    @property
    def n_cases(self) -> int:
        return len(self.rows) if self.weights is None else int(self.weights.sum())

    def cases(self, which: np.ndarray) -> int:
        """The number of cases in the rows that a mask marks."""
        return int(np.count_nonzero(which) if self.weights is None else self.weights[which].sum())

    def tally(self, column: Column, which: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A column's distinct numbers in the rows that a mask marks, in rising order, and the cases that have each."""
        values = self.values_of(column)
        counted = which & np.isfinite(values)
        if self.weights is None:
            return np.unique(values[counted], return_counts=True)
        distinct, codes = np.unique(values[counted], return_inverse=True)
        return distinct, np.bincount(codes, self.weights[counted])

    def evenly_spaced(self, n_cases: int) -> np.ndarray:
        """The rows of that many cases, spread from the first to the last. A row comes once for each of its own."""
        cases = np.linspace(0, self.n_cases - 1, n_cases).astype(np.int64)
        return cases if self.weights is None else np.searchsorted(np.cumsum(self.weights), cases, side="right")
