"""Regress some columns out of others, in many covariance matrices at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# A standardised column with less variance left than this is determined by the ones before it.
NOTHING_LEFT = 1e-9
# This on its diagonal lets a matrix of covariances be factored, though some of its columns determine others.
_RIDGE = 1e-12
# From this many multiplications, a call of LAPACK for each matrix is quicker than numpy on all of them together.
_WORTH_A_CALL = 20_000


def alike(keys: np.ndarray) -> list[np.ndarray]:
    """The places of each distinct row of `keys`."""
    if (keys == keys[:1]).all():
        return [np.arange(len(keys))] if len(keys) else []
    order = np.lexsort(keys.T)
    return np.split(order, np.flatnonzero((np.diff(keys[order], axis=0) != 0).any(axis=1)) + 1)


def in_batches(places: np.ndarray, size: int) -> list[np.ndarray]:
    """Of that size, and of at least one."""
    size = max(1, size)
    return [places[start : start + size] for start in range(0, len(places), size)]


class Swept(NamedTuple):
    """What some columns leave of the later ones, how many of them were free, and the log of their determinant."""

    rest: np.ndarray
    rank: np.ndarray
    log_size: np.ndarray


def _from_pivots(rest: np.ndarray, pivots: np.ndarray) -> Swept:
    return Swept(rest, (pivots > NOTHING_LEFT).sum(axis=0), np.log(np.maximum(pivots, NOTHING_LEFT)).sum(axis=0))


def _all_together(blocks: np.ndarray, count: int) -> Swept:
    """The first columns of a Cholesky factor, in which one that is determined stays empty."""
    factor, pivots = np.empty((count, *blocks.shape[1:])), np.empty((count, blocks.shape[-1]))
    for step in range(count):
        column = blocks[step, step:]
        if step:
            column = column - np.einsum("kip,kp->ip", factor[:step, step:], factor[:step, step])
        pivots[step] = column[0]
        scales = (column[0] > NOTHING_LEFT) / np.sqrt(np.maximum(column[0], NOTHING_LEFT))
        np.multiply(column, scales, out=factor[step, step:])
    shared = factor[:, count:]
    return _from_pivots(blocks[count:, count:] - np.einsum("kip,kjp->ijp", shared, shared), pivots)


def _one_by_one(blocks: np.ndarray, count: int) -> Swept:
    from scipy.linalg import blas, lapack

    size = len(blocks) - count
    rests, pivots = np.empty((blocks.shape[-1], size, size)), np.empty((count, blocks.shape[-1]))
    ridge = _RIDGE * np.eye(count)
    for place, matrix in enumerate(blocks.transpose(2, 0, 1)):
        factor, has_failed = lapack.dpotrf(matrix[:count, :count] + ridge, lower=True, clean=False)
        if has_failed:  # Rounding in a matrix that was found by subtraction can outweigh the ridge.
            return _all_together(blocks, count)
        pivots[:, place] = factor.diagonal() ** 2
        if size:
            shared = blas.dtrsm(1.0, factor, matrix[:count, count:], lower=True)
            rests[place] = matrix[count:, count:] - shared.T @ shared
    return _from_pivots(rests.transpose(1, 2, 0), pivots)


def swept(blocks: np.ndarray, count: int) -> Swept:
    """Regress the first columns out of the others. `blocks` are covariance matrices, along the last axis."""
    if not count:
        return Swept(blocks, np.zeros(blocks.shape[-1], int), np.zeros(blocks.shape[-1]))
    is_worth_a_call = count * len(blocks) ** 2 >= _WORTH_A_CALL
    return _one_by_one(blocks, count) if is_worth_a_call else _all_together(blocks, count)
