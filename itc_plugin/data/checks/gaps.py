"""Missing values: the columns that have too many, and the rows that have some."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found, found_in, shown
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.cases import Cases
from itc_plugin.data.checks.columns import Column, Role
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.left_out import Why

# Columns that the question does not need must leave it this share of the rows that it could use.
_SHARE_TO_KEEP = 0.5


def find_gaps(draft: Draft) -> Findings:
    """Mark the columns with missing cells. An infinity is one, or an error if the question needs its column."""
    means = np.full(len(draft.values), 1 / len(draft.values)) @ draft.values  # Not finite if any cell is not.
    infinite = {}
    for column in draft.used_where(~np.isfinite(means)):
        column.has_gaps = True
        values = draft.values_of(column)
        is_infinite = np.isinf(values)
        if is_infinite.any():
            infinite[column] = (column.name, f"first in {draft.row_name(int(is_infinite.argmax()))}")
            draft.replace_values(column, np.where(is_infinite, np.nan, values))
    if needed := [note for column, note in infinite.items() if column.is_asked]:
        raise DataError(f"There are infinite values in {shown(needed, 'noted')}. Correct them or set them to NaN.")
    return found_in(Kind.INFINITIES, infinite.values())


def _gaps(draft: Draft) -> dict[Column, np.ndarray]:
    """A mask of the missing cells of each used column that has some."""
    gappy = [column for column in draft.columns.noted() if column.has_gaps and column.left_out is None]
    return {column: np.isnan(draft.values_of(column)) for column in gappy}


def _starves_a_condition(draft: Draft, before: np.ndarray, after: np.ndarray) -> bool:
    """Whether a condition of an experiment has enough cases in the rows `before`, and too few in those `after`."""
    conditions = draft.conditions
    if conditions is None:
        return False
    cases, size = Cases(draft.values, draft.weights), conditions.max() + 1
    had_enough = cases.tally(conditions, size, before) >= FEWEST_ROWS
    return bool((had_enough & (cases.tally(conditions, size, after) < FEWEST_ROWS)).any())


def _set_aside_emptiest(draft: Draft, gaps: dict[Column, np.ndarray]) -> None:
    """Keep optional columns, the fullest first, while enough of the rows that the question could use stay complete."""
    optional = [column for column in gaps if column.role is Role.OPTIONAL]
    complete = np.ones(len(draft.rows), bool)
    for column, cells in gaps.items():
        if column.role is not Role.OPTIONAL:
            complete &= ~cells
    available = draft.cases(complete)
    if available < FEWEST_ROWS:
        return
    enough = max(FEWEST_ROWS, _SHARE_TO_KEEP * available)
    cost = {column: draft.cases(gaps[column] & complete) for column in optional}
    n_kept = len(draft.used_places()) - len(optional)
    for column in sorted(optional, key=cost.__getitem__):
        with_it = complete & ~gaps[column]
        if _starves_a_condition(draft, complete, with_it):
            column.leave_out(Why.STARVES_A_CONDITION, for_now=True, count=draft.cases(gaps[column]))
        elif n_kept < 2 or draft.cases(with_it) >= enough:
            complete = with_it
            n_kept += 1
        else:
            why = Why.MOSTLY_EMPTY if 2 * cost[column] > available else Why.COSTS_ROWS
            column.leave_out(why, for_now=True, count=draft.cases(gaps[column]))


def treat_gaps(draft: Draft) -> Findings:
    """Drop, keep or refuse incomplete rows."""
    missing, gaps = draft.reading.missing, _gaps(draft)
    if gaps and missing == "drop":
        _set_aside_emptiest(draft, gaps)
        gaps = {column: cells for column, cells in gaps.items() if column.left_out is None}
    if not gaps:
        return ()
    culprits = [(column.variable, draft.cases(cells)) for column, cells in gaps.items()]
    culprits.sort(key=lambda culprit: -culprit[1])
    if missing == "keep":
        draft.keeps_gaps = True
        return found(Kind.DELETED_BY_TEST, culprits)
    incomplete = np.logical_or.reduce(list(gaps.values()))
    dropped, total, blame = draft.cases(incomplete), draft.n_cases, shown(culprits, "noted/5")
    if missing == "raise":
        raise DataError(
            f"There are missing values in {blame}, first in {draft.row_name(int(incomplete.argmax()))}. "
            "Fill them in, or use missing='drop'."
        )
    if total - dropped < FEWEST_ROWS:
        raise DataError(
            f"Only {total - dropped} of {total:,} rows are complete, and at least {FEWEST_ROWS} are needed. "
            f"Most missing cells are in {blame}. Fill those in, or ask about columns that have rows in common."
        )
    draft.before_dropping = Cases(draft.values, draft.weights, draft.conditions, has_gaps=True)
    draft.keep_rows(~incomplete)
    return found(Kind.DROPPED_ROWS, culprits, dropped=dropped, total=total)
