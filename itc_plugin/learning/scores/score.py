"""What a score declares, and what it may ask about a table before any search."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.shapes import Bends, is_normal
from itc_plugin.data.transforms import ranked
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.learning.learned import Start

# Plain BIC charges ln(rows) for every cell of a probability table, and so misses most edges into a node
# that has several parents. This share did best on simulated categorical networks.
FURTHER_PARAMETER = 0.4


def check_width(n_columns: int) -> None:
    """Refuse a table before any matrix is made for it."""
    if n_columns > limits.ORDER_SEARCH_COLUMNS:
        raise DataError(
            f"The order search takes up to {limits.ORDER_SEARCH_COLUMNS:,} columns, counting one for each "
            f"category past the first, and there are {n_columns:,}. Use learner='targeted'."
        )


class ScoredDag(NamedTuple):
    """A search's DAG, the score of each node in it, and whether its work ran out before it had settled.

    `ends` has where each restart ended. `effort` is about the nanoseconds that the search of a half-sample would take.
    """

    dag: Adjacency
    ends: tuple[Start, ...]
    values: np.ndarray
    was_cut: bool
    effort: float


class Kernel(Protocol):
    """A named tuple of arrays and numbers, whose one method is compiled: see this package's docstring."""

    def evaluate(self, node: int, parents: np.ndarray, gains: np.ndarray) -> tuple[float, float]: ...


class Model(ABC):
    """A score on one table. `data` is that table as the score sees it, and `note` says what was changed in it."""

    data: Dataset
    findings: Findings = ()
    note: str = ""
    # A search gets so many times the usual work, if its score is dear however sparse the graph.
    dearness: float = 1

    @abstractmethod
    def kernel(self, penalty: float, node: int) -> Kernel:
        """The score on the own cases of `node`. An edge with one parameter costs `penalty` * ln(rows)."""

    @abstractmethod
    def rounds(self) -> int:
        """The rounds of kicks in each restart."""

    @abstractmethod
    def effort_on_rows(self) -> float:
        """About the nanoseconds that it takes to make this model of half as many rows."""

    @abstractmethod
    def information(self, found: ScoredDag) -> float:
        """2 * rows * the entropy that the DAG explains, less its penalty. This compares across models.

        It looks at every case, so it is for a model of a sample.
        """


class Survey:
    """Cheap signs of what a table needs, each worked out when first asked for."""

    def __init__(self, data: Dataset) -> None:
        self.data = data

    @cached_property
    def is_normal(self) -> bool:
        return is_normal(self.data)

    @cached_property
    def is_bent(self) -> bool:
        return not self.data.levels.all() and bool(len(Bends(self.data).causes()))

    @cached_property
    def on_ranks(self) -> Survey:
        return Survey(ranked(self.data).data)


@dataclass(frozen=True, kw_only=True, eq=False)
class Score:
    """Attributes:
    form: The kind of relation that it assumes.
    worth_trying: Whether "auto" should spend a search on it.
    margin: How clearly it must beat a plainer score, in units of the doubt about their difference.
    is_straight: A least-squares slope is the effect that it assumes.
    """

    name: str
    form: str
    model: Callable[[Dataset], Model]
    worth_trying: Callable[[Survey], bool]
    margin: float
    is_straight: bool = True
