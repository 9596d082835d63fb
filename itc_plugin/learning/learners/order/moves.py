"""The compiled search. No choice depends on a node's number, so column order matters only through rounding."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.core.compiled import inner, int64, kernel
from itc_plugin.learning.learners.order.memo import (
    END,
    PARENTS_END,
    REQUIRED,
    START,
    Memo,
    is_full,
    store,
    toggled,
    watches,
)
from itc_plugin.learning.scores.calling import evaluate

# Equivalent DAGs differ in score by rounding alone, and by less than this.
TIE = 1e-3
# How much more a kick may lose than a slide. Without a bound, dragging a hub past its children is ruinous.
_KICK_MARGINS = 10
# The uniform draws for one reversal in a kick: which parent, which end of the edge moves, and where to go on.
_WHICH_PARENT, _WHICH_END, _WHERE_NEXT = range(3)
DRAWS_A_REVERSAL = 3
# Below the first, a kick goes on at the parent; above the second it ends; between them it goes on at the same node.
# So kicks vary in length, and turn both chains of edges and fans.
_GO_UP_BELOW, _END_ABOVE = 0.3, 0.7


class State(NamedTuple):
    """An order and each node's entry. `rank` is twice a node's place, so a sliding node fits between two.

    A node is `restless` if it may gain from a move. `mover_entries` and `passed_entries` hold what a
    slide found at each place. `work` estimates the arithmetic so far, the same with any memo.
    """

    order: np.ndarray
    rank: np.ndarray
    entries: np.ndarray
    restless: np.ndarray
    mover_entries: np.ndarray
    passed_entries: np.ndarray
    work: np.ndarray


@inner
def _refit(memo: Memo, state: State, node: int, entry: int) -> int:
    """Drop parents that now come later, then add or drop the best one while that pays."""
    rank = state.rank
    while True:
        choice, best, forced = int64(0), 0.0, False
        for place in range(memo.bounds[entry, START], memo.bounds[entry, PARENTS_END]):
            if rank[memo.members[place]] > rank[node]:
                choice, forced = place, True
                break
            if memo.gains[place] > best:
                choice, best = place, memo.gains[place]
        if not forced and best == 0:
            for place in range(memo.bounds[entry, PARENTS_END], memo.bounds[entry, END]):
                if memo.gains[place] > best and rank[memo.members[place]] < rank[node]:
                    choice, best = place, memo.gains[place]
            if best == 0:
                return entry
        state.work[0] += (memo.bounds[entry, PARENTS_END] - memo.bounds[entry, START] + 1) ** 2
        changed = toggled(memo, node, entry, int64(memo.members[choice]))
        if not forced and memo.values[changed] <= memo.values[entry]:
            return entry
        entry = changed


@inner
def _slide(memo: Memo, state: State, node: int, stop: int, margin: float) -> tuple[float, int, int]:
    """Try each place from the node's own to `stop`, or until the score is `margin` below the start.

    Returns the best gain, its place, and the last place tried.
    """
    order, rank, entries = state.order, state.rank, state.entries
    home = place = best_place = rank[node] // 2
    step, own = 1 if stop > home else -1, entries[node]
    gain = best = 0.0
    while place != stop and gain > -margin:
        other = order[place + step]
        theirs = entries[other]
        if watches(memo, own, other) or watches(memo, theirs, node):
            if memo.rules[node, other] == REQUIRED or memo.rules[other, node] == REQUIRED:
                break
            rank[node] = rank[other] + step
            gain -= memo.values[own] + memo.values[theirs]
            own, theirs = _refit(memo, state, node, own), _refit(memo, state, other, theirs)
            gain += memo.values[own] + memo.values[theirs]
            if gain > best + TIE:
                best, best_place = gain, place + step
            if is_full(memo, own):
                stop = place + step
        place += step
        state.mover_entries[place], state.passed_entries[place] = own, theirs
    rank[node] = 2 * home
    return best, best_place, place


@inner
def _assign(memo: Memo, state: State, node: int, entry: int) -> float:
    old = state.entries[node]
    if entry != old:
        state.entries[node], state.restless[node] = entry, True
        for place in range(memo.bounds[old, START], memo.bounds[old, PARENTS_END]):
            state.restless[memo.members[place]] = True
        for place in range(memo.bounds[entry, START], memo.bounds[entry, PARENTS_END]):
            state.restless[memo.members[place]] = True
    return memo.values[entry] - memo.values[old]


@inner
def _move(memo: Memo, state: State, node: int, target: int) -> float:
    """Carry out the last slide as far as `target`, and return the gain."""
    place = state.rank[node] // 2
    if place == target:
        return 0.0
    step = 1 if target > place else -1
    gain = _assign(memo, state, node, state.mover_entries[target])
    while place != target:
        other = state.order[place + step]
        if state.passed_entries[place + step] != state.entries[other]:
            gain += _assign(memo, state, other, state.passed_entries[place + step])
        state.order[place], state.rank[other] = other, 2 * place
        place += step
    state.order[place], state.rank[node] = node, 2 * place
    return gain


@inner
def _reinsert(memo: Memo, state: State, node: int, margin: float) -> float:
    left, left_place, _ = _slide(memo, state, node, int64(0), margin)
    right, right_place, _ = _slide(memo, state, node, len(state.order) - 1, margin)
    gain = _move(memo, state, node, right_place if right > left + TIE else left_place)
    state.restless[node] = False
    return gain


@kernel
def reinsert_each(memo: Memo, state: State, nodes: np.ndarray, margin: float, limit: int) -> float:
    """Move each of `nodes` to its best place until the work passes `limit`, and return the gain."""
    gain = 0.0
    for node in nodes:
        if state.work[0] > limit:
            break
        gain += _reinsert(memo, state, node, margin)
    return gain


@inner
def _parent_by_rank(memo: Memo, state: State, node: int, draw: float) -> int:
    """One of the node's parents, chosen by a uniform draw. It must have some."""
    start, end = memo.bounds[state.entries[node], START], memo.bounds[state.entries[node], PARENTS_END]
    for place in range(start, end - 1):
        earlier = 0
        for other in range(start, end):
            if state.rank[memo.members[other]] < state.rank[memo.members[place]]:
                earlier += 1
        if earlier == int(draw * (end - start)):
            return int64(memo.members[place])
    return int64(memo.members[end - 1])


@inner
def _copy(source: State, target: State) -> None:
    for place in range(len(source.order)):
        target.order[place], target.rank[place] = source.order[place], source.rank[place]
        target.entries[place] = source.entries[place]


@kernel
def kick_each(
    memo: Memo,
    state: State,
    saved: State,
    nodes: np.ndarray,
    draws: np.ndarray,
    margin: float,
    budget: int,
) -> float:
    """At each of `nodes`, reverse some edges above it and search again, while the `budget` lasts.

    `draws[kick, reversal]` holds the uniform numbers for one reversal.
    """
    total = 0.0
    for kick in range(len(nodes)):
        if state.work[0] > budget:
            break
        node, gain = nodes[kick], 0.0
        _copy(state, saved)
        for reversal in range(draws.shape[1]):
            entry = state.entries[node]
            if memo.bounds[entry, START] == memo.bounds[entry, PARENTS_END]:
                break
            parent = _parent_by_rank(memo, state, node, draws[kick, reversal, _WHICH_PARENT])
            mover, passed = (node, parent) if draws[kick, reversal, _WHICH_END] < 0.5 else (parent, node)
            _, _, place = _slide(memo, state, mover, state.rank[passed] // 2, _KICK_MARGINS * margin)
            gain += _move(memo, state, mover, place)
            state.restless[mover] = False
            if draws[kick, reversal, _WHERE_NEXT] > _END_ABOVE:
                break
            if draws[kick, reversal, _WHERE_NEXT] < _GO_UP_BELOW:
                node = parent
        busy = True
        while busy:
            busy = False
            for place in range(len(state.order)):
                if state.restless[state.order[place]]:
                    gain += _reinsert(memo, state, state.order[place], margin)
                    busy = True
        if gain < -TIE:
            _copy(saved, state)
        else:
            total += gain
    return total


@kernel
def load(memo: Memo, state: State, edges: np.ndarray, refit: bool) -> None:
    """Give the nodes the parents in `edges`, rows of (head, tail); with `refit`, grow and shrink from there."""
    for node in range(len(state.order)):
        state.entries[node] = store(memo, node, memo.salts[len(state.order) + node], int64(0))
    for row in range(len(edges)):
        head, tail = edges[row, 0], edges[row, 1]
        state.entries[head] = toggled(memo, head, state.entries[head], tail)
    if refit:
        for node in range(len(state.order)):
            state.entries[node] = _refit(memo, state, node, state.entries[node])


@kernel
def affinities(memo: Memo, node: int) -> None:
    """Leave in `memo.new_gains` what each other node would be worth as the only parent."""
    evaluate(memo.scores[node], node, memo.new_parents, 0, memo.new_gains)
