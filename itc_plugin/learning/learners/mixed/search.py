"""The search over mixed graphs as a whole. It calls the kernel in short batches, so that Ctrl-C is heard."""

from __future__ import annotations

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from itc_plugin.core.compiled import MIXED_SEARCH, compile_notice
from itc_plugin.core.progress import ticker
from itc_plugin.core.runtime import Run
from itc_plugin.data.correlations import slopes_on
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.marks import edges_where
from itc_plugin.learning.learners.mixed.kicks import draw_kicks, kick_each
from itc_plugin.learning.learners.mixed.numbering import standard_member, strongest_first
from itc_plugin.learning.learners.mixed.plan import Plan
from itc_plugin.learning.learners.mixed.workspace import (
    CHILD,
    PARENT,
    SPOUSE,
    MixedModel,
    Problem,
    Workspace,
    new_workspace,
)

# The kicks between two returns to Python.
_BATCH = 50
# At the start a kick may lose this share of an edge's cost, on average, so that the search can cross a ridge.
_HEAT = 0.3
# The heat falls to 0 over this share of the batches. The rest go to improving the best graph met.
_COOLING = 0.8
# A kick may always lose about this much, since an equivalent graph scores the same only once its fit has converged.
_LEAST_ALLOWANCE = 0.05
# A later graph that comes this close to the best takes its place, so that rounding does not choose between equals.
_AS_GOOD = 0.01
# Among so many graphs one gains this much, in units of ln(rows), by chance. The DAG is then the plainer account.
_CHANCE = 0.5
# Rounding can leave an exact fit in the starting DAG a variance of 0 or less, which has no logarithm.
_LEAST_VARIANCE = 1e-10
# Digits past these depend on how the correlations were computed. Without them, rows and their matrix nearly always
# give the very same numbers; where they do not, the margins for ties keep the search on one path.
_DECIMALS = 10


class Mixed(NamedTuple):
    """The arrows, the pairs with a hidden common cause, and the gain over the starting DAG, in units of ln(rows)."""

    dag: Adjacency
    spouses: list[Edge]
    gain: float


def starting_at(
    covariance: np.ndarray, n_rows: int, dag: Adjacency, constraints: Constraints, penalty: float
) -> Workspace:
    """A workspace with the weights and errors of `dag`, in which every node waits for a step. `refresh` it next."""
    size = len(covariance)
    is_required = np.zeros((size, size), bool)
    for tail, head in constraints.required:
        is_required[head, tail] = True
    problem = Problem(
        covariance=np.ascontiguousarray(covariance),
        n_rows=float(n_rows),
        edge_cost=penalty * math.log(n_rows),
        is_allowed=constraints.allowed_parents(size),
        is_required=is_required,
    )
    space = new_workspace(problem)
    for node in range(size):
        parents = sorted(dag.parents[node])
        weights = slopes_on(covariance, node, parents)
        space.model.weights[node, parents] = weights
        space.model.errors[node, node] = max(1 - weights @ covariance[parents, node], _LEAST_VARIANCE)
        space.model.edges[node, parents] |= PARENT
        space.model.edges[parents, node] |= CHILD
    space.notes["is_waiting"] = True
    return space


def refresh(space: Workspace) -> float:
    """Work out the rest of the model from its weights and errors, against the drift of many small updates.

    Returns the score, which is infinite if `errors` is not positive definite.
    """
    problem, model = space.problem, space.model
    # Cholesky's factor, since a positive determinant is not enough: two negative variances give one.
    factor, failed = lapack.dpotrf(model.errors)
    if failed:
        return math.inf
    log_determinant = 2 * np.log(factor.diagonal()).sum()
    if not np.isfinite(log_determinant):
        return math.inf
    to_errors = np.eye(len(model.edges)) - model.weights
    model.precision[:] = np.linalg.inv(model.errors)
    model.pseudo[:] = model.precision @ to_errors
    model.cross[:] = model.pseudo @ problem.covariance
    model.pseudo_variances[:] = (model.pseudo * model.cross).sum(axis=1)
    deviance = problem.n_rows * (log_determinant + (model.cross * to_errors).sum())
    n_edges = np.count_nonzero(model.edges & PARENT) + np.count_nonzero(model.edges & SPOUSE) / 2
    space.score[0] = deviance + problem.edge_cost * n_edges
    return float(space.score[0])


def _go_back(space: Workspace, earlier: MixedModel) -> None:
    for array, saved in zip(space.model, earlier):
        array[:] = saved
    refresh(space)


def _anneal(space: Workspace, n_kicks: int, nodes: np.ndarray, run: Run) -> tuple[MixedModel, float]:
    """Kick at the nodes, with less and less allowance for a loss. Returns the best model met, and its fall in score."""
    rng, n_batches = np.random.default_rng([run.seed, 1]), math.ceil(n_kicks / _BATCH)
    first_score = best_score = refresh(space)
    best, is_cold = deepcopy(space.model), False
    with ticker(n_batches, "Searching for confounders", run.progress) as tick:
        for batch in range(n_batches):
            spent = space.work[0] / space.problem.most_work
            if spent > 1:
                break
            heat = _HEAT * max(0, 1 - max(batch / n_batches, spent) / _COOLING)
            mean_allowance = _LEAST_ALLOWANCE + heat * space.problem.edge_cost
            kick_each(space, draw_kicks(rng, _BATCH, nodes, len(space.notes), mean_allowance))
            score = refresh(space)
            has_just_cooled = not is_cold and (batch == int(_COOLING * n_batches) or spent >= _COOLING)
            is_cold |= has_just_cooled
            if score < best_score + _AS_GOOD:
                best, best_score = deepcopy(space.model), score
            elif score == math.inf or has_just_cooled:
                _go_back(space, best)
            tick()
    return best, first_score - best_score


def best_mixed_graph(
    covariance: np.ndarray, n_rows: int, dag: Adjacency, constraints: Constraints, penalty: float, plan: Plan, run: Run
) -> Mixed:
    """Start from `dag`, and kick as planned. `covariance` is a correlation matrix."""
    covariance = covariance.round(_DECIMALS)
    nodes = strongest_first(covariance)
    places = {node: place for place, node in enumerate(nodes)}
    knowledge = constraints.among(nodes)
    start = standard_member(Adjacency((places[tail], places[head]) for tail, head in dag.arrows()), knowledge)
    space = starting_at(covariance[np.ix_(nodes, nodes)], n_rows, start, knowledge, penalty)
    space = space._replace(problem=space.problem._replace(most_work=plan.most_work))
    kicked = np.sort([places[node] for node in plan.nodes])
    MIXED_SEARCH.finish()
    with compile_notice(run.progress is not False):
        best, fall = _anneal(space, plan.n_kicks, kicked, run)
    gain = fall / math.log(n_rows)
    if gain < _CHANCE:
        return Mixed(dag, [], 0.0)
    back = np.argsort(nodes)
    edges = best.edges[np.ix_(back, back)]
    arrows, spouses = edges_where(edges & CHILD), edges_where(np.triu(edges & SPOUSE))
    return Mixed(Adjacency(arrows), spouses, gain if spouses else 0.0)


def compile_now() -> None:
    """By a search of the smallest kind. The process of `MIXED_SEARCH` calls this."""
    best_mixed_graph(np.eye(2), 10, Adjacency(), Constraints(), 1.0, Plan.in_full(2), Run(progress=False))
