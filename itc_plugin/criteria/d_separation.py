"""Independence read off a DAG instead of data."""

from __future__ import annotations

import numpy as np

from itc_plugin.data.stats.independence import Given, IndependenceTest, Measure
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.reach import d_connected


class DSeparation(IndependenceTest):
    """The p-value is 1 for d-separated nodes and 0 for the others."""

    name = "d_separation"

    def __init__(self, dag: Adjacency, size: int) -> None:
        super().__init__(size, alpha=0.5)
        self.dag = dag

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        adjacent = second in self.dag.neighbours[first]
        return (0.0, 1.0) if adjacent or second in d_connected(self.dag, first, given) else (1.0, 0.0)

    def p_values(self, node: int, targets: np.ndarray, given: Given) -> np.ndarray:
        return np.isin(targets, list(d_connected(self.dag, node, given)), invert=True).astype(float)
