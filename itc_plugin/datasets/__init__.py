"""Examples with a known answer: the Asia network, and the paper's linear simulator."""

from itc_plugin.datasets.asia import asia_data, asia_graph
from itc_plugin.datasets.linear import random_dag, simulate

__all__ = ["asia_data", "asia_graph", "random_dag", "simulate"]
