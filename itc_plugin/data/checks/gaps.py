"""Missing values: the columns that have too many, and the rows that have some."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found, found_in, sentences, shown
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.cases import Cases
from itc_plugin.data.checks.columns import Column, Role
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.left_out import Why

# By default incomplete rows are dropped if they are no more than this share, and otherwise their gaps are modelled.
_SHARE_TO_DROP = 0.03
# They are modelled too if dropping would cost some category this share of its cases.
_SHARE_OF_A_VALUE = 0.2
# Where rows are dropped, columns that the question does not need must leave it this share of those that it could use.
_SHARE_TO_KEEP = 0.5
# Where gaps are modelled, such a column needs a value in this share of the rows, or its fills would be mostly guesses.
_SHARE_TO_MODEL = 0.25
# One that the knowledge puts early may be a confounder, and needs only this many values.
_VALUES_OF_AN_EARLY_ONE = 100
# A whole group that lacks a column is no accident if scattered gaps would give that less often than this.
_BY_CHANCE = 1e-6

# A mask of the missing cells of each used column that has some.
_Gaps = dict[Column, np.ndarray]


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


def _gaps(draft: Draft) -> _Gaps:
    gappy = [column for column in draft.columns.noted() if column.has_gaps and column.left_out is None]
    masks = {column: np.isnan(draft.values_of(column)) for column in gappy}
    return {column: cells for column, cells in masks.items() if cells.any()}


def _starves_a_condition(draft: Draft, before: np.ndarray, after: np.ndarray, least: int = FEWEST_ROWS) -> bool:
    """Whether a condition of an experiment has enough cases in the rows `before`, and too few in those `after`."""
    conditions = draft.conditions
    if conditions is None:
        return False
    cases, size = Cases(draft.values, draft.weights), conditions.max() + 1
    had_enough = cases.tally(conditions, size, before) >= FEWEST_ROWS
    return bool((had_enough & (cases.tally(conditions, size, after) < least)).any())


def _set_aside_emptiest(draft: Draft, gaps: _Gaps) -> None:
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


def _culprits(draft: Draft, gaps: _Gaps) -> list[tuple[Hashable, int]]:
    """Each variable with its number of missing cells, the emptiest first."""
    culprits = [(column.variable, draft.cases(cells)) for column, cells in gaps.items()]
    return sorted(culprits, key=lambda culprit: -culprit[1])


def _incomplete(gaps: _Gaps) -> np.ndarray:
    return np.asarray(np.logical_or.reduce(list(gaps.values())))


def _still_used(gaps: _Gaps) -> _Gaps:
    return {column: cells for column, cells in gaps.items() if column.left_out is None}


def _refusal(draft: Draft, gaps: _Gaps) -> DataError:
    return DataError(
        f"There are missing values in {shown(_culprits(draft, gaps), 'noted/5')}, first in "
        f"{draft.row_name(int(_incomplete(gaps).argmax()))}. Use missing='model' or missing='drop'."
    )


def _drop(draft: Draft, gaps: _Gaps, why: Findings) -> Findings:
    """`why` says what kept the gaps from being modelled."""
    _set_aside_emptiest(draft, gaps)
    if not (gaps := _still_used(gaps)):
        return why
    culprits, incomplete = _culprits(draft, gaps), _incomplete(gaps)
    dropped, total = draft.cases(incomplete), draft.n_cases
    if total - dropped < FEWEST_ROWS:
        raise DataError(
            f"Only {total - dropped} of {total:,} rows are complete, and at least {FEWEST_ROWS} are needed. Most "
            f"missing cells are in {shown(culprits, 'noted/5')}. Fill those in, or ask about columns that have rows in "
            f"common. {' '.join(sentences(why))}".rstrip()
        )
    draft.before_dropping = Cases(draft.values, draft.weights, draft.conditions, has_gaps=True)
    draft.rows_before_dropping = draft.rows
    draft.keep_rows(~incomplete)
    return found(Kind.DROPPED_ROWS, culprits, dropped=dropped, total=total) + why


def _loses_a_value(draft: Draft, column: Column, dropped: np.ndarray) -> bool:
    """Whether the column would be left constant, or would lose much of one category, such as a rare arm."""
    values, lost = draft.tally(column, dropped)
    all_values, counts = draft.tally(column, np.ones_like(dropped))
    before = counts[np.searchsorted(all_values, values)]
    is_constant = len(all_values) - np.count_nonzero(lost == before) < 2
    return bool(is_constant or ((lost >= FEWEST_ROWS) & (lost > _SHARE_OF_A_VALUE * before)).any())


def _is_cheap_to_drop(draft: Draft, gaps: _Gaps) -> bool:
    """Whether the incomplete rows are few, and no column or condition of an experiment depends on them."""
    incomplete = _incomplete(gaps)
    if draft.cases(incomplete) > _SHARE_TO_DROP * draft.n_cases:
        return False
    if _starves_a_condition(draft, np.ones_like(incomplete), ~incomplete):
        return False
    return not any(_loses_a_value(draft, column, incomplete) for column in draft.discrete())


def _why_not_modelled(draft: Draft) -> Findings:
    width, choice = len(draft.used_places()), draft.reading.gaps.without_draws
    if choice is not None:
        return found(Kind.CANNOT_MODEL, choice=choice)
    if width > limits.MODELLED_COLUMNS:
        return found(Kind.TOO_LARGE_TO_MODEL, size=f"more than {limits.MODELLED_COLUMNS:,} columns")
    if draft.weights is not None and draft.n_cases * width > limits.MODELLED_CELLS_OF_CASES:
        return found(Kind.TOO_LARGE_TO_MODEL, size=f"cases that fill over {limits.MODELLED_CELLS_OF_CASES:,} cells")
    return ()


def _asked_group_without(draft: Draft, gaps: np.ndarray) -> Column | None:
    """A column of the question, in one of whose categories every row has the gap. No model can compare its groups."""
    share = draft.cases(gaps) / draft.n_cases
    for column in draft.discrete():
        if column.is_asked and not column.is_ordinal:
            values, counts = draft.tally(column, gaps)
            only_with_gaps = counts[~np.isin(values, draft.tally(column, ~gaps)[0])]
            if (share**only_with_gaps < _BY_CHANCE).any():
                return column
    return None


def _set_aside_unmodelled(draft: Draft, gaps: _Gaps) -> None:
    """The optional columns whose gaps are not scattered, but cover nearly all rows, or a whole group of them."""
    n_kept = len(draft.used_places())
    for column in sorted(gaps, key=lambda column: -draft.cases(gaps[column])):
        count = draft.cases(gaps[column])
        if column.role is not Role.OPTIONAL or n_kept <= 2:
            continue
        needed = _SHARE_TO_MODEL * draft.n_cases
        if draft.reading.lateness.get(column.name, 0) < 0:
            needed = min(needed, _VALUES_OF_AN_EARLY_ONE)
        if draft.n_cases - count < max(FEWEST_ROWS, needed):
            column.leave_out(Why.MOSTLY_EMPTY, for_now=True, count=count)
        elif _starves_a_condition(draft, np.ones_like(gaps[column]), ~gaps[column], least=1):
            column.leave_out(Why.NOT_IN_A_CONDITION, for_now=True, count=count)
        elif grouping := _asked_group_without(draft, gaps[column]):
            column.leave_out(Why.NOT_IN_A_GROUP, for_now=True, grouping=grouping.variable, count=count)
        n_kept -= column.left_out is not None


def _model(draft: Draft) -> None:
    """Each case gets its own draws, so a row that stands for several is repeated."""
    if draft.weights is not None:
        draft.keep_rows(np.repeat(np.arange(len(draft.weights)), draft.weights))
        draft.weights = None
    draft.keeps_gaps = draft.models_gaps = True


def _wants_model(draft: Draft, gaps: _Gaps) -> bool:
    missing = draft.reading.gaps.missing
    return missing == "model" or (missing == "auto" and not _is_cheap_to_drop(draft, gaps))


def _without_blank_rows(draft: Draft, gaps: _Gaps) -> Findings:
    """A row with no value at all tells nothing, and would be made up entirely."""
    if len(gaps) < len(draft.used_places()):
        return ()
    is_blank = np.logical_and.reduce(list(gaps.values()))
    count = draft.cases(is_blank)
    if count:
        draft.keep_rows(~is_blank)
    return found(Kind.BLANK_ROWS, count=count) if count else ()


def _modelled(draft: Draft, gaps: _Gaps) -> Findings:
    """Unless the gaps that are left are few, once the columns that cannot be modelled are set aside."""
    _set_aside_unmodelled(draft, gaps)
    if not (gaps := _still_used(gaps)):
        return ()
    if not _wants_model(draft, gaps):
        return _drop(draft, gaps, why=())
    culprits, incomplete = _culprits(draft, gaps), draft.cases(_incomplete(gaps))
    name, count = culprits[0]
    if draft.n_cases - count < FEWEST_ROWS:
        raise DataError(
            f"Only {draft.n_cases - count} of {draft.n_cases:,} rows have {name!r}, and at least {FEWEST_ROWS} are "
            f"needed. Most missing cells are in {shown(culprits, 'noted/5')}. Fill those in, or ask about others."
        )
    _model(draft)
    return found(Kind.MODELLED_GAPS, culprits, incomplete=incomplete, total=draft.n_cases)


def treat_gaps(draft: Draft) -> Findings:
    """Model, drop, keep or refuse incomplete rows."""
    missing, gaps = draft.reading.gaps.missing, _gaps(draft)
    if not gaps:
        return ()
    if missing == "raise":
        raise _refusal(draft, gaps)
    if missing == "keep":
        draft.keeps_gaps = True
        return found(Kind.DELETED_BY_TEST, _culprits(draft, gaps))
    if not _wants_model(draft, gaps):
        return _drop(draft, gaps, why=())
    if why := _why_not_modelled(draft):
        return _drop(draft, gaps, why)
    return _without_blank_rows(draft, gaps) + _modelled(draft, _gaps(draft))


def keep_gaps(draft: Draft) -> None:
    """For a few regressions, which leave out no column, and each of which tells of its own rows."""
    gaps = _gaps(draft)
    if gaps and draft.reading.gaps.missing == "raise":
        raise _refusal(draft, gaps)
    draft.keeps_gaps = any(column.has_gaps for column in draft.columns.noted())
    if gaps and _wants_model(draft, gaps) and not _why_not_modelled(draft):
        _model(draft)
