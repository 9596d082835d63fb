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
from itc_plugin.core.errors import ITCError
from itc_plugin.core.libraries import is_a
from itc_plugin.core.options import Options, Table
from itc_plugin.data.frames import as_table
from itc_plugin.graphs.knowledge import Constraints, Knowledge, constraints_from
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


def _constraints(knowledge: object, inputs: Inputs, former: dict[str, Hashable]) -> Constraints:
    labels = inputs.labels
    if isinstance(knowledge, str | os.PathLike):
        knowledge = read_knowledge(knowledge, (*labels.columns, *labels.joined.values()))
    elif is_a(knowledge, "causallearn", "BackgroundKnowledge"):
        knowledge = from_background(knowledge, (*labels.columns, *labels.joined.values()), former)
    elif not isinstance(knowledge, Knowledge):
        raise ITCError(
            "knowledge= takes a Knowledge, causal-learn's BackgroundKnowledge or the path of a Tetrad knowledge "
            f"file, not a {type(knowledge).__name__}."
        )
    contexts = {} if inputs.learning is None else inputs.learning.contexts
    return constraints_from(knowledge, labels, added=set(contexts.values()))


def read_inputs(source: object, needs: Needs, options: Options) -> Inputs:
    inputs = from_table(source, needs, options) if is_data(source) else from_graph(source, needs, options)
    if options.knowledge is None:
        return inputs
    was_renamed = inputs.former_names and inputs.former_names != inputs.labels.columns
    former = dict(zip(map(str, inputs.former_names), inputs.labels.columns)) if was_renamed else {}
    return replace(inputs, constraints=_constraints(options.knowledge, inputs, former))
