"""The BIC of a linear Gaussian regression, from the correlation matrix."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.data.correlations import EXACT

# Stands for the rows to spare once there are none, which makes a further parent's price all but infinite.
_NO_ROWS_LEFT = 1e-9
# Nanoseconds to begin a pass over the columns, and for each of them.
_LOOP_WORK, _CELL_WORK = 10, 0.06


class GaussianScore(NamedTuple):
    """`cost` is the price of one parent. It rises as the rows run out, as Fisher's z would have it."""

    correlations: np.ndarray
    n_rows: int
    cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]:
        size, count, n = len(gains), len(parents), self.n_rows
        # Row a of `basis` is every column's covariance with the part of parent a that earlier ones miss.
        work = np.empty((count + 2, size))
        basis, variances, covariances = work[:count], work[count], work[count + 1]
        for other in range(size):
            variances[other], covariances[other] = 1.0, self.correlations[node, other]
        penalty = price = 0.0
        for a in range(count):
            row, source = basis[a], self.correlations[parents[a]]
            for other in range(size):
                row[other] = source[other]
            for b in range(a):
                earlier, weight = basis[b], basis[b, parents[a]]
                for other in range(size):
                    row[other] -= weight * earlier[other]
            if row[parents[a]] < EXACT:
                return math.nan, 0.0
            scale = 1 / math.sqrt(row[parents[a]])
            weight = row[node] * scale
            for other in range(size):
                row[other] *= scale
                variances[other] -= row[other] * row[other]
                covariances[other] -= weight * row[other]
            price = self.cost / max(n - a - 3, _NO_ROWS_LEFT)
            penalty += n * price
        left = variances[node]
        if left < EXACT:
            return math.nan, 0.0

        needed = 1 - math.exp(-self.cost / max(n - count - 3, _NO_ROWS_LEFT))
        for other in range(size):
            gains[other] = covariances[other] ** 2 / (left * (variances[other] + EXACT)) - needed

        # A parent's coefficient and its variance come from one column of the inverse Cholesky factor.
        needed, column = 1 - math.exp(-price), covariances
        for a in range(count):
            coefficient = spread = 0.0
            for b in range(a, count):
                total = 1.0 if a == b else 0.0
                for c in range(a, b):
                    total -= basis[c, parents[b]] * column[c]
                column[b] = total / basis[b, parents[b]]
                coefficient += column[b] * basis[b, node]
                spread += column[b] * column[b]
            gains[parents[a]] = needed - coefficient**2 / (coefficient**2 + left * spread)
        return -n * math.log(left) - penalty, (count + 2) * (count + 2) * (_LOOP_WORK + _CELL_WORK * size) + size
