"""From a column of dates or numbers to whole steps, so that a lag is one step and a missing row is a missing step."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.data.repeated.clock import Clock

# Dates that are all at least this many days apart are months, quarters or years, whose lengths vary.
_LEAST_DAYS_APART = 26
# Rows are daily or rarer if their times of day lie this close together.
_SAME_TIME_OF_DAY = pd.Timedelta(minutes=10)
# The most steps from the first row to the last.
_LONGEST_SPAN = 1e10
# Numbers that begin with one of these years may be dates.
_YEARS = (1800, 2100)
# Daily dates are working days if none is at a weekend, and they are at least this many.
_FEWEST_WORKING_DAYS = 10
# An interval is uneven if it misses a whole number of steps by this share of one.
_UNEVEN = 0.1
# The commonest interval is the step if it has this share of them all. Otherwise the median is.
_USUAL = 0.3
# Intervals that agree to this many digits of the median are the same.
_DIGITS = 3
_ISO_DATE = re.compile(r"\d{4}[-/.]\d{1,2}([-/.]\d{1,2}([T ].*)?)?|\d{4}[- ]?Q[1-4]")


class Times(NamedTuple):
    """Each row's time on a scale on which regular rows are evenly spaced, or NaN; and for dates, their clock."""

    numbers: np.ndarray
    clock: Clock | None = None


def _are_months(days: np.ndarray) -> bool:
    apart = np.diff(days).astype(int)
    is_by_weeks = not (apart % 7).any()
    return bool(
        apart.min() >= _LEAST_DAYS_APART
        and not is_by_weeks
        and len(np.unique(days.astype("datetime64[M]"))) == len(days)
    )


def _on_even_scale(dates: pd.Series) -> np.ndarray:
    """Days are counted by the calendar, and anything shorter by the time that has passed."""
    local = dates.dt.tz_localize(None)
    day_of_row = local.fillna(local.min()).to_numpy("datetime64[D]")
    days, time_of_day = np.unique(day_of_row), local - local.dt.normalize()
    if len(days) < 2 or time_of_day.max() - time_of_day.min() > _SAME_TIME_OF_DAY:
        return (dates - dates.min()).dt.total_seconds().to_numpy(float, na_value=np.nan)
    counted = (day_of_row - days[0]).astype(float)
    if _are_months(days):
        counted = day_of_row.astype("datetime64[M]").astype(float)
    elif len(days) >= _FEWEST_WORKING_DAYS and np.diff(days).astype(int).min() == 1 and np.is_busday(days).all():
        counted = np.busday_count(days[0], day_of_row)
    return np.where(local.isna(), np.nan, counted)


def _of_dates(dates: pd.Series) -> Times:
    return Times(_on_even_scale(dates), Clock(pd.DatetimeIndex(dates.dt.tz_localize(None))))


def _of_numbers(numbers: np.ndarray) -> Times:
    """Such as 20241 for a quarter, 202403 for a month and 20240331 for a day are dates, if they span a new year."""
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    known = numbers[~np.isnan(numbers)]
    for size, most in ((10, 4), (100, 12), (10_000, 1231)):
        years, parts = np.divmod(known, size)
        if (
            len(known)
            and _YEARS[0] <= years.min() < years.max() <= _YEARS[1]
            and not (parts % 1).any()
            and 1 <= parts.min() <= parts.max() <= most
        ):
            if size < 10_000:
                return Times(most * (numbers // size) + numbers % size)
            dates = pd.to_datetime(pd.Series(numbers).astype("Int64").astype(str), format="%Y%m%d", errors="coerce")
            return _of_dates(dates) if dates.count() == len(known) else Times(numbers)
    return Times(numbers)


def _wall_clock(texts: pd.Series) -> Clock:
    local = texts.str.replace(r"(:\d\d(?:\.\d+)?)(?:Z|[+-]\d\d:?\d\d)$", r"\1", regex=True)
    return Clock(pd.DatetimeIndex(pd.to_datetime(local, format="mixed")))


def _of_words(name: Hashable, column: pd.Series) -> Times:
    """Only dates that begin with the year are read, since 03/04 could be March or April."""
    column = column.astype(object)
    known = column.dropna()
    if pd.to_numeric(known, errors="coerce").notna().all():
        return _of_numbers(pd.to_numeric(column).to_numpy(float, na_value=np.nan))
    texts = column.astype(str).str.strip().where(column.notna())
    unread = [text for text in texts.dropna().unique() if not _ISO_DATE.fullmatch(text)]
    if not unread:
        texts = texts.str.replace(r"[- ]?Q(\d)", lambda quarter: f"-{3 * int(quarter[1]):02}", regex=True)
        try:
            has_zones = bool(texts.str.contains(r":\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)$").any())
            return _of_dates(pd.to_datetime(texts, format="mixed", utc=has_zones))._replace(clock=_wall_clock(texts))
        except (ValueError, OverflowError):
            unread = [text for text in texts.dropna().unique() if pd.isna(pd.to_datetime(text, errors="coerce"))]
    raise DataError(
        f"The times in {name!r} cannot be put in order: {(unread or known.tolist())[0]!r} is neither a number nor a "
        "date such as 2024-03-31. Number them; or convert them, by pd.to_datetime(column, format=...) or "
        "pd.Categorical(column, [first, ..., last], ordered=True)."
    )


def looks_like_dates(column: pd.Series) -> bool:
    """By their type, or by the first of them."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    return column.dtype.kind in "OUT" and any(_ISO_DATE.fullmatch(str(cell)) for cell in column.dropna()[:1])


def read_times(name: Hashable, column: pd.Series) -> Times:
    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.ordered and column.cat.categories.dtype.kind not in "iufM":
            return Times(np.where(column.isna(), np.nan, column.cat.codes))
        column = pd.Series(column.to_numpy())
    if isinstance(column.dtype, pd.PeriodDtype):
        return Times(np.where(column.isna(), np.nan, column.array.asi8), Clock(pd.DatetimeIndex(column.dt.start_time)))
    if column.dtype.kind == "M":
        return _of_dates(pd.to_datetime(column))
    if column.dtype.kind == "m":
        return Times(column.dt.total_seconds().to_numpy(float, na_value=np.nan))
    return (
        _of_numbers(column.to_numpy(float, na_value=np.nan)) if column.dtype.kind in "biuf" else _of_words(name, column)
    )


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
    if np.ptp(times) > _LONGEST_SPAN * step:
        raise DataError(
            f"The times run from {times.min():g} to {times.max():g}, in steps of {step:g}. Correct the far one."
        )
    lengths = np.where(is_interval, np.maximum(np.rint(intervals / step), 1), 0)
    passed = np.append(0, np.cumsum(lengths))
    first = np.flatnonzero(np.append(True, ~is_same_unit))[np.append(0, np.cumsum(~is_same_unit))]
    of_row = np.rint((times[first] - times.min()) / step) + passed - passed[first]
    n_uneven = int((is_interval & (np.abs(intervals / step - lengths) > _UNEVEN)).sum())
    return Steps(of_row.astype(np.int64), n_uneven)
