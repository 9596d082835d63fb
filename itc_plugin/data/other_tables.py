"""The tables of polars and Arrow as pandas, without importing either library."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from itc_plugin.core.libraries import is_a

if TYPE_CHECKING:
    import polars


def _from_polars(column: polars.Series) -> pd.Categorical | pd.Series | np.ndarray:
    """The same kind of column as by way of Arrow. polars' own conversion needs pyarrow, which is optional here."""
    dtype: Any = column.dtype
    if is_a(dtype, "polars", "Enum"):
        return pd.Categorical(column.to_list(), dtype.categories.to_list(), ordered=True)
    if is_a(dtype, "polars", "Categorical"):
        # Sorted, as polars compares them. In Arrow's order, the first row would decide which level is the reference.
        return pd.Categorical(column.to_list())
    if is_a(dtype, "polars", "Int128", "UInt128"):  # numpy has no such integers.
        return column.cast(float).to_numpy()
    if dtype.is_numeric() or dtype.is_temporal():
        return column.to_numpy()
    return pd.Series(column.to_list())


def as_pandas(source: Any) -> Any:
    """A polars or an Arrow table as a DataFrame; anything else as it is."""
    if source is None or isinstance(source, pd.DataFrame):
        return source
    if is_a(source, "polars", "LazyFrame"):
        source = source.collect()
    if is_a(source, "polars", "DataFrame"):
        return pd.DataFrame({column.name: _from_polars(column) for column in source.get_columns()})
    if is_a(source, "pyarrow", "Table", "RecordBatch"):
        return source.to_pandas()
    return source
