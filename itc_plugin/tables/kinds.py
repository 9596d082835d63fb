"""Decide what kind of variable each column of numbers is, from a sample of its rows where that settles it."""

from __future__ import annotations

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from itc_plugin.tables.cells import CODED_LEVELS

KINDS = ("continuous", "ordinal", "binary", "categorical")

_IDENTIFIER = re.compile(r"(?i:(.*[\W_])?(id|key|index|unnamed: \d+))|.*[a-z](Id|ID)")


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
    """Whole numbers that never repeat, and that count the rows or bear a name such as `patient_id`."""
    present = column[~np.isnan(column)]
    if len(present) <= CODED_LEVELS or (present != np.rint(present)).any():
        return False
    steps = np.diff(present)
    counts_rows = np.ptp(present) == len(present) - 1 or (steps == steps[0]).all()
    return bool(counts_rows or _IDENTIFIER.fullmatch(str(name))) and distinct_count(present) == len(present)


def is_coded(distinct: int, n_rows: int) -> bool:
    """Whether so few values, repeated so often, are categories. Scale and offset play no part."""
    return distinct <= 2 or distinct <= min(CODED_LEVELS, n_rows // 4)
