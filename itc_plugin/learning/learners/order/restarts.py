"""The order search as a whole: starting orders, restarts on threads, and the best DAG."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.compiled import compile_notice
from itc_plugin.core.errors import DataError
from itc_plugin.core.progress import Tick, no_tick, ticker
from itc_plugin.core.runtime import Run
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learning.learned import Start
from itc_plugin.learning.learners.order import moves
from itc_plugin.learning.learners.order.climber import Climber, TooManyParents
from itc_plugin.learning.learners.order.memo import END_OF_NODES, REQUIRED, ExactFit
from itc_plugin.learning.scores.calling import Packed
from itc_plugin.learning.scores.score import Model, ScoredDag

# Work is in nanoseconds, as if there were no memo. Past this much, a restart in a table of up to `_NARROW` nodes gets
# no more kicks. It grows with the width and, past `_WIDE` nodes, with its square.
_KICKS_WORK, _NARROW, _WIDE = 4e8, 100, 2_000
# A score that is dear gets more, up to this.
_DEAREST_KICKS = 2e9
# A search stops altogether at this multiple of that work, and one that only tries a score at this share of it.
_ALL_WORK, _TRIAL_SHARE = 5, 0.5
# A half-sample gets this share of the work for kicks.
_HALF_SAMPLE_WORK = 0.2
# It starts afresh up to this many columns, and past that unless the restarts have this share of their edges in common.
_AFRESH, _SHARED_EDGES = 60, 0.9
# The memo leaves about these shares of the work to be done: in the first descent, and in kicks.
_NEW_IN_DESCENT, _NEW_IN_KICKS = 0.8, 0.25
# A descent from where a restart ended takes about this share of the work of a fresh one.
_DESCENT_FROM_AN_END = 0.4
# A slide gives up once it has lost this much for each row, or the cost of so many edges: it rarely wins that back.
_MARGIN_A_ROW, _MARGIN_IN_EDGES = 0.1, 5
# Seconds between looks at the threads. An endless wait can be deaf to Ctrl-C.
_PATIENCE = 0.2


class _Climbed(NamedTuple):
    """Where a restart ended. `descent` is the part of its `work` that came before the kicks."""

    values: np.ndarray
    order: np.ndarray
    edges: np.ndarray
    descent: int
    work: int


def _starting_order(affinities: np.ndarray, root: int, constraints: Constraints) -> np.ndarray:
    """Prim's order from `root`, which keeps strongly dependent nodes close, sorted to obey the knowledge."""
    order, pull, placed = [root], affinities[root].copy(), np.zeros(len(affinities))
    while len(order) < len(affinities):
        placed[order[-1]] = -np.inf
        order.append(int((pull + placed).argmax()))
        np.maximum(pull, affinities[order[-1]], out=pull)
    tier = constraints.tier
    by_tier = iter(sorted((node for node in order if node in tier), key=tier.__getitem__))
    order = [next(by_tier) if node in tier else node for node in order]
    if constraints.required:
        import networkx as nx

        required = nx.DiGraph(list(constraints.required))
        required.add_nodes_from(order)
        order = list(nx.lexicographical_topological_sort(required, key=np.argsort(order).__getitem__))
    return np.array(order, np.int64)


def _goes_on_from(ends: Sequence[Start]) -> bool:
    """Whether half-samples may: in a wide table whose restarts show that fresh searches end in about the same place.

    Otherwise they would confirm a poor local optimum, which a dense graph has many of.
    """
    if len(ends) < 2 or len(ends[0].order) <= _AFRESH:
        return False
    size = len(ends[0].order)
    pairs = [set((each.edges.min(axis=1) * size + each.edges.max(axis=1)).tolist()) for each in ends]
    return len(set.intersection(*pairs)) >= _SHARED_EDGES * len(set.union(*pairs))


def _as_rows(arrows: Iterable[Edge]) -> np.ndarray:
    return np.array(sorted((head, tail) for tail, head in arrows), np.int64).reshape(-1, 2)


class _Restarts:
    """The first goes on from any `start`, and if that `has_settled` it needs no descent."""

    def __init__(self, model: Model, constraints: Constraints, penalty: float, seed: int) -> None:
        self.start: Start | None = None
        self.has_settled = False
        data = self.data = model.data
        self.scores, self.constraints, self.seed = _scores(model, penalty), constraints, seed
        self.addresses = np.array([score.address for score in self.scores])
        self.rules = constraints.allowed_parents(data.width).astype(np.int8)
        self.rules[list(data.contexts.values())] = False  # Nothing causes a condition.
        for tail, head in constraints.required:
            self.rules[head, tail] = REQUIRED
        self.margin = max(_MARGIN_A_ROW * data.n_rows, _MARGIN_IN_EDGES * penalty * math.log(data.n_rows))

        self.affinities = np.empty((data.width, data.width), np.float32)
        moves.affinities(self.addresses, np.empty(0, np.int64), np.empty(data.width), self.affinities)
        self.roots = np.argsort(-self.affinities.sum(axis=1, dtype=float), kind="stable")
        for_width = _KICKS_WORK * max(1, data.width / _NARROW) * max(1, data.width / _WIDE)
        self.rounds, self.limit = model.rounds(), int(_ALL_WORK * for_width * model.dearness)
        self.kicks_work = int(min(for_width * model.dearness, max(for_width, _DEAREST_KICKS)))
        self.stop = threading.Event()

    def new_climber(self) -> Climber:
        return Climber(self.addresses, self.rules, self.margin, self.limit, self.stop)

    def _descend(self, number: int, climber: Climber, rng: np.random.Generator) -> None:
        if number == 0 and self.start is not None:
            climber.start(*self.start)
            if self.has_settled:
                return
        else:
            root = self.roots[rng.integers(len(self.roots)) if number else 0]
            order = _starting_order(self.affinities, int(root), self.constraints)
            climber.start(order, _as_rows(self.constraints.required))
        climber.descend()

    def restart(self, number: int, climber: Climber, tick: Tick) -> _Climbed:
        rng = np.random.default_rng([self.seed, number])
        climber.heartbeat = partial(tick, 0)
        try:
            self._descend(number, climber, rng)
            descent = climber.work
            tick()
            for _ in range(self.rounds):
                climber.kick_round(rng, min(descent + self.kicks_work, self.limit))
                tick()
        except TooManyParents as crowded:
            raise DataError(
                f"{self.data.labels.names[crowded.args[0]]!r} depends directly on {limits.PARENTS} or more columns, "
                "the limit of the order search. Drop totals and scores built from many columns, or raise the "
                "penalty with learner=OrderSearch(penalty=...)."
            ) from None
        except ExactFit:
            nodes = list(takewhile(lambda node: node != END_OF_NODES, climber.memo.new_parents.tolist()))
            self.data.correlations.factor(self.data.columns_of(nodes))
            raise DataError(
                f"Column {self.data.labels.names[nodes[-1]]!r} is an exact function of others. Drop it."
            ) from None
        return _Climbed(climber.entries["value"], climber.order, climber.edges(), descent, climber.work)

    def best_of(self, results: list[_Climbed]) -> ScoredDag:
        """The first restart that ties with the best."""
        top = max(each.values.sum() for each in results)
        best = next(each for each in results if each.values.sum() >= top - moves.TIE)
        descent = _NEW_IN_DESCENT * max(each.descent for each in results)
        kicks = float(best.work - best.descent)
        ends = tuple(Start(each.order, each.edges) for each in results)
        if _goes_on_from(ends):
            descent, kicks = _DESCENT_FROM_AN_END * descent, kicks / self.rounds
        return ScoredDag(
            dag=Adjacency(best.edges[:, ::-1].tolist()),
            ends=ends,
            values=best.values,
            was_cut=best.descent > self.limit,
            effort=descent + _NEW_IN_KICKS * min(kicks, _HALF_SAMPLE_WORK * self.kicks_work),
        )

    def once(self) -> ScoredDag:
        return self.best_of([self.restart(0, self.new_climber(), no_tick)])


def _on_threads(search: _Restarts, restarts: int, threads: int, tick: Tick) -> list[_Climbed]:
    """Each thread takes a share of the restarts, so that after Ctrl-C or an error nothing is left in a queue."""

    def share(first: int) -> list[_Climbed]:
        climber = search.new_climber()
        return [search.restart(number, climber, tick) for number in range(first, restarts, threads)]

    with ThreadPoolExecutor(threads) as pool:
        try:
            shares = [pool.submit(share, first) for first in range(threads)]
            for future in shares:
                while not wait([future], timeout=_PATIENCE).done:
                    pass
                future.result()
        finally:
            search.stop.set()
    return [shares[number % threads].result()[number // threads] for number in range(restarts)]


def _scores(model: Model, penalty: float) -> list[Packed]:
    """Each node's score. Nodes with the same own cases share one."""
    regimes = [model.data.regime(node) for node in range(model.data.width)]
    packed = {regime: Packed(model.kernel(penalty, regimes.index(regime))) for regime in dict.fromkeys(regimes)}
    return [packed[regime] for regime in regimes]


def quick_dag(model: Model, constraints: Constraints, penalty: float, run: Run) -> ScoredDag:
    """The DAG of one descent without kicks."""
    with compile_notice(run.progress is not False):
        search = _Restarts(model, constraints, penalty, run.seed)
        search.rounds, search.limit = 0, int(_TRIAL_SHARE * search.limit)
        return search.once()


def dag_of_half_sample(
    model: Model, constraints: Constraints, penalty: float, run: Run, ends: Sequence[Start]
) -> ScoredDag:
    """The DAG of one restart, with less work for kicks.

    To start afresh shows where quite another DAG fits as well. In a wide table that is dear, so it may go on from one
    of the `ends` on all the rows, at random. Wherever the restarts disagreed there, the half-samples then can too.
    """
    search = _Restarts(model, constraints, penalty, run.seed)
    search.kicks_work = int(_HALF_SAMPLE_WORK * search.kicks_work)
    if _goes_on_from(ends):
        search.start, search.rounds = ends[run.seed % len(ends)], 1
    return search.once()


def best_dag(
    model: Model, constraints: Constraints, penalty: float, restarts: int, run: Run, begun: ScoredDag | None = None
) -> ScoredDag:
    """The best DAG of several independent restarts, of which the first goes on from any that was `begun`."""
    with compile_notice(run.progress is not False):
        search = _Restarts(model, constraints, penalty, run.seed)
        if begun is not None:
            search.start, search.has_settled = begun.ends[0], not begun.was_cut
        threads = min(run.n_jobs, restarts)
        with ticker(restarts * (search.rounds + 1), "Searching orders", run.progress) as tick:
            if threads == 1:
                climber = search.new_climber()
                results = [search.restart(number, climber, tick) for number in range(restarts)]
            else:
                results = _on_threads(search, restarts, threads, tick)
    found = search.best_of(results)
    if begun is not None and restarts == 1:  # Only that one knows what a descent takes.
        return found._replace(effort=found.effort + begun.effort)
    return found
