"""A table as the source, perhaps with a second one for the tests and estimates."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.api.sources.conditions import conditions_of, design_of, with_contexts
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Kind, found
from itc_plugin.core.labels import Labels, default_names
from itc_plugin.core.options import Options, Table
from itc_plugin.data.checks.checking import checked, for_regressions, from_matrix
from itc_plugin.data.covariance import stands_for
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.frames import column_names
from itc_plugin.data.weights import frequencies
from itc_plugin.learning.task import Inputs, Needs


def _checked(table: Table, names: Sequence[Hashable], options: Options, **reading: Any) -> Dataset:
    if n_rows := stands_for(table):
        for name in filter(options.is_set, ("missing", "counts", "experiments")):
            raise DataError(f"{name}= describes rows, and a covariance matrix has none. Leave it out.")
        return from_matrix(table, names, n_rows, reading["kinds"])
    missing = options.missing or ("keep" if options.test_name == "mv_fisherz" else "drop")
    return checked(table, names, missing=missing, **reading)


def _counts(table: Table, names: Sequence[Hashable], options: Options) -> tuple[Hashable, np.ndarray | None]:
    if options.counts is None or stands_for(table):
        return None, None
    place = Labels(names, error=DataError).node(options.counts)
    return names[place], frequencies(pd.DataFrame(table), place, names[place])


def columns_for(
    table: Table, positions: list[int], labels: Labels, options: Options, kinds: Any, *, is_lenient: bool = False
) -> Dataset:
    """The checked columns for nodes that are fixed already, so that none may be left out."""
    names = () if options.counts is None else column_names(table)
    column, counts = _counts(table, names, options)
    if counts is not None and names.index(column) in positions:
        raise DataError(f"counts={column!r} is also a variable of the graph. Name the column of frequencies.")
    if positions != list(range(table.shape[1])):
        table = table.iloc[:, positions] if isinstance(table, pd.DataFrame) else table[:, positions]
    if is_lenient and not stands_for(table):
        return for_regressions(table, labels.names, kinds, options.missing, counts)
    data = _checked(table, labels.names, options, kinds=kinds, is_fixed=True, counts=counts)
    for name in data.labels.left_out:
        data.labels.node(name)
    return data


def by_name(names: Sequence[Hashable], columns: Sequence[Hashable]) -> list[int | None]:
    """Each name's position. causal-learn's names are text, so the column 3 also answers to "3"."""
    if names == columns:
        return list(range(len(names)))
    index = Labels(columns, error=DataError).index
    as_text = {str(column): place for column, place in index.items()}
    return [index.get(name, as_text.get(str(name))) for name in names]


def lacking(names: Sequence[Hashable], places: list[int | None], columns: Sequence[Hashable]) -> DataError:
    absent = [name for name, place in zip(names, places) if place is None]
    return DataError(
        f"data= has no column for {quoted(absent)}; its {len(columns):,} columns are {quoted(columns)}. "
        "Rename them, or name the variables with labels=."
    )


def _to_learn_from(table: Table, names: tuple[Hashable, ...], needs: Needs, options: Options) -> Dataset:
    column, counts = _counts(table, names, options)
    reading: dict[str, Any] = {
        "kinds": options.kinds,
        "asked": needs.asked,
        "joins_dummies": needs.takes_categories and options.data is None,
        "needs_numbers": needs.estimates,
        "counts": counts,
        "spent": {} if counts is None else {column: "the column of counts="},
    }
    if options.experiments is None or stands_for(table):
        return _checked(table, names, options, **reading)
    frame = pd.DataFrame(table).set_axis(list(names), axis=1)
    conditions = conditions_of(frame, options.experiments)
    reading["spent"][conditions.column] = "the column of experiments="
    reading |= {"asked": needs.asked + conditions.variables, "conditions": conditions.of_row}
    added = tuple(conditions.contexts.values())
    data = _checked(with_contexts(frame, conditions), names + added, options, contexts=added, **reading)
    return data.with_design(design_of(data.labels, conditions))


def from_table(table: Table, needs: Needs, options: Options) -> Inputs:
    names = column_names(table, options.labels)
    if not needs.rows:
        return Inputs(Labels(names, error=DataError), range(len(names)), len(names))
    learning = testing = _to_learn_from(table, names, needs, options)
    labels, findings = learning.labels, learning.findings
    positions = (
        [place for place, name in enumerate(names) if name in labels.index] if labels.left_out else range(len(names))
    )
    if options.data is not None:
        columns = column_names(options.data)
        alike = not isinstance(options.data, pd.DataFrame) or columns == column_names(table)
        places: list[int | None] = (
            [*positions] if alike and len(columns) == len(names) else by_name(labels.names, columns)
        )
        if None in places:
            raise lacking(labels.names, places, columns)
        testing = columns_for(options.data, [p for p in places if p is not None], labels, options, learning.kinds)
        for finding in testing.findings:
            findings += found(Kind.IN_SECOND_TABLE, finding=finding)
    return Inputs(
        labels,
        positions,
        len(names),
        None,
        learning,
        testing,
        findings,
        () if isinstance(table, pd.DataFrame) else default_names(len(names)),
    )
