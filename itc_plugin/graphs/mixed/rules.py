"""Zhang's (2008) rules for the marks that all equivalent MAGs share. Rules 5 to 7 concern selection, and are not here.

Each rule asks about the circle at `node` on its edge to `other`.
"""

from __future__ import annotations

from itertools import combinations

from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL
from itc_plugin.graphs.mixed.marked import Marked


def _rule_1(graph: Marked, node: int, other: int) -> bool:
    """a *-> node o-* other: an arrowhead would make a new collider."""
    return any(a not in graph.at[other] for a in graph.into(node))


def _rule_2(graph: Marked, node: int, other: int) -> bool:
    """other -> a *-> node, or other *-> a -> node: a tail would make a cycle, or an almost directed one."""
    between = (a for a in graph.into(node) if graph.at[a].get(other) == ARROW)
    return any(TAIL in (graph.at[other][a], graph.at[a][node]) for a in between)


def _rule_3(graph: Marked, node: int, other: int) -> bool:
    """a *-> node <-* b and a *-o other o-* b: other causes a or b, so node cannot cause it."""
    sides = [a for a in graph.into(node) if graph.at[other].get(a) == CIRCLE]
    return any(a not in graph.at[b] for a, b in combinations(sides, 2))


def _rule_8(graph: Marked, node: int, other: int) -> bool:
    """node -> a -> other."""
    return any(graph.points(node, a) and graph.points(a, other) for a in graph.at[node])


def _discriminating(graph: Marked, node: int, other: int) -> int | None:
    """Rule 4: the last of a path of colliders, all parents of `other`, to `node` from one not adjacent to `other`."""
    last = {a: a for a in graph.at[node] if graph.at[a][node] == ARROW and graph.points(a, other)}
    queue = list(last)
    for collider in queue:
        for a in set(graph.into(collider)) - {node, other, *last}:
            if a not in graph.at[other]:
                return last[collider]
            if graph.points(a, other) and graph.at[a][collider] == ARROW:
                last[a] = last[collider]
                queue.append(a)
    return None


def _is_surely_ancestor(graph: Marked, node: int, other: int) -> bool:
    """Rules 9 and 10, for node o-> other: whichever way the edges at `node` point, a directed path leads on."""
    reach = {first: {v for _, v in graph.uncovered_steps(node, first)} for first in graph.onward(node) - {other}}
    if any(other in nodes and first not in graph.at[other] for first, nodes in reach.items()):
        return True
    parents = {a for a in graph.at[other] if graph.points(a, other)}
    starts = [first for first, nodes in reach.items() if nodes & parents]
    return any(a not in graph.at[b] for a, b in combinations(starts, 2))


def _settle(graph: Marked, node: int, other: int, mark: int, waiting: set[int]) -> None:
    graph.at[node][other] = mark
    if mark == TAIL:  # Without selection, an edge has at most one tail.
        graph.at[other][node] = ARROW
    waiting |= {node, other, *graph.at[node], *graph.at[other]}


def close(graph: Marked, member: Marked | None = None) -> None:
    """Apply the rules in place. Only with a `member` of the class can rule 4 tell a collider from none."""
    waiting = set(range(len(graph.at)))
    while waiting:
        while waiting:
            node = waiting.pop()
            for other in graph.circles(node):
                if _rule_2(graph, node, other) or _rule_3(graph, node, other):
                    _settle(graph, node, other, ARROW, waiting)
                elif _rule_1(graph, node, other) or (graph.at[other][node] == ARROW and _rule_8(graph, node, other)):
                    _settle(graph, node, other, TAIL, waiting)
        circles = [(node, other) for node in range(len(graph.at)) for other in graph.circles(node)]
        for node, other in circles:
            if member and (last := _discriminating(graph, node, other)) is not None:
                _settle(graph, node, other, member.at[node][other], waiting)
                if member.at[node][other] == ARROW:
                    graph.at[other][node] = ARROW
                    _settle(graph, node, last, ARROW, waiting)
        for node, other in () if waiting else circles:
            may_be_tail = graph.at[other][node] == ARROW and (member is None or member.at[node][other] == TAIL)
            if may_be_tail and _is_surely_ancestor(graph, node, other):
                _settle(graph, node, other, TAIL, waiting)


def with_colliders(graph: Marked) -> Marked:
    """Rule 0: the same edges with circles at all ends, but for the arrowheads of unshielded colliders."""
    pattern = Marked(len(graph.at), ((a, b, (CIRCLE, CIRCLE)) for a, b, _ in graph.edges()))
    for node in range(len(graph.at)):
        for a, b in combinations(graph.into(node), 2):
            if a not in graph.at[b]:
                pattern.at[node][a] = pattern.at[node][b] = ARROW
    return pattern


def completed(mag: Marked) -> Marked:
    """The PAG of a MAG."""
    graph = with_colliders(mag)
    close(graph, mag)
    return graph
