"""MB-by-MB (Wang et al. 2014), in the variant that learns a whole chain component (Liu et al. 2020).

Starting from the treatment, visit each node that an undirected path joins to it: learn its edges and
v-structures, and apply Meek's rules. An absent edge means unknown until one of its ends has been visited.

Finite samples give conflicts. The rule is that knowledge wins over data, and otherwise the first finding
stands: nodes are visited by distance from the treatment and then by column, and a node's v-structures
are taken by the strength of their tests.
"""

from __future__ import annotations

from itc_plugin.errors import listing
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.meek import apply_meek_rules
from itc_plugin.graphs.pdag import PDAG
from itc_plugin.graphs.reach import chain_component
from itc_plugin.labels import Labels
from itc_plugin.learners.blankets import Blankets
from itc_plugin.learners.neighbourhoods import Neighbourhoods
from itc_plugin.stats.independence import IndependenceTest


class MBByMB:
    """A `Structure` whose treatments share their blankets and tests."""

    def __init__(self, test: IndependenceTest, labels: Labels, constraints: Constraints) -> None:
        self.labels, self.constraints = labels, constraints
        self.neighbourhoods = Neighbourhoods(Blankets(test, labels))
        self.required = Adjacency(constraints.required)

    def around(self, treatment: int) -> PDAG:
        graph = Adjacency()
        visited: set[int] = set()
        disputed: list[Edge] = []
        overruled: list[Edge] = []
        while waiting := [node for node in chain_component(graph, treatment) if node not in visited]:
            for node in waiting:
                self._add_edges(graph, node, visited, overruled)
                visited.add(node)
            for node in waiting:
                self._add_colliders(graph, node, disputed, overruled)
            apply_meek_rules(graph, known=visited)
        caveats = []
        if disputed:
            caveats.append(
                f"The tests conflict on the direction of {self._listing(disputed)}. "
                "The direction found first, nearer the treatment, was kept."
            )
        if overruled:
            caveats.append(
                f"The tests and the knowledge disagree on {self._listing(overruled)}. The knowledge was followed."
            )
        return PDAG._wrap(self.labels, graph, caveats=tuple(caveats))

    def _listing(self, edges: list[Edge]) -> str:
        return listing("{} - {}".format(*self.labels.of(edge)) for edge in sorted({tuple(sorted(e)) for e in edges}))

    def _add_edges(self, graph: Adjacency, node: int, visited: set[int], overruled: list[Edge]) -> None:
        found, forbids = self.neighbourhoods[node].neighbours, self.constraints.forbids
        for other in sorted((found | self.required.neighbours[node]) - visited):
            outward, inward = not forbids(node, other), not forbids(other, node)
            if outward and inward:
                graph.add_line(node, other)
            elif outward or inward:
                graph.add_arrow(*((node, other) if outward else (other, node)))
            if other not in found or not (outward or inward):
                overruled.append((node, other))

    def _add_colliders(self, graph: Adjacency, node: int, disputed: list[Edge], overruled: list[Edge]) -> None:
        for tail, head in self.neighbourhoods[node].arrows:
            if head in graph.siblings[tail]:
                graph.add_arrow(tail, head)
            elif head in graph.parents[tail]:
                (overruled if self.constraints.forbids(tail, head) else disputed).append((tail, head))
