"""Tests and intervals that hold their level when the target's spread differs between arms of unequal size.

The errors are a sandwich (HC2), with Satterthwaite's degrees of freedom. For two arms that is close to Welch's test.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr

from itc_plugin.data.correlations import EXACT, whitening
from itc_plugin.data.curves import SKEWED
from itc_plugin.data.drawn_forms import completed
from itc_plugin.data.filling.pooling import Estimate, pooled_estimate, pooled_p_value
from itc_plugin.data.forms import NONE, Conditions, FormRows, Forms
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.sweeping import NOTHING_LEFT

# An arm in which one row carries more than this share of a contrast has too few rows to show its own spread.
_MOST_LEVERAGE = 0.21
# If no row carries this many times the average, the arms are alike in size.
_BALANCED = 1.5
# An arm is outnumbered if one of its rows carries this share, and this many times the average.
_SMALL_ARM, _OUTNUMBERED = 1 / 12, 3.0
# Nanoseconds for a fit: at the least, for each cell, for each product of two, and for the cube of its columns.
_FIT_WORK, _CELL_WORK, _PRODUCT_WORK, _CUBE_WORK = 2e5, 20, 0.15, 2


class Sandwich(NamedTuple):
    """Slopes with their errors and degrees of freedom, and the p-value of all together."""

    slopes: np.ndarray
    errors: np.ndarray
    freedoms: np.ndarray
    p_value: float
    has_outnumbered_arm: bool = False


def _basis(columns: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Orthonormal columns with the same span."""
    scaled = columns / np.sqrt(np.maximum(counts @ columns**2, EXACT))
    return scaled @ whitening(scaled.T @ (scaled * counts[:, None]))


def _joint_p_value(slopes: np.ndarray, covariance: np.ndarray, rank: int, freedom: float) -> float:
    """Wald's statistic, referred to Hotelling's law (Tipton and Pustejovsky 2015)."""
    statistic, lower = slopes @ np.linalg.pinv(covariance, hermitian=True) @ slopes, max(freedom - rank + 1, 1)
    return float(fdtrc(rank, lower, statistic * lower / (rank * (lower + rank - 1))))


def _one_by_one(fit: Sandwich) -> float:
    """The least p-value of the slopes, corrected for their number."""
    is_used = fit.errors > 0
    p_values = 2 * stdtr(fit.freedoms[is_used], -np.abs(fit.slopes[is_used]) / fit.errors[is_used])
    return min(1.0, float(p_values.min() * len(p_values)))


def _is_skewed(residuals: np.ndarray, counts: np.ndarray) -> bool:
    return bool(abs(counts @ residuals**3) * np.sqrt(counts.sum()) > SKEWED * (counts @ residuals**2) ** 1.5)


def _more_cautious(robust: Sandwich, pooled: Sandwich) -> Sandwich:
    return robust._replace(errors=np.maximum(robust.errors, pooled.errors), p_value=max(robust.p_value, pooled.p_value))


def sandwich(rows: FormRows, target: int, tested: np.ndarray, given: np.ndarray) -> Sandwich | None:
    """Regress one column on the `tested` and the `given` ones. None if the rows cannot show those slopes."""
    counts = rows.counts.astype(float)
    basis = _basis(rows.columns[:, [-1, *given[given != NONE]]], counts)
    whole = rows.columns[:, [*tested[tested != NONE], target]]
    left = whole - basis @ (basis.T @ (whole * counts[:, None]))
    left[:, counts @ left**2 <= NOTHING_LEFT * (counts @ whole**2)] = 0
    own, outcome = left[:, :-1], left[:, -1]
    products = own.T @ (own * counts[:, None])
    inverse = np.linalg.pinv(products, NOTHING_LEFT, hermitian=True)
    rank = round(np.trace(inverse @ products))
    freedom = counts.sum() - basis.shape[1] - rank
    if not rank or freedom < 1 or not outcome.any():
        return None

    influence = own @ inverse
    slopes = influence.T @ (outcome * counts)
    squares = np.maximum((outcome - own @ slopes) ** 2, EXACT**2)
    pooled = Sandwich(
        slopes=slopes,
        errors=np.sqrt(inverse.diagonal() * (counts @ squares) / freedom),
        freedoms=np.full(len(slopes), freedom),
        p_value=float(fdtrc(rank, freedom, slopes @ products @ slopes / rank / (counts @ squares / freedom))),
    )
    leverage = (influence * own).sum(axis=1)
    is_tiny = leverage.max() > _MOST_LEVERAGE
    is_balanced = leverage.max() < _BALANCED * rank / counts.sum()

    # Each row's residual is smaller than its error, and has only this share of its variance.
    share_left = 1 - leverage - (basis**2).sum(axis=1)
    weights = counts / np.maximum(share_left, NOTHING_LEFT)
    covariance = influence.T @ (influence * (weights * squares)[:, None])
    freedoms = inverse.diagonal() ** 2 / np.maximum(weights @ influence**4, np.finfo(float).tiny)
    joint_freedom = min(freedom, rank * (rank + 1) / (2 * weights @ leverage**2))
    robust = Sandwich(
        slopes=slopes,
        errors=np.sqrt(covariance.diagonal()),
        freedoms=np.clip(freedoms, 1, freedom),
        p_value=_joint_p_value(slopes, covariance, rank, joint_freedom),
        has_outnumbered_arm=leverage.max() > max(_SMALL_ARM, _OUTNUMBERED * rank / counts.sum()),
    )
    if is_tiny and not is_balanced:  # Their joint test would trust the spread of the tiny arm too much.
        return _more_cautious(robust._replace(p_value=_one_by_one(robust)), pooled)
    # In a skewed target, an arm that is low by chance also looks less spread, and a rare event may not occur in it.
    return _more_cautious(robust, pooled) if is_tiny or _is_skewed(outcome, counts) else robust


def raw_slopes(forms: Forms, rows: FormRows, treatment: int, target: int, given: Given) -> Sandwich | None:
    """In the user's units: that of a number, or those of each category against the first."""
    layout = rows.layout
    x, y = layout.places([treatment, target])
    fit = sandwich(rows, layout.raw[y, 0], layout.raw[x], layout.raw[layout.places(np.array(given, int))].ravel())
    if fit is None:
        return None
    unit = forms[target].unit / forms[treatment].unit
    return fit._replace(slopes=fit.slopes * unit, errors=fit.errors * unit)


def _indicators(rows: FormRows, treatment: int) -> np.ndarray:
    own = rows.layout.raw[rows.layout.places([treatment])[0]]
    return np.asarray(own[own != NONE])


def _against(rows: FormRows, treatment: int, control: int) -> FormRows:
    """The same with another of the treatment's categories as the control. The first takes over its indicator."""
    if not control:
        return rows
    own, columns = _indicators(rows, treatment), rows.columns.copy()
    columns[:, own[control - 1]] = 1 - columns[:, own].sum(axis=1)
    return rows._replace(columns=columns)


def _against_largest(forms: Forms, rows: FormRows, treatment: int) -> FormRows:
    """So that a test does not depend on which arm's name comes first."""
    if forms[treatment].categories is None:
        return rows
    sizes = rows.counts @ rows.columns[:, _indicators(rows, treatment)]
    return _against(rows, treatment, int(np.argmax([rows.counts.sum() - sizes.sum(), *sizes])))


def between_arms(forms: Forms, pair: tuple[int, int], given: Given, codes: tuple[float, float]) -> Sandwich | None:
    """The one slope of a treatment: for a unit more or, with categories, for the second of `codes` over the first."""
    treatment, target = pair
    rows, categories, place = forms.rows(np.unique([*pair, *given]), None), forms[treatment].categories, 0
    if categories is not None:
        control, treated = np.searchsorted(categories, codes).tolist()
        rows, place = _against(rows, treatment, control), (treated or control) - 1
    fit = raw_slopes(forms, rows, treatment, target, given)
    if fit is None:
        return None
    return Sandwich(fit.slopes[[place]], fit.errors[[place]], fit.freedoms[[place]], fit.p_value)


def work_of_product(forms: Forms, pair: tuple[int, int], modifier: int, given: Given) -> float:
    """About the nanoseconds that `p_of_product` takes."""
    treatment, target = (forms[node] for node in pair)
    width = treatment.n_raw * forms[modifier].n_raw + sum(forms[node].width for node in (pair[0], modifier, *given))
    each_row = width * (_CELL_WORK + _PRODUCT_WORK * width)
    return target.n_raw * (_FIT_WORK + forms.data.n_stored * each_row + _CUBE_WORK * width**3)


def p_of_product(forms: Forms, pair: tuple[int, int], modifier: int, given: Given) -> float:
    """Of the treatment's products with a modifier, beside every form of the two and of the nodes given."""
    forms = completed(forms, (*pair, modifier), given)[0]  # A product only raises a doubt, so one draw will do.
    treatment, target = pair
    rows = forms.rows(np.unique([*pair, modifier, *given]), None)
    layout, columns = rows.layout, rows.columns
    if not len(columns):  # Each two of these may share rows, and all of them none.
        return 1.0
    x, w, y = (own[own != NONE] for own in layout.line[layout.places([treatment, modifier, target])])
    held = layout.places([treatment, modifier, *given])
    products = (columns[:, x, None] * columns[:, None, w]).reshape(len(columns), -1)
    rows = rows._replace(columns=np.hstack([columns[:, :-1], products, columns[:, -1:]]))
    tested, covariates = layout.width + np.arange(products.shape[1]), np.union1d(layout.line[held], layout.others[held])
    fits = [sandwich(rows, column, tested, covariates) for column in y.tolist()]
    return min((fit.p_value * len(fits) for fit in fits if fit is not None), default=1.0)


def _robust_link(
    link: np.ndarray, forms: Forms, pair: tuple[int, int], given: Given, conditions: Conditions
) -> np.ndarray:
    treatment, target = pair
    rows = forms.rows(np.unique([*pair, *given]), conditions)
    layout, link = rows.layout, link.copy()
    x, y, others = *layout.places(pair), layout.places(np.array(given, int))
    covariates = layout.raw[others].ravel()
    if forms[target].scores is not None:
        covariates = np.union1d(covariates, layout.line[others])

    to_test = _against_largest(forms, rows, treatment)
    line = sandwich(to_test, layout.line[y, 0], layout.line[x], covariates)
    link["p_line"] = 1 if line is None else line.p_value
    # If such an arm is also the more spread, its few ranks can all be extreme on one side.
    if (
        line is not None
        and line.has_outnumbered_arm
        and (plain := raw_slopes(forms, to_test, treatment, target, given))
    ):
        link["p_line"] = max(line.p_value, plain.p_value)
    if forms[treatment].n_bends:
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


def made_robust(
    link: np.ndarray, forms: Forms, pair: tuple[int, int], given: Given, conditions: Conditions
) -> np.ndarray:
    """One `LINK` again, with sandwiches. A target of categories has no spread apart from its shares, and needs none."""
    if forms[pair[1]].categories is not None or not forms.data.has_real_rows or np.isnan(link["estimate"]):
        return link
    links = np.array([_robust_link(link, each, pair, given, conditions) for each in completed(forms, pair, given)])
    if len(links) == 1:
        return links[0]
    link = link.copy()
    link["level"], link["bound"] = np.bincount(links["level"]).argmax(), links["bound"].mean()
    alike = links[links["level"] == link["level"]]
    effect = pooled_estimate([Estimate(*each) for each in alike[["estimate", "error", "freedom"]].tolist()])
    link["estimate"], link["error"], link["freedom"] = effect
    link["p_raw"] = min(1, 2 * link["n_contrasts"] * stdtr(effect.freedom, -abs(effect.value) / effect.error))
    for name in ("p_line", "p_curve"):
        link[name] = pooled_p_value(links[name].tolist())
    return link
