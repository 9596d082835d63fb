"""Ways to draw some of the cases. A row that stands for several is drawn as so many rows would be."""

from __future__ import annotations

from enum import Enum

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.data.cases import Cases

# The share of the cases in a subsample. At one half, a statistic varies as much as under the bootstrap.
SUBSAMPLE = 0.5


class Resampling(Enum):
    """Each draws within every condition of an experiment."""

    REPLACEMENT = "replacement"
    SUBSAMPLE = "subsample"
    # A subsample in which every column still varies, so that a rare value does not make most of them fail. Of a
    # series it is one stretch, since scattered rows would all tell the same story.
    HALF_SAMPLE = "half-sample"


def _counts_drawn(weights: np.ndarray, how: Resampling, share: float, rng: np.random.Generator) -> np.ndarray:
    if how is Resampling.REPLACEMENT:
        return rng.multinomial(weights.sum(), weights / weights.sum())
    return rng.binomial(weights, share)


def _rows_drawn(n_rows: int, how: Resampling, is_series: bool, share: float, rng: np.random.Generator) -> np.ndarray:
    if how is Resampling.REPLACEMENT:
        return np.bincount(rng.integers(n_rows, size=n_rows), minlength=n_rows)
    size = round(share * n_rows)
    if how is Resampling.HALF_SAMPLE and is_series:
        drawn = (np.arange(size) - rng.integers(n_rows)) % n_rows
    elif share < SUBSAMPLE:  # To shuffle all the rows would take longer than the search.
        drawn = rng.choice(n_rows, size, replace=False)
    else:
        drawn = rng.permutation(n_rows)[:size]
    return np.bincount(drawn, minlength=n_rows)


def resampled_counts(
    cases: Cases, how: Resampling, is_series: bool, share: float, rng: np.random.Generator
) -> np.ndarray:
    """How many cases each row stands for in a resample. A subsample has that `share` of them."""
    counts = np.zeros(len(cases.values), np.int64)
    for rows in cases.rows_by_condition():
        if cases.weights is None:
            counts[rows] = _rows_drawn(len(rows), how, is_series, share, rng)
        else:
            counts[rows] = _counts_drawn(cases.weights[rows], how, share, rng)
    if how is Resampling.HALF_SAMPLE:
        drawn = cases.values[counts > 0]
        highest = np.fmax.reduce(drawn)
        for node in np.flatnonzero(~(np.fmin.reduce(drawn) < highest)).tolist():
            column = cases.values[:, node]
            is_known = ~np.isnan(column)
            first_to_differ = (is_known & (column != highest[node])).argmax()
            counts[first_to_differ] = max(1, counts[first_to_differ])
            if np.isnan(highest[node]):  # The draw had only its gaps.
                counts[(is_known & (column != column[first_to_differ])).argmax()] = 1
    return counts


def sampled(cases: Cases, size: int, is_categorical: np.ndarray, extremes_of: np.ndarray) -> Cases:
    """About `size` cases, one a row, and the same each time.

    To a random draw are added every category, some rows of every condition, more values of a column that would be
    constant, and the smallest and the largest value of the columns `extremes_of`.
    """
    drawn = np.random.default_rng(0).choice(cases.count, size, replace=False)
    extreme = cases.values[:, extremes_of]
    added = [extreme.argmin(axis=0), extreme.argmax(axis=0)]
    for node, column in enumerate(cases.values[cases.rows_of(drawn)].T):
        if is_categorical[node] or column.min() == column.max():
            is_first_of_its_value = ~pd.Series(cases.values[:, node]).duplicated()
            added.append(np.flatnonzero(is_first_of_its_value)[: limits.LEVELS])
    if cases.conditions is not None:
        added += [rows[: limits.FEWEST_ROWS] for rows in cases.rows_by_condition()]
    return cases.one_each(cases.rows_of(np.union1d(drawn, cases.first_cases[np.concatenate(added)])))
