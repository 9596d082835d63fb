"""Check a table once, before any learner sees it.

One principle: a column that the question does not need never blocks it, and never costs it most of the rows.
"""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from itc_plugin.errors import DataError, quoted
from itc_plugin.labels import Labels
from itc_plugin.options import Table
from itc_plugin.tables.columns import count_levels, find_scales
from itc_plugin.tables.dataset import Dataset
from itc_plugin.tables.derived import without_derived
from itc_plugin.tables.draft import FEWEST_ROWS, Draft, Reading
from itc_plugin.tables.dummies import join_dummies
from itc_plugin.tables.gaps import clear_codes, find_gaps, treat_gaps
from itc_plugin.tables.serial import dependent_rows
from itc_plugin.tables.summaries import drop_totals, note_frequencies, refuse_matrix


def _check_size(draft: Draft) -> None:
    if len(draft.rows) < FEWEST_ROWS or len(draft.names) < 2:
        raise DataError(
            f"The data has {len(draft.rows)} rows and {len(draft.names)} columns ({quoted(draft.names) or 'none'}), "
            f"which is too few: at least {FEWEST_ROWS} rows and 2 columns are needed, with one row a case."
        )


def checked(table: Table, names: Iterable[Hashable], **reading: Any) -> Dataset:
    """The table as a `Dataset`, or a `DataError`. The keywords are the fields of `Reading`."""
    draft = Draft(table, Labels(names, error=DataError), Reading(**reading))
    refuse_matrix(draft)
    _check_size(draft)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Statistics of empty columns.
        drop_totals(draft)
        _check_size(draft)
        draft.read_texts()
        clear_codes(draft)
        gaps = find_gaps(draft)
        count_levels(draft)
        note_frequencies(draft)
        join_dummies(draft, gaps)
        find_scales(draft)
        if dropped := treat_gaps(draft, gaps):
            count_levels(draft, again=True)
        draft.findings += dependent_rows(draft)
    has_gaps = draft.reading.missing == "keep" and any(draft.used[place] for place in gaps)
    return without_derived(draft, has_gaps, dropped)
