"""The order search as a whole: starting orders, restarts on threads, and the best DAG."""

from __future__ import annotations

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.compiled import compile_notice
from itc_plugin.core.errors import DataError
from itc_plugin.core.runtime import Run, Tick, no_tick, ticker
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learning.learners.order import moves
from itc_plugin.learning.learners.order.climber import Climber, TooManyParents
from itc_plugin.learning.learners.order.memo import END_OF_NODES, REQUIRED, ExactFit
from itc_plugin.learning.scores.calling import Packed
from itc_plugin.learning.scores.score import Model, ScoredDag

# The work after which a dense graph gets no more kicks, and the work that any search may do however dear it is.
_WORK_A_NODE, _LEAST_WORK = 200_000, 4_000
# Nanoseconds by `Model.effort`, for up to `_WIDE` nodes: after the first a restart gets no more kicks, and after the
# second it stops.
_KICKS_EFFORT, _ALL_EFFORT = 5e9, 1e10
_WIDE = 2_000
# A quick search gets this fraction of the work, so that trying five scores costs less than one full search.
_QUICK_DIVISOR = 8
# A slide gives up once it has lost this much for each row, or the cost of so many edges: it rarely wins that back.
_MARGIN_A_ROW, _MARGIN_IN_EDGES = 0.5, 5
# Seconds between looks at the threads. An endless wait can be deaf to Ctrl-C.
_PATIENCE = 0.2


class _Climbed(NamedTuple):
    values: np.ndarray
    edges: np.ndarray
    was_cut: bool
    work: int


def _affinities(climber: Climber) -> np.ndarray:
    matrix = np.empty((climber.size, climber.size), np.float32)
    for node in range(climber.size):
        moves.affinities(climber.memo, node)
        matrix[node] = climber.memo.new_gains
        matrix[node, node] = 0
    return matrix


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


class _Restarts:
    def __init__(self, model: Model, constraints: Constraints, penalty: float, seed: int) -> None:
        data = self.data = model.data
        self.scores, self.constraints, self.seed = _scores(model, penalty), constraints, seed
        effort = model.effort() / max(1, data.width / _WIDE) ** 2
        self.budget = int(min(_WORK_A_NODE * data.width, _KICKS_EFFORT / effort))
        self.limit = int(max(_LEAST_WORK * data.width, _ALL_EFFORT / effort))
        self.rules = constraints.allowed_parents(data.width).astype(np.int8)
        self.rules[list(data.contexts.values())] = False  # Nothing causes a condition.
        for tail, head in constraints.required:
            self.rules[head, tail] = REQUIRED
        self.margin = max(_MARGIN_A_ROW * data.n_rows, _MARGIN_IN_EDGES * penalty * math.log(data.n_rows))
        self.rounds = model.rounds()
        self.stop = threading.Event()
        self.first = self.new_climber()
        self.affinities = _affinities(self.first)
        self.roots = np.argsort(-self.affinities.sum(axis=1, dtype=float), kind="stable")

    def new_climber(self) -> Climber:
        addresses = np.array([score.address for score in self.scores])
        return Climber(addresses, self.rules, self.margin, self.limit, self.stop)

    def restart(self, number: int, climber: Climber, tick: Tick) -> _Climbed:
        rng = np.random.default_rng([self.seed, number])
        root = self.roots[rng.integers(len(self.roots)) if number else 0]
        climber.heartbeat = partial(tick, 0)
        try:
            climber.start(_starting_order(self.affinities, int(root), self.constraints))
            climber.descend()
            tick()
            for _ in range(self.rounds):
                climber.kick_round(rng, self.budget)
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
        return _Climbed(
            climber.memo.values[climber.state.entries], climber.edges(), climber.is_spent, int(climber.state.work[0])
        )


def _on_threads(search: _Restarts, restarts: int, threads: int, tick: Tick) -> list[_Climbed]:
    """Each thread takes a share of the restarts, so that after Ctrl-C or an error nothing is left in a queue."""

    def share(first: int) -> list[_Climbed]:
        climber = search.new_climber() if first else search.first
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


def _best_of(results: list[_Climbed], model: Model) -> ScoredDag:
    """The first restart that ties with the best."""
    top = max(each.values.sum() for each in results)
    best = next(each for each in results if each.values.sum() >= top - moves.TIE)
    return ScoredDag(
        dag=Adjacency((tail, head) for head, tail in best.edges.tolist()),
        values=best.values,
        was_cut=best.was_cut,
        effort=best.work * model.effort() * model.typical,
    )


def quick_dag(model: Model, constraints: Constraints, penalty: float, run: Run) -> ScoredDag:
    """The DAG of one descent without kicks."""
    with compile_notice(run.progress is not False):
        search = _Restarts(model, constraints, penalty, run.seed)
        search.rounds, search.first.limit = 0, search.limit // _QUICK_DIVISOR
        return _best_of([search.restart(0, search.first, no_tick)], model)


def best_dag(model: Model, constraints: Constraints, penalty: float, restarts: int, run: Run) -> ScoredDag:
    """The best DAG of several independent restarts."""
    with compile_notice(run.progress is not False):
        search = _Restarts(model, constraints, penalty, run.seed)
        threads = min(run.n_jobs, restarts)
        with ticker(restarts * (search.rounds + 1), "Searching orders", run.progress) as tick:
            if threads == 1:
                results = [search.restart(number, search.first, tick) for number in range(restarts)]
            else:
                results = _on_threads(search, restarts, threads, tick)
    return _best_of(results, model)
