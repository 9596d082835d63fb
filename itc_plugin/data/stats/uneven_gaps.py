"""Do one column's gaps depend on another? Then the rows that are left may differ for that reason alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, xlogy

from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.forms import Conditions, Forms

# Shares of missing values that differ by less than this can hardly bias an effect, however sure the difference is.
_LEAST_DIFFERENCE = 0.03


class Group(NamedTuple):
    """The cases whose grouping column is from `low` to `high`, and the `share` of them that lack the other."""

    low: float
    high: float
    share: float


class Clusters(NamedTuple):
    """For each row of repeated measures, its unit and its time, both as codes from 0. Unshared times are all 0."""

    units: np.ndarray
    times: np.ndarray


def _less_means(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return np.asarray(values - (np.bincount(codes, values) / np.maximum(np.bincount(codes), 1))[codes])


class GapsByGroup:
    """A node's groups are its categories, or else the thirds of its values."""

    def __init__(self, forms: Forms, node: int, conditions: Conditions = None) -> None:
        self.forms, column = forms, forms.data.distribution(node)
        self._values, ends = column.values, np.arange(len(column.values))
        if not forms.data.levels[node] and len(ends) > 3:
            middles = (np.cumsum(column.counts) - column.counts / 2) / column.counts.sum()
            ends = np.flatnonzero(np.diff(np.append(np.floor(3 * middles), np.inf)))
        self._ends = ends
        # A row without the node falls past the last group, and so does one of another condition.
        self._group_of_row = np.searchsorted(column.values[ends], forms.values(node))
        self._group_of_row[~forms.in_conditions(conditions)] = len(ends)
        self._sizes = self._count(np.ones(len(self._group_of_row), bool))

    def _count(self, rows: np.ndarray) -> np.ndarray:
        return self.forms.tally(self._group_of_row, len(self._ends) + 1, rows)[:-1]

    def _extremes(self, lacking: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Along the last axis: the lowest and the highest share, among the groups that are large enough to have one."""
        shares, is_large = lacking / np.maximum(self._sizes, 1), self._sizes >= FEWEST_ROWS
        return np.where(is_large, shares, np.inf), np.where(is_large, shares, -np.inf)

    def p_values(self, gaps: list[np.ndarray]) -> np.ndarray:
        """By G², for the rows that lack each of some other nodes; 1 where the shares hardly differ."""
        lacking = np.array([self._count(rows) for rows in gaps])
        table = np.array([lacking, self._sizes - lacking])
        expected = table.sum(axis=2, keepdims=True) * self._sizes / max(self._sizes.sum(), 1)
        statistic = 2 * (xlogy(table, table) - xlogy(table, expected)).sum(axis=(0, 2))
        for_lowest, for_highest = self._extremes(lacking)
        differ = for_highest.max(axis=1) - for_lowest.min(axis=1) >= _LEAST_DIFFERENCE
        return np.where(differ, chdtrc(max(np.count_nonzero(self._sizes) - 1, 1), np.maximum(statistic, 0)), 1)

    def p_by_units(self, gaps: np.ndarray, clusters: Clusters) -> float:
        """The same for the rows that lack one node, counting units and not rows, and comparing only within a time."""
        has_group, is_lacking = self._group_of_row < len(self._ends), np.zeros(len(self._group_of_row))
        is_lacking[gaps] = 1
        groups, units, times = (each[has_group] for each in (self._group_of_row, *clusters))
        lacking, p_values = _less_means(is_lacking[has_group], times), []
        for group in range(len(self._ends)):
            of_units = np.bincount(units, lacking * _less_means((groups == group).astype(float), times))
            spread = (of_units**2).sum()
            p_values.append(chdtrc(1, of_units.sum() ** 2 / spread) if spread else 1.0)
        return float(min(p_values) * max(len(p_values) - 1, 1))

    def within_groups(self, clusters: Clusters | None) -> Clusters:
        """Those that compare only rows of one of these groups. Without any, each row is a unit."""
        n_rows = len(self._group_of_row)
        units, times = clusters or Clusters(np.arange(n_rows), np.zeros(n_rows, int))
        return Clusters(units, times * (len(self._ends) + 1) + self._group_of_row)

    def furthest_apart(self, other: int) -> tuple[Group, Group]:
        """The group that lacks the other node most often, and the one that lacks it least."""
        for_lowest, for_highest = self._extremes(self._count(self.forms.gaps(other, None)))

        def group(place: int) -> Group:
            first = self._ends[place - 1] + 1 if place else 0
            return Group(float(self._values[first]), float(self._values[self._ends[place]]), float(for_lowest[place]))

        return group(int(for_highest.argmax())), group(int(for_lowest.argmin()))
