"""Tests and intervals that hold their level when the target's spread differs between arms of unequal size.

The errors are a sandwich (HC2), with Satterthwaite's degrees of freedom. For two arms that is close to Welch's test.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr

from itc_plugin.data.correlations import EXACT, whitening
from itc_plugin.data.forms import NONE, SKEWED, Conditions, FormRows, Forms
from itc_plugin.data.stats.independence import Given

# With fewer degrees of freedom than this, an arm has too few rows to show its own spread.
_LEAST_FREEDOM = 4
# A tested column that the covariates leave less than this share of is determined by them.
_NOTHING_LEFT = 1e-9


class Sandwich(NamedTuple):
    """Slopes with their errors and degrees of freedom, and the p-value of all together."""

    slopes: np.ndarray
    errors: np.ndarray
    freedoms: np.ndarray
    p_value: float


def _basis(columns: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Orthonormal columns with the same span."""
    scaled = columns / np.sqrt(np.maximum(counts @ columns**2, EXACT))
    return scaled @ whitening(scaled.T @ (scaled * counts[:, None]))


def _joint_p_value(slopes: np.ndarray, covariance: np.ndarray, rank: int, freedom: float) -> float:
    """Wald's statistic, referred to Hotelling's law."""
    statistic, lower = slopes @ np.linalg.pinv(covariance, hermitian=True) @ slopes, max(freedom - rank + 1, 1)
    return float(fdtrc(rank, lower, statistic * lower / (rank * freedom)))


def sandwich(rows: FormRows, target: int, tested: np.ndarray, given: np.ndarray) -> Sandwich | None:
    """Regress one column on the `tested` and the `given` ones. None if the rows cannot show those slopes."""
    counts = rows.counts.astype(float)
    basis = _basis(rows.columns[:, [-1, *given[given != NONE]]], counts)
    whole = rows.columns[:, [*tested[tested != NONE], target]]
    left = whole - basis @ (basis.T @ (whole * counts[:, None]))
    left[:, counts @ left**2 <= _NOTHING_LEFT * (counts @ whole**2)] = 0
    own, outcome = left[:, :-1], left[:, -1]
    products = own.T @ (own * counts[:, None])
    inverse = np.linalg.pinv(products, _NOTHING_LEFT, hermitian=True)
    rank = round(np.trace(inverse @ products))
    freedom = counts.sum() - basis.shape[1] - rank
    if not rank or freedom < 1 or not outcome.any():
        return None

    influence = own @ inverse
    slopes = influence.T @ (outcome * counts)
    squares = np.maximum((outcome - own @ slopes) ** 2, EXACT**2)
    leverage = (basis**2).sum(axis=1) + (influence * own).sum(axis=1)
    robust = influence.T @ (influence * (counts * squares / np.maximum(1 - leverage, _NOTHING_LEFT))[:, None])
    pooled = inverse * (counts @ squares) / freedom
    is_used = own.any(axis=0)
    effective = (counts @ influence[:, is_used] ** 2) ** 2 / (counts @ influence[:, is_used] ** 4)
    freedoms = np.full(len(slopes), freedom)
    freedoms[is_used] = np.clip(effective - 1, 1, freedom)

    pooled_p_value = float(fdtrc(rank, freedom, slopes @ products @ slopes / rank / (counts @ squares / freedom)))
    if freedoms.min() - rank + 1 < _LEAST_FREEDOM:
        return Sandwich(slopes, np.sqrt(pooled.diagonal()), np.full(len(slopes), freedom), pooled_p_value)
    variances, p_value = robust.diagonal(), _joint_p_value(slopes, robust, rank, freedoms.min())
    # In a skewed target, an arm that is low by chance also looks less spread, and a rare event may not occur in it.
    skewness = (counts @ outcome**3) * np.sqrt(counts.sum()) / (counts @ outcome**2) ** 1.5
    if abs(skewness) > SKEWED:
        variances, p_value = np.maximum(variances, pooled.diagonal()), max(p_value, pooled_p_value)
    return Sandwich(slopes, np.sqrt(variances), freedoms, p_value)


def raw_slopes(forms: Forms, rows: FormRows, treatment: int, target: int, given: Given) -> Sandwich | None:
    """In the user's units: that of a number, or those of each category against the first."""
    layout = rows.layout
    x, y = layout.places([treatment, target])
    fit = sandwich(rows, layout.raw[y, 0], layout.raw[x], layout.raw[layout.places(np.array(given, int))].ravel())
    if fit is None:
        return None
    unit = forms[target].unit / forms[treatment].unit
    return fit._replace(slopes=fit.slopes * unit, errors=fit.errors * unit)


def between_arms(forms: Forms, pair: tuple[int, int], given: Given, codes: tuple[float, float]) -> Sandwich | None:
    """The one slope of a treatment: for a unit more or, with categories, for the second of `codes` over the first."""
    treatment, target = pair
    rows, categories, place = forms.rows(np.unique([*pair, *given]), None), forms[treatment].categories, 0
    if categories is not None:
        own = rows.layout.raw[rows.layout.places([treatment])[0], : len(categories) - 1]
        control, treated = np.searchsorted(categories, codes).tolist()
        if control:  # The first category takes the control's indicator.
            rows.columns[:, own[control - 1]] = 1 - rows.columns[:, own].sum(axis=1)
        place = (treated or control) - 1
    fit = raw_slopes(forms, rows, treatment, target, given)
    if fit is None:
        return None
    return Sandwich(fit.slopes[[place]], fit.errors[[place]], fit.freedoms[[place]], fit.p_value)


def made_robust(
    link: np.ndarray, forms: Forms, pair: tuple[int, int], given: Given, conditions: Conditions
) -> np.ndarray:
    """One `LINK` again, with sandwiches. A target of categories has no spread apart from its shares, and needs none."""
    treatment, target = pair
    if forms[target].categories is not None or not forms.data.has_real_rows or np.isnan(link["estimate"]):
        return link
    rows = forms.rows(np.unique([*pair, *given]), conditions)
    layout, link = rows.layout, link.copy()
    x, y, others = *layout.places(pair), layout.places(np.array(given, int))
    covariates = layout.raw[others].ravel()
    if forms[target].scores is not None:
        covariates = np.union1d(covariates, layout.line[others])

    line = sandwich(rows, layout.line[y, 0], layout.line[x], covariates)
    link["p_line"] = 1 if line is None else line.p_value
    if forms[treatment].can_bend:
        curve = sandwich(rows, layout.line[y, 0], layout.bends[x], np.append(covariates, layout.line[x]))
        link["p_curve"] = 1 if curve is None else curve.p_value
    if (raw := raw_slopes(forms, rows, treatment, target, given)) is not None:
        ratios = np.divide(np.abs(raw.slopes), raw.errors, out=np.zeros_like(raw.errors), where=raw.errors > 0)
        clearest = int(ratios.argmax())
        if raw.errors[clearest] > link["error"] and link["n_contrasts"] == 1:
            margin = (link["bound"] - link["strength"]) * raw.errors[clearest] / link["error"]
            link["bound"] = min(1, link["strength"] + margin)
        link["level"], link["freedom"] = clearest + 1, raw.freedoms[clearest]
        link["estimate"], link["error"] = raw.slopes[clearest], raw.errors[clearest]
        link["p_raw"] = min(1, 2 * link["n_contrasts"] * stdtr(link["freedom"], -ratios[clearest]))
    return link
