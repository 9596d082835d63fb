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
_NO_GAIN = -1.0
# These are numpy's truth values, since numba would compile a function again for each of Python's.
_ALL_COLUMNS, _OWN_COLUMNS = np.True_, np.False_
_AS_PARENT, _AS_NEWCOMER = np.True_, np.False_


class _Room(NamedTuple):
    """The arrays of one evaluation.

    Attributes:
        ends: Where the columns of each parent end: before its bends, or after them.
        columns: Those of the regression: the parents', and then the node's own.
        steps: A row for each of those. It has the covariances of the part of it that earlier ones miss, with the
            columns that are of interest, and after those the weights that make up that part.
        by_parents, by_node: The share of each column's variance that the parents explain, and then the node.
        without_node, with_node: Room for a block's covariance or precision.
    """

    ends: np.ndarray
    columns: np.ndarray
    steps: np.ndarray
    by_parents: np.ndarray
    by_node: np.ndarray
    without_node: np.ndarray
    with_node: np.ndarray


@inner
def _append(first: int, end: int, columns: np.ndarray, count: int) -> int:
    for column in range(first, end):
        columns[count + column - first] = column
    return count + end - first


@inner
def _eliminate(source: np.ndarray, room: _Room, count: int, size: int, with_all: np.bool_) -> float:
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
def _shared(room: _Room, first: int, end: int, count: int, size: int, is_parent: np.bool_) -> float:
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


@inner
def _list_columns(score: BlockScore, room: _Room, node: int, parents: np.ndarray) -> tuple[int, int]:
    """Those of the parents up to their `ends`, and then the node's. Returns the number of the first, and of all."""
    count = int64(0)
    for place in range(len(parents)):
        count = _append(score.starts[parents[place]], room.ends[place], room.columns, count)
    return count, _append(score.starts[node], score.bends[node], room.columns, count)


@inner
def _drop_idle_bends(score: BlockScore, room: _Room, node: int, parents: np.ndarray) -> None:
    """Set the parents' `ends`. Each keeps its bends if they pay beside all the others'."""
    starts, bends, may_bend = score.starts, score.bends, False
    for place in range(len(parents)):
        room.ends[place] = starts[parents[place] + 1]
        may_bend |= bends[parents[place]] < room.ends[place]
    if not may_bend:
        return
    count, size = _list_columns(score, room, node, parents)
    _eliminate(score.correlations, room, count, size, _OWN_COLUMNS)
    end = size
    for place in range(len(parents)):
        parent = parents[place]
        n_bends, end = starts[parent + 1] - bends[parent], end + starts[parent + 1] - starts[parent]
        gain = score.n_rows * _shared(room, end - n_bends, end, count, size, _AS_PARENT)
        if gain <= score.bend_cost * (size - count) * n_bends:
            room.ends[place] = bends[parent]


@inner
def _price(score: BlockScore, parent: int, end: int, n_own: int) -> float:
    """That of a parent with its columns up to `end`."""
    n_straight, n_bends = score.bends[parent] - score.starts[parent], end - score.bends[parent]
    return score.edge_cost + n_own * (score.cost * n_straight + score.bend_cost * n_bends)


@inner
def _gain_of_adding(score: BlockScore, room: _Room, other: int, end: int, count: int, size: int) -> tuple[float, float]:
    """For the columns of `other` up to `end`, with the work. Where it is plainly a loss, it is `_NO_GAIN`."""
    n, first, price = score.n_rows, score.starts[other], _price(score, other, end, size - count)
    tied, free = 0.0, 1.0
    for column in range(first, end):
        tied, free = tied + room.by_node[column], free - room.by_parents[column] - room.by_node[column]
    # The block tells at most tied / free. And a regression that spends half the rows on coefficients fits noise.
    if n * tied <= price * free or n - size - (end - first) - 1 <= n >> 1:
        return _NO_GAIN, 0.0
    if end - first > size:
        return n * _shared_by_wide_block(room, first, end, count, size) - price, _work_of_block(size, end - first)
    return n * _shared(room, first, end, count, size, _AS_NEWCOMER) - price, _work_of_block(end - first, size)


@inner
def _regress(score: BlockScore, room: _Room, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]:
    starts, width, most = score.starts, len(score.correlations), len(room.columns)
    _drop_idle_bends(score, room, node, parents)
    count, size = _list_columns(score, room, node, parents)
    value = -score.n_rows * (_eliminate(score.correlations, room, count, size, _ALL_COLUMNS) + score.log_sizes[node])
    work = width * (_COLUMN_WORK + _PASS_WORK * size * size / 2) + _PASS_WORK * most * most * most
    _sum_squares(room.steps, int64(0), count, room.by_parents)
    _sum_squares(room.steps, count, size, room.by_node)

    place, first = 0, width
    for other in range(len(gains)):
        gains[other] = _NO_GAIN
        if place < len(parents) and parents[place] == other:
            price, end = _price(score, other, room.ends[place], size - count), first + room.ends[place] - starts[other]
            gains[other] = price - score.n_rows * _shared(room, first, end, count, size, _AS_PARENT)
            value, work = value - price, work + _work_of_block(end - first, size)
            place, first = place + 1, end
        elif other != node:
            for way in range(2 if score.bends[other] < starts[other + 1] else 1):  # Without its bends, and with them.
                end = starts[other + 1] if way else score.bends[other]
                gain, own_work = _gain_of_adding(score, room, other, end, count, size)
                gains[other], work = gain if gain > gains[other] else gains[other], work + own_work
    return value, work


class BlockScore(NamedTuple):
    """Node v has the columns starts[v]:bends[v], and then up to starts[v + 1] its bends.

    The columns of a node are uncorrelated, and `log_sizes` has the log-determinant that its straight ones had before
    they were made so. A parent costs `edge_cost`, each coefficient `cost`, and each of a bend `bend_cost`.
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
        most, width = self.bends[node] - self.starts[node], len(self.correlations)
        for parent in parents:
            most += self.starts[parent + 1] - self.starts[parent]
        room = _Room(
            ends=np.empty(len(parents), np.int64),
            columns=np.empty(most, np.int64),
            steps=np.empty((most, width + most)),
            by_parents=np.empty(width),
            by_node=np.empty(width),
            without_node=np.empty((self.widest, self.widest)),
            with_node=np.empty((self.widest, self.widest)),
        )
        return _regress(self, room, node, parents, gains)
