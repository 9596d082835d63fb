"""`as_graph`. Objects are known by their types: libraries use the same attributes in opposite senses."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.adapters import causal_learn_results, other_libraries
from itc_plugin.adapters.edge_lists import from_edge_frame, is_edge_frame
from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.core.errors import GraphError
from itc_plugin.core.labels import checked_labels
from itc_plugin.core.libraries import is_a
from itc_plugin.graphs.drawing import Drawing
from itc_plugin.graphs.graph import Structure
from itc_plugin.graphs.meaning import allowing_hidden, interpreted
from itc_plugin.graphs.named import renamed
from itc_plugin.results.face import Face, face, structure_of
from itc_plugin.results.pdags import face_of

# Each gives None for what is not its library's. pgmpy's graphs are networkx's too, so networkx comes last.
ADAPTERS: tuple[Callable[[Any], Drawing | None], ...] = (
    other_libraries.lingam,
    causal_learn_results.drawing,
    other_libraries.castle,
    other_libraries.pgmpy,
    other_libraries.dowhy,
    other_libraries.networkx,
)


def _drawing(obj: Any, convention: str | None) -> Drawing:
    if is_edge_frame(obj) and convention is None:
        return from_edge_frame(obj)
    if is_a(obj, "castle", "Tensor"):
        return other_libraries.from_tensor(obj, convention or "row-to-column")
    if isinstance(obj, np.ndarray | pd.DataFrame | list) or is_a(obj, "scipy.sparse"):
        return from_matrix(obj, convention)
    if convention is not None:
        raise GraphError(f"convention= is for matrices, and this is a {type(obj).__name__}. Leave it out.")
    for adapter in ADAPTERS:
        if (drawing := adapter(obj)) is not None:
            return drawing
    if isinstance(obj, str | os.PathLike):
        raise GraphError(
            f"{os.fspath(obj)[:80]!r} is text, not a graph or data. Load a file with read_table or read_graph."
        )
    raise GraphError(
        f"Cannot read this {type(obj).__name__} as a graph. Pass a result of causal-learn, pgmpy, gCastle or LiNGAM, a "
        "networkx graph, a PDAG, or an adjacency matrix with convention=. Data must be a table or a numpy array."
    )


def as_graph(
    obj: Any,
    labels: Iterable[Hashable] | None = None,
    *,
    convention: str | None = None,
    hidden_confounders: bool = False,
) -> Any:
    """Another library's graph as a `PDAG`, or as a `PAG` if it allows hidden confounders. The original is not changed.

    Args:
        obj: A result or a fitted model of causal-learn, pgmpy, gCastle or LiNGAM; a DoWhy model; a networkx graph
            (two opposite arcs are one undirected edge); a DataFrame of from and to; or an adjacency matrix.
        labels: Names for the nodes, in order.
        convention: For a matrix, which is never guessed: "row-to-column", "causal-learn", "pcalg" or "lingam".
        hidden_confounders: Read two arrowheads as a hidden common cause, and not as a conflict of PC's.

    >>> as_graph([[0, 1], [0, 0]], ["rain", "mud"], convention="row-to-column")
    PDAG(2 nodes: rain -> mud)
    """
    is_ours = isinstance(obj, Face) and convention is None
    # In a matrix, two tails are the mark of selection. In a result of PC, they are an edge of unknown direction.
    graph, findings, _ = (
        structure_of(obj)
        if is_ours
        else interpreted(_drawing(obj, convention), hidden_confounders and convention == "causal-learn")
    )
    if hidden_confounders and not graph.allows_hidden:
        graph, is_ours = allowing_hidden(graph), False
    if labels is not None:
        names = (
            labels
            if isinstance(labels, str | Mapping | set | frozenset) or not isinstance(labels, Iterable)
            else list(labels)
        )
        if is_a(obj, "causallearn", "CausalGraph") and isinstance(names, list) and len(names) == len(graph.labels) - 1:
            raise GraphError(
                f"labels= has {len(names)} names for {len(graph.labels)} variables. If this is CD-NOD's result, its "
                "last node is the context: add a name for it."
            )
        graph = renamed(graph, checked_labels(names, len(graph.labels), GraphError))
    return face(Structure(graph, findings), type(obj)) if is_ours else face_of(Structure(graph, findings))
