"""Give each column of a draft its kind, and leave out those that are no variables."""

from __future__ import annotations

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import (
    distinct_count,
    is_coded,
    is_identifier,
    is_whole,
    names_a_unit,
    plainly_continuous,
)
from itc_plugin.data.checks.scales import sample_size, unordered
from itc_plugin.data.checks.set_values import conditions_that_set, rows_outside
from itc_plugin.data.left_out import Why


def _worth_counting(draft: Draft) -> list[Column]:
    which = ~plainly_continuous(draft.values)
    which[[column.place for column in draft.columns.noted() if column.expected not in (None, "continuous")]] = True
    return draft.used_where(which)


def _check_level_count(column: Column, n_distinct: int) -> None:
    most = 2 if column.expected == "binary" else limits.LEVELS
    if n_distinct > most and column.expected != "ordinal":
        raise DataError(
            f"Column {column.name!r} has {n_distinct:,} distinct values, and a {column.expected} one may have {most}. "
            "Merge some, or declare another kind."
        )


def _is_grouping(draft: Draft, column: Column, n_distinct: int) -> bool:
    """For a column of many values that are not text: whether it is declared or named as one, and may be one."""
    if column.name not in draft.reading.covariates:
        return False
    if column.expected:
        return column.expected == "categorical"
    return n_distinct < draft.n_cases and names_a_unit(column.name, draft.values_of(column))


def _keep_labels_as_groupings(draft: Draft) -> None:
    for column in draft.left_out():
        if column.name in draft.reading.covariates and column.is_left_out_as(Why.FREE_TEXT, Why.LETTERED_IDENTIFIER):
            count = distinct_count(draft.values_of(column))
            if count < draft.cases(~np.isnan(draft.values_of(column))):
                column.leave_out(Why.GROUPING, count=count)


def count_levels(draft: Draft) -> Findings:
    """Set the number of values of each column that is not continuous."""
    _keep_labels_as_groupings(draft)
    n_cases, by_name = draft.n_cases, []
    for column in _worth_counting(draft):
        values = draft.values_of(column)
        n_distinct = distinct_count(values)
        if n_distinct < 2:
            column.leave_out(Why.CONSTANT if n_distinct else Why.EMPTY)
        elif column.expected == "continuous":
            continue
        elif n_distinct > limits.LEVELS and _is_grouping(draft, column, n_distinct):
            column.leave_out(Why.GROUPING, count=n_distinct)
            by_name += [] if column.expected else [column.name]
        elif column.expected or column.categories or is_coded(n_distinct, n_cases):
            _check_level_count(column, n_distinct)
            column.levels = n_distinct
        elif n_distinct == draft.cases(~np.isnan(values)) and is_identifier(
            column.name, values, is_needed=column.is_asked
        ):
            column.leave_out(Why.IDENTIFIER)
        elif not column.is_asked and names_a_unit(column.name, values):
            column.leave_out(Why.REPEATING_IDENTIFIER, for_now=True)
    return found_in(Kind.NAMED_LIKE_CODES, by_name)


def recount_levels(draft: Draft) -> None:
    """The same again, if incomplete rows were dropped. The kinds stay."""
    if draft.before_dropping is None:
        return
    for column in _worth_counting(draft):
        n_distinct = distinct_count(draft.values_of(column))
        if n_distinct < 2:
            column.leave_out(Why.CONSTANT_WHEN_COMPLETE, for_now=not column.is_asked)
        elif column.levels:
            column.levels, column.dropped_levels = n_distinct, column.levels - n_distinct


def _holding_codes(draft: Draft, doubtful: list[Column]) -> list[Column]:
    """Those of some columns of whole numbers whose order does not explain their ties to the others."""
    used = draft.used()
    node_of = {column: node for node, column in enumerate(used)}
    rows = draft.evenly_spaced(sample_size(draft.n_cases, len(used)))
    # Where a column was set it has no tie to its causes, so the set level would seem out of order.
    unset = {
        node_of[column]: rows_outside(draft, conditions)[rows]
        for column in doubtful
        if (conditions := conditions_that_set(draft, column))
    }
    nodes = unordered(
        sample=draft.values[np.ix_(rows, draft.used_places())],
        is_coded=[0 < column.levels <= limits.LEVELS for column in used],
        doubtful=[node_of[column] for column in doubtful],
        unset=unset,
    )
    return [used[node] for node in nodes]


def find_scales(draft: Draft) -> None:
    """Mark the ordinal columns. Numbers with decimals always are; for whole ones the other columns decide."""
    doubtful = []
    for column in draft.discrete():
        if column.levels == 2:
            column.is_ordinal = column.first is not None and column.first.is_ordinal
        elif column.expected:
            column.is_ordinal = column.expected == "ordinal"
        elif not column.categories or (column.has_numbered_labels and column.joined_as is None):
            column.is_ordinal = True
            if is_whole(pd.unique(draft.values_of(column))):
                doubtful.append(column)
    if doubtful:
        for column in _holding_codes(draft, doubtful):
            column.is_ordinal = False
