"""How much a prediction tells about a column, in a unit that does not depend on the column's scale.

Each function gives twice the log of a likelihood ratio: the column given the prediction, against the column alone.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import digamma, xlogy

# If one value fills this share of a column, spacings cannot measure its entropy, and it is judged by so many classes.
_TIED, _CLASSES = 0.08, 12
# A prediction is cut into rows ** this classes, the usual rate for a chi-squared test of fit.
_CLASS_GROWTH = 0.4
# Predictions that agree to this many decimals are equal, and a spacing is at least `_LEAST_SPACING` / rows.
_DECIMALS, _LEAST_SPACING = 9, 1e-9
# A fitted probability is at least this share of its level's, so that one row cannot outweigh the rest.
_LEAST_SHARE = 0.05


def _entropy(values: np.ndarray, is_even: bool = False) -> float:
    """From the spacings of the sorted values (Vasicek 1976; Ebrahimi et al. 1994), up to a constant.

    The spacings of a random sample vary, which lowers the mean of their logs. Those of normal scores are even.
    """
    values, places, reach = np.sort(values), np.arange(len(values)), round(math.sqrt(len(values)) / 2)
    low, high = np.maximum(places - reach, 0), np.minimum(places + reach, len(values) - 1)
    steps = np.log(high - low) if is_even else digamma(high - low)
    return float((np.log(values[high] - values[low] + _LEAST_SPACING / len(values)) - steps).mean())


def _dithered(column: np.ndarray) -> np.ndarray:
    """Each tied value spread evenly over the room between its neighbours, so that the column has a density."""
    distinct, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    if len(distinct) in (1, len(column)):
        return column
    middles = (distinct[1:] + distinct[:-1]) / 2
    edges = np.concatenate([[2 * distinct[0] - middles[0]], middles, [2 * distinct[-1] - middles[-1]]])
    spread = edges[places] + np.random.default_rng(0).random(len(column)) * np.diff(edges)[places]
    return np.where(counts[places] > 1, spread, column)


def _classes(values: np.ndarray, most: int) -> np.ndarray:
    """Codes for up to `most` classes of about equal size. Equal values share one."""
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) <= most:
        return places
    return np.unique((np.cumsum(counts) - counts / 2) * most // len(values), return_inverse=True)[1][places]


def _by_classes(column: np.ndarray, prediction: np.ndarray) -> float:
    """G², less what chance gives. It lets the column's spread and shape vary with the prediction, as a count's do."""
    rows, columns = (
        _classes(column, _CLASSES),
        _classes(prediction.round(_DECIMALS), round(len(column) ** _CLASS_GROWTH)),
    )
    table = np.zeros((rows.max() + 1, columns.max() + 1))
    np.add.at(table, (rows, columns), 1)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(column)
    chance = np.minimum(expected, 1).sum() - sum(table.shape) + 1
    return float(2 * xlogy(table, table / expected).sum() - max(chance, 0))


def of_number(column: np.ndarray, prediction: np.ndarray, is_ranked: bool) -> float:
    """For a standardised column: the fall from its entropy to that of its residual, unless it is full of ties."""
    counts = np.unique(column, return_counts=True)[1]
    if counts.max() > _TIED * len(column):
        return _by_classes(column, prediction)
    column = _dithered(column)
    return 2 * len(column) * (_entropy(column, is_ranked) - _entropy(column - prediction))


def of_categories(codes: np.ndarray, probabilities: np.ndarray) -> float:
    """For unordered levels, from a least-squares fit to their indicators, which may leave the range from 0 to 1."""
    counts = np.bincount(codes)
    clipped = np.maximum(np.ascontiguousarray(probabilities.T), _LEAST_SHARE * counts[:, None] / len(codes))
    logs = np.log(clipped[codes, np.arange(len(codes))] / clipped.sum(axis=0))
    return 2 * float(logs.sum() - xlogy(counts, counts / len(codes)).sum())
