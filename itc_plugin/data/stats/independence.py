"""What every conditional independence test offers. A new test needs only `_measure`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from itc_plugin.core.errors import DataError

Given = tuple[int, ...]
# A p-value, and a strength of dependence that still ranks when p-values tie at 0.
Measure = tuple[float, float]

# Past this many results, the memory of them starts afresh.
_REMEMBERED = 1_000_000


class IndependenceTest(ABC):
    """Tests on the nodes 0..size-1. A p-value above `alpha` counts as independence.

    `underpowered` collects the pairs that a test with too few rows a cell took for independent.
    """

    name: str

    def __init__(self, size: int, alpha: float) -> None:
        self.size, self.alpha = size, alpha
        self.underpowered: set[tuple[int, int]] = set()
        self._known: dict[tuple[int, int, Given], Measure] = {}

    @abstractmethod
    def _measure(self, first: int, second: int, given: Given) -> Measure:
        """Run one test. The caller sorts the arguments, so the answer depends on no order."""

    def measure(self, first: int, second: int, given: Given) -> Measure:
        """One test, remembered. `given` must be sorted."""
        key = (first, second, given) if first < second else (second, first, given)
        known = self._known.get(key)
        if known is None:
            if len(self._known) >= _REMEMBERED:
                self._known.clear()
            known = self._known[key] = self._measure(*key)
        return known

    def p_value(self, first: int, second: int, given: Given) -> float:
        return self.measure(first, second, given)[0]

    def independent(self, first: int, second: int, given: Given) -> bool:
        return self.measure(first, second, given)[0] > self.alpha

    def p_values(self, node: int, targets: np.ndarray, given: Given) -> np.ndarray:
        """The p-value of `node` against each target; none may be `node` or be `given`."""
        return np.array([self.p_value(node, target, given) for target in targets.tolist()])

    def strongest(self, node: int, start: Given = ()) -> Iterator[tuple[int, float]]:
        """Forward selection: the most dependent node and its p-value, given `start` and those yielded."""
        given = start
        while rest := sorted(set(range(self.size)) - {node, *given}):
            best = max(rest, key=lambda other: self.measure(node, other, given)[1])
            yield best, self.p_value(node, best, given)
            given = tuple(sorted((*given, best)))

    def weakest(self, node: int, members: Sequence[int]) -> tuple[int, float]:
        """The member that is least dependent on `node` given the others, and its p-value."""
        measures = {m: self.measure(node, m, tuple(sorted(set(members) - {m}))) for m in members}
        member = min(measures, key=lambda m: measures[m][1])
        return member, measures[member][0]


def too_few_rows(n_rows: int, n_given: int) -> DataError:
    return DataError(
        f"{n_rows} rows are too few for a test that conditions on {n_given} columns. "
        "Use more rows, fewer columns or a smaller alpha."
    )
