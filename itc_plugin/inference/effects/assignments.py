"""What the earlier columns say about how a randomized treatment was assigned."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.data.forms import Forms
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_link
from itc_plugin.data.stats.uneven_gaps import GapsByGroup
from itc_plugin.graphs.knowledge import Constraints

# So many earlier columns are tested together, which bounds the memory.
_AT_ONCE = 500
# Two columns are compared on this many cases. One repeats its values if this share of them equals the one before.
_ROWS_COMPARED, _REPEATING = 20_000, 0.75
# The level at which earlier columns, all together, are said to predict a randomized one.
_IMBALANCED = 0.001
# The level at which one of them may be a stratum, or its gaps may differ between the arms.
_UNEVEN = 0.01


class Assignment(NamedTuple):
    """The earlier nodes that say something about a randomized treatment.

    Attributes:
        groups: Those that determine it.
        strata: Those that clearly predict it, the clearest first.
        uneven: Those that may. They are adjusted for whatever their gaps cost.
    """

    groups: Given = ()
    strata: Given = ()
    uneven: Given = ()


def _follows_from(coarse: np.ndarray, fine: np.ndarray) -> bool:
    """Whether one column is a function of another, and not merely because that one's values hardly repeat."""
    if len(fine) < 2:
        return False
    order = np.argsort(fine)
    changes, is_same = np.diff(coarse[order]) != 0, np.diff(fine[order]) == 0
    if (changes & is_same).any():
        return False
    return bool(is_same.mean() > _REPEATING or changes.sum() < len(np.unique(coarse)) < len(coarse) * (1 - _REPEATING))


class Assignments:
    def __init__(self, forms: Forms, constraints: Constraints) -> None:
        self.forms, self.constraints = forms, constraints
        self._found: dict[int, Assignment] = {}

    def of(self, treatment: int) -> Assignment:
        if treatment not in self.constraints.randomized:
            return Assignment()
        if treatment not in self._found:
            earlier = np.array(self.constraints.earlier_than(treatment), int)
            p_values = np.ones(len(earlier))
            for start in range(0, len(earlier), _AT_ONCE):
                some = earlier[start : start + _AT_ONCE]
                pairs = PairsToTest.of(some, np.full(len(some), treatment))
                p_values[start : start + len(some)] = p_of_link(links_of(self.forms, pairs, (), None))
            order = np.argsort(p_values, kind="stable")
            self._found[treatment] = Assignment(
                groups=tuple(node for node in earlier.tolist() if _follows_from(*self._values(treatment, node))),
                strata=tuple(earlier[order][p_values[order] * len(earlier) < _IMBALANCED].tolist()),
                uneven=tuple(earlier[p_values < _UNEVEN].tolist()),
            )
        return self._found[treatment]

    def _values(self, first: int, second: int) -> tuple[np.ndarray, np.ndarray]:
        cases = self.forms.data.cases_having([first, second]).sample(_ROWS_COMPARED).cases()
        return cases[:, 0], cases[:, 1]

    def are_one(self, treatment: int, other: int) -> bool:
        """Whether one of two randomized nodes is a coarser form of the other, as an arm is of its dose."""
        if treatment not in self.constraints.randomized:
            return False
        first, second = self._values(treatment, other)
        return _follows_from(first, second) or _follows_from(second, first)

    def is_lost_by_arm(self, treatment: int, node: int) -> bool:
        """Then its gaps came after the assignment, and adjusting for it would spoil the trial."""
        if treatment not in self.constraints.randomized or not self.forms.has_gaps[node]:
            return False
        return bool(GapsByGroup(self.forms, treatment).p_values([self.forms.gaps(node, None)]).item() < _UNEVEN)

    def doubtful_strata(self, treatment: int) -> list[int]:
        """Those that may predict the arm only through their gaps. Adjusting for one or not, either may be the bias."""
        if not self.forms.data.models_gaps:
            return []
        return [node for node in self.of(treatment).strata if self.is_lost_by_arm(treatment, node)]
