"""Which columns of a table look like its units and its times, so that advice can name them."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import names_a_time
from itc_plugin.data.left_out import Why

# So many columns of each sort are tried, on so many rows.
_MOST_TRIED, _ROWS = 6, 20_000
_IDENTIFIERS = (Why.FREE_TEXT, Why.LETTERED_IDENTIFIER, Why.GROUPING, Why.REPEATING_IDENTIFIER, Why.MANY_CODES)


class Keys(NamedTuple):
    """Where neither is known, the rows are one series as they stand."""

    unit: Column | None = None
    time: Column | None = None

    def as_argument(self) -> str:
        named = (f"{option}={column.name!r}" for option, column in self._asdict().items() if column is not None)
        return f"repeated=itc.Repeated({', '.join(named)})"


def _codes(draft: Draft, column: Column) -> np.ndarray:
    cells = draft.cells_of(column) if column.place in draft.texts else draft.values_of(column)
    return pd.factorize(cells[:_ROWS] if isinstance(cells, np.ndarray) else cells.iloc[:_ROWS])[0]


def _tell_rows_apart(*codes: np.ndarray) -> bool:
    return not pd.DataFrame(dict(enumerate(codes))).duplicated().any()


def likely_keys(draft: Draft, unit: Column | None = None) -> Keys:
    """A time that each row has to itself, alone or within a unit. The `unit` may be known already."""
    dates = [column for column in draft.left_out() if column.is_left_out_as(Why.DATE)]
    named = [
        column
        for column in draft.columns
        if column not in dates and names_a_time(column.name) and "age" not in str(column.name).lower()
    ]
    times = {column: _codes(draft, column) for column in [*dates, *named][:_MOST_TRIED]}
    if not times:
        return Keys(unit)
    if unit is None and (alone := [column for column, codes in times.items() if _tell_rows_apart(codes)]):
        return Keys(time=alone[0])
    others = (column for column in draft.columns.noted() if column not in times)
    units = (
        [unit]
        if unit
        else [each for each in others if each.is_left_out_as(*_IDENTIFIERS) or each.kind == "categorical"]
    )
    for candidate, time in product(units[:_MOST_TRIED], times):
        if not _tell_rows_apart(times[time]) and _tell_rows_apart(_codes(draft, candidate), times[time]):
            return Keys(candidate, time)
    return Keys(unit)
