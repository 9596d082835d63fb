"""Numbers such as -999 that stand for a missing value."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from itc_plugin.core.errors import listing
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import CODED_LEVELS
from itc_plugin.data.checks.set_values import conditions_naming, conditions_that_set, held_value, rows_outside

# As survey and laboratory software writes them: 99, 998, -999.9 and their like.
_NEAR_POWERS = [10.0**digits - less for digits in range(2, 10) for less in (1, 2, 3)]
_EITHER_SIGN = [*_NEAR_POWERS, 7777, 8888, 9, 99.9, 99.99, 999.9, 999.99, 9999.9]
_CODES = sorted([-1, *_EITHER_SIGN, *(-code for code in _EITHER_SIGN)])
_CODE_ARRAY = np.array(_CODES)

# A code of one digit is also an everyday number. So it must come this often, and in one case of so many.
_ONE_DIGIT = 9
_FEWEST_REPEATS, _CASES_TO_A_REPEAT = 3, 200
# A code lies this many times the range of the real values beyond them, which a long tail seldom does.
_FAR_IN_RANGES = 2
# Below values that are never negative, less will do: this many of their usual steps, and for one digit this share
# of their range. Otherwise -1 may just be the lowest of some values around 0.
_NEGATIVE_IN_STEPS, _NEGATIVE_SHARE_OF_RANGE = 5, 0.1
# A 9 beside a scale that ends below this is a code if it is too common to be the tail of a count: it has this many
# cases, and this share of those at the top of the scale.
_SCALE_ENDS_BELOW = 7
_FEWEST_NINES, _NINES_TO_TOP = 8, 0.75
# An experiment with several settings gives each at least this part of an equal share. Gaps are seldom so many.
_SHARE_OF_A_SETTING = 0.5


def _codes_in(draft: Draft, column: Column, rows: np.ndarray) -> list[float]:
    """The values in some rows that look like codes, and lie apart from all others."""
    distinct, counts = draft.tally(column, rows)
    looks_like_code = np.isin(distinct, _CODE_ARRAY)
    real, real_counts = distinct[~looks_like_code], counts[~looks_like_code]
    if len(real) < 2 or not looks_like_code.any():
        return []
    lowest, highest = real[0], real[-1]
    span, step = highest - lowest, np.median(np.diff(real))
    fewest_repeats = max(_FEWEST_REPEATS, draft.cases(rows) // _CASES_TO_A_REPEAT)
    is_short_scale = len(real) > 2 and step == 1 and highest < _SCALE_ENDS_BELOW
    codes = []
    for value, count in zip(distinct[looks_like_code].tolist(), counts[looks_like_code].tolist()):
        distance = max(lowest - value, value - highest)
        is_far = distance > _FAR_IN_RANGES * span
        is_impossible = value < 0 <= lowest and distance > _NEGATIVE_IN_STEPS * step
        if abs(value) > _ONE_DIGIT:
            is_code = is_far or is_impossible
        elif value == 9 and is_short_scale and count >= max(_FEWEST_NINES, _NINES_TO_TOP * real_counts[-1]):
            is_code = True
        else:
            stands_out = (is_far and len(real) > 2) or (is_impossible and distance > _NEGATIVE_SHARE_OF_RANGE * span)
            is_code = stands_out and count >= fewest_repeats
        if is_code:
            codes.append(value)
    return codes


def _settings(draft: Draft, column: Column, condition: int) -> list[float]:
    """The values among which a condition seems to share out its cases, if they are few."""
    distinct, counts = draft.tally(column, np.asarray(draft.conditions == condition))
    if not 0 < len(distinct) <= CODED_LEVELS:
        return []
    return distinct[counts >= _SHARE_OF_A_SETTING * counts.mean()].tolist()


def _coded_cells(draft: Draft, column: Column) -> tuple[np.ndarray, list[str]]:
    """A mask of the cells that hold codes, and a note on each value that was spared as a setting though in doubt."""
    values = draft.values_of(column)
    seeming_codes = _codes_in(draft, column, np.ones(len(values), bool))
    conditions = conditions_that_set(draft, column, overlooking=_CODES)
    if draft.reading.arms is None or not conditions:
        return np.isin(values, seeming_codes), []
    # The other rows are judged by themselves, since a large setting would stretch the range and hide their codes.
    unset = rows_outside(draft, conditions)
    codes_when_unset = _codes_in(draft, column, unset)
    names, named_in = list(draft.reading.arms.targets), conditions_naming(draft, column)
    is_setting, notes = np.zeros(len(values), bool), []
    for condition in conditions:
        held = held_value(draft, column, condition, overlooking=_CODES)
        settings = [v for v in _settings(draft, column, condition) if v != held and v not in codes_when_unset]
        in_doubt = list(settings)
        if held is not None:
            settings.append(held)
            if condition not in named_in:  # The column may just as well not have been measured there.
                in_doubt.append(held)
        is_setting |= (draft.conditions == condition) & np.isin(values, settings)
        notes += [f"{value:.10g} in the condition {names[condition]!r}" for value in in_doubt if value in seeming_codes]
    elsewhere = ~is_setting & np.isin(values, _codes_in(draft, column, ~is_setting))
    return elsewhere | (unset & np.isin(values, codes_when_unset)), notes


def _ends_in_a_code(values: np.ndarray) -> np.ndarray:
    """For each column, whether its lowest or its highest value looks like a code."""
    ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    nearest = _CODE_ARRAY.take(_CODE_ARRAY.searchsorted(ends), mode="clip")
    return (nearest == ends).any(axis=0)


def _suspects(draft: Draft) -> list[Column]:
    conditions = draft.conditions
    if conditions is None:
        return draft.used_where(_ends_in_a_code(draft.values))
    in_each = [_ends_in_a_code(draft.values[conditions == condition]) for condition in np.unique(conditions)]
    return draft.used_where(np.any(in_each, axis=0))


def clear_codes(draft: Draft) -> Findings:
    """Make codes missing, except in a column that has a kind of its own, and where an experiment set them."""
    cleared: list[tuple[Hashable, str]] = []
    spared: list[tuple[Hashable, str]] = []
    for column in _suspects(draft):
        if column.has_own_kind or column.categories:
            continue
        cells, notes = _coded_cells(draft, column)
        if notes:
            spared.append((column.name, listing(notes)))
        if cells.any():
            values = draft.values_of(column)
            codes = listing(f"{code:.10g}" for code in np.unique(values[cells]).tolist())
            cleared.append((column.name, f"{codes} in {draft.cases(cells):,} of its cells"))
            draft.replace_values(column, np.where(cells, np.nan, values))
    return found_in(Kind.MISSING_CODES, cleared) + found_in(Kind.SET_LIKE_CODES, spared)
