"""What a method declares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.graphs.graph import Extent
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.learning.task import Task


@dataclass(frozen=True, kw_only=True)
class Method:
    """Attributes:
    pair: The type of one pair in a graph, with its evidence.
    rows: The codes for some treatments against some targets in a graph.
    needs: How much of the graph it must be given.
    reads: The options that it reads.
    is_one_pass: It reads all rows off a graph together, and does not decide them one by one.
    takes_pags: It is right where hidden confounders are allowed.
    """

    name: str
    pair: Callable[[Task, AnyGraph, int, int], tuple[RelationType, Evidence[int]]]
    rows: Callable[[Task, AnyGraph, list[int], list[int]], np.ndarray]
    needs: Extent = Extent.NEIGHBOURHOOD
    reads: frozenset[str] = frozenset()
    is_one_pass: bool = False
    takes_pags: bool = False
