"""Traversals: reachability, orderings and d-separation. None recurses."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from itc_plugin.graphs.adjacency import Adjacency, Edge

Step = Callable[[int], set[int]]


def search(starts: Iterable[int], step: Step) -> dict[int, int]:
    """Breadth-first search. Maps each node reached to the one it came from, and a start to itself."""
    came_from = {start: start for start in starts}
    seen, queue = set(came_from), list(came_from)
    for node in queue:
        fresh = step(node) - seen
        seen |= fresh
        for other in sorted(fresh):
            came_from[other] = node
            queue.append(other)
    return came_from


def trace(came_from: dict[int, int], node: int) -> tuple[int, ...]:
    """The way back from `node` to the start of a `search`."""
    path = [node]
    while came_from[path[-1]] != path[-1]:
        path.append(came_from[path[-1]])
    return tuple(path)


def descendants(graph: Adjacency, *nodes: int) -> dict[int, int]:
    """A `search` along arrows; it includes `nodes`."""
    return search(nodes, graph.children.__getitem__)


def ancestors(graph: Adjacency, *nodes: int) -> dict[int, int]:
    """A `search` against arrows; it includes `nodes`."""
    return search(nodes, graph.parents.__getitem__)


def may_follow(graph: Adjacency, node: int) -> dict[int, int]:
    """A `search` along arrows and lines: the node, and whatever it may lead to."""
    return search([node], lambda each: graph.children[each] | graph.siblings[each])


def may_lead_to(graph: Adjacency, treatment: int, target: int) -> set[int]:
    """The target, and whatever may lead to it or to the treatment."""
    return search([treatment, target], lambda node: graph.parents[node] | graph.siblings[node]).keys() - {treatment}


def chain_component(graph: Adjacency, node: int) -> dict[int, int]:
    """A `search` along lines."""
    return search([node], graph.siblings.__getitem__)


def topological_order(graph: Adjacency) -> list[int] | None:
    """The nodes with every arrow pointing forward; None if the arrows form a cycle."""
    waiting = {node: len(graph.parents[node]) for node in graph.nodes()}
    order = [node for node, count in waiting.items() if not count]
    for node in order:
        for child in graph.children[node]:
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    return order if len(order) == len(waiting) else None


def strong_components(edges: Iterable[Edge]) -> dict[int, int]:
    """For each node, a number shared by the nodes on a directed cycle with it."""
    import networkx as nx

    components = nx.strongly_connected_components(nx.DiGraph(list(edges)))
    return {node: number for number, nodes in enumerate(components) for node in nodes}


def cyclic_arrows(graph: Adjacency) -> list[Edge]:
    """The arrows that lie on a directed cycle."""
    if topological_order(graph) is not None:
        return []
    component = strong_components(graph.arrows())
    return [(tail, head) for tail, head in graph.arrows() if component[tail] == component[head]]


def d_connected(dag: Adjacency, source: int, given: Collection[int]) -> set[int]:
    """The nodes that are not d-separated from `source`, by the Bayes ball (Shachter 1998)."""
    blocked = set(given)
    going_up: set[int] = set()
    going_down: set[int] = set()
    stack = [(source, going_up)]
    while stack:
        node, arrivals = stack.pop()
        if node in arrivals:
            continue
        arrivals.add(node)
        if node not in blocked:
            stack += [(child, going_down) for child in dag.children[node]]
        # The ball rises through a free node, and bounces up off a conditioned collider.
        if (arrivals is going_up) != (node in blocked):
            stack += [(parent, going_up) for parent in dag.parents[node]]
    return (going_up | going_down) - blocked - {source}
