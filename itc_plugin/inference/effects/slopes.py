"""The one column whose slope is the effect, and what a regression on it finds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.filling.pooling import Estimate
from itc_plugin.data.residuals import HeldFixed
from itc_plugin.data.stats.regression import no_variation
from itc_plugin.inference.effects.contrasts import Contrast

# Where the two stand among the columns of the data for one estimate.
TREATMENT, TARGET = 0, 1


class Numbers(NamedTuple):
    """Those of a `PossibleEffect`; by default, of an effect that the graph rules out."""

    estimate: float = 0.0
    std_error: float = 0.0
    ci_low: float = 0.0
    ci_high: float = 0.0
    p_value: float = 1.0
    n_rows: int | None = None
    robustness_value: float | None = None
    first_stage_f: float | None = None
    overidentification_p: float | None = None


def numbers_of(estimate: float, error: float, freedom: float, n_rows: int) -> Numbers:
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
    p_value = float(2 * stdtr(freedom, -abs(estimate) / error)) if error else float(not estimate)
    return Numbers(estimate, error, estimate - margin, estimate + margin, p_value, n_rows)


def robustness_value(estimate: float, error: float, spare_rows: float) -> float:
    """The share of what is left in both the treatment and the target that a confounder must explain to undo an effect.

    >>> round(robustness_value(0.097316, 0.023257, 783), 4)  # Darfur, in Cinelli and Hazlett (2020)
    0.1388
    """
    return 2 / (1 + math.sqrt(1 + 4 * spare_rows * (error / estimate) ** 2)) if estimate else 0.0


class OwnColumn(NamedTuple):
    """The treatment as one column of `values`, whose slope times `step` is the effect.

    Attributes:
        left: What is left of it once the covariates and the `other_levels` are held `fixed`.
        other_levels: Indicators of a treatment's categories but the two that are compared.
    """

    values: np.ndarray
    left: np.ndarray
    step: float
    other_levels: np.ndarray
    fixed: HeldFixed


def own_column(part: Dataset, given: list[int], contrast: Contrast, more: np.ndarray | None = None) -> OwnColumn:
    """`more` are further columns to hold fixed."""
    values, step = HeldFixed(part).values(TREATMENT)[:, None], contrast.step
    other_levels = values[:, :0]
    if part.levels[TREATMENT] > 2:
        other_levels = values == np.setdiff1d(part.distribution(TREATMENT).values, contrast.ends)
        values, step = (values == contrast.ends[1]).astype(float), 1
    fixed = HeldFixed(part, given, other_levels if more is None else np.hstack([other_levels, more]))
    left = fixed.left_of(values)
    if fixed.spare_rows < 2 or not left.any():
        raise no_variation(part, TREATMENT, given)
    if not fixed.left_of(fixed.columns([TARGET])).any() and any(map(part.is_grouping, given)):
        raise no_variation(part, TARGET, given)
    return OwnColumn(values, left, step, other_levels, fixed)


def slope_of(own: OwnColumn) -> Estimate:
    """The effect on the target, with the classical error."""
    fixed = own.fixed
    target, size = fixed.left_of(fixed.columns([TARGET])), fixed.products(own.left).item()
    slope, freedom = fixed.products(own.left, target).item() / size, fixed.spare_rows - 1
    unexplained = fixed.products(target - slope * own.left).item()
    return Estimate(slope * own.step, math.sqrt(unexplained / freedom / size) * abs(own.step), freedom)
