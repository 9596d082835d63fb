"""Check a table once, before any learner sees it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin import limits
from itc_plugin.errors import DataError, ITCError, check_choice, listing, quoted
from itc_plugin.findings import Findings, Kind, found, found_in, shown
from itc_plugin.labels import Labels, checked_labels, default_names, plain
from itc_plugin.options import Table
from itc_plugin.tables.cells import is_numeric, read_column
from itc_plugin.tables.correlations import NARROW
from itc_plugin.tables.dataset import Dataset
from itc_plugin.tables.kinds import KINDS, distinct_count, is_coded, is_identifier, plainly_continuous
from itc_plugin.tables.scales import unordered

FEWEST_ROWS = 10


def column_names(table: Any, labels: Iterable[Hashable] | None = None) -> tuple[Hashable, ...]:
    """The names of a table's columns, once its type and size are known to be right."""
    if not isinstance(table, Table):
        raise DataError(
            f"Data must be a DataFrame or a numpy array, not {type(table).__name__}. Load a file with read_table."
        )
    if table.ndim != 2:
        raise DataError(f"Data needs one row a case and one column a variable, but its shape is {table.shape}.")
    if table.shape[1] > limits.VARIABLES or table.size > limits.DATA_CELLS:
        raise DataError(
            f"The data has {table.shape[0]:,} rows and {table.shape[1]:,} columns; the limits are "
            f"{limits.VARIABLES:,} columns and {limits.DATA_CELLS:,} cells. Select columns or sample rows."
        )
    if labels is not None:
        return checked_labels(labels, table.shape[1], DataError)
    return tuple(table.columns.tolist()) if isinstance(table, pd.DataFrame) else default_names(table.shape[1])


def _declared_kinds(kinds: Mapping[Hashable, str] | str | None, labels: Labels) -> dict[int, str]:
    if isinstance(kinds, str):
        kinds = dict.fromkeys(labels.names, kinds)
    if not isinstance(kinds, Mapping | None):
        raise ITCError("kinds= takes a dict such as {'grade': 'categorical'}, or one kind for all columns.")
    for kind in set(map(str, (kinds or {}).values())):
        check_choice("kinds", kind, KINDS)
    return {labels.node(name): kind for name, kind in (kinds or {}).items()}


class _Draft:
    """A table on its way through the checks. Column positions are the user's until `finish`."""

    def __init__(self, table: Table, labels: Labels, declared: dict[int, str]) -> None:
        self.names, self.declared = labels.names, declared
        self.index = table.index if isinstance(table, pd.DataFrame) else range(len(table))
        self.left_out: dict[int, str] = {}
        self.categories: dict[Hashable, tuple[Any, ...]] = {}
        self.findings: Findings = ()
        self.values = self._numbers(table)
        self.used = np.ones(len(self.names), dtype=bool)
        self.used[list(self.left_out)] = False

    def _numbers(self, table: Table) -> np.ndarray:
        if isinstance(table, np.ndarray) and is_numeric(table.dtype):
            filled = np.ma.filled(table.astype(float), np.nan) if np.ma.is_masked(table) else table
            return np.asarray(filled, dtype=float)
        frame = table if isinstance(table, pd.DataFrame) else pd.DataFrame(table)
        if all(isinstance(dtype, np.dtype) and is_numeric(dtype) for dtype in set(frame.dtypes.tolist())):
            return frame.to_numpy(dtype=float)
        values = np.zeros(frame.shape, order="F")
        for place, (name, (_, column)) in enumerate(zip(self.names, frame.items())):
            if is_numeric(column.dtype):
                values[:, place] = column.to_numpy(dtype=float, na_value=np.nan)
            elif isinstance(read := read_column(name, column, self.declared.get(place)), str):
                self.left_out[place] = read
            else:
                values[:, place] = read.values
                if read.is_ordered:
                    self.declared[place] = "ordinal"
                if read.categories:
                    self.categories[name] = read.categories
        return values

    def _leave_out(self, place: int, reason: str) -> None:
        self.left_out[place], self.used[place] = reason, False

    def _cell(self, which: np.ndarray) -> str:
        return f"the row with index {plain(self.index[int(np.argmax(which))])!r}"

    def find_gaps(self) -> dict[int, np.ndarray]:
        """The missing cells of each column that has some. Infinities are an error."""
        gaps, infinite = {}, {}
        means = np.full(len(self.values), 1 / len(self.values)) @ self.values
        for place in np.flatnonzero(~np.isfinite(means)).tolist():
            column = self.values[:, place]
            gaps[place] = np.isnan(column)
            if np.isinf(column).any():
                infinite[place] = f"{self.names[place]!r} (first in {self._cell(np.isinf(column))})"
        if infinite:
            raise DataError(
                f"There are infinite values in {listing(infinite.values())}. Correct them or set them to NaN."
            )
        return gaps

    def count_levels(self) -> np.ndarray:
        """The number of categories of each column, 0 if it is continuous. Leaves out those that are neither."""
        levels = np.zeros(len(self.names), dtype=np.int64)
        doubtful = ~plainly_continuous(self.values)
        doubtful[list(self.declared)] = True
        for place in np.flatnonzero(doubtful & self.used).tolist():
            name, column, kind = self.names[place], self.values[:, place], self.declared.get(place)
            distinct = distinct_count(column)
            if distinct < 2:
                self._leave_out(place, "constant" if distinct else "empty")
            elif kind == "continuous":
                continue
            elif kind == "ordinal":
                levels[place] = distinct
            elif kind or name in self.categories or is_coded(distinct, len(column)):
                most = 2 if kind == "binary" else limits.LEVELS
                if distinct > most:
                    raise DataError(
                        f"Column {name!r} has {distinct:,} distinct values, and a {kind} one may have {most}. "
                        "Merge some, or declare another kind."
                    )
                levels[place] = distinct
            elif is_identifier(name, column):
                self._leave_out(place, "an identifier; declare it continuous in kinds= to use it")
        return levels

    def find_scales(self, levels: np.ndarray) -> np.ndarray:
        """Which columns are ordinal. Numbers with decimals always are; for whole ones the other columns decide."""
        ordinal, whole = np.zeros(len(levels), bool), []
        for place in np.flatnonzero(levels > 2).tolist():
            if place in self.declared:
                ordinal[place] = self.declared[place] == "ordinal"
            elif self.names[place] not in self.categories:
                ordinal[place] = True
                if not (np.nan_to_num(pd.unique(self.values[:, place])) % 1).any():
                    whole.append(place)
        if whole:
            used = np.flatnonzero(self.used)
            values = self.values[:, used] if self.left_out else self.values
            coded = (levels > 0) & (levels <= limits.LEVELS)
            ordinal[used[unordered(values, coded[used], np.searchsorted(used, whole).tolist())]] = False
        return ordinal

    def treat_gaps(self, gaps: dict[int, np.ndarray], missing: str) -> None:
        counts = sorted(((int(cells.sum()), place) for place, cells in gaps.items()), key=lambda pair: -pair[0])
        culprits = [(self.names[place], count) for count, place in counts]
        blame = shown(culprits, "noted/5")
        incomplete = np.logical_or.reduce(list(gaps.values()))
        dropped, total = int(incomplete.sum()), len(incomplete)
        if missing == "raise":
            raise DataError(
                f"There are missing values in {blame}, first in {self._cell(incomplete)}. "
                "Fill them in, or use missing='drop'."
            )
        if missing == "keep":
            self.findings += found(Kind.DELETED_BY_TEST, culprits)
        elif total - dropped < FEWEST_ROWS:
            raise DataError(
                f"Only {total - dropped} of {total:,} rows are complete, and at least {FEWEST_ROWS} are needed. "
                f"Most missing cells are in {blame}. Drop or fill those columns, or use ci_test='mv_fisherz'."
            )
        else:
            self.values = self.values[~incomplete]
            self.findings += found(Kind.DROPPED_ROWS, culprits, dropped=dropped, total=total)

    def finish(self, labels: Labels, levels: np.ndarray, ordinal: np.ndarray, has_gaps: bool) -> Dataset:
        levels, steps = levels * ~ordinal, levels * ordinal
        if not self.left_out:
            return Dataset(self.values, labels, levels, steps, self.findings, self.categories, has_gaps)
        reasons = {self.names[place]: reason for place, reason in sorted(self.left_out.items())}
        if self.used.sum() < 2:
            raise DataError(
                f"Fewer than two columns can be used, since these cannot: {shown(reasons.items(), 'noted')}."
            )
        findings = found(Kind.LEFT_OUT, reasons.items()) + self.findings
        labels = Labels(self.names, reasons)
        return Dataset(
            self.values[:, self.used], labels, levels[self.used], steps[self.used], findings, self.categories, has_gaps
        )


def _copied_categories(data: Dataset) -> list[list[Hashable]]:
    """Groups of categorical columns that split the rows in the same way."""
    groups: dict[bytes, list[Hashable]] = {}
    for node in np.flatnonzero(data.levels + data.steps * (data.steps <= limits.LEVELS)):
        pattern = pd.factorize(data.values[:, node])[0].astype(np.int8)
        groups.setdefault(pattern.tobytes(), []).append(data.labels.names[node])
    return [group for group in groups.values() if len(group) > 1]


def _without_derived_scales(data: Dataset) -> Dataset:
    """A scale that other columns determine cannot be a number in a regression, but it can still be counted."""
    whole = data.complete()
    if not data.steps.any() or data.width > min(NARROW, whole.n_rows - FEWEST_ROWS):
        return data
    nodes = np.flatnonzero(data.levels <= 2)
    nodes = nodes[np.argsort(data.steps[nodes] > 0, kind="stable")]
    derived = [
        v
        for v in nodes[whole.correlations.dependent(whole.starts[nodes].tolist())]
        if 0 < data.steps[v] <= limits.LEVELS
    ]
    if data.is_discrete and _copied_categories(whole):
        return data.as_categories()
    demoted = np.isin(np.arange(data.width), derived)
    return replace(data, levels=data.levels + data.steps * demoted, steps=data.steps * ~demoted) if derived else data


def _check_dependence(data: Dataset) -> Findings:
    """Refuse columns that determine one another. Counts can bear copies, so there they are a caveat."""
    copies = _copied_categories(data) if data.family != "continuous" else []
    if findings := found_in(Kind.COPIES, copies, Kind.COPIES_KEPT):
        if data.family == "mixed":
            raise DataError(f"{findings[0].problem} Keep one of each group.")
        return findings
    if data.family != "categorical" and data.n_rows >= FEWEST_ROWS:
        linear = data.starts[:-1][data.levels <= 2].tolist()
        if len(linear) <= min(NARROW, data.n_rows - FEWEST_ROWS):
            data.correlations.factor(linear)
        else:
            data.correlations.check_duplicates()
    return ()


def checked(
    table: Table,
    names: Iterable[Hashable],
    *,
    kinds: Mapping[Hashable, str] | str | None = None,
    missing: str = "drop",
) -> Dataset:
    """The table as a `Dataset`, or a `DataError`. `missing` is "drop", "raise" or "keep"."""
    labels = Labels(names, error=DataError)
    if len(table) < FEWEST_ROWS or len(labels) < 2:
        raise DataError(
            f"The data has {len(table)} rows and {len(labels)} columns ({quoted(labels.names) or 'none'}), which is "
            f"too few: at least {FEWEST_ROWS} rows and 2 columns are needed, with one row a case."
        )
    draft = _Draft(table, labels, _declared_kinds(kinds, labels))
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = draft.find_gaps()
        levels = draft.count_levels()
    ordinal = draft.find_scales(levels)
    gaps = {place: cells for place, cells in gaps.items() if draft.used[place]}
    if gaps:
        draft.treat_gaps(gaps, missing)
        # The kinds stand, but the remaining rows may lack a category or hold one value only.
        draft.declared |= {p: "categorical" if levels[p] else "continuous" for p in np.flatnonzero(draft.used).tolist()}
        draft.declared |= dict.fromkeys(np.flatnonzero(ordinal).tolist(), "ordinal")
        levels = draft.count_levels()
    data = _without_derived_scales(draft.finish(labels, levels, ordinal, has_gaps=bool(gaps) and missing == "keep"))
    if copies := _check_dependence(data.complete()):
        return replace(data, findings=data.findings + copies)
    return data
