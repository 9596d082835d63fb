"""What least squares on some covariates leaves of other columns. This is part of `Dataset`, and may look inside it."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy.special import chdtrc

from itc_plugin.data.correlations import whitening
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.groupings import Groups

# A column that keeps less than this share of its variance is determined by those that were taken out of it.
_DETERMINED = 1e-13


class HeldFixed:
    """Some nodes of a table without gaps, held fixed: numbers by a line, and categories and groupings exactly.

    It hands out columns with one entry for each stored row. A row may stand for many cases, so every sum over them goes
    through `total` or `products`.

    Attributes:
        spare_rows: The cases less the columns that are fitted, the mean among them.
    """

    def __init__(self, data: Dataset, given: Sequence[int] = (), more: np.ndarray | None = None) -> None:
        """`more` are further columns to hold fixed."""
        self.data, self._cases = data, data._gapless
        groupings = {data.labels.names[node]: self.values(node) for node in given if data.is_grouping(node)}
        self._groups = Groups(groupings, self._cases.each_count()) if groupings else None
        covariates = self.columns([node for node in given if not data.is_grouping(node)])
        self._basis = np.empty((len(covariates), 0))
        self._basis = self.orthonormal(self.left_of(covariates if more is None else np.hstack([covariates, more])))
        self.spare_rows = data.n_rows - self._basis.shape[1] - (self._groups.rank if self._groups else 1)

    def along_with(self, more: np.ndarray) -> HeldFixed:
        """The same with further columns held fixed."""
        added, both = self.orthonormal(self.left_of(more)), copy(self)
        both._basis, both.spare_rows = np.hstack([self._basis, added]), self.spare_rows - added.shape[1]
        return both

    def values(self, node: int) -> np.ndarray:
        return self._cases.values[:, node]

    def columns(self, nodes: Sequence[int]) -> np.ndarray:
        """Their values, with indicators in place of more than two categories."""
        return self.data._columns[:, self.data.columns_of(nodes)]

    def cases_alike(self, codes: np.ndarray) -> np.ndarray:
        """For each row, the cases that have its code."""
        places = np.unique(codes, return_inverse=True)[1]
        return self._cases.tally(places)[places]

    def total(self, of_rows: np.ndarray) -> np.ndarray:
        return self._cases.total(of_rows)

    def products(self, first: np.ndarray, second: np.ndarray | None = None) -> np.ndarray:
        """The sums over the cases of the products of each column of the first with each of the second, or its own."""
        if second is None:
            return self._cases.products(first)
        return np.asarray((first if self._cases.weights is None else first * self._cases.weights[:, None]).T @ second)

    def orthonormal(self, columns: np.ndarray) -> np.ndarray:
        """Columns with the same span, whose `products` are the identity. There may be fewer."""
        sizes = np.sqrt(self.total(columns**2))
        scaled = columns[:, sizes > 0] / sizes[sizes > 0]
        return scaled @ whitening(self.products(scaled))

    def left_of(self, columns: np.ndarray) -> np.ndarray:
        """Their residuals; exactly 0 for a column of which nothing is left."""
        shifted = columns - columns[:1].astype(float)  # So that a constant is 0, whatever the rounding of its mean.
        centred = shifted - self.total(shifted) / self.data.n_rows
        left = centred if self._groups is None else self._groups.within(centred)
        left = left - self._basis @ self.products(self._basis, left)
        return np.where(self.total(left**2) > _DETERMINED * self.total(centred**2), left, 0)

    def p_of_link(self, columns: np.ndarray, residuals: np.ndarray) -> float:
        """That of some columns with a column of residuals, by a score test that allows for unequal spread."""
        scores = self.orthonormal(self.left_of(columns)) * residuals[:, None]
        if not scores.any():
            return 1.0
        sums = self.total(scores)
        return float(chdtrc(len(sums), sums @ np.linalg.pinv(self.products(scores), hermitian=True) @ sums))
