"""Each column as the terms of a regression: indicators for categories, or a line with any curves that it needs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from itc_plugin.data.correlations import whitening
from itc_plugin.data.curves import centre_and_unit, needs_ranks, normal_scores, u_and_s
from itc_plugin.data.variables import Variables

# A skewed column gets the scale on which this many of its strongest ties are stronger.
_TIES_COMPARED = 5
# The chance that a column with only straight ties gets curves, which costs time and no accuracy.
_FALSE_CURVES = 0.01
# A second U is this much wider than the first, so that together they also follow a parabola into its tails.
_WIDER = 3
# Scales, curves and the candidates for predictors are chosen on at most so many rows.
_ROWS_TO_CHOOSE_ON = 10_000
# Columns are compared with all others in batches of this many, which bounds the memory on a wide table.
_BATCH = 250
# Terms are made for so many rows at a time, which stay in the processor's cache.
_ROWS_AT_ONCE = 4_000
# Sums of squares below these are rounding: of a column, and of its products with a curve.
_TINY, _NO_SPREAD = 1e-12, 1e-6


class Scale(Enum):
    RAW = auto()
    RANKS = auto()


@dataclass(frozen=True, kw_only=True)
class Terms:
    """How one column's values become terms of mean 0 and variance 1: indicators; or lines, and then any bends.

    Attributes:
        distinct: The values that it has, in rising order, with the `shares` of the cases that have each.
        is_stepped: It is a scale, which takes no values between its steps.
        scores: The normal score of each distinct value, if the column is skewed.
        scales: Those on which it has a line.
        moments: The mean and the standard deviation on each scale.
    """

    distinct: np.ndarray
    shares: np.ndarray
    is_categorical: bool = False
    is_stepped: bool = False
    scores: np.ndarray | None = None
    scales: tuple[Scale, ...] = ()
    moments: dict[Scale, tuple[float, float]] = field(default_factory=dict)
    bends: bool = False

    @property
    def has_categories(self) -> bool:
        """A column of two values has a line like a number, and yet nothing between them."""
        return self.is_categorical or len(self.distinct) <= 2

    def on_scale(self, values: np.ndarray, scale: Scale) -> np.ndarray:
        return values if self.scores is None or scale is Scale.RAW else np.interp(values, self.distinct, self.scores)

    def _line(self, values: np.ndarray, scale: Scale) -> np.ndarray:
        centre, unit = self.moments[scale]
        return (self.on_scale(values, scale) - centre) / unit

    def unscaled(self, line: np.ndarray, scale: Scale) -> np.ndarray:
        """The values, or the normal scores, that a line stands for."""
        centre, unit = self.moments[scale]
        return centre + unit * line

    def value_at(self, line: np.ndarray) -> np.ndarray:
        """For the first line. On ranks and on a scale it is the nearest value that the column has."""
        if self.scales[0] is Scale.RAW and not self.is_stepped:
            return self.unscaled(line, Scale.RAW)
        return self.distinct[np.searchsorted(self._midpoints, line)]

    @cached_property
    def _midpoints(self) -> np.ndarray:
        line = self._line(self.distinct, self.scales[0])
        return (line[1:] + line[:-1]) / 2

    def _lines(self, values: np.ndarray) -> np.ndarray:
        return np.array([self._line(values, scale) for scale in self.scales]).reshape(len(self.scales), len(values)).T

    def _further(self, values: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """The indicators, or the curves together with any scale that has no line."""
        if self.is_categorical:
            return (values[:, None] == self.distinct[1:]).astype(float)
        other_scales = [self._line(values, scale) for scale in self.moments if scale not in self.scales]
        return np.column_stack([*u_and_s(lines[:, -1]), u_and_s(lines[:, -1] / _WIDER)[0], *other_scales])

    @cached_property
    def _mixing(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What makes the further terms uncorrelated, with the lines and among themselves."""
        lines = self._lines(self.distinct)
        further, weighted = self._further(self.distinct, lines), lines.T * self.shares
        means, slopes = self.shares @ further, np.linalg.pinv(weighted @ lines, hermitian=True) @ (weighted @ further)
        left = further - means - lines @ slopes
        return means, slopes, whitening(left.T * self.shares @ left)

    @cached_property
    def _of_each_category(self) -> np.ndarray:
        means, _, white = self._mixing
        return np.asarray((self._further(self.distinct, self._lines(self.distinct)) - means) @ white)

    def __call__(self, values: np.ndarray, lines: np.ndarray | None = None) -> np.ndarray:
        """One row a value. The `lines` may be given, if they were drawn each for itself."""
        if self.is_categorical:
            return self._of_each_category.take(np.searchsorted(self.distinct, values), axis=0)
        if lines is None:
            lines = self._lines(values)
        if not self.bends:
            return lines
        means, slopes, white = self._mixing
        return np.hstack([lines, (self._further(values, lines) - means - lines @ slopes) @ white])

    def on_both_scales(self) -> Terms:
        return self if self.scores is None else replace(self, scales=(Scale.RAW, Scale.RANKS))


def _plain_terms(column: np.ndarray, *, is_categorical: bool, is_stepped: bool) -> Terms:
    distinct, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    shares = counts / counts.sum()
    if is_categorical and len(distinct) > 2:
        return Terms(distinct=distinct, shares=shares, is_categorical=True)
    centre, unit = centre_and_unit(distinct, shares)
    terms = Terms(
        distinct=distinct,
        shares=shares,
        is_stepped=is_stepped,
        scales=(Scale.RAW,),
        moments={Scale.RAW: (centre, unit)},
    )
    if terms.has_categories or not needs_ranks((distinct - centre) / unit, shares):
        return terms
    scores = normal_scores(distinct, counts)
    moments = terms.moments | {Scale.RANKS: centre_and_unit(scores, shares)}
    return replace(terms, scores=scores, scales=(Scale.RANKS,), moments=moments)


def nodes_of_terms(terms: dict[int, Terms]) -> np.ndarray:
    return np.repeat(list(terms), [own(own.distinct[:1]).shape[1] for own in terms.values()])


def rows_to_choose_on(values: np.ndarray) -> np.ndarray:
    if len(values) <= _ROWS_TO_CHOOSE_ON:
        return values
    return np.asarray(values[np.sort(np.random.default_rng(0).choice(len(values), _ROWS_TO_CHOOSE_ON, replace=False))])


def design_of(values: np.ndarray, terms: dict[int, Terms], *, with_ones: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """One row a term and one column a case, with 0 in the gaps; and the node of each term. Any ones come last."""
    node_of = nodes_of_terms(terms)
    design, first = np.empty((len(node_of) + int(with_ones), len(values))), 0
    design[len(node_of) :] = 1
    for node, own in terms.items():
        is_gap = np.isnan(values[:, node])
        for rows in _batches(len(values), _ROWS_AT_ONCE):
            block = own(np.where(is_gap[rows], own.distinct[0], values[rows, node])).T
            np.multiply(block, ~is_gap[rows], out=design[first : first + len(block), rows])
        first += len(block)
    return design, node_of


def _unit_rows(design: np.ndarray) -> np.ndarray:
    return design / np.sqrt(np.maximum(np.einsum("ij,ij->i", design, design), _TINY))[:, None]


def _batches(count: int, size: int = _BATCH) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


def squared_ties(
    own: tuple[np.ndarray, np.ndarray], others: tuple[np.ndarray, np.ndarray]
) -> Iterator[tuple[int, np.ndarray]]:
    """For each term of one design, its node and its squared correlation with each term of other nodes in another."""
    (design, nodes), against = own, _unit_rows(others[0])
    for batch in _batches(len(design)):
        ties = (_unit_rows(design[batch]) @ against.T) ** 2
        ties[nodes[batch, None] == others[1]] = 0
        yield from zip(nodes[batch].tolist(), ties)


def _on_best_scales(values: np.ndarray, terms: dict[int, Terms]) -> dict[int, Terms]:
    """Skew alone does not say that ties are straight in ranks: a skewed cause may act in proportion to its size."""
    ranked = {node: own for node, own in terms.items() if own.scores is not None}
    if not ranked:
        return terms
    raw = {node: replace(own, scales=(Scale.RAW,)) for node, own in ranked.items()}
    all_ranked, all_raw = design_of(values, terms), design_of(values, terms | raw)

    def strengths(design: tuple[np.ndarray, np.ndarray]) -> dict[int, float]:
        is_skewed = np.isin(design[1], list(ranked))
        ties = squared_ties((design[0][is_skewed], design[1][is_skewed]), design)
        return {node: np.sort(squares)[-_TIES_COMPARED:].sum() for node, squares in ties}

    of_ranks, of_raw = strengths(all_ranked), strengths(all_raw)
    return terms | {node: raw[node] for node in ranked if of_raw[node] > of_ranks[node]}


def _beyond_lines(
    curve: np.ndarray, line: np.ndarray, has_own: np.ndarray, others: np.ndarray, has: np.ndarray
) -> np.ndarray:
    """For each curve and each other term, the squared normal score of their tie once the curve's line is taken out.

    Every array has one row a term and 0 in the gaps. Each two use the rows that have both, and no spread is assumed.
    """
    count = np.maximum(has_own @ has.T, 1)
    mean_of_line, mean_of_other = line @ has.T / count, has_own @ others.T / count
    variance = line**2 @ has.T / count - mean_of_line**2
    slope = (line @ others.T / count - mean_of_line * mean_of_other) / np.maximum(variance, _TINY)
    tie = curve @ others.T - (mean_of_other - slope * mean_of_line) * (curve @ has.T) - slope * ((curve * line) @ has.T)
    squares = curve**2
    spread = (
        squares @ (others**2).T - 2 * slope * ((squares * line) @ others.T) + slope**2 * ((squares * line**2) @ has.T)
    )
    return np.asarray(tie**2 / np.maximum(spread, _NO_SPREAD))


def _with_curves(values: np.ndarray, terms: dict[int, Terms]) -> dict[int, Terms]:
    """A number bends if another column follows one of its curves."""
    bent = {node: replace(own, bends=True) for node, own in terms.items() if not own.has_categories}
    if not bent:
        return terms
    (others, node_of_other), (design, node_of) = design_of(values, terms), design_of(values, bent)
    has = (~np.isnan(values.T)).astype(float)
    has_other, line_of = has[node_of_other], np.searchsorted(node_of, node_of)
    curves, found = np.flatnonzero(line_of != np.arange(len(design))), set()
    bar = chdtri(1, _FALSE_CURVES / (len(curves) / len(bent) * len(others) + 1))
    for batch in _batches(len(curves)):
        some, nodes = curves[batch], node_of[curves[batch]]
        scores = _beyond_lines(design[some], design[line_of[some]], has[nodes], others, has_other)
        found.update(nodes[((scores > bar) & (nodes[:, None] != node_of_other)).any(axis=1)].tolist())
    return terms | {node: bent[node] for node in found}


def terms_of(values: np.ndarray, variables: Variables) -> dict[int, Terms]:
    """For each node that is a variable, in order."""
    terms = {
        node: _plain_terms(
            values[:, node], is_categorical=bool(variables.levels[node]), is_stepped=bool(variables.steps[node])
        )
        for node in range(variables.width)
        if node not in variables.unusable
    }
    sample = rows_to_choose_on(values)
    return _with_curves(sample, _on_best_scales(sample, terms))
