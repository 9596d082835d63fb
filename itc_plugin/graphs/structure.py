"""The type of any graph, with or without hidden confounders, and a graph with what was found on the way to it."""

from __future__ import annotations

from typing import NamedTuple

from itc_plugin.core.findings import Findings
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.mixed.pag import Pag

AnyGraph = Graph | Pag


class Structure(NamedTuple):
    """A graph, and the conflicts that were met in it."""

    graph: AnyGraph
    findings: Findings = ()
