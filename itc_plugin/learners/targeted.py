"""For wide data: an order search among the variables near each treatment.

It is a heuristic. An effect too weak to show in a marginal test, and not in the blanket of a variable that does
show, falls outside the region and counts as a non-cause.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from itc_plugin import limits
from itc_plugin.errors import DataError
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.graph import Extent, Graph, Structure
from itc_plugin.graphs.reach import search
from itc_plugin.learners.blankets import Blankets
from itc_plugin.learners.learner import Learner, any_table
from itc_plugin.learners.order_search import SearchSettings, order_search, penalty_for, settings_of
from itc_plugin.options import ROWS
from itc_plugin.runtime import Run
from itc_plugin.stats.choice import named_test
from itc_plugin.task import Task, complete_rows


class TargetedSearch(SearchSettings):
    """`learner="targeted"` with the settings of `OrderSearch`, which runs on each treatment's region."""


class Targeted:
    def __init__(self, task: Task) -> None:
        self.data = data = complete_rows(task.inputs.learning)
        self.constraints, settings = task.inputs.constraints, settings_of(task)
        self.run = Run(task.options.seed, 1, False if task.options.progress is False else None)
        self.settings = replace(settings, penalty=penalty_for(settings, data))
        self.test = task.watched(named_test("auto", data, 0.05 / data.width, self.run.seed))
        self.blankets = Blankets(self.test, data.labels)
        self.required = Adjacency(self.constraints.required)
        task.report["penalty"] = self.settings.penalty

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

    def around(self, treatment: int) -> Structure:
        region = self.region(treatment)
        if len(region) == 1:
            return Structure(Graph(self.data.labels, Adjacency()))
        local = order_search(self.data.with_columns(region), self.constraints.among(region), self.settings, self.run)
        edges = local.graph.edges
        arrows, lines = ([(region[a], region[b]) for a, b in some] for some in (edges.arrows(), edges.lines()))
        return Structure(Graph(self.data.labels, Adjacency(arrows, lines)), local.findings)


TARGETED = Learner(
    name="targeted", learn=Targeted, gives=Extent.REGION, reads=ROWS, settings=TargetedSearch, suits=any_table
)
