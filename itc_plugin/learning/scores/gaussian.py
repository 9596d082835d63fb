"""The BIC of a linear Gaussian regression, from the correlation matrix."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inner
from itc_plugin.data.correlations import EXACT

# Stands for the rows to spare once there are none, which makes a further parent's price all but infinite.
_NO_ROWS_LEFT = 1e-9
# Nanoseconds to begin a pass over the columns, and for each of them.
_LOOP_WORK, _CELL_WORK = 10, 0.06


@inner
def _price(cost: float, spare_rows: int) -> float:
    return cost / (spare_rows if spare_rows > 0 else _NO_ROWS_LEFT)


@inner
def _regress(score: GaussianScore, node: int, parents: np.ndarray, gains: np.ndarray, room: np.ndarray) -> float:
    size, count, n = len(gains), len(parents), score.n_rows
    # Row a of the room is every column's covariance with the part of parent a that earlier ones miss.
    variances, covariances = room[count], room[count + 1]
    for other in range(size):
        variances[other], covariances[other] = 1.0, score.correlations[node, other]
    penalty = price = 0.0
    for a in range(count):
        row, source = room[a], score.correlations[parents[a]]
        for other in range(size):
            row[other] = source[other]
        for b in range(a):
            earlier, weight = room[b], room[b, parents[a]]
            for other in range(size):
                row[other] -= weight * earlier[other]
        if row[parents[a]] < EXACT:
            return math.nan
        scale = 1 / math.sqrt(row[parents[a]])
        weight = row[node] * scale
        for other in range(size):
            row[other] *= scale
            variances[other] -= row[other] * row[other]
            covariances[other] -= weight * row[other]
        price = _price(score.cost, n - a - 3)
        penalty += n * price
    left = variances[node]
    if left < EXACT:
        return math.nan

    needed = 1 - math.exp(-_price(score.cost, n - count - 3))
    for other in range(size):
        gains[other] = covariances[other] * covariances[other] / (left * (variances[other] + EXACT)) - needed

    # A parent's coefficient and its variance come from one column of the inverse Cholesky factor.
    needed, column = 1 - math.exp(-price), covariances
    for a in range(count):
        coefficient = spread = 0.0
        for b in range(a, count):
            total = 1.0 if a == b else 0.0
            for c in range(a, b):
                total -= room[c, parents[b]] * column[c]
            column[b] = total / room[b, parents[b]]
            coefficient += column[b] * room[b, node]
            spread += column[b] * column[b]
        square = coefficient * coefficient
        gains[parents[a]] = needed - square / (square + left * spread)
    return -n * math.log(left) - penalty


class GaussianScore(NamedTuple):
    """`cost` is the price of one parent. It rises as the rows run out, as Fisher's z would have it."""

    correlations: np.ndarray
    n_rows: int
    cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]:
        n_passes, size = len(parents) + 2, len(gains)
        value = _regress(self, node, parents, gains, np.empty((n_passes, size)))
        return value, n_passes * n_passes * (_LOOP_WORK + _CELL_WORK * size) + size
