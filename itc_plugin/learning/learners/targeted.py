"""For wide data: an order search among the variables near each treatment.

It is a heuristic. An effect too weak to show in a marginal test, and not in the blanket of a variable that does
show, falls outside the region and counts as a non-cause.
"""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import replace

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.options import HIDDEN, ROWS, Options
from itc_plugin.core.runtime import Run
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.shapes import Bends, is_normal
from itc_plugin.data.stats.fisher_z import FisherZ
from itc_plugin.data.stats.named_tests import FAMILY_LEVEL
from itc_plugin.data.stats.pillai import Pillai
from itc_plugin.data.transforms import ranked
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.graph import Extent, Graph
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.reach import search
from itc_plugin.learning.learned import Learned, LearnedGraph
from itc_plugin.learning.learners.blankets import Blankets
from itc_plugin.learning.learners.confounding import as_pag
from itc_plugin.learning.learners.learner import Learner, any_table
from itc_plugin.learning.learners.order_search import order_search
from itc_plugin.learning.learners.search_settings import TargetedSearch, penalty_for, settings_of
from itc_plugin.learning.task import Task, complete_rows

# So many rows are enough to show skew and curves.
_SCREENED_ROWS = 10_000
# Rough costs in nanoseconds: for each cell once, and for each treatment its passes over the cells and its search. The
# search for hidden confounders multiplies the last two.
_CELL_ONCE, _CELL_A_TREATMENT, _SEARCH_A_TREATMENT, _WITH_HIDDEN = 30, 10, 2e7, 5


def _effort(data: Dataset, options: Options, n_treatments: int) -> float:
    each = data.n_cells * _CELL_A_TREATMENT + _SEARCH_A_TREATMENT
    if options.hidden_confounders:
        each *= _WITH_HIDDEN
    return data.n_cells * _CELL_ONCE + n_treatments * each


class Targeted(Learned):
    def __init__(self, task: Task) -> None:
        self.task = task
        self.data = data = complete_rows(task.inputs.learning)
        self.constraints, self.hidden = task.inputs.constraints, task.options.hidden_confounders
        self.required = Adjacency(self.constraints.required)
        # Each region is small, and the treatments have the workers and the progress bar.
        self.run = Run(task.run.seed, n_jobs=1, progress=False if task.run.progress is False else None)
        self.penalty = penalty_for(settings_of(task), data)
        self.settings = replace(settings_of(task), penalty=self.penalty)
        screened = data if is_normal(data.sample(_SCREENED_ROWS)) else ranked(data).data
        level = FAMILY_LEVEL / data.width
        self.test = Pillai(screened, level) if data.levels.any() else FisherZ(screened, level)
        self.bends = None if data.levels.all() else Bends(screened.sample(_SCREENED_ROWS))
        self.blankets = Blankets(self.test, data.labels)

    def underpowered(self) -> set[Edge]:
        return self.test.underpowered

    def _curved(self, nodes: list[int]) -> list[int]:
        """The variables tied to `nodes` by a curve, which a correlation can miss altogether."""
        return self.bends.partners(nodes) if self.bends else []

    def _check_size(self, region: Sized, treatment: int) -> None:
        if len(region) > limits.REGION:
            raise DataError(
                f"More than {limits.REGION:,} variables are near {self.data.labels.names[treatment]!r}, the limit "
                "of the targeted search. Use learner='order-search' or 'mb-by-mb', or remove a common trend."
            )

    def region(self, treatment: int) -> list[int]:
        others = np.delete(np.arange(self.data.width), treatment)
        dependent = others[self.test.p_values(treatment, others, ()) <= self.test.alpha].tolist()
        near = [treatment, *dependent, *self.blankets[treatment], *self._curved([treatment])]
        core = list(search(near, self.required.neighbours.__getitem__))
        region = set(core)
        for node in core:
            self._check_size(region, treatment)
            region.update(self.blankets[node])
        if len(core) > 1:
            region.update(self._curved(core))
        self._check_size(region, treatment)
        return sorted(region)

    def around(self, treatment: int) -> LearnedGraph:
        region, labels = self.region(treatment), self.data.labels
        if len(region) > 1:
            part, constraints = self.data.with_columns(region), self.constraints.among(region)
            return order_search(part, constraints, self.settings, self.run, self.task).widened(labels, region)
        if self.hidden:
            return LearnedGraph(as_pag(labels, Adjacency(), [], Constraints()).graph)
        return LearnedGraph(Graph(labels, Adjacency()))


TARGETED = Learner(
    name="targeted",
    learn=Targeted,
    gives=Extent.REGION,
    reads=ROWS | HIDDEN,
    models_gaps=True,
    settings=TargetedSearch,
    suits=any_table,
    effort=_effort,
)
