"""Local ITC: the treatment's neighbourhood, and tests of independence."""

from __future__ import annotations

import numpy as np

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.core.options import TESTS
from itc_plugin.criteria.local_itc import classify_locally, local_row
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.methods.method import Method
from itc_plugin.learning.task import Task


def _pair(task: Task, graph: AnyGraph, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    return classify_locally(graph.edges, treatment, target, task.test)


def _rows(task: Task, graph: AnyGraph, treatments: list[int], targets: list[int]) -> np.ndarray:
    return np.array([local_row(graph.edges, treatment, targets, task.test) for treatment in treatments])


LOCAL = Method(name="local", pair=_pair, rows=_rows, reads=TESTS)
