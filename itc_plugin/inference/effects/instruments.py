"""Two-stage least squares, with an interval that keeps its level however weak the instruments are.

An effect b fits the rows if the instruments do not predict target - b · treatment (Anderson and Rubin 1949). What they
explain of that, and what they would explain by chance, are both quadratic in b. So the interval has a closed form.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtrc, fdtrc, fdtri

from itc_plugin.core.errors import DataError
from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.inference.effects.slopes import TARGET, TREATMENT, Numbers, OwnColumn, numbers_of

# Below this first-stage F the estimate leans towards that of least squares (Staiger and Stock 1997).
WEAK_F = 10
# Several instruments are said to disagree at this level.
DISAGREEING = 0.01
# A robust error this many times the classical one is more than chance makes it, and takes its place.
_UNEQUAL_SPREAD = 1.15
# Instruments that explain less than this share of the treatment explain nothing but rounding.
_NOTHING = 1e-20


class _Sums(NamedTuple):
    """Two by two sums of products, of the treatment and then the target.

    Attributes:
        explained: By the instruments.
        by_chance: What one instrument would explain if it were tied to neither.
    """

    explained: np.ndarray
    by_chance: np.ndarray
    n_instruments: int
    freedom: int

    def f_of(self, weights: tuple[float, float]) -> float:
        """The instruments' F for a weighted sum of the two."""
        explained, by_chance = (float(weights @ sums @ weights) for sums in (self.explained, self.by_chance))
        return explained / by_chance / self.n_instruments if by_chance > 0 else math.inf

    def fitting_effects(self) -> tuple[float, float] | None:
        """The least and the greatest effect that the test does not reject; None if it rejects all."""
        bar = self.n_instruments * fdtri(self.n_instruments, self.freedom, CONFIDENCE)
        (a, b), (_, c) = (self.explained - bar * self.by_chance).tolist()
        if a <= 0:  # The instruments may not move the treatment at all.
            return -math.inf, math.inf
        if b * b < a * c:
            return None
        return (b - math.sqrt(b * b - a * c)) / a, (b + math.sqrt(b * b - a * c)) / a


def two_stages(own: OwnColumn, instruments: list[int], *, is_robust: bool = False) -> Numbers:
    """The errors allow for unequal spread if it `is_robust`, as in a trial, or if that clearly widens them."""
    fixed, part = own.fixed, own.fixed.data
    x = part.labels.names[TREATMENT]
    if part.levels[TREATMENT] > 2:
        raise DataError(
            f"{x!r} has more than two categories, and an instrument gives the effect of one number. Keep two of them "
            f"or, if its values are amounts, pass kinds={{{x!r}: 'continuous'}}."
        )
    pair = fixed.left_of(fixed.columns([TREATMENT, TARGET]))
    basis = fixed.orthonormal(fixed.left_of(fixed.columns(instruments)))
    ties, count = fixed.products(basis, pair), basis.shape[1]
    explained, freedom = ties.T @ ties, fixed.spare_rows - count
    if freedom < 1 or explained[0, 0] <= _NOTHING * fixed.products(pair)[0, 0]:
        raise DataError(
            f"In these {part.n_rows:,} rows the instruments do not move {x!r} at all, given what is held fixed. "
            "Check that they vary, or use others."
        )

    slope = float(explained[0, 1] / explained[0, 0])
    errors = pair[:, 1] - slope * pair[:, 0]
    squared_errors = errors**2
    variance = fixed.total(squared_errors) / explained[0, 0]
    robust_variance = part.n_rows * fixed.total(squared_errors * (basis @ ties[:, 0]) ** 2) / explained[0, 0] ** 2
    unexplained = pair - basis @ ties
    by_chance = fixed.products(unexplained) / freedom
    if part.has_real_rows and (is_robust or robust_variance > _UNEQUAL_SPREAD**2 * variance):
        leverage, variance = (basis**2).sum(axis=1, keepdims=True), robust_variance
        by_chance = fixed.products(unexplained * leverage, unexplained) * part.n_rows / freedom / count
    sums = _Sums(explained, by_chance, count, freedom)
    usual = numbers_of(slope, math.sqrt(variance / (fixed.spare_rows - 1)), fixed.spare_rows - 1, part.n_rows)

    low, high = sums.fitting_effects() or (slope, slope)
    p_value, disagreement = float(fdtrc(count, freedom, sums.f_of((0, 1)))), None
    if count > 1:
        # Instruments that disagree leave few effects that fit, or none. That must not pass for precision.
        low, high, p_value = min(low, usual.ci_low), max(high, usual.ci_high), max(p_value, usual.p_value)
        disagreement = float(chdtrc(count - 1, max(count * sums.f_of((-slope, 1)), 0)))
        if disagreement < DISAGREEING and part.has_real_rows:  # Unequal spread can feign that (Wooldridge 1995).
            disagreement = max(disagreement, fixed.p_of_link(basis @ null_space(ties[:, :1].T), errors))
    low, high = sorted((low * own.step, high * own.step))
    return Numbers(
        estimate=slope * own.step,
        std_error=usual.std_error * abs(own.step),
        ci_low=low,
        ci_high=high,
        p_value=p_value,
        n_rows=part.n_rows,
        first_stage_f=sums.f_of((1, 0)),
        overidentification_p=disagreement,
    )
