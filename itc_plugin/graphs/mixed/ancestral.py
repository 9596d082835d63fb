"""From a graph with hidden common causes to its maximal ancestral graph, or MAG (Richardson and Spirtes 2002).

In a MAG two nodes are adjacent if no set of observed nodes separates them, and a tail marks an ancestor.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import combinations

from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, TAIL
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.reach import search, topological_order


def _bits(nodes: Iterable[int]) -> int:
    """A set of nodes as the bits of one number, which makes unions of large sets cheap."""
    return sum(1 << node for node in nodes)


def _members(bits: int) -> Iterator[int]:
    while bits:
        node = bits.bit_length() - 1
        yield node
        bits ^= 1 << node


def projected(
    dag: Adjacency, spouses: Iterable[Edge], size: int, hidden: Collection[int]
) -> tuple[Adjacency, set[Edge]]:
    """The arrows and the pairs with a hidden common cause among the other nodes, which are numbered afresh."""
    place = {node: number for number, node in enumerate(v for v in range(size) if v not in hidden)}

    def seen_below(node: int) -> set[int]:
        below = search(dag.children[node], lambda v: dag.children[v] if v in hidden else set())
        return {place[v] for v in below if v in place}

    ends = [{place[node]} if node in place else seen_below(node) for node in range(size)]
    pairs = {(a, b) for one, other in [*spouses, *((v, v) for v in hidden)] for a in ends[one] for b in ends[other]}
    arrows = [(place[node], child) for node in place for child in seen_below(node)]
    return Adjacency(arrows), {(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]}


def maximal_ancestral(dag: Adjacency, spouses: Collection[Edge], size: int) -> Marked:
    """The MAG of acyclic arrows and of `spouses`, the pairs with a hidden common cause."""
    # For each node, as bits: its ancestors with itself, and the nodes at which its edges have an arrowhead.
    above = [1 << node for node in range(size)]
    for node in topological_order(dag) or ():
        for parent in dag.parents[node]:
            above[node] |= above[parent]
    mates = Adjacency(lines=spouses).siblings
    points_at = [_bits(mates[node]) | _bits(dag.children[node]) for node in range(size)]

    def induces(a: int, b: int) -> bool:
        """Whether a path joins the two whose inner nodes are all colliders, and ancestors of one of them."""
        allowed = (above[a] | above[b]) & ~(1 << a | 1 << b)
        goal, fresh, seen = points_at[b] & allowed, points_at[a] & allowed, 0
        while goal and fresh and not fresh & goal:
            seen |= fresh
            fresh = _bits({mate for node in _members(fresh) for mate in mates[node]}) & allowed & ~seen
        return bool(fresh & goal)

    def mark(node: int, other: int) -> int:
        is_ancestor = above[other] >> node & 1
        return TAIL if is_ancestor else ARROW

    # Such a path stays within one district, the nodes that two-headed edges connect, and starts there or at a parent.
    pairs, done = {*dag.arrows(), *spouses}, set[int]()
    for start in mates:
        if start not in done:
            district = search([start], mates.__getitem__).keys()
            done |= district
            ends = sorted(district | {parent for node in district for parent in dag.parents[node]})
            pairs |= {(a, b) for a, b in combinations(ends, 2) if induces(a, b)}
    return Marked(size, ((a, b, (mark(a, b), mark(b, a))) for a, b in pairs))
