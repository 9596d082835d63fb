"""Fill each column in turn from the others, round after round.

A column's terms are regressed on its predictors, in the rows that have it. A gap then takes its value from the *donor*:
the one of those rows whose predictions are nearest (Little 1988). So no distribution is assumed, a category is always
one that occurs, and rows that are alike in their predictors pass on whatever else they share, such as an interaction.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.cases import Cases
from itc_plugin.data.correlations import covariances_of
from itc_plugin.data.experiments import Design
from itc_plugin.data.filling.predictors import ROWS_A_TERM, Equations, TermSums, chosen_terms
from itc_plugin.data.filling.terms import Scale, design_of

# Filled cells repeat every tie of their model, so for learning it holds only those that pass this level.
_CLEAR = 0.001
# Of its predictors' own predictors a column takes this many terms, since in a dense table they would be all.
_MOST_OF_SECOND_STEP = 30
# An estimate would miss the confounding by a weak tie that the model left out. So for estimates it holds every term if
# there are this many rows for each, up to this many terms, and else those that pass this level.
_ROWS_FOR_ALL, _MOST_FOR_ALL, _WEAK = 10, 100, 0.05
# A donor is one of this many nearest rows, or of fewer if there are not so many rows for each.
_DONORS, _ROWS_A_DONOR = 5, 10
# A draw makes do with so many donors, or so many for each gap.
_ENOUGH_DONORS, _DONORS_A_GAP = 5_000, 2
# Among so many, one that is about the nearest will do: it may be further off by this share of the distance.
_MANY_DONORS, _SLACK = 1_500, 2.0
# Donors are matched on at most this many directions of their predictions. A tree gains nothing in more.
_DIRECTIONS = 6
# The variance of the donors' random weights is at most this, or a few of them would carry a whole regression.
_MOST_VARIANCE = 2.0
# A line of which this share is explained is predicted well, whatever its curves are.
_WELL_PREDICTED = 0.8
# Noise of this size on the predictions makes the choice among equal donors a random one.
_JITTER = 1e-5
# This keeps a regression solvable where some terms are constant, or determine each other.
_RIDGE = 1e-9


class _Part(NamedTuple):
    """Some rows that lack a column, and those that may be their donors."""

    gaps: np.ndarray
    donors: np.ndarray


class _Equation(NamedTuple):
    """`terms` are the predictors, the ones, and then the node's own."""

    part: _Part
    terms: np.ndarray


def _fewer_directions(slopes: np.ndarray, products: np.ndarray) -> np.ndarray:
    """The slopes of the directions in which the predictions vary most. The last of the `products` are with ones."""
    if slopes.shape[1] <= _DIRECTIONS:
        return slopes
    return np.asarray(slopes @ np.linalg.eigh(slopes.T @ covariances_of(products) @ slopes)[1][:, -_DIRECTIONS:])


def _nearest(wanted: np.ndarray, offered: np.ndarray) -> np.ndarray:
    """For each row of `wanted`, the places of the few nearest rows of `offered`."""
    count = min(max(len(offered) // _ROWS_A_DONOR, 2), _DONORS, len(offered))
    if wanted.shape[1] == 1:
        order = np.argsort(offered[:, 0])
        first = np.searchsorted(offered[order, 0], wanted[:, 0]) - count // 2
        return order[np.minimum(np.maximum(first, 0), len(order) - count)[:, None] + np.arange(count)]
    from scipy.spatial import cKDTree

    tree = cKDTree(offered, leafsize=32, balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query(wanted, range(1, count + 1), eps=_SLACK if len(offered) >= _MANY_DONORS else 0)[1])


def _shows_most_in_curves(predictions: np.ndarray, n_lines: int) -> bool:
    """Whether a curve is predicted better than the line, as where y = x² tells the size of x and not its sign.

    The donor then matches in that curve, and to move its value along the line would spoil the match.
    """
    explained = predictions.var(axis=0)
    return bool(explained.argmax() >= n_lines and explained[:n_lines].max() < _WELL_PREDICTED)


class Chain:
    """`values` is the table as it is filled now. Without a `start`, gaps count as means until they are first drawn.

    A chain `for_estimates` must give the right covariances whatever the columns' shapes, since a covariate that is
    filled in wrongly goes partly unadjusted. So it holds weak ties too, and draws a column's values and its normal
    scores each from their own regression, though then the two do not quite match (von Hippel 2009).
    """

    def __init__(
        self,
        equations: Equations,
        cases: Cases,
        design: Design,
        rng: np.random.Generator,
        start: np.ndarray | None,
        *,
        for_estimates: bool,
    ) -> None:
        self._equations, self._cases, self._design, self._rng = equations, cases, design, rng
        self._for_estimates = for_estimates
        self.values = np.array(cases.values if start is None else start, order="F")
        self._terms = design_of(self.values, equations.terms, with_ones=True)[0]
        self._rows: dict[int, _Part] = {}
        for node in equations.terms:
            is_gap = np.isnan(cases.values[:, node])
            self._rows[node] = _Part(np.flatnonzero(is_gap), np.flatnonzero(~is_gap))
        self._chosen: dict[int, list[_Equation]] = {}

    # Choosing the regressions

    def _tied(self, node: int, sums: TermSums, level: float) -> list[int]:
        """Values that were set from outside can drown a tie, so the largest condition is also looked at alone."""
        (gaps, donors), candidates = self._rows[node], self._equations.candidates[node]
        if not len(donors):  # That can happen in a resample.
            return []
        terms = chosen_terms(sums.among(candidates.all_terms, donors, gaps), candidates, level)
        if self._design.set_in and self._cases.conditions is not None:
            conditions = self._cases.conditions[donors]
            in_largest = donors[conditions == np.bincount(conditions).argmax()]
            terms = chosen_terms(sums.among(candidates.all_terms, in_largest), candidates, level) + terms
        return list(dict.fromkeys(terms))

    def _weakly_tied(self, node: int, sums: TermSums) -> list[int]:
        terms = self._equations.candidates[node].terms
        if len(terms) <= min(len(self._rows[node].donors) / _ROWS_FOR_ALL, _MOST_FOR_ALL):
            return terms.tolist()
        return self._tied(node, sums, _WEAK)

    def _parts(self, node: int, neighbours: list[int]) -> list[_Part]:
        """Setting a node cuts its ties to its causes. So donors come from conditions that set the same neighbours."""
        whole, conditions = self._rows[node], self._cases.conditions
        if conditions is None or not self._design.set_in:
            return [whole]
        alike = defaultdict(list)
        for place, condition in enumerate(self._design.conditions):
            alike[condition.targets & {node, *neighbours}].append(place)
        parts = []
        for places in alike.values():
            gaps, donors = (rows[np.isin(conditions[rows], places)] for rows in whole)
            if len(gaps):
                parts.append(_Part(gaps, donors if len(donors) >= FEWEST_ROWS else whole.donors))
        return parts

    def choose(self) -> None:
        """Give each column with gaps its predictors: those that are clearly tied to it, and theirs.

        Two causes of one effect are only faintly tied, given that effect. Without the second step the filled cells
        would have no such tie, and would speak against the collider.
        """
        node_of, sums = self._equations.node_of.tolist(), TermSums(self._terms)

        @cache
        def clearly_tied(node: int) -> list[int]:
            return self._tied(node, sums, _CLEAR)

        for node, (gaps, donors) in self._rows.items():
            if not len(gaps) or not len(donors):
                continue
            own = self._equations.candidates[node].own.tolist()
            neighbours = list(dict.fromkeys(node_of[term] for term in clearly_tied(node)))
            theirs = dict.fromkeys(term for other in neighbours for term in clearly_tied(other))
            second_step = [term for term in theirs if node_of[term] != node and node_of[term] not in neighbours]
            terms = clearly_tied(node) + second_step[:_MOST_OF_SECOND_STEP]
            if self._for_estimates:
                terms = list(dict.fromkeys(terms + self._weakly_tied(node, sums)))
            self._chosen[node] = [
                _Equation(part, np.array([*terms[: len(part.donors) // ROWS_A_TERM], -1, *own]))
                for part in self._parts(node, neighbours)
            ]

    # Drawing

    def _random_weights(self, part: _Part) -> np.ndarray:
        """Weights for the donors, so that the draws vary by some of what is unknown of their regression.

        With a variance of 1 they would be a bootstrap (Rubin 1981), whose noise in many covariates leaves some
        confounding. With none, intervals are too short where each donor serves several gaps. So their variance is the
        number of gaps to a donor, which in simulations avoids both.
        """
        variance = min(len(part.gaps) / len(part.donors), _MOST_VARIANCE)
        return self._rng.gamma(1 / variance, variance, len(part.donors))

    def _one_of(self, places: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        """One from each row, at random and in proportion to any weights that the places have."""
        if weights is None:
            picked = self._rng.integers(places.shape[1], size=len(places))
        else:
            picked = (weights[places] / self._rng.exponential(size=places.shape)).argmax(axis=1)
        return np.asarray(places[np.arange(len(places)), picked])

    def _thinned(self, part: _Part) -> _Part:
        """With a random choice of the donors, where they are far more than the gaps need."""
        count = max(_ENOUGH_DONORS, _DONORS_A_GAP * len(part.gaps))
        if len(part.donors) <= count:
            return part
        return part._replace(donors=np.sort(self._rng.choice(part.donors, count, replace=False, shuffle=False)))

    def _block(self, terms: np.ndarray, rows: np.ndarray) -> np.ndarray:
        block = np.empty((len(terms), len(rows)))
        for place, term in enumerate(terms.tolist()):
            self._terms[term].take(rows, out=block[place], mode="clip")  # To check the rows would take a second copy.
        return block

    def _draw(self, node: int, equation: _Equation) -> None:
        terms, own = self._equations.terms[node], self._equations.candidates[node].own
        part = self._thinned(equation.part)
        size = len(equation.terms) - len(own)
        known, lacking = self._block(equation.terms, part.donors), self._block(equation.terms[:size], part.gaps)
        weights = self._random_weights(part) if self._for_estimates else None
        products = (known[:size] if weights is None else known[:size] * weights) @ known.T
        products.flat[:: len(known) + 1] += _RIDGE * len(part.donors)
        slopes = np.linalg.solve(products[:, :size], products[:, size:])
        to_match = _fewer_directions(slopes, products[:, :size])
        wanted, offered = (
            each.T @ to_match + _JITTER * self._rng.random((each.shape[1], 1)) for each in (lacking, known[:size])
        )
        chosen = self._one_of(_nearest(wanted, offered), weights)
        if terms.has_categories or (terms.bends and _shows_most_in_curves(known[:size].T @ slopes, len(terms.scales))):
            values, lines = self.values[part.donors[chosen], node], None
        else:  # A number keeps its own prediction and takes the donor's error, so it can lie beyond every donor.
            donors = known.take(chosen, axis=1)
            lines = ((lacking - donors[:size]).T @ slopes + donors[size:].T)[:, : len(terms.scales)]
            if self._for_estimates:
                values = terms.unscaled(lines[:, 0], Scale.RAW)
            else:
                values, lines = terms.value_at(lines[:, 0]), None
        self.values[part.gaps, node] = values
        self._terms[own[0] : own[-1] + 1, part.gaps] = terms(values, lines).T

    def sweep(self) -> None:
        """Draw every gap anew."""
        for node, equations in self._chosen.items():
            for equation in equations:
                self._draw(node, equation)

    def drawn(self, node: int) -> np.ndarray:
        """Two rows for the node's gaps: their values, and their normal scores, or the values again if it has none."""
        terms, gaps = self._equations.terms[node], self._rows[node].gaps
        values = self.values[gaps, node]
        if len(terms.scales) < 2:
            return np.array([values, terms.on_scale(values, Scale.RANKS)])
        line = self._terms[self._equations.candidates[node].own[1], gaps]
        return np.array([values, terms.unscaled(line, Scale.RANKS)])
