"""Fill each column in turn from the others, round after round.

A column's terms are regressed on its predictors, in the rows that have it. A gap then takes its value from the *donor*:
the one of those rows whose predictions are nearest (Little 1988). So no distribution is assumed, a category is always
one that occurs, and rows that are alike in their predictors pass on whatever else they share, such as an interaction.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.cases import Cases
from itc_plugin.data.correlations import covariances_of
from itc_plugin.data.experiments import Design
from itc_plugin.data.filling.predictors import Selection, chosen_terms
from itc_plugin.data.filling.terms import Terms, design_of, squared_ties, terms_of
from itc_plugin.data.variables import Variables

# In a wider table, only this many of the columns most tied to one may predict it.
_CANDIDATES = 60
# Donors are matched on at most this many directions of their predictions. A tree gains nothing in more.
_DIRECTIONS = 6
# Noise of this size on the predictions makes the choice among equal donors a random one.
_JITTER = 1e-5
# This keeps a regression solvable where some terms are constant, or determine each other.
_RIDGE = 1e-9


class _Candidates(NamedTuple):
    """`terms` are those that may predict a node, in blocks that begin at `starts`, then its own, and last the ones."""

    terms: np.ndarray
    starts: np.ndarray


class _Part(NamedTuple):
    """Some rows that lack a column, and those that may be their donors."""

    gaps: np.ndarray
    donors: np.ndarray


@dataclass(frozen=True)
class Equations:
    """What is settled once for a table, and serves its resamples too. `node_of` is for each term."""

    terms: dict[int, Terms]
    node_of: np.ndarray
    candidates: dict[int, _Candidates]


def _partners(design: np.ndarray, node_of: np.ndarray, gappy: list[int]) -> dict[int, np.ndarray]:
    """The nodes that may predict each of the `gappy` ones."""
    nodes, firsts = np.unique(node_of, return_index=True)
    if len(nodes) <= _CANDIDATES + 1:
        return {node: nodes[nodes != node] for node in gappy}
    strengths: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(nodes), np.float32))
    is_gappy = np.isin(node_of, gappy)
    for node, squares in squared_ties((design[is_gappy], node_of[is_gappy]), (design, node_of)):
        np.maximum(strengths[node], np.maximum.reduceat(squares, firsts), out=strengths[node])
    return {node: np.setdiff1d(nodes[np.argsort(-strengths[node])[:_CANDIDATES]], [node]) for node in gappy}


def equations_for(values: np.ndarray, variables: Variables) -> Equations:
    terms = terms_of(values, variables)
    design, node_of = design_of(values, terms)
    # A block is the indicators of a node, its line, or its curves.
    place_in_node = np.arange(len(node_of)) - np.searchsorted(node_of, node_of)
    bends = np.isin(node_of, [node for node, own in terms.items() if own.bends])
    begins_block = (place_in_node == 0) | (bends & (place_in_node == 1))
    gappy, candidates = [node for node in terms if np.isnan(values[:, node]).any()], {}
    for node, partners in _partners(design, node_of, gappy).items():
        is_partner = np.zeros(variables.width, bool)
        is_partner[partners] = True
        others = np.flatnonzero(is_partner[node_of])
        candidates[node] = _Candidates(
            terms=np.concatenate([others, np.flatnonzero(node_of == node), [len(node_of)]]),
            starts=np.append(np.flatnonzero(begins_block[others]), len(others)),
        )
    return Equations(terms, node_of, candidates)


def _nearest(wanted: np.ndarray, offered: np.ndarray) -> np.ndarray:
    """For each row of `wanted`, the place of the nearest row of `offered`."""
    if wanted.shape[1] == 1:
        order = np.argsort(offered[:, 0])
        rising = offered[order, 0]
        return order[np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted[:, 0])]
    from scipy.spatial import cKDTree

    if wanted.shape[1] > _DIRECTIONS:
        directions = np.linalg.eigh(np.cov(offered.T))[1][:, -_DIRECTIONS:]
        wanted, offered = wanted @ directions, offered @ directions
    return np.asarray(cKDTree(offered, leafsize=32, balanced_tree=False, compact_nodes=False).query(wanted)[1])


class Chain:
    """`values` is the table as it is filled now. Without a `start`, gaps count as means until they are first drawn."""

    def __init__(
        self, equations: Equations, cases: Cases, design: Design, rng: np.random.Generator, start: np.ndarray | None
    ) -> None:
        self._equations, self._cases, self._design, self._rng = equations, cases, design, rng
        self.values = np.array(cases.values if start is None else start, order="F")
        self._terms = np.vstack([design_of(self.values, equations.terms)[0], np.ones(len(self.values))])
        self._rows: dict[int, _Part] = {}
        for node in equations.candidates:
            is_gap = np.isnan(cases.values[:, node])
            if is_gap.any() and not is_gap.all():  # A resample may have either.
                self._rows[node] = _Part(np.flatnonzero(is_gap), np.flatnonzero(~is_gap))
        self._chosen: dict[int, list[tuple[_Part, np.ndarray]]] = {}

    def _predictors(self, node: int, donors: np.ndarray, selection: Selection) -> np.ndarray:
        terms, starts = self._equations.candidates[node]
        block = self._terms[terms].take(donors, axis=1)
        return terms[chosen_terms(covariances_of(block @ block.T)[:-1, :-1], starts, len(donors), selection)]

    def _parts(self, node: int, selection: Selection) -> list[_Part]:
        """Setting a node cuts its ties to its causes. So donors come from conditions that set the same neighbours."""
        whole, conditions, set_in = self._rows[node], self._cases.conditions, self._design.set_in
        if not set_in:
            return [whole]
        assert conditions is not None
        of_gaps, of_donors = conditions[whole.gaps], conditions[whole.donors]
        in_largest = whole.donors[of_donors == np.bincount(of_donors).argmax()]
        terms = np.concatenate([self._predictors(node, rows, selection) for rows in (whole.donors, in_largest)])
        near = {node, *self._equations.node_of[terms].tolist()}
        alike = defaultdict(list)
        for place, condition in enumerate(self._design.conditions):
            alike[condition.targets & near].append(place)
        parts = [
            _Part(whole.gaps[np.isin(of_gaps, places)], whole.donors[np.isin(of_donors, places)])
            for places in alike.values()
        ]
        return [
            part if len(part.donors) >= FEWEST_ROWS else part._replace(donors=whole.donors)
            for part in parts
            if len(part.gaps)
        ]

    def _draw(self, node: int, part: _Part, predictors: np.ndarray, roots: np.ndarray | None) -> None:
        """`roots` are those of a weight for each row."""
        candidates, terms = self._equations.candidates[node], self._equations.terms[node]
        own, size = candidates.terms[candidates.starts[-1] : -1], len(predictors) + 1
        block = self._terms[np.concatenate([predictors, candidates.terms[-1:], own])]
        known = block.take(part.donors, axis=1)
        if roots is not None:
            known *= roots[part.donors]
        products = known[:size] @ known.T
        products.flat[:: len(known) + 1] += _RIDGE * len(part.donors)
        predictions = block[:size].T @ np.linalg.solve(products[:, :size], products[:, size:])
        predictions += _JITTER * self._rng.random(predictions.shape)

        # Were the donors always the same, the draws would agree more than the rows warrant (Rubin and Schenker 1986).
        pool = part.donors if roots is None else np.unique(self._rng.choice(part.donors, len(part.donors)))
        donors = pool[_nearest(predictions[part.gaps], predictions[pool])]
        if terms.is_categorical or len(terms.distinct) == 2:
            values = self.values[donors, node]
        else:  # A number keeps its own prediction and takes the donor's error, so it can lie beyond every donor.
            values = terms.value_at(predictions[part.gaps, 0] + block[size, donors] - predictions[donors, 0])
        self.values[part.gaps, node] = values
        self._terms[own[0] : own[-1] + 1, part.gaps] = terms(values).T

    def sweep(self, selection: Selection | None, *, with_doubt: bool = False) -> None:
        """Draw every gap anew.

        Args:
            selection: How to choose each column's predictors again; None keeps them.
            with_doubt: The regressions get random weights (Rubin 1981), so that draws vary by what is unknown of them.
        """
        roots = np.sqrt(self._rng.exponential(size=len(self.values))) if with_doubt else None
        for node in self._rows:
            if selection is not None:
                parts = self._parts(node, selection)
                self._chosen[node] = [(part, self._predictors(node, part.donors, selection)) for part in parts]
            for part, predictors in self._chosen[node]:
                self._draw(node, part, predictors, roots)
