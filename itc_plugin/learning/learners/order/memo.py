"""A hash table of scored parent sets. An *entry* is one node with one set, and the changes that would pay."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.compiled import inner, int64
from itc_plugin.learning.scores.calling import evaluate

# The rule for an edge; 0 forbids it.
FREE, REQUIRED = 1, 2
# The columns of `Memo.bounds`.
START, PARENTS_END, END = range(3)
# Ends the list of nodes that comes with `ExactFit`. A kernel's exception cannot carry the list, or its length.
END_OF_NODES = -1
# Entry 0 stays empty, so that a table of zeros is a table of free slots.
_FREE_SLOT = 0
# The gain noted for dropping a required parent: a loss, so it is never chosen.
_NEVER = -1.0
# The room in `members` for an average entry. If entries are longer, the memo is merely full sooner.
_MEMBERS_AN_ENTRY = 64
_ONE = np.uint64(1)


class MemoFull(Exception):
    """The caller must repeat its step with a new memo."""


class ExactFit(Exception):
    """One of the nodes in `memo.new_parents`, up to END_OF_NODES, is an exact function of the others."""


class Memo(NamedTuple):
    """An entry's `members` are its parents from START to PARENTS_END of its `bounds`, then to END those worth adding.

    `gains` runs beside `members`, and `watched[e]` has a bit for each of them: a swap with any other
    node cannot change the entry. A key is the exclusive or of the `salts` of a node and its parents.
    `scores` holds the address of each node's score.
    """

    scores: np.ndarray
    rules: np.ndarray
    salts: np.ndarray
    slots: np.ndarray
    keys: np.ndarray
    values: np.ndarray
    bounds: np.ndarray
    watched: np.ndarray
    members: np.ndarray
    gains: np.ndarray
    filled: np.ndarray
    new_parents: np.ndarray
    new_gains: np.ndarray


def new_memo(scores: np.ndarray, rules: np.ndarray, room: int) -> Memo:
    """An empty memo for `room` entries, a power of 2. rules[head, tail] says whether that edge may exist."""
    size = len(rules)
    pool = room * min(size, _MEMBERS_AN_ENTRY) + size
    return Memo(
        scores=scores,
        rules=rules,
        salts=np.random.default_rng(0).integers(2**63, size=2 * size),
        slots=np.zeros(2 * room, np.int32),
        keys=np.empty(room, np.int64),
        values=np.empty(room),
        bounds=np.zeros((room, 3), np.int64),
        watched=np.zeros((room, (size + 63) // 64), np.uint64),
        members=np.empty(pool, np.uint32),
        gains=np.empty(pool, np.float32),
        filled=np.ones(1, np.int64),
        new_parents=np.empty(size + 1, np.int64),
        new_gains=np.empty(size),
    )


def own_bytes(memo: Memo) -> int:
    """The memory that it takes, without the arrays that it was given."""
    return sum(array.nbytes for array in memo) - memo.scores.nbytes - memo.rules.nbytes


@inner
def _slot(memo: Memo, key: int) -> int:
    mask = len(memo.slots) - 1
    slot = key & mask
    while memo.slots[slot] != _FREE_SLOT and memo.keys[memo.slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@inner
def is_full(memo: Memo, entry: int) -> bool:
    return memo.bounds[entry, PARENTS_END] - memo.bounds[entry, START] >= limits.PARENTS


@inner
def watches(memo: Memo, entry: int, node: int) -> bool:
    return (memo.watched[entry, node >> 6] >> np.uint64(node & 63)) & _ONE != 0


@inner
def store(memo: Memo, node: int, key: int, count: int) -> int:
    """Score the first `count` of `memo.new_parents`, and return the new entry."""
    entry, gains, rules = memo.filled[0], memo.new_gains, memo.rules[node]
    start = end = memo.bounds[entry - 1, END]
    if entry == len(memo.keys) or start + len(gains) > len(memo.members):
        raise MemoFull
    memo.values[entry] = evaluate(memo.scores[node], node, memo.new_parents, count, gains)
    if memo.values[entry] == np.inf:
        raise MemoryError
    if np.isnan(memo.values[entry]):
        memo.new_parents[count], memo.new_parents[count + 1] = node, END_OF_NODES
        raise ExactFit
    for place in range(count):
        parent = memo.new_parents[place]
        memo.members[end], memo.gains[end] = parent, gains[parent] if rules[parent] == FREE else _NEVER
        gains[parent] = 0
        end += 1
    for other in range(len(gains)):
        if gains[other] > 0 and rules[other] == FREE and count < limits.PARENTS:
            memo.members[end], memo.gains[end] = other, gains[other]
            end += 1
    for place in range(start, end):
        memo.watched[entry, memo.members[place] >> 6] |= _ONE << np.uint64(memo.members[place] & 63)
    memo.bounds[entry, START] = start
    memo.bounds[entry, PARENTS_END] = start + count
    memo.bounds[entry, END] = end
    memo.slots[_slot(memo, key)], memo.keys[entry] = entry, key
    memo.filled[0] += 1
    return entry


@inner
def toggled(memo: Memo, node: int, entry: int, member: int) -> int:
    """The entry with `member` added to the parents, or dropped from them."""
    key = memo.keys[entry] ^ memo.salts[member]
    known = int64(memo.slots[_slot(memo, key)])
    if known != _FREE_SLOT:
        return known
    count, pending = int64(0), True
    for place in range(memo.bounds[entry, START], memo.bounds[entry, PARENTS_END]):
        parent = memo.members[place]
        if pending and parent > member:
            memo.new_parents[count] = member
            count += 1
        pending = pending and parent < member
        if parent != member:
            memo.new_parents[count] = parent
            count += 1
    if pending:
        memo.new_parents[count] = member
        count += 1
    return store(memo, node, key, count)
