"""Gaps that were filled with a column's mean or median before it came here. They show as a spike at its centre."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.set_values import conditions_that_set

# A spike holds this share of a column. A glance at so many rows then shows it at least so often.
_LEAST_SPIKE, _GLANCE, _SEEN_IN_GLANCE = 0.02, 400, 3
# Values that agree to this share of a standard deviation are equal, but for rounding.
_EQUAL = 1e-6
# A spike that is only near the centre, by so many standard errors, must be this many times as common as any other
# value, among this many of them.
_NEAR, _STANDS_OUT, _MANY_VALUES = 3, 4, 20
# Real values heap at these: no change, a ratio of one, years of school, hours a week, and the middle of a scale.
_FAVOURITES = (0, 0.5, 1, 12, 40, 50, 100)
# A column whose values are multiples of this may well have its mean among them.
_USUAL_STEP = 0.25


class _Spike(NamedTuple):
    """One distinct `value` with its `size` in cases, and the `others` with theirs."""

    value: float
    size: float
    others: np.ndarray
    counts: np.ndarray

    @property
    def mean(self) -> float:
        return float(np.average(self.others, weights=self.counts))

    @property
    def spread(self) -> float:
        return float(np.sqrt(np.average((self.others - self.mean) ** 2, weights=self.counts)))

    @property
    def stands_out(self) -> bool:
        return len(self.others) >= _MANY_VALUES and bool(self.size >= _STANDS_OUT * self.counts.max())

    def is_exactly_the_mean(self) -> bool:
        """So is the middle setting of a design, whose values are symmetric."""
        distances, tolerance = self.others - self.mean, _EQUAL * self.spread
        if abs(self.value - self.mean) >= tolerance or np.allclose(distances, -distances[::-1], rtol=0, atol=tolerance):
            return False
        return self.stands_out or self.value % _USUAL_STEP != 0

    def is_near_the_centre(self) -> bool:
        """As a median is, or a mean that was rounded or taken on other rows."""
        n_others = self.counts.sum()
        if not self.stands_out or self.value in _FAVOURITES or self.size > n_others:
            return False
        is_near_mean = abs(self.value - self.mean) < _NEAR * self.spread / np.sqrt(n_others)
        # Rows that had the median before it filled the gaps may lie on either side of the middle.
        imbalance = abs(self.counts[self.others < self.value].sum() - self.counts[self.others > self.value].sum())
        return bool(is_near_mean or imbalance <= 2 * self.counts.max() + _NEAR * np.sqrt(n_others))


def _may_have_spike(draft: Draft) -> list[Column]:
    """A column that has a kind of its own is taken as it is, and so is one that an experiment set."""
    # Single precision sorts twice as fast, and what it takes for equal only gets a closer look.
    glance = draft.values[:: max(1, len(draft.values) // _GLANCE)].T.astype(np.float32, order="C")
    glance.sort(axis=1)
    repeats = (glance[:, _SEEN_IN_GLANCE - 1 :] == glance[:, : 1 - _SEEN_IN_GLANCE]).any(axis=1)
    return [
        column
        for column in draft.used_where(repeats)
        if not (column.categories or column.levels == 2 or column.has_own_kind or conditions_that_set(draft, column))
    ]


def _spikes(values: np.ndarray, counts: np.ndarray) -> list[_Spike]:
    """The commonest value and the one nearest to the mean, if they are common enough."""
    places = {int(counts.argmax()), int(np.abs(values - np.average(values, weights=counts)).argmin())}
    return [
        _Spike(float(values[place]), counts[place], np.delete(values, place), np.delete(counts, place))
        for place in sorted(places)
        if len(values) > 2 and counts[place] >= max(FEWEST_ROWS, _LEAST_SPIKE * counts.sum())
    ]


def filled_with_centre(draft: Draft) -> Findings:
    """The finding's `fills` has the value that each column was filled with."""
    notes, fills, all_rows = {}, {}, np.ones(len(draft.values), bool)
    for column in _may_have_spike(draft):
        values, counts = draft.tally(column, all_rows)
        for spike in _spikes(values, counts):
            is_mean = spike.is_exactly_the_mean()
            if is_mean or spike.is_near_the_centre():
                notes[column.variable] = f"{spike.size / counts.sum():.0%} at its {'mean' if is_mean else 'centre'}"
                fills[column.variable] = spike.value
    return found_in(Kind.FILLED_WITH_CENTRE, notes.items(), fills=fills)
