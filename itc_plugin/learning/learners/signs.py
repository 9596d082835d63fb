"""Does a table that was learned without hidden confounders show signs of some?"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.runtime import Run
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.regression import whitening
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.graph import Fit, Signs
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.learning.learners.confounding import KICKS, with_confounders

# The gain over the DAG, in units of ln(rows), that counts as a sign. Unconfounded simulations rarely pass it.
_GAIN = 2.0
# The searches that must agree; and their kicks together, so that a wide table gets fewer for each variable.
_SEARCHES, _ALL_KICKS = 3, 3_000


def _as_numbers(data: Dataset) -> Dataset:
    """Each categorical column numbered so that it correlates most with the others."""
    values, matrix = data.values.copy(order="F"), data.correlations.matrix
    for node in np.flatnonzero(data.levels > 2).tolist():
        own = data.columns_of([node])
        white = whitening(matrix[np.ix_(own, own)])
        direction = np.linalg.svd(white.T @ np.delete(matrix[own], own, axis=1), full_matrices=False)[0][:, 0]
        values[:, node] = data.correlations.standardised(slice(None))[:, own] @ white @ direction
    return replace(data, values=values, levels=0 * data.levels, steps=0 * data.steps)


def _driven_by_one_factor(data: Dataset, dag: Adjacency, cost: float) -> list[int]:
    """The nodes that load on one hidden factor, if that alone fits better than the whole DAG."""
    matrix, n_rows = data.correlations.matrix, data.n_rows
    noise = np.full(data.width, 0.5)
    for _ in range(20):  # Maximum likelihood, by alternating the loadings and the noise.
        sizes, directions = np.linalg.eigh(matrix / np.sqrt(np.outer(noise, noise)))
        loadings = np.sqrt(noise * max(sizes[-1] - 1, 0)) * directions[:, -1]
        noise = np.maximum(1 - loadings**2, 0.005)
    implied, loaded = np.outer(loadings, loadings) + np.diag(noise), np.flatnonzero(n_rows * loadings**2 > cost)
    factor = np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, matrix)) + cost * len(loaded) / n_rows
    plain = data.width + cost * len(dag.arrows()) / n_rows
    for node in range(data.width):
        parents = sorted(dag.parents[node])
        weights = np.linalg.lstsq(matrix[np.ix_(parents, parents)], matrix[parents, node], rcond=None)[0]
        plain += math.log(max(1 - weights @ matrix[parents, node], 1e-12))
    return loaded.tolist() if (plain - factor) * n_rows > _GAIN * math.log(n_rows) and len(loaded) > 2 else []


def signs_of_confounding(
    data: Dataset, straight: str, fit: Fit, constraints: Constraints, penalty: float, run: Run
) -> Signs | None:
    """None if they cannot be looked for. `straight` is "linear" or "ranks"."""
    from itc_plugin.learning.learners.order.restarts import best_dag
    from itc_plugin.learning.scores.choice import SCORES

    if data.width > limits.MIXED_COLUMNS:
        return None
    dag, run = fit.dag, replace(run, progress=None if run.progress else run.progress)
    if data.design:  # The search for hidden causes takes one condition, so it gets the rows where nothing was set.
        plain = data.with_rows(data.in_conditions(data.design.sparing(data.design.set_in)))
        if plain.n_rows < limits.FEWEST_ROWS + data.width:
            return None
        data = replace(plain, design=None)
    try:
        numbers = _as_numbers(SCORES[straight].model(data).data)
        if straight != fit.score or data.conditions is not None or (data.levels > 2).any():
            dag = best_dag(SCORES["linear"].model(numbers), constraints, penalty, 2, run).dag
    except DataError:  # Some columns determine each other.
        return None
    if factor := _driven_by_one_factor(numbers, dag, penalty * math.log(data.n_rows)):
        return Signs([], factor)
    # A DAG pays for a hidden cause with extra edges, and those close triangles.
    if not any(b in dag.neighbours[a] for node in dag.nodes() for a, b in combinations(dag.parents[node], 2)):
        return Signs([], [])
    kicks = min(KICKS, max(3, _ALL_KICKS // (_SEARCHES * data.width)))

    def better(number: int, cost: float) -> list[Pag]:
        structure, gain = with_confounders(numbers, dag, constraints, cost, replace(run, seed=run.seed + number), kicks)
        return [structure.graph] * (gain > _GAIN)

    first = better(0, penalty)
    return Signs(first + better(1, penalty), [], better(2, penalty / 2)) if first else Signs([], [])
