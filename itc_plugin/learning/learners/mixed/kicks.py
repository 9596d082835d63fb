"""Escape a local optimum: change one edge or take out a node, settle the neighbourhood, and undo a loss."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.compiled import inner, int64, kernel
from itc_plugin.learning.learners.mixed.step import (
    BANNED,
    BELOW,
    CHILD,
    FORCED,
    NOW,
    PARENT,
    SAVED,
    SPOUSE,
    WAITING,
    State,
    copy_rows,
    reach,
    step,
)  # fmt: skip

_BOTH, _CHANGES = PARENT | SPOUSE, 30


@inner
def _constrained_step(state: State, node: int, other: int, banned: int, forced: int, changes: int) -> float:
    """A step with these kinds of edge to `other` banned and forced. The ends of changed edges are WAITING."""
    flags, size = state.flags, len(state.edges)
    flags[BANNED, other] |= banned
    flags[FORCED, other] = forced
    for each in range(size):
        state.chosen[len(state.chosen) - 1 - each] = state.edges[node, each]
    fall, moved = step(state, node, changes), False
    for each in range(size):
        flags[BANNED, each] = flags[FORCED, each] = 0
        moved |= state.chosen[len(state.chosen) - 1 - each] != state.edges[node, each]
    for each in range(size):
        before, now = state.chosen[len(state.chosen) - 1 - each], state.edges[node, each]
        if (moved and (before | now or each == node)) or (fall > 0.05 and now & SPOUSE):
            flags[WAITING, each] = 1
    return fall


@inner
def _settle(state: State, budget: int, first: int, second: int, goal: float, turn: int) -> None:
    """Step at the WAITING nodes until none is left or `goal` is out of reach. The edge from first to second stays."""
    flags, size, busy = state.flags, len(state.edges), True
    while busy and budget > 0:
        busy, fall = False, 0.0
        for node in range(size):
            flags[NOW, node], flags[WAITING, node] = flags[WAITING, node], 0
        for place in range(size):
            node = (turn + place) % size
            if flags[NOW, node]:
                other = second if node == first else first if node == second else node
                kept = state.edges[node, other] & _BOTH
                fall += _constrained_step(state, node, other, (_BOTH ^ kept) * (other != node), kept, int64(_CHANGES))
                busy, budget = True, budget - 1
        if state.numbers[2] - goal > 8 * fall + state.numbers[1]:
            return


@inner
def _disturb(state: State, a: int, b: int, draw: float) -> bool:
    """Give the edge between a and b another kind, or take out a, or both. Returns whether the edge is to be held."""
    flags, edges, size, changes = state.flags, state.edges, len(state.edges), int64(_CHANGES)
    if draw < 0.8 and edges[a, b] & CHILD:
        a, b = b, a  # Now a is no parent of b.
    if draw < 0.3:  # a -> b, once no other path leads back.
        reach(state, b, int64(CHILD), int64(BELOW))
        for other in range(size):
            flags[BANNED, other] = PARENT * flags[BELOW, other]
    # Each is one step: at whom, about whom, what is banned and forced, and how many changes may follow.
    for turn in range(size + 2):
        node, other, banned, forced, free = a, b, int64(_BOTH), int64(0), changes
        if draw < 0.3 and turn == 1:
            node, other, banned, forced = b, a, SPOUSE, PARENT
        elif 0.3 <= draw < 0.6:
            forced = SPOUSE & ~edges[a, b]
            banned = PARENT
        elif 0.6 <= draw < 0.7:
            banned, forced = 0, _BOTH
        elif draw >= 0.8 and turn < 2:
            node, free = b if turn and draw >= 0.9 else a, 0
            for each in range(size):
                flags[BANNED, each] = _BOTH
        elif draw >= 0.8:
            node, other, free = turn - 2, a, changes * (turn % 2)
            flags[BANNED, b] = _BOTH * (draw >= 0.9)
            if not (edges[node, a] | edges[node, b] * (draw >= 0.9)) & PARENT:
                flags[BANNED, b] = 0
                continue
        if draw < 0.8 and turn > (draw < 0.3):
            break
        _constrained_step(state, node, other, banned, forced, free)
    return draw < 0.8


@kernel
def kick_each(state: State, draws: np.ndarray) -> None:
    """Settle the WAITING nodes, and then kick once for each row of uniform `draws`."""
    flags, size, nobody = state.flags, len(state.edges), int64(-1)
    _settle(state, 50 * size, nobody, nobody, np.inf, int64(0))
    for row in range(len(draws)):
        a, b, seen, score = int64(draws[row, 0] * size), nobody, 0, state.numbers[2]
        for other in range(size):
            flags[SAVED, other] = flags[WAITING, other] = 0
            seen += state.edges[a, other] != 0
        seen = int64(draws[row, 1] * seen)
        for other in range(size):
            if state.edges[a, other]:
                b, seen = other if seen == 0 else b, seen - 1
        if b < 0:
            continue
        turn = int64(draws[row, 3] * size)
        if _disturb(state, a, b, draws[row, 2]):
            _settle(state, int64(12), a, b, np.inf, turn)
            flags[WAITING, a] = flags[WAITING, b] = 1
        _settle(state, int64(120), nobody, nobody, score, turn)
        if not score - 1e6 < state.numbers[2] < score + draws[row, 4]:
            state.numbers[2] = score
            for node in range(size):
                copy_rows(state, node, node >= 0)
    for node in range(size):
        flags[WAITING, node] = 0
