"""causal-learn's results. Only the matrix of marks and the nodes are read: its other methods are not all right."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.core.errors import ITCError
from itc_plugin.core.findings import Kind, found
from itc_plugin.core.libraries import is_a
from itc_plugin.graphs.drawing import Drawing
from itc_plugin.graphs.graph_kinds import KIND_ATTRIBUTE, GraphKind, declared_kind
from itc_plugin.graphs.marks import from_marks


def _kind(graph: Any) -> GraphKind | None:
    """A `GeneralGraph` is what the searches return, so it is a class unless it says otherwise."""
    declared = declared_kind(graph.get_all_attributes().get(KIND_ATTRIBUTE))
    if graph.is_pag():
        return declared if declared is GraphKind.SHARPENED_PAG else GraphKind.PAG
    if declared is not None:
        return declared
    # A `Dag` is drawn by hand, and is read by its arrows as any other library's is.
    return None if is_a(graph, "causallearn", "Dag") else GraphKind.DAG_CLASS


def drawing(source: Any) -> Drawing | None:
    if isinstance(source, tuple) and len(source) == 2:  # From fci, GIN or bic_exact_search.
        if isinstance(source[0], np.ndarray) and isinstance(source[1], Mapping):
            return replace(
                from_matrix(source[0], "row-to-column"), findings=found(Kind.ONE_OF_MANY, source="bic_exact_search")
            )
        source = source[0]
    if isinstance(source, Mapping):  # From ges.
        source = source.get("G")
    elif is_a(source, "causallearn", "CausalGraph"):  # From pc or cdnod.
        source = source.G
    if not is_a(source, "causallearn", "GeneralGraph"):
        return None
    names = [node.get_name() for node in source.nodes]
    hidden = [node.get_name() for node in source.nodes if node.get_node_type().name in ("LATENT", "ERROR")]
    return replace(from_marks(np.asarray(source.graph), names, _kind(source)), hidden=hidden)


def kept_rows(source: Any) -> np.ndarray:
    """The rows that a `pc` result was learned from."""
    test = getattr(source, "test", None) if is_a(source, "causallearn", "CausalGraph") else None
    if test is None or is_a(test, "causallearn", "D_Separation"):
        raise ITCError("Effects are estimated from rows, and a graph has none. Pass data=.")
    if is_a(test, "causallearn", "Chisq_or_Gsq"):
        raise ITCError("A chisq or gsq result keeps its rows only as codes from 0, without their units. Pass data=.")
    return test.data
