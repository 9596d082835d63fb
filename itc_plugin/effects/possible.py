"""The numbers behind `possible_effects` and `rank_pairs`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from itc_plugin import limits
from itc_plugin.effects.ida import adjustment_sets
from itc_plugin.effects.parent_sets import parent_sets
from itc_plugin.evidence import CONFIDENCE
from itc_plugin.graphs.graph import Graph
from itc_plugin.stats.independence import Given
from itc_plugin.stats.regression import LeastSquares


class Numbers(NamedTuple):
    """By default, those of an effect that the graph rules out."""

    estimate: float = 0.0
    std_error: float = 0.0
    ci_low: float = 0.0
    ci_high: float = 0.0
    p_value: float = 1.0


def least_squares(regression: LeastSquares, treatment: int, target: int, adjustment: Given) -> Numbers:
    fit = regression.fit(treatment, np.array([target]), adjustment)
    estimate, margin = float(fit.estimates[0]), float(fit.margins(CONFIDENCE)[0])
    return Numbers(estimate, float(fit.errors[0]), estimate - margin, estimate + margin, float(fit.p_values()[0]))


def each_effect(
    graph: Graph, treatment: int, target: int, adjustment: str, estimate: Callable[[Given], Numbers], most: int
) -> Iterator[tuple[Given, Given | None, Numbers]]:
    """Each of at `most` parent sets, with its adjustment set and its effect. Equal sets share one estimate."""
    known: dict[Given | None, Numbers] = {None: Numbers()}
    for parents in parent_sets(graph.edges, treatment, graph.labels.names[treatment], most):
        (given,) = adjustment_sets(graph.edges, treatment, parents, [target], adjustment, skip_non_ancestors=False)
        if given is not None and given not in known:
            known[given] = estimate(given)
        yield parents, given, known[given]


def extreme_effects(regression: LeastSquares, graph: Graph, treatment: int, targets: list[int]) -> np.ndarray:
    """Two rows: the smallest and the largest absolute possible effect on each target."""
    extremes = np.array([np.full(len(targets), np.inf), np.zeros(len(targets))])
    for parents in parent_sets(graph.edges, treatment, graph.labels.names[treatment], limits.PARENT_SETS):
        sizes = np.abs(regression.fit(treatment, np.array(targets), parents).estimates)
        extremes[:] = np.minimum(extremes[0], sizes), np.maximum(extremes[1], sizes)
    return extremes
