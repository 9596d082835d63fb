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
from itc_plugin.graphs.marks import from_marks


def drawing(source: Any) -> Drawing | None:
    if isinstance(source, tuple) and len(source) == 2:  # From fci, GIN or bic_exact_search.
        if isinstance(source[0], np.ndarray) and isinstance(source[1], Mapping):
            return replace(
                from_matrix(source[0], "row-to-column"), findings=found(Kind.ONE_OF_MANY, source="bic_exact_search")
            )
        source = source[0]
    graph: Any = (
        source.get("G")
        if isinstance(source, Mapping)
        else source.G
        if is_a(source, "causallearn", "CausalGraph")
        else source
    )
    if not is_a(graph, "causallearn", "GeneralGraph"):
        return None
    marked = from_marks(np.asarray(graph.graph), [node.get_name() for node in graph.nodes])
    hidden = [node.get_name() for node in graph.nodes if node.get_node_type().name in ("LATENT", "ERROR")]
    return replace(marked, hidden=hidden, kind="pag" if graph.is_pag() else None)


def kept_rows(source: Any) -> np.ndarray:
    """The rows that a `pc` result was learned from."""
    test = getattr(source, "test", None) if is_a(source, "causallearn", "CausalGraph") else None
    if test is None or is_a(test, "causallearn", "D_Separation"):
        raise ITCError("Effects are estimated from rows, and a graph has none. Pass data=.")
    if is_a(test, "causallearn", "Chisq_or_Gsq"):
        raise ITCError("A chisq or gsq result keeps its rows only as codes from 0, without their units. Pass data=.")
    return test.data
