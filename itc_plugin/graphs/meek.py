"""Meek's rules: orient each line whose other direction would make a cycle or a new v-structure.

Each rule asks whether the line tail - head must be tail -> head. The four are complete, also with
background knowledge (Meek 1995).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterable
from itertools import combinations

from itc_plugin.graphs.adjacency import Adjacency

Apart = Callable[[int, int], bool]


def _rule_1(graph: Adjacency, tail: int, head: int, apart: Apart) -> bool:
    """a -> tail - head: the reverse makes a v-structure at tail."""
    return any(apart(a, head) for a in graph.parents[tail])


def _rule_2(graph: Adjacency, tail: int, head: int) -> bool:
    """tail -> a -> head: the reverse makes a cycle."""
    return not graph.children[tail].isdisjoint(graph.parents[head])


def _rule_3(graph: Adjacency, tail: int, head: int, apart: Apart) -> bool:
    """tail - a -> head and tail - b -> head: the reverse forces the v-structure a -> tail <- b."""
    return any(apart(a, b) for a, b in combinations(graph.siblings[tail] & graph.parents[head], 2))


def _rule_4(graph: Adjacency, tail: int, head: int, apart: Apart) -> bool:
    """tail - a -> b -> head: the reverse forces the v-structure a -> tail <- head."""
    middles = graph.parents[head] & graph.neighbours[tail]
    return any(apart(a, head) for b in middles for a in graph.parents[b] & graph.siblings[tail])


def _forced(graph: Adjacency, tail: int, head: int, apart: Apart, head_is_known: bool) -> bool:
    return (
        (head_is_known and _rule_1(graph, tail, head, apart))
        or _rule_2(graph, tail, head)
        or _rule_3(graph, tail, head, apart)
        or _rule_4(graph, tail, head, apart)
    )


def apply_meek_rules(
    graph: Adjacency, *, start: Iterable[int] | None = None, known: Container[int] | None = None
) -> None:
    """Close `graph` under the rules, in place.

    `start` names the nodes whose lines may be affected (default: all). In a partly learned graph an
    absent edge means unknown: it counts as absent only if one of its ends is `known`. Rule 1 also waits
    until the head is known, since until then it may yet turn out to point into a v-structure.
    """

    def apart(a: int, b: int) -> bool:
        return a != b and b not in graph.neighbours[a] and (known is None or a in known or b in known)

    queue = deque(sorted(graph.siblings if start is None else start))
    queued = set(queue)
    while queue:
        node = queue.popleft()
        queued.remove(node)
        for sibling in sorted(graph.siblings[node]):
            for tail, head in ((node, sibling), (sibling, node)):
                if _forced(graph, tail, head, apart, known is None or head in known):
                    graph.add_arrow(tail, head)
                    # Rule 4 can fire at a child of the head; the others only at the two ends.
                    affected = ({tail, head} | graph.children[head]) - queued
                    queue.extend(sorted(affected))
                    queued |= affected
                    break
