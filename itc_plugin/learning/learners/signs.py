"""Does a table that was learned without hidden confounders show signs of some?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.runtime import Run
from itc_plugin.data.correlations import EXACT, slopes_on
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.transforms import as_numbers
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.learning.learned import Signs
from itc_plugin.learning.learners.confounding import as_pag, with_confounders
from itc_plugin.learning.learners.mixed.plan import KICKS, Plan
from itc_plugin.learning.learners.search_settings import OrderSearch

# The gain over the DAG, in units of ln(rows), that counts as a sign. Unconfounded simulations rarely pass it.
_GAIN = 2.0
# Up to three searches run, each of at most so many kicks, and so many nanoseconds as counted. On a dense graph, where
# kicks are dear, the first few find what there is.
_MOST_KICKS, _MOST_WORK = 1_000, 4e7
# Past this width that work grows with its square, as the work of a kick for each column does.
_NARROW = 100
# The last search has this share of the penalty, to let in an edge that is too faint for the others.
_FAINT = 0.5
# The fit of one factor needs only be close, and stops after this many rounds. A variance of its noise is kept above
# the usual floor of factor analysis, or the factor would turn into one of the columns.
_FACTOR_ROUNDS, _LEAST_NOISE = 20, 0.005
# Its direction moves little from round to round, so that these few steps of the power method can follow it.
_POWER_STEPS = 4
# With fewer columns than this, a factor says no more than an edge does.
_FEWEST_LOADED = 3


def _one_factor(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The loadings and the variances of the noise, by maximising the likelihood over each in turn."""
    noise = np.full(len(matrix), 0.5)
    direction = np.linalg.eigh(matrix)[1][:, -1]
    for _ in range(_FACTOR_ROUNDS):
        scaled = matrix / np.sqrt(np.outer(noise, noise))
        for _ in range(_POWER_STEPS):
            direction = scaled @ direction
            direction /= math.sqrt(direction @ direction)
        loadings = np.sqrt(noise * max(direction @ scaled @ direction - 1, 0)) * direction
        noise = np.maximum(1 - loadings**2, _LEAST_NOISE)
    return loadings, noise


def _misfit_of_dag(matrix: np.ndarray, dag: Adjacency) -> float:
    """Minus twice the log-likelihood of one row, up to a constant."""
    misfit = float(len(matrix))
    for node in range(len(matrix)):
        parents = sorted(dag.parents[node])
        slopes = slopes_on(matrix, node, parents)
        misfit += math.log(max(1 - slopes @ matrix[parents, node], EXACT))
    return misfit


def _driven_by_one_factor(data: Dataset, dag: Adjacency, penalty: float) -> list[int]:
    """The nodes that load on one hidden factor, if that alone fits better than the whole DAG."""
    matrix, n_rows, unit = data.correlations.matrix, data.n_rows, math.log(data.n_rows)
    loadings, noise = _one_factor(matrix)
    loaded = np.flatnonzero(n_rows * loadings**2 > penalty * unit).tolist()
    implied = np.outer(loadings, loadings) + np.diag(noise)
    misfit = np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, matrix))
    gain = n_rows * (_misfit_of_dag(matrix, dag) - misfit) / unit + penalty * (len(dag.arrows()) - len(loaded))
    return loaded if gain > _GAIN and len(loaded) >= _FEWEST_LOADED else []


def _in_triangles(dag: Adjacency) -> list[int]:
    nodes: set[int] = set()
    for node in dag.nodes():
        for a, b in combinations(dag.parents[node], 2):
            if b in dag.neighbours[a]:
                nodes |= {a, b, node}
    return sorted(nodes)


@dataclass(frozen=True, kw_only=True)
class SignsOfConfounding:
    """`score` is "linear" or "ranks", with the table as it is `scored` and the best `dag` for it, if known."""

    data: Dataset
    score: str
    scored: Dataset | None
    dag: Adjacency | None
    constraints: Constraints
    penalty: float

    def seek(self, run: Run) -> Signs | None:
        """None if they cannot be looked for."""
        if self.data.width > limits.MIXED_COLUMNS:
            return None
        # The search for hidden causes takes one condition, so it gets the rows where nothing was set.
        plain = self.data.undisturbed()
        if self.data.has_experiments and plain.n_rows < limits.FEWEST_ROWS + plain.width:
            return None
        if run.progress:  # The user asked to see the search, and this is only a check on it.
            run = replace(run, progress=None)
        try:
            numbers, dag = self._straightened(plain, run)
        except DataError:  # Some columns determine each other.
            return None
        if factor := _driven_by_one_factor(numbers, dag, self.penalty):
            return Signs(factor=factor)
        # A DAG pays for a hidden cause with extra edges, and those close triangles.
        suspects = _in_triangles(dag)
        return self._better_pags(numbers, dag, suspects, run) if suspects else Signs()

    def _straightened(self, plain: Dataset, run: Run) -> tuple[Dataset, Adjacency]:
        """The table as numbers, and their best linear DAG."""
        from itc_plugin.learning.learners.order.restarts import best_dag
        from itc_plugin.learning.scores.choice import SCORES

        if self.scored is None or self.data.has_experiments:
            numbers = as_numbers(SCORES[self.score].model(plain).data)
        else:
            numbers = as_numbers(self.scored)
        if self.dag is not None and not self.data.has_experiments and plain.levels.max() <= 2:
            return numbers, self.dag
        model = SCORES["linear"].model(numbers)
        return numbers, best_dag(model, self.constraints, self.penalty, OrderSearch().restarts, run).dag

    def _better_pags(self, numbers: Dataset, dag: Adjacency, suspects: list[int], run: Run) -> Signs:
        nodes = range(numbers.width) if KICKS * numbers.width <= _MOST_KICKS else suspects
        plan = Plan(nodes, min(KICKS * len(nodes), _MOST_KICKS), _MOST_WORK * max(1, numbers.width / _NARROW) ** 2)

        def better(number: int, penalty: float) -> list[AnyGraph]:
            found = with_confounders(
                numbers, dag, self.constraints, penalty, replace(run, seed=run.seed + number), plan
            )
            if found.gain <= _GAIN:
                return []
            return [as_pag(numbers.labels, found.dag, found.spouses, self.constraints).graph]

        first = better(0, self.penalty)
        if not first:
            return Signs()
        return Signs(pags=first + better(1, self.penalty), with_faint_edges=better(2, _FAINT * self.penalty))
