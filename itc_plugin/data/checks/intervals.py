"""Numbers that were cut into intervals before they came here. Holding such a column fixed leaves some confounding."""

from __future__ import annotations

import re

import numpy as np

from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.overlaps import common_rows

_NUMBER = r"-?(\d[\d.,e+]*|inf)"
_UNIT = r"( ?[a-z%]{1,6})?"
# As pandas and R write one, perhaps after the name of a dummy; and as people do.
_INTERVAL = re.compile(
    rf"(?i)(.*[_ ])?[(\[] ?{_NUMBER}(-\d+)?, ?{_NUMBER}(-\d+)? ?[)\]]"
    rf"|\$?\d[\d.,]*{_UNIT} ?(-|–|to) ?\$?\d[\d.,]*{_UNIT}"
    rf"|([<>≤≥]=?|under|over|below|above) ?\$?\d[\d.,]*{_UNIT}|\$?\d[\d.,]*{_UNIT} ?(\+|or more|and over){_UNIT}"
)
# This share of the labels must be intervals, which leaves room for one such as "unknown".
_SHARE_OF_LABELS = 0.7
# So many rows are enough to tell whether the numbers that were cut are in the table too.
_ROWS = 2_000


def _has_intervals(column: Column) -> bool:
    count = sum(bool(_INTERVAL.fullmatch(str(label))) for label in column.categories)
    return count >= max(2, _SHARE_OF_LABELS * len(column.categories))


def _was_cut_from(pair: np.ndarray) -> bool:
    """Whether each category of the first column is one stretch of the second."""
    codes, numbers = common_rows(pair).T
    return bool(0 < np.count_nonzero(np.diff(codes[np.argsort(numbers)])) < len(np.unique(codes)))


def cut_into_intervals(draft: Draft) -> Findings:
    """It does no harm where the numbers are in the table too."""
    cut = [column for column in draft.discrete() if _has_intervals(column)]
    if not cut:
        return ()
    rows = draft.values[:: -(-len(draft.values) // _ROWS)]
    numeric = [column.place for column in draft.used() if not column.levels]
    alone = [each for each in cut if not any(_was_cut_from(rows[:, [each.place, place]]) for place in numeric)]
    return found_in(Kind.CUT_INTO_INTERVALS, [column.variable for column in alone])
