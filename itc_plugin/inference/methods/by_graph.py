"""Global ITC: read the type off the graph."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.criteria.by_kind import classify_pair, classify_table
from itc_plugin.graphs.graph import Extent
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.methods.method import Method
from itc_plugin.learning.task import Task


def _pair(_: Task, graph: AnyGraph, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    return classify_pair(graph, treatment, target)


def _rows(_: Task, graph: AnyGraph, treatments: list[int], targets: list[int]) -> np.ndarray:
    return classify_table(graph, treatments, targets)


GLOBAL = Method(name="global", pair=_pair, rows=_rows, needs=Extent.REGION, is_one_pass=True, takes_pags=True)
