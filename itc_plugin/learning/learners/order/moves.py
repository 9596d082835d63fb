"""The compiled search. No choice depends on a node's number, so column order matters only through rounding."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.compiled import inner, int64, kernel
from itc_plugin.learning.learners.order.memo import REQUIRED, Memo, store, toggled, watches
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


# What the search notes at each place in the order: its node, and the entries that a slide found there, for the node
# that slides and for the one that it passed.
_PLACE = [("node", np.int64), ("mover_entry", np.int64), ("passed_entry", np.int64)]
# And about each node. Its `rank` is twice its place, so a sliding node fits between two. It is `restless` if it may
# gain from a move. The last two fields are from before a kick.
_NODE = [
    ("rank", np.int64),
    ("entry", np.int64),
    ("is_restless", np.bool_),
    ("saved_rank", np.int64),
    ("saved_entry", np.int64),
]


class State(NamedTuple):
    """An order, and each node's entry. `work` is what all scores so far would have taken without a memo."""

    places: np.ndarray
    nodes: np.ndarray
    work: np.ndarray


def new_state(order: np.ndarray) -> State:
    """Its nodes have no entries yet."""
    places, nodes = (np.zeros(len(order), np.dtype(fields, align=True)) for fields in (_PLACE, _NODE))
    places["node"], nodes["rank"] = order, 2 * np.argsort(order)
    return State(places, nodes, work=np.zeros(1, np.int64))


class Limits(NamedTuple):
    """A slide gives up once it has lost `margin`, and a kick if its reversals lose `ruin`. All stops past `work`."""

    margin: float
    ruin: float
    work: int


@inner
def _refit(memo: Memo, state: State, node: int, entry: int) -> int:
    """Drop parents that now come later, then add or drop the best one while that pays."""
    nodes, members = state.nodes, memo.members
    rank = nodes[node].rank
    while True:
        present = memo.entries[entry]
        choice, best, forced = int64(0), 0.0, False
        for place in range(present.start, present.parents_end):
            parent = members[place]
            if nodes[parent.node].rank > rank:
                choice, forced = int64(parent.node), True
                break
            if parent.gain > best:
                choice, best = int64(parent.node), parent.gain
        if not forced and best == 0:
            for place in range(present.parents_end, present.end):
                candidate = members[place]
                if candidate.gain > best and nodes[candidate.node].rank < rank:
                    choice, best = int64(candidate.node), candidate.gain
            if best == 0:
                return entry
        changed = toggled(memo, node, entry, choice)
        state.work[0] += int64(memo.entries[changed].work)
        if not forced and memo.entries[changed].value <= present.value:
            return entry
        entry = changed


@inner
def _slide(memo: Memo, state: State, node: int, stop: int, margin: float) -> tuple[float, int, int]:
    """Try each place from the node's own to `stop`, or until the score is `margin` below the start.

    Returns the best gain, its place, and the last place tried.
    """
    places, nodes, entries = state.places, state.nodes, memo.entries
    home = place = best_place = nodes[node].rank >> 1
    step, own = 1 if stop > home else -1, nodes[node].entry
    gain = best = 0.0
    while place != stop and gain > -margin:
        other = places[place + step].node
        theirs = nodes[other].entry
        if watches(memo.watched, own, other) or watches(memo.watched, theirs, node):
            if memo.rules[node, other] == REQUIRED or memo.rules[other, node] == REQUIRED:
                break
            nodes[node].rank = nodes[other].rank + step
            gain -= entries[own].value + entries[theirs].value
            own, theirs = _refit(memo, state, node, own), _refit(memo, state, other, theirs)
            gain += entries[own].value + entries[theirs].value
            if gain > best + TIE:
                best, best_place = gain, place + step
            if entries[own].parents_end - entries[own].start >= limits.PARENTS:
                stop = place + step
        place += step
        places[place].mover_entry, places[place].passed_entry = own, theirs
    nodes[node].rank = 2 * home
    return best, best_place, place


@inner
def _assign(memo: Memo, nodes: np.ndarray, node: int, entry: int) -> float:
    """Give the node a new entry, and return the gain. It becomes restless, with its old parents and its new."""
    if entry == nodes[node].entry:
        return 0.0
    old, new = memo.entries[nodes[node].entry], memo.entries[entry]
    nodes[node].entry, nodes[node].is_restless = entry, True
    for place in range(old.start, old.parents_end):
        nodes[memo.members[place].node].is_restless = True
    for place in range(new.start, new.parents_end):
        nodes[memo.members[place].node].is_restless = True
    return new.value - old.value


@inner
def _move(memo: Memo, state: State, node: int, target: int) -> float:
    """Carry out the last slide as far as `target`, and return the gain."""
    places, nodes = state.places, state.nodes
    place, gain = nodes[node].rank >> 1, 0.0
    if place != target:
        gain += _assign(memo, nodes, node, places[target].mover_entry)
    step = 1 if target > place else -1
    while place != target:
        other = places[place + step].node
        gain += _assign(memo, nodes, other, places[place + step].passed_entry)
        places[place].node, nodes[other].rank = other, 2 * place
        place += step
    places[place].node, nodes[node].rank, nodes[node].is_restless = node, 2 * place, False
    return gain


@inner
def _reinsert(memo: Memo, state: State, node: int, margin: float) -> float:
    """Move the node to its best place, and return the gain."""
    left, left_place, _ = _slide(memo, state, node, int64(0), margin)
    right, right_place, _ = _slide(memo, state, node, len(state.places) - 1, margin)
    return _move(memo, state, node, right_place if right > left + TIE else left_place)


@inner
def _parent_by_rank(members: np.ndarray, nodes: np.ndarray, start: int, end: int, draw: float) -> int:
    """One of the parents from `start` to `end`, chosen by a uniform draw."""
    for place in range(start, end - 1):
        earlier = 0
        for other in range(start, end):
            if nodes[members[other].node].rank < nodes[members[place].node].rank:
                earlier += 1
        if earlier == int64(draw * (end - start)):
            return int64(members[place].node)
    return int64(members[end - 1].node)


@inner
def _reverse_edges(memo: Memo, state: State, node: int, draws: np.ndarray, margin: float) -> float:
    """Reverse some edges above the node, and return the gain. `draws` has a row of uniform numbers for each."""
    nodes, gain = state.nodes, 0.0
    for reversal in range(len(draws)):
        entry = memo.entries[nodes[node].entry]
        if entry.start == entry.parents_end:
            break
        start, end = int64(entry.start), int64(entry.parents_end)
        parent = _parent_by_rank(memo.members, nodes, start, end, draws[reversal, _WHICH_PARENT])
        mover, passed = (node, parent) if draws[reversal, _WHICH_END] < 0.5 else (parent, node)
        _, _, place = _slide(memo, state, mover, nodes[passed].rank >> 1, margin)
        gain += _move(memo, state, mover, place)
        if draws[reversal, _WHERE_NEXT] > _END_ABOVE:
            break
        if draws[reversal, _WHERE_NEXT] < _GO_UP_BELOW:
            node = parent
    return gain


@inner
def _kick(memo: Memo, state: State, node: int, draws: np.ndarray, bounds: Limits) -> None:
    """Reverse some edges and move the restless nodes until none is left. If that ends worse, undo it all."""
    places, nodes = state.places, state.nodes
    for other in range(len(nodes)):
        nodes[other].saved_rank, nodes[other].saved_entry = nodes[other].rank, nodes[other].entry
    gain = _reverse_edges(memo, state, node, draws, _KICK_MARGINS * bounds.margin)
    is_busy = gain > -bounds.ruin
    while is_busy:
        is_busy = False
        for place in range(len(places)):
            if nodes[places[place].node].is_restless:
                gain += _reinsert(memo, state, places[place].node, bounds.margin)
                is_busy = True
    if gain < -TIE:
        for other in range(len(nodes)):
            own = nodes[other]
            own.rank, own.entry, own.is_restless = own.saved_rank, own.saved_entry, False
            places[own.rank >> 1].node = other


@kernel
def visit_each(memo: Memo, state: State, nodes: np.ndarray, draws: np.ndarray, bounds: Limits) -> None:
    """Kick at each of `nodes`, with its own `draws`. If there are none, only move each to its best place.

    It is one kernel for both, since each kernel compiles all that it calls.
    """
    for visit in range(len(nodes)):
        if state.work[0] > bounds.work:
            break
        if len(draws):
            _kick(memo, state, nodes[visit], draws[visit], bounds)
        else:
            _reinsert(memo, state, nodes[visit], bounds.margin)


@kernel
def load(memo: Memo, state: State, edges: np.ndarray, refit: bool) -> None:
    """Give the nodes the parents in `edges`, sorted rows of (head, tail); with `refit`, grow and shrink from there."""
    size, row = len(state.nodes), 0
    for node in range(size):
        key, count = memo.salts[size + node], int64(0)
        while row < len(edges) and edges[row, 0] == node:
            key ^= memo.salts[edges[row, 1]]
            memo.new_parents[count] = edges[row, 1]
            row, count = row + 1, count + 1
        entry = store(memo, node, key, count)
        state.nodes[node].entry = _refit(memo, state, node, entry) if refit else entry


@kernel
def affinities(scores: np.ndarray, no_parents: np.ndarray, gains: np.ndarray, matrix: np.ndarray) -> None:
    """Fill in, for each node, what each other would be worth as its only parent."""
    for node in range(len(scores)):
        evaluate(scores[node], node, no_parents, 0, gains)
        for other in range(len(gains)):
            matrix[node, other] = gains[other]
        matrix[node, node] = 0
