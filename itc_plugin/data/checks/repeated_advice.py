"""Which columns of a table look like its units and its times, so that a check can use them and advice can name them."""

from __future__ import annotations

import re
from collections.abc import Hashable
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import is_whole, names_a_time
from itc_plugin.data.left_out import Why
from itc_plugin.data.repeated.times import looks_like_dates, read_times

# So many columns of each sort are tried, in tables of up to so many rows.
_MOST_TRIED, _MOST_ROWS = 8, 200_000
# A column is taken for the units of a panel if it has this many values, and the rows fill this share of the panel.
_FEWEST_UNITS, _LEAST_FILLED = 5, 0.3
# Its units have at least this many rows on average.
_ROWS_A_UNIT = 2
# An age or a date of birth does not say when a row was measured.
_OF_A_PERSON = re.compile("age|birth|born|dob", re.IGNORECASE)
_IDENTIFIERS = (Why.FREE_TEXT, Why.LETTERED_IDENTIFIER, Why.GROUPING, Why.REPEATING_IDENTIFIER, Why.MANY_CODES)


class Key(NamedTuple):
    """A column or a level of the index, with a code for each row. Those of readable dates rise with them."""

    name: Hashable
    cells: pd.Series
    codes: np.ndarray
    are_dates: bool = False

    @property
    def has_repeats(self) -> bool:
        known = self.codes[self.codes >= 0]
        return len(np.unique(known)) < len(known)

    @property
    def can_be_times(self) -> bool:
        if self.are_dates:
            return True
        try:
            read_times(self.name, self.cells)
        except DataError:
            return False
        return True


class Keys(NamedTuple):
    """Where neither is known, the rows are one series as they stand."""

    unit: Key | None = None
    time: Key | None = None

    @property
    def tell_rows_apart(self) -> bool:
        return _tell_rows_apart(*filter(None, self))

    def as_step(self) -> str:
        """How to declare them, after whatever must be done first for that to work."""
        named = (f"{option}={key.name!r}" for option, key in self._asdict().items() if key and key.name is not None)
        argument = f"repeated=itc.Repeated({', '.join(named)})"
        if self.time is not None and not self.time.can_be_times:
            return f"Convert {self.time.name!r} to dates or numbers, and pass {argument}"
        if self.time is not None and self.unit is None and self.time.has_repeats:
            return f"Unless you name a unit, keep one row for each date, and pass {argument}"
        return f"Pass {argument}"


def _key(name: Hashable, cells: pd.Series) -> Key:
    if looks_like_dates(cells):
        try:
            return Key(name, cells, pd.factorize(read_times(name, cells).numbers, sort=True)[0], are_dates=True)
        except DataError:
            pass
    try:
        return Key(name, cells, pd.factorize(cells)[0])
    except TypeError:  # Its cells are lists or the like.
        return Key(name, cells, pd.factorize(cells.astype(str))[0])


def key_of(draft: Draft, column: Column) -> Key:
    cells = draft.cells_of(column) if column.place in draft.texts else pd.Series(draft.values_of(column))
    return _key(column.name, cells.reset_index(drop=True))


def _of_index(draft: Draft) -> list[Key]:
    index = getattr(draft.table, "index", None)
    if index is None or isinstance(index, pd.RangeIndex):
        return []
    levels = (
        _key(name, pd.Series(index.get_level_values(place)[draft.rows])) for place, name in enumerate(index.names)
    )
    return [key for key in levels if key.name is not None or (key.are_dates and index.nlevels == 1)]


def _tell_rows_apart(*keys: Key) -> bool:
    return not pd.DataFrame({place: key.codes for place, key in enumerate(keys)}).duplicated().any()


def _is_time(name: Hashable) -> bool:
    return names_a_time(name) and not _OF_A_PERSON.search(str(name))


def _may_be_units(draft: Draft, column: Column) -> bool:
    if column.left_out is not None:
        return column.is_left_out_as(*_IDENTIFIERS)
    return column.joined_as is None and not column.is_asked and is_whole(draft.values_of(column))


def _time_columns(draft: Draft) -> list[Column]:
    named = [
        draft.columns[place]
        for place, name in enumerate(draft.labels.names)
        if isinstance(name, str) and _is_time(name)
    ]
    dated = [
        column
        for column in draft.left_out()
        if column.is_left_out_as(Why.DATE) and not _OF_A_PERSON.search(str(column.name))
    ]
    columns = (each for each in dict.fromkeys([*named, *dated]) if not each.is_asked and each.joined_as is None)
    return list(islice(columns, _MOST_TRIED))


def _is_panel(unit: Key, time: Key) -> bool:
    n_rows, n_units, n_times = len(unit.codes), unit.codes.max() + 1, time.codes.max() + 1
    has_enough = time.are_dates or n_units >= _FEWEST_UNITS
    return bool(has_enough and _LEAST_FILLED * n_units * n_times <= n_rows and _ROWS_A_UNIT * n_units <= n_rows)


def likely_keys(draft: Draft, unit: Key | None = None) -> Keys:
    """A time that each row has to itself, alone or within a unit. The `unit` may be known already."""
    if unit is None and len(draft.rows) > _MOST_ROWS:
        return Keys()
    of_index, timed = _of_index(draft), _time_columns(draft)
    times = [key for key in of_index if key.are_dates or _is_time(key.name)] + [key_of(draft, each) for each in timed]
    times.sort(key=lambda key: not key.are_dates)
    if unit is not None and unit.are_dates:
        unit = None
    if unit is None and (alone := [key for key in times if _tell_rows_apart(key)]):
        return Keys(time=alone[0])
    times = [key for key in times if not _tell_rows_apart(key)]
    if not times:
        return Keys(unit)
    columns = islice((each for each in draft.columns if each not in timed and _may_be_units(draft, each)), _MOST_TRIED)
    for candidate, time in product([unit] if unit else [*of_index, *(key_of(draft, each) for each in columns)], times):
        if (unit or _is_panel(candidate, time)) and _tell_rows_apart(candidate, time):
            return Keys(candidate, time)
    # Dates that repeat need a unit, which only the user knows.
    return Keys(unit) if unit or not times[0].are_dates else Keys(time=times[0])
