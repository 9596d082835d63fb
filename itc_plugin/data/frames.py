"""Other libraries' tables as pandas, and the names and the rows of a table as its user knows them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import checked_labels, default_names, plain
from itc_plugin.core.libraries import is_a
from itc_plugin.core.options import Table
from itc_plugin.data.covariance import Covariance, rows_of

# Keys of `DataFrame.attrs` that `read_table` sets. LINES holds the number of rows, and the (row, line) at each jump.
# CODED names the categorical columns whose categories came with numbers, which may or may not be a scale.
LINES, CODED = "itc_plugin.lines", "itc_plugin.coded"


def _from_polars(column: Any) -> Any:
    """Without pyarrow, which polars' own conversion needs."""
    if is_a(column.dtype, "polars", "Enum"):
        return pd.Categorical(column.to_list(), column.dtype.categories.to_list())
    if column.dtype.is_nested() or not (column.dtype.is_numeric() or column.dtype.is_temporal()):
        return pd.Series(column.to_list())
    return column.to_numpy()


def as_table(source: Any) -> Any:
    """A polars or an Arrow table, or a `Covariance`, as a DataFrame; anything else as it is."""
    if isinstance(source, Covariance):
        return rows_of(source)
    if is_a(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_a(source, "polars", "DataFrame"):
        return pd.DataFrame({column.name: _from_polars(column) for column in source.get_columns()})
    return source.to_pandas() if is_a(source, "pyarrow", "Table", "RecordBatch") else source


def column_names(table: Any, labels: Iterable[Hashable] | None = None) -> tuple[Hashable, ...]:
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


def row_name(table: Table, row: int) -> str:
    """The row at that position, by its line if the table is still as `read_table` gave it."""
    index = table.index if isinstance(table, pd.DataFrame) else pd.RangeIndex(len(table))
    name = f"the row with index {plain(index[row])!r}"
    n_rows, jumps = getattr(table, "attrs", {}).get(LINES, (0, ()))
    if not index.equals(pd.RangeIndex(n_rows)):
        return name
    first, line = jumps[bisect_right([jump[0] for jump in jumps], row) - 1]
    return f"{name} (line {line + row - first} of the file)"
