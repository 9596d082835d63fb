"""What a third column shows about a pair: which way a cause cannot run, and an effect that depends on that column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from itc_plugin.data.correlations import with_white_blocks
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import NONE
from itc_plugin.data.sweeping import alike, in_batches
from itc_plugin.data.transforms import ranked

# Two nodes are tied if their correlation passes this many standard errors.
TIED = 3.0
# A witness is tied to the supposed effect by no more than chance gives at this level, or by this share of what a cause
# would pass on.
_BY_CHANCE, _SHARE_PASSED_ON = 0.0455, 0.25
# Its evidence is twice the log of a likelihood ratio. It must pass two standard errors, and be this many times that of
# any witness for the other direction.
_LEAST_EVIDENCE, _MARGIN = 4.0, 4.0
# Up to this many columns, indicators are made uncorrelated in their matrix, which is quicker than in the rows.
_WHOLE_MATRIX = 2_000
# Pairs go in batches of about this many cells.
_BATCH_CELLS = 250_000

# Products are tried on at most this many cases.
_PRODUCT_ROWS = 20_000
# A modifier is taken to leave this share of the treatment's variance, or rounding would pass for a product.
_LEAST_LEFT = 0.01
# Making the products for one target costs as much as trying them on this many treatments.
_TREATMENTS_WORTH = 60


class Witnesses(NamedTuple):
    """For each pair a node, or `NONE`.

    Attributes:
        in_favour: It shows that the first does not cause the second, and no other comes close to showing the reverse.
        against: It shows that the second does not cause the first, and more clearly.
    """

    in_favour: np.ndarray
    against: np.ndarray


class Roles(NamedTuple):
    """Masks of the nodes that seem to follow each treatment, and of the target and what is known to follow it."""

    follows_treatment: np.ndarray
    follows_target: np.ndarray


class ThirdColumns:
    """Works on the normal scores of the complete cases. Filled cells add nothing to a witness's evidence."""

    def __init__(self, data: Dataset) -> None:
        self.data = ranked(data).data if data.has_real_rows else data
        self._shares_known = data.shares_known if data.models_gaps else None

    @cached_property
    def _row_of(self) -> Callable[[int], np.ndarray]:
        data = self.data
        if data.starts[-1] == data.width:
            return data.correlations.row
        if data.starts[-1] <= _WHOLE_MATRIX:
            return with_white_blocks(data.correlations.matrix, data.starts)[0].__getitem__
        return data.correlations.with_uncorrelated_blocks(data.starts).row

    def _evidence(self, of_cause: np.ndarray, of_effect: np.ndarray, between: np.ndarray) -> np.ndarray:
        """How strongly each node denies each pair's direction. The arrays hold correlations, pair by pair.

        A cause passes its ties on: if it drove the effect, a column tied to it would be tied to the effect as well.
        """
        starts, n_rows = self.data.starts, self.data.n_rows

        def size(ties: np.ndarray) -> np.ndarray:
            squares = np.einsum("pij,pij->pj", ties, ties)
            return squares if starts[-1] == self.data.width else np.add.reduceat(squares, starts[:-1], axis=1)

        expected = np.einsum("pec,pcj->pej", between, of_cause)
        seen, n_ties = size(of_effect), np.diff(starts) * of_effect.shape[1]
        kinds, kind_of = np.unique(n_ties, return_inverse=True)
        is_untied = seen < np.maximum(chdtri(kinds, _BY_CHANCE)[kind_of] / n_rows, _SHARE_PASSED_ON**2 * size(expected))
        return np.where(is_untied, n_rows * (size(of_effect - expected) - seen), 0)

    def witnesses(self, causes: np.ndarray, effects: np.ndarray) -> Witnesses:
        """That each of the supposed `causes` is none."""
        found, starts = np.full((2, len(causes)), NONE), self.data.starts
        widths = np.diff(starts)
        for places in alike(np.column_stack([widths[causes], widths[effects]])):
            size = _BATCH_CELLS // (starts[-1] * max(widths[causes[places[0]]], widths[effects[places[0]]]))
            for some in in_batches(places, size):
                found[:, some] = self._witnesses(causes[some], effects[some])
        return Witnesses(*found)

    def _witnesses(self, causes: np.ndarray, effects: np.ndarray) -> Witnesses:
        """For pairs whose nodes have the same numbers of columns."""
        starts, pairs = self.data.starts, np.arange(len(causes))
        own, other = (starts[nodes, None] + np.arange(np.diff(starts)[nodes[0]]) for nodes in (causes, effects))
        needed = np.union1d(own, other)
        rows = np.array([self._row_of(column) for column in needed.tolist()])
        of_cause, of_effect = rows[np.searchsorted(needed, own)], rows[np.searchsorted(needed, other)]
        between = np.take_along_axis(of_effect, own[:, None, :], axis=2)
        forward = self._evidence(of_cause, of_effect, between)
        backward = self._evidence(of_effect, of_cause, between.transpose(0, 2, 1))
        for evidence in (forward, backward):
            evidence[pairs, causes] = evidence[pairs, effects] = 0
            if (known := self._shares_known) is not None:
                evidence *= np.outer(known[causes] * known[effects], known)
        best, best_backward = forward.max(axis=1), backward.max(axis=1)
        return Witnesses(
            np.where(best > np.maximum(_LEAST_EVIDENCE, _MARGIN * best_backward), forward.argmax(axis=1), NONE),
            np.where(best_backward > np.maximum(_LEAST_EVIDENCE, best), backward.argmax(axis=1), NONE),
        )

    def work_of_products(self, treatments: Sequence[int], targets: Sequence[int]) -> int:
        """The multiplications that `modifiers` takes."""
        cells = min(self.data.n_rows, _PRODUCT_ROWS) * int(self.data.starts[-1])
        return cells * len(self.data.columns_of(targets)) * (len(self.data.columns_of(treatments)) + _TREATMENTS_WORTH)

    @cached_property
    def _standard(self) -> tuple[np.ndarray, np.ndarray]:
        """The standardised columns of a sample, one a row, and where each node's begin."""
        sample = self.data.sample(_PRODUCT_ROWS)
        columns = sample.case_block().columns.T
        columns = columns - columns.mean(axis=1, keepdims=True)
        columns /= np.maximum(np.abs(columns).max(axis=1, keepdims=True), np.finfo(float).tiny)
        columns /= np.maximum(columns.std(axis=1, keepdims=True), np.finfo(float).tiny)
        return np.ascontiguousarray(columns, np.float32), sample.starts

    def modifiers(self, treatments: Sequence[int], target: int, roles: Roles, level: float) -> np.ndarray:
        """For each treatment a node whose product with it predicts the target, or `NONE`.

        A node that follows the treatment and is tied to it is none. The node's own share is taken out of both.
        `level` is for all of a pair's products together.
        """
        columns, starts = self._standard
        n_rows, node_of = columns.shape[1], np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        owner, column_of = np.nonzero(np.equal.outer(treatments, node_of))
        ties = self._ties(column_of)
        is_tied_effect = roles.follows_treatment[owner][:, node_of] & (np.abs(ties) > TIED / np.sqrt(n_rows))
        is_tried = ~is_tied_effect & ~roles.follows_target[node_of] & (node_of != node_of[column_of, None])
        n_tried = np.bincount(owner, is_tried.sum(axis=1)) * (starts[target + 1] - starts[target])
        least = -ndtri(level / 2 / np.maximum(n_tried, 1))[owner, None] * np.sqrt(np.maximum(1 - ties**2, _LEAST_LEFT))

        found, best, own = np.full(len(treatments), NONE), np.ones(len(treatments)), columns[column_of]
        for outcome in columns[starts[target] : starts[target + 1]]:
            products = columns * (columns @ outcome / -n_rows)[:, None]
            products += outcome
            products *= columns
            sums = own @ products.T - ties * np.einsum("ij,ij->i", columns, products)
            spreads = np.sqrt(np.einsum("ij,ij->i", products, products))
            for row, other in np.argwhere(is_tried & (np.abs(sums) > least * spreads)).tolist():
                # A few large terms can fake a product, so it must also pass by the spread of its own terms.
                terms = (columns[column_of[row]] - ties[row, other] * columns[other]) * products[other]
                p_value = 2 * ndtr(-abs(terms.sum()) / np.linalg.norm(terms)) * n_tried[owner[row]]
                if p_value < min(level, best[owner[row]]):
                    found[owner[row]], best[owner[row]] = node_of[other], p_value
        return found

    def _ties(self, columns: np.ndarray) -> np.ndarray:
        """The correlations of some columns with all."""
        correlations = self.data.correlations
        if correlations.is_whole:
            return correlations.matrix[columns]
        return np.array([correlations.row(column) for column in columns.tolist()])
