"""Adapt and check what the user passed, with one module for each kind of source."""

from __future__ import annotations

import os
from collections.abc import Hashable
from dataclasses import replace
from typing import TypeGuard

import pandas as pd

from itc_plugin.adapters.background_knowledge import from_background
from itc_plugin.adapters.edge_lists import is_edge_frame
from itc_plugin.adapters.matrices import looks_like_adjacency
from itc_plugin.api.sources.from_graph import from_graph
from itc_plugin.api.sources.from_table import from_table
from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.labels import Labels, default_names
from itc_plugin.core.libraries import is_a
from itc_plugin.core.options import Options, Table
from itc_plugin.data.frames import as_table, column_names
from itc_plugin.graphs.knowledge import Knowledge, constraints_from
from itc_plugin.io.knowledge_files import read_knowledge
from itc_plugin.learning.task import Inputs, Needs


def is_data(source: object) -> TypeGuard[Table]:
    if isinstance(source, list | tuple) and source and all(isinstance(as_table(each), pd.DataFrame) for each in source):
        raise ITCError(
            "This is a list of tables. Join them, as by rows = pd.concat([t.assign(condition=n) for n, t in "
            "enumerate(tables)]), and say what was set in each: classify_all(rows, "
            "experiments=Experiments('condition', {0: [], 1: ['x'], 2: None})). [] is for plain rows, and None for "
            "targets that are not known."
        )
    if not isinstance(source, Table) or is_edge_frame(source, strictly=True):
        return False
    if is_a(source, "castle", "Tensor") and looks_like_adjacency(source):
        return False
    if looks_like_adjacency(source):
        raise ITCError(
            "This square table looks like an adjacency matrix, and a table is read as data. For a graph, pass "
            "as_graph(matrix, convention=...)."
        )
    return True


def as_knowledge(knowledge: object, labels: Labels, former: dict[str, Hashable]) -> Knowledge:
    if isinstance(knowledge, str | os.PathLike):
        return read_knowledge(knowledge, (*labels.columns, *labels.joined.values()))
    if is_a(knowledge, "causallearn", "BackgroundKnowledge"):
        return from_background(knowledge, (*labels.columns, *labels.joined.values()), former)
    if not isinstance(knowledge, Knowledge):
        raise ITCError(
            "knowledge= takes a Knowledge, causal-learn's BackgroundKnowledge or the path of a Tetrad knowledge "
            f"file, not a {type(knowledge).__name__}."
        )
    return knowledge


def _lateness(table: Table, options: Options) -> dict[Hashable, float]:
    """What the checks need of the knowledge, before the table's variables are settled."""
    if options.knowledge is None:
        return {}
    labels = Labels(column_names(table, options.labels), error=DataError)
    former = {} if isinstance(table, pd.DataFrame) else dict(zip(map(str, default_names(len(labels))), labels.names))
    try:
        constraints = constraints_from(as_knowledge(options.knowledge, labels, former), labels)
    except ITCError:  # It may name variables that only reading the table makes. Any real fault is raised after that.
        return {}
    return {labels.names[node]: value for node, value in constraints.lateness().items()}


def _about_randomized(knowledge: Knowledge, inputs: Inputs) -> Findings:
    """Refuses one arm's dummy, which would be compared with all the other arms together."""
    columns = [inputs.labels.column(name) for name in knowledge.randomized]
    for group in (group for each in inputs.findings if each.kind is Kind.DUMMIES_APART for group in each.concerns):
        if not set(group).isdisjoint(columns):
            raise DataError(
                f"{quoted(group)} are never 1 together, like the arms of one trial, and this call cannot join them. "
                "Put each row's arm in one column, and name that as randomized. If they were assigned separately, "
                "declare them binary in kinds=."
            )
    return found_in(Kind.RANDOMIZED_LEFT_OUT, [name for name in columns if name in inputs.labels.left_out])


def read_inputs(source: object, needs: Needs, options: Options) -> Inputs:
    if is_data(source):
        inputs = from_table(source, needs, options, _lateness(source, options))
    else:
        inputs = from_graph(source, needs, options)
    if options.knowledge is None:
        return inputs
    was_renamed = inputs.former_names and inputs.former_names != inputs.labels.columns
    former = dict(zip(map(str, inputs.former_names), inputs.labels.columns)) if was_renamed else {}
    knowledge = as_knowledge(options.knowledge, inputs.labels, former)
    contexts = {} if inputs.learning is None else inputs.learning.contexts
    constraints = constraints_from(knowledge, inputs.labels, added=set(contexts.values()))
    if inputs.grouped is not None:
        on_all = constraints_from(knowledge, inputs.grouped.data.labels)
        inputs = replace(inputs, grouped=inputs.grouped._replace(constraints=on_all))
    return replace(inputs, constraints=constraints, findings=inputs.findings + _about_randomized(knowledge, inputs))
