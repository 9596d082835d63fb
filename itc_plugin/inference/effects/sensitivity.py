"""How much confounding it would take to change a least-squares effect (Cinelli and Hazlett 2020)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import ITCError, quoted
from itc_plugin.core.labels import several
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.residuals import HeldFixed
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.inference.effects.slopes import TARGET, Numbers, numbers_of, own_column, robustness_value

# Added to the covariates' correlations, so that one which the others determine has no strength of its own.
_RIDGE = 1e-10


class Strength(NamedTuple):
    """The shares that some covariates explain of what the others leave; in the target, beside the treatment too."""

    of_treatment: float
    of_target: float

    @property
    def bias(self) -> float:
        """What leaving out such a confounder could do, in standard errors for each root of the spare rows."""
        return math.sqrt(self.of_target * self.of_treatment / (1 - self.of_treatment))

    def times(self, factor: float) -> Strength | None:
        """The most that a confounder can have which is so many times as strong; None if that would pass the whole."""
        d, c = self
        if (factor + 1) * d >= 1 or c >= 1:
            return None
        through_treatment = factor * d * d / ((1 - factor * d) * (1 - d))
        of_target = (math.sqrt(factor) + math.sqrt(through_treatment)) ** 2 / (1 - through_treatment) * c / (1 - c)
        return Strength(factor * d / (1 - d), of_target) if of_target < 1 else None


class _Fit:
    """The last of some correlated columns on all the others, and what it would lose without some."""

    def __init__(self, correlations: np.ndarray) -> None:
        self.inverse = np.linalg.inv(correlations[:-1, :-1] + _RIDGE * np.eye(len(correlations) - 1))
        self.slopes = self.inverse @ correlations[:-1, -1]
        self.unexplained = max(1 - float(self.slopes @ correlations[:-1, -1]), _RIDGE)

    def share_of(self, columns: list[int]) -> float:
        slopes = self.slopes[columns]
        gain = float(slopes @ np.linalg.solve(self.inverse[np.ix_(columns, columns)], slopes))
        return gain / (gain + self.unexplained)


class Yardstick(NamedTuple):
    name: Hashable
    strength: Strength


class _Covariates:
    """From the correlations of their columns, then of any others held fixed, the treatment and the target."""

    def __init__(self, names: Sequence[Hashable], correlations: np.ndarray) -> None:
        self.names = list(dict.fromkeys(names))
        self._name_of_column = names
        self._fits = _Fit(correlations[:-1, :-1]), _Fit(correlations)

    def strength(self, names: Sequence[Hashable]) -> Strength:
        columns = [place for place, name in enumerate(self._name_of_column) if name in names]
        return Strength(*(fit.share_of(columns) for fit in self._fits))

    def strongest(self) -> Yardstick | None:
        """The one whose like would bias the effect most."""
        yardsticks = (Yardstick(name, self.strength([name])) for name in self.names)
        return max(yardsticks, key=lambda each: each.strength.bias, default=None)


def _names_of_columns(data: Dataset, nodes: Sequence[int]) -> list[Hashable]:
    return [data.labels.names[node] for node in nodes for _ in data.columns_of([node])]


def strongest_of(data: Dataset, pair: tuple[int, int], given: Sequence[int]) -> Yardstick | None:
    """From the correlations that all pairs share, which makes it cheap for a table. Each of the pair is one column."""
    data = data.complete()
    correlations = data.correlations.among(data.columns_of([*given, *pair]))
    return _Covariates(_names_of_columns(data, given), correlations).strongest()


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Of one regression. If the target has several categories, it is about the share of the one coded `outcome`."""

    estimand: Estimand
    regression: Regression
    outcome: float | None = None

    def _in_one_draw(self, part: Dataset) -> _Covariates:
        """A grouping is held fixed, and is no yardstick itself."""
        given = self.estimand.among(part, self.regression.given)
        own, nodes = own_column(part, given, self.regression.contrast), [n for n in given if not part.is_grouping(n)]
        fixed = HeldFixed(part, [node for node in given if part.is_grouping(node)], own.other_levels)
        target = fixed.values(TARGET) if self.outcome is None else fixed.values(TARGET) == self.outcome
        products = fixed.products(fixed.left_of(np.column_stack([fixed.columns(nodes), own.values, target])))
        scales = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
        return _Covariates(_names_of_columns(part, nodes), products / scales / scales[:, None])

    @cached_property
    def _draws(self) -> list[_Covariates]:
        return [self._in_one_draw(part) for part in self.estimand.completions(self.regression)]

    def _strength(self, names: Sequence[Hashable]) -> Strength:
        return Strength(*np.mean([draw.strength(names) for draw in self._draws], axis=0).tolist())

    def strongest(self) -> Yardstick | None:
        first = self._draws[0].strongest() if self.regression.given else None
        return first and Yardstick(first.name, self._strength([first.name]))

    def _yardstick(self, like: object) -> list[Hashable]:
        labels, usable = self.estimand.data.labels, self._draws[0].names
        if not usable:
            raise ITCError(
                "This effect adjusts for no column that a confounder could be likened to. Read its robustness_value, "
                "or adjust for one."
            )
        names = list(labels.of(labels.nodes([like] if isinstance(like, tuple) and like in usable else several(like))))
        if not names or not set(names) <= set(usable):
            raise ITCError(
                f"like= takes columns that the effect adjusts for, and that have no more than a hundred levels: "
                f"{quoted(usable, 20)}."
            )
        return names

    def with_confounder(self, effect: Numbers, like: object, times: object) -> Numbers:
        """The effect after adjusting for a confounder, so many `times` as strong, that had pushed it away from 0."""
        if isinstance(times, bool) or not isinstance(times, Real) or not 0 < float(times) < math.inf:
            raise ITCError(f"times={times!r} must be a number above 0, such as 2 for twice as strong.")
        names = self._yardstick(like)
        confounder = self._strength(names).times(float(times))
        if confounder is None:
            raise ITCError(
                f"A confounder with times={times} of the strength of {quoted(names)} would explain more than all that "
                "is left of the treatment or the target. Use a smaller times=."
            )
        spare_rows = max(self.estimand.spare_rows(self.regression), 2)
        bias = effect.std_error * math.sqrt(spare_rows) * confounder.bias
        estimate = effect.estimate - math.copysign(bias, effect.estimate)
        noise_left = (1 - confounder.of_target) / (1 - confounder.of_treatment) * spare_rows / (spare_rows - 1)
        error = effect.std_error * math.sqrt(noise_left)
        numbers = numbers_of(estimate, error, spare_rows - 1, effect.n_rows or 0)
        return numbers._replace(robustness_value=robustness_value(estimate, error, spare_rows - 1))
