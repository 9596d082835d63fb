"""Whether a straight line misses a curve, in the treatment or in what is adjusted for."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from itc_plugin.data.dataset import Dataset
from itc_plugin.data.filling.pooling import Estimate
from itc_plugin.data.residuals import HeldFixed
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.slopes import TARGET, TREATMENT, own_column, slope_of

# The quantiles at which a spline has its knots, as Harrell (2015) advises for five.
_KNOTS = (0.05, 0.275, 0.5, 0.725, 0.95)
# A curve is described by its slopes between these quantiles.
_LOW_MIDDLE_HIGH = (0.1, 0.5, 0.9)
# Covariates bend only while there are this many rows for each of their columns.
_ROWS_A_COLUMN = 15
# Of more covariates than this, those most tied to the target bend.
_MOST_BENT = 20
_LEVEL = 1e-4
# A curve matters if it is this share of all that the treatment explains, or moves the estimate by so many errors.
_LEAST_SHARE, _LEAST_ERRORS = 0.1, 2.0


def quantiles(part: Dataset, node: int, shares: tuple[float, ...]) -> np.ndarray:
    values, counts = part.distribution(node)
    return values[np.searchsorted(np.cumsum(counts), np.multiply(shares, counts.sum()))]


def _spline(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """What a natural cubic spline has beyond a line. With fewer than three knots that is nothing."""
    if len(knots) < 3:
        return np.empty((len(values), 0))
    cubes = (np.maximum(values[:, None] - knots, 0) / np.ptp(knots)) ** 3
    beyond = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1]) * np.ptp(knots)
    return beyond[:, :-1] - beyond[:, -1:]


def _is_amount(part: Dataset, node: int) -> bool:
    return not (part.levels[node] or part.is_grouping(node))


def _knots(part: Dataset, node: int) -> np.ndarray:
    return np.unique(quantiles(part, node, _KNOTS)) if _is_amount(part, node) else np.empty(0)


def bends_of(part: Dataset, nodes: list[int]) -> np.ndarray:
    """The columns that let some covariates bend; none if the rows are too few."""
    plain = HeldFixed(part)
    amounts = [node for node in nodes if _is_amount(part, node)]
    if len(amounts) > _MOST_BENT:
        columns = plain.left_of(plain.columns(amounts))
        ties = np.abs(plain.products(columns, plain.left_of(plain.columns([TARGET])))[:, 0])
        ties /= np.sqrt(np.maximum(plain.total(columns**2), np.finfo(float).tiny))
        amounts = [amounts[place] for place in np.argsort(-ties)[:_MOST_BENT]]
    bends = np.hstack([plain.columns([]), *(_spline(plain.values(node), _knots(part, node)) for node in amounts)])
    return bends if _ROWS_A_COLUMN * (bends.shape[1] + len(part.columns_of(nodes))) <= part.n_rows else bends[:, :0]


def _clearly_predict(fixed: HeldFixed, columns: np.ndarray) -> bool:
    return fixed.p_of_link(columns, fixed.left_of(fixed.columns([TARGET]))[:, 0]) < _LEVEL


class Stretch(NamedTuple):
    """How much a curve changes between two values of the treatment."""

    start: float
    end: float
    change: float


def curve_of_treatment(part: Dataset, given: list[int], contrast: Contrast) -> list[Stretch]:
    """If a curve matters, its change over the contrast or, without one, over the lower and the upper values."""
    knots = _knots(part, TREATMENT)
    if len(knots) < 3:
        return []
    bends = bends_of(part, given)
    with_line = HeldFixed(part, [*given, TREATMENT], bends)
    if not _clearly_predict(with_line, _spline(with_line.values(TREATMENT), knots)):
        return []
    own = own_column(part, given, contrast, bends)
    fixed, line = own.fixed, slope_of(own)

    def terms(values: np.ndarray) -> np.ndarray:
        return np.column_stack([(values - knots[0]) / np.ptp(knots), _spline(values, knots)])

    curve, target = fixed.left_of(terms(fixed.values(TREATMENT))), fixed.left_of(fixed.columns([TARGET]))
    ties = fixed.products(curve, target)[:, 0]
    slopes = np.linalg.lstsq(fixed.products(curve), ties)[0]
    explained = float(slopes @ ties)
    gain = explained - (line.value / own.step) ** 2 * fixed.products(own.left).item()

    values = np.array(contrast.codes) if contrast.codes else np.unique(quantiles(part, TREATMENT, _LOW_MIDDLE_HIGH))
    changes = np.diff(terms(values) @ slopes)
    moves_estimate = contrast.codes is not None and abs(changes[0] - line.value) > _LEAST_ERRORS * line.error
    if not moves_estimate and gain < _LEAST_SHARE * explained:
        return []
    return [Stretch(*each) for each in zip(values.tolist(), values[1:].tolist(), changes.tolist())]


def with_curved_covariates(
    part: Dataset, given: list[int], estimate_with: Callable[[np.ndarray | None], Estimate]
) -> float | None:
    """The estimate with further columns that let the covariates bend, if they clearly do and that moves it."""
    bends = bends_of(part, given)
    if not bends.size:
        return None
    before, after = estimate_with(None), estimate_with(bends)
    if abs(after.value - before.value) <= _LEAST_ERRORS * max(before.error, after.error):
        return None
    is_clear = any(_clearly_predict(HeldFixed(part, nodes), bends) for nodes in (given, [*given, TREATMENT]))
    return after.value if is_clear else None


def has_curved_step(part: Dataset, given: list[int], mediators: list[int]) -> bool:
    """Whether a curve matters on the way through a front door: to a mediator, or from one to the target."""
    for mediator in (node for node in mediators if part.levels[node] <= 2):
        others = [node for node in mediators if node != mediator]
        for nodes in ([TREATMENT, mediator, *given], [mediator, TARGET, TREATMENT, *others, *given]):
            if curve_of_treatment(part.with_columns(nodes), list(range(2, len(nodes))), Contrast()):
                return True
    return False
