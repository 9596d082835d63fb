"""The effect of one variable on each, some steps later: a local projection (Jordà 2005).

It holds the past fixed, so the treatment enters by what is new in it. That keeps the errors right even if a series
wanders like a random walk (Montiel Olea and Plagborg-Møller 2021).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.data.repeated.windows import Columns, Window, no_slopes
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.lag_graph import LagGraph

# A graph drops weak confounders. So the whole past is held fixed, and earlier tiers, given so many rows for each
# column.
_ROWS_A_COLUMN = 5


def intervals_of(slopes: np.ndarray, n_compared: np.ndarray | int = 1) -> tuple[np.ndarray, np.ndarray]:
    """That of the clearest of several is widened for their number."""
    margins = slopes["error"] * stdtrit(slopes["freedom"], 1 - (1 - CONFIDENCE) / (2 * np.maximum(n_compared, 1)))
    return slopes["estimate"] - margins, slopes["estimate"] + margins


class _Sides(NamedTuple):
    """A window's present columns, their bends, and the same columns at its horizon, with any shared past taken out."""

    window: Window
    present: Columns
    bends: Columns
    ahead: Columns
    holds_whole_past: bool


class Projections:
    def __init__(self, panel: Panel, graph: LagGraph, constraints: Constraints, *, may_instrument: bool = True) -> None:
        self.panel, self.graph, self.constraints, self._may_instrument = panel, graph, constraints, may_instrument
        self._sides: dict[int, _Sides] = {}
        self._found: dict[tuple[int, int, Given, bool], np.ndarray] = {}

    def window(self, horizon: int) -> Window:
        return self._sides_at(horizon).window

    def _sides_at(self, horizon: int) -> _Sides:
        if horizon not in self._sides:
            window, width = (
                Window(self.panel, self.graph.lags, horizon, may_instrument=self._may_instrument),
                self.panel.width,
            )
            past = np.arange(width, width * (window.lags + 1))
            # Each instrumented column adds noise, so there only those that matter are held fixed.
            holds_whole_past = not window.is_instrumented and _ROWS_A_COLUMN * len(past) <= window.n_rows
            held = window.nodes.take(past if holds_whole_past else past[:0])
            sides = (each.given(held) for each in (window.nodes.take(np.arange(width)), window.bends, window.ahead))
            present, bends, ahead = sides
            self._sides[horizon] = _Sides(window, present, bends, ahead, holds_whole_past)
        return self._sides[horizon]

    def known_before(self, treatment: int) -> set[int]:
        """Within its step: earlier tiers, and whatever else was randomized."""
        constraints = self.constraints
        nodes = {*constraints.earlier_than(treatment), *constraints.randomized} - {
            treatment,
            *constraints.later_than(treatment),
        }
        return nodes if _ROWS_A_COLUMN * len(nodes) <= self.window(0).n_rows else set()

    def usual_set(self, treatment: int, *more: int) -> Given:
        """The nodes of its own step to hold fixed."""
        return tuple(sorted({*self.graph.present.parents[treatment], *self.known_before(treatment), *more}))

    def _lags_of(self, variable: int) -> list[int]:
        return [variable + lag * self.graph.width for lag in range(1, self.graph.lags + 1)]

    def _past_of(self, treatment: int) -> list[int]:
        parents = (node for node in self.graph.edges.parents[treatment] if node >= self.graph.width)
        return sorted({*parents, *self._lags_of(treatment)})

    def past_held(self, treatment: int, target: int, horizon: int) -> list[int]:
        """The earlier nodes that a projection holds fixed."""
        if self._sides_at(horizon).holds_whole_past:
            return list(range(self.graph.width, self.graph.width * (self.graph.lags + 1)))
        return sorted({*self._past_of(treatment), *self._lags_of(target)})

    def _fitted(self, treatment: int, horizon: int, given: Given, is_bent: bool) -> np.ndarray:
        sides, width = self._sides_at(horizon), self.panel.width
        window, present = sides.window, [*given, *([treatment] if is_bent else [])]
        if not len(sides.present.values):
            return no_slopes(width)
        own = (sides.bends if is_bent else sides.present).take([treatment])
        if sides.holds_whole_past:
            held = sides.present.take(present)
            return window.slopes(own.given(held), sides.ahead.given(held), len(present) + width * window.lags)

        held = window.nodes.take([*present, *self._past_of(treatment)])
        lags = [window.nodes.take(np.arange(width) + lag * width) for lag in range(1, window.lags + 1)]
        waiting = [each.given(held) for each in (*lags, own, sides.ahead)]
        while len(waiting) > 2:  # Each target has its own past held fixed too.
            waiting = [each.each_given(waiting[0]) for each in waiting[1:]]
        return window.slopes(waiting[0], waiting[1], held.values.shape[1] + window.lags)

    def slopes(self, treatment: int, horizon: int, given: Given, *, is_bent: bool = False) -> np.ndarray:
        """A `SLOPE` for each variable, in the user's units. If it `is_bent`, that of a curve beyond the line."""
        key = treatment, horizon, given, is_bent
        if key not in self._found:
            found, scales = self._fitted(*key), self.panel.scales
            units = scales / scales[treatment]
            found["estimate"] *= units
            found["error"] *= units
            found["strength"] /= units
            self._found[key] = found
        return self._found[key]

    def by_lag(self, treatment: int, last: int, given: Given, *, is_bent: bool = False) -> np.ndarray:
        """One row of those for each horizon up to the `last`."""
        return np.array([self.slopes(treatment, horizon, given, is_bent=is_bent) for horizon in range(last + 1)])
