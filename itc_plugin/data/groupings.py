"""Take the means of many groups out of some columns, exactly as indicators for the groups would."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted

# A direction among the groups with less than this share of the largest group's weight is spanned by the others.
_SPANNED = 1e-9


class Groups:
    """One or more groupings of the same rows, each a column of codes under its name.

    The largest is taken out by subtracting its means. The others are fitted to what that leaves, through a table with
    a cell for each two of their levels. Nothing has a cell for each row and level.
    """

    def __init__(self, codes: Mapping[Hashable, np.ndarray], counts: np.ndarray) -> None:
        from scipy import sparse

        def indicators(column: np.ndarray) -> sparse.csr_array:
            places = np.unique(column, return_inverse=True)[1]
            return sparse.csr_array((np.ones(len(places)), (np.arange(len(places)), places)))

        self._counts = counts[:, None]
        self._largest, *others = sorted(map(indicators, codes.values()), key=lambda each: -each.shape[1])
        self._sizes = self._largest.T @ self._counts
        self._others = sparse.hstack(others, format="csr") if others else None
        self.rank: int = self._largest.shape[1]
        if self._others is None:
            return
        if self._others.shape[1] > limits.CROSSED_LEVELS:
            raise DataError(
                f"Beside the largest of {quoted(codes)}, the others have {self._others.shape[1]:,} levels, and the "
                f"limit is {limits.CROSSED_LEVELS:,}. If one lies within another, keep only the finer; or merge levels."
            )
        weighted = self._others.multiply(self._counts)
        shared = self._largest.T @ weighted
        whole = (self._others.T @ weighted).toarray()
        values, vectors = np.linalg.eigh(whole - (shared.T @ shared.multiply(1 / self._sizes)).toarray())
        is_free = values > _SPANNED * whole.max()
        self._whitening = vectors[:, is_free] / np.sqrt(values[is_free])
        self.rank += int(is_free.sum())

    def _within_largest(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(columns - self._largest @ (self._largest.T @ (columns * self._counts) / self._sizes))

    def within(self, columns: np.ndarray) -> np.ndarray:
        """What least squares on all the groups leaves of some columns."""
        left = self._within_largest(columns)
        if self._others is None:
            return left
        effects = self._whitening @ (self._whitening.T @ (self._others.T @ (left * self._counts)))
        return np.asarray(left - self._within_largest(self._others @ effects))
