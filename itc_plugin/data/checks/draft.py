"""A table on its way through the checks. Positions of columns are the user's until `dataset`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError, ITCError, check_choice
from itc_plugin.core.findings import Findings, Kind, found_in, shown
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Kinds, Table
from itc_plugin.data.cases import Cases
from itc_plugin.data.checks.cells import Request, is_numeric, read_column
from itc_plugin.data.checks.kinds import KINDS
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.frames import row_name
from itc_plugin.data.weights import copies_of, shared_out


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a table.

    Attributes:
        missing: "drop", "raise" or "keep".
        asked: The variables of the question. Only a column outside them may be set aside.
        is_fixed: The columns are the nodes of a graph, so every one is needed as it is.
        joins_dummies: Whatever reads the table can take a categorical variable.
        needs_numbers: The question's own variables must stay numbers, so they are not joined.
        counts: The cases that each row stands for.
        conditions: Each row's condition, as a number.
        spent: The columns that those came from, and what each is.
        contexts: The columns that were added to mark conditions.
    """

    kinds: Kinds = None
    missing: str = "drop"
    asked: Iterable[Hashable] = ()
    is_fixed: bool = False
    joins_dummies: bool = True
    needs_numbers: bool = False
    counts: np.ndarray | None = None
    conditions: np.ndarray | None = None
    spent: Mapping[Hashable, str] = field(default_factory=dict)
    contexts: Iterable[Hashable] = ()


def _declared(kinds: Kinds, labels: Labels) -> dict[int, str]:
    if isinstance(kinds, str):
        kinds = dict.fromkeys(labels.names, kinds)
    if not isinstance(kinds, Mapping | None):
        raise ITCError("kinds= takes a dict such as {'grade': 'categorical'}, or one kind for all columns.")
    for kind in set(map(str, (kinds or {}).values())):
        check_choice("kinds", kind, KINDS)
    return {labels.node(name): kind for name, kind in (kinds or {}).items()}


def _places(labels: Labels, variables: Iterable[Hashable]) -> set[int]:
    """An unknown name is reported later, since it may turn out to name a group of dummies."""
    places = set()
    for variable in variables:
        try:
            places.add(labels.node(variable))
        except ITCError:
            continue
    return places


class Draft:
    """Attributes:
    values: May share memory with the user's table: change a column through `replace_column`.
    rows: The position of each row in the user's table.
    weights: The cases that each row stands for, if some stand for several.
    asked: The columns of the question.
    kept: Those and the ones with a kind of their own, which are taken as they are.
    aside: The columns that were left out, but that a question about them would bring back.
    joined: For each dummy, the name of its variable, which stands in the first one's place.
    """

    def __init__(self, table: Table, labels: Labels, reading: Reading) -> None:
        self.table, self.labels, self.names, self.reading = table, labels, labels.names, reading
        self.declared = _declared(reading.kinds, labels)
        self.asked = set(range(len(labels))) if reading.is_fixed else _places(labels, reading.asked)
        self.own_kinds = set(self.declared) if isinstance(reading.kinds, Mapping) else set()
        self.declared |= dict.fromkeys(labels.nodes(reading.spent), "ignore")
        self.declared |= dict.fromkeys(labels.nodes(reading.contexts), "binary")
        self.own_kinds |= set(labels.nodes(reading.contexts))
        self.kept = self.asked | self.own_kinds
        self.rows = np.arange(len(table))
        self.used, self.is_ordinal = np.ones(len(labels), bool), np.zeros(len(labels), bool)
        self.levels = np.zeros(len(labels), np.int64)
        self.left_out: dict[int, str] = {}
        self.aside: set[int] = set()
        self.joined: dict[Hashable, Hashable] = {}
        self.categories: dict[Hashable, tuple[Any, ...]] = {}
        self.findings: Findings = ()
        self._texts: dict[int, pd.Series] = {}
        self._is_own = self._rows_changed = False
        self.whole: dict[Hashable, str] = {}
        self.weights: np.ndarray | None = None
        self.values = self._numbers(table)
        if reading.counts is not None:
            self.keep_rows(np.repeat(self.rows, copies := copies_of(reading.counts)))
            self.weights = shared_out(reading.counts, copies) if (copies < reading.counts).any() else None
        for place in (place for place, kind in self.declared.items() if kind == "ignore"):
            self.leave_out(place, reading.spent.get(self.names[place], "ignored, by kinds="))

    def _note_whole(self, dtypes: list[Any]) -> None:
        if any(dtype.kind in "biu" for dtype in set(dtypes)):
            kinds = {"b": "bool", "i": "int64", "u": "int64"}
            self.whole = {name: kinds[dtype.kind] for name, dtype in zip(self.names, dtypes) if dtype.kind in kinds}

    def _numbers(self, table: Table) -> np.ndarray:
        """The numeric columns. The others are NaN until `read_texts`."""
        if isinstance(table, np.ndarray) and is_numeric(table.dtype):
            self._note_whole([table.dtype] * len(self.names))
            filled = np.ma.filled(table.astype(float), np.nan) if np.ma.is_masked(table) else table
            return np.asarray(filled, dtype=float)
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
        self._note_whole(dtypes := frame.dtypes.tolist())
        if all(isinstance(dtype, np.dtype) and is_numeric(dtype) for dtype in set(dtypes)):
            return frame.to_numpy(dtype=float)
        values, self._is_own = np.full(frame.shape, np.nan, order="F"), True
        for place, (_, column) in enumerate(frame.items()):
            if is_numeric(column.dtype):
                values[:, place] = column.to_numpy(dtype=float, na_value=np.nan)
            else:
                self._texts[place] = column
        return values

    def read_texts(self) -> None:
        for place, column in self._texts.items():
            if not self.used[place]:
                continue
            request = Request(self.names[place], self.declared.get(place), place in self.asked, self.row_name)
            read = read_column(request, column.iloc[self.rows] if self._rows_changed else column)
            self.values[:, place] = read.values
            self.findings += read.findings
            if read.reason:
                self.leave_out(place, read.reason)
            if read.is_ordered:
                self.declared[place] = "ordinal"
            if read.categories:
                self.categories[request.name] = read.categories

    def row_name(self, row: int) -> str:
        return row_name(self.table, int(self.rows[row]))

    def leave_out(self, place: int, reason: str, *, for_now: bool = False) -> None:
        self.left_out[place], self.used[place] = reason, False
        if for_now:
            self.aside.add(place)

    def keep_rows(self, which: np.ndarray) -> None:
        self.values, self.rows, self._is_own = self.values[which], self.rows[which], True
        self.weights, self._rows_changed = None if self.weights is None else self.weights[which], True

    def cases(self, which: np.ndarray) -> int:
        return int(which.sum() if self.weights is None else self.weights[which].sum())

    @property
    def conditions(self) -> np.ndarray | None:
        return None if self.reading.conditions is None else self.reading.conditions[self.rows]

    def replace_column(self, place: int, column: np.ndarray) -> None:
        if not self._is_own:
            self.values, self._is_own = self.values.copy(order="F"), True
        self.values[:, place] = column

    def name_of(self, place: int) -> Hashable:
        return self.joined.get(self.names[place], self.names[place])

    def dataset(self, has_gaps: bool) -> Dataset:
        levels, steps = self.levels * ~self.is_ordinal, self.levels * self.is_ordinal

        def build(values, labels, levels, steps, findings):
            cases = Cases(values, self.weights, self.conditions, has_gaps)
            return Dataset(
                labels=labels,
                levels=levels,
                steps=steps,
                findings=findings,
                categories=self.categories,
                whole=self.whole,
                _cases=cases,
            )

        if self.used.all():
            return build(self.values, self.labels, levels, steps, self.findings)
        reasons = {self.names[place]: reason for place, reason in sorted(self.left_out.items())}
        if self.used.sum() < 2:
            raise DataError(
                f"Fewer than two columns can be used, since these cannot: {shown(reasons.items(), 'noted')}."
            )
        unwished = [
            (name, why) for name, why in reasons.items() if self.declared.get(self.labels.index[name]) != "ignore"
        ]
        findings = found_in(Kind.LEFT_OUT, unwished, *[Kind.HOW_TO_KEEP] * bool(self.aside)) + self.findings
        labels = Labels(self.names, reasons, joined=self.joined, aside=self.labels.of(self.aside))
        return build(self.values[:, self.used], labels, levels[self.used], steps[self.used], findings)
