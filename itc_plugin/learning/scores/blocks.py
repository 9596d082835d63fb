"""The BIC of a regression on blocks of columns.

A categorical node is a block of indicators: the degenerate Gaussian score (Andrews et al. 2019). A numeric parent
may bring spline columns, its *bends*, which stay in the regression only if they pay for themselves.

What a block tells about the node is what the node tells about the block. So one elimination, of the parents' columns
and then of the node's own, gives the gain of every change: it is how much those last steps shrink a block's covariance.
For a block among the parents, it is how much they raise its precision.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inner, int64
from itc_plugin.data.correlations import RIDGE

# Nanoseconds for a product in a pass over many columns, and for one elsewhere; and what else a column or a pivot takes.
_PASS_WORK, _PRODUCT_WORK, _COLUMN_WORK, _PIVOT_WORK = 0.12, 0.4, 5, 30


class _Room(NamedTuple):
    """The arrays of one evaluation.

    Attributes:
        columns: Those of the regression: the parents', and then the node's own.
        steps: A row for each of those. It has the covariances of the part of it that earlier ones miss, with the
            columns that are of interest, and after those the weights that make up that part.
        without_node, with_node: Room for a block's covariance or precision.
    """

    columns: np.ndarray
    steps: np.ndarray
    without_node: np.ndarray
    with_node: np.ndarray


@inner
def _append(first: int, end: int, columns: np.ndarray, count: int) -> int:
    for column in range(first, end):
        columns[count + column - first] = column
    return count + end - first


@inner
def _eliminate(source: np.ndarray, room: _Room, count: int, size: int, with_all: bool) -> float:
    """Fill in `size` steps. Returns the log-determinant of the columns past `count`, given those before.

    The columns of interest are all of the table's, or else only the regression's.
    """
    columns, steps, width, left = room.columns, room.steps, len(source) if with_all else size, 0.0
    for step in range(size):
        row, own, place = steps[step], source[columns[step]], columns[step] if with_all else step
        for other in range(width):
            row[other] = own[other] if with_all else own[columns[other]]
        for other in range(size):
            row[width + other] = 1.0 if other == step else 0.0
        for before in range(step):
            earlier, weight = steps[before], steps[before, place]
            for other in range(width + before + 1):
                row[other] -= weight * earlier[other]
        pivot = row[place] + RIDGE if row[place] > 0 else RIDGE
        scale = 1 / math.sqrt(pivot)
        for other in range(width + step + 1):
            row[other] *= scale
        if step >= count:
            left += math.log(pivot)
    return left


@inner
def _next_pivot(matrix: np.ndarray, row: int) -> float:
    """One more row of a Cholesky factor, in place. The diagonal keeps the inverse of each root."""
    for column in range(row + 1):
        entry = matrix[row, column]
        for before in range(column):
            entry -= matrix[row, before] * matrix[column, before]
        matrix[row, column] = entry * matrix[column, column] if column < row else entry
    pivot = matrix[row, row] + RIDGE if matrix[row, row] > 0 else RIDGE
    matrix[row, row] = 1 / math.sqrt(pivot)
    return pivot


@inner
def _shared(room: _Room, first: int, end: int, count: int, size: int, is_parent: bool) -> float:
    """What the columns from `first` to `end` of the steps tell about the node, beside the other parents."""
    steps, sign, total = room.steps, 1.0 if is_parent else -1.0, 0.0
    for a in range(end - first):
        for b in range(a + 1):
            entry = 1.0 if a == b and not is_parent else 0.0
            for step in range(count):
                entry += sign * steps[step, first + a] * steps[step, first + b]
            room.without_node[a, b] = entry
            for step in range(count, size):
                entry += sign * steps[step, first + a] * steps[step, first + b]
            room.with_node[a, b] = entry
        total += math.log(_next_pivot(room.with_node, a) / _next_pivot(room.without_node, a))
    return sign * total


@inner
def _shared_by_wide_block(room: _Room, first: int, end: int, count: int, size: int) -> float:
    """The same for a block that is no parent, and is wider than the regression: what it explains of the steps."""
    steps, total = room.steps, 0.0
    for a in range(size):
        for b in range(a + 1):
            entry = 1.0 if a == b else 0.0
            for column in range(first, end):
                entry -= steps[a, column] * steps[b, column]
            room.with_node[a, b] = entry
        pivot = _next_pivot(room.with_node, a)
        if a >= count:
            total -= math.log(pivot)
    return total


@inner
def _sum_squares(steps: np.ndarray, first_step: int, end_step: int, sums: np.ndarray) -> None:
    for column in range(len(sums)):
        sums[column] = 0.0
    for step in range(first_step, end_step):
        for column in range(len(sums)):
            sums[column] += steps[step, column] * steps[step, column]


@inner
def _work_of_block(width: int, size: int) -> float:
    """That of `_shared`, in nanoseconds."""
    return width * (_PIVOT_WORK + _PRODUCT_WORK * width * (size + width))


class BlockScore(NamedTuple):
    """Node v has the columns starts[v]:bends[v], and then up to starts[v + 1] its bends.

    The columns of a node are uncorrelated, and `log_sizes` has the log-determinant that its straight ones had before they
    were made so. A parent costs `edge_cost`, each coefficient `cost`, and each of a bend `bend_cost`.
    """

    correlations: np.ndarray
    log_sizes: np.ndarray
    starts: np.ndarray
    bends: np.ndarray
    widest: int
    n_rows: int
    cost: float
    edge_cost: float
    bend_cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]:
        source, starts, bends, n = self.correlations, self.starts, self.bends, self.n_rows
        own, zero = bends[node] - starts[node], int64(0)
        most, may_bend = own, False
        for parent in parents:
            most += starts[parent + 1] - starts[parent]
            may_bend |= bends[parent] < starts[parent + 1]
        room = _Room(
            columns=np.empty(most, np.int64),
            steps=np.empty((most, len(source) + most)),
            without_node=np.empty((self.widest, self.widest)),
            with_node=np.empty((self.widest, self.widest)),
        )

        # Where each parent's columns end: after its bends if those pay beside all the others', and else before them.
        ends, count = np.empty(len(parents), np.int64), zero
        for parent in parents:
            count = _append(starts[parent], starts[parent + 1], room.columns, count)
        _append(starts[node], bends[node], room.columns, count)
        if may_bend:
            _eliminate(source, room, count, most, with_all=False)
        end = most
        for place in range(len(parents)):
            parent = parents[place]
            n_bends, end = starts[parent + 1] - bends[parent], end + starts[parent + 1] - starts[parent]
            gain = n * _shared(room, end - n_bends, end, count, most, is_parent=True)
            ends[place] = starts[parent + 1] if gain > self.bend_cost * own * n_bends else bends[parent]

        count = zero
        for place in range(len(parents)):
            count = _append(starts[parents[place]], ends[place], room.columns, count)
        size = _append(starts[node], bends[node], room.columns, count)
        value = -n * (_eliminate(source, room, count, size, with_all=True) + self.log_sizes[node])
        by_parents, by_node = np.empty(len(source)), np.empty(len(source))
        _sum_squares(room.steps, zero, count, by_parents)
        _sum_squares(room.steps, count, size, by_node)

        place, weights = 0, len(source)
        work = len(source) * (_COLUMN_WORK + _PASS_WORK * size * size / 2) + _PASS_WORK * most * most * most
        for other in range(len(gains)):
            first, end = starts[other], bends[other]
            price = self.edge_cost + self.cost * own * (end - first)
            if place < len(parents) and parents[place] == other:
                price += self.bend_cost * own * (ends[place] - end)
                last = weights + ends[place] - first
                gains[other] = price - n * _shared(room, weights, last, count, size, is_parent=True)
                work += _work_of_block(last - weights, size)
                value, place, weights = value - price, place + 1, last
                continue
            gains[other] = -1.0
            # Without its bends, and with them. A regression that spends half the rows on coefficients fits noise.
            while other != node and n - size - (end - first) - 1 > n // 2:
                tied, free = 0.0, 1.0
                for column in range(first, end):
                    tied, free = tied + by_node[column], free - by_parents[column] - by_node[column]
                if n * tied > price * free:  # The block tells at most tied / free, so most need no closer look.
                    if end - first > size:
                        gain = n * _shared_by_wide_block(room, first, end, count, size) - price
                        work += _work_of_block(size, end - first)
                    else:
                        gain = n * _shared(room, first, end, count, size, is_parent=False) - price
                        work += _work_of_block(end - first, size)
                    gains[other] = gain if gain > gains[other] else gains[other]
                if end == starts[other + 1]:
                    break
                price += self.bend_cost * own * (starts[other + 1] - end)
                end = starts[other + 1]
        return value, work
