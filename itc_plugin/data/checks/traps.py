"""Columns that were changed before they came here, in ways that make false links. The assessment doubts those."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import CODED_LEVELS, sampled_rows
from itc_plugin.data.checks.overlaps import common_rows, overlapping
from itc_plugin.data.checks.set_values import conditions_that_set

# How pandas and R write an interval.
_INTERVAL = re.compile(r"[(\[] ?-?(\d[\d.e+-]*|[Ii]nf), ?-?(\d[\d.e+-]*|[Ii]nf) ?[)\]]")

# A spike holds this share of a column. A glance at so many rows then shows it at least so often.
_LEAST_SPIKE, _GLANCE, _SEEN_IN_GLANCE = 0.02, 400, 3
# Values that agree to this share of a standard deviation are equal, but for rounding.
_EQUAL = 1e-6
# A spike that is only near the centre, by so many standard errors, must be this many times as common as any other
# value, among this many of them.
_NEAR, _STANDS_OUT, _MANY_VALUES = 3, 4, 20

# Shares are looked for in up to this many rows, and among any of up to this many columns; past that, among all.
_ROWS_FOR_SHARES, _WIDEST_FOR_SHARES = 2_000, 300
# Rounding leaves the sum of shares up to this much of the spread of a typical one.
_ROUNDING_OF_SUM = 0.1
# A share falls by about one unit for each unit of another, give or take this.
_SLOPE_SLACK = 0.25
_FEWEST_SHARES = 3
_RIDGE = 1e-9


def cut_into_intervals(draft: Draft) -> Findings:
    def is_interval(label: object) -> bool:
        return isinstance(label, pd.Interval) or bool(_INTERVAL.fullmatch(str(label)))

    cut = [column for column in draft.discrete() if column.categories and all(map(is_interval, column.categories))]
    return found_in(Kind.CUT_INTO_INTERVALS, [column.variable for column in cut])


def _is_round(value: float) -> bool:
    """People and rules favour such values: 40 hours, 12 years of school, a wage of 4.25."""
    return value % 5 == 0 or (abs(value) <= CODED_LEVELS and value % 0.25 == 0)


def _centre_at_spike(values: np.ndarray, counts: np.ndarray, spike: int) -> str | None:
    """Whether one of some distinct values stands at the "mean" or the "median" of the others."""
    value, others, each = values[spike], np.delete(values, spike), np.delete(counts, spike)
    if len(others) < 2 or counts[spike] < max(FEWEST_ROWS, _LEAST_SPIKE * counts.sum()):
        return None
    mean = np.average(others, weights=each)
    spread = np.sqrt(np.average((others - mean) ** 2, weights=each))
    stands_out = len(others) >= _MANY_VALUES and counts[spike] >= _STANDS_OUT * each.max()
    is_symmetric = np.allclose(others - mean, mean - others[::-1], rtol=0, atol=_EQUAL * spread)  # As a design is.
    if abs(value - mean) < _EQUAL * spread and not is_symmetric and (stands_out or value % 0.25):
        return "mean"
    if not stands_out or _is_round(value) or counts[spike] > each.sum():
        return None
    if abs(value - mean) < _NEAR * spread / np.sqrt(each.sum()):
        return "mean"
    # Rows that had the median before it filled the gaps may lie on either side of the middle.
    imbalance = abs(each[others < value].sum() - each[others > value].sum())
    return "median" if imbalance <= 2 * each.max() + _NEAR * np.sqrt(each.sum()) else None


def _may_have_spike(draft: Draft) -> list[Column]:
    glance = np.sort(draft.values[:: max(1, len(draft.values) // _GLANCE)].T, axis=1)
    repeats = (glance[:, _SEEN_IN_GLANCE - 1 :] == glance[:, : 1 - _SEEN_IN_GLANCE]).any(axis=1)
    return [
        column
        for column in draft.used_where(repeats)
        if not column.categories and column.levels != 2 and not conditions_that_set(draft, column)
    ]


def filled_with_centre(draft: Draft) -> Findings:
    """A column that has a kind of its own is taken as it is."""
    filled, all_rows = [], np.ones(len(draft.values), bool)
    for column in _may_have_spike(draft):
        if column.has_own_kind:
            continue
        values, counts = draft.tally(column, all_rows)
        nearest_to_mean = int(np.abs(values - np.average(values, weights=counts)).argmin())
        for spike in dict.fromkeys([int(counts.argmax()), nearest_to_mean]):
            if centre := _centre_at_spike(values, counts, spike):
                share = counts[spike] / counts.sum()
                filled.append((column.variable, f"{share:.0%} at its {centre}"))
                break
    return found_in(Kind.FILLED_WITH_CENTRE, filled)


def _has_fixed_sum(block: np.ndarray) -> bool:
    rows = common_rows(block)
    if len(rows) < FEWEST_ROWS or rows.shape[1] < _FEWEST_SHARES or (rows < 0).any():
        return False
    return bool(rows.sum(axis=1).std() < _ROUNDING_OF_SUM * np.median(rows.std(axis=0)))


def _like_shares(rows: np.ndarray) -> list[np.ndarray]:
    """For each column that the others all but determine: itself, and those against which it falls one for one."""
    spreads = rows.std(axis=0)
    varying = np.flatnonzero(spreads > 0)
    if not _FEWEST_SHARES <= len(varying) <= min(_WIDEST_FOR_SHARES, len(rows) - FEWEST_ROWS):
        return []
    standard = (rows[:, varying] - rows[:, varying].mean(axis=0)) / spreads[varying]
    inverse = np.linalg.inv(standard.T @ standard / len(rows) + _RIDGE * np.eye(len(varying)))
    falls = inverse / inverse.diagonal()[:, None] * spreads[varying, None] / spreads[varying]
    determined = np.flatnonzero(inverse.diagonal() * _ROUNDING_OF_SUM**2 > 1)
    return [varying[np.abs(falls[column] - 1) < _SLOPE_SLACK] for column in determined]


def shares_of_a_whole(draft: Draft) -> Findings:
    """Three or more amounts that add up to the same in every row. Of two, one is merely a duplicate."""
    could_be = np.asarray(~(sampled_rows(draft.values) < 0).any(axis=0))
    if could_be.sum() < _FEWEST_SHARES:
        return ()
    columns = [column for column in draft.used_where(could_be) if column.kind in ("continuous", "ordinal")]
    if len(columns) < _FEWEST_SHARES:
        return ()
    step = -(-len(draft.values) // _ROWS_FOR_SHARES)
    values = draft.values[::step, [column.place for column in columns]]
    suspects = [np.arange(len(columns)), np.flatnonzero(~(values > 1).any(axis=0))]
    for group in overlapping(values):
        suspects += [group[members] for members in _like_shares(common_rows(values[:, group]))]
    groups: list[set[int]] = []
    for members in sorted({tuple(each.tolist()) for each in suspects}, key=lambda each: (len(each), each)):
        if not any(group.intersection(members) for group in groups) and _has_fixed_sum(values[:, members]):
            groups.append(set(members))
    return found_in(Kind.SHARES, [tuple(columns[at].variable for at in sorted(group)) for group in groups])
