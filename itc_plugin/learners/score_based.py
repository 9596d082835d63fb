"""The plain Python face of the order search, for whole graphs and for the region around one treatment."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from itc_plugin import limits
from itc_plugin.errors import DataError, ITCError, check_whole
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.equivalence import essential_graph
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.pdag import PDAG
from itc_plugin.graphs.reach import search
from itc_plugin.learners.blankets import Blankets
from itc_plugin.learners.structure import Run, with_knowledge
from itc_plugin.stats.choice import named_test
from itc_plugin.stats.dataset import Dataset


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    penalty: float | None = None
    restarts: int = 2

    def __post_init__(self) -> None:
        if self.penalty is not None and not (isinstance(self.penalty, Real) and 0 < self.penalty < math.inf):
            raise ITCError(f"penalty={self.penalty!r} must be a positive number; 1 is plain BIC.")
        check_whole("restarts", self.restarts, 1)


class OrderSearch(SearchSettings):
    """`learner="order-search"` with settings.

    Args:
        penalty: The cost of an edge as a multiple of BIC's, ln(rows). Higher gives fewer edges. The
            default follows from the size of the table: see docs/learners.md.
        restarts: The number of independent searches; `n_jobs` runs them side by side.

    >>> OrderSearch(penalty=4)
    OrderSearch(penalty=4, restarts=2)
    """


class TargetedSearch(SearchSettings):
    """`learner="targeted"` with the settings of `OrderSearch`, which runs on each treatment's region."""


def penalty_for(settings: SearchSettings, data: Dataset) -> float:
    """An edge must beat the best of columns² chance correlations, so its cost grows with ln(columns)."""
    if settings.penalty is not None:
        return float(settings.penalty)
    return max(2.0, 3.5 * math.log(data.width) / math.log(data.n_rows))


def order_search(data: Dataset, constraints: Constraints, settings: SearchSettings, run: Run) -> PDAG:
    """The class of the best DAG that obeys the knowledge."""
    if data.starts[-1] > limits.ORDER_SEARCH_COLUMNS:
        raise DataError(
            f"The order search takes up to {limits.ORDER_SEARCH_COLUMNS:,} columns, counting one for each "
            f"category past the first, and there are {data.starts[-1]:,}. Use learner='targeted'."
        )
    from itc_plugin.learners.order.search import best_dag

    dag = best_dag(data, constraints, penalty_for(settings, data), settings.restarts, run)
    return with_knowledge(PDAG._wrap(data.labels, essential_graph(dag)), constraints)


class Targeted:
    """A `Structure` for wide data: an order search among the variables near each treatment.

    It is a heuristic. An effect too weak to show in a marginal test, and not in the blanket of a variable
    that does show, falls outside the region and counts as a non-cause.
    """

    def __init__(self, data: Dataset, constraints: Constraints, settings: SearchSettings, run: Run) -> None:
        self.data, self.constraints = data, constraints
        self.run = replace(run, progress=False if run.progress is False else None)
        self.settings = replace(settings, penalty=penalty_for(settings, data))
        self.test = named_test("auto", data, 0.05 / data.width, run.seed)
        self.blankets = Blankets(self.test, data.labels)
        self.required = Adjacency(constraints.required)

    def region(self, treatment: int) -> list[int]:
        others = np.delete(np.arange(self.data.width), treatment)
        dependent = others[self.test.p_values(treatment, others, ()) <= self.test.alpha]
        core = search([treatment, *dependent.tolist(), *self.blankets[treatment]], self.required.neighbours.__getitem__)
        region = set(core)
        for node in core:
            if len(region) > limits.REGION:
                raise DataError(
                    f"More than {limits.REGION:,} variables are near {self.data.labels.names[treatment]!r}, the limit "
                    "of the targeted search. Use learner='order-search' or 'mb-by-mb', or remove a common trend."
                )
            region.update(self.blankets[node])
        return sorted(region)

    def around(self, treatment: int) -> PDAG:
        region = self.region(treatment)
        if len(region) == 1:
            return PDAG._wrap(self.data.labels, Adjacency())
        local = order_search(self.data.with_columns(region), self.constraints.among(region), self.settings, self.run)
        arrows, lines = (
            [(region[a], region[b]) for a, b in edges] for edges in (local._edges.arrows(), local._edges.lines())
        )
        return PDAG._wrap(self.data.labels, Adjacency(arrows, lines), caveats=local._caveats)
