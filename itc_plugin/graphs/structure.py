"""The type of any graph, with or without hidden confounders."""

from __future__ import annotations

from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.mixed.pag import Pag

AnyGraph = Graph | Pag
