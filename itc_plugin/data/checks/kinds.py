"""Decide what kind of variable each column of numbers is, from a sample of its rows where that settles it."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from itc_plugin.data.checks.cells import CODED_LEVELS

KINDS = ("continuous", "ordinal", "binary", "categorical", "ignore")

_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?(id|key|index|unnamed: \d+))|.*[a-z](Id|ID)")
_UNIT = re.compile(
    r"(?i)(subject|subj|participant|patient|person|respondent|household|family|firm|user)([\W_]?(no|nr))?"
)
_TIME = re.compile(
    r"(?i)(.*[\W_])?(t|time|trend|year|yr|quarter|month|week|day|hour|minute|second|date|period|wave|age|"
    r"jahr|ann[ée]e|an[oñ]o?|año|jaar|rok|год|年)s?([\W_].*)?"
)


def sampled_rows(values: np.ndarray) -> np.ndarray:
    """About 32 evenly spaced rows."""
    return values[:: max(1, len(values) // 32)]


def plainly_continuous(values: np.ndarray) -> np.ndarray:
    """The columns that a sample shows to be measurements: many distinct values, and no sign of a row number."""
    sample = np.sort(sampled_rows(values).T, axis=1)
    steps = sample[:, 1:] - sample[:, :-1]
    varied = (steps > 0).sum(axis=1) > CODED_LEVELS
    return varied & (steps != np.rint(steps)).any(axis=1) & np.isfinite(sample[:, -1])


def distinct_count(column: np.ndarray) -> int:
    return int(np.count_nonzero(~np.isnan(pd.unique(column))))


def is_identifier(name: Hashable, column: np.ndarray) -> bool:
    """Whole numbers that never repeat, and that count the rows or bear a name such as `patient_id`.

    Years and other times are none: they may be the common cause of two trends.
    """
    present = column[~np.isnan(column)]
    if len(present) <= CODED_LEVELS or (present != np.rint(present)).any():
        return False
    is_time = _TIME.fullmatch(str(name)) or (present.min() >= 1500 and present.max() <= 2100)
    counts_rows = np.ptp(present) == len(present) - 1 and not is_time
    return bool(counts_rows or _IDENTIFIER.fullmatch(str(name))) and distinct_count(present) == len(present)


def names_a_unit(name: Hashable, column: np.ndarray) -> bool:
    """Whole numbers under a name such as `patient_id` or `subject`, which say only whom a row is about."""
    return (
        bool(_IDENTIFIER.fullmatch(str(name)) or _UNIT.fullmatch(str(name)))
        and not np.nan_to_num(column % 1).any()
        and not str(name).lower().endswith("index")
    )


def is_coded(distinct: int, n_rows: int) -> bool:
    """Whether so few values, repeated so often, are categories. Scale and offset play no part."""
    return distinct <= 2 or distinct <= min(CODED_LEVELS, n_rows // 4)
