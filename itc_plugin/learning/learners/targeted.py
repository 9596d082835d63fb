"""For wide data: an order search among the variables near each treatment.

It is a heuristic. An effect too weak to show in a marginal test, and not in the blanket of a variable that does
show, falls outside the region and counts as a non-cause.
"""

from __future__ import annotations

from collections.abc import Callable, Sized
from dataclasses import replace
from functools import partial

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import HIDDEN, ROWS, Options
from itc_plugin.core.runtime import Run
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.shapes import Bends, is_normal, ranked
from itc_plugin.data.stats.fisher_z import FisherZ
from itc_plugin.data.stats.pillai import Pillai
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.graph import Extent, Graph, Signs, Structure
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.reach import search
from itc_plugin.learning.learners.blankets import Blankets
from itc_plugin.learning.learners.confounding import as_pag
from itc_plugin.learning.learners.learner import Learner, any_table
from itc_plugin.learning.learners.order_search import SearchSettings, order_search, penalty_for, settings_of
from itc_plugin.learning.task import Task, complete_rows

_SCREENED_ROWS = 10_000


class TargetedSearch(SearchSettings):
    """`learner="targeted"` with the settings of `OrderSearch`, which runs on each treatment's region."""


def _signs(look: Callable[[Run], Signs | None], labels: Labels, region: list[int], run: Run) -> Signs | None:
    if (signs := look(run)) is None:
        return None
    pags, faint = ([pag.widened(labels, region) for pag in some] for some in (signs.pags, signs.with_faint_edges))
    return Signs(pags, [region[node] for node in signs.factor], faint)


def _effort(data: Dataset, options: Options, n_treatments: int) -> float:
    return data.values.size * 30 + n_treatments * (data.values.size * 10 + 2e7) * (
        5 if options.hidden_confounders else 1
    )


class Targeted:
    def __init__(self, task: Task) -> None:
        self.data = data = complete_rows(task.inputs.learning)
        self.constraints, settings = task.inputs.constraints, settings_of(task)
        self.run = Run(task.options.seed, 1, False if task.options.progress is False else None)
        self.settings = replace(settings, penalty=penalty_for(settings, data))
        screened = data if is_normal(data.sample(_SCREENED_ROWS)) else ranked(data)[0]
        self.test = task.watched((Pillai if data.levels.any() else FisherZ)(screened, 0.05 / data.width))
        self.bends = None if data.levels.all() else Bends(screened.sample(_SCREENED_ROWS))
        self.blankets = Blankets(self.test, data.labels)
        self.hidden = task.options.hidden_confounders
        self.required = Adjacency(self.constraints.required)
        task.report["penalty"] = self.settings.penalty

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
        region.update(self._curved(core) if len(core) > 1 else ())
        self._check_size(region, treatment)
        return sorted(region)

    def around(self, treatment: int) -> Structure:
        region = self.region(treatment)
        labels = self.data.labels
        if len(region) == 1:
            return (
                as_pag(labels, Adjacency(), [], Constraints()) if self.hidden else Structure(Graph(labels, Adjacency()))
            )
        part = self.data.with_columns(region)
        graph, findings, fit = order_search(part, self.constraints.among(region), self.settings, self.run, self.hidden)
        if fit:
            rivals = {name: each.widened(labels, region) for name, each in fit.rivals.items()}
            fit = fit._replace(
                rivals=rivals, confounding=fit.confounding and partial(_signs, fit.confounding, labels, region)
            )
        return Structure(graph.widened(labels, region), findings, fit)


TARGETED = Learner(
    name="targeted",
    learn=Targeted,
    gives=Extent.REGION,
    reads=ROWS | HIDDEN,
    settings=TargetedSearch,
    suits=any_table,
    effort=_effort,
)
