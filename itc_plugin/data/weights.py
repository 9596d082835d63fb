"""Frequency tables: rows that each stand for several cases."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError

# The checks judge a column by how its values repeat, so they see about this many rows, in their proportions.
MOST_COPIES = 10_000


def copies_of(counts: np.ndarray) -> np.ndarray:
    """How often to repeat each row."""
    return np.ceil(counts / max(1, counts.sum() / MOST_COPIES)).astype(np.int64)


def shared_out(counts: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """The weight of each copy: a row's count, split as evenly as whole numbers allow."""
    each, spare = np.divmod(counts, np.maximum(copies, 1))
    place = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return np.repeat(each, copies) + (place < np.repeat(spare, copies))


def frequencies(table: pd.DataFrame, place: int, name: Hashable) -> np.ndarray:
    """The column of counts, checked."""
    cells = table.iloc[:, place]
    counts = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    for row in np.flatnonzero(~(counts >= 0) | np.isinf(counts))[:1]:
        raise DataError(f"counts={name!r} holds {str(cells.iloc[row])!r}, which is no frequency. Correct that row.")
    for row in np.flatnonzero(counts % 1)[:1]:
        raise DataError(
            f"counts={name!r} holds {counts[row]:g}, and must hold whole numbers of cases. A survey weight is no "
            "count: it would claim more or less evidence than the rows hold, and make false links or lose true ones. "
            "Use the unweighted rows, with the variables that set the weights among the columns."
        )
    if counts.sum() > limits.CASES:
        raise DataError(f"counts={name!r} adds up to over {limits.CASES:,} cases, the limit. Is it the right column?")
    if len(counts) > 2 and 2 * counts.max() == counts.sum():
        labels = {str(cell).strip().lower() for cell in table.iloc[counts.argmax()]}
        if labels & {"total", "all", "sum", "grand total"}:
            raise DataError(f"One row is the total of the others, with {name!r} = {counts.max():.0f}. Drop it.")
    return counts.astype(np.int64)
