"""The search over mixed graphs as a whole. It calls the kernel in short batches, so that Ctrl-C is heard."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from itc_plugin.core.compiled import compile_notice
from itc_plugin.core.runtime import Run, ticker
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.marks import edges_where
from itc_plugin.learning.learners.mixed import step
from itc_plugin.learning.learners.mixed.kicks import kick_each
from itc_plugin.learning.learners.mixed.step import CHILD, ERRORS, PARENT, SPOUSE, WAITING, WEIGHTS, State

_BATCH = 50
# A kick may lose this share of an edge's cost, on average, at the start; the share falls to 0.
_HEAT = 0.3
# Among so many graphs one gains this much, in units of ln(rows), by chance. The DAG is then the plainer account.
_CHANCE = 0.5


class Mixed(NamedTuple):
    """The arrows, the pairs with a hidden common cause, and the gain over the best DAG met, in units of ln(rows)."""

    dag: Adjacency
    spouses: list[Edge]
    gain: float


def _start(covariance: np.ndarray, n_rows: int, dag: Adjacency, constraints: Constraints, penalty: float) -> State:
    size, most = len(covariance), step.MOST_REGRESSORS
    rules = PARENT * ~constraints.allowed_parents(size)
    for tail, head in constraints.required:
        rules[head, tail] = CHILD
    fit, edges = np.zeros((size, 5, size)), np.zeros((size, size), np.uint8)
    for node in range(size):
        parents = sorted(dag.parents[node])
        weights = np.linalg.lstsq(covariance[np.ix_(parents, parents)], covariance[parents, node], rcond=None)[0]
        fit[node, WEIGHTS, parents] = weights
        fit[node, ERRORS, node] = max(1 - weights @ covariance[parents, node], 1e-10)
        edges[node, parents] |= PARENT
        edges[parents, node] |= CHILD
    numbers, flags = np.array([n_rows, penalty * math.log(n_rows), 0.0]), np.zeros((8, size), np.int64)
    room = np.zeros(most + size + 1, np.int64), np.zeros((2 * most + 2, 2 * size + most))
    return State(
        covariance,
        rules.astype(np.int64),
        numbers,
        fit,
        edges,
        np.zeros((2, size)),
        fit.copy(),
        edges.copy(),
        flags,
        *room,
    )


def _refreshed(state: State) -> float:
    """Work out the fit and its score from the coefficients alone, against the drift of many small updates."""
    fit, errors = state.fit, state.fit[:, ERRORS]
    factor, failed = lapack.dpotrf(errors)  # A positive determinant is not enough: two negative variances give one.
    if failed or not np.isfinite(log_determinant := 2 * np.log(factor.diagonal()).sum()):
        return math.inf
    residuals = np.eye(len(fit)) - fit[:, WEIGHTS]
    fit[:, step.PRECISION] = np.linalg.inv(errors)
    fit[:, step.PSEUDO] = fit[:, step.PRECISION] @ residuals
    fit[:, step.CROSS] = fit[:, step.PSEUDO] @ state.covariance
    state.spreads[0] = (fit[:, step.PSEUDO] * fit[:, step.CROSS]).sum(axis=1)
    n_edges = np.count_nonzero(state.edges & PARENT) + np.count_nonzero(state.edges & SPOUSE) / 2
    state.numbers[2] = (
        state.numbers[0] * (log_determinant + (fit[:, step.CROSS] * residuals).sum()) + state.numbers[1] * n_edges
    )
    return float(state.numbers[2])


def best_mixed_graph(
    covariance: np.ndarray, n_rows: int, dag: Adjacency, constraints: Constraints, penalty: float, kicks: int, run: Run
) -> Mixed:
    """Start from `dag`, and kick so many times for each variable. `covariance` is a correlation matrix."""
    # Many graphs tie, so the last digits would steer the search, and rows and their matrix would part ways.
    state = _start(np.ascontiguousarray(covariance.round(10)), n_rows, dag, constraints, penalty)
    rng, batches = np.random.default_rng([run.seed, 1]), -(-kicks * len(covariance) // _BATCH)
    best = plain = _refreshed(state)
    kept = state.fit.copy(), state.edges.copy()
    state.flags[WAITING] = 1
    with compile_notice(run.progress is not False), ticker(batches, "Searching for confounders", run.progress) as tick:
        for batch in range(batches):
            draws = rng.random((_BATCH, 5))
            draws[:, 4] = -np.log1p(-draws[:, 4]) * (
                0.05 + _HEAT * state.numbers[1] * max(0, 1 - 1.25 * batch / batches)
            )
            kick_each(state, draws)
            if (score := _refreshed(state)) < best + 0.01:
                best, kept = score, (state.fit.copy(), state.edges.copy())
            elif score == math.inf or batch == 4 * batches // 5:
                state.fit[:], state.edges[:] = kept
                _refreshed(state)
            tick()
    if plain - best < _CHANCE * math.log(n_rows):
        return Mixed(dag, [], 0.0)
    arrows, spouses = edges_where(kept[1] & CHILD), edges_where(np.triu(kept[1] & SPOUSE))
    return Mixed(Adjacency(arrows), spouses, (plain - best) / math.log(n_rows) if spouses else 0.0)
