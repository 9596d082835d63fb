"""Critical sets, each member with a path from it to the target."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.reach import search, trace

Path = tuple[int, ...]
CriticalSet = tuple[set[int], Callable[[int], Path]]


def critical_set_in_chain_graph(graph: Adjacency, treatment: int, target: int) -> CriticalSet:
    """The siblings that reach the target without passing another neighbour, in linear time.

    In a CPDAG the shortest such path is chordless. Extra arrows break that: use `critical_set` there.
    """
    fence = graph.neighbours[treatment] | {treatment}
    toward = search([target], lambda v: set() if v in fence else graph.parents[v] | graph.siblings[v])
    return {s for s in graph.siblings[treatment] if s in toward}, lambda sibling: trace(toward, sibling)


def unshielded_steps(graph: Adjacency, start: int, first: Iterable[int], avoid: set[int]) -> dict[Edge, Edge]:
    """Algorithm 2's search over triples: each step of a triangle-free path, mapped to the step before it.

    Paths leave `start` through `first`, follow lines and arrows, and then stay out of `avoid`.
    """
    before = {(start, node): (start, node) for node in first}
    untaken: dict[int, set[int]] = {}
    queue = list(before)
    for step in queue:
        previous, node = step
        if node not in untaken:
            untaken[node] = (graph.siblings[node] | graph.children[node]) - avoid - {start}
        onward = untaken[node] - graph.neighbours[previous] - {previous}
        untaken[node] -= onward
        for other in sorted(onward):
            before[node, other] = step
            queue.append((node, other))
    return before


def reached_through(graph: Adjacency, treatment: int, sibling: int) -> dict[Edge, Edge]:
    """The `unshielded_steps` of the chordless possibly causal paths that start treatment - sibling."""
    return unshielded_steps(graph, treatment, [sibling], graph.neighbours[treatment])


def critical_set(graph: Adjacency, treatment: int, target: int) -> CriticalSet:
    """The siblings that start a chordless possibly causal path to the target, in any graph."""
    paths = {}
    for sibling in graph.siblings[treatment]:
        before = reached_through(graph, treatment, sibling)
        step = next((step for step in before if step[1] == target), None)
        if step:
            path = [target]
            while before[step] != step:
                step = before[step]
                path.append(step[1])
            paths[sibling] = tuple(reversed(path))
    return set(paths), paths.__getitem__
