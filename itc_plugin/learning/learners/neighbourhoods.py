"""Split a Markov blanket into neighbours and spouses, and find the v-structures at its node.

Two nodes that are not adjacent are separated by a subset of either one's blanket, and by the parents of one
of them. The parents of the *other* may not do, so a search among one node's neighbours alone is wrong.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import NamedTuple

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.learning.learners.blankets import Blankets

# All subsets of a blanket up to this size are tried; a larger one is pruned from both ends of each edge.
SMALL = 7


class Neighbourhood(NamedTuple):
    """A node's neighbours, and the arrows at it that v-structures show, the best supported first."""

    neighbours: frozenset[int]
    arrows: list[Edge]


class Neighbourhoods(dict[int, Neighbourhood]):
    """The neighbourhood of each node, found when first asked for."""

    def __init__(self, blankets: Blankets) -> None:
        self.blankets, self.test = blankets, blankets.test
        self._pruned: dict[int, dict[int, Given]] = {}

    def __missing__(self, node: int) -> Neighbourhood:
        separators = {other: self._separator(node, other) for other in self.blankets[node]}
        neighbours = [other for other, separator in separators.items() if separator is None]
        spouses = {other: separator for other, separator in separators.items() if separator is not None}
        found = sorted([*self._arrows_out(node, neighbours, spouses), *self._arrows_in(node, neighbours)], reverse=True)
        self[node] = Neighbourhood(frozenset(neighbours), list(dict.fromkeys(arrow for _, arrow in found)))
        return self[node]

    def _arrows_out(self, node: int, neighbours: list[int], spouses: dict[int, Given]) -> Iterator[tuple[float, Edge]]:
        """Conditioning on an ancestor of the node opens no path, so a neighbour that opens one is a child."""
        for child in neighbours:
            opened = [
                (self.test.measure(node, spouse, tuple(sorted((*separator, child)))), spouse)
                for spouse, separator in spouses.items()
                if child not in separator
            ]
            for (p_value, strength), spouse in sorted(opened):
                # A parent that was wrongly separated looks like a spouse, but is not adjacent to the "child".
                pool = [member for member in self.blankets[node] if member not in (spouse, child)]
                sizes = range(min(len(pool), 1) + 1)
                if p_value <= self.test.alpha and self._first_separator(spouse, child, pool, sizes) is None:
                    yield strength, (node, child)
                    break

    def _arrows_in(self, node: int, neighbours: list[int]) -> Iterator[tuple[float, Edge]]:
        """Two independent neighbours that the node makes dependent are parents. Other parents say so when visited."""
        for one, other in combinations(neighbours, 2):
            if self.test.independent(one, other, ()):
                p_value, strength = self.test.measure(one, other, (node,))
                if p_value <= self.test.alpha:
                    yield from ((strength, (one, node)), (strength, (other, node)))

    def _separator(self, node: int, other: int) -> Given | None:
        """A set that makes the two independent; None if they are adjacent."""
        for end in (node, other):
            if len(self.blankets[end]) <= SMALL:
                pool = [member for member in self.blankets[end] if member not in (node, other)]
                return self._first_separator(node, other, pool, range(len(pool) + 1))
        separator = self._prune(node).get(other)
        return self._prune(other).get(node) if separator is None else separator

    def _first_separator(self, node: int, other: int, pool: list[int], sizes: range) -> Given | None:
        for size in sizes:
            p_value, best = max((self.test.p_value(node, other, given), given) for given in combinations(pool, size))
            if p_value > self.test.alpha:
                return best
        return None

    def _prune(self, node: int) -> dict[int, Given]:
        """The members of a large blanket that some of its surviving members separate from the node."""
        if node in self._pruned:
            return self._pruned[node]
        blanket = self.blankets[node]
        settled = {other: self._separator(node, other) for other in blanket if len(self.blankets[other]) <= SMALL}
        separated = {other: given for other, given in settled.items() if given is not None}
        work = 0
        for size in range(len(blanket)):
            pool = [other for other in blanket if other not in separated]
            open_ = [other for other in pool if other not in settled]
            if size >= len(pool) or not open_:
                break
            work += len(open_) * comb(len(pool) - 1, size)
            if work > limits.BLANKET_TESTS:
                raise DataError(
                    f"The {len(pool)} neighbours of {self.blankets.labels.names[node]!r} would take MB-by-MB more "
                    f"than {limits.BLANKET_TESTS:,} tests, the limit for one blanket. Use learner='order-search'."
                )
            for other in open_:
                given = self._first_separator(node, other, [m for m in pool if m != other], range(size, size + 1))
                if given is not None:
                    separated[other] = given
        self._pruned[node] = separated
        return separated
