"""One estimate from those on several draws, by Rubin's rules as they stand for draws from a fitted model.

Such draws leave out much of the doubt about the model. If they spread by a share g of an estimate's variance, the whole
variance is 1 / (1 - g) times that (von Hippel and Bartlett 2021). A few draws can make g pass 1 by chance, so that is
taken as the first terms of its series. `benchmarks/gaps.py` measures how often the intervals then cover.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr

# Draws that differ by less than this share of a variance differ by rounding.
_NO_INCREASE = 1e-12
# The later terms of the series take g as at most this. Past it they would make intervals needlessly wide.
_MOST_IN_SERIES = 0.7


class Widening(NamedTuple):
    """What the filled cells add to an estimate's doubt.

    Attributes:
        factor: Its variance is this many times what it would be if they were real.
        freedom: The degrees of freedom with which the few draws tell that.
    """

    factor: np.ndarray
    freedom: np.ndarray

    def of_error(self, freedom: np.ndarray | float) -> np.ndarray:
        """The degrees of freedom of the widened error, from those of each draw's (Barnard and Rubin 1999)."""
        return combined(freedom / self.factor, self.freedom)


def combined(freedom: np.ndarray, of_draws: np.ndarray | float) -> np.ndarray:
    return np.asarray(freedom / (1 + freedom / of_draws))


def widening_by(spread: np.ndarray, n_draws: int) -> Widening:
    """`spread` is the variance between the draws' estimates, as a share of that within each."""
    bounded = np.minimum(spread, _MOST_IN_SERIES)
    increase = np.where(spread > _NO_INCREASE, spread / n_draws + spread + bounded**2 + bounded**3, 0)
    with np.errstate(divide="ignore"):
        return Widening(1 + increase, max(n_draws - 1, 1) * (1 + 1 / increase) ** 2)


class Estimate(NamedTuple):
    value: float
    error: float
    freedom: float


def pooled_estimate(each: list[Estimate]) -> Estimate:
    if len(each) == 1:
        return each[0]
    estimates, errors, freedoms = np.array(each).T
    within = np.mean(errors**2)
    widening = widening_by(estimates.var(ddof=1) / max(within, np.finfo(float).tiny), len(each))
    freedom = max(1.0, float(widening.of_error(freedoms.mean())))
    return Estimate(float(estimates.mean()), float(np.sqrt(within * widening.factor)), freedom)


def pooled_p_value(each: list[float]) -> float:
    """By the same rules on their normal scores (Licht 2010), of which each has a variance of 1 within its draw."""
    if len(each) == 1:
        return each[0]
    scores = -ndtri(np.maximum(each, np.finfo(float).tiny) / 2)
    widening = widening_by(scores.var(ddof=1), len(each))
    return float(2 * stdtr(widening.freedom, -scores.mean() / np.sqrt(widening.factor)))
