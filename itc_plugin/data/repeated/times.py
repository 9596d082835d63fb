"""From a column of dates or numbers to whole steps, so that a lag is one step and a missing row is a missing step."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError

# Dates that are all at least this many days apart are months, quarters or years, whose lengths vary.
_DAYS_IN_SHORTEST_MONTH = 28
# Daily dates are working days if none is at a weekend, and they are at least this many.
_FEWEST_WORKING_DAYS = 10
# An interval is uneven if it misses a whole number of steps by this share of one.
_UNEVEN = 0.1
# The commonest interval is the step if it has this share of them all. Otherwise the median is.
_USUAL = 0.3
# Intervals that agree to this many digits of the median are the same.
_DIGITS = 3
_ISO_DATE = re.compile(r"\d{4}[-/.]\d{1,2}([-/.]\d{1,2}([T ].*)?)?|\d{4}[- ]?Q[1-4]")


def _from_dates(dates: pd.Series) -> np.ndarray:
    local = dates.dt.tz_localize(None)
    # Days are counted by the clock on the wall, and hours by the time that has passed.
    is_daily = (local - local.dt.normalize()).nunique() == 1
    seconds = ((local if is_daily else dates) - (local if is_daily else dates).min()).dt.total_seconds().to_numpy(float)
    days = np.unique(local.dropna().to_numpy("datetime64[D]"))
    if not is_daily or len(days) < 2:
        return seconds
    least_apart = np.diff(days).min().astype(int)
    months = (12 * local.dt.year + local.dt.month).to_numpy(float, na_value=np.nan)
    is_every_four_weeks = not (np.diff(days).astype(int) % 7).any()
    if (
        least_apart >= _DAYS_IN_SHORTEST_MONTH - 2
        and not is_every_four_weeks
        and len(np.unique(days.astype("datetime64[M]"))) == len(days)
    ):
        return months
    if least_apart == 1 and len(days) >= _FEWEST_WORKING_DAYS and np.is_busday(days).all():
        counted = np.busday_count(days[0], local.fillna(local.min()).to_numpy("datetime64[D]"))
        return np.where(local.isna(), np.nan, counted)
    return seconds


def _from_words(name: Hashable, column: pd.Series) -> np.ndarray:
    """Only dates that begin with the year are read, since 03/04 could be March or April."""
    known = column.dropna()
    if pd.to_numeric(known, errors="coerce").notna().all():
        return pd.to_numeric(column).to_numpy(float, na_value=np.nan)
    texts = column.astype(str).str.strip().where(column.notna())
    unread = [text for text in texts.dropna().unique() if not _ISO_DATE.fullmatch(text)]
    if not unread:
        texts = texts.str.replace(r"[- ]?Q(\d)", lambda quarter: f"-{3 * int(quarter[1]):02}", regex=True)
        try:
            has_zones = bool(texts.str.contains(r":\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)$").any())
            return _from_dates(pd.to_datetime(texts, format="mixed", utc=has_zones))
        except (ValueError, OverflowError):
            unread = [text for text in texts.dropna().unique() if pd.isna(pd.to_datetime(text, errors="coerce"))]
    raise DataError(
        f"The times in {name!r} cannot be put in order: {(unread or known.tolist())[0]!r} is neither a number nor a "
        "date such as 2024-03-31. Convert them, as by pd.to_datetime(column, format=...)."
    )


def as_numbers(name: Hashable, column: pd.Series) -> np.ndarray:
    """Each row's time on a scale on which regular rows are evenly spaced; NaN where it has none."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.ordered and column.cat.categories.dtype.kind not in "iufM":
            return np.where(column.isna(), np.nan, column.cat.codes)
        column = pd.Series(column.to_numpy())
    if isinstance(column.dtype, pd.PeriodDtype):
        return np.where(column.isna(), np.nan, column.array.asi8)
    if column.dtype.kind == "M":
        return _from_dates(pd.to_datetime(column))
    if column.dtype.kind == "m":
        return column.dt.total_seconds().to_numpy(float, na_value=np.nan)
    numbers = column.to_numpy(float, na_value=np.nan) if column.dtype.kind in "biuf" else _from_words(name, column)
    return np.where(np.isfinite(numbers), numbers, np.nan)


class Steps(NamedTuple):
    """Attributes:
    of_row: From 0.
    n_uneven: The intervals between a unit's rows that were rounded to whole steps.
    """

    of_row: np.ndarray
    n_uneven: int = 0


def _usual_interval(intervals: np.ndarray) -> float:
    median = float(np.median(intervals))
    rounded = np.round(intervals / median, _DIGITS - 1)
    values, counts = np.unique(rounded, return_counts=True)
    return (
        float(intervals[rounded == values[counts.argmax()]].mean())
        if counts.max() >= _USUAL * len(intervals)
        else median
    )


def steps_of(times: np.ndarray, units: np.ndarray) -> Steps:
    """For rows that are sorted by unit and then by time. Different times of a unit are at least one step apart."""
    intervals, is_same_unit = np.diff(times), np.diff(units) == 0
    is_interval = is_same_unit & (intervals > 0)
    if not is_interval.any():
        return Steps(np.unique(times, return_inverse=True)[1])
    step = _usual_interval(intervals[is_interval])
    lengths = np.where(is_interval, np.maximum(np.rint(intervals / step), 1), 0)
    passed = np.append(0, np.cumsum(lengths))
    first = np.flatnonzero(np.append(True, ~is_same_unit))[np.append(0, np.cumsum(~is_same_unit))]
    of_row = np.rint((times[first] - times.min()) / step) + passed - passed[first]
    n_uneven = int((is_interval & (np.abs(intervals / step - lengths) > _UNEVEN)).sum())
    return Steps(of_row.astype(np.int64), n_uneven)
