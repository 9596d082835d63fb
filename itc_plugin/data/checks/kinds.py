"""Signs of what a column of numbers is: a measurement, a few codes, or an identifier."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

# A numeric column with at most this many distinct values is a scale, or holds category codes. Months still fit.
CODED_LEVELS = 12
# With fewer cases to a value than this, the values may be few only because the rows are.
_CASES_TO_A_LEVEL = 4
# A glance at this many rows leaves room to see well over `CODED_LEVELS` values, and costs little on a wide table.
_GLANCE = 32
# Whole numbers that all lie between these are taken for years.
_FIRST_YEAR, _LAST_YEAR = 1500, 2100
# Measurements with this many pairs that are one apart lack a tie in about one table of 20,000.
_NEIGHBOURS_OF_SERIALS = 20
# A shorter table may have one row for each value of a measurement.
_FEWEST_SERIALS = 100

_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?(id|key|index|unnamed: \d+))|.*[a-z](Id|ID)")
_UNIT = re.compile(
    r"(?i)(subject|subj|participant|patient|person|respondent|household|family|firm|user)([\W_]?(no|nr))?"
)
_BETWEEN_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])")
_TIME = re.compile(
    r"(?i)(.*[\W_])?(t|time|trend|year|yr|quarter|month|week|day|hour|minute|second|date|period|wave|age|"
    r"jahr|ann[ée]e|an[oñ]o?|año|jaar|rok|год|年)s?([\W_].*)?"
)


def sampled_rows(values: np.ndarray) -> np.ndarray:
    """A few dozen evenly spaced rows."""
    return values[:: max(1, len(values) // _GLANCE)]


def plainly_continuous(values: np.ndarray) -> np.ndarray:
    """The columns that a sample shows to be measurements: many distinct values, and no sign of a row number.

    It only saves time, so it needs no weights: a look at all rows would say the same of each column that it marks.
    """
    sample = np.sort(sampled_rows(values).T, axis=1)
    steps = sample[:, 1:] - sample[:, :-1]
    is_varied = (steps > 0).sum(axis=1) > CODED_LEVELS
    has_fractions = (steps != np.rint(steps)).any(axis=1)
    has_no_gap = np.isfinite(sample[:, -1])  # NaN is sorted last.
    return is_varied & has_fractions & has_no_gap


def distinct_count(values: np.ndarray) -> int:
    return int(np.count_nonzero(~np.isnan(pd.unique(values))))


def is_whole(values: np.ndarray) -> bool:
    """Whether no number has decimals. Gaps do not count."""
    return not (values % 1 > 0).any()


def is_coded(n_distinct: int, n_cases: int) -> bool:
    """Whether so few values, repeated so often, are categories. Scale and offset play no part."""
    return n_distinct <= 2 or n_distinct <= min(CODED_LEVELS, n_cases // _CASES_TO_A_LEVEL)


def names_a_time(name: Hashable) -> bool:
    return bool(_TIME.fullmatch(_BETWEEN_WORDS.sub("_", str(name))))


def are_years(values: np.ndarray) -> bool:
    return bool(values.min() >= _FIRST_YEAR and values.max() <= _LAST_YEAR)


def is_identifier(name: Hashable, values: np.ndarray, *, is_needed: bool) -> bool:
    """Whether numbers that never repeat are whole, and were handed out or bear a name such as `patient_id`.

    Measurements would be equal half as often as they are one apart. So many neighbours and no tie show serial numbers,
    however many of those are absent. Years and other times are none: they may be the common cause of two trends.
    """
    present = values[~np.isnan(values)]
    if len(present) <= CODED_LEVELS or not is_whole(present):
        return False
    if _IDENTIFIER.fullmatch(str(name)):
        return True
    are_neighbours = np.diff(np.sort(present)) == 1
    may_guess = not is_needed and "rank" not in str(name).lower()  # Ranks are handed out too.
    are_serials = may_guess and len(present) >= _FEWEST_SERIALS and are_neighbours.sum() >= _NEIGHBOURS_OF_SERIALS
    return bool(are_serials or are_neighbours.all()) and not (names_a_time(name) or are_years(present))


def names_a_unit(name: Hashable, values: np.ndarray) -> bool:
    """Whole numbers under a name such as `patient_id` or `subject`, which say only whom a row is about."""
    text = str(name)
    if text.lower().endswith("index"):  # An index that repeats is a score, such as a body mass index.
        return False
    return bool(_IDENTIFIER.fullmatch(text) or _UNIT.fullmatch(text)) and is_whole(values)
