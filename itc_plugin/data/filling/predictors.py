"""Which terms of the other columns predict one column: forward selection, by blocks of terms that enter together."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

# A predictor needs this many rows for each of its terms.
_ROWS_A_TERM = 5
# A term with less than this share of its variance left is determined by those that were chosen.
_NOTHING_LEFT = 1e-8


class Selection(NamedTuple):
    """A block enters at this `level`. With at least `rows_for_all` rows a term, all enter untested."""

    level: float
    rows_for_all: float = np.inf


# For learning. Filled cells repeat every tie of their model, so it may hold only those that the real cells show
# clearly.
CLEAR_TIES = Selection(level=0.001)
# For estimates. A weak tie that the model left out would go unadjusted in the rows that were filled.
ALL_TIES = Selection(level=0.05, rows_for_all=10)


@cache
def _bars(n_responses: int, widths: tuple[int, ...], level: float) -> np.ndarray:
    return np.asarray(chdtri(n_responses * np.array(widths), level))


def _explained(left: np.ndarray, n_terms: int) -> np.ndarray:
    """The share of what is left of the responses that each term would explain. Those come last in `left`."""
    ties, variances = left[n_terms:, :n_terms], left.diagonal()[:n_terms]
    if len(ties) == 1:
        squares = ties[0] ** 2 / (left[-1, -1] + _NOTHING_LEFT)
    else:
        among = left[n_terms:, n_terms:] + _NOTHING_LEFT * np.eye(len(ties))
        squares = (ties * np.linalg.solve(among, ties)).sum(axis=0)
    return squares / np.where(variances > _NOTHING_LEFT, variances, np.inf)


def chosen_terms(covariances: np.ndarray, starts: np.ndarray, n_rows: int, selection: Selection) -> list[int]:
    """`covariances` are of the terms, in blocks that begin at `starts`, and from `starts[-1]` on of the responses."""
    n_terms = int(starts[-1])
    if n_rows >= selection.rows_for_all * n_terms or not n_terms:
        return list(range(n_terms))
    bars = _bars(len(covariances) - n_terms, tuple(np.diff(starts).tolist()), selection.level)
    left, chosen = covariances.copy(), list[int]()
    while True:
        surplus = np.add.reduceat(_explained(left, n_terms), starts[:-1]) * (n_rows - len(chosen)) - bars
        best = int(surplus.argmax())
        block = range(starts[best], starts[best + 1])
        if surplus[best] <= 0 or _ROWS_A_TERM * (len(chosen) + len(block)) > n_rows:
            return chosen
        for term in block:
            if left[term, term] > _NOTHING_LEFT:
                left -= left[term, :, None] * (left[term] / left[term, term])
                chosen.append(term)
