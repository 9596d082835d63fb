"""Least squares from shared correlations: the coefficient of a treatment, for many targets at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr

from itc_plugin.core.errors import DataError, quoted
from itc_plugin.data.correlations import EXACT, whitening
from itc_plugin.data.dataset import Dataset

# An exact fit is left this share of its variance, since a standard error of 0 marks an effect known to be 0.
_LEAST_UNEXPLAINED = 1e-16


class Slopes(NamedTuple):
    """Coefficients and their standard errors. An error of 0 marks an effect known to be 0."""

    estimates: np.ndarray
    errors: np.ndarray
    freedom: int

    def p_values(self) -> np.ndarray:
        ratios = np.divide(self.estimates, self.errors, out=np.zeros_like(self.errors), where=self.errors > 0)
        return 2 * stdtr(self.freedom, -np.abs(ratios))


def check_numeric(data: Dataset, nodes: Sequence[int]) -> None:
    """Refuse a treatment or an outcome whose values have no order."""
    if unordered := [node for node in nodes if data.levels[node] > 2]:
        names = data.labels.of(unordered)
        raise DataError(
            f"{quoted(names)} has more than two categories, so no one number is its effect or the effect on "
            f"it. Recode it as two groups or, if its values are amounts, pass kinds={{{names[0]!r}: "
            "'continuous'}. The graph-based methods of classify_relation take it as it is."
        )


def no_variation(data: Dataset, node: int, adjustment: Sequence[int]) -> DataError:
    has_codes = any(data.levels[each] > 2 or data.is_grouping(each) for each in adjustment)
    codes = " If whole numbers were wrongly read as categories, declare them continuous in kinds=." if has_codes else ""
    return DataError(
        f"In these {data.n_rows} rows, adjusting for {quoted(data.labels.of(adjustment))} would leave no variation in "
        f"{data.labels.names[node]!r} to estimate an effect from. Use more rows, or drop a column.{codes}"
    )


class LeastSquares:
    """Regressions with an intercept. A categorical covariate enters as indicators."""

    def __init__(self, data: Dataset, *, standardised: bool = False) -> None:
        self.data = data = data.complete()
        self._scales = np.ones(data.starts[-1]) if standardised else data.correlations.deviations()

    def fit(self, treatment: int, targets: np.ndarray, adjustment: Sequence[int]) -> Slopes:
        """Regress each target on the treatment and the adjustment set. A target in that set gets exactly 0."""
        data, correlations = self.data, self.data.correlations
        x, ys, given = data.starts[treatment], data.starts[targets], data.columns_of(adjustment)
        if len(ys) == 1:
            cross = correlations.among([*given, x, ys[0]])[:-1, -2:]
        else:
            cross = np.array([correlations.row(column)[np.append(x, ys)] for column in [*given, x]])
        explained = whitening(correlations.among(given)).T @ cross[:-1]
        freedom = data.n_rows - len(explained) - 2
        covariances = cross[-1] - explained[:, 0] @ explained
        if freedom < 1 or covariances[0] < EXACT:
            raise no_variation(data, treatment, adjustment)
        slopes = covariances[1:] / covariances[0]
        unexplained = 1 - (explained[:, 1:] ** 2).sum(axis=0) - slopes * covariances[1:]
        errors = np.sqrt(np.maximum(unexplained, _LEAST_UNEXPLAINED) / (freedom * covariances[0]))
        units = self._scales[ys] / self._scales[x]
        for node in (treatment, *adjustment):
            units[targets == node] = 0
        return Slopes(slopes * units + 0.0, errors * units, freedom)


def p_of_terms(terms: np.ndarray, values: np.ndarray) -> float:
    """The F test of some plain columns, beside a mean; 1 if the rows are too few for it."""
    if len(values) < 2:
        return 1.0
    terms, values = terms - terms.mean(axis=0), values - values.mean()
    slopes, _, rank, _ = np.linalg.lstsq(terms, values, rcond=np.sqrt(EXACT))
    explained, freedom = float(values @ terms @ slopes), len(values) - rank - 1
    if not rank or freedom < 1 or explained <= 0:
        return 1.0
    return float(fdtrc(rank, freedom, explained / rank * freedom / max(values @ values - explained, EXACT * explained)))
