"""Between a graph and its class: the DAGs that keep every drawn arrow and add no v-structure."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.meek import apply_meek_rules
from itc_plugin.graphs.reach import cyclic_arrows, may_follow, search, strong_components, topological_order


def essential_graph(dag: Adjacency, interventions: Iterable[Collection[int]] = ()) -> Adjacency:
    """The CPDAG of an acyclic graph, by Chickering's (1995) labelling of compelled edges.

    An experiment also reveals each edge with exactly one end among its targets (Hauser and Bühlmann 2012).
    """
    order = topological_order(dag)
    assert order is not None
    rank = {node: place for place, node in enumerate(order)}
    graph = Adjacency()
    for node in order:
        parents = dag.parents[node]
        if not parents:
            continue
        last = max(parents, key=rank.__getitem__)
        inherited = graph.parents[last]
        shielded = inherited <= parents and parents - {last} <= dag.parents[last]
        for parent in parents:
            if shielded and parent not in inherited:
                graph.add_line(parent, node)
            else:
                graph.add_arrow(parent, node)
    revealed = [
        (target, other) if other in dag.children[target] else (other, target)
        for targets in interventions
        for target in targets
        for other in graph.siblings[target].difference(targets)
    ]
    for tail, head in revealed:
        graph.add_arrow(tail, head)
    if revealed:
        apply_meek_rules(graph)
    return graph


def _oriented(graph: Adjacency, order: Iterable[int]) -> Adjacency:
    """`graph` with each line pointing forward in `order`."""
    rank = {node: place for place, node in enumerate(order)}
    return Adjacency(graph.arrows() + [(a, b) if rank[a] < rank[b] else (b, a) for a, b in graph.lines()])


def maximum_cardinality_order(graph: Adjacency) -> list[int]:
    """An order that orients chordal lines without a v-structure (Tarjan and Yannakakis 1984)."""
    weight = dict.fromkeys(sorted(graph.siblings, reverse=True), 0)
    buckets: list[dict[int, None]] = [dict.fromkeys(weight)]
    order = []
    while weight:
        while not buckets[-1]:
            buckets.pop()
        node, _ = buckets[-1].popitem()
        del weight[node]
        order.append(node)
        buckets.append({})
        for other in graph.siblings[node]:
            if other in weight:
                del buckets[weight[other]][other]
                weight[other] += 1
                buckets[weight[other]][other] = None
    return order


def _peel_sinks(graph: Adjacency) -> tuple[list[int], list[Edge]]:
    """Dor and Tarsi's (1992) extension: the nodes removed, last cause first, and the edges left stuck.

    Arrows between strong components constrain no order, so a fault does not implicate its ancestors.
    """
    lines = graph.lines()
    component = strong_components(graph.arrows() + lines + [(b, a) for a, b in lines])
    rest = graph.copy()
    inner_children = {v: {c for c in graph.children[v] if component[c] == component[v]} for v in component}
    queue = deque(sorted(component))
    queued = set(queue)
    removed = []
    while queue:
        node = queue.popleft()
        queued.remove(node)
        siblings = rest.siblings[node]
        would_be_parents = siblings | rest.parents[node]
        if inner_children[node] or any(len(would_be_parents - graph.neighbours[s]) > 1 for s in siblings):
            continue
        removed.append(node)
        for other in sorted(would_be_parents):
            rest.remove(node, other)
            inner_children[other].discard(node)
            if other not in queued and component[other] == component[node]:
                queue.append(other)
                queued.add(other)
    return removed, rest.lines() + cyclic_arrows(rest)


@dataclass(frozen=True)
class GraphClass:
    """What a drawn graph means.

    Attributes:
        graph: Closed under Meek's rules if the class has a DAG; otherwise as drawn.
        dag: One member of the class, or None.
        offending: The edges that rule every DAG out.
        is_chain: No partially directed cycle has an arrow, so plain reachability is sound.
        is_cpdag: The graph as drawn is the CPDAG of its members.
    """

    graph: Adjacency
    dag: Adjacency | None
    offending: tuple[Edge, ...] = ()
    is_chain: bool = False
    is_cpdag: bool = False

    def faults_between(self, treatment: int, target: int) -> list[Edge]:
        """The offending edges that, turned either way, could lie on a path from treatment to target."""
        if not self.offending:
            return []
        loose = self.graph.copy()
        for edge in self.offending:
            loose.add_line(*edge)
        below = may_follow(loose, treatment)
        above = search([target], lambda node: loose.parents[node] | loose.siblings[node])
        return [edge for edge in self.offending if edge[0] in below and edge[0] in above]


def class_of(graph: Adjacency, conflicts: Collection[Edge] = ()) -> GraphClass:
    """Validate and close a graph. `conflicts` are lines that stand for PC's `<->` edges."""
    if not conflicts:
        # Linear time for the common case: a CPDAG is the completion of any of its extensions.
        dag = _oriented(graph, maximum_cardinality_order(graph))
        if topological_order(dag) is not None and essential_graph(dag).arrows() == graph.arrows():
            return GraphClass(graph, dag, is_chain=True, is_cpdag=True)
    removed, stuck = _peel_sinks(graph)
    if stuck or conflicts:
        return GraphClass(graph, None, tuple(dict.fromkeys([*sorted(conflicts), *stuck])))
    closed = graph.copy()
    apply_meek_rules(closed)
    is_chain = all(closed.parents[a] == closed.parents[b] for a, b in closed.lines())
    return GraphClass(closed, _oriented(graph, reversed(removed)), is_chain=is_chain)


def with_parents(graph: Adjacency, treatment: int, parents: Collection[int]) -> Adjacency:
    """The closed graph of those DAGs in which the treatment has exactly `parents`."""
    siblings = graph.siblings[treatment]
    if not siblings:
        return graph
    narrowed = graph.copy()
    for sibling in siblings:
        if sibling in parents:
            narrowed.add_arrow(sibling, treatment)
        else:
            narrowed.add_arrow(treatment, sibling)
    apply_meek_rules(narrowed)
    return narrowed
