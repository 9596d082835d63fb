"""Allow hidden confounders: from the order search's DAG to the PAG of the best mixed graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import Labels
from itc_plugin.core.runtime import Run
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.ancestral import maximal_ancestral
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.rules import completed
from itc_plugin.graphs.pag_knowledge import impose_on_pag
from itc_plugin.graphs.structure import Structure
from itc_plugin.learning.learners.mixed.plan import KICKS, Plan

if TYPE_CHECKING:
    from itc_plugin.learning.learners.mixed.search import Mixed

# Nanoseconds for one kick, for each variable in the table.
_KICK_EFFORT = 3_000.0
# Mixed graphs offer twice the edges, so one costs this much more than in a DAG.
_DEARER = 1.3


def effort_of(width: int) -> float:
    """The work of a search, in nanoseconds."""
    return _KICK_EFFORT * KICKS * width**2


def as_pag(labels: Labels, dag: Adjacency, spouses: list[Edge], constraints: Constraints) -> Structure:
    """What looks like a hidden cause of a randomized node and another is an effect of the one on the other."""
    randomized = constraints.randomized
    effects = [
        (a, b) for pair in spouses for a, b in (pair, pair[::-1]) if a in randomized and not constraints.forbids(a, b)
    ]
    spouses = [pair for pair in spouses if randomized.isdisjoint(pair)]
    mag = maximal_ancestral(Adjacency(dag.arrows() + effects), spouses, len(labels))
    return impose_on_pag(Pag(labels, completed(mag), known=()), constraints, overrule=False, member=mag)


def with_confounders(
    data: Dataset, dag: Adjacency, constraints: Constraints, penalty: float, run: Run, plan: Plan | None = None
) -> Mixed:
    """Search on from `dag`, in a table of numbers."""
    if data.width > limits.MIXED_COLUMNS:
        raise DataError(
            f"The search for hidden confounders takes up to {limits.MIXED_COLUMNS:,} columns, and has {data.width:,} "
            "here. Use learner='targeted' if you did not, or fewer columns."
        )
    from itc_plugin.learning.learners.mixed.search import best_mixed_graph

    plan = plan or Plan.in_full(data.width)
    return best_mixed_graph(data.correlations.matrix, data.n_rows, dag, constraints, _DEARER * penalty, plan, run)
