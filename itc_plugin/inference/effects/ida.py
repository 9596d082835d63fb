"""The effects of one treatment on many targets, under one parent set."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.regression import LeastSquares
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.equivalence import with_parents
from itc_plugin.graphs.reach import descendants
from itc_plugin.inference.effects.parent_sets import optimal_set

ADJUSTMENTS = ("parents", "optimal")


def adjustment_sets(
    graph: Adjacency,
    treatment: int,
    parents: Given,
    targets: list[int],
    adjustment: str,
    skip_non_ancestors: bool,
) -> list[Given | None]:
    """What to adjust for, for each target; None where the graph alone makes the effect exactly 0."""
    if adjustment == "parents" and not skip_non_ancestors:
        return [None if target in parents or target == treatment else parents for target in targets]
    narrowed = with_parents(graph, treatment, parents)
    # A parent lies below the treatment only in a graph with a cycle.
    below = descendants(narrowed, treatment).keys() - {treatment, *parents}
    if adjustment == "parents":
        return [parents if target in below else None for target in targets]
    return [optimal_set(narrowed, treatment, below, target) if target in below else None for target in targets]


def estimates_and_p_values(
    regression: LeastSquares, treatment: int, targets: list[int], sets: list[Given | None]
) -> np.ndarray:
    """Two rows, with one regression for all the targets that share an adjustment set."""
    places = defaultdict(list)
    for place, adjustment in enumerate(sets):
        places[adjustment].append(place)
    found = np.array([np.zeros(len(targets)), np.ones(len(targets))])
    for adjustment, some in places.items():
        if adjustment is not None:
            fit = regression.fit(treatment, np.asarray(targets)[some], adjustment)
            found[:, some] = fit.estimates, fit.p_values()
    return found
