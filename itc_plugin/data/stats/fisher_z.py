"""Fisher's z test of a partial correlation r: atanh(r) * sqrt(rows - conditioners - 3) is N(0, 1)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import lapack
from scipy.special import erfc

from itc_plugin.data.correlations import EXACT, Correlations
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.independence import Given, IndependenceTest, Measure, too_few_rows

_BELOW_ONE = 1 - 1e-16


def _scale(n_rows: int, n_given: int) -> float:
    if n_rows - n_given - 3 < 1:
        raise too_few_rows(n_rows, n_given)
    return math.sqrt((n_rows - n_given - 3) / 2)


def _from_correlation(r: float, n_rows: int, n_given: int) -> Measure:
    strength = math.atanh(min(abs(r), _BELOW_ONE)) * _scale(n_rows, n_given)
    return math.erfc(strength), strength


def _last_pair(correlations: Correlations, columns: list[int]) -> Measure:
    """The test of the last two columns given the rest, from the corner of their Cholesky factor."""
    shared, own = correlations.factor(columns)[-1, -2:].tolist()
    return _from_correlation(shared / math.hypot(shared, own), correlations.n_rows, len(columns) - 2)


class Residuals:
    """Every column's variance, and its covariance with one of them, as conditioners are added."""

    def __init__(self, correlations: Correlations, column: int, given: Sequence[int] = ()) -> None:
        self.correlations, self.column = correlations, column
        self.given: list[int] = []
        self.covariances = correlations.row(column).copy()
        self.variances = np.ones(correlations.width)
        self._basis: list[np.ndarray] = []
        for other in given:
            self.add(other)

    def add(self, other: int) -> None:
        direction = self.correlations.row(other).copy()
        for earlier in self._basis:
            direction -= earlier[other] * earlier
        if direction[other] < EXACT:
            self.correlations.factor([*self.given, other])
        direction /= math.sqrt(direction[other])
        self._basis.append(direction)
        self.given.append(other)
        self.covariances -= direction[self.column] * direction
        self.variances -= direction * direction
        if self.variances[self.column] < EXACT:
            self.correlations.factor([*self.given, self.column])

    def squared_correlations(self) -> np.ndarray:
        """Partial correlations with the column, squared; 0 for itself and the conditioners."""
        squares = self.covariances**2 / (np.maximum(self.variances, EXACT) * self.variances[self.column])
        squares[[self.column, *self.given]] = 0
        return squares


class FisherZ(IndependenceTest):
    """For continuous columns. One variable is tested against all others for the price of a few rows."""

    name = "fisherz"

    def __init__(self, data: Dataset, alpha: float) -> None:
        super().__init__(data.width, alpha)
        self.correlations = data.correlations

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        return _last_pair(self.correlations, [*given, first, second])

    def p_values(self, node: int, targets: np.ndarray, given: Given) -> np.ndarray:
        r = np.sqrt(Residuals(self.correlations, node, given).squared_correlations()[targets])
        return erfc(np.arctanh(np.minimum(r, _BELOW_ONE)) * _scale(self.correlations.n_rows, len(given)))

    def strongest(self, node: int, start: Given = ()) -> Iterator[tuple[int, float]]:
        residuals = Residuals(self.correlations, node, start)
        while (n_given := len(residuals.given)) < self.size - 1:
            squares = residuals.squared_correlations()
            best = int(squares.argmax())
            yield best, _from_correlation(math.sqrt(squares[best]), self.correlations.n_rows, n_given)[0]
            residuals.add(best)

    def weakest(self, node: int, members: Sequence[int]) -> tuple[int, float]:
        precision, _ = lapack.dpotri(self.correlations.factor([*members, node]), lower=True)
        squares = precision[-1, :-1] ** 2 / precision.diagonal()[:-1]
        place = int(squares.argmin())
        r = math.sqrt(squares[place] / precision[-1, -1])
        return members[place], _from_correlation(r, self.correlations.n_rows, len(members) - 1)[0]


class DeletingFisherZ(IndependenceTest):
    """Fisher's z on the rows in which the test's own variables are present."""

    name = "mv_fisherz"

    def __init__(self, data: Dataset, alpha: float) -> None:
        super().__init__(data.width, alpha)
        self.data = data

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        nodes = [*given, first, second]
        return _last_pair(self.data.correlations_of(nodes), list(range(len(nodes))))
