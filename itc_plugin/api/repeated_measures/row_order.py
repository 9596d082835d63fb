"""Find each row's unit and time, and sort the rows by those."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.labels import Labels, plain
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.left_out import Why
from itc_plugin.data.repeated.absorbing import Layout
from itc_plugin.data.repeated.declaration import Repeated
from itc_plugin.data.repeated.times import looks_like_dates, read_times, steps_of

# What a message calls the times of a table that has no column of them.
_INDEX = "the index"


class SortedRows(NamedTuple):
    """The rows that have their unit and their time, sorted by both. `keys` are the columns that hold those."""

    frame: pd.DataFrame
    layout: Layout
    keys: dict[Hashable, Why]
    findings: Findings


def _key(frame: pd.DataFrame, name: Hashable, option: str) -> tuple[Hashable | None, pd.Series]:
    """A column with its name, or else a level of the index."""
    if name not in frame.columns and name in frame.index.names:
        return None, pd.Series(frame.index.get_level_values(name))
    try:
        column = Labels(frame.columns).column(name)
    except ITCError as error:
        raise ITCError(f"In {option}= of repeated=: {error}") from None
    return column, frame.iloc[:, list(frame.columns).index(column)].reset_index(drop=True)


def _times_unnamed(frame: pd.DataFrame) -> pd.Series:
    """A dated index, or else the rows' places. No column of dates may say that those are out of order."""
    if frame.index.nlevels > 1:
        raise DataError(
            "This table's index has several levels. Name the one of the times with time=, and any unit with unit=."
        )
    if looks_like_dates(index := pd.Series(frame.index)):
        return index
    for name, column in frame.items():
        if looks_like_dates(column):
            numbers = read_times(name, column.reset_index(drop=True)).numbers
            if (np.diff(numbers[~np.isnan(numbers)]) <= 0).any():
                raise DataError(f"The rows are not in the order of their dates, in {name!r}. Pass time={name!r}.")
    return pd.Series(np.arange(len(frame)))


def _unit_codes(column: pd.Series) -> np.ndarray:
    """In an order that the order of the rows does not change; -1 where there is none."""
    codes, names = pd.factorize(column)
    ranks = np.argsort(np.argsort([str(name) for name in names], kind="stable"))
    return np.append(ranks, -1)[codes]


def _check_one_row_a_time(repeated: Repeated, units: pd.Series | None, times: pd.Series, repeats: np.ndarray) -> None:
    if not len(repeats) or (repeated.lags == 0 and units is not None):
        return
    row, name = repeats[0], repeated.time or _INDEX
    if units is None:
        raise DataError(
            f"{len(repeats):,} rows repeat a time of {name!r}, such as {times[row]}, and a series has one row for "
            "each. If they belong to different units, name that column with unit=; otherwise sum or average them."
        )
    raise DataError(
        f"{len(repeats):,} rows repeat a time within their unit, such as {times[row]} for {plain(units[row])!r}. Keep "
        "one row for each; or pass lags=0, which allows several."
    )


def sorted_rows(frame: pd.DataFrame, repeated: Repeated) -> SortedRows:
    keys, units, column = {}, None, pd.Series(np.arange(len(frame)))
    if repeated.unit is not None:
        name, units = _key(frame, repeated.unit, "unit")
        keys[name] = Why.HOLDS_UNITS
    if repeated.time is not None:
        name, column = _key(frame, repeated.time, "time")
        keys[name] = Why.HOLDS_TIMES
    elif repeated.has_order:
        column = _times_unnamed(frame)
    codes = np.zeros(len(frame), int) if units is None else _unit_codes(units)
    numbers, clock = read_times(repeated.time or _INDEX, column)
    rows = np.flatnonzero((codes >= 0) & ~np.isnan(numbers))
    rows = rows[np.lexsort((numbers[rows], codes[rows]))]
    if len(rows) < FEWEST_ROWS:
        raise DataError(f"Only {len(rows)} rows have their unit and their time, and at least {FEWEST_ROWS} are needed.")
    findings = found(Kind.NO_UNIT_OR_TIME, count=len(frame) - len(rows)) if len(rows) < len(frame) else ()

    codes, numbers, steps = codes[rows], numbers[rows], None
    if repeated.has_order:
        _check_one_row_a_time(repeated, units, column, rows[1:][(np.diff(codes) == 0) & (np.diff(numbers) == 0)])
        steps, n_uneven = steps_of(numbers, codes)
        if n_uneven and repeated.lags != 0:
            findings += found(Kind.UNEVEN_STEPS, count=n_uneven, time=repeated.time or _INDEX)
    keys.pop(None, None)
    layout = Layout(codes, steps, numbers, None if clock is None else clock.of_rows(rows))
    return SortedRows(frame.iloc[rows], layout, keys, findings)
