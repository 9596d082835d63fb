"""Cheap signs that numeric columns are not linear and Gaussian. They look at every case, so give them a sample."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from itc_plugin.data.correlations import BLOCK_CELLS
from itc_plugin.data.curves import DAMPING
from itc_plugin.data.dataset import Dataset

# The share of linear Gaussian tables in which a screen may cry wolf. That costs time, and no accuracy.
_FALSE_ALARMS = 0.01
# For a standardised normal sample: the mean of |x|, and sqrt(rows) times the standard errors of the means of x|x|
# and of |x|.
_NORMAL_SIZE, _LEAN_ERROR, _SIZE_ERROR = math.sqrt(2 / math.pi), 0.6734, 0.2124
# Standard errors added to the bar of those two, since in small samples they have longer tails than a normal law.
_SMALL_SAMPLES = 0.5
# A line is taken to leave at least this share of the variance, or rounding would pass for a curve.
_LEAST_UNEXPLAINED = 1e-3
# A variance below this is none; single precision cannot tell it from 0.
_NO_VARIANCE = 1e-9
# The curves of a larger table are worked out anew each time, to spare memory.
_KEPT_CELLS = 5_000_000


def _bar(n_tests: int) -> float:
    """The normal score that any of so many tests passes by chance in `_FALSE_ALARMS` of all tables."""
    return float(-ndtri(_FALSE_ALARMS / (2 * max(1, n_tests))))


def _in_batches(count: int, cells_each: int, cells: int = BLOCK_CELLS) -> Iterator[slice]:
    step = max(1, cells // cells_each)
    return (slice(start, start + step) for start in range(0, count, step))


def standardised_rows(rows: np.ndarray) -> np.ndarray:
    """Each row with mean 0 and variance 1, in single precision."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.finfo(float).tiny)
    return _unit(rows.astype(np.float32))


def _unit(rows: np.ndarray) -> np.ndarray:
    rows /= np.sqrt(np.maximum(_means(rows, rows), _NO_VARIANCE))
    return rows


def _means(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)[:, None] / first.shape[1]


def is_normal(data: Dataset) -> bool:
    """Whether no numeric column is skewed, has odd tails, or has a far outlier.

    Low powers of the values show that about as well as skewness and kurtosis, and reach their normal law sooner.
    """
    values, nodes, signs_each = data.cases(), np.flatnonzero(data.levels == 0), 3
    root, bar = math.sqrt(data.n_rows), _bar(signs_each * data.width) + _SMALL_SAMPLES
    for batch in _in_batches(len(nodes), data.n_rows):
        rows = standardised_rows(values.T[nodes[batch]])
        sizes = np.abs(rows)
        lean = np.abs(_means(rows, sizes)).max() * root / _LEAN_ERROR
        tails = np.abs(sizes.mean(axis=1) - _NORMAL_SIZE).max() * root / _SIZE_ERROR
        if max(lean, tails) > bar or sizes.max() > _bar(signs_each * values.size):
            return False
    return True


class _Curves(NamedTuple):
    """A U and an S of some standardised rows, uncorrelated with them. They level off, so no one value dominates."""

    u: np.ndarray
    s: np.ndarray


def _curves(rows: np.ndarray) -> _Curves:
    damped = rows * rows
    damped += DAMPING
    np.reciprocal(damped, out=damped)
    curves = _Curves(damped, damped * rows)
    for curve in curves:
        curve -= curve.mean(axis=1, keepdims=True)
        curve -= _means(curve, rows) * rows
        _unit(curve)
    return curves


class Bends:
    """Finds pairs in which one column follows a curve of the other, beyond what a straight line explains."""

    def __init__(self, data: Dataset) -> None:
        self.data, columns = data, data.case_block().columns
        self.lines = np.empty((data.starts[-1], data.n_rows), np.float32)
        for batch in _in_batches(len(self.lines), data.n_rows):
            self.lines[batch] = standardised_rows(columns.T[batch])
        self.node_of = np.repeat(np.arange(data.width), np.diff(data.starts))
        self.numbers = np.flatnonzero(data.levels[self.node_of] == 0)
        self._kept: list[tuple[np.ndarray, _Curves]] | None = None

    def _found(self, curves: _Curves, effects: np.ndarray, straight: np.ndarray, n_tests: int) -> np.ndarray:
        """Which `effects` follow which curves, given the `straight` correlations between the two."""
        unexplained = np.maximum(1 - straight * straight, _LEAST_UNEXPLAINED)
        least = np.float32(self.data.n_rows * _bar(len(curves) * n_tests) ** 2) * unexplained
        return (np.square(curves.u @ effects.T) > least) | (np.square(curves.s @ effects.T) > least)

    def causes(self) -> np.ndarray:
        """The nodes of which some other column follows a curve."""
        straight = self.data.correlations.matrix[self.numbers].astype(np.float32)
        found = self._found(_curves(self.lines[self.numbers]), self.lines, straight, straight.size)
        return self.node_of[self.numbers[found.any(axis=1)]]

    def _all_curves(self) -> Iterator[tuple[np.ndarray, _Curves]]:
        for batch in _in_batches(len(self.numbers), self.data.n_rows, 2 * BLOCK_CELLS):
            yield self.numbers[batch], _curves(self.lines[self.numbers[batch]])

    def partners(self, nodes: Sequence[int]) -> list[int]:
        """The nodes that follow a curve of one of `nodes`, or that one of those follows a curve of."""
        if self._kept is None and len(self.numbers) * self.data.n_rows <= _KEPT_CELLS:
            self._kept = list(self._all_curves())
        columns = self.data.columns_of(nodes)
        own, is_number = self.lines[columns], np.isin(columns, self.numbers)
        straight, n_tests = own @ self.lines.T / self.data.n_rows, 2 * len(own) * len(self.lines)
        linked = np.asarray(self._found(_curves(own[is_number]), self.lines, straight[is_number], n_tests).any(axis=0))
        for some, curves in self._kept or self._all_curves():
            linked[some] |= self._found(curves, own, straight[:, some].T, n_tests).any(axis=1)
        return np.unique(self.node_of[linked]).tolist()
