"""From a checked table with its units and steps to a `Panel`, and to one row for each unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.labels import Labels
from itc_plugin.data.correlations import whitening
from itc_plugin.data.groupings import Groups
from itc_plugin.data.repeated.clock import Clock
from itc_plugin.data.repeated.panel import Panel, unit_means, unit_starts
from itc_plugin.data.repeated.rhythms import Calendar, without_calendar

# One of several units gets a calendar of its own from this many rows.
_ROWS_FOR_CALENDAR = 40
# What units share at a time is taken out if a time has this many rows on average.
_ROWS_A_TIME = 1.5
# Past the limit on crossed levels, the means of units and of times are taken out in turn, so many times.
_SWEEPS = 50
# Categories are held fixed at so many lags too, while there are this many rows for each column that is held.
_LAGS_OF_CATEGORIES, _ROWS_A_COLUMN = 5, 10
# Without dates, the periods in steps that short units are taken to share.
_USUAL_PERIODS = (7, 12)
# A column that keeps less than this share of its variance has nothing left.
_NOTHING_LEFT = 1e-10


class Layout(NamedTuple):
    """Each row's unit, from 0, and its step if there is an order. The rows are sorted by both.

    `times` are those that were rounded to the steps.
    """

    units: np.ndarray
    steps: np.ndarray | None
    times: np.ndarray
    clock: Clock | None = None

    def of_rows(self, rows: np.ndarray) -> Layout:
        return Layout(
            units=np.unique(self.units[rows], return_inverse=True)[1],
            steps=None if self.steps is None else self.steps[rows],
            times=self.times[rows],
            clock=None if self.clock is None else self.clock.of_rows(rows),
        )

    @property
    def starts(self) -> np.ndarray:
        return unit_starts(self.units)

    @property
    def has_shared_times(self) -> bool:
        return self.steps is not None and len(self.steps) >= _ROWS_A_TIME * len(np.unique(self.steps))

    @property
    def is_ordered(self) -> bool:
        """Whether each row of a unit has a step of its own."""
        return self.steps is not None and bool(((np.diff(self.steps) > 0) | (np.diff(self.units) > 0)).all())

    def n_changes(self, values: np.ndarray) -> np.ndarray:
        """For each unit and each column, how often a row differs from the one before."""
        differs = np.diff(values, axis=0, prepend=values[:1]) != 0
        differs[self.starts] = False
        return np.add.reduceat(differs.astype(int), self.starts)

    def are_switches(self, values: np.ndarray) -> np.ndarray:
        """Which columns have two values, and change at most once in a unit, as a law that comes into force does."""
        has_two = ((values == values.min(axis=0)) | (values == values.max(axis=0))).all(axis=0)
        return np.asarray(has_two & (self.n_changes(values).max(axis=0) <= 1))

    def usual_values(self, column: np.ndarray) -> np.ndarray:
        """Each unit's middle one."""
        in_order = column[np.lexsort((column, self.units))]
        return np.asarray(in_order[self.starts + np.diff(self.starts, append=len(column)) // 2])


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
            clock = None if layout.clock is None else layout.clock.of_rows(rows)
            calendars.append(without_calendar(values[rows], layout.steps[rows], clock, always_trend=is_alone))
            values[rows] = calendars[-1].residuals
    return values, tuple(each._replace(residuals=values[:0]) for each in calendars)


def _with_their_past(held: np.ndarray, layout: Layout) -> np.ndarray:
    """A category can act later, as a number can. Where a row lacks a step, that has no category."""
    if not (held.size and layout.is_ordered):
        return held
    plain = Panel(labels=Labels(()), values=held, units=layout.units, steps=layout.steps)
    lags = min(_LAGS_OF_CATEGORIES, len(held) // (_ROWS_A_COLUMN * held.shape[1]) - 1)
    padded = np.vstack([held, np.zeros(held.shape[1])])
    return np.hstack([held, *(padded[plain.shifted(-lag)] for lag in range(1, lags + 1))])


def _shared_calendar(layout: Layout) -> np.ndarray:
    """For short units that do not share their exact times: terms for the usual rhythms, the same in all of them."""
    steps, n_rows = layout.steps, len(layout.units)
    is_long = n_rows >= _ROWS_FOR_CALENDAR * len(layout.starts) or len(layout.starts) == 1
    if steps is None or is_long:
        return np.empty((n_rows, 0))
    is_rounded = len(np.unique(layout.times)) > len(np.unique(steps))
    if layout.has_shared_times and not is_rounded:
        return np.empty((n_rows, 0))
    if layout.clock is not None:
        terms = layout.clock.usual_terms()
    else:
        line = (layout.times - layout.times.min()) / np.ptp(layout.times)
        terms = np.column_stack([line, line**2, *(np.eye(period)[steps % period] for period in _USUAL_PERIODS)])
    return terms[:, : n_rows // _ROWS_A_COLUMN]


def _shocks(values: np.ndarray, layout: Layout) -> np.ndarray | None:
    """For each row, the main thing that all units share at its time."""
    if layout.steps is None or not layout.has_shared_times or not values.size:
        return None
    within = (values - unit_means(values, layout.units)) / values.std(axis=0)
    at_times = within - Groups({"time": layout.steps}, np.ones(len(values))).within(within)
    return np.asarray(at_times @ np.linalg.eigh(at_times.T @ at_times)[1][:, -1])


def panel_of(labels: Labels, values: np.ndarray, held: np.ndarray, layout: Layout) -> Panel:
    """Of the columns that have something left. Those `held` are taken out of all of them."""
    width, spread, raw = values.shape[1], values.var(axis=0), values
    shared_calendar = _shared_calendar(layout)
    held = np.hstack([_with_their_past(held, layout), shared_calendar])
    held = held / np.where(held.any(axis=0), np.abs(held).max(axis=0), 1)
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
        has_shared_calendar=bool(shared_calendar.size),
        shocks=_shocks(raw[:, kept], layout),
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


def changes_of_units(column: np.ndarray, layout: Layout) -> np.ndarray:
    """Each unit's slope over time, beside what the units share; NaN for a unit with one time."""
    assert layout.steps is not None
    times = layout.steps[:, None] - unit_means(layout.steps[:, None].astype(float), layout.units)
    rises, spreads = (
        np.add.reduceat(each, layout.starts)[:, 0] for each in (_within(column[:, None], layout)[0] * times, times**2)
    )
    return np.divide(rises, spreads, out=np.full(len(spreads), np.nan), where=spreads > 0)
