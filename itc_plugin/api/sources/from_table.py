"""A table as the source, perhaps with a second one for the tests and estimates."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from itc_plugin.api.sources.conditions import conditions_of, design_of, with_contexts
from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.core.findings import Finding, Kind
from itc_plugin.core.labels import Labels, default_names
from itc_plugin.core.options import Kinds, Options, Table
from itc_plugin.data.checks.checking import CheckedTable, for_learners, for_regressions, from_matrix
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.finishing import with_groupings
from itc_plugin.data.checks.table_reading import Arms, GapRule, Lateness, Reading
from itc_plugin.data.covariance import stands_for
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.frames import column_names
from itc_plugin.data.weights import frequencies
from itc_plugin.learning.task import Grouped, Inputs, Needs


def _gap_rule(needs: Needs, options: Options) -> GapRule:
    by_default = "keep" if options.test_name == "mv_fisherz" else "auto"
    return GapRule(options.missing or by_default, needs.without_draws, options.seed)


def _checked(table: Table, names: Sequence[Hashable], options: Options, reading: Reading) -> CheckedTable:
    n_rows = stands_for(table)
    if not n_rows:
        return for_learners(table, names, reading)
    about_rows = [name for name in ("missing", "counts", "experiments") if options.is_set(name)]
    if about_rows:
        raise DataError(f"{about_rows[0]}= describes rows, and a covariance matrix has none. Leave it out.")
    return from_matrix(table, names, n_rows, reading)


def _place_of_counts(table: Table, names: Sequence[Hashable], options: Options) -> int | None:
    if options.counts is None or stands_for(table):
        return None
    return Labels(names, error=DataError).node(options.counts)


def columns_for(
    table: Table,
    positions: list[int],
    labels: Labels,
    needs: Needs,
    options: Options,
    kinds: Kinds,
    *,
    is_lenient: bool = False,
    first: Sequence[Column] = (),
) -> Dataset:
    """The checked columns for nodes that are fixed already, so that none may be left out.

    Args:
        is_lenient: Only a few regressions read the rows, so a column that is no variable blocks only its own use.
        first: The nodes' records in the table that was learned from, if there is one.
    """
    names = () if options.counts is None else column_names(table)
    counts = None
    if (place := _place_of_counts(table, names, options)) is not None:
        counts = frequencies(pd.DataFrame(table), place, names[place])
        if place in positions:
            raise DataError(f"counts={names[place]!r} is also a variable of the graph. Name the column of frequencies.")
    if positions != list(range(table.shape[1])):
        table = table.iloc[:, positions] if isinstance(table, pd.DataFrame) else table[:, positions]
    reading = Reading(
        kinds=kinds,
        gaps=_gap_rule(needs, options),
        asked=needs.asked,
        takes_categories=needs.takes_categories,
        is_fixed=True,
        counts=counts,
        first=first,
    )
    if is_lenient and not stands_for(table):
        pair = {labels.column(name) for name in needs.asked if name not in needs.covariates}
        return for_regressions(table, labels.names, replace(reading, covariates=frozenset(labels.names) - pair))
    data = _checked(table, labels.names, options, reading).data
    if data.labels.left_out:
        raise data.labels.refusal(next(iter(data.labels.left_out)))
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
        "Rename them, or name the variables with labels=. To say that a node is unobserved, mark it latent: "
        "graph.nodes[name]['latent'] = True in networkx, or name [latent] in a dagitty or DOT file."
    )


def _with_experiments(table: Table, names: tuple[Hashable, ...], options: Options, reading: Reading) -> CheckedTable:
    frame = pd.DataFrame(table).set_axis(list(names), axis=1)
    conditions = conditions_of(frame, options.experiments)
    arms = Arms(
        column=conditions.column,
        of_row=conditions.of_row,
        targets=conditions.targets,
        contexts=tuple(conditions.contexts.values()),
    )
    reading = replace(reading, asked=[*reading.asked, *conditions.variables], arms=arms)
    data, draft = for_learners(with_contexts(frame, conditions), (*names, *arms.contexts), reading)
    return CheckedTable(data.with_design(design_of(data.labels, conditions)), draft)


def _covariates(names: tuple[Hashable, ...], needs: Needs, options: Options) -> frozenset[Hashable]:
    """The columns that may be groupings. Those are not matched to a second table, nor to conditions."""
    if not needs.covariates or options.data is not None or options.experiments is not None:
        return frozenset()
    labels, columns = Labels(names, error=DataError), set()
    for variable in needs.covariates:
        with suppress(ITCError):  # It is reported later, since it may turn out to name a group of dummies.
            columns.add(labels.column(variable))
    return frozenset(columns)


def _to_learn_from(
    table: Table, names: tuple[Hashable, ...], needs: Needs, options: Options, lateness: Lateness
) -> CheckedTable:
    reading = Reading(
        kinds=options.kinds,
        gaps=_gap_rule(needs, options),
        asked=needs.asked,
        covariates=_covariates(names, needs, options),
        lateness=lateness,
        takes_categories=needs.takes_categories,
        joins_dummies=needs.takes_categories and options.data is None,
        needs_numbers=needs.estimates,
    )
    if (place := _place_of_counts(table, names, options)) is not None:
        counts = frequencies(pd.DataFrame(table), place, names[place])
        reading = replace(reading, counts=counts, counts_column=names[place])
    if options.experiments is None or stands_for(table):
        return _checked(table, names, options, reading)
    return _with_experiments(table, names, options, reading)


def _second_table(second: Table, table: Table, first: CheckedTable, needs: Needs, options: Options) -> Dataset:
    """The columns of `second` for the nodes that came from `table`: by position if the two are laid out alike."""
    labels, names = first.data.labels, column_names(second)
    has_other_names = isinstance(second, pd.DataFrame) and names != column_names(table)
    if len(names) == table.shape[1] and not has_other_names:
        positions = first.draft.used_places().tolist()
    else:
        places = by_name(labels.names, names)
        if None in places:
            raise lacking(labels.names, places, names)
        positions = [place for place in places if place is not None]
    try:
        return columns_for(second, positions, labels, needs, options, kinds=None, first=first.draft.used())
    except ITCError as error:
        raise type(error)(f"In data=: {error}") from None


def from_table(table: Table, needs: Needs, options: Options, lateness: Lateness) -> Inputs:
    names = column_names(table, options.labels)
    if not needs.rows:
        return Inputs(labels=Labels(names, error=DataError), positions=range(len(names)), width=len(names))
    first = _to_learn_from(table, names, needs, options, lateness)
    learning = testing = first.data
    labels, findings = learning.labels, learning.findings
    positions: Sequence[int] = range(len(names))
    if labels.left_out:
        positions = [place for place, name in enumerate(names) if name in labels.index]
    if options.data is not None:
        testing = _second_table(options.data, table, first, needs, options)
        findings += tuple(Finding(Kind.IN_SECOND_TABLE, facts={"finding": each}) for each in testing.findings)
    grouped = with_groupings(first.draft, learning)
    return Inputs(
        labels=labels,
        positions=positions,
        width=len(names),
        learning=learning,
        testing=testing,
        grouped=None if grouped is None else Grouped(grouped),
        findings=findings,
        former_names=() if isinstance(table, pd.DataFrame) else default_names(len(names)),
    )
