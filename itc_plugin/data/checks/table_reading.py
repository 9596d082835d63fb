"""What a call says about how its table is to be read, and the columns' records as they start out from that."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence, Set
from dataclasses import dataclass, field

import numpy as np

from itc_plugin.core.errors import ITCError, check_choice, quoted
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Kinds
from itc_plugin.data.checks.columns import KINDS, Column, Columns, Role
from itc_plugin.data.left_out import Why

Lateness = Mapping[Hashable, float]


@dataclass(frozen=True, kw_only=True)
class Arms:
    """The conditions of an experiment. Inside the checks, a condition is a place in `targets`.

    Attributes:
        column: The column that names them.
        of_row: Each row's condition.
        targets: For each condition by name, the columns that it set; None if they are not known.
        contexts: The columns that were added to mark conditions.
    """

    column: Hashable
    of_row: np.ndarray
    targets: Mapping[Hashable, Sequence[Hashable] | None]
    contexts: Sequence[Hashable] = ()


@dataclass(frozen=True)
class GapRule:
    """Attributes:
    missing: "model", "drop", "raise" or "keep"; or "auto", which drops where that costs little and else models.
    without_draws: The choice that rules out a model, if one does. Rows are then dropped.
    seed: That of the draws.
    """

    missing: str = "drop"
    without_draws: str | None = None
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a table.

    Attributes:
        gaps: What to do about missing cells.
        asked: The variables of the question. Only a column outside them may be set aside.
        covariates: The columns that only a regression needs, to hold them fixed. They may have any number of levels.
        lateness: For some columns, how late the knowledge puts them; 0 for the others. It decides which of several
            that determine each other is left out.
        is_fixed: The columns are the nodes of a graph, so every one is needed as it is.
        takes_categories: Whatever reads the table can take a categorical variable.
        joins_dummies: That, and no second table has to match it.
        needs_numbers: The question's own variables must stay numbers, so they are not joined.
        counts: The cases that each row stands for.
        counts_column: The column that those came from, if it is still in the table.
        keys: The columns of repeated=, each with the reason that it is no variable.
        first: For a second table, the record of each of its columns in the first. They take the place of `kinds`.
    """

    kinds: Kinds = None
    gaps: GapRule = field(default_factory=GapRule)
    asked: Sequence[Hashable] = ()
    covariates: Set[Hashable] = frozenset()
    lateness: Lateness = field(default_factory=dict)
    is_fixed: bool = False
    takes_categories: bool = True
    joins_dummies: bool = True
    needs_numbers: bool = False
    counts: np.ndarray | None = None
    counts_column: Hashable | None = None
    arms: Arms | None = None
    keys: Mapping[Hashable, Why] = field(default_factory=dict)
    first: Sequence[Column] = ()


def _declare_kinds(columns: Columns, labels: Labels, kinds: Kinds) -> None:
    if isinstance(kinds, str):
        check_choice("kinds", kinds, KINDS)
        for column in columns:
            column.declare(kinds, is_own=False)
    elif isinstance(kinds, Mapping):
        for kind in set(map(str, kinds.values())):
            check_choice("kinds", kind, KINDS)
        for name, kind in kinds.items():
            columns[labels.node(name)].declare(kind, is_own=True)
    elif kinds is not None:
        raise ITCError("kinds= takes a dict such as {'grade': 'categorical'}, or one kind for all columns.")


def _inherit(column: Column, first: Column) -> None:
    """Only what the user declared is declared again. A detected kind must not switch the cleaning off."""
    column.first, column.declared, column.has_own_kind = first, first.declared, first.has_own_kind
    if first.kind == "binary" and first.declared:
        column.expected = first.declared  # The first table may show just two of the declared kind's levels.
    else:
        column.expected = first.kind


def starting_records(labels: Labels, reading: Reading) -> Columns:
    """The records before any cell has been seen."""
    columns = Columns(labels.names, usual_role=Role.ASKED if reading.is_fixed else Role.OPTIONAL)
    for variable in reading.asked:
        try:
            columns[labels.node(variable)].role = Role.ASKED
        except ITCError:
            continue  # It is reported later, since it may turn out to name a group of dummies.
    _declare_kinds(columns, labels, reading.kinds)
    for place, first in enumerate(reading.first):
        _inherit(columns[place], first)
    if reading.arms is not None:
        for place in labels.nodes(reading.arms.contexts):
            columns[place].declare("binary", is_own=True)
    for column in columns.noted():
        if column.declared == "ignore":
            column.leave_out(Why.IGNORED)
    for name, why in reading.keys.items():
        columns[labels.node(name)].leave_out(why)
    if reading.counts_column is not None:
        columns[labels.node(reading.counts_column)].leave_out(Why.HOLDS_COUNTS)
    if reading.arms is not None:
        name, marks = reading.arms.column, reading.arms.contexts
        contexts = f"; or ask about {quoted(marks)}" if marks else ""
        columns[labels.node(name)].leave_out(Why.HOLDS_CONDITIONS, name=name, contexts=contexts)
    return columns
