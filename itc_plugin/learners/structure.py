"""What a learner is given, and what it hands to the criteria."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.pdag import PDAG


@dataclass(frozen=True)
class Run:
    """How to work. Only the seed can change a result."""

    seed: int = 0
    n_jobs: int = 1
    progress: bool | None = None


def with_knowledge(learned: PDAG, constraints: Constraints) -> PDAG:
    """A learned graph that follows the knowledge, with a caveat for each disagreement."""
    graph, problems = impose(learned, constraints, overrule=True)
    graph._caveats += tuple(problems)
    return graph


class Structure(Protocol):
    """A graph for each treatment. It depends on the treatment alone, so a pair and a table agree."""

    def around(self, treatment: int) -> PDAG:
        """A graph on all nodes that holds at least the edges that this treatment's answers need."""


@dataclass(frozen=True)
class WholeGraph:
    """One graph that serves every treatment."""

    graph: PDAG

    def around(self, treatment: int) -> PDAG:
        return self.graph
