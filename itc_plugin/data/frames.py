"""Any source of rows as a table, and the names and the rows of a table as its user knows them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import checked_labels, default_names, plain
from itc_plugin.core.options import Table
from itc_plugin.data.covariance import Covariance, rows_of
from itc_plugin.data.other_tables import as_pandas

# Keys of `DataFrame.attrs` that `read_table` sets. LINES holds the number of rows, and the (row, line) at each jump.
LINES = "itc_plugin.lines"
# CODED names the categorical columns whose categories came with numbers, which may or may not be a scale.
CODED = "itc_plugin.coded"

# pandas copies `attrs` at every step, so the lines of a file with more gaps between its rows are not kept.
_MOST_JUMPS = 1_000


def as_table(source: Any) -> Any:
    """A polars or an Arrow table, or a `Covariance`, as a DataFrame; anything else as it is."""
    return rows_of(source) if isinstance(source, Covariance) else as_pandas(source)


def column_names(table: object, labels: Iterable[Hashable] | None = None) -> tuple[Hashable, ...]:
    """The names of a table's columns, once its type and size are known to be right."""
    if not isinstance(table, Table):
        raise DataError(
            f"Data must be a pandas, polars or Arrow table or a numpy array, not {type(table).__name__}. Load a file "
            "with read_table."
        )
    if table.ndim != 2:
        raise DataError(f"Data needs one row a case and one column a variable, but its shape is {table.shape}.")
    if table.shape[1] > limits.VARIABLES or table.size > limits.DATA_CELLS:
        raise DataError(
            f"The data has {table.shape[0]:,} rows and {table.shape[1]:,} columns; the limits are "
            f"{limits.VARIABLES:,} columns and {limits.DATA_CELLS:,} cells. Select columns or sample rows."
        )
    if labels is not None:
        return checked_labels(labels, table.shape[1], DataError)
    return tuple(table.columns.tolist()) if isinstance(table, pd.DataFrame) else default_names(table.shape[1])


def record_lines(frame: pd.DataFrame, lines: np.ndarray) -> None:
    """Note the line of the file that each row came from, for `row_name`."""
    jumps = np.append(0, 1 + np.flatnonzero(np.diff(lines) != 1))
    if len(jumps) <= _MOST_JUMPS:
        frame.attrs[LINES] = [len(frame), np.column_stack([jumps, lines[jumps]]).tolist()]


def row_name(table: Table, row: int) -> str:
    """The row at that position, by its line if the table is still as `read_table` gave it."""
    if not isinstance(table, pd.DataFrame):
        return f"the row with index {row}"
    name = f"the row with index {plain(table.index[row])!r}"
    if LINES not in table.attrs:
        return name
    n_rows, jumps = table.attrs[LINES]
    if not table.index.equals(pd.RangeIndex(n_rows)):
        return name
    jump_row, jump_line = jumps[bisect_right(jumps, row, key=lambda jump: jump[0]) - 1]
    return f"{name} (line {jump_line + row - jump_row} of the file)"
