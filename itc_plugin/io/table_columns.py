"""Turn the body of a sheet into columns: decide which hold numbers, and what their decimal mark is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.io.decimal_marks import decimal_mark, likely_mark
from itc_plugin.io.numbers import holds_numbers, number_column, text_column, whole_if_possible, without_gaps
from itc_plugin.io.sheets import RawColumn, Sheet, transposed
from itc_plugin.io.table_layout import TableLayout

# Whether most cells are numbers is judged from at least this many rows, spread over the whole body, because testing
# every cell would take longer than reading it.
_SAMPLE_ROWS = 200
# In a sample with fewer values than this a stray word or two could tip the verdict, so the whole column decides.
_TELLING_VALUES = 5


def _samples(sheet: Sheet, layout: TableLayout) -> dict[int, list[str]]:
    """The values in the sampled rows, for each column that has enough of them there."""
    step = max(1, len(layout.body) // _SAMPLE_ROWS)
    rows = [sheet.cells(row) for row in layout.body[::step]]
    samples = map(without_gaps, transposed(rows, len(layout.names)))
    return {place: values for place, values in enumerate(samples) if len(values) >= _TELLING_VALUES}


def _confirms(mark: str, texts: Sequence[Sequence[str]], sep: str) -> bool:
    try:
        return decimal_mark(texts, sep, where=repr) == mark
    except DataError:
        return False


def _mark_of(columns: Sequence[RawColumn], lines: np.ndarray, sep: str) -> str:
    """The decimal mark of columns in which every cell that could show one is still text."""

    def where(cell: str) -> str:
        stretch = next(stretch for column in columns for stretch in column.stretches if cell in stretch.cells)
        row = stretch.start + np.argmax(stretch.codes == stretch.cells.index(cell))
        return f"{cell!r} on line {lines[row]}"

    return decimal_mark([column.texts() for column in columns], sep, where)


def _numbers(column: RawColumn, n_rows: int, mark: str) -> np.ndarray:
    values = np.empty(n_rows) if column.numbers is None else column.numbers
    for stretch in column.stretches:
        read = number_column(stretch.cells, mark)
        if read.dtype == object:
            values = values.astype(object, copy=False)
        values[stretch.rows] = read[stretch.codes]
    return values if values.dtype == object else whole_if_possible(values)


def _words(column: RawColumn) -> np.ndarray:
    return np.concatenate([text_column(stretch.cells)[stretch.codes] for stretch in column.stretches])


def _converted(columns: list[RawColumn], numeric: set[int], n_rows: int, mark: str) -> list[np.ndarray]:
    """This empties `columns` as it goes, so that a large table is never held twice."""
    arrays = []
    for place in reversed(range(len(columns))):
        column = columns.pop()
        arrays.append(_numbers(column, n_rows, mark) if place in numeric else _words(column))
    return arrays[::-1]


def read_columns(sheet: Sheet, layout: TableLayout, sep: str, decimal: str | None) -> list[np.ndarray]:
    """One array for each name of the layout."""
    body, places = layout.body, range(len(layout.names))
    samples = _samples(sheet, layout)
    numeric_samples = {place: values for place, values in samples.items() if holds_numbers(values)}
    guess = decimal or likely_mark(list(numeric_samples.values()))
    columns = sheet.columns(body, len(places), numeric_samples.keys(), guess)

    sparse = [place for place in places if place not in samples]
    numeric = sorted([*numeric_samples, *(p for p in sparse if holds_numbers(without_gaps(columns[p].texts())))])

    mark = decimal
    if mark is None and guess is not None and any(column.numbers is not None for column in columns):
        # A cell that came as a number can only speak for the guess, as the sample does already. So the sample and the
        # cells that came as text can confirm it. If they do not, the verdict needs every cell as it was written.
        evidence = [*numeric_samples.values(), *(columns[place].texts() for place in numeric)]
        if _confirms(guess, evidence, sep):
            mark = guess
        else:
            columns = sheet.columns(body, len(places), numeric=(), mark=None)
    if mark is None:
        mark = _mark_of([columns[place] for place in numeric], sheet.lines[body.start : body.stop], sep)
    return _converted(columns, set(numeric), len(body), mark)
