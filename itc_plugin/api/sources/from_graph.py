"""A graph as the source, perhaps with rows whose columns must be matched to its nodes."""

from __future__ import annotations

import pandas as pd

from itc_plugin.adapters.any_graph import as_graph
from itc_plugin.adapters.causal_learn_results import kept_rows
from itc_plugin.api.sources.from_table import by_name, columns_for, lacking
from itc_plugin.core.errors import GraphError, ITCError
from itc_plugin.core.findings import Kind, found, found_in, shown
from itc_plugin.core.labels import default_names
from itc_plugin.core.options import Options
from itc_plugin.data.frames import column_names
from itc_plugin.graphs.lag_graph import names_of_lags
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.projection import observed_part
from itc_plugin.graphs.named import renamed
from itc_plugin.learning.task import Inputs, Needs
from itc_plugin.results.face import structure_of


def _to_estimate_in(drawn: Pag) -> Pag:
    """A drawing without its latent nodes, which have no columns."""
    if drawn.offending:
        cycle = shown(drawn.drawn(drawn.offending), "paths")
        raise GraphError(f"The arrows {cycle} form a cycle, in which no effect can be estimated. Remove one.")
    return observed_part(drawn)


def from_graph(source: object, needs: Needs, options: Options) -> Inputs:
    structure = structure_of(as_graph(source, options.labels, hidden_confounders=options.hidden_confounders))
    graph, findings = structure.graph, structure.findings
    former = graph.labels.names if options.labels is None else as_graph(source).nodes
    findings += found_in(Kind.LAGS_AS_NODES, names_of_lags(graph.labels))
    if needs.estimates and isinstance(graph, Pag) and not graph.kind.is_class:
        graph = _to_estimate_in(graph)
    size, table, asked = len(graph.labels), options.data, needs.asked
    if table is None and needs.estimates:
        table = kept_rows(source)
    if table is None:
        return Inputs(graph.labels, range(size), size, graph, findings=findings, former_names=former)
    columns = column_names(table)
    places = by_name(graph.labels.names, columns)
    positions, unnamed = [place for place in places if place is not None], graph.labels.names == default_names(size)
    names_nodes = False
    if len(positions) == size:
        if unnamed and len(columns) == size and positions != sorted(positions):
            findings += found(Kind.MATCHED_BY_NAME)
    elif len(columns) == size and not isinstance(table, pd.DataFrame):
        positions = list(range(size))
    elif len(columns) == len(graph.labels.columns) and not isinstance(table, pd.DataFrame):  # Latent nodes have some.
        positions = [place for place, name in enumerate(graph.labels.columns) if name in graph.labels.index]
    elif len(columns) == size and unnamed and all(place in (None, node) for node, place in enumerate(places)):
        positions, names_nodes = list(range(size)), True
        if not any(isinstance(name, str) and name in graph.labels.index and name not in columns for name in asked):
            graph = renamed(graph, columns)
    else:
        raise lacking(graph.labels.names, places, columns)
    if not (needs.tests or needs.estimates or names_nodes):
        raise ITCError(
            "data= would be ignored: global ITC reads the graph alone. Use method='local' or 'ida', or leave it out."
        )
    data = (
        columns_for(table, positions, graph.labels, needs, options, options.kinds, is_lenient=not needs.all_columns)
        if needs.rows
        else None
    )
    return Inputs(
        graph.labels, positions, len(columns), graph, None, data, findings + (data.findings if data else ()), former
    )
