"""The four types for "at some lag": whether the treatment at one time causes the target then or later.

Call *sure* the target and the variables with a directed path to it, at any lags. A sure treatment is an explicit cause.
Any other can reach the target only by starting along an undirected edge of its own step, since an arrow from the past
into one end of such an edge comes with one into the other. So Theorem 1 applies within that step, with the sure
variables in place of the target. The tests check this against an enumeration of unrolled graphs.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from itc_plugin.core.evidence import CODE, Evidence, RelationType
from itc_plugin.criteria.critical import critical_set, reached_through
from itc_plugin.graphs.lag_graph import LagGraph
from itc_plugin.graphs.reach import ancestors, descendants, trace


def _reach_of_siblings(graph: LagGraph, treatment: int) -> dict[int, list[int]]:
    """What each sibling may lead to within the step, the nearest first."""
    siblings = sorted(graph.present.siblings[treatment])
    return {each: [node for _, node in reached_through(graph.present, treatment, each)] for each in siblings}


def _type_through(graph: LagGraph, critical: set[int]) -> RelationType:
    if not critical:
        return RelationType.DEFINITE_NON_CAUSE
    return RelationType.IMPLICIT_CAUSE if graph.present.unlinked_pair(critical) else RelationType.POSSIBLE_CAUSE


def classify_at_some_lag(graph: LagGraph, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    """The paths are of variables. Each step is an arrow at the lags that the graph has for it, or else a line."""
    if target in (below := descendants(graph.summary, treatment)):
        return RelationType.EXPLICIT_CAUSE, Evidence(path=trace(below, target)[::-1])
    sure, routes = ancestors(graph.summary, target), {}
    for sibling, nodes in _reach_of_siblings(graph, treatment).items():
        if (first := next((node for node in nodes if node in sure), None)) is not None:
            within_step = critical_set(graph.present, treatment, first)[1](sibling)
            routes[sibling] = (treatment, *within_step, *trace(sure, first)[1:])
    unlinked = graph.present.unlinked_pair(set(routes)) or ()
    shown = unlinked or list(routes)[:1]
    evidence = Evidence(critical_set=tuple(routes), non_adjacent=unlinked, routes=tuple(routes[each] for each in shown))
    return _type_through(graph, set(routes)), evidence


def table_at_some_lag(graph: LagGraph, treatments: Sequence[int], targets: Sequence[int]) -> np.ndarray:
    """The code of each pair's type. A variable's code against itself means nothing."""
    codes = np.zeros((len(treatments), graph.width), np.int8)
    for row, treatment in enumerate(treatments):
        onward = {
            each: descendants(graph.summary, *nodes) for each, nodes in _reach_of_siblings(graph, treatment).items()
        }
        for target in {node for nodes in onward.values() for node in nodes}:
            codes[row, target] = CODE[_type_through(graph, {each for each in onward if target in onward[each]})]
        codes[row, list(descendants(graph.summary, treatment))] = CODE[RelationType.EXPLICIT_CAUSE]
    return codes[:, targets]
