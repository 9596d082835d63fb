"""One node's regression. Of 2 * size candidates, the first half are variables and the second their pseudo-variables."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inner, int64

# edges[a, b] says what b is to a.
PARENT, SPOUSE, CHILD = 1, 2, 4
# The planes of a node's row of the fit: the errors' precision K; W = K(I - B), which gives the pseudo-variables; their
# covariances W S with the variables; the coefficients B; and the errors' covariance.
PRECISION, PSEUDO, CROSS, WEIGHTS, ERRORS = range(5)
# The rows of `State.flags`.
BANNED, FORCED, SAVED, WAITING, DISTRICT, BELOW, QUEUE, NOW = range(8)
MOST_REGRESSORS = 40


class State(NamedTuple):
    """`rules[a, b]` has PARENT if b may not be one of a, and CHILD if it must. `numbers` is rows, edge cost and score.

    A node's rows of `fit` and `edges` are copied to `old_fit` and `old_edges` before they first change in a kick.
    `spreads` holds each pseudo-variable's variance. The rest is room to work in.
    """

    covariance: np.ndarray
    rules: np.ndarray
    numbers: np.ndarray
    fit: np.ndarray
    edges: np.ndarray
    spreads: np.ndarray
    old_fit: np.ndarray
    old_edges: np.ndarray
    flags: np.ndarray
    chosen: np.ndarray
    work: np.ndarray


@inner
def reach(state: State, start: int, kind: int, row: int) -> None:
    """Flag in `row` the nodes that edges of one kind lead to from `start`."""
    flags, size, count, done = state.flags, len(state.edges), 1, 0
    for node in range(size):
        flags[row, node] = 0
    flags[row, start], flags[QUEUE, 0] = 1, start
    while done < count:
        node, done = flags[QUEUE, done], done + 1
        for other in range(size):
            if state.edges[node, other] & kind and not flags[row, other]:
                flags[row, other], flags[QUEUE, count], count = 1, other, count + 1


@inner
def copy_rows(state: State, node: int, back: bool) -> None:
    """Save a node's rows if they are not saved yet; or, with `back`, restore them if they are."""
    if (state.flags[SAVED, node] != 0) == back:
        state.flags[SAVED, node] = not back
        source, target = (state.old_fit, state.fit) if back else (state.fit, state.old_fit)
        for plane in range(5):
            for other in range(len(state.edges)):
                target[node, plane, other] = source[node, plane, other]
        source_edges, target_edges = (state.old_edges, state.edges) if back else (state.edges, state.old_edges)
        for other in range(len(state.edges)):
            target_edges[node, other] = source_edges[node, other]
        state.spreads[int64(not back), node] = state.spreads[int64(back), node]


@inner
def _update_district(state: State, node: int, sign: float) -> None:
    """Take the node's error out of the precision of its district (-1), or put it in (1)."""
    fit, size = state.fit, len(state.edges)
    reach(state, node, int64(SPOUSE), int64(DISTRICT))
    for other in range(size):
        if state.flags[DISTRICT, other]:
            copy_rows(state, other, node < 0)
            factor, spread = sign * fit[node, PRECISION, other] / fit[node, PRECISION, node] * (other != node), 0.0
            for plane in range(3):
                for column in range(size):
                    fit[other, plane, column] += factor * fit[node, plane, column]
            for column in range(size):
                spread += fit[other, PSEUDO, column] * fit[other, CROSS, column]
            state.spreads[0, other] = spread


@inner
def _regress(state: State, node: int, count: int) -> int:
    """Regress on the first `count` chosen. Returns how many of them could be used.

    Row a of `work` gets every candidate's coefficient on regressor a, and of the next block its covariance with it.
    The node itself is a candidate, and the columns past the candidates get the regressors' inverse covariance.
    """
    size, work, fit, most = len(state.edges), state.work, state.fit, MOST_REGRESSORS
    for a in range(count + 1):
        own, row = state.chosen[a] if a < count else node, most + a if a < count else 2 * most
        for other in range(size):
            work[row, other] = state.covariance[own, other] if own < size else fit[own - size, CROSS, other]
            work[row, size + other] = fit[other, CROSS, own] if own < size else 0.0
        for column in range(size * (own >= size)):
            weight = fit[own - size, PSEUDO, column]
            for other in range(size * (weight * weight > 1e-20)):
                work[row, size + other] += weight * fit[other, CROSS, column]
    # Gauss-Jordan elimination, on the covariances beside an identity matrix.
    for a in range(count):
        for column in range(2 * size + count):
            work[a, column] = work[most + a, column] if column < 2 * size else 1.0 * (column - 2 * size == a)
    for a in range(count):
        pivot = work[a, state.chosen[a]]
        if not pivot > 1e-9 * work[most + a, state.chosen[a]]:
            return a
        for b in range(count):
            factor = work[b, state.chosen[a]] / work[a, state.chosen[a]] if b != a else 1 - 1 / pivot
            for column in range(2 * size + count):
                work[b, column] -= factor * work[a, column]
    return count


@inner
def _may_be_parent(state: State, node: int, other: int) -> bool:
    return not (state.flags[BELOW, other] or (state.flags[BANNED, other] | state.rules[node, other]) & PARENT)


@inner
def _improve(state: State, node: int, count: int, may_change: bool) -> int:
    """Make the best change of one regressor: drop, add or exchange it. Returns the new count; -1 if none pays.

    It leaves each candidate's covariance with the node's residual in the row after the two blocks of `work`.
    """
    size, work, chosen, flags, most = len(state.edges), state.work, state.chosen, state.flags, MOST_REGRESSORS
    shared, spread, price = 2 * most, 2 * most + 1, math.exp(state.numbers[1] / state.numbers[0])
    for other in range(size):
        # A candidate that is ruled out gets a variance far below 0.
        work[spread, other] = 1.0 if _may_be_parent(state, node, other) else -1e9
        work[spread, size + other] = -1e9 if other == node or flags[BANNED, other] & SPOUSE else state.spreads[0, other]
    for a in range(count):
        for column in range(2 * size):
            work[shared, column] -= work[a, node] * work[most + a, column]
            work[spread, column] -= work[a, column] * work[most + a, column]
    for a in range(count):
        work[spread, chosen[a]] = -1e9
    left = work[shared, node]
    best, dropped, added = left * (1 - 1e-7), -1, -1
    for a in range(-1, count if may_change else -1):
        inverse = weight = 0.0
        if a >= 0:
            other, kind = chosen[a] % size, PARENT if chosen[a] < size else SPOUSE
            if flags[FORCED, other] & kind or (kind == PARENT and state.rules[node, other] & CHILD):
                continue
            inverse = 1 / work[a, 2 * size + a]
            weight = work[a, node] * inverse
        # Variances left, each times `price` for every regressor more.
        base, cost = left + (weight * work[a, node] if a >= 0 else 0.0), 1.0 if a >= 0 else price
        if a >= 0 and base / price < best:
            best, dropped, added = base / price, a, -1
        for column in range(2 * size * (a >= 0 or count < most)):
            tie = work[a, column] if a >= 0 else 0.0
            covariance, variance = work[shared, column] + weight * tie, work[spread, column] + inverse * tie * tie
            if covariance * covariance * cost > (base * cost - best) * variance and variance > 1e-7:
                after = base - covariance * covariance / variance
                if after > 1e-10:
                    best, dropped, added = after * cost, a, column
    if dropped >= 0:
        count -= 1
        chosen[dropped] = chosen[count]
    if added >= 0:
        chosen[count], count = added, count + 1
    return count if dropped >= 0 or added >= 0 else -1


@inner
def _write(state: State, node: int, count: int, left: float) -> None:
    """Make the regression the node's row of the fit, and its regressors the node's edges."""
    size, fit, edges, work = len(state.edges), state.fit, state.edges, state.work
    for other in range(size):
        if edges[node, other] & (PARENT | SPOUSE):
            copy_rows(state, other, node < 0)
            edges[node, other] &= CHILD
            edges[other, node] &= PARENT
            fit[other, ERRORS, node] = 0
        fit[node, PRECISION, other] = fit[node, PSEUDO, other] = (other == node) / left
        fit[node, CROSS, other] = work[2 * MOST_REGRESSORS, other] / left
        fit[node, WEIGHTS, other] = fit[node, ERRORS, other] = 0
    for a in range(count):
        other, weight = state.chosen[a] % size, work[a, node]
        copy_rows(state, other, node < 0)
        if state.chosen[a] < size:
            edges[node, other], edges[other, node] = edges[node, other] | PARENT, edges[other, node] | CHILD
            fit[node, WEIGHTS, other] = weight
            fit[node, PSEUDO, other] -= weight / left
        else:
            edges[node, other], edges[other, node] = edges[node, other] | SPOUSE, edges[other, node] | SPOUSE
            fit[node, ERRORS, other] = fit[other, ERRORS, node] = weight
            for plane in range(2):
                for column in range(size):
                    fit[node, plane, column] -= weight / left * fit[other, plane, column]
    explained = 0.0
    for other in range(size):
        explained -= left * fit[node, PRECISION, other] * fit[node, ERRORS, other]
    fit[node, ERRORS, node] = left + explained
    _update_district(state, node, 1.0)


@inner
def step(state: State, node: int, changes: int) -> float:
    """Refit a node under the BANNED and FORCED flags, changing up to `changes` regressors. Returns the gain."""
    size, fit, edges, flags, work, chosen = (
        len(state.edges),
        state.fit,
        state.edges,
        state.flags,
        state.work,
        state.chosen,
    )
    n_rows, cost, precision = state.numbers[0], state.numbers[1], fit[node, PRECISION, node]
    fall = n_rows * (state.spreads[0, node] / precision - math.log(precision) - 1)
    _update_district(state, node, -1.0)
    reach(state, node, int64(CHILD), int64(BELOW))
    count = int64(0)
    for column in range(2 * size):
        other, kind = column % size, PARENT if column < size else SPOUSE
        fall += cost * (edges[node, other] & kind != 0)
        is_wanted = (edges[node, other] | flags[FORCED, other]) & kind & ~flags[BANNED, other]
        is_required = kind == PARENT and state.rules[node, other] & CHILD != 0
        if (
            is_required or (is_wanted and (kind == SPOUSE or _may_be_parent(state, node, other)))
        ) and count < MOST_REGRESSORS:
            chosen[count], count = column, count + 1
    while True:
        usable = _regress(state, node, count)
        if usable < count:
            count -= 1
            chosen[usable] = chosen[count]
            continue
        changed = _improve(state, node, count, changes > 0)
        if changed < 0:
            break
        count, changes = changed, changes - 1
    left = work[2 * MOST_REGRESSORS, node] if work[2 * MOST_REGRESSORS, node] > 1e-12 else 1e-12
    _write(state, node, count, left)
    fall -= n_rows * math.log(left) + cost * count
    state.numbers[2] -= fall
    return fall
