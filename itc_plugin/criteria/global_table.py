"""Global ITC for many pairs at once. A set of targets is an integer with one bit for each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from itc_plugin.core import limits
from itc_plugin.criteria.critical import reached_through
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.equivalence import GraphClass
from itc_plugin.graphs.reach import chain_component, descendants, topological_order

# The targets that a treatment causes in some DAG, in every DAG, and along a directed path.
Row = tuple[int, int, int]
# Bits are unpacked for this many rows together: enough to spare calls, and few enough to take little memory.
_ROWS_AT_ONCE = 64


def _forced(graph: Adjacency, reach: dict[int, int]) -> int:
    """The targets reached through two non-adjacent siblings (Theorem 1)."""
    forced = seen = 0
    earlier: set[int] = set()
    for sibling, targets in reach.items():
        if targets & seen & ~forced:
            for other in earlier - graph.neighbours[sibling]:
                forced |= targets & reach[other]
        if targets:
            seen |= targets
            earlier.add(sibling)
    return forced


def _reach_by_parts(graph: Adjacency, treatment: int, below: dict[int, int]) -> dict[int, int]:
    """What each sibling leads to: its descendants, and those of each part of the chain component it touches.

    The parts are what remains connected once the treatment and its siblings are removed.
    """
    lines = graph.siblings
    siblings = lines[treatment]
    reach = {sibling: below[sibling] for sibling in siblings}
    seen = siblings | {treatment}
    for sibling in siblings:
        for start in lines[sibling] - seen:
            if start in seen:
                continue
            seen.add(start)
            part, targets, touching = [start], 0, set()
            for node in part:
                targets |= below[node]
                touching |= lines[node] & siblings
                fresh = lines[node] - seen
                seen |= fresh
                part += fresh
            for toucher in touching:
                reach[toucher] |= targets
    return reach


def _chain_rows(graph: Adjacency, treatments: Iterable[int], column: dict[int, int]) -> Iterator[Row]:
    """Rows of a CPDAG, from descendant sets that all treatments share."""
    below: dict[int, int] = {}
    for node in reversed(topological_order(graph) or ()):
        targets = 0
        for child in graph.children[node]:
            targets |= below[child] | (1 << column[child] if child in column else 0)
        below[node] = targets
    components: dict[int, tuple[int, int]] = {}
    for treatment in treatments:
        explicit, siblings = below.get(treatment, 0), graph.siblings[treatment]
        if not siblings:
            yield explicit, explicit, explicit
            continue
        if treatment not in components:
            members = chain_component(graph, treatment)
            reached = shared = 0
            for node in members:
                shared |= reached & below[node]
                reached |= below[node] | (1 << column[node] if node in column else 0)
            components.update(dict.fromkeys(members, (reached, shared)))
        reached, shared = components[treatment]
        definite = explicit
        # An implicit effect has two explicit causes in the component (Proposition 3).
        if len(siblings) > 1 and shared & ~explicit:
            definite |= _forced(graph, _reach_by_parts(graph, treatment, below))
        yield reached, definite, explicit


def _searched_rows(meaning: GraphClass, treatments: Iterable[int], column: dict[int, int]) -> Iterator[Row]:
    """Rows of any graph, by Algorithm 2's search from each sibling."""
    graph = meaning.graph

    def bits(nodes: Iterable[int]) -> int:
        return sum(1 << column[node] for node in set(nodes) if node in column)

    for treatment in treatments:
        reach = {s: bits(v for _, v in reached_through(graph, treatment, s)) for s in graph.siblings[treatment]}
        forced = _forced(graph, reach)
        if forced and meaning.dag is None:
            forced &= ~bits(chain_component(graph, treatment))
        reached = explicit = bits(descendants(graph, treatment))
        for targets in reach.values():
            reached |= targets
        yield reached, explicit | forced, explicit


def global_table(meaning: GraphClass, treatments: Sequence[int], targets: Sequence[int]) -> np.ndarray:
    """The code of each pair's type, one byte a pair. A node's code against itself means nothing."""
    column = {target: place for place, target in enumerate(targets)}
    if meaning.is_chain and len(meaning.graph.neighbours) * len(targets) <= limits.TABLE_CELLS:
        rows = _chain_rows(meaning.graph, treatments, column)
    else:
        rows = _searched_rows(meaning, treatments, column)
    codes = np.zeros((len(treatments), len(targets)), dtype=np.uint8)
    width = (len(targets) + 7) // 8
    for start in range(0, len(treatments), _ROWS_AT_ONCE):
        # The three sets are nested, so a code is the number of them that hold the target.
        packed = b"".join(bits.to_bytes(width, "little") for row in islice(rows, _ROWS_AT_ONCE) for bits in row)
        planes = np.frombuffer(packed, dtype=np.uint8).reshape(-1, 3, width)
        unpacked = np.unpackbits(planes, axis=2, count=len(targets), bitorder="little")
        np.add(unpacked[:, 0] + unpacked[:, 1], unpacked[:, 2], out=codes[start : start + _ROWS_AT_ONCE])
    return codes
