"""Cheap signs that numeric columns are not linear and Gaussian, and the transforms that answer them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from itc_plugin.data.dataset import Dataset
from itc_plugin.data.weights import MOST_COPIES

# The share of linear Gaussian tables in which a screen may cry wolf. That costs time, and no accuracy.
_FALSE_ALARMS = 0.01
# The curves of a larger table are worked out anew each time, to spare memory.
_KEPT_CELLS = 5_000_000
_KNOTS = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])


def _bar(n_tests: int) -> float:
    return float(-ndtri(_FALSE_ALARMS / (2 * max(1, n_tests))))


def _slabs(data: Dataset) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The numeric nodes, some at a time, with a standardised row of values for each."""
    nodes, step = np.flatnonzero(data.levels == 0), max(1, 2**17 // data.n_rows)
    for start in range(0, len(nodes), step):
        yield nodes[start : start + step], _standardised(data.values.T[nodes[start : start + step]])


def _standardised(rows: np.ndarray) -> np.ndarray:
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows /= np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    return _unit(rows.astype(np.float32))


def _unit(rows: np.ndarray) -> np.ndarray:
    rows /= np.sqrt(np.maximum(_means(rows, rows), 1e-9))
    return rows


def _means(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)[:, None] / first.shape[1]


def is_normal(data: Dataset) -> bool:
    """Whether no numeric column is skewed, has odd tails, or has a far outlier.

    Low powers of the values show that about as well as skewness and kurtosis, and reach their normal law sooner.
    """
    root, bar = math.sqrt(data.n_rows), _bar(3 * data.width) + 0.5
    for _, rows in _slabs(data):
        sizes = np.abs(rows)
        lean = np.abs(_means(rows, sizes)).max() * root / 0.6734
        tails = np.abs(sizes.mean(axis=1) - math.sqrt(2 / math.pi)).max() * root / 0.2124
        if max(lean, tails) > bar or sizes.max() > _bar(3 * data.values.size):
            return False
    return True


def _curves(rows: np.ndarray) -> list[np.ndarray]:
    """A U and an S of each standardised row, uncorrelated with it. They level off, so no one value dominates."""
    damped = rows * rows
    damped += 4
    np.reciprocal(damped, out=damped)
    curves = [damped, damped * rows]
    for curve in curves:
        curve -= curve.mean(axis=1, keepdims=True)
        curve -= _means(curve, rows) * rows
    return list(map(_unit, curves))


class Bends:
    """Finds pairs in which one column follows a curve of the other, beyond what a straight line explains."""

    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.lines = np.empty((data.starts[-1], data.n_rows), np.float32)
        for start in range(0, len(self.lines), step := max(1, 2**17 // data.n_rows)):
            self.lines[start : start + step] = _standardised(data.correlations.values.T[start : start + step])
        self.node_of = np.repeat(np.arange(data.width), np.diff(data.starts))
        self.numbers = np.flatnonzero(data.levels[self.node_of] == 0)
        self._kept: list[tuple[np.ndarray, list[np.ndarray]]] | None = None

    def _found(self, curves: list[np.ndarray], effects: np.ndarray, straight: np.ndarray, n_tests: int) -> np.ndarray:
        least = np.float32(self.data.n_rows * _bar(2 * n_tests) ** 2) * np.maximum(1 - straight * straight, 1e-3)
        return np.logical_or(*(np.square(curve @ effects.T) > least for curve in curves))

    def causes(self) -> np.ndarray:
        """The nodes of which some other column follows a curve."""
        straight = self.data.correlations.matrix[self.numbers].astype(np.float32)
        found = self._found(_curves(self.lines[self.numbers]), self.lines, straight, straight.size)
        return self.node_of[self.numbers[found.any(axis=1)]]

    def _all_curves(self) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
        for start in range(0, len(self.numbers), step := max(1, 2**18 // self.data.n_rows)):
            yield self.numbers[start : start + step], _curves(self.lines[self.numbers[start : start + step]])

    def partners(self, nodes: Sequence[int]) -> list[int]:
        """The nodes that follow a curve of one of `nodes`, or that one of those follows a curve of."""
        if self._kept is None and len(self.numbers) * self.data.n_rows <= _KEPT_CELLS:
            self._kept = list(self._all_curves())
        columns = self.data.columns_of(nodes)
        own, is_number = self.lines[columns], np.isin(columns, self.numbers)
        straight, n_tests = own @ self.lines.T / self.data.n_rows, 2 * len(own) * len(self.lines)
        linked: Any = self._found(_curves(own[is_number]), self.lines, straight[is_number], n_tests).any(axis=0)
        for some, curves in self._kept or self._all_curves():
            linked[some] |= self._found(curves, own, straight[:, some].T, n_tests).any(axis=1)
        return np.unique(self.node_of[linked]).tolist()


def normal_scores(column: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The normal quantile of each value's rank, with ties averaged."""
    places = np.unique(column, return_inverse=True)[1]
    counts = np.bincount(places, weights)
    return ndtri((np.cumsum(counts) - counts / 2) / counts.sum())[places]


def ranked(data: Dataset) -> tuple[Dataset, list[list[int]]]:
    """The table with normal scores for its numeric columns, and the groups of those that rank the rows alike.

    A group's scores would be duplicates, so only the member that is nearest to them gets them.
    """
    values, groups = np.array(data.values, order="F"), dict[int, list[int]]()
    for node in np.flatnonzero(data.levels == 0).tolist():
        scores = values[:, node] = normal_scores(data.values[:, node], data.weights)
        sign = np.sign(scores[np.argmax(np.abs(scores) > 1e-3)])
        groups.setdefault(hash(np.rint(sign * scores * 1e6).astype(np.int64).tobytes()), []).append(node)
    twins = [group for group in groups.values() if len(group) > 1]
    for group in twins:
        likeness = np.abs(_standardised(data.values.T[group]) @ values[:, group[0]])
        for node in np.delete(group, likeness.argmax()):
            values[:, node] = data.values[:, node]
    return replace(data, values=values), twins


def without_slips(data: Dataset, scores: Dataset) -> tuple[Dataset, int]:
    """`scores` with each slip set to what the other columns predict, and the number of those.

    A slip is a value of `data` that lies far beyond its column's tail, and that its row contradicts. Its rank alone
    would still be a large error, and errors of measurement show as false edges.
    """
    mended, count, cases = scores.values, 0, (data if data.weights is None else data.sample(MOST_COPIES)).values
    for node in np.flatnonzero(data.levels + data.steps == 0).tolist():
        column = data.values[:, node]
        low, middle, high = np.quantile(cases[:, node], [0.05, 0.5, 0.95])
        far = np.flatnonzero((column > high + 4 * (high - middle)) | (column < low - 4 * (middle - low)))
        if not (len(far) and low < middle < high):
            continue
        own, correlations = scores.starts[node], scores.correlations
        ties = correlations.row(own)
        partners = [other for other in np.argsort(-np.abs(ties))[:7].tolist() if other != own]
        weights = np.linalg.lstsq(correlations.among(partners), ties[partners], rcond=None)[0]
        predicted = correlations.standardised(far)[:, partners] @ weights
        slips = (scores.values[far, node] - predicted) ** 2 > 3.5**2 * (1 - ties[partners] @ weights)
        if slips.any():
            mended = mended if count else mended.copy(order="F")
            mended[far[slips], node], count = predicted[slips], count + int(slips.sum())
    return (replace(scores, values=mended) if count else scores), count


class Spline:
    """The columns of a natural cubic spline beyond the straight line, orthonormal on the given values."""

    def __init__(self, column: np.ndarray) -> None:
        few = len(column) < 200
        self.knots = np.unique(np.quantile(column, _KNOTS[[0, 2, 4, 6]] if few else _KNOTS, method="inverted_cdf"))
        self.weights = np.zeros((0, 0))
        if len(self.knots) > 2:
            basis = self._basis(column)
            unexplained = np.eye(basis.shape[1])[:, 2:]
            unexplained[:2] = -np.linalg.lstsq(basis[:, :2], basis[:, 2:], rcond=None)[0]
            _, sizes, directions = np.linalg.svd(basis @ unexplained, full_matrices=False)
            kept = sizes > 1e-8 * sizes[0]
            self.weights = unexplained @ directions[kept].T / sizes[kept] * math.sqrt(len(column))

    def _basis(self, column: np.ndarray) -> np.ndarray:
        """Hastie, Tibshirani and Friedman's equations 5.4 and 5.5, on knots from 0 to 1."""
        x, knots = ((values - self.knots[0]) / np.ptp(self.knots) for values in (column, self.knots))
        inside, beyond = np.minimum(x, 1)[:, None], np.maximum(x - 1, 0)[:, None]
        past = np.maximum(inside - knots[:-1], 0)
        cubes = past * past * (past + 3 * beyond) / (1 - knots[:-1])
        return np.column_stack([np.ones(len(x)), x, cubes[:, :-1] - cubes[:, -1:]])

    def __call__(self, column: np.ndarray) -> np.ndarray:
        return self._basis(column) @ self.weights if self.weights.size else np.empty((len(column), 0))
