"""The four types over the MAGs of a PAG.

A path is *possibly directed* if no edge on it has an arrowhead at its nearer end. Without one from the treatment to the
target, the treatment is a non-cause; with a directed one, an explicit cause.

Two neighbours that are not adjacent, each with a circle at the treatment, cannot both point into it, or the PAG would
show that collider. So the treatment causes one of them. If each leads on to the target by a possibly directed path
that avoids the other neighbours, it is an implicit cause. The tests check this against an enumeration of MAGs.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from itc_plugin.core.evidence import CODE, Evidence, RelationType
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import descendants, search, trace


def _beyond(graph: Pag, treatment: int, neighbour: int) -> dict[int, int]:
    """A `search` from the neighbour over the nodes that the treatment causes if it causes that neighbour."""
    marked = graph.marked
    fence = {treatment, *marked.at[treatment]}
    # Only in a legal PAG without knowledge are shortest paths sure to be free of triangles.
    if graph.kind is GraphKind.SHARPENED_PAG or graph.offending:
        sure = {node for _, node in marked.uncovered_steps(treatment, neighbour)}
        return search([neighbour], lambda node: marked.onward(node) & sure - fence)
    return search([neighbour], lambda node: marked.onward(node) - fence)


def _unlinked(graph: Pag, nodes: Sequence[int]) -> list[tuple[int, int]]:
    return [(a, b) for a, b in combinations(nodes, 2) if b not in graph.marked.at[a]]


def classify_on_pag(graph: Pag, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    if target in (below := descendants(graph.edges, treatment)):
        return RelationType.EXPLICIT_CAUSE, Evidence(path=trace(below, target)[::-1])
    if target not in (onward := search([treatment], graph.marked.onward)):
        return RelationType.DEFINITE_NON_CAUSE, Evidence()
    beyond = {node: _beyond(graph, treatment, node) for node in graph.marked.circles(treatment)}
    critical = tuple(node for node in beyond if target in beyond[node])
    if pairs := _unlinked(graph, critical):
        routes = tuple((treatment, *trace(beyond[node], target)[::-1]) for node in pairs[0])
        return RelationType.IMPLICIT_CAUSE, Evidence(critical_set=critical, non_adjacent=pairs[0], routes=routes)
    return RelationType.POSSIBLE_CAUSE, Evidence(critical_set=critical, routes=(trace(onward, target)[::-1],))


def pag_table(graph: Pag, treatments: Sequence[int], targets: Sequence[int]) -> np.ndarray:
    codes, row = np.empty((len(treatments), len(targets)), np.uint8), np.empty(len(graph.labels), np.uint8)
    columns = np.asarray(targets)
    for place, treatment in enumerate(treatments):
        row[:] = CODE[RelationType.DEFINITE_NON_CAUSE]
        row[list(search([treatment], graph.marked.onward))] = CODE[RelationType.POSSIBLE_CAUSE]
        pairs = _unlinked(graph, graph.marked.circles(treatment))
        beyond = {node: _beyond(graph, treatment, node).keys() for node in {node for pair in pairs for node in pair}}
        row[list({node for a, b in pairs for node in beyond[a] & beyond[b]})] = CODE[RelationType.IMPLICIT_CAUSE]
        row[list(descendants(graph.edges, treatment))] = CODE[RelationType.EXPLICIT_CAUSE]
        codes[place] = row[columns]
    return codes
