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

from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.labels import Labels
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.options import Kinds, Table
from itc_plugin.data.cases import Cases
from itc_plugin.data.checks.columns import count_levels, find_scales
from itc_plugin.data.checks.derived import without_derived
from itc_plugin.data.checks.draft import Draft, Reading
from itc_plugin.data.checks.dummies import join_dummies
from itc_plugin.data.checks.gaps import Gaps, clear_codes, find_gaps, treat_gaps
from itc_plugin.data.checks.serial import dependent_rows
from itc_plugin.data.checks.summaries import drop_totals, note_frequencies, refuse_matrix
from itc_plugin.data.dataset import Dataset, MatrixDataset
from itc_plugin.data.weights import shared_out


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
    if draft.reading.counts is None:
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
        every_row, every_weight = draft.values, draft.weights
        if dropped := treat_gaps(draft, gaps):
            count_levels(draft, again=True)
        draft.findings += dependent_rows(draft) if draft.reading.counts is None else ()
    has_gaps = draft.reading.missing == "keep" and any(draft.used[place] for place in gaps)
    data = without_derived(draft, has_gaps, dropped)
    if dropped and draft.conditions is None:
        return replace(data, _undropped=Cases(every_row[:, draft.used], every_weight, None, True))
    return data


def for_regressions(
    table: Table, names: Iterable[Hashable], kinds: Kinds, missing: str | None, counts: np.ndarray | None
) -> Dataset:
    """Every column in its place, with its gaps. One that is no variable is `unusable`, and blocks only its own use."""
    reading = Reading(kinds=kinds, missing=missing or "keep", is_fixed=True, counts=counts)
    draft = Draft(table, Labels(names, error=DataError), reading)
    with _quietly():
        gaps = _read_cells(draft)
        find_scales(draft)
        if missing == "raise":
            treat_gaps(draft, gaps)
    unusable, draft.left_out, draft.used[:] = draft.left_out, {}, True
    return replace(draft.dataset(has_gaps=bool(gaps)), unusable=unusable)


def from_matrix(table: Table, names: Iterable[Hashable], n_rows: int, kinds: Kinds) -> Dataset:
    """Rows that were made from a covariance matrix, which need no checks."""
    draft = Draft(table, Labels(names, error=DataError), Reading(kinds=kinds))
    if set(draft.declared.values()) - {"continuous", "ignore"}:
        raise DataError("A covariance matrix treats every variable as continuous; kinds= can only 'ignore' some.")
    draft.weights = shared_out(np.array([n_rows]), np.array([len(table)])) if n_rows > len(table) else None
    return MatrixDataset(**vars(draft.dataset(has_gaps=False)))
