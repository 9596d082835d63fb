"""Repeated measures less all that is stable in a unit, shared at a time, or set by the calendar."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from itc_plugin.core.labels import Labels
from itc_plugin.data.repeated.rhythms import Calendar
from itc_plugin.data.resamples import SUBSAMPLE, Resampling

# With this many units, they are what is resampled, and errors may be clustered by them.
ENOUGH_UNITS = 8
# A series is resampled with replacement in this many stretches.
_STRETCHES = 10
# So many standard errors hint at memory. The bar is low, since a lag too few is the worse mistake.
_HINT_OF_MEMORY = 1.5


def unit_starts(units: np.ndarray) -> np.ndarray:
    """The first row of each unit. The rows of a unit are together."""
    return np.flatnonzero(np.diff(units, prepend=-1))


def unit_means(values: np.ndarray, units: np.ndarray) -> np.ndarray:
    """For each row, the means of its unit."""
    starts = unit_starts(units)
    sizes = np.diff(starts, append=len(units))
    return np.repeat(np.add.reduceat(values, starts) / sizes[:, None], sizes, axis=0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Panel:
    """One series is a panel of one unit. The rows are sorted by unit, and then by step.

    Attributes:
        values: A column of residuals for each label.
        steps: None if the rows of a unit have no order, or share their times.
        share_spent: What the residuals cost beside the units' means, in columns for each row.
        calendars: Those of the units that are long enough to have one.
        has_time_effects: Whatever the units share at a time was taken out.
        has_shared_calendar: The usual rhythms were, for short units that do not share their times.
        has_switch: The question is about a column that is switched on or off once in a unit.
        shocks: For each row, the main thing that the units share at its time.
    """

    labels: Labels
    values: np.ndarray
    units: np.ndarray
    steps: np.ndarray | None
    share_spent: float = 0.0
    calendars: tuple[Calendar, ...] = ()
    has_time_effects: bool = False
    has_shared_calendar: bool = False
    has_switch: bool = False
    shocks: np.ndarray | None = None

    @property
    def n_rows(self) -> int:
        return len(self.values)

    @property
    def width(self) -> int:
        return len(self.labels)

    @cached_property
    def n_units(self) -> int:
        return len(unit_starts(self.units))

    @cached_property
    def typical_length(self) -> float:
        """The rows of the unit that a typical row is in."""
        return float(np.median(np.bincount(self.units)[self.units]))

    @cached_property
    def scales(self) -> np.ndarray:
        """Each column's standard deviation, or 1 if it is constant."""
        spreads = self.values.std(axis=0)
        return np.where(spreads > 0, spreads, 1)

    @cached_property
    def standardized(self) -> np.ndarray:
        return np.ascontiguousarray(self.values / self.scales)

    @cached_property
    def _places(self) -> np.ndarray:
        """Rising, and so far apart between units that no shift leads from one to another."""
        assert self.steps is not None
        return np.asarray(self.units * (2 * (int(self.steps.max()) + self.n_rows)) + self.steps)

    @cached_property
    def _is_unbroken(self) -> bool:
        """Whether it is one series with no missing step."""
        return self.n_units == 1 and bool(self._places[-1] - self._places[0] == self.n_rows - 1)

    def shifted(self, steps: int) -> np.ndarray:
        """For each row, that of the same unit so many steps later; -1 if there is none."""
        if not steps or self._is_unbroken:
            found = np.arange(self.n_rows) + steps
            return np.where((found >= 0) & (found < self.n_rows), found, -1)
        found = np.minimum(np.searchsorted(self._places, self._places + steps), self.n_rows - 1)
        return np.where((self._places[found] == self._places + steps) & (self.units[found] == self.units), found, -1)

    def rows_with(self, lags: int, horizon: int = 0) -> np.ndarray:
        """Those that have so many steps before them, and the one that is `horizon` steps ahead."""
        has_all = self.shifted(horizon) >= 0
        for lag in range(1, lags + 1):
            has_all &= self.shifted(-lag) >= 0
        return np.flatnonzero(has_all)

    @cached_property
    def wander_together(self) -> np.ndarray:
        """For each two columns, whether they do in most of the long units."""
        if not self.calendars:
            return np.zeros((self.width, self.width), bool)
        return np.asarray(np.mean([each.wander_together for each in self.calendars], axis=0) > 0.5)

    @cached_property
    def persistence(self) -> np.ndarray:
        """Each column's correlation with itself one step before."""
        if self.steps is None or not len(rows := self.rows_with(1)):
            return np.zeros(self.width)
        products = (self.values[rows] * self.values[self.shifted(-1)[rows]]).mean(axis=0)
        return np.asarray(products / np.maximum((self.values**2).mean(axis=0), np.finfo(float).tiny))

    @cached_property
    def may_remember(self) -> bool:
        """Whether some column seems to change more over two steps than over one. No unit's mean bears on that."""
        rows = self.rows_with(2)
        now, before, earlier = (self.values[self.shifted(-lag)[rows]] for lag in range(3))
        excess = (now - earlier) ** 2 - ((now - before) ** 2 + (before - earlier) ** 2) / 2
        of_units = np.zeros((self.units[-1] + 1, self.width))
        np.add.at(of_units, self.units[rows], excess)
        return bool((np.abs(of_units.sum(axis=0)) > _HINT_OF_MEMORY * np.sqrt((of_units**2).sum(axis=0))).any())

    def _without_own_slopes(self, column: np.ndarray) -> Panel:
        line = column[:, None] - unit_means(column[:, None].astype(float), self.units)
        slopes = unit_means(self.values * line, self.units) / np.maximum(unit_means(line**2, self.units), 1e-12)
        return replace(self, values=self.values - slopes * line)

    def with_units_apart(self) -> list[Panel]:
        """Less each unit's own trend; and less its own response to the shocks that all share."""
        return [self._without_own_slopes(column) for column in (self.steps, self.shocks) if column is not None]

    def _of_units(self, chosen: np.ndarray) -> Panel:
        starts = unit_starts(self.units)
        sizes = np.diff(starts, append=self.n_rows)[chosen]
        rows = np.repeat(starts[chosen] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        return replace(self._of_rows(rows), units=np.repeat(np.arange(len(chosen)), sizes))

    def _of_rows(self, rows: np.ndarray) -> Panel:
        steps = None if self.steps is None else self.steps[rows]
        return replace(self, values=self.values[rows], units=self.units[rows], steps=steps, shocks=None)

    def resample(self, how: Resampling, rng: np.random.Generator) -> Panel:
        """Whole units if there are enough. Otherwise unbroken stretches of each or, without an order, single rows."""
        is_replaced = how is Resampling.REPLACEMENT
        if self.n_units >= ENOUGH_UNITS:
            count = self.n_units if is_replaced else math.ceil(SUBSAMPLE * self.n_units)
            return self._of_units(np.sort(rng.choice(self.n_units, count, replace=is_replaced)))
        if self.steps is None:
            count = self.n_rows if is_replaced else math.ceil(SUBSAMPLE * self.n_rows)
            return self._of_rows(np.sort(rng.choice(self.n_rows, count, replace=is_replaced)))
        rows, steps = [], []
        for own in np.split(np.arange(self.n_rows), unit_starts(self.units)[1:]):
            length = math.ceil(len(own) / _STRETCHES if is_replaced else SUBSAMPLE * len(own))
            for number, start in enumerate(rng.integers(len(own) - length + 1, size=_STRETCHES if is_replaced else 1)):
                rows.append(own[start : start + length])
                steps.append(self.steps[rows[-1]] + number * 2 * (self.steps.max() + self.n_rows))  # No lag joins two.
        return replace(self._of_rows(np.concatenate(rows)), steps=np.concatenate(steps))
