"""The graphs and fitted models of LiNGAM, gCastle, pgmpy, DoWhy and networkx. None of them is imported."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.adapters.matrices import from_matrix
from itc_plugin.core.errors import GraphError
from itc_plugin.core.findings import Kind, found
from itc_plugin.core.libraries import is_a
from itc_plugin.graphs.drawing import Drawing, from_networkx
from itc_plugin.graphs.graph_kinds import GraphKind

_LINGAM_PACKAGES = ("lingam", "causallearn.search.FCMBased.lingam")
# Those whose matrix is known to run from column to row. LiM's, for one, does not.
_LINGAMS = ("_BaseLiNGAM", "RCD", "BottomUpParceLiNGAM", "CAMUV")
_UNREAD = {
    "^MultiGroup|^MDLiNA": "one graph for each group. Pass one of its adjacency_matrices_ with convention='lingam'",
    "^VAR|^Longitudinal|^Dynamic|^TTPM": "lagged edges, which are not supported. Give each lag a node of its own",
    "^Group": "groups of variables, within which it learns no edges. Pass its matrix with convention='lingam'",
}


def _refuse_unread(source: object) -> None:
    for pattern, what in _UNREAD.items():
        if re.search(pattern, type(source).__name__):
            raise GraphError(f"A {type(source).__name__} has {what}.")


def _fitted(source: object, attribute: str) -> Any:
    if (result := getattr(source, attribute, None)) is None:
        raise GraphError(f"This {type(source).__name__} has no graph yet. Fit it to data first.")
    return result


def _one_of_many(drawing: Drawing, source: str) -> Drawing:
    return replace(drawing, findings=found(Kind.ONE_OF_MANY, source=source))


def lingam(source: object) -> Drawing | None:
    if not any(is_a(source, package) for package in _LINGAM_PACKAGES):
        return None
    _refuse_unread(source)
    if not any(is_a(source, package, *_LINGAMS) for package in _LINGAM_PACKAGES):
        raise GraphError(
            f"It is not known which way a {type(source).__name__}'s matrix runs. Pass it with convention=."
        )
    return from_matrix(_fitted(source, "adjacency_matrix_"), "lingam")


def from_tensor(tensor: Any, convention: str) -> Drawing:
    """gCastle's matrix, with its names if it has any."""
    if not is_a(tensor, "castle", "Tensor") or tensor.ndim != 2 or list(tensor.columns) == list(range(len(tensor))):
        return from_matrix(np.asarray(tensor), convention)
    index = tensor.columns if list(tensor.index) == list(range(len(tensor))) else tensor.index
    return from_matrix(pd.DataFrame(np.asarray(tensor), index, tensor.columns), convention)


def castle(source: object) -> Drawing | None:
    if not is_a(source, "castle", "BaseLearner"):
        return None
    _refuse_unread(source)
    drawing = from_tensor(_fitted(source, "causal_matrix"), "row-to-column")
    if type(source).__name__ in ("PC", "GES"):
        return replace(drawing, declared=GraphKind.DAG_CLASS)
    if re.search("LiNGAM|ANM|PNL", type(source).__name__):  # Their assumptions single out one DAG.
        return drawing
    return _one_of_many(drawing, f"gCastle's {type(source).__name__}")


def pgmpy(source: Any) -> Drawing | None:
    if is_a(source, "pgmpy.causal_discovery", "_BaseCausalDiscovery"):
        source = _fitted(source, "causal_graph_")
    if not is_a(source, "pgmpy") or not is_a(source, "networkx", "Graph"):
        return None
    _refuse_unread(source)
    if not is_a(source, "pgmpy", "DAG", "PDAG", "ADMG", "AncestralBase"):
        raise GraphError(f"The edges of pgmpy's {type(source).__name__} are not causal. Pass a DAG or a PDAG.")
    drawing = from_networkx(source)
    if is_a(source, "pgmpy", "MAG"):
        return replace(drawing, declared=GraphKind.MIXED_GRAPH)
    if is_a(source, "pgmpy", "PDAG"):
        return replace(drawing, declared=GraphKind.DAG_CLASS)
    return _one_of_many(drawing, "pgmpy") if type(source).__name__ == "DAG" and not drawing.hidden else drawing


def dowhy(source: Any) -> Drawing | None:
    if is_a(source, "dowhy", "CausalModel"):
        from itc_plugin.adapters.dowhy_model import graph_of

        return graph_of(source)
    return from_networkx(source.graph) if is_a(source, "dowhy.gcm", "ProbabilisticCausalModel") else None


def networkx(source: object) -> Drawing | None:
    return from_networkx(source) if is_a(source, "networkx", "Graph") else None
