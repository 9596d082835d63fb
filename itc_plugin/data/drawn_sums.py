"""The sums for the tests of many pairs, where gaps are modelled.

Each pair uses the rows that have its own two columns, with its covariates filled in by every draw. If the columns have
few patterns of gaps, the sums for each two are kept. Otherwise a pair's sums are those of all rows, less those that
lack the one, less those that lack the other, plus those that lack both. Only the last are the pair's own, and they are
few. In a tall table most rows have one of a few sets of gaps, and each such group is summed only once.
"""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np

from itc_plugin.data.sweeping import alike, in_batches

# Pairs go in batches of about this many cells of the rows that lack both of their columns.
_BATCH_CELLS = 2_000_000
# Up to this many cells, the sums for every two patterns of gaps are kept.
_MOST_KEPT_CELLS = 64_000_000
# Cases with the same gaps are summed once for all patterns if they are this many, as far as so many cells go.
_MANY_ALIKE, _MOST_CELLS_OF_ALIKE = 40, 32_000_000
# Their columns are made for so many at a time, so that a tall table never has them all in memory.
_CASES_AT_ONCE = 10_000


def patterns_of(gaps: list[np.ndarray]) -> np.ndarray:
    """For each mask a number, counted from 0, that equal ones share."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(np.packbits(mask).tobytes(), len(numbers)) for mask in gaps])


def _distinct(gaps: list[np.ndarray], numbers: np.ndarray) -> np.ndarray:
    """One mask for each pattern, given their `patterns_of`."""
    return np.array(gaps)[np.unique(numbers, return_index=True)[1]]


def _can_keep_all(n_patterns: int, n_cells: int) -> bool:
    """`n_cells` are those of one set of sums, with all of its draws."""
    return n_patterns * (n_patterns + 1) / 2 * n_cells <= _MOST_KEPT_CELLS


def _with_same_gaps(patterns: np.ndarray, n_cells: int) -> list[np.ndarray]:
    """The groups of cases that are summed once."""
    groups = sorted(alike(np.packbits(patterns, axis=0).T), key=len, reverse=True)
    return [cases for cases in groups[: _MOST_CELLS_OF_ALIKE // n_cells] if len(cases) >= _MANY_ALIKE]


def n_cases_held(gaps: list[np.ndarray], n_cells: int) -> int:
    """The cases whose columns stay in memory."""
    patterns = _distinct(gaps, patterns_of(gaps))
    groups = _with_same_gaps(patterns, n_cells) if _can_keep_all(len(patterns), n_cells) else []
    return patterns.shape[1] - sum(map(len, groups))


class DrawnColumns(Protocol):
    """Makes the columns of a draw as they are needed, one draw after another."""

    n_draws: int
    n_terms: int

    def block(self, draw: int, cases: np.ndarray) -> np.ndarray:
        """One row a term, and one column for each of the cases. The last term is of ones."""


class _SumsByGaps:
    """The sums over any set of cases that goes by their gaps alone. Cases in no large group are *loose*."""

    def __init__(self, columns: DrawnColumns, patterns: np.ndarray) -> None:
        n_draws, n_terms = columns.n_draws, columns.n_terms
        groups = _with_same_gaps(patterns, n_draws * n_terms**2)
        self._examples, self._is_loose = [cases[0] for cases in groups], np.ones(patterns.shape[1], bool)
        for cases in groups:
            self._is_loose[cases] = False
        self._of_groups, self._loose = np.zeros((len(groups), n_draws, n_terms, n_terms)), []
        for draw in range(n_draws):
            self._loose.append(columns.block(draw, np.flatnonzero(self._is_loose)))
            for group, cases in enumerate(groups):
                for some in in_batches(cases, _CASES_AT_ONCE):
                    block = columns.block(draw, some)
                    self._of_groups[group, draw] += block @ block.T
        self.of_all = self._summed(np.ones(patterns.shape[1], bool))

    def _summed(self, is_wanted: np.ndarray) -> np.ndarray:
        blocks = (of_draw.compress(is_wanted[self._is_loose], axis=1) for of_draw in self._loose)
        sums = np.array([block @ block.T for block in blocks])
        for group in np.flatnonzero(is_wanted[self._examples]).tolist():
            sums += self._of_groups[group]
        return sums

    def of(self, is_wanted: np.ndarray) -> np.ndarray:
        """From those cases or from all the others, whichever have fewer loose ones."""
        if 2 * is_wanted[self._is_loose].sum() > self._is_loose.sum():
            return np.asarray(self.of_all - self._summed(~is_wanted))
        return self._summed(is_wanted)


class DrawnSums:
    """Sums of products, from which those of any pair follow. Nodes with the same gaps share a pattern.

    `gaps` has a mask of the cases that lack it, for each node that is a treatment or a target, in sorted order.
    """

    def __init__(self, columns: DrawnColumns, gaps: dict[int, np.ndarray]) -> None:
        self.n_draws, self.nodes, self._columns = columns.n_draws, np.array(list(gaps)), columns
        masks = list(gaps.values())
        self._pattern = patterns_of(masks)
        self._gaps = _distinct(masks, self._pattern)
        self._by_gaps = _SumsByGaps(columns, self._gaps)
        self.of_all = self._by_gaps.of_all
        self._having: dict[tuple[int, int], np.ndarray] = {}
        self._keeps_all = _can_keep_all(len(self._gaps), self.of_all.size)

    def patterns(self, treatments: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """A sorted row of two for each pair. Pairs with equal rows use the same cases."""
        return np.sort(self._pattern[np.searchsorted(self.nodes, np.column_stack([treatments, targets]))], axis=1)

    @cached_property
    def _lacking_each(self) -> np.ndarray:
        """With the draws last, so that what is picked out for a pair lies together."""
        sums = np.empty((len(self._gaps), *self.of_all.shape[1:], self.n_draws))
        for pattern, rows in enumerate(self._gaps):
            sums[pattern] = self._by_gaps.of(rows).transpose(1, 2, 0)
        return sums

    @cached_property
    def _cells(self) -> np.ndarray:
        """Likewise the columns, by case and term. A last case of zeros pads."""
        n_cases = self._gaps.shape[1]
        cells = np.zeros((n_cases + 1, self._columns.n_terms, self.n_draws))
        for draw in range(self.n_draws):
            cells[:-1, :, draw] = self._columns.block(draw, np.arange(n_cases)).T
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
            sums = self._by_gaps.of(~(self._gaps[first] | self._gaps[second]))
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
