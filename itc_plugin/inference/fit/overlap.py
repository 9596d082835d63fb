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
# Scores that differ by less than this are equal but for rounding.
_TIE = 1e-9


def _reach(fixed: HeldFixed, scores: np.ndarray, in_group: np.ndarray) -> float:
    """The highest score in a group, but for its strays."""
    own = np.sort(scores[in_group])[::-1]
    allowed = _STRAYS * fixed.total(in_group)
    return next(score for score in own.tolist() if fixed.total(in_group & (scores >= score)) > allowed)


def share_unmatched(part: Dataset, given: list[int], contrast: Contrast, units: object) -> float | None:
    """The share of the `units` whose covariates point to their group more than any in the other do; None if small."""
    if not (given and part.levels[TREATMENT]):
        return None
    fixed = HeldFixed(part, given)
    treatment = fixed.values(TREATMENT)
    control, treated = (treatment == code for code in contrast.codes or part.distribution(TREATMENT).values)
    most_columns = min(fixed.total(control), fixed.total(treated)) / _ROWS_A_COLUMN
    if part.n_rows - fixed.spare_rows > most_columns:
        return None
    bent = HeldFixed(part, given, bends_of(part, given))
    if part.n_rows - bent.spare_rows <= most_columns:
        fixed = bent

    sides = treated.astype(float) - control
    scores = sides - fixed.left_of(sides[:, None])[:, 0]
    unmatched = treated & (scores > _reach(fixed, scores, control) + _TIE)
    unmatched |= control & (-scores > _reach(fixed, -scores, treated) + _TIE)
    counted = {"att": treated, "atc": control}.get(units if isinstance(units, str) else "ate", treated | control)
    share = float(fixed.total(unmatched & counted) / fixed.total(counted))
    return share if share > _MOST_UNMATCHED else None
