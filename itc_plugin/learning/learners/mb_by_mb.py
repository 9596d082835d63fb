"""MB-by-MB (Wang et al. 2014), in the variant that learns a whole chain component (Liu et al. 2020).

Starting from the treatment, visit each node that an undirected path joins to it: learn its edges and
v-structures, and apply Meek's rules. An absent edge means unknown until one of its ends has been visited.

Finite samples give conflicts. The rule is that knowledge wins over data, and otherwise the first finding
stands: nodes are visited by distance from the treatment and then by column, and a node's v-structures
are taken by the strength of their tests.
"""

from __future__ import annotations

from itc_plugin.core.findings import Kind, found_in
from itc_plugin.core.options import TESTS, Options
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.graph import Extent, Graph
from itc_plugin.graphs.meek import apply_meek_rules
from itc_plugin.graphs.reach import chain_component
from itc_plugin.learning.learned import Learned, LearnedGraph
from itc_plugin.learning.learners.blankets import Blankets
from itc_plugin.learning.learners.learner import Learner, any_table, effort_of_test, uses_fisher_z
from itc_plugin.learning.learners.neighbourhoods import Neighbourhoods
from itc_plugin.learning.task import Task

# For the estimate of effort: a treatment needs about five blankets, and a blanket about 40 tests once it is found.
# Finding it tests every column about four times, and deciding a treatment twice. Reading a cell takes 10 nanoseconds.
_BLANKETS_A_TREATMENT, _TESTS_A_BLANKET, _STEPS_A_BLANKET, _TESTS_A_TARGET, _CELL_EFFORT = 5, 40, 4, 2, 10


class MBByMB(Learned):
    """All treatments share their blankets and tests."""

    def __init__(self, task: Task) -> None:
        self.labels, self.constraints = task.inputs.labels, task.inputs.constraints
        self.neighbourhoods = Neighbourhoods(Blankets(task.learning_test, self.labels))
        self.required = Adjacency(self.constraints.required)

    def around(self, treatment: int) -> LearnedGraph:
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
        findings = found_in(Kind.TESTS_CONFLICT, self._lines(disputed), Kind.FIRST_WON)
        findings += found_in(Kind.TESTS_OVERRULED, self._lines(overruled), Kind.KNOWLEDGE_WON)
        return LearnedGraph(Graph(self.labels, graph), findings)

    def _lines(self, edges: list[Edge]) -> list[tuple[object, ...]]:
        names = self.labels.names
        return [(names[a], "-", names[b]) for a, b in sorted({(min(edge), max(edge)) for edge in edges})]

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


def _effort(data: Dataset, options: Options, n_treatments: int) -> float:
    blankets = min(_BLANKETS_A_TREATMENT * n_treatments, data.width)
    tests = blankets * _TESTS_A_BLANKET
    if not uses_fisher_z(data, options):  # That tests all columns at once.
        tests += data.width * (_STEPS_A_BLANKET * blankets + _TESTS_A_TARGET * n_treatments)
    return tests * effort_of_test(data, options) + data.n_cells * (_CELL_EFFORT + blankets)


MB_BY_MB = Learner(
    name="mb-by-mb", learn=MBByMB, gives=Extent.NEIGHBOURHOOD, reads=TESTS, suits=any_table, effort=_effort
)
