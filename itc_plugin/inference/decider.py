"""A learner and a method on one task: learn once, then decide any number of pairs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itc_plugin.core.errors import GraphError
from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.core.findings import Findings
from itc_plugin.core.grid import SELF, Grid
from itc_plugin.core.progress import Tick, no_tick, stage
from itc_plugin.core.runtime import in_shares
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.graph import Extent
from itc_plugin.inference.methods.method import Method
from itc_plugin.learning.learned import Learned, LearnedGraph, Scoring
from itc_plugin.learning.learners.learner import Learner
from itc_plugin.learning.task import Task


@dataclass
class Decided:
    """The code of each pair's type, with a row for each treatment, and what was found on the way.

    Attributes:
        conflicts: Those in the graph of each treatment that has one of its own.
        scorings: One for each search by score.
        underpowered: The pairs that a test took for independent on too few rows.
    """

    codes: np.ndarray
    conflicts: dict[int, Findings] = field(default_factory=dict)
    scorings: list[Scoring] = field(default_factory=list)
    underpowered: set[Edge] = field(default_factory=set)


def _joined(parts: list[Decided]) -> Decided:
    if len(parts) == 1:
        return parts[0]
    return Decided(
        codes=np.concatenate([part.codes for part in parts]),
        conflicts={node: findings for part in parts for node, findings in part.conflicts.items()},
        scorings=[scoring for part in parts for scoring in part.scorings],
        underpowered={pair for part in parts for pair in part.underpowered},
    )


@dataclass(frozen=True, eq=False)
class Decider:
    """Learning waits for the first question, so a wrong name fails fast. If `is_strict`, a conflict is an error."""

    learner: Learner
    method: Method
    task: Task
    is_strict: bool = False

    @cached_property
    def learned(self) -> Learned:
        with stage("Learning the graph", self.task.run.progress):
            return self.learner.learn(self.task)

    @property
    def is_whole(self) -> bool:
        """Whether one graph serves all treatments."""
        return self.learner.gives is Extent.WHOLE

    @property
    def is_finished(self) -> bool:
        """Whether an edge that a graph lacks is known to be absent, so that the graph can be checked and closed."""
        return self.learner.gives >= Extent.REGION

    @property
    def is_one_pass(self) -> bool:
        """Whether all answers are read off one graph together, so that they cannot contradict each other."""
        return self.is_whole and self.method.is_one_pass

    @property
    def allows_hidden(self) -> bool:
        given = self.task.inputs.graph
        if given is not None:
            return given.allows_hidden
        return self.task.options.hidden_confounders or self.learner.gives_pag

    def check(self, conflicts: Findings) -> None:
        if self.is_strict and conflicts:
            problems = " ".join(each.problem for each in conflicts)
            raise GraphError(f"{problems} Correct that, or go on with a caveat by on_invalid='warn'.")

    def _learned_around(self, treatment: int) -> LearnedGraph:
        if self.is_whole:
            return self.learned.around(treatment)
        with stage("Learning the graph", self.task.run.progress):
            return self.learned.around(treatment)

    def around(self, treatment: int) -> LearnedGraph:
        """The graph to decide on."""
        drawn = self._learned_around(treatment)
        if self.is_strict:
            self.check(drawn.findings + drawn.graph.faults() if self.is_finished else drawn.findings)
        return replace(drawn, graph=drawn.graph.closed) if self.is_finished else drawn

    def whole(self) -> LearnedGraph:
        """The graph of a learner that gives one for all treatments."""
        assert self.is_whole
        return self.around(0)

    def underpowered(self) -> set[Edge]:
        return self.task.underpowered() | self.learned.underpowered()

    def pair(self, learned: LearnedGraph, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
        return self.method.pair(self.task, learned.graph, treatment, target)

    def _in_one_pass(self, grid: Grid) -> Decided:
        learned = self.whole()
        decided = Decided(self.method.rows(self.task, learned.graph, grid.treatments, grid.targets))
        if learned.scoring is not None:
            decided.scorings.append(learned.scoring)
        decided.underpowered = self.underpowered()
        return decided

    def _row_by_row(self, treatments: list[int], targets: list[int], tick: Tick = no_tick) -> Decided:
        decided = Decided(np.empty((len(treatments), len(targets)), dtype=np.uint8))
        for row, treatment in enumerate(treatments):
            learned = self.around(treatment)
            decided.codes[row] = self.method.rows(self.task, learned.graph, [treatment], targets)[0]
            if learned.scoring is not None:
                decided.scorings.append(learned.scoring)
            if learned.findings and not self.is_whole:
                decided.conflicts[treatment] = learned.findings
            tick()
        decided.underpowered = self.underpowered()
        return decided

    def table(self, grid: Grid) -> Decided:
        """Every pair of the grid. A node has the code `SELF` against itself."""
        if self.is_one_pass:
            decided = self._in_one_pass(grid)
        else:
            _ = self.learned  # Once, before any worker is sent it.
            with stage("Answering", self.task.run.progress):
                parts = in_shares(self._row_by_row, grid.treatments, "Treatments", self.task.run, grid.targets)
            decided = _joined(parts)
        decided.codes = decided.codes.view(np.int8)
        decided.codes[grid.diagonal()] = SELF
        return decided

    def without_knowledge(self) -> Decider:
        return replace(self, task=self.task.without_knowledge(), is_strict=False)

    def type_without_experiments(self, learned: LearnedGraph, treatment: int, target: int) -> RelationType | None:
        """None if there are no experiments."""
        if learned.without_experiments is None:
            return None
        return self.method.pair(self.task, learned.without_experiments.closed, treatment, target)[0]
