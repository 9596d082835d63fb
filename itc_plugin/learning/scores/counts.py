"""The BIC of a conditional probability table, from counts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from itc_plugin.core.compiled import inner, int64, uint64
from itc_plugin.data.dataset import Dataset
from itc_plugin.learning.scores.score import FURTHER_PARAMETER, Model, Score, ScoredDag, Survey, check_width

# Counts up to this have their x ln x in a table.
_TABULATED = 1 << 16
# The most that a byte can count.
_BYTE = 255
# Past this many strata, those that never occur are left out.
_DENSE = 32
# The rounds of kicks. Each score passes over the rows, so they cost far more than with a matrix.
_ROUNDS = 2
# Counts are the natural model of categories, so they need only a small lead over a regression on them.
_MARGIN = 0.5
# Nanoseconds for each distinct row, for each word of it, and for each count in the table of all columns.
_ROW_WORK, _WORD_WORK, _COUNT_WORK = 3, 0.3, 2
# And for half a row beforehand: to find its pattern, and for each of its cells.
_SORTING_EFFORT, _CELL_EFFORT = 150, 10
# The usual work of a search is enough for so many distinct rows.
_USUAL_PATTERNS = 3_000


@inner
def _fit(table: np.ndarray, column: int, cells: int, own: int, x_log_x: np.ndarray, worth: float) -> float:
    """Twice the log-likelihood of one column of counts, which holds `own` values for each stratum in turn."""
    fit, total, waiting = 0.0, 0, own
    for cell in range(cells):
        count = table[cell, column]
        fit += x_log_x[count] if count < _TABULATED else count * math.log(count)
        total, waiting = total + count, waiting - 1
        if not waiting:
            fit -= x_log_x[total] if total < _TABULATED else total * math.log(total)
            total, waiting = 0, own
    return 2 * worth * fit


@inner
def _number(codes: np.ndarray, width: int, strata: np.ndarray, n_rows: int, count: int, seen: np.ndarray) -> int:
    """Split `count` strata by one more column. Returns how many numbers there are now."""
    for row in range(n_rows):
        strata[row] = strata[row] * width + codes[row]
    if count * width <= _DENSE:
        return count * width
    for place in range(count * width):
        seen[place] = -1
    count = 0
    for row in range(n_rows):
        if seen[strata[row]] < 0:
            seen[strata[row]] = count
            count += 1
        strata[row] = seen[strata[row]]
    return count


@inner
def _empty_lanes(lanes: np.ndarray, table: np.ndarray, cell: int, weight: int) -> None:
    """Move a cell's one-byte counts into the table."""
    for word in range(lanes.shape[1]):
        for lane in range(8):
            table[cell, 8 * word + lane] += weight * ((lanes[cell, word] >> (8 * lane)) & _BYTE)
        lanes[cell, word] = 0


class CountScore(NamedTuple):
    """Distinct rows with their `counts`, each `worth` so many cases.

    A parent costs `edge_cost`, and each free probability `cost`.

    `marks[row]` has one byte for each level of each node but its first, from offsets[node], and a last one that is
    always 1. The bytes are packed into words, so one addition counts eight of them.
    """

    codes: np.ndarray
    levels: np.ndarray
    offsets: np.ndarray
    marks: np.ndarray
    counts: np.ndarray
    worth: float
    x_log_x: np.ndarray
    cost: float
    edge_cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]:
        levels, offsets, marks, values = self.levels, self.offsets, self.marks, self.codes[node]
        n, own, totals, words = len(self.counts), levels[node], offsets[-1], marks.shape[1]
        widest, price, count = 1, self.cost * (own - 1), int64(1)
        for parent in parents:
            widest, price = levels[parent] if levels[parent] > widest else widest, price * levels[parent]
        strata, seen = np.empty(n + _DENSE, np.int64), np.empty((n + _DENSE) * widest, np.int64)
        for row in range(n):
            strata[row] = 0
        for parent in parents:
            count = _number(self.codes[parent], levels[parent], strata, n, count, seen)

        # One pass counts the node and its parents against every other column. A byte is emptied before it can overflow.
        cells, spare = count * own, 8 * words
        table, lanes = np.empty((cells + _DENSE * own, spare + 1), np.int64), np.empty((cells, words), np.int64)
        examples, picked = np.empty(count, np.int64), np.empty(count, np.uint8)
        for stratum in range(count):
            examples[stratum] = 0
        for cell in range(cells):
            for column in range(spare + 1):
                table[cell, column] = 0
            for word in range(words):
                lanes[cell, word] = 0
        for row in range(n):
            # Unsigned, so that numba need not allow for an index from the end.
            cell, weight = uint64(strata[row] * own + values[row]), self.counts[row]
            examples[uint64(strata[row])] = row
            if table[cell, spare] + weight > _BYTE:
                _empty_lanes(lanes, table, int64(cell), int64(1))
                table[cell, spare] = 0
            table[cell, spare] += weight
            times = weight if weight <= _BYTE else 1
            for word in range(words):
                lanes[cell, word] += times * marks[row, word]
            if weight > _BYTE:
                _empty_lanes(lanes, table, int64(cell), weight)
        for cell in range(cells):
            _empty_lanes(lanes, table, cell, int64(1))

        fit = _fit(table, totals, cells, own, self.x_log_x, self.worth)
        for other in range(len(gains)):
            gain = -fit - price * (levels[other] - 1) - self.edge_cost
            if gain > 0:  # Otherwise not even a perfect fit would pay.
                for cell in range(cells):
                    table[cell, spare] = table[cell, totals]
                    for column in range(offsets[other], offsets[other + 1]):
                        table[cell, spare] -= table[cell, column]
                gain += _fit(table, spare, cells, own, self.x_log_x, self.worth)
                for column in range(offsets[other], offsets[other + 1]):
                    gain += _fit(table, column, cells, own, self.x_log_x, self.worth) if gain > 0 else 0.0
            gains[other] = gain

        # One row can stand for its whole stratum when a parent is dropped.
        for parent in parents:
            merged = int64(1)
            for stratum in range(count):
                strata[stratum] = 0
            for other in parents:
                if other != parent:
                    for stratum in range(count):
                        picked[stratum] = self.codes[other, examples[stratum]]
                    merged = _number(picked, levels[other], strata, count, merged, seen)
            for cell in range(merged * own):
                table[cell, spare] = 0
            for cell in range(cells):
                table[strata[cell // own] * own + cell % own, spare] += table[cell, totals]
            saving = price - price / levels[parent] + self.edge_cost
            gains[parent] = _fit(table, spare, merged * own, own, self.x_log_x, self.worth) - fit + saving
        work = n * (_ROW_WORK + len(parents) + _WORD_WORK * words) + _COUNT_WORK * cells * spare
        return fit - price - self.edge_cost * len(parents), work


def _packed_marks(codes: np.ndarray, levels: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The `marks` of a `CountScore`."""
    n_words = offsets[-1] // 8 + 1
    marks = np.zeros((codes.shape[1], 8 * n_words), np.uint8)
    for node, column in enumerate(codes):
        marks[:, offsets[node] : offsets[node + 1]] = column[:, None] == np.arange(1, levels[node])
    marks[:, offsets[-1]] = 1
    return marks.view("<i8").astype(np.int64, copy=False)


class Tables(Model):
    def __init__(self, data: Dataset) -> None:
        check_width(data.width)
        self.data = data.as_categories()
        self.patterns = self.data.patterns()
        self.dearness = max(1, self.patterns.codes.shape[1] / _USUAL_PATTERNS)

    def kernel(self, penalty: float, node: int) -> CountScore:
        counts = self.patterns.own_counts(node)
        occurs, n_rows = counts > 0, int(counts.sum()) // self.patterns.n_draws
        levels = self.patterns.codes.max(axis=1).astype(np.int64) + 1
        offsets = np.append(0, np.cumsum(levels - 1))
        codes = self.patterns.codes.compress(occurs, axis=1)
        tabulated = np.arange(min(counts.sum() + 1, _TABULATED), dtype=float)
        further = min(penalty, FURTHER_PARAMETER) * math.log(n_rows)
        return CountScore(
            codes=codes,
            levels=levels,
            offsets=offsets,
            marks=_packed_marks(codes, levels, offsets),
            counts=counts[occurs],
            worth=1 / self.patterns.n_draws,
            x_log_x=xlogy(tabulated, tabulated),
            cost=further,
            edge_cost=penalty * math.log(n_rows) - further,
        )

    def rounds(self) -> int:
        return _ROUNDS

    def effort_on_rows(self) -> float:
        return self.data.n_stored * (_SORTING_EFFORT + _CELL_EFFORT * self.data.width)

    def information(self, found: ScoredDag) -> float:
        alone = 0.0
        for node, codes in enumerate(self.patterns.codes):
            counts = np.bincount(codes, self.patterns.own_counts(node))
            alone += 2 * xlogy(counts, counts / counts.sum()).sum()
        return float(found.values.sum() - alone)


def _worth_trying(survey: Survey) -> bool:
    return survey.data.is_discrete


COUNTS = Score(
    name="counts",
    form="every column is a set of categories, whose probabilities may depend on its causes in any way",
    model=Tables,
    worth_trying=_worth_trying,
    margin=_MARGIN,
)
