"""Columns that others determine exactly. No test or score can tell their roles apart."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks import dependences
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.finishing import dataset_of
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.left_out import LeftOut, Why

# With a smaller share of complete rows, those would show dependences that the others do not have.
_SHARE_COMPLETE = 0.5
# A discrete table with a smaller share of scales is as good as one of categories, and counts can bear copies.
_SHARE_OF_SCALES = 0.25
_MOST_NAMES_SHOWN = 4

# For each column that others determine, those others.
_Derived = dict[Column, list[Column]]


def _complete_values(draft: Draft) -> np.ndarray:
    """The draft's values, in the rows where no used column has a gap; in all rows if gaps are modelled."""
    if not draft.keeps_gaps or draft.models_gaps:
        return draft.values
    return draft.values[~np.isnan(draft.values[:, draft.used_places()]).any(axis=1)]


def _can_be_judged(draft: Draft, values: np.ndarray, n_complete: int) -> bool:
    if n_complete < FEWEST_ROWS:
        return False
    if not draft.keeps_gaps or draft.models_gaps:
        return True
    varies = np.ptp(values, axis=0)[draft.used_places()] > 0
    return n_complete >= _SHARE_COMPLETE * draft.n_cases and bool(varies.all())


def _copies(draft: Draft, values: np.ndarray, n_cases: int) -> list[list[Column]]:
    """Groups of discrete columns that split the rows in the same way, too finely for chance."""
    most_levels = min(limits.LEVELS, n_cases // 2)
    places = [column.place for column in draft.discrete() if column.levels <= most_levels]
    find = dependences.copies_with_gaps if draft.models_gaps else dependences.copies
    return [[draft.columns[place] for place in group] for group in find(values, places)] if places else []


def _precedence(draft: Draft) -> np.ndarray:
    """A rank for each place: columns that are needed more come first, then the earlier, then the fuller."""
    roles = np.full(len(draft.columns), draft.columns.usual_role.value)
    for column in draft.columns.noted():
        roles[column.place] = column.role
    lateness = np.zeros(len(draft.columns))
    for name, value in draft.reading.lateness.items():
        lateness[draft.labels.index[name]] = value
    n_gaps = np.isnan(draft.values).sum(axis=0) if draft.models_gaps else np.zeros(len(roles))
    return np.argsort(np.lexsort((n_gaps, lateness, roles)))


def _linear(draft: Draft, data: Dataset, precedence: np.ndarray) -> _Derived:
    """Each numeric column that is a linear function of some that take precedence."""
    places, nodes = draft.used_places(), np.flatnonzero(data.levels <= 2)
    nodes = nodes[np.argsort(precedence[places[nodes]])]
    places = places[nodes]  # In the order that `relations` counts by.
    if draft.models_gaps:
        relations = dependences.linear_with_gaps(draft.values[:, places])
    else:
        relations = dependences.linear(data.complete().correlations, data.starts[nodes].tolist())
    return {
        draft.columns[int(places[at])]: [draft.columns[place] for place in sorted(places[others].tolist())]
        for at, others in relations.items()
    }


def _reason(draft: Draft, others: list[Column], n_complete: int) -> LeftOut:
    if draft.before_dropping is None:
        why = Why.DUPLICATE if len(others) == 1 else Why.LINEAR
    else:
        why = Why.DUPLICATE_WHEN_COMPLETE if len(others) == 1 else Why.LINEAR_WHEN_COMPLETE
    names = quoted([column.variable for column in others], _MOST_NAMES_SHOWN)
    return LeftOut(why, {"others": names, "count": n_complete}, is_for_now=True)


def _with_copies_kept(
    draft: Draft, findings: Findings, groups: Iterable[Sequence[Column]], as_categories: Iterable[Column]
) -> Dataset:
    """A scale that others determine cannot be a number in a regression, but it can be a set of categories."""
    for column in as_categories:
        column.is_ordinal = False
    names = [tuple(column.variable for column in group) for group in groups]
    return dataset_of(draft, findings + found_in(Kind.COPIES, names, Kind.COPIES_KEPT))


def _short_scales(columns: Iterable[Column]) -> list[Column]:
    return [column for column in columns if column.is_ordinal and column.levels <= limits.LEVELS]


def without_derived(draft: Draft, findings: Findings) -> Dataset:
    """The finished table. Of columns that determine each other, the latest that is not needed is left out."""
    data, discrete = dataset_of(draft, findings), draft.discrete()
    values, n_complete = _complete_values(draft), (data if draft.models_gaps else data.complete()).n_rows
    if not _can_be_judged(draft, values, n_complete):
        return data
    copies = _copies(draft, values, n_complete)
    if data.is_discrete and np.count_nonzero(data.steps) < _SHARE_OF_SCALES * len(discrete):
        if copies:
            return _with_copies_kept(draft, findings, copies, as_categories=discrete)
        if data.family == "categorical":
            return data

    precedence = _precedence(draft)
    derived = _linear(draft, data, precedence)
    for group in copies:
        most_needed, *rest = sorted(group, key=lambda column: precedence[column.place])
        if most_needed not in derived:
            derived |= {column: [most_needed] for column in rest}
    if not derived:
        return data
    if spare := [column for column in derived if not column.is_asked]:
        for column in spare:
            column.left_out = _reason(draft, derived[column], n_complete)
        return without_derived(draft, findings)

    # The question needs all that are left.
    groups = {column: [*others, column] for column, others in derived.items()}
    if data.is_discrete:
        return _with_copies_kept(draft, findings, groups.values(), as_categories=discrete)
    for column, group in groups.items():
        if not _short_scales(group):
            reason = _reason(draft, derived[column], n_complete)
            is_fixed = draft.reading.is_fixed
            way_out = "Take it out of the graph" if is_fixed else "Ask about one of them, with another variable"
            raise DataError(
                f"Column {column.variable!r} is {reason}, so no test can tell their roles apart. {way_out}."
            )
    scales = _short_scales(member for group in groups.values() for member in group)
    return _with_copies_kept(draft, findings, groups.values(), as_categories=scales)
