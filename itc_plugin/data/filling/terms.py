"""Each column as the terms of a regression: indicators for categories, or a line with any curves that it needs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from itc_plugin.data.correlations import whitening
from itc_plugin.data.curves import centre_and_unit, needs_ranks, normal_scores, u_and_s
from itc_plugin.data.variables import Variables

# A skewed column keeps its own scale only if its best partner then leaves this share of what it leaves of the ranks.
_RAW_MARGIN = 0.95
# The chance that a column with only straight ties gets curves, which costs time and no accuracy.
_FALSE_CURVES = 0.01
# Columns are compared with all others in batches of this many, which bounds the memory on a wide table.
_BATCH = 250
_TINY = 1e-12


@dataclass(frozen=True, kw_only=True)
class Terms:
    """How one column's values become terms, which have mean 0 and are orthonormal in the rows that have a value.

    Attributes:
        known: The values that it has, in rising order; `distinct` has each once.
        scores: The normal score of each distinct value, if the column is skewed.
        is_ranked: Its line is of those scores, and not of its values.
        is_stepped: It is a scale, which takes no values between its steps.
    """

    known: np.ndarray
    distinct: np.ndarray
    is_categorical: bool
    is_stepped: bool = False
    centre: float = 0.0
    unit: float = 1.0
    scores: np.ndarray | None = None
    is_ranked: bool = False
    bends: bool = False

    @property
    def has_categories(self) -> bool:
        """A column of two values has a line like a number, and yet nothing between them."""
        return self.is_categorical or len(self.distinct) <= 2

    def _standard(self, values: np.ndarray) -> np.ndarray:
        return (values - self.centre) / self.unit

    def _scored(self, values: np.ndarray) -> np.ndarray:
        assert self.scores is not None
        return np.interp(values, self.distinct, self.scores)

    def line(self, values: np.ndarray) -> np.ndarray:
        return self._scored(values) if self.is_ranked else self._standard(values)

    def value_at(self, line: np.ndarray) -> np.ndarray:
        """The inverse of `line`. On ranks and on a scale it gives the nearest value that the column has."""
        if not (self.is_ranked or self.is_stepped):
            return self.centre + self.unit * line
        return self.distinct[np.searchsorted(self._midpoints, line)]

    @cached_property
    def _midpoints(self) -> np.ndarray:
        line = self.line(self.distinct)
        return (line[1:] + line[:-1]) / 2

    def _further(self, values: np.ndarray) -> np.ndarray:
        """The indicators, or the curves together with the scale that the line does not use."""
        if self.is_categorical:
            return (values[:, None] == self.distinct[1:]).astype(float)
        curves = u_and_s(self.line(values))
        if self.scores is not None:
            curves.append(self._standard(values) if self.is_ranked else self._scored(values))
        return np.column_stack(curves)

    def _first(self, values: np.ndarray) -> np.ndarray:
        """What the further terms are made uncorrelated with."""
        ones = np.ones((len(values), 1))
        return ones if self.is_categorical else np.column_stack([ones, self.line(values)])

    @cached_property
    def _mixing(self) -> tuple[np.ndarray, np.ndarray]:
        first, further = self._first(self.known), self._further(self.known)
        slopes = np.linalg.solve(first.T @ first, first.T @ further)
        left = further - first @ slopes
        return slopes, whitening(left.T @ left / len(left))

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """One row a value. A number's first term is its line."""
        if not (self.is_categorical or self.bends):
            return self.line(values)[:, None]
        (slopes, white), first = self._mixing, self._first(values)
        return np.hstack([first[:, 1:], (self._further(values) - first @ slopes) @ white])


def _plain_terms(column: np.ndarray, *, is_categorical: bool, is_stepped: bool) -> Terms:
    known = np.sort(column[~np.isnan(column)])
    distinct, counts = np.unique(known, return_counts=True)
    if is_categorical and len(distinct) > 2:
        return Terms(known=known, distinct=distinct, is_categorical=True)
    shares, scores = counts / len(known), None
    centre, unit = centre_and_unit(distinct, shares)
    if len(distinct) > 2 and needs_ranks((distinct - centre) / unit, shares):
        scores = normal_scores(distinct, counts)
        middle, spread = centre_and_unit(scores, shares)
        scores = (scores - middle) / spread
    return Terms(
        known=known,
        distinct=distinct,
        is_categorical=False,
        is_stepped=is_stepped,
        centre=centre,
        unit=unit,
        scores=scores,
        is_ranked=scores is not None,
    )


def design_of(values: np.ndarray, terms: dict[int, Terms]) -> tuple[np.ndarray, np.ndarray]:
    """One row a term and one column a case, with 0 in the gaps; and the node of each term."""
    blocks = []
    for node, own in terms.items():
        has_value = ~np.isnan(values[:, node])
        known = own(values[has_value, node])
        blocks.append(np.zeros((known.shape[1], len(values))))
        blocks[-1][:, has_value] = known.T
    return np.vstack(blocks), np.repeat(list(terms), [len(block) for block in blocks])


def _unit_rows(design: np.ndarray) -> np.ndarray:
    return design / np.sqrt(np.maximum(np.einsum("ij,ij->i", design, design), _TINY))[:, None]


def _batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))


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
    ranked = {node: own for node, own in terms.items() if own.is_ranked}
    if not ranked:
        return terms
    raw = {node: replace(own, is_ranked=False) for node, own in ranked.items()}
    all_ranked, all_raw = design_of(values, terms), design_of(values, terms | raw)

    def unexplained(design: tuple[np.ndarray, np.ndarray]) -> dict[int, float]:
        is_skewed = np.isin(design[1], list(ranked))
        ties = squared_ties((design[0][is_skewed], design[1][is_skewed]), design)
        return {node: 1 - squares.max() for node, squares in ties}

    of_ranks, of_raw = unexplained(all_ranked), unexplained(all_raw)
    return terms | {node: raw[node] for node in ranked if of_raw[node] < _RAW_MARGIN * of_ranks[node]}


def _with_curves(values: np.ndarray, terms: dict[int, Terms]) -> dict[int, Terms]:
    """A number bends if another column follows one of its curves, beyond its line, by a test that trusts no spread."""
    bent = {node: replace(own, bends=True) for node, own in terms.items() if not own.has_categories}
    if not bent:
        return terms
    (others, node_of_other), (design, node_of) = design_of(values, terms), design_of(values, bent)
    line_of = np.searchsorted(node_of, node_of)
    curves, others_squared, found = np.flatnonzero(line_of != np.arange(len(design))), others**2, set()
    bar = chdtri(1, _FALSE_CURVES / (2 * len(others)))
    for batch in _batches(len(curves)):
        some = curves[batch]
        curve, line = design[some], design[line_of[some]]
        slopes, squares = line @ others.T / (line**2).sum(axis=1, keepdims=True), curve**2
        # The sum of the squares of the curve times what the line leaves of the other column.
        spread = squares @ others_squared.T - 2 * slopes * ((squares * line) @ others.T)
        spread += slopes**2 * (squares * line**2).sum(axis=1, keepdims=True)
        is_followed = ((curve @ others.T) ** 2 > bar * spread + _TINY) & (node_of[some, None] != node_of_other)
        found.update(node_of[some][is_followed.any(axis=1)].tolist())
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
    return _with_curves(values, _on_best_scales(values, terms))
