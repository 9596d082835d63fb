"""Many small regressions at once: each pair's covariances, with its own covariates taken out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.correlations import covariances_of, whitening
from itc_plugin.data.drawn_sums import DrawnSums
from itc_plugin.data.filling.pooling import widening_by
from itc_plugin.data.forms import NONE, FormSums, Incomplete

# A standardised column with less variance left than this is determined by the ones before it.
NOTHING_LEFT = 1e-9
# Pairs go in batches of about this many cells, which stay in the processor's cache.
_BATCH_CELLS = 60_000
# Likewise for the cells of their incomplete rows, of which each needs many.
_INCOMPLETE_CELLS = 1_000_000
# This on its diagonal lets a matrix of covariances be factored, though some of its columns determine others.
_RIDGE = 1e-13


def alike(keys: np.ndarray) -> list[np.ndarray]:
    """The places of each distinct row of `keys`."""
    if (keys == keys[:1]).all():
        return [np.arange(len(keys))] if len(keys) else []
    order = np.lexsort(keys.T)
    return np.split(order, np.flatnonzero((np.diff(keys[order], axis=0) != 0).any(axis=1)) + 1)


def compacted(rows: np.ndarray) -> np.ndarray:
    """Padded rows with their entries first, and no more padding than is needed."""
    is_entry = rows != NONE
    counts = is_entry.sum(axis=1)
    packed = np.full((len(rows), counts.max(initial=0)), NONE)
    packed[np.arange(packed.shape[1]) < counts[:, None]] = rows[is_entry]
    return packed


class Swept(NamedTuple):
    """What some columns leave of the later ones, how many of them were free, and the log of their determinant."""

    rest: np.ndarray
    rank: np.ndarray
    log_size: np.ndarray


def swept(blocks: np.ndarray, count: int) -> Swept:
    """Regress the first columns out of the others. `blocks` are covariance matrices, along the last axis."""
    rank, log_size = np.zeros((2, blocks.shape[-1]))
    for _ in range(count):
        pivot = np.maximum(blocks[0, 0], NOTHING_LEFT)
        is_free = pivot > NOTHING_LEFT
        rank += is_free
        log_size += np.log(pivot)
        explained = (blocks[1:, 0] * np.where(is_free, 1 / pivot, 0))[:, None] * blocks[0, 1:]
        blocks = np.subtract(blocks[1:, 1:], explained, out=explained)
    return Swept(blocks, rank, log_size)


def _adjusted(matrices: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The `rest` and the `rank` of `swept`, for matrices in the last two axes. It is quicker for many columns."""
    size = matrices.shape[-1]
    try:
        factors = np.linalg.cholesky(matrices + _RIDGE * np.eye(size))
    except np.linalg.LinAlgError:
        found = swept(matrices.reshape(-1, size, size).transpose(1, 2, 0), count)
        rest = found.rest.transpose(2, 0, 1).reshape(*matrices.shape[:-2], size - count, size - count)
        return rest, found.rank.reshape(matrices.shape[:-2])
    shared, pivots = factors[..., count:, :count], factors.diagonal(axis1=-2, axis2=-1)[..., :count]
    return matrices[..., count:, count:] - shared @ shared.swapaxes(-1, -2), (pivots**2 > NOTHING_LEFT).sum(axis=-1)


def _spread_of_slopes(rest: np.ndarray, width: int, target_width: int, freedom: np.ndarray) -> np.ndarray:
    """For each pair, the variance of its slopes between the draws, as a share of that within one."""
    if rest.shape[1] == 1:
        return np.zeros(len(rest))
    variances = np.maximum(rest.diagonal(axis1=2, axis2=3), NOTHING_LEFT)
    of_treatment, ties = variances[..., :width, None], rest[..., :width, -target_width:]
    slopes = ties / of_treatment
    within = np.maximum(variances[..., None, -target_width:] - slopes * ties, NOTHING_LEFT) / of_treatment
    return (slopes.var(axis=1, ddof=1) / within.mean(axis=1)).mean(axis=(1, 2)) * freedom


class Batch(NamedTuple):
    """Some pairs of one shape, along the last axis of each array.

    Attributes:
        widths: The number of columns of each part that was kept.
        blocks: The covariances that the covariates leave of those.
        varies: Which of them vary at all, in the pair's rows.
        freedom: The degrees of freedom that are left. Rows with filled cells count only for what they are worth.
        of_draws: The degrees of freedom with which the draws tell that worth.
    """

    places: np.ndarray
    widths: list[int]
    blocks: np.ndarray
    varies: np.ndarray
    n_rows: np.ndarray
    freedom: np.ndarray
    of_draws: np.ndarray | float = np.inf


class Residuals:
    """`nodes` has a padded row of all that each pair needs, with its own two first.

    `shared` are the columns that every pair holds fixed. Where all pairs have the same rows, they are taken out once.
    """

    def __init__(self, sums: FormSums, nodes: np.ndarray, shared: np.ndarray) -> None:
        self.sums, self.nodes, self.shared = sums, nodes, shared[shared != NONE]
        self.needs = sums.layout.places(nodes)
        self.matrix, self.n_shared = covariances_of(sums.sums), 0
        self.varies = self.matrix.diagonal() > NOTHING_LEFT
        if sums.incomplete is None and sums.drawn is None and len(self.shared):
            explained = whitening(self.matrix[np.ix_(self.shared, self.shared)]).T @ self.matrix[self.shared]
            self.matrix, self.n_shared, self.shared = self.matrix - explained.T @ explained, len(explained), shared[:0]

    def _own_sums(self, incomplete: Incomplete, columns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Those of the complete rows, and of the others that have all of a pair's nodes."""
        columns = np.vstack([columns, np.full(len(places), NONE)])
        values = incomplete.columns[columns.T]
        values *= np.where(incomplete.has[self.needs[places]].all(axis=1), np.sqrt(incomplete.counts), 0)[:, None]
        return self.sums.sums[columns[:, None], columns] + (values @ values.transpose(0, 2, 1)).transpose(1, 2, 0)

    def _pooled_batch(self, drawn: DrawnSums, columns: np.ndarray, places: np.ndarray, widths: list[int]) -> Batch:
        """The mean over the draws. The more their slopes differ, the less the pair's rows are worth."""
        with_ones = np.column_stack([columns.T, np.full(len(places), NONE)])
        sums = drawn.of_pairs(with_ones, self.nodes[places, 0], self.nodes[places, 1])
        n_rows = np.rint(sums[:, 0, -1, -1])
        moments = sums / np.maximum(n_rows, 1)[:, None, None, None]
        matrices = moments[..., :-1, :-1] - moments[..., :-1, -1:] * moments[..., -1:, :-1]
        varies = matrices[:, 0].diagonal(axis1=1, axis2=2).T[widths[0] :] > NOTHING_LEFT
        rest, rank = _adjusted(matrices, widths[0])
        freedom = np.where(n_rows < FEWEST_ROWS, 0, n_rows - 1 - rank.max(axis=1))
        widening = widening_by(_spread_of_slopes(rest, widths[1], widths[-1], freedom), drawn.n_draws)
        blocks = rest.mean(axis=1).transpose(1, 2, 0)
        return Batch(places, widths[1:], blocks, varies, n_rows, freedom / widening.factor, widening.freedom)

    def _batch(self, columns: np.ndarray, places: np.ndarray, widths: list[int]) -> Batch:
        if self.sums.drawn is not None:
            return self._pooled_batch(self.sums.drawn, columns, places, widths)
        if self.sums.incomplete is None:
            blocks, n_rows = self.matrix[columns[:, None], columns], np.full(len(places), self.sums.sums[-1, -1])
            varies = self.varies[columns]
        else:
            sums = self._own_sums(self.sums.incomplete, columns, places)
            blocks, n_rows = covariances_of(sums)[:-1, :-1], sums[-1, -1]
            varies = blocks.diagonal().T > NOTHING_LEFT
        adjusted, n_rows = swept(blocks, widths[0]), np.rint(n_rows)
        freedom = np.where(n_rows < FEWEST_ROWS, 0, n_rows - 1 - self.n_shared - adjusted.rank)
        return Batch(places, widths[1:], adjusted.rest, varies[widths[0] :], n_rows, freedom)

    def batches(self, given: np.ndarray, *kept: np.ndarray) -> Iterator[Batch]:
        """Each argument has a padded row of columns for each pair."""
        given = np.hstack([np.broadcast_to(self.shared, (len(given), len(self.shared))), given])
        parts, incomplete = [compacted(part) for part in (given, *kept)], self.sums.incomplete
        shapes = np.column_stack([(part != NONE).sum(axis=1) for part in parts])
        for places in alike(shapes):
            widths = shapes[places[0]].tolist()
            size = _BATCH_CELLS // sum(widths) ** 2
            if incomplete is not None:
                size = min(size, _INCOMPLETE_CELLS // (sum(widths) * (len(incomplete.counts) + 1)))
            for some in np.split(places, range(max(1, size), len(places), max(1, size))):
                columns = np.hstack([part[some, :width] for part, width in zip(parts, widths)]).T
                yield self._batch(columns, some, widths)
