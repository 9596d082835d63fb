"""Check a table once, before any learner sees it.

One principle: a column that the question does not need never blocks it, and never costs it most of the rows.

A check is a function of the `Draft`. It notes what it learns about a column in that column's record, and returns the
findings that the user should hear of. To add one, name it in `_CLEANING` or `_FOR_LEARNERS`; if it leaves columns out,
give its reason a member of `Why`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Findings
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.options import Kinds, Table
from itc_plugin.data.checks.cells import CellRequest, convert
from itc_plugin.data.checks.codes import find_codes
from itc_plugin.data.checks.derived import without_derived
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.dummies import join_dummies
from itc_plugin.data.checks.finishing import dataset_of
from itc_plugin.data.checks.gaps import find_gaps, keep_gaps, treat_gaps
from itc_plugin.data.checks.intervals import cut_into_intervals
from itc_plugin.data.checks.levels import count_levels, find_scales, recount_levels
from itc_plugin.data.checks.missing_codes import clear_codes
from itc_plugin.data.checks.second_table import convert_like_first, follow_first
from itc_plugin.data.checks.serial import dependent_rows
from itc_plugin.data.checks.shares import shares_of_a_whole
from itc_plugin.data.checks.spikes import filled_with_centre
from itc_plugin.data.checks.summaries import note_frequencies, refuse_matrix
from itc_plugin.data.checks.table_reading import GapRule, Reading
from itc_plugin.data.checks.totals import drop_totals
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.weights import shared_out

Check = Callable[[Draft], Findings | None]


class CheckedTable(NamedTuple):
    """The data, and the draft that it was made from, whose records a second table is read by."""

    data: Dataset
    draft: Draft


def _check_size(draft: Draft) -> None:
    names = draft.labels.names
    if draft.n_cases < FEWEST_ROWS or len(names) < 2:
        raise DataError(
            f"The data has {draft.n_cases} rows and {len(names)} columns ({quoted(names) or 'none'}), "
            f"which is too few: at least {FEWEST_ROWS} rows and 2 columns are needed, with one row a case."
        )


def _keep_only_cases(draft: Draft) -> Findings:
    """The rows of a frequency table are summaries by design, and its total is refused where the counts are read."""
    if draft.reading.counts is not None:
        return ()
    refuse_matrix(draft)
    _check_size(draft)
    return drop_totals(draft)


def _read_texts(draft: Draft) -> Findings:
    findings: Findings = ()
    for place in draft.texts:
        column = draft.columns[place]
        if column.left_out is not None:
            continue
        request = CellRequest(
            name=column.name,
            kind=column.declared,
            is_needed=column.is_asked,
            weights=draft.weights,
            row_name=draft.row_name,
        )
        cells = draft.cells_of(column)
        converted = convert(request, cells) if column.first is None else convert_like_first(column, request, cells)
        draft.replace_values(column, converted.values)
        column.categories = converted.categories
        column.is_ordered = converted.is_ordered
        column.left_out = converted.left_out
        if converted.is_ordered and column.expected is None:
            column.expected = "ordinal"
        findings += converted.findings
    return findings


# What every table gets, in this order.
_CLEANING: tuple[Check, ...] = (
    _keep_only_cases,
    _check_size,
    _read_texts,
    clear_codes,
    find_gaps,
    follow_first,
    count_levels,
)
# Columns that make false links. These checks change nothing, and the assessment doubts the pairs that they bear on.
_TRAPS: tuple[Check, ...] = (cut_into_intervals, filled_with_centre, shares_of_a_whole)
# What follows if all columns are read at once, as a learner or a test does.
_FOR_LEARNERS: tuple[Check, ...] = (
    note_frequencies,
    join_dummies,
    find_scales,
    find_codes,
    treat_gaps,
    recount_levels,
    *_TRAPS,
    dependent_rows,
)


def _run(draft: Draft, *checks: Check) -> Findings:
    findings: Findings = ()
    # The checks expect what arithmetic makes of NaN, infinite and huge cells. The setting is for this thread alone.
    with np.errstate(all="ignore"):
        for check in checks:
            findings += check(draft) or ()
    return findings


def for_learners(table: Table, names: Iterable[Hashable], reading: Reading) -> CheckedTable:
    """The table after all checks, or a `DataError`."""
    draft = Draft(table, names, reading)
    data = without_derived(draft, _run(draft, *_CLEANING, *_FOR_LEARNERS))
    return CheckedTable(data, draft)


def for_repeated(table: Table, names: Iterable[Hashable], reading: Reading) -> CheckedTable:
    """The same for rows that are known to depend on each other, and to be no frequency table."""
    draft = Draft(table, names, reading)
    checks = [check for check in _FOR_LEARNERS if check not in (note_frequencies, dependent_rows)]
    return CheckedTable(without_derived(draft, _run(draft, *_CLEANING, *checks)), draft)


def checked(
    table: Table,
    names: Iterable[Hashable],
    *,
    kinds: Kinds = None,
    missing: str = "drop",
    counts: np.ndarray | None = None,
) -> Dataset:
    """The same with no question in mind."""
    return for_learners(table, names, Reading(kinds=kinds, gaps=GapRule(missing), counts=counts)).data


def for_regressions(table: Table, names: Iterable[Hashable], reading: Reading) -> Dataset:
    """Every column in its place, with its gaps. One that is no variable is `unusable`, and blocks only its own use."""
    draft = Draft(table, names, reading)
    findings = _run(draft, *_CLEANING, find_scales, find_codes, *_TRAPS)
    keep_gaps(draft)
    return dataset_of(draft, findings, keeps_unusable=True)


def from_matrix(table: Table, names: Iterable[Hashable], n_rows: int, reading: Reading) -> CheckedTable:
    """Rows that were made from a covariance matrix, which need no checks."""
    draft = Draft(table, names, reading)
    if any(column.declared not in (None, "continuous", "ignore") for column in draft.columns.noted()):
        raise DataError("A covariance matrix treats every variable as continuous; kinds= can only 'ignore' some.")
    if n_rows > len(table):
        draft.weights = shared_out(np.array([n_rows]), np.array([len(table)]))
    return CheckedTable(dataset_of(draft, (), is_made=True), draft)
