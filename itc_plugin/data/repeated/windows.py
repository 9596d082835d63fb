"""A panel's rows beside their past and their future, and regressions on those with errors that allow for dependence.

Subtracting a unit's mean ties each row to its own past, which biases a regression on lags by about one over the unit's
length (Nickell 1981). With many short units that is many standard errors. There each row is instead compared with its
unit's later rows, and its difference from the earlier ones is the instrument (Hayakawa 2009).
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from itc_plugin.core.labels import Labels
from itc_plugin.data.cases import Cases
from itc_plugin.data.curves import u_and_s
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.repeated.panel import ENOUGH_UNITS, Panel, unit_means, unit_starts

# The bias of plain least squares is negligible if a unit has this many rows for each unit that there is.
_LENGTH_A_UNIT = 8
# Errors are clustered by units or, if those are fewer than this, by about so many stretches.
_CLUSTERS = 40
# A slope that rests on fewer clusters than this has no error to speak of. One cluster alone would fit it exactly.
FEWEST_CLUSTERS = 3
# For a search, noise of this size keeps a column that never changes, or that its past determines, from an exact fit.
_JITTER = 1e-4
# A column that keeps less than this share of its size is determined by what was held fixed.
_DETERMINED = 1e-9

# What one regression found for one target. `strength` is the partial correlation that one unit of the slope stands for.
SLOPE = np.dtype(
    [
        ("estimate", float),
        ("error", float),
        ("freedom", float),
        ("p_value", float),
        ("strength", float),
        ("n_rows", np.int64),
        ("lacks_clusters", bool),
    ]
)


def no_slopes(shape: int | tuple[int, ...]) -> np.ndarray:
    """Of which nothing is known."""
    slopes = np.zeros(shape, SLOPE)
    slopes["estimate"] = slopes["error"] = np.nan
    slopes["p_value"] = slopes["freedom"] = 1
    return slopes


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below != 0)


class Columns(NamedTuple):
    """Regressors, each with its instrument. In plain least squares the two are one array."""

    values: np.ndarray
    instruments: np.ndarray

    def take(self, which: list[int] | np.ndarray) -> Columns:
        values = self.values[:, which]
        return Columns(values, values if self.instruments is self.values else self.instruments[:, which])

    def _unless_determined(self, values: np.ndarray, instruments: np.ndarray) -> Columns:
        is_left = (values**2).sum(axis=0) > _DETERMINED * (self.values**2).sum(axis=0)
        left = values * is_left
        return Columns(left, left if instruments is values else instruments * is_left)

    def given(self, held: Columns) -> Columns:
        """With some other columns held fixed."""
        if not held.values.size:
            return self
        inverse = np.linalg.pinv(held.instruments.T @ held.values, _DETERMINED)
        values = self.values - held.values @ (inverse @ (held.instruments.T @ self.values))
        if self.instruments is self.values:
            return self._unless_determined(values, values)
        return self._unless_determined(
            values, self.instruments - held.instruments @ (inverse.T @ (held.values.T @ self.instruments))
        )

    def each_given(self, held: Columns) -> Columns:
        """Each column with the one in its own place held fixed. A single column comes once for each of those."""
        sizes = (held.instruments * held.values).sum(axis=0)
        values = self.values - held.values * _ratio((held.instruments * self.values).sum(axis=0), sizes)
        if self.instruments is self.values:
            return self._unless_determined(values, values)
        instruments = self.instruments - held.instruments * _ratio((held.values * self.instruments).sum(axis=0), sizes)
        return self._unless_determined(values, instruments)


class Window:
    """The rows that have so many `lags`, and the row that is `horizon` steps ahead.

    Its nodes are the panel's columns and then their lags: column v at lag l is the node l · width + v. Every column is
    in units of its standard deviation.
    """

    def __init__(self, panel: Panel, lags: int, horizon: int = 0, *, may_instrument: bool = True) -> None:
        self.panel, self.lags, self.horizon = panel, lags, horizon
        self.rows = panel.rows_with(lags, horizon)
        self.units = panel.units[self.rows]
        is_short = panel.n_units > 1 and panel.typical_length < _LENGTH_A_UNIT * panel.n_units
        self.is_instrumented = may_instrument and is_short and bool(lags or horizon)

    def _at(self, shift: int) -> np.ndarray:
        return np.asarray(self.panel.standardized.take(self.panel.shifted(shift)[self.rows], axis=0))

    @cached_property
    def _nodes(self) -> np.ndarray:
        return np.hstack([self._at(-lag) for lag in range(self.lags + 1)])

    @cached_property
    def _neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """For each row, how many rows of its unit are before it, and how many after."""
        places = np.arange(len(self.rows))
        return places - np.searchsorted(self.units, self.units), np.searchsorted(
            self.units, self.units, "right"
        ) - places - 1

    @cached_property
    def _used(self) -> np.ndarray:
        before, after = self._neighbours
        return np.flatnonzero((before > 0) & (after > 0) if self.is_instrumented else before + after > 0)

    @property
    def used_rows(self) -> np.ndarray:
        """The panel's row for each row of its columns."""
        return np.asarray(self.rows[self._used])

    @property
    def has_rows(self) -> bool:
        return len(self._used) > 0

    @property
    def n_rows(self) -> int:
        """Those that its regressions rest on."""
        before, after = self._neighbours
        return len(self.rows) if self.is_instrumented else int((before + after > 0).sum())

    def _compared(self, values: np.ndarray) -> Columns:
        """Each row against the others of its unit."""
        if not len(self._used):
            return Columns(values[:0], values[:0])
        if not self.is_instrumented:
            within = (values - unit_means(values, self.units))[self._used]
            return Columns(within, within)
        rows, sums = self._used, np.vstack([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
        before, after = (counts[rows] for counts in self._neighbours)
        earlier = (sums[rows] - sums[rows - before]) / before[:, None]
        later = (sums[rows + after + 1] - sums[rows + 1]) / after[:, None]
        # A row with few others to compare with is noisier, and counts for less.
        weights = (np.sqrt(counts / (counts + 1))[:, None] for counts in (after, before))
        return Columns(*(weight * (values[rows] - means) for weight, means in zip(weights, (later, earlier))))

    @cached_property
    def nodes(self) -> Columns:
        return self._compared(self._nodes)

    @cached_property
    def ahead(self) -> Columns:
        """The panel's columns at the horizon."""
        return self._compared(self._at(self.horizon))

    @cached_property
    def bends(self) -> Columns:
        """A U-shaped curve of each of the panel's columns."""
        return self._compared(u_and_s(self._at(0))[0])

    @cached_property
    def _cluster_starts(self) -> np.ndarray:
        """Without lags the errors of a whole unit may go together, and with them those of a short stretch."""
        panel, units = self.panel, self.units[self._used]
        fewest = FEWEST_CLUSTERS + 1 if panel.steps is not None or panel.has_time_effects else ENOUGH_UNITS
        if panel.n_units >= (_CLUSTERS if self.lags else fewest) or (panel.steps is None and panel.has_time_effects):
            return unit_starts(units)
        length = 1 if panel.steps is None else math.ceil(len(units) / _CLUSTERS)
        return np.flatnonzero((np.arange(len(units)) - np.searchsorted(units, units)) % length == 0)

    @property
    def is_clustered_by_unit(self) -> bool:
        return len(self._cluster_starts) == len(np.unique(self.units[self._used]))

    def _spare_rows(self, n_fitted: int) -> float:
        """The means of units that are clusters cost nothing: a cluster's sum does not depend on them."""
        n_means = 0 if self.is_instrumented or self.is_clustered_by_unit else self.panel.n_units
        return len(self._used) * (1 - self.panel.share_spent) - n_means - n_fitted

    def slopes(self, treatment: Columns, targets: Columns, n_held: int) -> np.ndarray:
        """A `SLOPE` for each target, in standard deviations. Both sides have had `n_held` columns held fixed."""
        found, spare_rows = no_slopes(targets.values.shape[1]), self._spare_rows(n_held + 1)
        if spare_rows < 2 or len(self._cluster_starts) < 2:
            return found
        (own, instrument), starts = treatment, self._cluster_starts
        sizes = (instrument * own).sum(axis=0)
        estimates = _ratio((instrument * targets.values).sum(axis=0), sizes)
        scores = np.add.reduceat(instrument * (targets.values - own * estimates), starts)
        # Clusters of unequal weight count as fewer (Carter, Schnepel and Steigerwald 2017).
        weights = np.add.reduceat(instrument**2, starts)
        n_clusters = np.maximum(_ratio(weights.sum(axis=0) ** 2, (weights**2).sum(axis=0)), 1.5)
        inflation = n_clusters / (n_clusters - 1) * len(own) / spare_rows
        errors = _ratio(np.sqrt(inflation * (scores**2).sum(axis=0)), np.abs(sizes))
        is_relevant = sizes**2 > _DETERMINED * (instrument**2).sum(axis=0) * (own**2).sum(axis=0)
        found["lacks_clusters"] = (errors > 0) & is_relevant & (n_clusters < FEWEST_CLUSTERS)
        is_shown = (errors > 0) & is_relevant & ~found["lacks_clusters"]
        found["estimate"], found["error"] = np.where(is_shown, (estimates, errors), np.nan)
        found["freedom"], found["n_rows"] = np.maximum(n_clusters - 1, 1), self.n_rows
        found["p_value"] = np.where(is_shown, 2 * stdtr(found["freedom"], -_ratio(np.abs(estimates), errors)), 1)
        found["strength"] = np.sqrt(_ratio((own**2).sum(axis=0), (targets.values**2).sum(axis=0)))
        return found

    @cached_property
    def first_stage_f(self) -> np.ndarray:
        """For each column, how clearly its instrument predicts it beyond its last value. For a random walk, hardly."""
        present, past = (self.nodes.take(np.arange(self.panel.width) + lag * self.panel.width) for lag in (0, 1))
        ratios = []
        for columns in (past, present.each_given(past)):
            sums = np.add.reduceat(columns.values * columns.instruments, self._cluster_starts)
            ratios.append(_ratio(sums.sum(axis=0) ** 2, ((sums - sums.mean(axis=0)) ** 2).sum(axis=0)))
        return np.asarray(np.min(ratios, axis=0))

    @cached_property
    def to_search(self) -> Dataset:
        """Its nodes as a plain table, within units."""
        values = self._nodes - unit_means(self._nodes, self.units)
        values += _JITTER * np.random.default_rng(0).standard_normal(values.shape)
        plain = np.zeros(values.shape[1], np.int64)
        return Dataset(
            labels=Labels(range(len(plain))), levels=plain, steps=plain, _cases=Cases(np.asfortranarray(values))
        )

    @property
    def share_free(self) -> float:
        """The share of its rows that the means and the calendars have not used up."""
        return 1 - self.panel.share_spent - len(np.unique(self.units)) / max(len(self.rows), 1)
