"""One line of search. It calls the kernels in short batches, so that Ctrl-C is heard between them."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.progress import no_tick
from itc_plugin.learning.learners.order import moves
from itc_plugin.learning.learners.order.memo import MemoFull, edges_of, new_memo, own_bytes

# A full memo is replaced by one of `_GROWTH` times the size while that stays below this, and otherwise by an empty one.
_MEMO_BYTES, _GROWTH = 400_000_000, 4
# The first memo has room for so many entries a node, and for at least the second number. Both only save renewals.
_ENTRIES_A_NODE, _FEWEST_ENTRIES = 64, 2**15
# The most edges that one kick reverses. A kick must stay local, so that settling after it is cheap.
_REVERSALS = 4
# The share of the margin that a slide gets inside a kick. There are many such slides, and most are undone.
_MARGIN_IN_KICKS = 0.5
# A kick whose reversals lose this many margins is undone at once. To settle such kicks took most of the search's time.
_RUIN = 4
_NO_DRAWS = np.empty((0, _REVERSALS, moves.DRAWS_A_REVERSAL))
# The nodes in a batch: at first, and at most. It grows fourfold while it takes less than the time, and else halves.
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
        room = max(_FEWEST_ENTRIES, 2 ** (_ENTRIES_A_NODE * self.size).bit_length())
        self.memo = new_memo(scores, rules, room)
        self._batch = _FIRST_BATCH
        self.heartbeat: Callable[[], object] = no_tick

    def start(self, order: np.ndarray, edges: np.ndarray, *, refit: bool = True) -> None:
        """`edges` are sorted rows of (head, tail) that obey the order. With `refit`, each node goes on from those."""
        while True:
            self.state = moves.new_state(order)
            try:
                return moves.load(self.memo, self.state, edges, refit)
            except MemoFull:
                self.memo = new_memo(self.scores, self.rules, 2 * len(self.memo.entries))

    @property
    def order(self) -> np.ndarray:
        return self.state.places["node"].copy()

    @property
    def entries(self) -> np.ndarray:
        """Each node's."""
        return self.memo.entries.take(self.state.nodes["entry"])

    @property
    def work(self) -> int:
        return int(self.state.work[0])

    def edges(self) -> np.ndarray:
        """The current DAG, as sorted rows of (head, tail)."""
        return edges_of(self.memo, self.entries)

    def value(self) -> float:
        return float(self.entries["value"].sum())

    def _visit_every_node(self, nodes: np.ndarray, draws: np.ndarray, bounds: moves.Limits) -> None:
        """In batches. One that fills the memo is undone, and repeated with a new one."""
        done, renewed = 0, False
        while done < self.size:
            if self.stop.is_set():
                raise CancelledError
            order, entries, work = self.order, self.entries, self.work
            began, part = time.perf_counter(), slice(done, done + self._batch)
            try:
                moves.visit_each(self.memo, self.state, nodes[part], draws[part], bounds)
            except MemoFull:
                edges = edges_of(self.memo, entries)
                is_too_small = renewed and self._batch == 1  # Even an empty memo could not take one node.
                grow = is_too_small or _GROWTH * own_bytes(self.memo) < _MEMO_BYTES
                self.memo = new_memo(self.scores, self.rules, len(self.memo.entries) * (_GROWTH if grow else 1))
                self.start(order, edges, refit=False)
                self.state.work[0], self._batch, renewed = work, max(1, self._batch // 2), True
                continue
            done, renewed = done + self._batch, False
            self.heartbeat()
            quick = time.perf_counter() - began < _BATCH_SECONDS
            self._batch = min(4 * self._batch, _LARGEST_BATCH) if quick else max(1, self._batch // 2)

    def descend(self) -> None:
        """Reinsert every node until none gains."""
        before, value = -np.inf, self.value()
        while value > before + moves.TIE:
            self._visit_every_node(self.order, _NO_DRAWS, moves.Limits(self.margin, 0.0, self.limit))
            entries = self.entries
            before, value = value, float(entries["value"].sum())
            n_parents = entries["parents_end"] - entries["start"]
            if n_parents.max() >= limits.PARENTS:
                raise TooManyParents(n_parents.argmax())
        self.state.nodes["is_restless"] = False

    def kick_round(self, rng: np.random.Generator, budget: int) -> None:
        """Kick once at every node, as far as the budget of work goes."""
        before, nodes = self.value(), self.order[rng.permutation(self.size)]
        draws = rng.random((self.size, _REVERSALS, moves.DRAWS_A_REVERSAL))
        bounds = moves.Limits(_MARGIN_IN_KICKS * self.margin, _RUIN * self.margin, budget)
        self._visit_every_node(nodes, draws, bounds)
        if self.value() > before + moves.TIE:
            self.descend()
