"""Each type of graph has its criterion for one pair, and for a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.criteria.global_itc import classify_globally
from itc_plugin.criteria.global_table import global_table
from itc_plugin.criteria.on_pags import classify_on_pag, pag_table
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.structure import AnyGraph


def classify_pair(graph: AnyGraph, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    if isinstance(graph, Pag):
        return classify_on_pag(graph, treatment, target)
    return classify_globally(graph.meaning, treatment, target)


def classify_table(graph: AnyGraph, treatments: Sequence[int], targets: Sequence[int]) -> np.ndarray:
    """The code of each pair's type. A node's code against itself means nothing."""
    if isinstance(graph, Pag):
        return pag_table(graph, treatments, targets)
    return global_table(graph.meaning, treatments, targets)
