"""Rows that depend on each other, as in a time series or a panel. Every test and score takes them for independent."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np
import pandas as pd

from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.repeated_advice import key_of, likely_keys
from itc_plugin.data.left_out import Why

# Only the start of a table is looked at, to bound the time.
_ROWS, _COLUMNS = 5_000, 40
# The least correlation between rows that earns a caveat. Where dates or an identifier suggest dependence, a weak one
# will do. Without them it must be strong, since many tables are merely stored in some order.
_LEAST_WITH_A_SIGN, _LEAST_WITH_NO_SIGN = 0.2, 0.5
# In few rows the bar rises, so that chance passes it in at most about one table of this many.
_TABLES_TO_A_FALSE_ALARM = 2_000
# A column that runs against its direction in less than this share of steps is one that the table is sorted by.
_STEPS_AGAINST_A_KEY = 0.02
# Sorting by one hidden thing can pass the bar a little in a second direction, through curves. A series passes this.
_LEAST_IN_TWO_DIRECTIONS = 0.58
# A column that stays the same in this share of steps is a setting held for runs of rows, as in an experiment.
_STEPS_OF_A_SETTING = 0.9
# A series shows in this share of the columns, or else in two of them with this correlation.
_SHARE_OF_COLUMNS, _UNMISTAKABLE = 0.4, 0.85
# A category explains a likeness of rows if it comes in up to this many runs, of this many rows on average.
_MOST_BATCHES, _ROWS_TO_A_BATCH = 12, 30
# Units are judged if there are this many pairs of rows within one, and a pair for every so many rows.
_FEWEST_PAIRS, _ROWS_TO_A_PAIR = 10, 10
# A direction with less variance than this is rounding error.
_NO_VARIANCE = 1e-6
# What stands in for a length of 0 in a division.
_TINY = 1e-300

_NO_COLUMNS = np.empty(0, int)


def _unit_length(block: np.ndarray) -> np.ndarray:
    """Centred columns of length 1. A constant one becomes 0, whatever its mean was rounded to."""
    centred = block - block.mean(axis=0)
    centred[:, (block == block[0]).all(axis=0)] = 0
    centred /= np.maximum(np.abs(centred).max(axis=0), _TINY)  # This keeps the squares in range.
    return centred / np.maximum(np.sqrt((centred * centred).sum(axis=0)), _TINY)


def _bar(n_rows: int, n_tests: int, least: float) -> float:
    return max(least, math.sqrt(2 * math.log(_TABLES_TO_A_FALSE_ALARM * n_tests) / n_rows))


def _is_key(steps: np.ndarray) -> np.ndarray:
    """Whether the table is sorted by each column, given its steps from row to row."""
    return np.asarray(np.minimum((steps < 0).mean(axis=0), (steps > 0).mean(axis=0)) < _STEPS_AGAINST_A_KEY)


def _without_gaps(column: np.ndarray) -> np.ndarray:
    """A column by which the table is sorted stays so. Any other gets its mean, which resembles no neighbour."""
    known = np.flatnonzero(~np.isnan(column))
    if len(known) < 2:
        return np.zeros(len(column))
    if _is_key(np.diff(column[known])):
        return np.interp(np.arange(len(column)), known, column[known])
    return np.where(np.isnan(column), column[known].mean(), column)


def _apart_from_sorting(block: np.ndarray) -> np.ndarray:
    """A column by which the table is sorted explains any likeness that it causes, so it is taken out of the others."""
    is_key = _is_key(np.diff(block, axis=0))
    if not is_key.any():
        return _unit_length(block)
    keys = block[:, is_key]
    curves = _unit_length(np.hstack([keys, keys**2, keys**3, keys.argsort(axis=0).argsort(axis=0)]))
    rest = _unit_length(block - curves @ np.linalg.lstsq(curves, block, rcond=None)[0])
    rest[:, is_key] = 0
    return rest


def _apart_from_batches(block: np.ndarray, categories: np.ndarray) -> np.ndarray:
    """Likewise a category by which the rows are stored in a few long runs, as by species or by site."""
    n_runs = (np.diff(categories, axis=0) != 0).sum(axis=0) + 1
    batches = categories[:, (n_runs <= _MOST_BATCHES) & (n_runs * _ROWS_TO_A_BATCH <= len(block))]
    if not batches.size:
        return block
    indicators = np.hstack([codes[:, None] == np.unique(codes) for codes in batches.T]).astype(float)
    rest = block - indicators @ np.linalg.lstsq(indicators, block, rcond=None)[0]
    rest[:, (rest * rest).sum(axis=0) < _NO_VARIANCE] = 0
    return _unit_length(rest)


def _in_dated_series(block: np.ndarray) -> np.ndarray:
    """The columns that resemble any column in the row before."""
    n_rows, width = block.shape
    rest = _apart_from_sorting(block)
    return np.flatnonzero((np.abs(rest[1:].T @ rest[:-1]) > _bar(n_rows, width**2, _LEAST_WITH_A_SIGN)).any(axis=1))


def _in_undated_series(block: np.ndarray) -> np.ndarray:
    """The columns that resemble themselves in the row before, if the order of storage cannot explain it."""
    n_rows, width = block.shape
    least = _bar(n_rows, 1, _LEAST_WITH_NO_SIGN)
    if (np.einsum("ij,ij->j", block[1:], block[:-1]) > least).sum() < 2:
        return _NO_COLUMNS
    rest = _apart_from_sorting(block)
    lagged = rest[1:].T @ rest[:-1]
    # Sorting by one thing that is not in the table leaves the columns alike in one direction only.
    variances, directions = np.linalg.eigh(rest.T @ rest)
    white = directions[:, variances > _NO_VARIANCE] / np.sqrt(variances[variances > _NO_VARIANCE])
    persistence = np.linalg.eigvalsh(white.T @ (lagged + lagged.T) / 2 @ white)
    if (persistence > max(least, _LEAST_IN_TWO_DIRECTIONS)).sum() < 2:
        return _NO_COLUMNS
    is_setting = (np.diff(block, axis=0) == 0).mean(axis=0) >= _STEPS_OF_A_SETTING
    likeness = np.where(is_setting, 0, lagged.diagonal())
    is_widespread = (likeness > least).sum() >= max(2, _SHARE_OF_COLUMNS * width)
    is_unmistakable = (likeness > max(least, _UNMISTAKABLE)).sum() >= 2
    return np.flatnonzero(likeness > least) if is_widespread or is_unmistakable else _NO_COLUMNS


def _in_groups(block: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The columns in which two rows of one unit resemble each other."""
    order = np.argsort(units, kind="stable")
    is_same_unit = units[order[1:]] == units[order[:-1]]
    later, earlier = order[1:][is_same_unit], order[:-1][is_same_unit]
    n_pairs = len(later)
    if n_pairs < max(_FEWEST_PAIRS, len(units) / _ROWS_TO_A_PAIR):
        return _NO_COLUMNS
    likeness = np.einsum("ij,ij->j", block[later], block[earlier]) * len(block) / n_pairs
    return np.flatnonzero(likeness > _bar(n_pairs, block.shape[1], _LEAST_WITH_A_SIGN))


def _identifiers(left_out: list[Column]) -> list[Column]:
    """Those in words come first, since a name tells the reader more than a number."""
    in_words = [
        column for column in left_out if column.is_left_out_as(Why.FREE_TEXT, Why.LETTERED_IDENTIFIER, Why.GROUPING)
    ]
    in_numbers = [
        column for column in left_out if column.is_left_out_as(Why.IDENTIFIER, Why.REPEATING_IDENTIFIER, Why.MANY_CODES)
    ]
    return in_words + in_numbers


def dependent_rows(draft: Draft) -> Findings:
    if draft.reading.counts is not None:  # A frequency table does not say in which order its cases came.
        return ()
    numeric = (column for column in draft.columns if column.left_out is None and column.kind != "categorical")
    columns = list(islice(numeric, _COLUMNS))
    keys, rows = likely_keys(draft), np.arange(len(draft.values))
    if keys.time is not None and keys.time.are_dates and keys.tell_rows_apart:  # Rows may come in any order.
        rows = np.lexsort([key.codes for key in (keys.time, keys.unit) if key is not None])
    elif keys.unit is not None:
        rows = np.argsort(keys.unit.codes, kind="stable")
    if (conditions := draft.conditions) is not None:
        # Rows of one condition resemble each other by design, so only the largest is used.
        rows = rows[conditions[rows] == np.bincount(conditions).argmax()]
    rows = rows[:_ROWS]
    values = draft.values[rows]
    if not columns or len(values) < 2:
        return ()
    block = values[:, [column.place for column in columns]]
    for place in np.flatnonzero(np.isnan(block).any(axis=0)).tolist():
        block[:, place] = _without_gaps(block[:, place])
    block = _unit_length(block)

    left_out = draft.left_out()
    for unit in [*(key_of(draft, each) for each in _identifiers(left_out)), *filter(None, [keys.unit])]:
        alike = _in_groups(block, np.where(unit.codes < 0, np.nan, unit.codes)[rows])
        if not len(alike):
            continue
        with_unit = likely_keys(draft, unit)
        of_keys = {key.name for key in (unit, with_unit.time) if key is not None}
        if others := [columns[at].variable for at in alike if columns[at].variable not in of_keys]:
            return found(Kind.ROWS_IN_GROUPS, others, column=unit.name, step=with_unit.as_step())
    has_dated_index = isinstance(getattr(draft.table, "index", None), pd.DatetimeIndex | pd.PeriodIndex)
    has_dates = has_dated_index or any(column.is_left_out_as(Why.DATE) for column in left_out)
    has_dates |= keys.time is not None and keys.time.are_dates
    alike = _in_dated_series(block) if has_dates else _in_undated_series(block)
    if len(alike) and not has_dates:
        categorical = [each.place for each in draft.columns if each.left_out is None and each.kind == "categorical"]
        alike = _in_undated_series(_apart_from_batches(block, values[:, categorical]))
    if not len(alike):
        return ()
    return found(Kind.ROWS_IN_SERIES, [columns[at].variable for at in alike], step=keys.as_step())
