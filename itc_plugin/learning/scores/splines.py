"""The curves that the additive scores fit."""

from __future__ import annotations

import math

import numpy as np

# The quantiles at which a spline has knots. The outer ones are far out, since it is straight beyond them.
_KNOTS = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
# With fewer rows than this, the outer pieces would rest on a handful of them, so there are fewer knots.
_FEW_ROWS, _FEW_KNOTS = 200, (0.005, 0.25, 0.75, 0.995)
# A direction that is this much smaller than the largest is rounding error, as where a column has few values.
_NO_DIRECTION = 1e-8
# The most columns that a spline adds to the straight line.
MOST_BENDS = len(_KNOTS) - 2


class Spline:
    """The columns of a natural cubic spline beyond the straight line, orthonormal on the given values."""

    def __init__(self, column: np.ndarray) -> None:
        quantiles = _FEW_KNOTS if len(column) < _FEW_ROWS else _KNOTS
        self.knots = np.unique(np.quantile(column, quantiles, method="inverted_cdf"))
        self._mixing = np.zeros((0, 0))
        if len(self.knots) > 2:
            basis = self._basis(column)
            beyond_line = np.eye(basis.shape[1])[:, 2:]
            beyond_line[:2] = -np.linalg.lstsq(basis[:, :2], basis[:, 2:], rcond=None)[0]
            _, sizes, directions = np.linalg.svd(basis @ beyond_line, full_matrices=False)
            kept = sizes > _NO_DIRECTION * sizes[0]
            self._mixing = beyond_line @ directions[kept].T / sizes[kept] * math.sqrt(len(column))

    @property
    def width(self) -> int:
        return self._mixing.shape[1]

    def _basis(self, column: np.ndarray) -> np.ndarray:
        """Hastie, Tibshirani and Friedman's equations 5.4 and 5.5, on knots from 0 to 1."""
        x, knots = ((values - self.knots[0]) / np.ptp(self.knots) for values in (column, self.knots))
        inside, beyond = np.minimum(x, 1)[:, None], np.maximum(x - 1, 0)[:, None]
        past = np.maximum(inside - knots[:-1], 0)
        cubes = past * past * (past + 3 * beyond) / (1 - knots[:-1])
        return np.column_stack([np.ones(len(x)), x, cubes[:, :-1] - cubes[:, -1:]])

    def __call__(self, column: np.ndarray) -> np.ndarray:
        return self._basis(column) @ self._mixing if self.width else np.empty((len(column), 0))
