"""The numbers behind `possible_effects` and `rank_pairs`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.filling.pooling import Estimate, pooled_estimate
from itc_plugin.data.forms import Forms
from itc_plugin.data.left_out import Why
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.regression import LeastSquares, check_numeric
from itc_plugin.data.stats.sandwich import between_arms
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.equivalence import with_parents
from itc_plugin.graphs.reach import descendants, may_lead_to
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.effects.adjusting import OWN, Adjustment
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.front_door import through_mediators
from itc_plugin.inference.effects.instruments import two_stages
from itc_plugin.inference.effects.interactions import Interactions
from itc_plugin.inference.effects.parent_sets import parent_sets
from itc_plugin.inference.effects.slopes import (
    TARGET,
    TREATMENT,
    Numbers,
    numbers_of,
    own_column,
    robustness_value,
    slope_of,
)
from itc_plugin.inference.identification.strategies import Strategy


class Regression(NamedTuple):
    """What one estimate adjusts for, the modifiers that the effect may vary with, and the values that it compares.

    With `instruments` or `mediators` it has two stages.
    """

    given: Given
    modifiers: Given
    contrast: Contrast
    instruments: Given = ()
    mediators: Given = ()

    @classmethod
    def by(cls, strategy: Strategy, contrast: Contrast, modifiers: Given = ()) -> Regression:
        return cls(strategy.given, modifiers, contrast, strategy.instruments, strategy.mediators)

    @property
    def strategy(self) -> Strategy:
        return Strategy(self.given, self.instruments, self.mediators)


def valid_rows(data: Dataset, graph: AnyGraph, treatment: int, target: int) -> Dataset:
    """Without the conditions that may have set the target, or anything but the treatment that may lead to it."""
    if not data.has_experiments:
        return data
    return data.showing_effect_of(treatment, may_lead_to(graph.edges, treatment, target))


def _check_groups(part: Dataset, contrast: Contrast) -> None:
    if contrast.codes is None or not part.levels[TREATMENT]:
        return
    present = part.distribution(TREATMENT).values
    if absent := [name for code, name in zip(contrast.codes, contrast.names) if code not in present]:
        raise DataError(
            f"No row that can show this effect has {quoted(absent)} for {part.labels.names[TREATMENT]!r}: those rows "
            f"lack one of {quoted(part.labels.names[TARGET:])}, or an experiment disturbed them. Compare other values "
            "with control_value= and treatment_value=."
        )


def _pair_varies(part: Dataset) -> bool:
    return part.n_rows >= FEWEST_ROWS and bool(part.varies[[TREATMENT, TARGET]].all())


@dataclass(frozen=True)
class Estimand:
    """The effect of one node on another, in `data`, averaged over `units`: "ate", "att" or "atc".

    If it or its instrument `is_randomized`, the errors allow for unequal spread, as those of a trial's test do.
    """

    data: Dataset
    treatment: int
    target: int
    units: object = "ate"
    is_randomized: bool = False

    def check(self) -> None:
        self._check_usable([self.treatment, self.target])
        check_numeric(self.data, [self.target])

    def has_variation(self) -> bool:
        """Whether there are enough rows, and both the treatment and the target vary in them."""
        return _pair_varies(self.data.cases_having([self.treatment, self.target]))

    def _check_usable(self, nodes: Iterable[int]) -> None:
        if (node := min(self.data.unusable.keys() & nodes, default=None)) is not None:
            raise DataError(
                f"Column {self.data.labels.names[node]!r} cannot be used: it is {self.data.unusable[node]}."
            )

    def _covariates(self, regression: Regression) -> list[int]:
        constant = {node for node, reason in self.data.unusable.items() if reason.why is Why.CONSTANT}
        others = [node for node in dict.fromkeys(regression.given + regression.modifiers) if node not in constant]
        stages = [*regression.instruments, *regression.mediators]
        self._check_usable([*(node for node in others if not self.data.is_grouping(node)), *stages])
        return others + stages

    def fills_gaps(self, regression: Regression) -> bool:
        """The model of the gaps knows no groupings, and an interval in two stages cannot be pooled over draws."""
        is_plain = not (regression.instruments or regression.mediators)
        return self.data.models_gaps and is_plain and not any(map(self.data.is_grouping, regression.given))

    def rows(self, regression: Regression) -> Dataset:
        """The treatment, the target and the covariates that vary, in that order, on the rows that have them all."""
        nodes = [self.treatment, self.target, *self._covariates(regression)]
        return self._checked(self.data.cases_having(nodes), regression)

    def completions(self, regression: Regression) -> list[Dataset]:
        """The same on the rows that have the pair, once for each draw, if covariates have gaps that are modelled."""
        if not self.fills_gaps(regression):
            return [self.rows(regression)]
        pair, others = [self.treatment, self.target], self._covariates(regression)
        parts = self.data.completions([*pair, *others], needed=pair)
        if len(parts) > 1:  # No model can tell how a covariate bears on a pair that it is never seen with.
            for node in others:
                self._checked(self.data.cases_having([*pair, node]), regression)
        return [self._checked(part, regression) for part in parts]

    def filled_covariates(self, regression: Regression) -> list[int]:
        if not self.fills_gaps(regression):
            return []
        pair = [self.treatment, self.target]
        count = self.data.cases_having(pair).n_rows
        return [node for node in self._covariates(regression) if self.data.cases_having([*pair, node]).n_rows < count]

    def _checked(self, part: Dataset, regression: Regression) -> Dataset:
        if part.n_rows < FEWEST_ROWS:
            raise DataError(
                f"Only {part.n_rows:,} complete rows have {quoted(part.labels.names)}, too few to estimate from. Fill "
                "in the missing cells."
            )
        if not _pair_varies(part):
            raise DataError(
                f"In the {part.n_rows:,} rows that have {quoted(part.labels.names)}, the treatment or the target takes "
                "one value only. Find the missing values, or leave out the column that has them."
            )
        _check_groups(part, regression.contrast)
        return part if part.varies.all() else part.with_columns(np.flatnonzero(part.varies).tolist())

    def among(self, part: Dataset, nodes: Given) -> list[int]:
        """Where some nodes stand in the `rows` of a regression, unless they were left out of it."""
        return [part.labels.index[name] for name in self.data.labels.of(nodes) if name in part.labels.index]

    def least_squares(self, regression: Regression) -> Numbers:
        parts = self.completions(regression)
        if regression.instruments or regression.mediators:
            return self.in_two_stages(parts[0], regression)
        each = [self._fitted(part, regression) for part in parts]
        effect = pooled_estimate(each)
        # The freedom of a trial's error counts the rows by their influence.
        spare_rows = self.spare_rows(regression) if self.is_randomized else each[0].freedom
        numbers = numbers_of(*effect, parts[0].n_rows)
        return numbers._replace(robustness_value=robustness_value(effect.value, effect.error, spare_rows))

    def spare_rows(self, regression: Regression) -> int:
        """The rows less the columns that are fitted."""
        part = self.completions(regression)[0]
        return own_column(part, self.among(part, regression.given), regression.contrast).fixed.spare_rows - 1

    def in_two_stages(self, part: Dataset, regression: Regression, more: np.ndarray | None = None) -> Numbers:
        """In some of its `rows`. `more` are further columns to hold fixed."""
        given, instruments, mediators = (self.among(part, nodes) for nodes in regression.strategy)
        own = own_column(part, given, regression.contrast, more)
        if regression.mediators:
            return through_mediators(own, mediators)
        return two_stages(own, instruments, is_robust=self.is_randomized)

    def _fitted(self, part: Dataset, regression: Regression) -> Estimate:
        contrast = regression.contrast
        given, modifiers = self.among(part, regression.given), self.among(part, regression.modifiers)
        has_groupings, is_robust = any(map(part.is_grouping, given)), self.is_randomized and part.has_real_rows
        if is_robust and not modifiers and not has_groupings:
            arms = between_arms(Forms(part), (TREATMENT, TARGET), tuple(given), contrast.ends)
            if arms is not None:
                step = 1 if part.levels[TREATMENT] > 2 else contrast.step
                slope, error = arms.slopes.item() * step, arms.errors.item() * abs(step)
                return Estimate(slope, error, arms.freedoms.item())
        if modifiers or part.levels[TREATMENT] > 2 or (is_robust and has_groupings):
            return Interactions(part, given, modifiers, contrast, self.units).average()
        if has_groupings:
            return slope_of(own_column(part, given, contrast))
        fit = LeastSquares(part).fit(TREATMENT, np.array([TARGET]), given)
        slope, error = float(fit.estimates[0]), float(fit.errors[0])
        return Estimate(slope * contrast.step, error * abs(contrast.step), fit.freedom)


def sets_of_parents(graph: AnyGraph, pair: Edge, adjustment: Adjustment, most: int, *, is_added: bool) -> list[Given]:
    """Up to `most` of them. An edge of the pair that `is_added` by a direct test may point either way."""
    x, y = pair
    parents = tuple(sorted(graph.edges.parents[x]))
    if adjustment.rule == OWN:  # Its estimate is the same under all.
        return [parents]
    sets = parent_sets(graph.edges, x, graph.labels.names[x], most)
    if is_added and y in graph.edges.siblings[x] and not any(y in each for each in sets):
        sets.append(tuple(sorted((*parents, y))))
    return sets


def each_regression(
    graph: AnyGraph,
    estimand: Estimand,
    adjustment: Adjustment,
    modifiers: Given,
    contrasts: list[Contrast],
    sets: list[Given],
) -> Iterator[tuple[Given, Contrast, Regression | None]]:
    """The regression for each contrast and each of the parent `sets`; None if the effect is exactly 0."""
    x, y = estimand.treatment, estimand.target
    for contrast, parents in product(contrasts, sets):
        given = adjustment.given(graph.edges, x, parents, y)
        # What the treatment itself changes cannot modify its effect.
        below = descendants(with_parents(graph.edges, x, parents), x) if modifiers else {}
        usable = tuple(
            node for node in modifiers if node not in below and node != y and not estimand.data.is_grouping(node)
        )
        yield parents, contrast, None if given is None else Regression(given, usable, contrast)


def extreme_effects(regression: LeastSquares, graph: AnyGraph, treatment: int, targets: list[int]) -> np.ndarray:
    """Two rows: the smallest and the largest absolute possible effect on each target."""
    extremes = np.array([np.full(len(targets), np.inf), np.zeros(len(targets))])
    for parents in parent_sets(graph.edges, treatment, graph.labels.names[treatment], limits.PARENT_SETS):
        sizes = np.abs(regression.fit(treatment, np.array(targets), parents).estimates)
        extremes[:] = np.minimum(extremes[0], sizes), np.maximum(extremes[1], sizes)
    return extremes
