"""One line of search. It calls the kernels in short batches, so that Ctrl-C is heard between them."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

import numpy as np

from itc_plugin.core import limits
from itc_plugin.learning.learners.order import moves
from itc_plugin.learning.learners.order.memo import PARENTS_END, REQUIRED, START, MemoFull, new_memo, own_bytes

# A full memo is replaced by one of twice the size while that stays below this, and otherwise by an empty one.
_MEMO_BYTES = 200_000_000
# The first memo has room for so many entries a node, and for at least the second number. Both only save renewals.
_ENTRIES_A_NODE, _FEWEST_ENTRIES = 64, 2**14
# The most edges that one kick reverses. A kick must stay local, so that settling after it is cheap.
_REVERSALS = 4
# The share of the margin that a slide gets inside a kick. There are many such slides, and most are undone.
_MARGIN_IN_KICKS = 0.4
# The nodes in a batch: at first, and at most. A batch doubles while it takes less than the time, and halves otherwise.
_FIRST_BATCH, _LARGEST_BATCH, _BATCH_SECONDS = 4, 128, 0.05


class TooManyParents(Exception):
    """A node has reached `limits.PARENTS`. Holds the node."""


class Climber:
    """A current order with its parent sets. Results depend on neither the batches nor the memo's size.

    A slide gives up once it has lost `margin`; one inside a kick does so sooner. Past `limit` of work, nothing moves.
    """

    def __init__(self, scores: np.ndarray, rules: np.ndarray, margin: float, limit: int, stop: threading.Event) -> None:
        self.scores, self.rules, self.margin, self.stop = scores, rules, margin, stop
        self.size, self.limit = len(rules), limit
        self._required = np.ascontiguousarray(np.argwhere(rules == REQUIRED))
        room = max(_FEWEST_ENTRIES, 2 ** (_ENTRIES_A_NODE * self.size).bit_length())
        self.memo = new_memo(scores, rules, room)
        self._batch = _FIRST_BATCH
        self.heartbeat: Callable[[], object] = lambda: None

    def _new_state(self, order: np.ndarray) -> moves.State:
        return moves.State(
            order=order.copy(),
            rank=2 * np.argsort(order),
            entries=np.zeros(self.size, np.int64),
            restless=np.zeros(self.size, bool),
            mover_entries=np.zeros(self.size, np.int64),
            passed_entries=np.zeros(self.size, np.int64),
            work=np.zeros(1, np.int64),
        )

    def _load(self, order: np.ndarray, edges: np.ndarray, refit: bool) -> None:
        while True:
            self.state, self._saved = self._new_state(order), self._new_state(order)
            try:
                return moves.load(self.memo, self.state, edges, refit)
            except MemoFull:
                self.memo = new_memo(self.scores, self.rules, 2 * len(self.memo.keys))

    def start(self, order: np.ndarray) -> None:
        self._load(order, self._required, refit=True)

    def edges(self, entries: np.ndarray | None = None) -> np.ndarray:
        """The current DAG, as rows of (head, tail)."""
        bounds = self.memo.bounds[self.state.entries if entries is None else entries].tolist()
        pairs = [(head, tail) for head, (a, b, _) in enumerate(bounds) for tail in self.memo.members[a:b].tolist()]
        return np.array(pairs, np.int64).reshape(-1, 2)

    @property
    def is_spent(self) -> bool:
        return bool(self.state.work[0] > self.limit)

    def value(self) -> float:
        return float(self.memo.values[self.state.entries].sum())

    def _for_every_node(self, step: Callable[[slice], float]) -> None:
        """Run `step` over all places in batches. One that fills the memo is undone and repeated with a new one."""
        done, renewed = 0, False
        while done < self.size:
            if self.stop.is_set():
                raise CancelledError
            order, entries, work = self.state.order.copy(), self.state.entries.copy(), self.state.work[0]
            began = time.perf_counter()
            try:
                step(slice(done, done + self._batch))
            except MemoFull:
                edges = self.edges(entries)
                is_too_small = renewed and self._batch == 1  # Even an empty memo could not take one node.
                grow = is_too_small or 2 * own_bytes(self.memo) < _MEMO_BYTES
                self.memo = new_memo(self.scores, self.rules, len(self.memo.keys) * (2 if grow else 1))
                self._load(order, edges, refit=False)
                self.state.work[0], self._batch, renewed = work, max(1, self._batch // 2), True
                continue
            done, renewed = done + self._batch, False
            self.heartbeat()
            quick = time.perf_counter() - began < _BATCH_SECONDS
            self._batch = min(2 * self._batch, _LARGEST_BATCH) if quick else max(1, self._batch // 2)

    def descend(self) -> None:
        """Reinsert every node until none gains."""
        before = -np.inf
        while self.value() > before + moves.TIE:
            before = self.value()
            self._sweep(self.state.order.copy())
            bounds = self.memo.bounds[self.state.entries]
            crowded = np.flatnonzero(bounds[:, PARENTS_END] - bounds[:, START] >= limits.PARENTS)
            if len(crowded):
                raise TooManyParents(crowded[0])
        self.state.restless[:] = False

    def _sweep(self, nodes: np.ndarray) -> None:
        self._for_every_node(
            lambda part: moves.reinsert_each(self.memo, self.state, nodes[part], self.margin, self.limit)
        )

    def kick_round(self, rng: np.random.Generator, budget: int) -> None:
        """Kick once at every node, as far as the budget of work goes."""
        before, nodes = self.value(), self.state.order[rng.permutation(self.size)]
        draws, margin = rng.random((self.size, _REVERSALS, moves.DRAWS_A_REVERSAL)), _MARGIN_IN_KICKS * self.margin
        self._for_every_node(
            lambda part: moves.kick_each(self.memo, self.state, self._saved, nodes[part], draws[part], margin, budget)
        )
        if self.value() > before + moves.TIE:
            self.descend()
