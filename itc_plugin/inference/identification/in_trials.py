"""A randomized column as an instrument for the treatment that was in fact taken.

Randomisation gives two of an instrument's three conditions. The third, that it acts only through the treatment, leaves
no trace in data: with a hidden confounder, the assignment and the target are linked given the treatment either way.
"""

from __future__ import annotations

from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.reach import search


def _has_other_route(edges: Adjacency, assigned: int, treatment: int, target: int) -> bool:
    """Whether arrows lead to the target through a node that no confounder of the treatment could have linked."""
    others = edges.children[assigned] - edges.neighbours[treatment] - {treatment, target}
    return target in search(others, lambda node: edges.children[node] - {treatment})


def assignments_of(edges: Adjacency, constraints: Constraints, treatment: int, target: int) -> Given:
    """The randomized nodes that move a treatment which is not randomized itself, and show no way around it."""
    if treatment in constraints.randomized or constraints.bars(treatment, target):
        return ()
    return tuple(
        node
        for node in sorted(constraints.randomized & edges.neighbours[treatment])
        if (node, target) not in constraints.required and not _has_other_route(edges, node, treatment, target)
    )
