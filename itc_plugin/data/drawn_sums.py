"""The sums for the tests of many pairs, where gaps are modelled.

Each pair uses the rows that have its own two columns, with its covariates filled in by every draw. Its sums are those
of all rows, less those that lack the one, less those that lack the other, plus those that lack both. Only the last are
the pair's own, and they are few.
"""

from __future__ import annotations

import numpy as np

# Pairs go in batches of about this many cells of the rows that lack both of their columns.
_BATCH_CELLS = 2_000_000


class DrawnSums:
    """Sums of products, from which those of any pair follow.

    Args:
        columns: For each draw, one row a case and one column a term. The last term is of ones.
        gaps: A mask of the cases that lack it, for each node that is a treatment or a target, in sorted order.
    """

    def __init__(self, columns: np.ndarray, gaps: dict[int, np.ndarray]) -> None:
        self.n_draws, self.nodes = len(columns), np.array(list(gaps))
        self._gaps = np.array(list(gaps.values()))
        # The draws come last, so that what is picked out for a pair lies together. A row of zeros pads.
        self._columns = np.concatenate([columns.transpose(1, 2, 0), np.zeros((1, columns.shape[2], self.n_draws))])
        self.of_all = self._sums(columns)
        self._lacking = np.array([self._sums(columns[:, rows]) for rows in self._gaps])

    @staticmethod
    def _sums(columns: np.ndarray) -> np.ndarray:
        return np.stack([each.T @ each for each in columns], axis=2)

    def _lacking_both(self, columns: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        pair, row = np.nonzero(self._gaps[first] & self._gaps[second])
        counts = np.bincount(pair, minlength=len(first))
        rows = np.full((len(first), counts.max()), -1)
        rows[np.arange(rows.shape[1]) < counts[:, None]] = row
        values = np.ascontiguousarray(self._columns[rows[:, :, None], columns[:, None, :]].transpose(0, 3, 1, 2))
        return values.transpose(0, 1, 3, 2) @ values

    def of_pairs(self, columns: np.ndarray, treatments: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A matrix for each pair and each draw. `columns` has a row of terms for each pair."""
        first, second = np.searchsorted(self.nodes, treatments), np.searchsorted(self.nodes, targets)
        down, across = columns[:, :, None], columns[:, None, :]
        sums = self.of_all[down, across]
        sums -= self._lacking[first[:, None, None], down, across]
        sums -= self._lacking[second[:, None, None], down, across]
        sums = np.ascontiguousarray(sums.transpose(0, 3, 1, 2))
        most_lacking = int(self._gaps.sum(axis=1).max())
        size = max(1, _BATCH_CELLS // max(most_lacking * columns.shape[1], self._gaps.shape[1]))
        for start in range(0, len(sums), size):
            some = slice(start, start + size)
            sums[some] += self._lacking_both(columns[some], first[some], second[some])
        return sums
