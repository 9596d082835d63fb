"""Many small regressions at once: each pair's covariances, with its own covariates taken out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.correlations import covariances_of, whitening
from itc_plugin.data.filling.pooling import widening_by
from itc_plugin.data.forms import NONE, FormSums, Incomplete
from itc_plugin.data.sweeping import NOTHING_LEFT, alike, in_batches, swept

# Pairs go in batches of about this many cells, which stay in the processor's cache.
_BATCH_CELLS = 120_000
# Likewise for the cells of their incomplete rows, of which each needs many.
_INCOMPLETE_CELLS = 1_000_000
# Pairs with the same rows and the same covariates take those out together, if they have this many columns, and that
# spares this many multiplications.
_MANY_COLUMNS, _WORTH_SHARING = 12, 400_000


def compacted(rows: np.ndarray) -> np.ndarray:
    """Padded rows with their entries first, and no more padding than is needed."""
    is_entry = rows != NONE
    counts = is_entry.sum(axis=1)
    packed = np.full((len(rows), counts.max(initial=0)), NONE)
    packed[np.arange(packed.shape[1]) < counts[:, None]] = rows[is_entry]
    return packed


def _spread_of_slopes(rest: np.ndarray, width: int, target_width: int, freedom: np.ndarray) -> np.ndarray:
    """For each pair, the variance of its slopes between the draws, as a share of that within one."""
    variances = np.maximum(rest.diagonal().transpose(2, 0, 1), NOTHING_LEFT)
    of_treatment, ties = variances[:width, None], rest[:width, -target_width:]
    slopes = ties / of_treatment
    within = np.maximum(variances[None, -target_width:] - slopes * ties, NOTHING_LEFT) / of_treatment
    return (slopes.var(axis=3, ddof=1) / within.mean(axis=3)).mean(axis=(0, 1)) * freedom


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
    of_draws: np.ndarray


def _joined(batches: list[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    arrays = {name: [getattr(each, name) for each in batches] for name in Batch._fields if name != "widths"}
    return Batch(widths=batches[0].widths, **{name: np.concatenate(each, axis=-1) for name, each in arrays.items()})


class _Covariances(NamedTuple):
    """`blocks` has the axes column, column, pair and draw. `n_taken` free columns were taken out of them already."""

    blocks: np.ndarray
    varies: np.ndarray
    n_rows: np.ndarray
    n_taken: np.ndarray

    def without_first(self, count: int) -> _Covariances:
        size, _, n_pairs, n_draws = self.blocks.shape
        rest, rank, _ = swept(self.blocks.reshape(size, size, n_pairs * n_draws), count)
        return _Covariances(
            blocks=rest.reshape(size - count, size - count, n_pairs, n_draws),
            varies=self.varies[count:],
            n_rows=self.n_rows,
            n_taken=self.n_taken + rank.reshape(n_pairs, n_draws).max(axis=1),
        )

    def picked(self, columns: np.ndarray) -> _Covariances:
        """From those of one pair, those of several with the same rows. `columns` has a column of places for each."""
        size, count = len(self.blocks), columns.shape[1]
        columns = np.ascontiguousarray(columns)
        blocks = self.blocks.reshape(size * size, -1).take(columns[:, None] * size + columns, axis=0)
        return _Covariances(blocks, self.varies[columns, 0], self.n_rows.repeat(count), self.n_taken.repeat(count))

    def pooled(self, places: np.ndarray, widths: list[int]) -> Batch:
        """The mean over the draws. The more their slopes differ, the less the pair's rows are worth."""
        n_rows, n_draws = self.n_rows, self.blocks.shape[-1]
        freedom = np.where(n_rows < FEWEST_ROWS, 0, n_rows - 1 - self.n_taken)
        if n_draws == 1:
            blocks, of_draws = self.blocks[..., 0], np.full(len(places), np.inf)
        else:
            widening = widening_by(_spread_of_slopes(self.blocks, widths[0], widths[-1], freedom), n_draws)
            blocks, freedom, of_draws = self.blocks.mean(axis=-1), freedom / widening.factor, widening.freedom
        return Batch(places, widths, blocks, self.varies, n_rows, freedom, of_draws)


def _from_sums(sums: np.ndarray) -> _Covariances:
    """`sums` has the axes of `_Covariances.blocks`, and a last column of ones."""
    blocks, n_rows = covariances_of(sums)[:-1, :-1], np.rint(sums[-1, -1, :, 0])
    return _Covariances(blocks, blocks[..., 0].diagonal().T > NOTHING_LEFT, n_rows, np.zeros(len(n_rows), int))


class Residuals:
    """`nodes` has a padded row of all that each pair needs, with its own two first.

    `shared` are the columns that every pair holds fixed. Where all pairs have the same rows, they are taken out once.
    """

    def __init__(self, sums: FormSums, nodes: np.ndarray, shared: np.ndarray) -> None:
        self.sums, self.nodes, self.shared = sums, nodes, shared[shared != NONE]
        self.n_draws = 1 if sums.drawn is None else sums.drawn.n_draws
        self._of_all: _Covariances | None = None
        if sums.incomplete is None and sums.drawn is None:
            self._of_all, self.shared = self._in_all_rows(self.shared), shared[:0]

    def _in_all_rows(self, shared: np.ndarray) -> _Covariances:
        whole = _from_sums(self.sums.sums[..., None, None])
        matrix = np.ascontiguousarray(whole.blocks[..., 0, 0])
        if not len(shared):
            return whole._replace(blocks=matrix[..., None, None])
        explained = whitening(matrix[np.ix_(shared, shared)]).T @ matrix[shared]
        left = matrix - explained.T @ explained
        return whole._replace(blocks=left[..., None, None], n_taken=np.array([len(explained)]))

    def _own_sums(self, incomplete: Incomplete, columns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Those of the complete rows, and of the others that have all of a pair's nodes."""
        is_usable = incomplete.has[self.sums.layout.places(self.nodes[places])].all(axis=1)
        values = incomplete.columns[columns.T]
        values *= np.where(is_usable, np.sqrt(incomplete.counts), 0)[:, None]
        return self.sums.sums[columns[:, None], columns] + (values @ values.transpose(0, 2, 1)).transpose(1, 2, 0)

    def _covariances(self, columns: np.ndarray, places: np.ndarray) -> _Covariances:
        if self._of_all is not None:
            return self._of_all.picked(columns)
        with_ones = np.vstack([columns, np.full(len(places), NONE)])
        if self.sums.drawn is not None:
            sums = self.sums.drawn.of_pairs(with_ones.T, self.nodes[places, 0], self.nodes[places, 1])
            return _from_sums(sums.transpose(2, 3, 0, 1))
        assert self.sums.incomplete is not None
        return _from_sums(self._own_sums(self.sums.incomplete, with_ones, places)[..., None])

    def _groups(self, given: np.ndarray) -> list[np.ndarray]:
        """The places of several pairs that have the same rows, and many covariates in common."""
        counts = (given != NONE).sum(axis=1)
        many = np.flatnonzero(counts >= _MANY_COLUMNS)
        if self.sums.incomplete is not None or not len(many):
            return []
        keys = given[many]
        if self.sums.drawn is not None:
            keys = np.hstack([keys, self.sums.drawn.patterns(self.nodes[many, 0], self.nodes[many, 1])])
        groups = (many[places] for places in alike(keys))
        return [group for group in groups if (len(group) - 1) * self.n_draws * counts[group[0]] ** 3 > _WORTH_SHARING]

    def _by_shape(
        self, places: np.ndarray, parts: list[np.ndarray], source: Callable[[np.ndarray, np.ndarray], _Covariances]
    ) -> Iterator[Batch]:
        """Each part has a compact row of columns for each of the `places`. The first part is taken out."""
        shapes, incomplete = np.column_stack([(part != NONE).sum(axis=1) for part in parts]), self.sums.incomplete
        for rows in alike(shapes):
            widths = shapes[rows[0]].tolist()
            size = _BATCH_CELLS // (sum(widths) ** 2 * self.n_draws)
            if incomplete is not None:
                size = min(size, _INCOMPLETE_CELLS // (sum(widths) * (len(incomplete.counts) + 1)))
            for some in in_batches(rows, size):
                columns = np.hstack([part[some, :width] for part, width in zip(parts, widths)]).T
                yield source(columns, places[some]).without_first(widths[0]).pooled(places[some], widths[1:])

    def _of_group(self, places: np.ndarray, common: np.ndarray, parts: list[np.ndarray]) -> Iterator[Batch]:
        others = np.unique(np.hstack(parts))
        others = others[others != NONE]
        columns = np.concatenate([common[common != NONE], others])
        left = self._covariances(columns[:, None], places[:1]).without_first(len(columns) - len(others))
        left = left._replace(blocks=np.ascontiguousarray(left.blocks))
        return self._by_shape(places, parts, lambda own, _: left.picked(np.searchsorted(others, own)))

    def _small_batches(self, given: np.ndarray, parts: list[np.ndarray]) -> Iterator[Batch]:
        is_alone = np.ones(len(given), bool)
        for places in self._groups(given):
            is_alone[places] = False
            yield from self._of_group(places, given[places[0]], [part[places] for part in parts])
        places = np.flatnonzero(is_alone)
        further, *kept = (part[places] for part in parts)
        yield from self._by_shape(places, [compacted(np.hstack([given[places], further])), *kept], self._covariances)

    def batches(self, given: np.ndarray, further: np.ndarray, *kept: np.ndarray) -> Iterator[Batch]:
        """Each argument has a padded row of columns for each pair. The first two are taken out of the others.

        Pairs often have the same columns `given`, and seldom the same `further` ones.
        """
        given = np.hstack([np.broadcast_to(self.shared, (len(given), len(self.shared))), given])
        # Small batches of one shape wait for each other, since what follows takes many calls for each.
        waiting: dict[tuple[int, ...], list[Batch]] = defaultdict(list)
        for batch in self._small_batches(given, [compacted(part) for part in (further, *kept)]):
            same = waiting[shape := tuple(batch.widths)]
            same.append(batch)
            if sum(each.blocks.size for each in same) > _BATCH_CELLS:
                yield _joined(waiting.pop(shape))
        yield from map(_joined, waiting.values())
