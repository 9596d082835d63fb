"""An effect in the user's units: shares in percentage points, and categories by their names."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from itc_plugin.data.dataset import Dataset
from itc_plugin.results.effect_row import PossibleEffect, number, some_names, when_in_words, with_interval

_POINTS = " percentage points"


class Coded(NamedTuple):
    """A variable, and what its values 0, 1 and so on stand for. A plain number has no `labels`."""

    name: Hashable
    labels: Sequence[object] = ()
    is_standardised: bool = False

    @classmethod
    def of(cls, data: Dataset, node: int) -> Coded:
        name = data.labels.names[node]
        if name in data.categories:
            return cls(name, data.categories[name])
        if data.levels[node] == 2 and data.has_real_rows:
            low, high = data.distribution(node).values.tolist()
            if high - low == 1 and low == int(low):
                return cls(name, (int(low), int(high)))
        if not data.has_real_rows:  # A matrix of correlations has lost the units.
            return cls(name, is_standardised=bool(np.allclose(data.correlations.deviations(), 1)))
        return cls(name)


class Units(NamedTuple):
    """`are_repeated` measures are never unadjusted, since their units, trends or rhythms are held fixed."""

    treatment: Coded
    target: Coded
    are_repeated: bool = False

    @classmethod
    def of(cls, data: Dataset, treatment: Hashable, target: Hashable, *, are_repeated: bool = False) -> Units:
        """A dummy answers for its variable."""
        x, y = data.labels.pair(treatment, target)
        return cls(Coded.of(data, x), Coded.of(data, y), are_repeated)

    def _share_of(self, row: PossibleEffect) -> object | None:
        """The value of the target whose share the effect changes; None if it changes a mean."""
        if row.target_value is None and len(self.target.labels) == 2:
            return self.target.labels[1]
        return row.target_value

    def scale(self, row: PossibleEffect) -> int:
        return 1 if self._share_of(row) is None else 100

    def size_of(self, row: PossibleEffect, *, unit: str) -> str:
        scale = self.scale(row)
        return with_interval(scale * row.estimate, scale * row.ci_low, scale * row.ci_high, unit=unit)

    def interval_of(self, row: PossibleEffect) -> str:
        scale, unit = self.scale(row), "" if self._share_of(row) is None else _POINTS
        return f"{number(scale * row.ci_low)} to {number(scale * row.ci_high)}{unit}"

    def _change(self, row: PossibleEffect) -> str:
        x, of_x, is_standardised = self.treatment
        if row.control_value is not None:
            return f"when {x} is {row.treatment_value!r}, not {row.control_value!r}"
        if len(of_x) == 2:
            return f"when {x} is {of_x[1]!r}, not {of_x[0]!r}"
        if is_standardised:
            return f"per standard deviation of {x}"
        return f"per {'step' if of_x else 'unit'} of {x}"

    def changes(self, row: PossibleEffect, size: str) -> str:
        """A clause, for a `size` that is on the row's scale and has `{unit}` where that belongs."""
        outcome, unit = str(self.target.name), " steps" if self.target.labels else ""
        if (share := self._share_of(row)) is not None:
            outcome, unit = f"the share where {outcome} is {share!r}", _POINTS
        elif self.treatment.is_standardised:
            unit = " standard deviations"
        return f"{outcome} changes by {size.format(unit=unit)} {self._change(row)}"

    def estimate_in_words(self, row: PossibleEffect) -> str:
        """A clause with the row's interval, and any lag."""
        when = "" if row.lag is None else f", {when_in_words(row.lag)}"
        return self.changes(row, self.size_of(row, unit="{unit}")) + when


def effect_in_full(row: PossibleEffect, units: Units) -> str:
    """A clause that names the covariates."""
    return f"{units.estimate_in_words(row)}, adjusting for {some_names(row.adjustment_set or ())}"
