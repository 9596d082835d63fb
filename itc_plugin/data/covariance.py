"""A covariance matrix in place of rows.

Linear Gaussian methods see rows only through their covariances and their number. So rows that are made to have exactly
the given matrix lead to the same answers as the real ones, and their halves vary as real halves would.
"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import lapack, solve_triangular

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, check_whole, quoted
from itc_plugin.core.labels import Labels, default_names
from itc_plugin.data.correlations import EXACT
from itc_plugin.data.other_tables import as_pandas
from itc_plugin.data.weights import MOST_COPIES, shared_out

# The key of `DataFrame.attrs` that marks rows made from a matrix. It holds the number that they stand for.
STANDS_FOR = "itc_plugin.stands_for"

# Two correlations that differ by less than this are one number, rounded twice or held in single precision.
_ASYMMETRY = 1e-6
# The share of a variable's variance that the others must leave. It keeps a margin above `EXACT`, so that the checks of
# a table do not find an exact dependence in the rows that are made from the matrix.
_LEAST_UNEXPLAINED = 100 * EXACT


def _in_column_order(matrix: pd.DataFrame) -> pd.DataFrame:
    """The rows in the order of the columns. Their names may be the index or a first column, or be absent."""
    if matrix.shape[1] == len(matrix) + 1:
        matrix = matrix.set_index(matrix.columns[0])
    names = Labels(matrix.columns.tolist(), error=DataError).names
    if len(matrix) != len(names) or matrix.index.equals(pd.RangeIndex(len(matrix))):
        return matrix
    if strange := [name for name in names if name not in matrix.index]:
        raise DataError(f"The matrix has a column and no row for {quoted(strange)}. Name both alike.")
    return matrix.loc[list(names)]


def _square(matrix: Any) -> tuple[np.ndarray, tuple[Hashable, ...]]:
    """The numbers, with an empty half filled from the other, and the names."""
    names: tuple[Hashable, ...] = ()
    if isinstance(matrix, pd.DataFrame):
        matrix = _in_column_order(matrix)
        names = tuple(matrix.columns.tolist())
    try:
        values = np.array(matrix, dtype=float)
    except (TypeError, ValueError):
        raise DataError("Covariance takes a square DataFrame or array of numbers, such as df.cov().") from None
    if values.ndim != 2 or not 2 <= len(values) == values.shape[1]:
        raise DataError(
            f"A covariance matrix is square, with two variables or more; this has the shape {values.shape}."
        )
    return np.where(np.isnan(values), values.T, values), names or default_names(len(values))


def _factor(matrix: np.ndarray, names: tuple[Hashable, ...]) -> np.ndarray:
    """The lower Cholesky factor, or the reason why no rows can have this matrix."""
    is_absent = ~np.isfinite(matrix)
    if is_absent.any():
        a, b = np.argwhere(is_absent)[0]
        raise DataError(f"The matrix has no number for {names[a]!r} and {names[b]!r}. Fill it in, or drop one of them.")
    variances = matrix.diagonal()
    if (variances <= 0).any():
        a = np.flatnonzero(variances <= 0)[0]
        raise DataError(f"The variance of {names[a]!r} is {variances[a]:g}, and must be positive. Correct or drop it.")
    scales = np.sqrt(variances)
    correlations = matrix / scales / scales[:, None]
    is_asymmetric = np.abs(correlations - correlations.T) > _ASYMMETRY
    if is_asymmetric.any():
        a, b = np.argwhere(is_asymmetric)[0]
        raise DataError(
            f"The matrix is not symmetric: {names[a]!r} and {names[b]!r} have {matrix[a, b]:g} on one side and "
            f"{matrix[b, a]:g} on the other. Correct one, or leave one half empty (NaN)."
        )
    # LAPACK counts the variable at which it fails from 1, and gives 0 if it does not fail.
    factor, failed_at = lapack.dpotrf(correlations, lower=True)
    if failed_at or factor.diagonal().min() ** 2 < _LEAST_UNEXPLAINED:
        last = failed_at - 1 if failed_at else int(factor.diagonal().argmin())
        raise DataError(
            f"The matrix is not positive definite: {quoted(names[:last])} would explain all of the variance of "
            f"{names[last]!r}, or more. A typing error, rounding, pairwise deletion or a total does that. Correct or "
            "drop that variable."
        )
    return factor * scales[:, None]


class Covariance:
    """A covariance or correlation matrix, to pass wherever linear Gaussian rows would go.

    Args:
        matrix: A square array, or a pandas, polars or Arrow table. One half may be NaN.
        n_rows: The number of cases that it was computed from.

    >>> Covariance([[1, 0.5], [0.5, 1]], n_rows=164)
    Covariance(2 variables, n_rows=164)
    """

    def __init__(self, matrix: Any, n_rows: int) -> None:
        values, self._names = _square(as_pandas(matrix))
        check_whole("n_rows", n_rows, 1)
        least = max(limits.FEWEST_ROWS, len(values) + 2)
        if not least <= n_rows <= limits.CASES:
            raise DataError(
                f"n_rows={n_rows:,} must be from {least:,} to {limits.CASES:,} for {len(values):,} variables. Give the "
                "number of cases behind the matrix, or use fewer variables."
            )
        self._factor, self._n_rows = _factor(values, self._names), int(n_rows)

    @cached_property
    def _rows(self) -> pd.DataFrame:
        width = len(self._names)
        # Past `MOST_COPIES` a row stands for several cases. Twice as many rows as columns keep the noise of full rank.
        n_made = min(self._n_rows, max(MOST_COPIES, 2 * width))
        weights = shared_out(np.array([self._n_rows]), np.array([n_made]))
        noise = np.random.default_rng(0).standard_normal((len(weights), width))
        noise -= np.average(noise, axis=0, weights=weights)
        noise_factor = np.linalg.cholesky((noise.T * weights) @ noise / (self._n_rows - 1))
        uncorrelated = solve_triangular(noise_factor, noise.T, lower=True)
        rows = pd.DataFrame((self._factor @ uncorrelated).T, columns=list(self._names))
        rows.attrs[STANDS_FOR] = self._n_rows
        return rows

    def __repr__(self) -> str:
        return f"Covariance({len(self._names):,} variables, n_rows={self._n_rows})"


def rows_of(covariance: Covariance) -> pd.DataFrame:
    """Gaussian rows with exactly that matrix."""
    return covariance._rows  # noqa: SLF001


def stands_for(table: object) -> int | None:
    """The number of cases behind rows that were made from a matrix; None for real rows."""
    return getattr(table, "attrs", {}).get(STANDS_FOR)
