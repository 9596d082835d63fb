"""Which terms of the other columns predict one column: forward selection, by blocks of terms that enter together."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from itc_plugin.data.correlations import covariances_of, whitening
from itc_plugin.data.filling.terms import Terms, design_of, nodes_of_terms, rows_to_choose_on, squared_ties

# A regression needs this many rows for each of its terms.
ROWS_A_TERM = 5
# In a wider table, only this many of the columns most tied to one may predict it.
_CANDIDATES = 60
# Selection stops once it has this many terms. Those of a dense table explain little more, and cost much.
_MOST_CHOSEN = 40
# A design is narrow if it has at most this many times the terms that one regression chooses from.
_NARROW = 3
# The multiplications for one choice of predictors, unless that leaves fewer than so many rows to choose by.
_MOST_PRODUCTS, _ENOUGH_ROWS = 200_000_000, 1_500
# A term with less than this share of its variance left is determined by those that were chosen.
_NOTHING_LEFT = 1e-8


class Candidates(NamedTuple):
    """The terms that may predict a node, in blocks that begin at `starts`, and its `own`."""

    terms: np.ndarray
    starts: np.ndarray
    own: np.ndarray

    @property
    def all_terms(self) -> np.ndarray:
        """Both, and last the ones."""
        return np.concatenate([self.terms, self.own, [-1]])


@dataclass(frozen=True)
class Equations:
    """What is settled once for a table, and serves its resamples too. `node_of` is for each term."""

    terms: dict[int, Terms]
    node_of: np.ndarray
    candidates: dict[int, Candidates]


def _partners(values: np.ndarray, terms: dict[int, Terms], node_of: np.ndarray) -> dict[int, np.ndarray]:
    """The nodes that may predict each."""
    nodes, firsts = np.unique(node_of, return_index=True)
    if len(nodes) <= _CANDIDATES + 1:
        return {node: nodes[nodes != node] for node in nodes.tolist()}
    partners, strengths, design = {}, np.zeros(len(nodes)), design_of(rows_to_choose_on(values), terms)
    for node, squares in squared_ties(design, design):
        own = np.maximum.reduceat(squares, firsts)
        strengths = np.maximum(strengths, own) if node in partners else own  # A node's terms come together.
        strongest = nodes[np.argpartition(-strengths, _CANDIDATES)[:_CANDIDATES]]
        partners[node] = strongest[strongest != node]
    return partners


def equations_for(values: np.ndarray, terms: dict[int, Terms]) -> Equations:
    node_of = nodes_of_terms(terms)
    # A block is the indicators of a node, one of its lines, or its curves.
    place_in_node = np.arange(len(node_of)) - np.searchsorted(node_of, node_of)
    begins_block = place_in_node <= np.array([len(terms[node].scales) for node in node_of.tolist()])
    candidates = {}
    for node, partners in _partners(values, terms, node_of).items():
        is_partner = np.zeros(values.shape[1], bool)
        is_partner[partners] = True
        others = np.flatnonzero(is_partner[node_of])
        starts = np.append(np.flatnonzero(begins_block[others]), len(others))
        candidates[node] = Candidates(others, starts, np.flatnonzero(node_of == node))
    return Equations(terms, node_of, candidates)


@cache
def _bars(n_responses: int, widths: tuple[int, ...], level: float) -> np.ndarray:
    return np.asarray(chdtri(n_responses * np.array(widths), level))


class TermSums:
    """The sums of products of a design, with one row a term and last the ones, over some of its cases."""

    def __init__(self, design: np.ndarray) -> None:
        self._design = design

    @cached_property
    def _of_all(self) -> np.ndarray:
        return self._design @ self._design.T

    def among(self, terms: np.ndarray, rows: np.ndarray, other_rows: np.ndarray | None = None) -> np.ndarray:
        """In a narrow design it is quicker to take the few `other_rows` away from the sums over all.

        Where there are very many terms, some of the rows stand for all.
        """
        enough = max(_ENOUGH_ROWS, _MOST_PRODUCTS // len(terms) ** 2)
        if other_rows is None or len(other_rows) > min(len(rows), enough) or len(self._design) > _NARROW * len(terms):
            if len(rows) > enough:
                rows = np.sort(np.random.default_rng(0).choice(rows, enough, replace=False))
            block = self._design.take(terms[:, None] * self._design.shape[1] + rows)
            return np.asarray(block @ block.T)
        block = self._design.take(other_rows, axis=1)
        return np.asarray((self._of_all - block @ block.T).take(terms, axis=0).take(terms, axis=1))


def _whitened(covariances: np.ndarray, n_terms: int) -> np.ndarray:
    """The covariances with each term of uncorrelated responses of variance 1. The responses come last."""
    among, ties = covariances[n_terms:, n_terms:], covariances[n_terms:, :n_terms]
    if len(among) == 1:
        return np.asarray(ties / np.sqrt(abs(among) + _NOTHING_LEFT))
    return np.asarray(whitening(among).T @ ties)


def chosen_terms(sums: np.ndarray, candidates: Candidates, level: float) -> list[int]:
    """Those that enter at this level, in their order. `sums` are among the candidates' `all_terms`."""
    terms, starts, own = candidates
    n_rows, covariances = sums[-1, -1], covariances_of(sums)[:-1, :-1]
    bars = _bars(len(own), tuple((starts[1:] - starts[:-1]).tolist()), level)
    # What the chosen terms leave of each term's variance, and of its ties to the responses, which stay whitened.
    variances, ties = covariances.diagonal()[: len(terms)].copy(), _whitened(covariances, len(terms))
    directions, chosen = np.empty((len(terms), len(terms))), list[int]()
    while len(chosen) < min(len(terms), _MOST_CHOSEN):
        explained = (ties * ties).sum(axis=0) / np.maximum(variances, _NOTHING_LEFT)
        surplus = np.add.reduceat(explained, starts[:-1]) * (n_rows - len(chosen)) - bars
        best = int(surplus.argmax())
        entering = [term for term in range(starts[best], starts[best + 1]) if variances[term] > _NOTHING_LEFT]
        if surplus[best] <= 0 or not entering or ROWS_A_TERM * (len(chosen) + len(entering)) > n_rows:
            break
        for term in entering:
            if variances[term] > _NOTHING_LEFT:
                earlier, scale = directions[: len(chosen)], 1 / math.sqrt(variances[term])
                direction = (covariances[term, : len(terms)] - earlier[:, term] @ earlier) * scale
                ties = _without(ties, ties[:, term] * scale, direction)
                variances -= direction * direction
                directions[len(chosen)] = direction
                chosen.append(term)
    return terms[chosen].tolist()


def _without(ties: np.ndarray, shared: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """The ties once a direction is taken out, with which the responses have the `shared` covariances."""
    ties, share = ties - shared[:, None] * direction, float(shared @ shared)
    # A response that is wholly explained leaves only rounding, which must not be blown up.
    stretch = 1 / math.sqrt(1 - share) if 1 - share > _NOTHING_LEFT else 0.0
    if len(ties) == 1:
        return ties * stretch
    return np.asarray(ties + (shared * ((stretch - 1) / (share + _NOTHING_LEFT)))[:, None] * (shared @ ties))
