"""The BIC of a conditional probability table, from counts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.compiled import inner, int64


@inner
def _strata(
    codes: np.ndarray,
    levels: np.ndarray,
    parents: np.ndarray,
    skip: int,
    stratum: np.ndarray,
    seen: np.ndarray,
) -> int:
    """Number each row's combination of the parents but `skip`, in `stratum`. Returns how many numbers there are."""
    count = 1
    for row in range(len(stratum)):
        stratum[row] = 0
    for parent in parents:
        if parent == skip:
            continue
        column, width = codes[parent], np.int32(levels[parent])
        for row in range(len(stratum)):
            stratum[row] = stratum[row] * width + column[row]
        count *= levels[parent]
        if count > 32:  # Renumber, to leave out the combinations that never occur.
            for place in range(count):
                seen[place] = -1
            count = 0
            for row in range(len(stratum)):
                if seen[stratum[row]] < 0:
                    seen[stratum[row]] = count
                    count += 1
                stratum[row] = seen[stratum[row]]
    return count


@inner
def _fit(table: np.ndarray, column: int, own: int, x_log_x: np.ndarray) -> float:
    """Twice the log-likelihood of one column of counts, which holds `own` values for each stratum in turn."""
    fit = 0.0
    for start in range(0, len(table), own):
        total = 0
        for cell in range(start, start + own):
            total += table[cell, column]
            fit += x_log_x[table[cell, column]]
        fit -= x_log_x[total]
    return 2 * fit


class CountScore(NamedTuple):
    """Distinct rows with their `weights`. A parent costs `edge_cost`, and each free probability `cost`.

    `codes[node]` is 0 for the node's commonest value. Counting skips those: row r lists only its other
    values, in rare[ends[r]:ends[r + 1]], as offsets[node] + code.
    """

    codes: np.ndarray
    levels: np.ndarray
    offsets: np.ndarray
    rare: np.ndarray
    ends: np.ndarray
    weights: np.ndarray
    x_log_x: np.ndarray
    cost: float
    edge_cost: float

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> float:
        levels, offsets, weights, values = self.levels, self.offsets, self.weights, self.codes[node]
        n, own, everything = len(weights), levels[node], offsets[-1]
        widest, price = 1, self.cost * (own - 1)
        for parent in parents:
            widest, price = max(widest, levels[parent]), price * levels[parent]
        stratum, seen = np.empty(n, np.int32), np.empty(max(n, 32) * widest, np.int32)

        # One pass counts the node and its parents against every other column. The last column has the totals.
        cells = _strata(self.codes, levels, parents, int64(-1), stratum, seen) * own
        table = np.zeros((cells, everything + 1), np.int32)
        for row in range(n):
            line, weight = table[stratum[row] * own + values[row]], weights[row]
            line[everything] += weight
            for place in range(self.ends[row], self.ends[row + 1]):
                line[self.rare[place]] += weight
        fit = _fit(table, everything, own, self.x_log_x)
        for other in range(len(gains)):
            gain = -fit - price * (levels[other] - 1) - self.edge_cost
            if gain > 0:  # Otherwise not even a perfect fit would pay.
                first = offsets[other]
                for cell in range(cells):
                    table[cell, first] = table[cell, everything]
                    for column in range(first + 1, offsets[other + 1]):
                        table[cell, first] -= table[cell, column]
                for column in range(first, offsets[other + 1]):
                    gain += _fit(table, column, own, self.x_log_x)
            gains[other] = gain

        # One row can stand for its whole stratum when a parent is dropped.
        examples = np.empty((len(levels), cells // own), np.uint8)
        example = np.empty(cells // own, np.int32)
        for place in range(len(example)):
            example[place] = 0
        for row in range(n):
            example[stratum[row]] = row
        for parent in parents:
            for place in range(len(example)):
                examples[parent, place] = self.codes[parent, example[place]]
        for parent in parents:
            merged = np.zeros((_strata(examples, levels, parents, parent, example, seen) * own, 1), np.int32)
            for cell in range(cells):
                merged[example[cell // own] * own + cell % own, 0] += table[cell, everything]
            saving = price - price / levels[parent] + self.edge_cost
            gains[parent] = _fit(merged, int64(0), own, self.x_log_x) - fit + saving
        return fit - price - self.edge_cost * len(parents)
