"""A randomized column as an instrument for the treatment that was in fact taken.

Randomisation gives two of an instrument's three conditions. The third, that it acts only through the treatment, cannot
be shown: with a hidden confounder, the assignment and the target are linked given the treatment either way.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_link
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import descendants, search
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.direct.amending import holm
from itc_plugin.inference.direct.testing import HINTED, SHOWN_IN_TRIAL, DirectTests


def _may_cause(graph: AnyGraph, node: int) -> set[int]:
    if isinstance(graph, Pag):
        return graph.marked.onward(node)
    return graph.edges.children[node] | graph.edges.siblings[node]


def _serves_in_graph(graph: AnyGraph, assigned: int, treatment: int, target: int) -> bool:
    """For a graph that was given.

    A confounder links the assignment to all that the treatment causes, so an edge to those is no way around it.
    """
    around = graph.edges.children[assigned] - _may_cause(graph, treatment) - {treatment}
    return (
        treatment in descendants(graph.edges, assigned)
        and target in search([treatment], partial(_may_cause, graph))
        and target not in search(around, lambda node: _may_cause(graph, node) - {treatment})
    )


def _p_value(tests: DirectTests, first: int, second: int, *given: int) -> float:
    return p_of_link(links_of(tests.forms, PairsToTest.of(np.array([first]), np.array([second])), given, None)).item()


def _serves_in_rows(tests: DirectTests, assigned: int, treatment: int, target: int) -> bool:
    """A learned graph cannot tell: none of its kind has an arrow and a hidden cause between the same two nodes.

    So it must move the treatment, and the rows must not look as if it moved the target on its own, or first.
    """
    if _p_value(tests, assigned, treatment) >= SHOWN_IN_TRIAL:
        return False
    constraints = tests.constraints
    if (assigned, target) in constraints.forbidden or _p_value(tests, assigned, target) >= SHOWN_IN_TRIAL:
        return True
    moves_both = _p_value(tests, treatment, target, assigned) > HINTED
    moves_target_first = (
        not constraints.bars(target, treatment) and _p_value(tests, assigned, treatment, target) > HINTED
    )
    return not (moves_both or moves_target_first)


def assignments_of(
    graph: AnyGraph, constraints: Constraints, tests: DirectTests | None, pair: tuple[int, int]
) -> Given:
    """The randomized nodes that move a treatment which is not randomized itself, and show no way around it."""
    treatment, target = pair
    if not constraints.randomized or treatment in constraints.randomized or constraints.bars(treatment, target):
        return ()
    required = Adjacency(constraints.required).children
    candidates = [
        node
        for node in sorted(constraints.randomized)
        if not constraints.bars(node, treatment) and target not in search([node], lambda v: required[v] - {treatment})
    ]
    if tests is None:
        return tuple(node for node in candidates if _serves_in_graph(graph, node, *pair))
    # One that the user vouches for serves however weak it is, if there is no other.
    vouched = tuple(node for node in candidates if (node, target) in constraints.forbidden)
    return tuple(node for node in candidates if _serves_in_rows(tests, node, *pair)) or vouched


def side_effects(tests: DirectTests, assigned: Given, pair: tuple[int, int]) -> Given:
    """The nodes that an assignment is linked to, also at a fixed treatment, and that may in turn cause the target."""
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
