"""A randomized column as an instrument for the treatment that was in fact taken.

Randomisation gives two of an instrument's three conditions. The third, that it acts only through the treatment, cannot
be shown: with a hidden confounder, the assignment and the target are linked given the treatment either way.
"""

from __future__ import annotations

import numpy as np

from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_link
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import descendants, search
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.direct.amending import holm, shown_effects
from itc_plugin.inference.direct.testing import HINTED, DirectTests


def _may_cause(graph: AnyGraph, node: int) -> set[int]:
    if isinstance(graph, Pag):
        return graph.marked.onward(node)
    return graph.edges.children[node] | graph.edges.siblings[node]


def _has_way_around(graph: AnyGraph, constraints: Constraints, assigned: int, treatment: int, target: int) -> bool:
    """Whether the assignment reaches the target in a way that no confounder of the treatment could feign.

    A confounder links the assignment to whatever the treatment causes. So an edge to those shows nothing.
    """
    required = Adjacency(constraints.required).children
    if target in search([assigned], lambda node: required[node] - {treatment}):
        return True
    first_steps = graph.edges.children[assigned] - _may_cause(graph, treatment) - {treatment}
    return target in search(first_steps, lambda node: _may_cause(graph, node) - {treatment})


def assignments_of(
    graph: AnyGraph, constraints: Constraints, tests: DirectTests | None, pair: tuple[int, int]
) -> Given:
    """The randomized nodes that move a treatment which is not randomized itself, and show no way around it."""
    treatment, target = pair
    if treatment in constraints.randomized or constraints.bars(treatment, target):
        return ()

    def moves_treatment(node: int) -> bool:
        if treatment in descendants(graph.edges, node):
            return True
        return tests is not None and bool(shown_effects(tests, graph, node, [treatment]))

    candidates = [
        node
        for node in sorted(constraints.randomized)
        if not _has_way_around(graph, constraints, node, treatment, target)
    ]
    # One that the user vouches for serves however weak it is, if there is no other.
    vouched = tuple(node for node in candidates if (node, target) in constraints.forbidden)
    return tuple(filter(moves_treatment, candidates)) or vouched


def side_effects(tests: DirectTests, assigned: Given, pair: tuple[int, int]) -> Given:
    """The nodes that an assignment moves, also at a fixed treatment, and that may in turn cause the target."""
    constraints, (treatment, target), found = tests.constraints, pair, set()
    for node in assigned:
        others = np.setdiff1d(np.arange(tests.data.width), [*pair, *constraints.randomized])
        is_barred = (
            constraints.cannot_cause([node], others.tolist())[0]
            | constraints.cannot_cause(others.tolist(), [target])[:, 0]
        )
        others = np.array([other for other in others[~is_barred].tolist() if not constraints.forbids(node, other)], int)
        pairs = PairsToTest.of(np.full(len(others), node), others)
        p_values = [p_of_link(links_of(tests.forms, pairs, given, None)) for given in ((), (treatment,))]
        found.update(others[holm(np.maximum(*p_values), HINTED)].tolist())
    return tuple(sorted(found))
