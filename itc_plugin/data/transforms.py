"""A `Dataset` with other values for the same cases. This is part of that type, and may look inside it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from itc_plugin.data.correlations import whitening
from itc_plugin.data.curves import normal_scores
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.shapes import standardised_rows
from itc_plugin.data.weights import MOST_COPIES

# Normal scores are compared to this many decimals, and one nearer to 0 than `_NO_SIGN` has no sign to go by.
_DECIMALS, _NO_SIGN = 6, 1e-3
# A column's body lies between these quantiles. A value is far out if it lies beyond one by `_FAR` times its distance
# from the median: for a normal column that is 8 standard deviations, so that mere skew does not count.
_BODY, _FAR = (0.05, 0.95), 4
# A far value is predicted from this many other columns, and is a slip if it misses by this many standard errors.
_PARTNERS, _CONTRADICTED = 6, 3.5


class Ranked(NamedTuple):
    """A table on normal scores, and the groups of `twins`: columns that rank the cases alike."""

    data: Dataset
    twins: list[list[int]]


class Mended(NamedTuple):
    data: Dataset
    n_slips: int


def _with_values(data: Dataset, values: np.ndarray) -> Dataset:
    return replace(data, _cases=replace(data._cases, values=values), _undropped=None)


def emptied(data: Dataset, fills: Mapping[int, float]) -> Dataset:
    """With a gap wherever a node has the value that it was filled with. Nothing models those."""
    if not fills:
        return data
    values = data._cases.values.copy(order="F")
    for node, value in fills.items():
        values[values[:, node] == value, node] = np.nan
    return replace(data, _cases=replace(data._cases, values=values, has_gaps=True), _undropped=None, _filling=None)


def centred(data: Dataset, nodes: Sequence[int]) -> Dataset:
    """With the mean, or the commonest category, in the gaps of some nodes. Only a trial's covariates can bear that."""
    values = data._cases.values.copy(order="F")
    for node in nodes:
        known, counts = data.distribution(node)
        centre = known[counts.argmax()] if data.levels[node] else np.average(known, weights=counts)
        values[np.isnan(values[:, node]), node] = centre
    whole = {name: dtype for name, dtype in data.whole.items() if name not in data.labels.of(nodes)}
    return replace(_with_values(data, values), whole=whole)


def as_set(data: Dataset, node: int, conditions: Sequence[int]) -> Dataset:
    """The cases of some conditions, in which a node varies only as far as an experiment made it.

    Where it was not set it has its mean, so that the slope on it is that of two-stage least squares. A node of more
    than two categories has no mean, so it must have been set in all of those conditions.
    """
    set_in, data = data.regime(node), data.with_gaps_kept()._in_conditions(list(conditions))
    cases = data._cases
    values, counts = cases.values.copy(order="F"), cases.each_count()
    is_free = ~np.isnan(values[:, node]) & ~cases.in_conditions(set_in)
    if is_free.any():
        values[is_free, node] = np.average(values[is_free, node], weights=counts[is_free])
    return _with_values(data, values)


def _ranking_key(scores: np.ndarray) -> int:
    """Equal for columns with the same ranks, or with opposite ones."""
    sign = np.sign(scores[np.argmax(np.abs(scores) > _NO_SIGN)])
    return hash(np.rint(sign * scores * 10.0**_DECIMALS).astype(np.int64).tobytes())


def ranked(data: Dataset) -> Ranked:
    """The complete cases, with normal scores for the numeric columns.

    The scores of twins would be duplicates, so only the twin that is nearest to them gets them.
    """
    data = data.complete()
    cases = data._cases
    values = np.array(cases.values, order="F")
    groups: dict[int, list[int]] = {}
    for node in np.flatnonzero(data.levels == 0).tolist():
        values[:, node] = normal_scores(cases.values[:, node], cases.weights)
        groups.setdefault(_ranking_key(values[:, node]), []).append(node)
    twins = [group for group in groups.values() if len(group) > 1]
    for group in twins:
        likeness = np.abs(cases.total(standardised_rows(cases.values.T[group]).T * values[:, group[:1]]))
        for node in np.delete(group, likeness.argmax()):
            values[:, node] = cases.values[:, node]
    return Ranked(_with_values(data, values), twins)


def _far_rows(column: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The rows of `column` that lie far beyond the tails of the `usual` values."""
    low, middle, high = np.quantile(usual, [_BODY[0], 0.5, _BODY[1]])
    if not low < middle < high:
        return np.empty(0, int)
    return np.flatnonzero((column > high + _FAR * (high - middle)) | (column < low - _FAR * (middle - low)))


def _predicted(scores: Dataset, node: int, rows: np.ndarray) -> tuple[np.ndarray, float]:
    """What the columns most like the node predict for it in some rows, and the variance that they leave."""
    own, correlations = scores.starts[node], scores.correlations
    ties = correlations.row(own)
    partners = [other for other in np.argsort(-np.abs(ties))[: _PARTNERS + 1].tolist() if other != own]
    slopes = np.linalg.lstsq(correlations.among(partners), ties[partners], rcond=None)[0]
    return correlations.standardised(scores._columns[rows])[:, partners] @ slopes, 1 - ties[partners] @ slopes


def without_slips(data: Dataset, scores: Dataset) -> Mended:
    """`scores`, the ranked `data`, with each slip set to what the other columns predict.

    A slip is a value that lies far beyond its column's tail, and that its row contradicts. Its rank alone would still
    be a large error, and errors of measurement show as false edges. A value that was set from outside is no slip.
    """
    if data.has_experiments:
        return Mended(scores, 0)
    cases = data.complete()._cases
    usual = cases.values if cases.weights is None else data.sample(MOST_COPIES).cases()
    mended, n_slips = None, 0
    for node in np.flatnonzero(data.levels + data.steps == 0).tolist():
        far = _far_rows(cases.values[:, node], usual[:, node])
        if not len(far):
            continue
        predicted, variance = _predicted(scores, node, far)
        is_slip = (scores._cases.values[far, node] - predicted) ** 2 > _CONTRADICTED**2 * variance
        if is_slip.any():
            if mended is None:
                mended = scores._cases.values.copy(order="F")
            mended[far[is_slip], node] = predicted[is_slip]
            n_slips += round(cases.each_count()[far[is_slip]].sum())
    return Mended(scores if mended is None else _with_values(scores, mended), n_slips)


def as_numbers(data: Dataset) -> Dataset:
    """The complete cases, with each categorical column numbered so that it correlates most with the others."""
    data = data.complete()
    matrix, numbered = data.correlations.matrix, data
    if categorical := np.flatnonzero(data.levels > 2).tolist():
        values, deviations = data._cases.values.copy(order="F"), data.correlations.deviations()
        for node in categorical:
            own = data.columns_of([node])
            white = whitening(matrix[np.ix_(own, own)])
            ties = white.T @ np.delete(matrix[own], own, axis=1)
            weights = white @ np.linalg.svd(ties, full_matrices=False)[0][:, 0]
            values[:, node] = np.append(0, weights / deviations[own])[data._codes[node]]
        numbered = _with_values(data, values)
    return replace(numbered, levels=np.zeros_like(data.levels), steps=np.zeros_like(data.steps))
