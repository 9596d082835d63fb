"""Rows that sum up cases and are none: totals and means, a correlation matrix, a frequency table."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Kind, found, found_in
from itc_plugin.data.checks.draft import Draft

# Summary rows are looked for among this many at either end, in this many columns.
_END, _COLUMNS = 6, 12
# How unlikely by chance a row's agreement with the sums or means must be.
_SURE = 1e-4
_TENS = 10.0 ** np.arange(9)
_COUNT = re.compile(r"(?i)n|0|(.*[\W_])?(count|counts|freq|frequency|weight|cases|number|size|total|anzahl|effectif)")


def refuse_matrix(draft: Draft) -> None:
    """A symmetric square with a positive diagonal, perhaps with one half empty or beside a column of names."""
    n_rows, width = draft.values.shape
    if n_rows < 2 or width - n_rows not in (0, 1):
        return
    square = draft.values[:, width - n_rows :]
    agree = np.isclose(square, square.T, rtol=1e-6, atol=0) | (np.isnan(square) != np.isnan(square.T))
    if agree.all() and (square.diagonal() > 0).all():
        kind = "correlation" if np.allclose(square.diagonal(), 1) else "covariance"
        raise DataError(
            f"This is a {kind} matrix, and a table is read as one row a case. "
            "Pass Covariance(matrix, n_rows=...), or the rows that it was computed from."
        )


def _half_unit(values: np.ndarray) -> np.ndarray:
    """How far each number may have been rounded, by its last digit."""
    scaled = values[..., None] * _TENS
    digits = (np.abs(scaled - np.rint(scaled)) > 1e-6).sum(axis=-1)
    return 0.51 / 10.0**digits + 1e-9 * np.abs(values)


def _sums_up(block: np.ndarray, body: np.ndarray) -> bool:
    """Whether each row of `block` is a statistic of `body`, and one of them a sum or a mean beyond chance."""
    count, total, spread = (~np.isnan(body)).sum(axis=0), np.nansum(body, axis=0), np.nanstd(body, axis=0, ddof=1)
    slack, enough = _half_unit(block), (~np.isnan(block)).sum(axis=1) / 2
    is_mean = np.abs(block - total / count) <= slack
    # Numbers that were rounded after they had been added up miss their total a little. Whole ones are counts.
    drift = np.where(np.nan_to_num(body % 1).any(axis=0), slack * np.sqrt(count), slack + 1e-3 * np.abs(total))
    is_total, outside = np.abs(block - total) <= drift, np.abs(block) > 3 * np.nanmax(np.abs(body), axis=0)
    chances = np.where(is_mean, 4 * slack / spread, np.where(outside, 1e-5, 4 * drift / spread))
    chance = np.where((is_mean | is_total) & (spread > 0), np.minimum(chances, 1), 1).prod(axis=1)
    others = [count, spread, *np.nanquantile(body, [0, 0.25, 0.5, 0.75, 1], axis=0)]
    matches = is_mean | is_total | np.logical_or.reduce([np.abs(block - value) <= slack for value in others])
    return bool(
        ((chance < _SURE) & ((is_mean | is_total).sum(axis=1) >= enough)).any() and (matches.sum(axis=1) > enough).all()
    )


def _at_the_end(values: np.ndarray, total: np.ndarray, count: np.ndarray) -> int:
    """The number of summary rows at the end."""
    last = values[: -min(_END, len(values) // 3) - 1 : -1]
    known = ~np.isnan(last)
    rest = total - np.cumsum(np.where(known, last, 0), axis=0)
    means, slack = rest / (count - np.cumsum(known, axis=0)), _half_unit(last)
    # [size of the block, row]: a quick look, which nearly every table fails.
    near = (np.abs(last - means[:, None]) <= slack) | (np.abs(last - rest[:, None]) <= slack * np.sqrt(count))
    if not near.any():
        return 0
    likely = np.tril(2 * near.sum(axis=2) >= np.maximum(known.sum(axis=1), 1)).any(axis=1)
    # Among a few whole numbers, as in answers of yes or no, a rounded mean is like any other row.
    if likely.any() and not (last % 1).any() and np.ptp(values, axis=0).max() <= 3:
        return 0
    return next((int(size) for size in np.flatnonzero(likely) + 1 if _sums_up(values[-size:], values[:-size])), 0)


def _subtotals(values: np.ndarray) -> list[int]:
    """Rows that each hold the sums of those since the one before, if they divide up the whole table."""
    found_rows, start, running = [], 0, np.cumsum(np.nan_to_num(values[:, 0]))
    while start + 2 < len(values):
        since = running[start + 1 : -1] - (running[start - 1] if start else 0)
        for row in np.flatnonzero(np.abs(values[start + 2 :, 0] - since) <= 1e-3 * np.abs(since))[:5] + start + 2:
            sums = np.nansum(values[start:row], axis=0)
            agree = np.isclose(values[row], sums, rtol=1e-3)
            if 2 * agree.sum() > max(2, len(sums)) and (np.abs(sums) / _half_unit(sums))[agree].prod() > 1 / _SURE:
                found_rows.append(int(row))
                start = row + 1
                break
        else:
            break
    if len(found_rows) < 2 or start < len(values) - 1:
        return []
    is_grand = start < len(values) and np.isclose(values[-1], values[found_rows].sum(axis=0), rtol=1e-3).any()
    return found_rows + [start] * bool(is_grand)


def drop_totals(draft: Draft) -> None:
    """Rows are known by their numbers, so their label and its language play no part."""
    places = np.flatnonzero(draft.used & ~np.isnan(draft.values[:50]).all(axis=0))[-_COLUMNS:]
    if not len(places) or len(draft.values) < 6:
        return
    is_run = places[-1] - places[0] == len(places) - 1
    values = draft.values[:, places[0] : places[-1] + 1] if is_run else draft.values[:, places]
    total, count = values.sum(axis=0), np.full(len(places), len(values))
    if np.isnan(total).any():
        total, count = np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)
    rows = _subtotals(values[:, ::-1]) if len(values) <= 100_000 else []
    rows = rows or list(range(len(values) - _at_the_end(values, total, count), len(values)))
    rows = rows or list(range(_at_the_end(values[::-1], total, count)))
    if not rows and len(values) <= 100_000:  # Sorting can put a total anywhere.
        row = int(np.nan_to_num(np.abs(values[:, -1])).argmax())
        is_half = np.isclose(2 * values[row, -1], total[-1], rtol=1e-3)
        rows = [row] if is_half and _sums_up(values[[row]], np.delete(values, row, axis=0)) else []
    if rows:
        draft.findings += found_in(Kind.SUMMARY_ROWS, [(draft.row_name(row),) for row in rows])
        draft.keep_rows(~np.isin(np.arange(len(values)), rows))


def note_frequencies(draft: Draft) -> None:
    """One column of whole numbers beside combinations of categories that never repeat, though by chance they would."""
    places = np.flatnonzero(draft.used)
    amounts = places[draft.levels[places] == 0].tolist()
    if len(amounts) > 1 or not 2 < len(places) < 60 or len(draft.values) > 1_000_000:
        return
    named = [place for place in places.tolist() if _COUNT.fullmatch(str(draft.names[place]))]
    place = (amounts or named or [int(places[-1])])[-1]
    counts, others = draft.values[:, place], pd.DataFrame(draft.values[:, places[places != place]])
    if draft.names[place] in draft.categories or not ((counts >= 0) & (counts % 1 == 0)).all() or counts.max() < 2:
        return
    if others[:1000].duplicated().any() or others.duplicated().any():
        return
    alike = np.prod([(others[column].value_counts(normalize=True) ** 2).sum() for column in others])
    if alike * len(others) ** 2 / 2 > (1 if place in named else 10):
        draft.findings += found(Kind.FREQUENCY_TABLE, column=draft.names[place])
