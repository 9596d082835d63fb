"""Check a table once, before any learner sees it.

One principle: a column that the question does not need never blocks it, and never costs it most of the rows.
"""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from itc_plugin.errors import DataError, quoted
from itc_plugin.labels import Labels
from itc_plugin.options import Kinds, Table
from itc_plugin.tables.columns import count_levels, find_scales
from itc_plugin.tables.dataset import Dataset
from itc_plugin.tables.derived import without_derived
from itc_plugin.tables.draft import FEWEST_ROWS, Draft, Reading
from itc_plugin.tables.dummies import join_dummies
from itc_plugin.tables.gaps import Gaps, clear_codes, find_gaps, treat_gaps
from itc_plugin.tables.serial import dependent_rows
from itc_plugin.tables.summaries import drop_totals, note_frequencies, refuse_matrix


def _check_size(draft: Draft) -> None:
    if len(draft.rows) < FEWEST_ROWS or len(draft.names) < 2:
        raise DataError(
            f"The data has {len(draft.rows)} rows and {len(draft.names)} columns ({quoted(draft.names) or 'none'}), "
            f"which is too few: at least {FEWEST_ROWS} rows and 2 columns are needed, with one row a case."
        )


@contextmanager
def _quietly() -> Iterator[None]:
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Statistics of empty columns.
        yield


def _read_cells(draft: Draft) -> Gaps:
    refuse_matrix(draft)
    _check_size(draft)
    drop_totals(draft)
    _check_size(draft)
    draft.read_texts()
    clear_codes(draft)
    gaps = find_gaps(draft)
    count_levels(draft)
    return gaps


def checked(table: Table, names: Iterable[Hashable], **reading: Any) -> Dataset:
    """The table as a `Dataset`, or a `DataError`. The keywords are the fields of `Reading`."""
    draft = Draft(table, Labels(names, error=DataError), Reading(**reading))
    with _quietly():
        gaps = _read_cells(draft)
        note_frequencies(draft)
        join_dummies(draft, gaps)
        find_scales(draft)
        every_row = draft.values
        if dropped := treat_gaps(draft, gaps):
            count_levels(draft, again=True)
        draft.findings += dependent_rows(draft)
    has_gaps = draft.reading.missing == "keep" and any(draft.used[place] for place in gaps)
    data = without_derived(draft, has_gaps, dropped)
    return replace(data, every_row=every_row[:, draft.used]) if dropped else data


def for_regressions(table: Table, names: Iterable[Hashable], kinds: Kinds, missing: str | None) -> Dataset:
    """Every column in its place, with its gaps. One that is no variable is `unusable`, and blocks only its own use."""
    draft = Draft(table, Labels(names, error=DataError), Reading(kinds=kinds, missing=missing or "keep", is_fixed=True))
    with _quietly():
        gaps = _read_cells(draft)
        find_scales(draft)
        if missing == "raise":
            treat_gaps(draft, gaps)
    unusable, draft.left_out, draft.used[:] = draft.left_out, {}, True
    return replace(draft.dataset(has_gaps=bool(gaps)), unusable=unusable)
