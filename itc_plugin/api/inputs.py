"""Adapt and check what the user passed: the graph or the table, a second table, and the knowledge."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from itc_plugin.adapters.graphs import as_graph
from itc_plugin.adapters.knowledge import from_background
from itc_plugin.adapters.matrices import looks_like_adjacency
from itc_plugin.api.options import Options
from itc_plugin.api.route import Route
from itc_plugin.errors import DataError, ITCError, quoted
from itc_plugin.graphs.knowledge import Constraints, Knowledge, constraints_from
from itc_plugin.graphs.pdag import PDAG
from itc_plugin.io.knowledge import read_knowledge
from itc_plugin.labels import Labels, default_names
from itc_plugin.stats.checks import Table, checked, column_names
from itc_plugin.stats.dataset import Dataset

# causal-learn's tests whose assumptions we can check, also when they come as objects.
CHECKABLE_TESTS = ("fisherz", "mv_fisherz", "gsq", "chisq")


@dataclass(frozen=True)
class Inputs:
    """All on the same nodes.

    Attributes:
        positions: Each node's column in the user's table, which is what an outside test is asked about.
        width: The number of columns of that table.
        learning: The rows to learn a structure from.
        testing: The rows for the method's tests and estimates; often the same.
    """

    labels: Labels
    positions: Sequence[int]
    width: int
    graph: PDAG | None = None
    learning: Dataset | None = None
    testing: Dataset | None = None
    caveats: tuple[str, ...] = ()
    constraints: Constraints = field(default_factory=Constraints)


def is_data(source: Any) -> bool:
    if not isinstance(source, Table):
        return False
    if looks_like_adjacency(source):
        raise ITCError(
            "This square table looks like an adjacency matrix, and a table is read as data. For a graph, pass "
            "as_graph(matrix, convention=...)."
        )
    return True


def _checked(table: Table, names: Sequence[Hashable], options: Options, kinds: Any) -> Dataset:
    missing = options.missing or ("keep" if options.test_name == "mv_fisherz" else "drop")
    return checked(table, names, kinds=kinds, missing=missing)


def _columns_for(table: Table, positions: list[int], labels: Labels, options: Options, kinds: Any) -> Dataset:
    """The checked columns for nodes that are fixed already, so that none may be left out."""
    if positions != list(range(table.shape[1])):
        table = table.iloc[:, positions] if isinstance(table, pd.DataFrame) else table[:, positions]
    data = _checked(table, labels.names, options, kinds)
    for name in data.labels.left_out:
        data.labels.node(name)
    return data


def _by_name(names: Sequence[Hashable], columns: Sequence[Hashable]) -> list[int | None]:
    """Each name's position. causal-learn's names are text, so the column 3 also answers to "3"."""
    if names == columns:
        return list(range(len(names)))
    index = Labels(columns, error=DataError).index
    as_text = {str(column): place for column, place in index.items()}
    return [index.get(name, as_text.get(str(name))) for name in names]


def _lacking(names: Sequence[Hashable], found: list[int | None], columns: Sequence[Hashable]) -> DataError:
    absent = [name for name, place in zip(names, found) if place is None]
    return DataError(
        f"data= has no column for {quoted(absent)}; its {len(columns):,} columns are {quoted(columns)}. "
        "Rename them, or name the variables with labels=."
    )


def _reads_rows(route: Route, options: Options) -> bool:
    """False if only the user's own test does, which may need no real data, as an oracle does not."""
    ours = isinstance(options.ci_test, str) or options.test_name in CHECKABLE_TESTS
    return route.fits_scores or route.estimates or (route.runs_tests and ours)


def _from_table(table: Table, route: Route, options: Options) -> Inputs:
    names = column_names(table, options.labels)
    if not _reads_rows(route, options):
        return Inputs(Labels(names, error=DataError), range(len(names)), len(names))
    learning = testing = _checked(table, names, options, options.kinds)
    labels, caveats = learning.labels, learning.caveats
    positions = (
        [place for place, name in enumerate(names) if name in labels.index] if labels.left_out else range(len(names))
    )
    if options.data is not None:
        columns = column_names(options.data)
        alike = not isinstance(options.data, pd.DataFrame) or columns == column_names(table)
        found: list[int | None] = (
            [*positions] if alike and len(columns) == len(names) else _by_name(labels.names, columns)
        )
        if None in found:
            raise _lacking(labels.names, found, columns)
        testing = _columns_for(options.data, [p for p in found if p is not None], labels, options, learning.kinds)
        caveats += tuple(f"In data=: {caveat}" for caveat in testing.caveats)
    return Inputs(labels, positions, len(names), None, learning, testing, caveats)


def _from_graph(source: Any, route: Route, options: Options, asked: list[Hashable]) -> Inputs:
    graph, table = as_graph(source, options.labels), options.data
    size, caveats = len(graph.nodes), graph._caveats
    if table is None and route.estimates:
        table = getattr(getattr(source, "test", None), "data", None)  # A CausalGraph keeps its rows.
        if table is None:
            raise ITCError("Effects are estimated from rows, and a graph has none. Pass data=.")
    if table is None:
        return Inputs(graph._labels, range(size), size, graph, caveats=caveats)
    columns = column_names(table)
    found = _by_name(graph.nodes, columns)
    positions, unnamed = [place for place in found if place is not None], graph.nodes == default_names(size)
    names_nodes = False
    if len(positions) == size:
        if unnamed and len(columns) == size and positions != sorted(positions):
            caveats += ("The columns bear causal-learn's default names in another order, and were matched by name.",)
    elif len(columns) == size and not isinstance(table, pd.DataFrame):
        positions = list(range(size))
    elif len(columns) == size and unnamed and all(place in (None, node) for node, place in enumerate(found)):
        positions, names_nodes = list(range(size)), True
        if not any(isinstance(name, str) and name in graph._labels.index and name not in columns for name in asked):
            graph = graph._renamed(columns)
    else:
        raise _lacking(graph.nodes, found, columns)
    if not (route.runs_tests or route.estimates or names_nodes):
        raise ITCError(
            "data= would be ignored: global ITC reads the graph alone. Use method='local' or 'ida', or leave it out."
        )
    data = (
        _columns_for(table, positions, graph._labels, options, options.kinds) if _reads_rows(route, options) else None
    )
    return Inputs(graph._labels, positions, len(columns), graph, None, data, caveats + (data.caveats if data else ()))


def _constraints(knowledge: Any, labels: Labels) -> Constraints:
    if isinstance(knowledge, str | os.PathLike):
        knowledge = read_knowledge(knowledge, labels.columns)
    elif hasattr(knowledge, "forbidden_rules_specs"):
        knowledge = from_background(knowledge, labels.columns)
    elif not isinstance(knowledge, Knowledge):
        raise ITCError(
            "knowledge= takes a Knowledge, causal-learn's BackgroundKnowledge or the path of a Tetrad knowledge "
            f"file, not a {type(knowledge).__name__}."
        )
    return constraints_from(knowledge, labels)


def read_inputs(source: Any, route: Route, options: Options, asked: list[Hashable]) -> Inputs:
    """`asked` holds the variables of the question: where graph and table name them differently, it picks the names."""
    inputs = (
        _from_graph(source, route, options, asked) if route.learner is None else _from_table(source, route, options)
    )
    if options.knowledge is None:
        return inputs
    return replace(inputs, constraints=_constraints(options.knowledge, inputs.labels))
