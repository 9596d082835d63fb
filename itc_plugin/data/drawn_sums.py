"""The sums for the tests of many pairs, where gaps are modelled.

Each pair uses the rows that have its own two columns, with its covariates filled in by every draw. If the columns have
few patterns of gaps, the sums for each two are kept. Otherwise a pair's sums are those of all rows, less those that
lack the one, less those that lack the other, plus those that lack both. Only the last are the pair's own, and they are
few.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from itc_plugin.data.sweeping import alike

# Pairs go in batches of about this many cells of the rows that lack both of their columns.
_BATCH_CELLS = 2_000_000
# Up to this many cells, the sums for every two patterns of gaps are kept.
_MOST_KEPT_CELLS = 64_000_000


def patterns_of(gaps: list[np.ndarray]) -> np.ndarray:
    """For each mask a number, counted from 0, that equal ones share."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(np.packbits(mask).tobytes(), len(numbers)) for mask in gaps])


def _products(columns: np.ndarray) -> np.ndarray:
    return np.array([each @ each.T for each in columns])


class DrawnSums:
    """Sums of products, from which those of any pair follow. Nodes with the same gaps share a pattern.

    Args:
        columns: For each draw, one row a term and one column a case. The last term is of ones.
        gaps: A mask of the cases that lack it, for each node that is a treatment or a target, in sorted order.
    """

    def __init__(self, columns: np.ndarray, gaps: dict[int, np.ndarray]) -> None:
        self.n_draws, self.nodes, self._columns = len(columns), np.array(list(gaps)), columns
        masks = list(gaps.values())
        self._pattern = patterns_of(masks)
        self._gaps = np.array(masks)[np.unique(self._pattern, return_index=True)[1]]
        self.of_all = _products(columns)
        self._having: dict[tuple[int, int], np.ndarray] = {}
        self._keeps_all = len(self._gaps) * (len(self._gaps) + 1) / 2 * self.of_all.size <= _MOST_KEPT_CELLS

    def patterns(self, treatments: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A sorted row of two for each pair. Pairs with equal rows use the same cases."""
        return np.sort(self._pattern[np.searchsorted(self.nodes, np.column_stack([treatments, targets]))], axis=1)

    def _of_rows(self, is_wanted: np.ndarray) -> np.ndarray:
        """From those rows or from all the others, whichever are fewer."""
        if 2 * is_wanted.sum() > len(is_wanted):
            return np.asarray(self.of_all - _products(self._columns.compress(~is_wanted, axis=2)))
        return _products(self._columns.compress(is_wanted, axis=2))

    @cached_property
    def _lacking_each(self) -> np.ndarray:
        """With the draws last, so that what is picked out for a pair lies together."""
        sums = np.empty((len(self._gaps), *self.of_all.shape[1:], self.n_draws))
        for pattern, rows in enumerate(self._gaps):
            sums[pattern] = self._of_rows(rows).transpose(1, 2, 0)
        return sums

    @cached_property
    def _cells(self) -> np.ndarray:
        """Likewise the columns, by case and term. A last case of zeros pads."""
        n_draws, n_terms, n_cases = self._columns.shape
        cells = np.zeros((n_cases + 1, n_terms, n_draws))
        cells[:-1] = self._columns.transpose(2, 1, 0)
        return cells

    def _lacking_both(self, columns: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        pair, row = np.nonzero(self._gaps[first] & self._gaps[second])
        counts = np.bincount(pair, minlength=len(first))
        rows = np.full((len(first), counts.max()), -1)
        rows[np.arange(rows.shape[1]) < counts[:, None]] = row
        values = np.ascontiguousarray(self._cells[rows[:, :, None], columns[:, None, :]].transpose(0, 3, 1, 2))
        return values.transpose(0, 1, 3, 2) @ values

    def _pair_by_pair(self, columns: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        down, across = columns[:, :, None], columns[:, None, :]
        lacking = self._lacking_each[first[:, None, None], down, across]
        lacking += self._lacking_each[second[:, None, None], down, across]
        sums = np.subtract(self.of_all[:, down, across].swapaxes(0, 1), lacking.transpose(0, 3, 1, 2), order="C")
        most_lacking = int(self._gaps.sum(axis=1).max())
        size = max(1, _BATCH_CELLS // max(most_lacking * columns.shape[1], self._gaps.shape[1]))
        for start in range(0, len(sums), size):
            some = slice(start, start + size)
            sums[some] += self._lacking_both(columns[some], first[some], second[some])
        return np.asarray(sums)

    def _having_two(self, first: int, second: int) -> np.ndarray:
        """Flat, for each draw."""
        if (first, second) not in self._having:
            sums = self._of_rows(~(self._gaps[first] | self._gaps[second]))
            self._having[first, second] = sums.reshape(self.n_draws, -1)
        return self._having[first, second]

    def _of_patterns(self, columns: np.ndarray, first: int, second: int) -> np.ndarray:
        width = self.of_all.shape[1]
        cells = (columns % width)[:, :, None] * width + (columns % width)[:, None, :]
        return self._having_two(first, second).take(cells, axis=1).swapaxes(0, 1)

    def of_pairs(self, columns: np.ndarray, treatments: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A matrix for each pair and each draw. `columns` has a row of terms for each pair."""
        patterns = self.patterns(treatments, targets)
        if not self._keeps_all:
            return self._pair_by_pair(columns, *patterns.T)
        sums = np.empty((len(columns), self.n_draws, columns.shape[1], columns.shape[1]))
        for places in alike(patterns):
            sums[places] = self._of_patterns(columns[places], *patterns[places[0]].tolist())
        return sums
