"""Amounts that add up to the same in every row. That alone links them, whether or not one acts on another."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import sampled_rows
from itc_plugin.data.checks.overlaps import common_rows, overlapping
from itc_plugin.data.left_out import Why

# Shares are looked for in up to this many rows, and among any of up to this many columns; past that, among all.
_ROWS_FOR_SHARES, _WIDEST_FOR_SHARES = 2_000, 300
# Rounding leaves the sum of shares up to this much of the spread of a typical one.
_SPREAD_OF_SUM = 0.1
# A share falls by about one unit for each unit of another, give or take this.
_SLOPE_SLACK = 0.25
# That must hold in this share of the rows, which leaves room for slips.
_MOST_ROWS = 0.95
_FEWEST_SHARES = 3
_RIDGE = 1e-9


def _with_a_whole(block: np.ndarray) -> np.ndarray:
    """The rows without gaps. One of zeros had nothing to share out."""
    rows = common_rows(block)
    return np.asarray(rows[rows.any(axis=1)])


def _has_fixed_sum(block: np.ndarray) -> bool:
    rows = _with_a_whole(block)
    if len(rows) < FEWEST_ROWS or rows.shape[1] < _FEWEST_SHARES or (rows < 0).any():
        return False
    sums = rows.sum(axis=1)
    errors = np.sort(np.abs(sums - np.median(sums)))[: round(_MOST_ROWS * len(sums))]
    return bool(np.sqrt(np.mean(errors**2)) < _SPREAD_OF_SUM * np.median(rows.std(axis=0)))


def _like_shares(rows: np.ndarray) -> list[np.ndarray]:
    """For each column that the others all but determine: itself, and those against which it falls one for one."""
    if len(rows) < FEWEST_ROWS:
        return []
    spreads = rows.std(axis=0)
    varying = np.flatnonzero(spreads > 0)
    if not _FEWEST_SHARES <= len(varying) <= min(_WIDEST_FOR_SHARES, len(rows) - FEWEST_ROWS):
        return []
    standard = (rows[:, varying] - rows[:, varying].mean(axis=0)) / spreads[varying]
    inverse = np.linalg.inv(standard.T @ standard / len(rows) + _RIDGE * np.eye(len(varying)))
    falls = inverse / inverse.diagonal()[:, None] * spreads[varying, None] / spreads[varying]
    determined = np.flatnonzero(inverse.diagonal() * _SPREAD_OF_SUM**2 > 1)
    return [varying[np.abs(falls[column] - 1) < _SLOPE_SLACK] for column in determined]


def shares_of_a_whole(draft: Draft) -> Findings:
    """Three or more amounts that add up to the same in every row. Of two, one is merely a duplicate."""
    could_be = np.asarray(~(sampled_rows(draft.values) < 0).any(axis=0))
    if could_be.sum() < _FEWEST_SHARES:
        return ()
    columns = [column for column in draft.used_where(could_be) if column.kind in ("continuous", "ordinal")]
    # To ignore one share does not free the others.
    columns += [each for each in draft.left_out() if each.is_left_out_as(Why.IGNORED) and each.place not in draft.texts]
    if len(columns) < _FEWEST_SHARES:
        return ()
    step = -(-len(draft.values) // _ROWS_FOR_SHARES)
    values = draft.values[::step, [column.place for column in columns]]
    at_most_one = np.flatnonzero(~(values > 1).any(axis=0))
    suspects = [np.arange(len(columns)), at_most_one]
    suspects += [at_most_one[members] for members in _like_shares(_with_a_whole(values[:, at_most_one]))]
    for group in overlapping(values):
        suspects += [group[members] for members in _like_shares(_with_a_whole(values[:, group]))]
    groups: list[set[int]] = []
    for members in sorted({tuple(each.tolist()) for each in suspects}, key=lambda each: (len(each), each)):
        if not any(group.intersection(members) for group in groups) and _has_fixed_sum(values[:, members]):
            groups.append(set(members))
    return found_in(Kind.SHARES, [tuple(columns[at].variable for at in sorted(group)) for group in groups])
