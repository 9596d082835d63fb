"""The degenerate Gaussian score (Andrews et al. 2019): a categorical node is a block of indicator columns."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.compiled import inner, int64

# Nested categories, such as town and country, make indicators exactly dependent. This noise keeps logs finite.
RIDGE = 1e-8


@inner
def _eliminate(matrix: np.ndarray, size: int, first: int) -> float:
    """Eliminate on a lower triangle, and return the log-determinant of the rows from `first` given the rest."""
    total = 0.0
    for a in range(size):
        pivot = max(matrix[a, a], 0.0) + RIDGE
        if a >= first:
            total += math.log(pivot)
        for b in range(a + 1, size):
            weight = matrix[b, a] / pivot
            for c in range(a + 1, b + 1):
                matrix[b, c] -= weight * matrix[c, a]
    return total


@inner
def _append(starts: np.ndarray, node: int, columns: np.ndarray, count: int) -> int:
    for column in range(starts[node], starts[node + 1]):
        columns[count] = column
        count += 1
    return count


@inner
def _unexplained(
    source: np.ndarray, basis: np.ndarray, columns: np.ndarray, size: int, first: int, work: np.ndarray
) -> float:
    """`_eliminate` on some columns of `source`, less what the rows of `basis` explain."""
    for a in range(size):
        for b in range(a + 1):
            total = source[columns[a], columns[b]]
            for c in range(len(basis)):
                total -= basis[c, columns[a]] * basis[c, columns[b]]
            work[a, b] = total
    return _eliminate(work, size, first)


class BlockScore(NamedTuple):
    """Node v has the columns starts[v]:starts[v + 1]. A parent costs `edge_cost`, and each coefficient `cost`."""

    correlations: np.ndarray
    starts: np.ndarray
    widest: int
    n_rows: int
    cost: float
    edge_cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> float:
        source, starts, n = self.correlations, self.starts, self.n_rows
        room = (len(parents) + 2) * self.widest
        columns, work = np.empty(room, np.int64), np.empty((room, room))
        count = int64(0)
        for parent in parents:
            count = _append(starts, parent, columns, count)
        basis = np.empty((count, len(source)))
        for a in range(count):
            row = basis[a]
            for column in range(len(source)):
                row[column] = source[columns[a], column]
            for b in range(a):
                weight = basis[b, columns[a]]
                for column in range(len(source)):
                    row[column] -= weight * basis[b, column]
            scale = 1 / math.sqrt(max(row[columns[a]], 0.0) + RIDGE)
            for column in range(len(source)):
                row[column] *= scale
        own = _append(starts, node, columns, int64(0))
        left = _unexplained(source, basis, columns, own, int64(0), work)

        for other in range(len(gains)):
            width = _append(starts, other, columns, int64(0))
            size = _append(starts, node, columns, width)
            # A regression that spends half the rows on coefficients fits noise.
            spare = n - count - size - 1
            gains[other] = -1.0
            if spare > n // 2:
                gain = n * (left - _unexplained(source, basis, columns, size, width, work))
                gains[other] = gain - self.edge_cost - self.cost * own * width
        for parent in parents:
            rest = int64(0)
            for other in parents:
                if other != parent:
                    rest = _append(starts, other, columns, rest)
            size = _append(starts, node, columns, rest)
            loss = n * (_unexplained(source, basis[:0], columns, size, rest, work) - left)
            gains[parent] = self.edge_cost + self.cost * own * (count - rest) - loss
        return -n * left - self.edge_cost * len(parents) - self.cost * own * count
