"""Learn the causes of one step, with the earlier steps as fixed candidates (as TS-BOSS does)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import Labels
from itc_plugin.core.runtime import Run, require_compiler
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.data.repeated.windows import Window
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.equivalence import essential_graph
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.lag_graph import LagGraph
from itc_plugin.learning.learners.search_settings import SearchSettings, default_penalty

# Unless the user says how many, up to this many lags are tried, and one for every so many rows of a unit.
_MOST_LAGS, _ROWS_A_LAG = 5, 8
# But for the first, they may cost no more than this share of the rows, unless so many are left.
_MOST_LOST, _ENOUGH_ROWS = 0.35, 300
# Longer lags are screened up to this one, at this level for all pairs together, while the search keeps to so many
# nodes.
_MOST_SCREENED, _LEVEL_OF_SCREEN, _MOST_NODES = 31, 0.001, 800
# A search with fewer lags is run again if it gains this share of rows.
_WORTH_REPEATING = 0.05
# In a panel, an edge is kept if a test that allows for the units bears it out: within a step, and from the past.
_KEPT_WITHIN_STEP, _KEPT_FROM_PAST = 0.1, 0.01
# Below this first-stage F, earlier rows are weak instruments.
_WEAK_F = 10


def rows_for_lags(lags: int) -> int:
    """Those that a unit needs: so many before a row, as many ahead of it, and one on each side to compare it with."""
    return 2 * lags + 3


def can_have(panel: Panel, lags: int) -> bool:
    if panel.steps is None or panel.typical_length < rows_for_lags(lags):
        return False
    if panel.width * (lags + 1) > limits.LAGGED_COLUMNS:
        return False
    window = Window(panel, lags)
    return window.has_rows and len(window.rows) * window.share_free >= limits.FEWEST_ROWS


def changes_too_slowly(panel: Panel) -> bool:
    """Whether a short panel's instruments would fail: for its typical column, or for one that switches only once."""
    window = Window(panel, 1)
    return window.is_instrumented and bool(panel.has_switch or np.median(window.first_stage_f) < _WEAK_F)


def _leaves_enough(panel: Panel, lags: int) -> bool:
    return len(panel.rows_with(lags)) >= min((1 - _MOST_LOST) * panel.n_rows, _ENOUGH_ROWS)


def _longer_lag(panel: Panel, graph: LagGraph) -> int:
    """The longest at which what the graph leaves of one column predicts what it leaves of another; 0 if none does."""
    window = Window(panel, graph.lags)
    longest = min(_MOST_SCREENED, int(panel.typical_length // _ROWS_A_LAG), _MOST_NODES // panel.width - 1)
    if window.is_instrumented or longest <= graph.lags:
        return 0
    left = np.zeros((panel.n_rows + 1, panel.width))  # The last row stands for a missing step.
    for node in range(panel.width):
        parents = window.nodes.take(sorted(graph.edges.parents[node] | graph.edges.siblings[node]))
        left[window.used_rows, node] = window.nodes.take([node]).given(parents).values[:, 0]
    bar = chdtri(1, _LEVEL_OF_SCREEN / (longest * panel.width**2))
    now, squares_now = left[:-1], left[:-1] ** 2
    for lag in range(longest, graph.lags, -1):
        earlier = left.take(panel.shifted(-lag), axis=0)
        is_linked = (earlier.T @ now) ** 2 > bar * ((earlier**2).T @ squares_now)
        if is_linked.any() and can_have(panel, lag) and _leaves_enough(panel, lag):
            return lag
    return 0


def most_lags(panel: Panel) -> int:
    """The most that are tried unasked."""
    if not can_have(panel, 1) or changes_too_slowly(panel):
        return 0
    for lags in range(max(1, min(_MOST_LAGS, int(panel.typical_length // _ROWS_A_LAG))), 0, -1):
        if can_have(panel, lags) and (lags == 1 or _leaves_enough(panel, lags)):
            return lags
    return 0


def _over_lags(constraints: Constraints, width: int, lags: int) -> Constraints:
    """Tiers and required edges hold within a step, and a forbidden edge at every lag. Nothing causes the past."""
    past = range(width, width * (lags + 1))
    return Constraints(
        required=constraints.required,
        forbidden=frozenset((a + lag * width, b) for a, b in constraints.forbidden for lag in range(lags + 1)),
        tier=(constraints.tier or dict.fromkeys(range(width), 0)) | dict.fromkeys(past, -1),
        randomized=constraints.randomized | frozenset(past),
    )


def class_over_lags(dag: Adjacency, labels: Labels, lags: int, constraints: Constraints) -> LagGraph:
    """What data, time and the knowledge could tell of one step's DAG."""
    essential = Graph(Labels(range(len(labels) * (lags + 1))), essential_graph(dag))
    imposed = impose(essential, _over_lags(constraints, len(labels), lags), overrule=True)
    return LagGraph(labels, lags, imposed.graph.closed.edges)


def _borne_out(dag: Adjacency, window: Window, constraints: Constraints) -> Adjacency:
    """The search takes the rows for independent, and the means of short units tie each row to its past."""
    kept, width = Adjacency(constraints.required), window.panel.width
    for head in range(width):
        parents = sorted(dag.parents[head])
        for tail in parents:
            pair = window.nodes.take([tail, head]).given(window.nodes.take([each for each in parents if each != tail]))
            p_value = window.slopes(pair.take([0]), pair.take([1]), len(parents) - 1)["p_value"].item()
            if p_value < (_KEPT_WITHIN_STEP if tail < width else _KEPT_FROM_PAST):
                kept.add_arrow(tail, head)
    return kept


@dataclass(frozen=True)
class LagSearch:
    constraints: Constraints
    settings: SearchSettings
    run: Run

    def penalty(self, window: Window) -> float:
        """Rows that went into means and calendars are no evidence, and would make every link look stronger."""
        if self.settings.penalty is not None:
            return float(self.settings.penalty)
        return default_penalty(window.panel.width * (window.lags + 1), len(window.rows)) / window.share_free

    def graph(self, panel: Panel, lags: int) -> LagGraph:
        require_compiler()
        from itc_plugin.learning.learners.order.restarts import best_dag
        from itc_plugin.learning.scores.regressions import LINEAR

        window = Window(panel, lags)
        if len(window.rows) * window.share_free < limits.FEWEST_ROWS / 2:
            raise DataError(
                f"Only {math.floor(max(0, len(window.rows) * window.share_free))} rows' worth is left once units and "
                "times are held fixed, too few to learn from. Use more rows of each unit."
            )
        data, constraints = window.to_search, _over_lags(self.constraints, panel.width, lags)
        dag = best_dag(LINEAR.model(data), constraints, self.penalty(window), self.settings.restarts, self.run).dag
        if panel.n_units > 1:
            dag = _borne_out(dag, window, constraints)
        return class_over_lags(dag, panel.labels, lags, self.constraints)

    def graph_with_lags_that_fit(self, panel: Panel) -> LagGraph:
        """As many as the longest edge has, in a search with all that are tried, or that a screen calls for."""
        graph = self.graph(panel, most_lags(panel))
        if graph.lags and (longer := _longer_lag(panel, graph)):
            graph = self.graph(panel, longer)
        lags = graph.longest_lag
        # In a short panel the test of an edge has little power, and to leave out a true lag would bias every effect.
        if not lags and graph.lags and Window(panel, 1).is_instrumented and panel.may_remember:
            lags = 1
        if len(panel.rows_with(lags)) > (1 + _WORTH_REPEATING) * len(panel.rows_with(graph.lags)):
            return self.graph(panel, lags)
        return replace(graph, lags=lags)
