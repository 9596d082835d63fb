"""Do the gaps of one of a pair depend on the other? Then the rows that have both are a selection."""

from __future__ import annotations

from collections.abc import Hashable, Set
from typing import NamedTuple

import numpy as np

from itc_plugin.core.findings import Kind
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import Conditions, Forms
from itc_plugin.data.stats.uneven_gaps import GapsByGroup, Group
from itc_plugin.data.transforms import emptied
from itc_plugin.inference.direct.testing import SHOWN, SHOWN_IN_TRIAL
from itc_plugin.inference.effects.contrasts import named_value


class UnevenGaps(NamedTuple):
    """The column that is missing, and in words the two shares of rows that lack it."""

    name: Hashable
    shares: str


class Attrition:
    """Rows that were dropped count, and a cell that was filled with its column's centre counts as a gap."""

    def __init__(self, data: Dataset, randomized: Set[int]) -> None:
        fills = {
            data.labels.index[name]: value
            for each in data.findings
            if each.kind is Kind.FILLED_WITH_CENTRE
            for name, value in each.facts["fills"].items()
            if name in data.labels.index
        }
        self._forms, self._randomized = Forms(emptied(data.with_dropped_cases(), fills)), randomized

    def _depend(self, lacking: list[int], groupings: list[int], conditions: Conditions) -> np.ndarray:
        """For each of the `groupings`, which nodes have gaps that depend on it."""
        forms, found = self._forms, np.zeros((len(groupings), len(lacking)), bool)
        gappy = np.flatnonzero(forms.has_gaps[lacking])
        gaps = [np.flatnonzero(forms.gaps(lacking[place], None)) for place in gappy.tolist()]
        for row, node in enumerate(groupings if gaps else ()):
            level = SHOWN_IN_TRIAL if node in self._randomized else SHOWN
            found[row, gappy] = GapsByGroup(forms, node, conditions).p_values(gaps) < level
        return found

    def is_uneven(self, treatments: list[int], targets: list[int], conditions: Conditions = None) -> np.ndarray:
        return self._depend(targets, treatments, conditions) | self._depend(treatments, targets, conditions).T

    def _where(self, node: int, group: Group) -> str:
        data = self._forms.data
        low, high = (named_value(data, node, end) for end in (group.low, group.high))
        low, high = (f"{end:.4g}" if isinstance(end, float) else end for end in (low, high))
        return f"where {data.labels.names[node]} is {low if low == high else f'from {low} to {high}'}"

    def of_pair(self, x: int, y: int, conditions: Conditions = None) -> UnevenGaps | None:
        if not self._forms.data.has_gaps:
            return None
        for grouping, lacking in ((x, y), (y, x)):
            if self._depend([lacking], [grouping], conditions).item():
                most, least = GapsByGroup(self._forms, grouping, conditions).furthest_apart(lacking)
                shares = (
                    f"{most.share:.0%} of the rows {self._where(grouping, most)}, and {least.share:.0%} "
                    f"{self._where(grouping, least)}"
                )
                return UnevenGaps(self._forms.data.labels.names[lacking], shares)
        return None
