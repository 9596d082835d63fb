"""The stored rows behind a `Dataset`: how many cases each stands for, and in which condition they were seen.

Nothing outside this room sees a `Cases`. Every sum over rows goes through it, so none can forget the weights.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# Some rows, by their positions or by a mask.
Selection = slice | np.ndarray
ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Cases:
    """Rows of numbers, with one column for each node.

    Attributes:
        values: May share memory with the user's table, so it is never written to.
        weights: The cases that each row stands for; None if each is one case. Whole numbers, unless there are draws.
        conditions: Each row's condition, by its place in the design; None if nothing was set from outside.
        has_gaps: Some cells are missing, as NaN.
        n_draws: The rows come this many times over, each time with other values drawn for the cells that were missing.
            So a sum is an average over the draws, and the cases one by one are the first draw.
        share_real: The share of the cells that were not drawn.
    """

    values: np.ndarray
    weights: np.ndarray | None = None
    conditions: np.ndarray | None = None
    has_gaps: bool = False
    n_draws: int = 1
    share_real: float = 1.0

    @property
    def count(self) -> int:
        return len(self.values) if self.weights is None else round(self.weights.sum())

    def each_count(self) -> np.ndarray:
        """The number of cases in each row."""
        return np.ones(len(self.values), np.int64) if self.weights is None else self.weights

    def select(self, rows: Selection) -> Cases:
        return Cases(
            self.values[rows],
            None if self.weights is None else self.weights[rows],
            None if self.conditions is None else self.conditions[rows],
            self.has_gaps,
            self.n_draws,
            self.share_real,
        )

    def with_columns(self, nodes: Sequence[int]) -> Cases:
        return replace(self, values=self.values[:, nodes])

    def in_draws(self, tables: list[np.ndarray]) -> Cases:
        """The same cases without gaps, from one table of values for each draw."""
        count = len(tables)
        return Cases(
            values=np.asfortranarray(np.concatenate(tables)),
            weights=None if count == 1 else np.full(count * len(self.values), 1 / count),
            conditions=None if self.conditions is None else np.tile(self.conditions, count),
            n_draws=count,
            share_real=1 - float(np.isnan(self.values).mean()),
        )

    def having(self, nodes: Sequence[int] | slice = ALL) -> Cases:
        """The rows that have no gap in these columns."""
        if not self.has_gaps:
            return self
        kept = self.select(~np.isnan(self.values[:, nodes]).any(axis=1))
        return Cases(kept.values, kept.weights, kept.conditions) if nodes is ALL else kept

    def in_conditions(self, conditions: Sequence[int]) -> np.ndarray:
        """Which rows come from these."""
        assert self.conditions is not None
        return np.isin(self.conditions, conditions)

    def rows_by_condition(self) -> list[np.ndarray]:
        if self.conditions is None:
            return [np.arange(len(self.values))]
        return [np.flatnonzero(self.conditions == each) for each in np.unique(self.conditions)]

    def tally(self, codes: np.ndarray, size: int = 0, rows: Selection = ALL) -> np.ndarray:
        """The cases with each code from 0, among some rows. `codes` has one for every row."""
        return np.bincount(codes[rows], None if self.weights is None else self.weights[rows], size)

    def total(self, of_rows: np.ndarray) -> np.ndarray:
        """The sum over the cases of something that each row has."""
        return of_rows.sum(axis=0) if self.weights is None else self.weights @ of_rows

    def products(self, columns: np.ndarray, rows: Selection = ALL) -> np.ndarray:
        """The sums over the cases in some rows of the products of `columns`, which hold those rows alone."""
        if self.weights is not None:
            columns = columns * np.sqrt(self.weights[rows])[:, None]
        return columns.T @ columns

    @cached_property
    def first_cases(self) -> np.ndarray:
        """With the cases numbered row by row, the number of each row's first."""
        if self.n_draws > 1:
            return np.tile(np.arange(self.count), self.n_draws)
        counts = self.each_count()
        return np.cumsum(counts) - counts

    def rows_of(self, cases: np.ndarray) -> np.ndarray:
        """The row that holds each of these cases."""
        return cases if self.n_draws > 1 else np.searchsorted(self.first_cases, cases, "right") - 1

    def one_each(self, rows: np.ndarray) -> Cases:
        """One case from a row for each time that it is listed."""
        return replace(self.select(rows), weights=None, n_draws=1)

    def recounted(self, counts: np.ndarray) -> Cases:
        """The same rows, each standing for so many cases, perhaps none."""
        if self.weights is None:
            return self.select(np.repeat(np.arange(len(counts)), counts))
        return replace(self, weights=counts).select(counts > 0)
