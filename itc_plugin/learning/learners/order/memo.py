"""A hash table of scored parent sets. An *entry* is one node with one set, and the changes that would pay."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.compiled import inner, int64
from itc_plugin.learning.scores.calling import evaluate

# The rule for an edge; 0 forbids it.
FREE, REQUIRED = 1, 2
# Ends the list of nodes that comes with `ExactFit`. A kernel's exception cannot carry the list, or its length.
END_OF_NODES = -1
# Entry 0 stays empty, so that a table of zeros is a table of free slots.
_FREE_SLOT = 0
# The gain noted for dropping a required parent: a loss, so it is never chosen.
_NEVER = -1.0
# The room in `members` for an average entry. If entries are longer, the memo is merely full sooner.
_MEMBERS_AN_ENTRY = 64
# Nanoseconds to keep a score, and to look through it.
_STORING_WORK = 400
_ONE = np.uint64(1)


class MemoFull(Exception):
    """The caller must repeat its step with a new memo."""


class ExactFit(Exception):
    """One of the nodes in `memo.new_parents`, up to END_OF_NODES, is an exact function of the others."""


# An entry's members are its parents from `start` to `parents_end`, and then up to `end` those worth adding. Its key is
# the exclusive or of the salts of its node and its parents. Fields that are read together lie together in memory.
_ENTRY = [
    ("key", np.int64),
    ("value", float),
    ("work", np.float32),
    ("start", np.uint32),
    ("parents_end", np.uint32),
    ("end", np.uint32),
]
# What dropping or adding the node would gain.
_MEMBER = [("node", np.uint32), ("gain", np.float32)]


class Memo(NamedTuple):
    """`watched[e]` has a bit for each member of entry e: a swap with any other node cannot change the entry.

    `scores` holds the address of each node's score, and `slots` the entry for each key.
    """

    scores: np.ndarray
    rules: np.ndarray
    salts: np.ndarray
    slots: np.ndarray
    entries: np.ndarray
    watched: np.ndarray
    members: np.ndarray
    filled: np.ndarray
    new_parents: np.ndarray
    new_gains: np.ndarray


def new_memo(scores: np.ndarray, rules: np.ndarray, room: int) -> Memo:
    """An empty memo for `room` entries, a power of 2. rules[head, tail] says whether that edge may exist."""
    size = len(rules)
    return Memo(
        scores=scores,
        rules=rules,
        salts=np.random.default_rng(0).integers(2**63, size=2 * size),
        slots=np.zeros(2 * room, np.int32),
        entries=np.zeros(room, np.dtype(_ENTRY, align=True)),
        watched=np.zeros((room, (size + 63) // 64), np.uint64),
        members=np.empty(room * min(size, _MEMBERS_AN_ENTRY) + size, np.dtype(_MEMBER, align=True)),
        filled=np.ones(1, np.int64),
        new_parents=np.empty(size + 1, np.int64),
        new_gains=np.empty(size),
    )


def own_bytes(memo: Memo) -> int:
    """The memory that it takes, without the arrays that it was given."""
    return sum(array.nbytes for array in memo) - memo.scores.nbytes - memo.rules.nbytes


def edges_of(memo: Memo, entries: np.ndarray) -> np.ndarray:
    """Sorted rows of (head, tail), given each node's entry."""
    starts, counts = entries["start"].astype(np.int64), (entries["parents_end"] - entries["start"]).astype(np.int64)
    heads = np.repeat(np.arange(len(entries)), counts)
    places = np.arange(len(heads)) + (starts + counts - np.cumsum(counts))[heads]
    return np.column_stack([heads, memo.members["node"][places]])


@inner
def _slot(slots: np.ndarray, entries: np.ndarray, key: int) -> int:
    mask = len(slots) - 1
    slot = key & mask
    while slots[slot] != _FREE_SLOT and entries[slots[slot]].key != key:
        slot = (slot + 1) & mask
    return slot


@inner
def watches(watched: np.ndarray, entry: int, node: int) -> bool:
    return (watched[entry, node >> 6] >> np.uint64(node & 63)) & _ONE != 0


@inner
def store(memo: Memo, node: int, key: int, count: int) -> int:
    """Score the first `count` of `memo.new_parents`, and return the new entry."""
    entry, members, gains, rules = memo.filled[0], memo.members, memo.new_gains, memo.rules[node]
    start = end = int64(memo.entries[entry - 1].end)
    if entry == len(memo.entries) or start + len(gains) >= len(members):
        raise MemoFull
    value, work = evaluate(memo.scores[node], node, memo.new_parents, count, gains)
    if value == np.inf:
        raise MemoryError
    if math.isnan(value):
        memo.new_parents[count], memo.new_parents[count + 1] = node, END_OF_NODES
        raise ExactFit
    for place in range(count):
        parent = memo.new_parents[place]
        members[end].node, members[end].gain = parent, gains[parent] if rules[parent] == FREE else _NEVER
        gains[parent] = 0
        end += 1
    if count < limits.PARENTS:
        for other in range(len(gains)):
            # Each node is written down, and the next overwrites it unless it pays. An `if` would often be mispredicted.
            members[end].node, members[end].gain = other, gains[other]
            end += (gains[other] > 0) & (rules[other] == FREE)
    for place in range(start, end):
        member = members[place].node
        memo.watched[entry, member >> 6] |= _ONE << np.uint64(member & 63)
    new = memo.entries[entry]
    new.key, new.value, new.work = key, value, work + _STORING_WORK
    new.start, new.parents_end, new.end = start, start + count, end
    memo.slots[_slot(memo.slots, memo.entries, key)] = entry
    memo.filled[0] += 1
    return entry


@inner
def toggled(memo: Memo, node: int, entry: int, member: int) -> int:
    """The entry with `member` added to the parents, or dropped from them."""
    old = memo.entries[entry]
    key = old.key ^ memo.salts[member]
    known = int64(memo.slots[_slot(memo.slots, memo.entries, key)])
    if known != _FREE_SLOT:
        return known
    count, pending = int64(0), True
    for place in range(old.start, old.parents_end):
        parent = memo.members[place].node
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
