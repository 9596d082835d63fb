"""Whole tables that sum up cases and hold none: a correlation matrix, and a frequency table."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import is_whole

# The two halves of a matrix may differ by this share, from rounding.
_ASYMMETRY = 1e-6
# Frequency tables are not looked for from this width on, or past this length, to bound the time.
_TOO_WIDE, _LONGEST = 60, 1_000_000
# Most tables of cases repeat a row this early, which saves a look at the rest.
_FIRST_ROWS = 1_000
# How many pairs of equal rows chance must have given, for it to be telling that there are none. A column with a name
# such as "count" is a sign in itself.
_REPEATS_IF_NAMED, _REPEATS_IF_NOT = 1, 10
# Proportions that were rounded add up to within this share of 1, or of 100.
_ROUNDING_OF_SUM = 0.005

_COUNT = re.compile(r"(?i)n|0|(.*[\W_])?(count|counts|freq|frequency|weight|cases|number|size|total|anzahl|effectif)")


def refuse_matrix(draft: Draft) -> None:
    """A symmetric square with a positive diagonal, perhaps with one half empty or beside a column of names."""
    n_rows, width = draft.values.shape
    if n_rows < 2 or width - n_rows not in (0, 1):
        return
    square = draft.values[:, width - n_rows :]
    is_mirrored = np.isclose(square, square.T, rtol=_ASYMMETRY, atol=0)
    is_on_one_side = np.isnan(square) != np.isnan(square.T)
    if (is_mirrored | is_on_one_side).all() and (square.diagonal() > 0).all():
        kind = "correlation" if np.allclose(square.diagonal(), 1) else "covariance"
        raise DataError(
            f"This is a {kind} matrix, and a table is read as one row a case. "
            "Pass Covariance(matrix, n_rows=...), or the rows that it was computed from."
        )


def _are_proportions(values: np.ndarray) -> bool:
    return not is_whole(values) and any(abs(values.sum() / whole - 1) < _ROUNDING_OF_SUM for whole in (1, 100))


def note_frequencies(draft: Draft) -> Findings:
    """One column of counts or proportions, beside combinations of categories that never repeat, as chance would."""
    width = len(draft.used_places())
    if not 2 < width < _TOO_WIDE or len(draft.values) > _LONGEST or width - len(draft.discrete()) > 1:
        return ()
    if draft.weights is not None:  # Some rows stand for several cases, so combinations do repeat.
        return ()
    used = draft.used()
    continuous = [column for column in used if column.levels == 0]
    named = [column for column in used if _COUNT.fullmatch(str(column.name))]
    weights = [column for column in used if not column.categories and _are_proportions(draft.values_of(column))]
    suspect = (continuous or weights or named or used)[-1]
    counts = draft.values_of(suspect)
    if suspect.categories or not (counts >= 0).all():
        return ()
    are_proportions = _are_proportions(counts)
    if not are_proportions and not (is_whole(counts) and counts.max() >= 2):
        return ()
    others = pd.DataFrame(draft.block_of([column for column in used if column is not suspect]))
    if others[:_FIRST_ROWS].duplicated().any() or others.duplicated().any():
        return ()
    if are_proportions:
        return found(Kind.TABLE_OF_PROPORTIONS, column=suspect.name)
    chance_of_equal_rows = np.prod([(others[place].value_counts(normalize=True) ** 2).sum() for place in others])
    repeats_by_chance = chance_of_equal_rows * len(others) ** 2 / 2
    if repeats_by_chance > (_REPEATS_IF_NAMED if suspect in named else _REPEATS_IF_NOT):
        return found(Kind.FREQUENCY_TABLE, column=suspect.name)
    return ()
