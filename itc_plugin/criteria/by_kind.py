"""Each kind of graph has its criterion for one pair, and for a table. A new kind registers its own."""

from __future__ import annotations

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.criteria.global_itc import classify_globally
from itc_plugin.criteria.global_table import global_table
from itc_plugin.criteria.on_pags import classify_on_pag, pag_table
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.mixed.pag import Pag


@singledispatch
def classify_pair(graph: Graph, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    return classify_globally(graph.meaning, treatment, target)


@singledispatch
def classify_table(graph: Graph, treatments: Sequence[int], targets: Sequence[int]) -> np.ndarray:
    """The code of each pair's type. A node's code against itself means nothing."""
    return global_table(graph.meaning, treatments, targets)


classify_pair.register(Pag, classify_on_pag)
classify_table.register(Pag, pag_table)
