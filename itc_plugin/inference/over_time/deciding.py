"""The types of some pairs of a panel: from its graph, and from the direct tests that overrule that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.core.evidence import CLASSES, CODE, DEFINITE, RelationType
from itc_plugin.core.grid import SELF, Grid
from itc_plugin.core.progress import Tick, no_tick
from itc_plugin.core.runtime import Run, in_shares
from itc_plugin.criteria.at_some_lag import table_at_some_lag
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.data.resamples import Resampling
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.lag_graph import LagGraph
from itc_plugin.graphs.reach import ancestors
from itc_plugin.inference.assessment.resampling import Tally
from itc_plugin.inference.direct.amending import holm
from itc_plugin.inference.direct.testing import ASKED_ALONE
from itc_plugin.inference.over_time.projections import Projections
from itc_plugin.learning.with_lags import LagSearch, most_lags


def p_of_any_lag(by_lag: np.ndarray) -> np.ndarray:
    """The least p-value along the first axis, corrected for the lags that could be tested."""
    counts = np.maximum(np.isfinite(by_lag["error"]).sum(axis=0), 1)
    return np.asarray(np.minimum(by_lag["p_value"].min(axis=0) * counts, 1))


class DecidedPairs(NamedTuple):
    """Their codes, the pairs whose edges a direct test `added`, and the graph with those."""

    codes: np.ndarray
    added: frozenset[Edge]
    graph: LagGraph


@dataclass(frozen=True, eq=False)
class PanelDecider:
    """`lags` is None if they are to be chosen by fit."""

    panel: Panel
    search: LagSearch
    lags: int | None

    @cached_property
    def graph(self) -> LagGraph:
        if self.lags is None:
            return self.search.graph_with_lags_that_fit(self.panel)
        return self.search.graph(self.panel, self.lags)

    @cached_property
    def projections(self) -> Projections:
        return Projections(self.panel, self.graph, self.search.constraints)

    @cached_property
    def last_lag(self) -> int:
        """The longest that every pair is tested at. Even if no lag fits, the first could hold a weak effect."""
        return max(self.graph.lags, int(self.lags is None and most_lags(self.panel) > 0))

    @cached_property
    def last_denied(self) -> int:
        """A non-cause is tested at every lag that the search has tried."""
        return self.last_lag if self.lags is not None else max(self.last_lag, most_lags(self.panel))

    @property
    def lacks_lags(self) -> bool:
        """Whether lags were wanted, and the panel cannot have any."""
        return self.lags is None and self.panel.steps is not None and not self.last_lag

    def _shown(self, treatment: int, targets: list[int]) -> list[tuple[int, int]]:
        """The targets that a direct test shows, each with its clearest lag."""
        by_lag = self.projections.by_lag(treatment, self.last_denied, self.projections.usual_set(treatment))[:, targets]
        places = np.flatnonzero(holm(p_of_any_lag(by_lag), ASKED_ALONE)).tolist()
        return [(targets[place], int(by_lag["p_value"][:, place].argmin())) for place in places]

    def decide(self, grid: Grid, *, is_alone: bool = False) -> DecidedPairs:
        """A pair that `is_alone` is one test, and so is each target of a randomized treatment. Those can add edges."""
        graph, constraints = self.graph, self.search.constraints
        codes, arrows, lines = table_at_some_lag(graph, grid.treatments, grid.targets), [], []
        for row, x in enumerate(grid.treatments):
            if not (x in constraints.randomized or (is_alone and not codes[row].any())):
                continue
            for y, lag in self._shown(x, [y for y in grid.targets if y != x and y not in constraints.randomized]):
                column = grid.targets.index(y)
                is_reversed = not lag and (constraints.bars(x, y) or y in ancestors(graph.present, x))
                if codes[row, column] or is_reversed or (x, y) in constraints.forbidden:
                    continue
                if lag or constraints.forbids(y, x):
                    arrows.append((x + lag * graph.width, y))
                    codes[row, column] = CODE[RelationType.EXPLICIT_CAUSE]
                else:
                    lines.append((x, y))
                    codes[row, column] = CODE[RelationType.POSSIBLE_CAUSE]
        codes[grid.diagonal()] = SELF
        added = frozenset((tail % graph.width, head) for tail, head in arrows + lines)
        return DecidedPairs(codes, added, graph.with_edges(arrows, lines) if added else graph)

    def on_resample(self, how: Resampling, number: int) -> PanelDecider:
        """It keeps the lags, and the calendar of all the rows."""
        rng, settings = np.random.default_rng([self.search.run.seed, number]), self.search.settings
        if how is Resampling.HALF_SAMPLE:
            settings = replace(settings, restarts=1)
        panel, run = self.panel.resample(how, rng), Run(seed=int(rng.integers(2**31)), n_jobs=1, progress=False)
        return PanelDecider(panel, replace(self.search, settings=settings, run=run), self.lags)

    def count_answers(self, grid: Grid, how: Resampling, n_resamples: int, *, is_alone: bool) -> Tally:
        what = "Half-samples" if how is Resampling.HALF_SAMPLE else "Resamples"
        fresh = PanelDecider(self.panel, self.search, self.graph.lags)
        return Tally.of(in_shares(_count, range(n_resamples), what, self.search.run, fresh, grid, how, is_alone))


def _count(
    numbers: Sequence[int], decider: PanelDecider, grid: Grid, how: Resampling, is_alone: bool, tick: Tick = no_tick
) -> Tally:
    counts, failures = np.zeros((len(grid.treatments), len(grid.targets), len(CLASSES)), np.int32), []
    for number in numbers:
        try:
            codes = decider.on_resample(how, number).decide(grid, is_alone=is_alone).codes
        except DataError as error:
            failures.append(str(error))
        else:
            counts += np.clip(codes, 0, DEFINITE)[..., None] == np.arange(len(CLASSES))
        tick()
    return Tally(counts, len(failures), next(iter(failures), None))
