"""A quick screen for tables with categories: Pillai's trace between blocks of indicator columns.

Rows times the sum of the squared partial canonical correlations is chi-squared. With nothing given, that is Pearson's
test. It conditions additively, so one variable is tested against all others for the price of a few correlations.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from itc_plugin.data.correlations import whitening
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.contingency import ROWS_PER_CELL, chi_squared
from itc_plugin.data.stats.independence import Given, IndependenceTest, Measure

# The conditioners leave themselves no variance, and a division by that must stay finite.
_LEAST_VARIANCE = 1e-6


class Pillai(IndependenceTest):
    name = "pillai"

    def __init__(self, data: Dataset, alpha: float) -> None:
        super().__init__(data.width, alpha)
        self.data = data
        self.correlations = data.correlations.with_uncorrelated_blocks(data.starts)

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        groups = [self.data.columns_of(nodes) for nodes in (given, [first], [second])]
        matrix, a, b = self.correlations.among([*groups[0], *groups[1], *groups[2]]), len(groups[0]), len(groups[1])
        explained = whitening(matrix[:a, :a]).T @ matrix[:a, a:]
        left = matrix[a:, a:] - explained.T @ explained
        tie = whitening(left[:b, :b]).T @ left[:b, b:] @ whitening(left[b:, b:])
        return chi_squared((self.data.n_rows - a) * float((tie**2).sum()), tie.size)

    def _against_all(self, node: int, given: Given) -> tuple[np.ndarray, np.ndarray]:
        """Statistics and degrees of freedom. A block's columns count as still uncorrelated once `given` is fixed."""
        held, own = self.data.columns_of(given), self.data.columns_of([node])
        rows = np.array([self.correlations.row(column) for column in held + own])
        explained = whitening(rows[: len(held), held]).T @ rows[: len(held)]
        left = rows[len(held) :] - explained[:, own].T @ explained
        ties = whitening(left[:, own]).T @ left
        squares = (ties**2).sum(axis=0) / np.maximum(1 - (explained**2).sum(axis=0), _LEAST_VARIANCE)
        statistics = (self.data.n_rows - len(held)) * np.add.reduceat(squares, self.data.starts[:-1])
        return statistics, max(1, len(ties)) * np.diff(self.data.starts)

    def p_values(self, node: int, targets: np.ndarray, given: Given) -> np.ndarray:
        statistics, freedom = self._against_all(node, given)
        p_values, levels = chdtrc(freedom[targets], statistics[targets]), self.data.levels
        sparse = (p_values > self.alpha) & (self.data.n_rows < ROWS_PER_CELL * levels[node] * levels[targets])
        self.underpowered.update((min(node, other), max(node, other)) for other in targets[sparse].tolist())
        return p_values

    def strongest(self, node: int, start: Given = ()) -> Iterator[tuple[int, float]]:
        given = start
        while len(given) < self.size - 1:
            statistics, freedom = self._against_all(node, given)
            strengths = (np.cbrt(statistics / freedom) - 1 + 2 / (9 * freedom)) * np.sqrt(freedom)
            strengths[[node, *given]] = -np.inf
            best = int(strengths.argmax())
            yield best, self.p_value(node, best, given)
            given = tuple(sorted((*given, best)))
