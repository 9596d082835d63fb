"""Groups of columns that have enough rows in common to show an exact relation, in a table with scattered gaps."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.limits import FEWEST_ROWS

# A relation is looked for between a column and up to this many others.
_MOST_PARTNERS = 40
# Partners are ranked on up to this many rows: by partial correlation up to this width, and past it by plain
# correlation.
_ROWS, _WIDEST_INVERTED = 5_000, 2_000
# This on its diagonal lets a matrix of correlations be inverted, even if columns outnumber rows.
_RIDGE = 0.01


def _rows_needed(n_columns: int | np.ndarray) -> int | np.ndarray:
    return 2 * n_columns + FEWEST_ROWS


def _ties(values: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """How closely each two columns are related, with their means in the gaps."""
    means = np.where(is_known, values, 0).sum(axis=0) / np.maximum(is_known.sum(axis=0), 1)
    centred = np.where(is_known, values - means, 0)
    centred /= np.maximum(np.abs(centred).max(axis=0), np.finfo(float).tiny)
    centred /= np.maximum(np.linalg.norm(centred, axis=0), np.finfo(float).tiny)
    centred = centred.astype(np.float32)
    ties = centred.T @ centred
    if len(ties) <= _WIDEST_INVERTED:
        ties = np.linalg.inv(ties + _RIDGE * np.eye(len(ties)))
        ties /= np.sqrt(np.outer(ties.diagonal(), ties.diagonal()))
    np.fill_diagonal(ties, np.inf)
    return np.abs(ties)


def overlapping(values: np.ndarray) -> list[np.ndarray]:
    """All columns, if enough rows are complete. Otherwise those without gaps, and each other one with its partners."""
    is_known = ~np.isnan(values)
    has_gaps = ~is_known.all(axis=0)
    if not has_gaps.any() or is_known.all(axis=1).sum() >= max(_rows_needed(len(has_gaps)), len(values) / 2):
        return [np.arange(len(has_gaps))]
    step = -(-len(values) // _ROWS)
    ties, groups = _ties(values[::step], is_known[::step]), {tuple(np.flatnonzero(~has_gaps).tolist())}
    for column in np.flatnonzero(has_gaps).tolist():
        nearest = np.argsort(-ties[column], kind="stable")[: _MOST_PARTNERS + 1]
        n_common = np.logical_and.accumulate(is_known[:, nearest], axis=1).sum(axis=0)
        groups.add(tuple(sorted(nearest[n_common >= _rows_needed(np.arange(len(nearest)) + 1)].tolist())))
    return [np.array(group) for group in sorted(groups) if len(group) > 1]


def common_rows(values: np.ndarray) -> np.ndarray:
    """Those of some columns that have no gap."""
    is_complete = ~np.isnan(values).any(axis=1)
    return values if is_complete.all() else values[is_complete]
