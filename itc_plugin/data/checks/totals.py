"""Rows of totals, means and other statistics. They are known by their numbers, so their label plays no part."""

from __future__ import annotations

import math
from itertools import islice

import numpy as np

from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.data.checks.draft import Draft

# These bound the time: the rows at either end, the last so many numeric columns, and the rows that show numbers.
_ROWS_AT_AN_END, _COLUMNS, _ROWS_TO_SEE_NUMBERS = 6, 12, 50
# Likewise for totals that are not at an end: the longest table to search, and the rows to try for each subtotal.
_LONGEST_TO_SEARCH, _TRIES = 100_000, 5
# In a shorter table rows add up by chance. For the same reason, at most one row in so many can be a summary.
_FEWEST_ROWS, _ROWS_TO_A_SUMMARY = 6, 3
# How unlikely by chance a row's agreement with the sums or means must be.
_SURE = 1e-4
# A total may miss by this share, as when a few cases have no row.
_SHARE_MISSED = 1e-3
# A total that is this many times the largest other cell is no case. That is given this chance, which settles it.
_FAR_OUTSIDE, _CHANCE_OUTSIDE = 3, 1e-5
# A normal value falls within d of a given point with a chance of at most 0.8 d / deviation. This errs on the safe side.
_DENSITY = 4
# Among whole numbers of no wider range, as in answers of yes or no, a rounded mean is like any other row.
_RANGE_OF_ANSWERS = 3
# Up to eight decimals are told apart. The rest allows for floating point: in finding the last digit, in half of
# its unit, and in the number itself.
_TENS = 10.0 ** np.arange(9)
_NOT_A_DIGIT, _HALF, _RELATIVE_ERROR = 1e-6, 0.51, 1e-9
_QUANTILES = (0, 0.25, 0.5, 0.75, 1)


def _half_unit(values: np.ndarray) -> np.ndarray:
    """How far each number may have been rounded, by its last digit."""
    scaled = values[..., None] * _TENS
    decimals = (np.abs(scaled - np.rint(scaled)) > _NOT_A_DIGIT).sum(axis=-1)
    return _HALF / 10.0**decimals + _RELATIVE_ERROR * np.abs(values)


def _spread_and_quantiles(body: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """NaN for a column with too few numbers, about which numpy would warn."""
    spread = np.full(len(count), np.nan)
    quantiles = np.full((len(_QUANTILES), len(count)), np.nan)
    if (count > 1).any():
        spread[count > 1] = np.nanstd(body[:, count > 1], axis=0, ddof=1)
    if (count > 0).any():
        quantiles[:, count > 0] = np.nanquantile(body[:, count > 0], _QUANTILES, axis=0)
    return spread, quantiles


def _sums_up(block: np.ndarray, body: np.ndarray) -> bool:
    """Whether each row of `block` is a statistic of `body`, and one of them a sum or a mean beyond chance."""
    count, total = (~np.isnan(body)).sum(axis=0), np.nansum(body, axis=0)
    spread, quantiles = _spread_and_quantiles(body, count)
    slack = _half_unit(block)
    # Numbers that were rounded after they had been added up miss their total a little. Whole ones are counts.
    has_decimals = (body % 1 > 0).any(axis=0)
    drift = np.where(has_decimals, slack * np.sqrt(count), slack + _SHARE_MISSED * np.abs(total))
    is_mean = np.abs(block - total / count) <= slack
    is_total_or_mean = is_mean | (np.abs(block - total) <= drift)

    is_outside = np.abs(block) > _FAR_OUTSIDE * np.fmax.reduce(np.abs(body))
    chance_of_total = np.where(is_outside, _CHANCE_OUTSIDE, _DENSITY * drift / spread)
    chance_of_cell = np.minimum(np.where(is_mean, _DENSITY * slack / spread, chance_of_total), 1)
    chance_of_row = np.where(is_total_or_mean & (spread > 0), chance_of_cell, 1).prod(axis=1)

    is_statistic = is_total_or_mean.copy()
    for statistic in (count, spread, *quantiles):
        is_statistic |= np.abs(block - statistic) <= slack
    half_of_cells = (~np.isnan(block)).sum(axis=1) / 2
    is_sure = (chance_of_row < _SURE) & (is_total_or_mean.sum(axis=1) >= half_of_cells)
    return bool(is_sure.any() and (is_statistic.sum(axis=1) > half_of_cells).all())


def _count_at_the_end(values: np.ndarray, total: np.ndarray, count: np.ndarray) -> int:
    """The number of summary rows at the end, given each column's sum and its count of numbers."""
    last = values[::-1][: min(_ROWS_AT_AN_END, len(values) // _ROWS_TO_A_SUMMARY)]
    known = ~np.isnan(last)
    # Row k of these is about the table without its last k + 1 rows.
    sums = total - np.where(known, last, 0).cumsum(axis=0)
    means = sums / (count - known.cumsum(axis=0))
    # A quick look, which nearly every table fails. The axes are k, the row from the end, and the column.
    slack = _half_unit(last)
    is_near = (np.abs(last - means[:, None]) <= slack) | (np.abs(last - sums[:, None]) <= slack * np.sqrt(count))
    if not is_near.any():
        return 0
    is_half_near = 2 * is_near.sum(axis=2) >= np.maximum(known.sum(axis=1), 1)
    sizes = (np.flatnonzero(np.tril(is_half_near).any(axis=1)) + 1).tolist()
    if sizes and not (last % 1).any() and np.ptp(values, axis=0).max() <= _RANGE_OF_ANSWERS:
        return 0
    return next((size for size in sizes if _sums_up(values[-size:], values[:-size])), 0)


def _next_subtotal(values: np.ndarray, running: np.ndarray, start: int) -> int | None:
    """The first row that holds the sums of two or more from `start` on. `running` adds up the first column."""
    since_start = running[start + 1 : -1] - (running[start - 1] if start else 0)
    fits_first_column = np.abs(values[start + 2 :, 0] - since_start) <= _SHARE_MISSED * np.abs(since_start)
    for row in (np.flatnonzero(fits_first_column)[:_TRIES] + start + 2).tolist():
        sums = np.nansum(values[start:row], axis=0)
        agrees = np.isclose(values[row], sums, rtol=_SHARE_MISSED)
        odds_against_chance = (np.abs(sums) / _half_unit(sums))[agrees].prod()
        if 2 * agrees.sum() > max(2, len(sums)) and odds_against_chance > 1 / _SURE:
            return row
    return None


def _subtotals(values: np.ndarray) -> list[int]:
    """Rows that each hold the sums of those since the one before, if they divide up the whole table."""
    rows, start, running = [], 0, np.nancumsum(values[:, 0])
    while (row := _next_subtotal(values, running, start)) is not None:
        rows.append(row)
        start = row + 1
    n_left = len(values) - start
    if len(rows) < 2 or n_left > 1:
        return []
    if n_left and np.isclose(values[-1], values[rows].sum(axis=0), rtol=_SHARE_MISSED).any():
        rows.append(start)  # The grand total.
    return rows


def _total_anywhere(values: np.ndarray, total: np.ndarray) -> list[int]:
    """Sorting can put a total among the cases. It is then the largest of its column, and half of the column's sum."""
    row = int(np.fmax(np.abs(values[:, -1]), 0).argmax())
    is_half = math.isclose(2 * values[row, -1], total[-1], rel_tol=_SHARE_MISSED)
    return [row] if is_half and _sums_up(values[[row]], np.delete(values, row, axis=0)) else []


def _summary_rows(values: np.ndarray) -> list[int]:
    n_rows, width = values.shape
    total, count = values.sum(axis=0), np.full(width, n_rows)
    if np.isnan(total).any():
        total, count = np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)
    can_search = n_rows <= _LONGEST_TO_SEARCH
    if can_search and (rows := _subtotals(values[:, ::-1])):
        return rows
    if size := _count_at_the_end(values, total, count):
        return list(range(n_rows - size, n_rows))
    if size := _count_at_the_end(values[::-1], total, count):
        return list(range(size))
    return _total_anywhere(values, total) if can_search else []


def drop_totals(draft: Draft) -> Findings:
    start = draft.values[:_ROWS_TO_SEE_NUMBERS]
    with_numbers = np.flatnonzero(~np.isnan(start).all(axis=0))
    from_the_right = (int(place) for place in with_numbers[::-1] if draft.columns[place].left_out is None)
    places = sorted(islice(from_the_right, _COLUMNS))
    if not places or len(draft.values) < _FEWEST_ROWS:
        return ()
    are_adjacent = places[-1] - places[0] == len(places) - 1  # Then a slice saves a copy.
    rows = _summary_rows(draft.values[:, places[0] : places[-1] + 1] if are_adjacent else draft.values[:, places])
    findings = found_in(Kind.SUMMARY_ROWS, [(draft.row_name(row),) for row in rows])
    if rows:
        draft.keep_rows(np.delete(np.arange(len(draft.values)), rows))
    return findings
