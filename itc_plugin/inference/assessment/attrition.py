"""Do the gaps of one of a pair depend on the other? Then the rows that have both are a selection."""

from __future__ import annotations

from collections.abc import Hashable, Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.core.findings import Kind
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import Conditions, Forms
from itc_plugin.data.stats.uneven_gaps import Clusters, GapsByGroup, Group
from itc_plugin.data.transforms import emptied
from itc_plugin.inference.direct.testing import HINTED, SHOWN, SHOWN_IN_TRIAL
from itc_plugin.inference.effects.contrasts import named_value


class UnevenGaps(NamedTuple):
    """The column that is missing, and in words the two shares of rows that lack it."""

    name: Hashable
    shares: str


class Attrition:
    """Rows that were dropped count, and a cell that was filled with its column's centre counts as a gap.

    With `clusters`, what the rows show must hold up when units are counted.
    """

    def __init__(self, data: Dataset, randomized: Set[int], clusters: Clusters | None = None) -> None:
        fills = {
            data.labels.index[name]: value
            for each in data.findings
            if each.kind is Kind.FILLED_WITH_CENTRE
            for name, value in each.facts["fills"].items()
            if name in data.labels.index
        }
        self._forms, self._randomized = Forms(emptied(data.with_dropped_cases(), fills)), randomized
        self._clusters = clusters

    def _depend_on(self, node: int, gaps: list[np.ndarray], conditions: Conditions = None) -> np.ndarray:
        """Which of some sets of rows depend on a node."""
        by_group = GapsByGroup(self._forms, node, conditions)
        found = by_group.p_values(gaps) < (SHOWN_IN_TRIAL if node in self._randomized else SHOWN)
        if self._clusters is not None:
            for place in np.flatnonzero(found).tolist():
                found[place] = by_group.p_by_units(gaps[place], self._clusters) < HINTED
        return found

    def _depend(self, lacking: list[int], groupings: list[int], conditions: Conditions) -> np.ndarray:
        """For each of the `groupings`, which nodes have gaps that depend on it."""
        forms, found = self._forms, np.zeros((len(groupings), len(lacking)), bool)
        gappy = np.flatnonzero(forms.has_gaps[lacking])
        gaps = [np.flatnonzero(forms.gaps(lacking[place], None)) for place in gappy.tolist()]
        for row, node in enumerate(groupings if gaps else ()):
            found[row, gappy] = self._depend_on(node, gaps, conditions)
        return found

    def is_uneven(self, treatments: list[int], targets: list[int], conditions: Conditions = None) -> np.ndarray:
        return self._depend(targets, treatments, conditions) | self._depend(treatments, targets, conditions).T

    def _where(self, node: int, group: Group) -> str:
        data = self._forms.data
        low, high = (named_value(data, node, end) for end in (group.low, group.high))
        low, high = (f"{end:.4g}" if isinstance(end, float) else end for end in (low, high))
        return f"where {data.labels.names[node]} is {low if low == high else f'from {low} to {high}'}"

    def _in_words(self, grouping: int, lacking: int, conditions: Conditions = None) -> UnevenGaps:
        most, least = GapsByGroup(self._forms, grouping, conditions).furthest_apart(lacking)
        shares = (
            f"{most.share:.0%} of the rows {self._where(grouping, most)}, and {least.share:.0%} "
            f"{self._where(grouping, least)}"
        )
        return UnevenGaps(self._forms.data.labels.names[lacking], shares)

    def of_pair(self, x: int, y: int, conditions: Conditions = None) -> UnevenGaps | None:
        if not self._forms.data.has_gaps:
            return None
        for grouping, lacking in ((x, y), (y, x)):
            if self._depend([lacking], [grouping], conditions).item():
                return self._in_words(grouping, lacking, conditions)
        return None

    @cached_property
    def _gappy(self) -> list[int]:
        return list(np.flatnonzero(self._forms.has_gaps).tolist())

    @cached_property
    def _incomplete(self) -> np.ndarray:
        return np.flatnonzero(np.logical_or.reduce([self._forms.gaps(node, None) for node in self._gappy]))

    def _sway_completeness(self, nodes: list[int]) -> list[bool]:
        return [bool(self._gappy) and self._depend_on(node, [self._incomplete]).item() for node in nodes]

    def is_selected(self, treatments: list[int], targets: list[int]) -> np.ndarray:
        """For each pair, whether a row's being complete depends on the treatment, and on the target beyond that."""
        found = np.outer(self._sway_completeness(treatments), self._sway_completeness(targets))
        for row, column in np.argwhere(found).tolist():
            alike = GapsByGroup(self._forms, treatments[row]).within_groups(self._clusters)
            found[row, column] = GapsByGroup(self._forms, targets[column]).p_by_units(self._incomplete, alike) < HINTED
        return found

    def of_third(self, x: int, y: int) -> UnevenGaps | None:
        """Where only complete rows count: the column whose gaps select them by both of the pair, if any do."""
        others = [node for node in self._gappy if node not in (x, y)]
        if not others or not self.is_selected([x], [y]).item():
            return None
        p_values = GapsByGroup(self._forms, x).p_values([self._forms.gaps(node, None) for node in others])
        return self._in_words(x, others[int(p_values.argmin())])
