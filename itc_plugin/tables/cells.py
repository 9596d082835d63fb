"""Turn one column of any dtype into numbers, or say why it cannot be a variable."""

from __future__ import annotations

import datetime
import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from itc_plugin import limits
from itc_plugin.errors import DataError
from itc_plugin.labels import plain

# A numeric column with at most this many distinct values holds category codes.
CODED_LEVELS = 12

_DATE = re.compile(
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}([T ].*)?|\d{4}-\d\d|\d{1,2}[-/.]\d{1,2}[-/.](\d\d|\d{4})( .*)?"
    r"|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2}, \d{4}|\d{1,2}:\d\d(:\d\d)?"
)


class Column(NamedTuple):
    """Numbers with NaN for missing cells. `categories` names the codes 0, 1, ... of a column of labels."""

    values: np.ndarray
    categories: tuple[Any, ...] = ()
    is_ordered: bool = False


def is_numeric(dtype: Any) -> bool:
    """True for real numbers and booleans, also nullable and Arrow ones."""
    return dtype.kind in "biuf"


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_DATE.fullmatch(cell))
    return isinstance(cell, datetime.date | datetime.time | pd.Period | np.datetime64)


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, str) and "_" in cell else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _stray_word(name: Hashable, column: pd.Series, stray: np.ndarray) -> DataError:
    place = int(np.argmax(stray))
    others = f" (and {stray.sum() - 1:,} more such cells)" if stray.sum() > 1 else ""
    return DataError(
        f"Column {name!r} should hold numbers, but has {plain(column.iloc[place])!r} in the row with index "
        f"{plain(column.index[place])!r}{others}. Correct the cell or leave it empty; if the column holds "
        f"categories, pass kinds={{{name!r}: 'categorical'}}."
    )


def read_column(name: Hashable, column: pd.Series, kind: str | None) -> Column | str:
    """The column as numbers, or the reason to leave it out. `kind` is what the user declared, if anything."""
    if column.dtype.kind == "c":
        raise DataError(f"Column {name!r} holds complex numbers. Split it into two real columns.")
    if column.dtype.kind == "m":
        return Column(column.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):
        return "made of lists or other objects"
    cells = [plain(cell) for cell in distinct]
    if not cells:
        return "empty"
    if kind not in ("categorical", "ordinal") and all(map(_is_date, cells)):
        return "a date or time; convert it to a number to use it"
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    if declared and (kind == "ordinal" or (not kind and column.dtype.ordered and len(cells) > 2)):
        scale = column.cat.categories
        numbers = np.asarray(scale, float) if is_numeric(scale.dtype) and scale.is_monotonic_increasing else None
        steps = np.append(np.arange(len(scale)) if numbers is None else numbers, np.nan)[column.cat.codes]
        return Column(steps, tuple(map(plain, scale)) if numbers is None else (), is_ordered=True)
    if kind in ("continuous", "ordinal") or not (kind or declared):
        numbers = np.array([*map(_number, cells), np.nan])
        values = numbers[codes]
        words = np.isnan(values) & (codes >= 0)
        n_words, n_cells = int(words.sum()), int((codes >= 0).sum())
        if not n_words:
            return Column(values)
        # "1", "2", "3+" are categories; a rare word, or any among measurements, is a mistake.
        measured = np.isfinite(numbers).sum() > CODED_LEVELS
        if kind == "ordinal" and 2 * n_words > n_cells:
            raise DataError(
                f"Column {name!r} holds words, whose order is not known. Give it with pd.Categorical(column, "
                "categories=[lowest, ..., highest], ordered=True), or code the words as numbers."
            )
        if kind or (2 * n_words < n_cells and (measured or n_words <= max(1, n_cells // 20))):
            raise _stray_word(name, column, words)
    if not kind and len(cells) > min(limits.LEVELS, max(2, (codes >= 0).sum() // 2)):
        return f"an identifier or free text, with {len(cells):,} distinct values"
    keys = list(column.cat.categories.get_indexer(distinct)) if declared else list(map(str, cells))
    order = sorted(range(len(cells)), key=keys.__getitem__)
    return Column(np.append(np.argsort(order), np.nan)[codes], tuple(cells[place] for place in order))
