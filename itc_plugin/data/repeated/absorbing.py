"""From a checked table with its units and steps to a `Panel`, and to one row for each unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.labels import Labels
from itc_plugin.data.correlations import whitening
from itc_plugin.data.groupings import Groups
from itc_plugin.data.repeated.panel import Panel, unit_means
from itc_plugin.data.repeated.rhythms import Calendar, without_calendar

# One of several units gets a calendar of its own from this many rows.
_ROWS_FOR_CALENDAR = 40
# What units share at a time is taken out if a time has this many rows on average.
_ROWS_A_TIME = 1.5
# Past the limit on crossed levels, the means of units and of times are taken out in turn, so many times.
_SWEEPS = 50
# A column that keeps less than this share of its variance has nothing left.
_NOTHING_LEFT = 1e-10


class Layout(NamedTuple):
    """Each row's unit, from 0, and its step if there is an order. The rows are sorted by both."""

    units: np.ndarray
    steps: np.ndarray | None

    @property
    def starts(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.units, prepend=-1))

    @property
    def has_shared_times(self) -> bool:
        return self.steps is not None and len(self.steps) >= _ROWS_A_TIME * len(np.unique(self.steps))

    @property
    def is_ordered(self) -> bool:
        """Whether each row of a unit has a step of its own."""
        return self.steps is not None and bool(((np.diff(self.steps) > 0) | (np.diff(self.units) > 0)).all())

    def varies_within(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((np.diff(values, axis=0)[np.diff(self.units) == 0] != 0).any(axis=0))


def _within(values: np.ndarray, layout: Layout) -> tuple[np.ndarray, int]:
    """Less the effects of the units and of any shared times, and how many columns the times cost."""
    if layout.steps is None or not layout.has_shared_times:
        return values - unit_means(values, layout.units), 0
    times, n_units = np.unique(layout.steps, return_inverse=True)[1], len(layout.starts)
    if min(n_units, times.max() + 1) <= limits.CROSSED_LEVELS:
        groups = Groups({"unit": layout.units, "time": times}, np.ones(len(values)))
        return groups.within(values), groups.rank - n_units
    by_time = Groups({"time": times}, np.ones(len(values)))
    for _ in range(_SWEEPS):
        values = by_time.within(values)
        values = values - unit_means(values, layout.units)
    return values, by_time.rank - 1


def _without_calendars(values: np.ndarray, layout: Layout) -> tuple[np.ndarray, tuple[Calendar, ...]]:
    if layout.steps is None or not layout.is_ordered:
        return values, ()
    values, calendars, is_alone = values.copy(), [], len(layout.starts) == 1
    for rows in np.split(np.arange(len(values)), layout.starts[1:]):
        if is_alone or len(rows) >= _ROWS_FOR_CALENDAR:
            calendars.append(without_calendar(values[rows], layout.steps[rows], always_trend=is_alone))
            values[rows] = calendars[-1].residuals
    return values, tuple(each._replace(residuals=values[:0]) for each in calendars)


def panel_of(labels: Labels, values: np.ndarray, held: np.ndarray, layout: Layout) -> Panel:
    """Of the columns that have something left. Those `held` are taken out of all of them."""
    width, spread = values.shape[1], values.var(axis=0)
    both, n_spent = _within(np.hstack([values - values.mean(axis=0), held]), layout)
    values, held = both[:, :width], both[:, width:] / np.sqrt(len(both))
    basis = held @ whitening(held.T @ held)
    values = values - basis @ (basis.T @ values)
    if (is_left := values.var(axis=0) > _NOTHING_LEFT * spread).any():
        values[:, is_left], calendars = _without_calendars(values[:, is_left], layout)
    else:
        calendars = ()
    if layout.has_shared_times and any(each.n_terms for each in calendars):
        values = _within(values, layout)[0]

    kept = np.flatnonzero(values.var(axis=0) > _NOTHING_LEFT * spread)
    among = np.isin(np.flatnonzero(is_left), kept)
    return Panel(
        labels=Labels(labels.of(kept)),
        values=values[:, kept],
        units=layout.units,
        steps=layout.steps if layout.is_ordered else None,
        share_spent=(n_spent + basis.shape[1] + sum(each.n_terms for each in calendars)) / len(values),
        calendars=tuple(
            each._replace(wander_together=each.wander_together[np.ix_(among, among)]) for each in calendars
        ),
        has_time_effects=layout.has_shared_times,
    )


def means_of_units(values: np.ndarray, layout: Layout) -> np.ndarray:
    """One row a unit. Where times are shared, a unit that lacks some is given the mean that it would have had."""
    means = unit_means(values, layout.units)[layout.starts]
    if layout.steps is None or not layout.has_shared_times:
        return means
    times = np.unique(layout.steps, return_inverse=True)[1]
    counts, of_times = np.bincount(times)[:, None], np.zeros((times.max() + 1, values.shape[1]))
    for _ in range(_SWEEPS):
        of_times[:] = 0
        np.add.at(of_times, times, values - means[layout.units])
        of_times /= counts
        before, means = (
            means,
            unit_means(values - (of_times - of_times.mean(axis=0))[times], layout.units)[layout.starts],
        )
        if np.allclose(before, means):
            break
    return means
