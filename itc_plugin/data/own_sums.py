"""Sums for scores. A node that was set from outside is scored on its *own* cases: those in which it was not."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from itc_plugin.data.cases import ALL, Cases, Selection
from itc_plugin.data.correlations import covariances_of
from itc_plugin.data.experiments import Design

# Columns are made for this many rows at a time, so that a tall table never has them all in memory.
_CHUNK = 10_000
# A standardised column with less variance than this is constant, but for rounding.
_CONSTANT = 1e-9


class Moments:
    """The second moments of standardised columns, which `make` gives for the rows at some positions."""

    def __init__(self, cases: Cases, design: Design, make: Callable[[np.ndarray], np.ndarray]) -> None:
        self._cases, self._design, self._make = cases, design, make

    def _sums(self, rows: np.ndarray) -> np.ndarray:
        def of_chunk(some: np.ndarray) -> np.ndarray:
            return self._cases.products(np.column_stack([self._make(some), np.ones(len(some))]), some)

        first, *rest = np.split(rows, range(_CHUNK, len(rows), _CHUNK))
        sums = of_chunk(first)
        for some in rest:
            sums += of_chunk(some)
        return sums

    @cached_property
    def _all_sums(self) -> np.ndarray:
        return self._sums(np.arange(len(self._cases.values)))

    @cached_property
    def of_all(self) -> np.ndarray:
        """The correlations in all cases."""
        return covariances_of(self._all_sums)[:-1, :-1].copy()

    def own(self, node: int) -> np.ndarray:
        """The correlations in the own cases of a node that was set. What is constant there correlates with nothing."""
        where_set = np.flatnonzero(self._cases.in_conditions(self._design.set_in[node]))
        matrix = covariances_of(self._all_sums - self._sums(where_set))[:-1, :-1].copy()  # Those are usually fewer.
        variances = matrix.diagonal()
        scales = np.where(variances > _CONSTANT, np.maximum(variances, _CONSTANT) ** -0.5, 0)
        matrix *= np.outer(scales, scales)
        np.fill_diagonal(matrix, 1)
        return matrix


class Patterns:
    """The distinct rows of a table of categories. `codes` has a row for each node, and a column for each pattern.

    The counts are whole numbers, of which `n_draws` make one case.
    """

    def __init__(self, cases: Cases, design: Design, codes: list[np.ndarray]) -> None:
        self._cases, self._design, self.n_draws = cases, design, cases.n_draws
        rows_as_bytes = np.column_stack(codes).view(np.uint8).view(f"V{len(codes)}").ravel()
        distinct, self._pattern_of_row = np.unique(rows_as_bytes, return_inverse=True)
        self.codes = np.ascontiguousarray(distinct.view(np.uint8).reshape(-1, len(codes)).T)

    def _counts(self, rows: Selection) -> np.ndarray:
        cases = self._cases.tally(self._pattern_of_row, self.codes.shape[1], rows)
        return np.rint(cases * self.n_draws).astype(np.int64)

    @cached_property
    def _all_counts(self) -> np.ndarray:
        return self._counts(ALL)

    def own_counts(self, node: int) -> np.ndarray:
        """How many of the node's own cases have each pattern."""
        if node not in self._design.set_in:
            return self._all_counts
        return self._counts(~self._cases.in_conditions(self._design.set_in[node]))
