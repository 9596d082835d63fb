"""Frequency tables: rows that each stand for several cases."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError

# Rows are repeated up to about this many in all, so a small frequency table is exactly its expanded one. The cases
# beyond are carried as weights. Every row with a case keeps a copy, so the copies are not in the cases' proportions.
MOST_COPIES = 10_000

_WORDS_FOR_A_TOTAL = {"total", "all", "sum", "grand total"}


def copies_of(counts: np.ndarray) -> np.ndarray:
    """How often to repeat each row."""
    cases_to_a_copy = max(1, counts.sum() / MOST_COPIES)
    return np.ceil(counts / cases_to_a_copy).astype(np.int64)


def shared_out(counts: np.ndarray, copies: np.ndarray) -> np.ndarray:
    """The weight of each copy: a row's count, split as evenly as whole numbers allow."""
    each, spare = np.divmod(counts, np.maximum(copies, 1))
    first_copies = np.cumsum(copies) - copies
    place_in_row = np.arange(copies.sum()) - np.repeat(first_copies, copies)
    weights = np.repeat(each, copies)
    weights[place_in_row < np.repeat(spare, copies)] += 1
    return weights


def frequencies(table: pd.DataFrame, place: int, name: Hashable) -> np.ndarray:
    """The column of counts, checked."""
    cells = table.iloc[:, place]
    counts = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    is_frequency = np.isfinite(counts) & (counts >= 0)
    if not is_frequency.all():
        cell = str(cells[~is_frequency].iloc[0])
        raise DataError(f"counts={name!r} holds {cell!r}, which is no frequency. Correct that row.")
    fractions = counts[counts % 1 > 0]
    if len(fractions):
        raise DataError(
            f"counts={name!r} holds {fractions[0]:g}, and must hold whole numbers of cases. A survey weight is no "
            "count: it would claim more or less evidence than the rows hold, and make false links or lose true ones. "
            "Use the unweighted rows, with the variables that set the weights among the columns."
        )
    if counts.sum() > limits.CASES:
        raise DataError(f"counts={name!r} adds up to over {limits.CASES:,} cases, the limit. Is it the right column?")
    if len(counts) > 2 and 2 * counts.max() == counts.sum():
        labels = {str(cell).strip().lower() for cell in table.iloc[counts.argmax()]}
        if labels & _WORDS_FOR_A_TOTAL:
            raise DataError(f"One row is the total of the others, with {name!r} = {counts.max():.0f}. Drop it.")
    return counts.astype(np.int64)
