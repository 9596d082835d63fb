"""Whether treated and untreated rows are alike enough in their covariates to be compared."""

from __future__ import annotations

import numpy as np

from itc_plugin.data.dataset import Dataset
from itc_plugin.data.residuals import HeldFixed
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.slopes import TREATMENT
from itc_plugin.inference.fit.bends import bends_of

# A group reaches as far as all but this share of its rows, so that a stray one does not make an overlap.
_STRAYS = 0.002
# Overlap is said to fail if more than this share of the rows has no counterpart.
_MOST_UNMATCHED = 0.25
# A score that is fitted to fewer rows a column than this, in the smaller group, parts the groups by chance.
_ROWS_A_COLUMN = 10
# A small group has a short range by chance. So where it is absent, an even spread must have put this many of its rows.
_FEWEST_ABSENT = 12
# Scores that differ by less than this are equal but for rounding.
_TIE = 1e-9


def _reach(fixed: HeldFixed, scores: np.ndarray, in_group: np.ndarray) -> float:
    """The highest score in a group, but for its strays."""
    own = np.sort(scores[in_group])[::-1]
    allowed = _STRAYS * fixed.total(in_group)
    return next(score for score in own.tolist() if fixed.total(in_group & (scores >= score)) > allowed)


def _beyond_by_score(fixed: HeldFixed, given: list[int], control: np.ndarray, treated: np.ndarray) -> np.ndarray:
    """The rows whose covariates point to their own group more than those of any row in the other do."""
    part, unmatched = fixed.data, np.zeros(len(treated), bool)
    most_columns = min(fixed.total(control), fixed.total(treated)) / _ROWS_A_COLUMN
    fits = (HeldFixed(part, given, more) for more in (bends_of(part, given), None))
    fit = next((each for each in fits if part.n_rows - each.spare_rows - 1 <= most_columns), None)
    if fit is None:
        return unmatched
    sides = treated.astype(float) - control
    scores = sides - fit.left_of(sides[:, None])[:, 0]
    for own, other, towards_own in ((treated, control, scores), (control, treated, -scores)):
        beyond = own & (towards_own > _reach(fixed, towards_own, other) + _TIE)
        if fixed.total(beyond) / fixed.total(own) * fixed.total(other) >= _FEWEST_ABSENT:
            unmatched |= beyond
    return unmatched


def _in_levels_of_one_group(
    fixed: HeldFixed, codes: np.ndarray, control: np.ndarray, treated: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each row: whether its level lacks the other group, and how likely that would be by chance."""
    is_alone = ~np.isin(codes, np.intersect1d(codes[control], codes[treated]))
    of_treated, of_control = (fixed.total(group) / fixed.data.n_rows for group in (treated, control))
    others_in_level = fixed.cases_alike(codes) - 1
    return is_alone, np.where(treated, 1 - of_control, 1 - of_treated) ** others_in_level


def share_unmatched(part: Dataset, given: list[int], contrast: Contrast, units: object) -> float | None:
    """The share of the `units` that have no counterpart in the other group; None if it is small."""
    if not (given and part.levels[TREATMENT]):
        return None
    fixed = HeldFixed(part)
    treatment = fixed.values(TREATMENT)
    control, treated = (treatment == code for code in contrast.codes or part.distribution(TREATMENT).values)
    unmatched = _beyond_by_score(fixed, [node for node in given if not part.is_grouping(node)], control, treated)
    counted = {"att": treated, "atc": control}.get(units if isinstance(units, str) else "ate", treated | control)
    shares = [float(fixed.total(unmatched & counted) / fixed.total(counted))]
    for codes in (fixed.values(node) for node in given if part.is_grouping(node)):
        is_alone, chance = _in_levels_of_one_group(fixed, codes, control, treated)
        observed, expected = (float(fixed.total(each * counted) / fixed.total(counted)) for each in (is_alone, chance))
        shares.append(observed if observed - expected > _MOST_UNMATCHED else 0)
    return max(shares) if max(shares) > _MOST_UNMATCHED else None
