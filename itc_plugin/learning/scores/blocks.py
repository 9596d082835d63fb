"""The BIC of a regression on blocks of columns.

A categorical node is a block of indicators: the degenerate Gaussian score (Andrews et al. 2019). A numeric parent
may bring spline columns, its *bends*, which stay in the regression only if they pay for themselves.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inner, int64

# Nested categories, such as town and country, make indicators exactly dependent. This noise keeps logs finite.
RIDGE = 1e-8


@inner
def _append(first: int, end: int, columns: np.ndarray, count: int) -> int:
    for column in range(first, end):
        columns[count + column - first] = column
    return count + end - first


@inner
def _unexplained(
    source: np.ndarray, basis: np.ndarray, depth: int, columns: np.ndarray, count: int, own: int, work: np.ndarray
) -> float:
    """The log-determinant of `own` columns, given the `count` before them and `depth` rows of `basis`."""
    size, total = count + own, 0.0
    for a in range(size):
        for b in range(a + 1):
            entry = source[columns[a], columns[b]]
            for c in range(depth):
                entry -= basis[c, columns[a]] * basis[c, columns[b]]
            for c in range(b):
                entry -= work[a, c] * work[b, c]
            if b < a:
                work[a, b] = entry * work[b, b]
            else:
                pivot = entry + RIDGE if entry > 0 else RIDGE
                work[a, a] = 1 / math.sqrt(pivot)
                total += math.log(pivot) if a >= count else 0.0
    return total


class BlockScore(NamedTuple):
    """Node v has the columns starts[v]:bends[v], and then up to starts[v + 1] its bends.

    A parent costs `edge_cost`, each coefficient `cost`, and each of a bend `bend_cost`.
    """

    correlations: np.ndarray
    starts: np.ndarray
    bends: np.ndarray
    widest: int
    n_rows: int
    cost: float
    edge_cost: float
    bend_cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> float:
        source, starts, bends, n = self.correlations, self.starts, self.bends, self.n_rows
        room, own, zero = (len(parents) + 2) * self.widest, bends[node] - starts[node], int64(0)
        columns, work = np.empty(room + 2 * len(parents), np.int64), np.empty((room, room))
        # Where each parent's columns end, and whether its bends pay beside all the others'.
        ends, pays = room, room + len(parents)
        full = left = 0.0
        count = zero
        # Fit with all bends, without each parent's, with those that pay, and then without each parent.
        for step in range(2 * len(parents) + 2):
            settled, skipped = step > len(parents), step % (len(parents) + 1) - 1
            if not settled and skipped >= 0 and bends[parents[skipped]] == starts[parents[skipped] + 1]:
                columns[pays + skipped] = 0
                continue
            size = zero
            for place in range(len(parents)):
                parent = parents[place]
                bent = columns[pays + place] != 0 if settled else place != skipped
                columns[ends + place] = starts[parent + 1] if bent else bends[parent]
                if not (settled and place == skipped):
                    size = _append(starts[parent], columns[ends + place], columns, size)
            _append(starts[node], bends[node], columns, size)
            fit = _unexplained(source, source, zero, columns, size, own, work)
            if skipped < 0:
                full, left, count = fit, fit, size
                continue
            parent = parents[skipped]
            price = self.bend_cost * own * (starts[parent + 1] - bends[parent])
            if settled:
                price = (
                    price * columns[pays + skipped]
                    + self.edge_cost
                    + self.cost * own * (bends[parent] - starts[parent])
                )
                gains[parent] = price - n * (fit - left)
                full += price / n
            else:
                columns[pays + skipped] = n * (fit - full) > price

        basis, depth = np.empty((count, len(source))), zero
        for place in range(len(parents)):
            for column in range(starts[parents[place]], columns[ends + place]):
                pivot = source[column, column]
                for other in range(len(source)):
                    basis[depth, other] = source[column, other]
                for earlier in range(depth):
                    weight = basis[earlier, column]
                    pivot -= weight * weight
                    for other in range(len(source)):
                        basis[depth, other] -= weight * basis[earlier, other]
                scale = 1 / math.sqrt(pivot + RIDGE if pivot > 0 else RIDGE)
                for other in range(len(source)):
                    basis[depth, other] *= scale
                depth += 1

        place = 0
        for other in range(len(gains)):
            if place < len(parents) and parents[place] == other:
                place += 1
                continue
            gains[other], end = -1.0, bends[other]
            price = self.edge_cost + self.cost * own * (end - starts[other])
            # A regression that spends half the rows on coefficients fits noise.
            while n - count - (end - starts[other]) - own - 1 > n // 2:
                size = _append(starts[other], end, columns, zero)
                _append(starts[node], bends[node], columns, size)
                gain = n * (left - _unexplained(source, basis, depth, columns, size, own, work)) - price
                if gain > gains[other]:
                    gains[other] = gain
                if end == starts[other + 1]:
                    break
                price += self.bend_cost * own * (starts[other + 1] - end)
                end = starts[other + 1]
        return -n * full
