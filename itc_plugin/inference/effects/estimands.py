"""The numbers behind `possible_effects` and `rank_pairs`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.left_out import Why
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.regression import LeastSquares, check_numeric, whitening
from itc_plugin.graphs.equivalence import with_parents
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.reach import descendants, search
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.ida import adjustment_sets
from itc_plugin.inference.effects.parent_sets import parent_sets


class Numbers(NamedTuple):
    """By default, those of an effect that the graph rules out."""

    estimate: float = 0.0
    std_error: float = 0.0
    ci_low: float = 0.0
    ci_high: float = 0.0
    p_value: float = 1.0
    n_rows: int | None = None


def numbers_of(estimate: float, error: float, freedom: float, n_rows: int) -> Numbers:
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
    p_value = float(2 * stdtr(freedom, -abs(estimate) / error)) if error else float(not estimate)
    return Numbers(estimate, error, estimate - margin, estimate + margin, p_value, n_rows)


class Regression(NamedTuple):
    """What one estimate adjusts for, the modifiers that the effect may vary with, and the values that it compares."""

    given: Given
    modifiers: Given
    contrast: Contrast


@dataclass(frozen=True)
class Estimand:
    """The effect of one node on another, in `data`, averaged over `units`: "ate", "att" or "atc"."""

    data: Dataset
    treatment: int
    target: int
    units: Any = "ate"

    def check(self) -> None:
        self._check_usable([self.treatment, self.target])
        check_numeric(self.data, [self.target])

    def in_valid_rows(self, graph: Graph) -> Estimand:
        """Without the conditions that set the target, or anything but the treatment that may lead to it."""
        data, edges, x, y = self.data, graph.edges, self.treatment, self.target
        assert data.design is not None
        above = search([x, y], lambda node: edges.parents[node] | edges.siblings[node]).keys() - {x}
        if not (conditions := data.design.sparing(above)):
            raise DataError(
                f"Every condition set {data.labels.names[y]!r} or something that may lead to it, so no rows show this "
                "effect undisturbed. Add rows in which nothing, or only the treatment, was set."
            )
        return replace(self, data=data.with_rows(data.in_conditions(conditions)))

    def by_cases(self) -> Estimand:
        """With one row a case, as DoWhy needs."""
        if self.data.is_made:
            raise DataError(
                "DoWhy's estimators need rows, and a covariance matrix has none. Use the default estimator."
            )
        return replace(self, data=self.data.expanded)

    def _check_usable(self, nodes: Iterable[int]) -> None:
        if (node := min(self.data.unusable.keys() & nodes, default=None)) is not None:
            raise DataError(
                f"Column {self.data.labels.names[node]!r} cannot be used: it is {self.data.unusable[node]}."
            )

    def rows(self, regression: Regression) -> Dataset:
        """The treatment, the target and the covariates that vary, in that order, on the rows that have them all."""
        constant = {node for node, reason in self.data.unusable.items() if reason.why is Why.CONSTANT}
        others = [v for v in dict.fromkeys(regression.given + regression.modifiers) if v not in constant]
        self._check_usable(others)
        part = self.data.own_rows([self.treatment, self.target, *others])
        varies = np.ptp(part.values, axis=0) > 0 if part.n_rows >= FEWEST_ROWS else np.zeros(2, bool)
        if not varies[:2].all():
            raise DataError(
                f"Only {part.n_rows:,} complete rows have {quoted(part.labels.names)}, too few to estimate from. Fill "
                "in the missing cells."
            )
        return part if varies.all() else part.with_columns(np.flatnonzero(varies).tolist())

    def among(self, part: Dataset, nodes: Given) -> list[int]:
        return [part.labels.index[name] for name in self.data.labels.of(nodes) if name in part.labels.index]

    def least_squares(self, regression: Regression) -> Numbers:
        part, contrast = self.rows(regression), regression.contrast
        given, modifiers = self.among(part, regression.given), self.among(part, regression.modifiers)
        if modifiers or part.levels[0] > 2:
            return self._by_design(part, given, modifiers, contrast)
        fit = LeastSquares(part).fit(0, np.array([1]), given)
        return numbers_of(
            float(fit.estimates[0]) * contrast.step, float(fit.errors[0]) * abs(contrast.step), fit.freedom, part.n_rows
        )

    def _by_design(self, part: Dataset, given: list[int], modifiers: list[int], contrast: Contrast) -> Numbers:
        """DoWhy's regression: the treatment, the covariates, and the treatment times each modifier."""
        x, y, columns = part.values[:, 0], part.values[:, 1], part.correlations.values
        levels = np.unique(x)[1:] if part.levels[0] > 2 else None
        if levels is not None and not np.isin(contrast.codes or (), x).all():
            raise DataError(
                f"The complete rows lack one of the levels {quoted(contrast.names)}. Fill in missing cells."
            )

        def terms(values: np.ndarray) -> np.ndarray:
            own = values[:, None] if levels is None else values[:, None] == levels
            factors = np.column_stack([np.ones(len(x)), columns[:, part.columns_of(modifiers)]])
            return (own[:, :, None] * factors[:, None, :]).reshape(len(x), -1)

        design = np.column_stack([terms(x), columns[:, part.columns_of(given)]])
        weights = np.ones(len(x)) if part.weights is None else part.weights
        roots, n_rows = np.sqrt(weights), part.n_rows
        design = (design - np.average(design, axis=0, weights=weights)) * roots[:, None]
        y = (y - np.average(y, weights=weights)) * roots
        scales = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        white = whitening((design / scales).T @ (design / scales)) / scales[:, None]
        basis, (control, treated) = design @ white, contrast.codes or (0.0, 1.0)
        units = {"att": x == treated, "atc": x == control}.get(self.units, np.ones(len(x), bool))
        changes = (terms(np.full(len(x), treated)) - terms(np.full(len(x), control)))[units]
        directions, fitted = changes @ white[: changes.shape[1]], basis.T @ y
        freedom, effects = n_rows - basis.shape[1] - 1, directions @ fitted
        if freedom < 1 or not units.any():
            raise DataError(f"{n_rows:,} rows are too few for this effect. Use more rows, or fewer modifiers.")
        # A sandwich, since the spread may differ between levels, and the doubt about the modifiers' mean.
        mean = partial(np.average, axis=0, weights=weights[units])
        influence, effect = (basis @ mean(directions)) * (y - basis @ fitted) / roots, float(mean(effects))
        variance = influence @ influence * n_rows / freedom + mean((effects - effect) ** 2) / weights[units].sum()
        return numbers_of(effect, math.sqrt(variance), freedom, n_rows)


def each_regression(
    graph: Graph, estimand: Estimand, adjustment: str, modifiers: Given, contrasts: list[Contrast], most: int
) -> Iterator[tuple[Given, Contrast, Regression | None]]:
    """The regression for each contrast and each of up to `most` parent sets; None if the effect is exactly 0."""
    x, y = estimand.treatment, estimand.target
    for contrast, parents in product(contrasts, parent_sets(graph.edges, x, graph.labels.names[x], most)):
        (given,) = adjustment_sets(graph.edges, x, parents, [y], adjustment, skip_non_ancestors=False)
        # What the treatment itself changes cannot modify its effect.
        below = descendants(with_parents(graph.edges, x, parents), x) if modifiers else {}
        usable = tuple(node for node in modifiers if node not in below and node != y)
        yield parents, contrast, None if given is None else Regression(given, usable, contrast)


def extreme_effects(regression: LeastSquares, graph: Graph, treatment: int, targets: list[int]) -> np.ndarray:
    """Two rows: the smallest and the largest absolute possible effect on each target."""
    extremes = np.array([np.full(len(targets), np.inf), np.zeros(len(targets))])
    for parents in parent_sets(graph.edges, treatment, graph.labels.names[treatment], limits.PARENT_SETS):
        sizes = np.abs(regression.fit(treatment, np.array(targets), parents).estimates)
        extremes[:] = np.minimum(extremes[0], sizes), np.maximum(extremes[1], sizes)
    return extremes
