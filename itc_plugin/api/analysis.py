"""Learn once, then decide any number of pairs."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from itc_plugin.api.route import check_hidden, choose_route
from itc_plugin.api.sources import is_data, read_inputs
from itc_plugin.core.errors import GraphError, ITCError
from itc_plugin.core.evidence import CODE, RelationType, named
from itc_plugin.core.findings import Findings, Kind, found, sentences
from itc_plugin.core.grid import SELF, Answers, Grid
from itc_plugin.core.options import ROWS, Options
from itc_plugin.core.runtime import in_shares
from itc_plugin.criteria.consistency import against_tiers, mutual_causes
from itc_plugin.data.frames import as_table
from itc_plugin.data.stats.contingency import sparse_tables
from itc_plugin.graphs.graph import Extent, Fit, Structure
from itc_plugin.inference.assessment.assessing import assess, why_not
from itc_plugin.inference.assessment.verdicts import Assessment
from itc_plugin.inference.methods import Method
from itc_plugin.learning.learners.learner import GIVEN, Learned, Learner
from itc_plugin.learning.task import Task
from itc_plugin.results.pdags import face_of
from itc_plugin.results.record import summed_up
from itc_plugin.results.relation import Relation, verdict_fields
from itc_plugin.results.relation_table import RelationTable


class Rows(NamedTuple):
    """Some rows of a table, with the conflicts met around each treatment, the fits, and the underpowered tests."""

    codes: np.ndarray
    conflicts: dict[int, Findings]
    fits: list[Fit | None]
    underpowered: set[tuple[int, int]]


class Analysis:
    """One source under one set of options. Learning waits for the first question, so a wrong name fails fast."""

    def __init__(self, learner: Learner, method: Method, task: Task, estimates: bool = False) -> None:
        self.learner, self.method, self.task, self.estimates = learner, method, task, estimates
        given = task.inputs.graph
        self.allows_hidden = task.options.hidden_confounders or learner.gives_pag or bool(given and given.allows_hidden)
        self.reads_all_columns = True
        self.is_straight = True  # Whether its estimates are slopes of straight lines.
        self.labels, self.is_whole = task.inputs.labels, learner.gives is Extent.WHOLE

    @classmethod
    def of(cls, source: Any, options: Options, asked: list[Hashable], **question: bool) -> Analysis:
        source, options = as_table(source), replace(options, data=as_table(options.data))
        learners, method, needs = choose_route(options, asked, from_data=is_data(source), **question)
        inputs = read_inputs(source, needs, options)
        suited = (each for each in learners if each.suits and inputs.learning and each.suits(inputs.learning, options))
        analysis = cls(next(suited, learners[0]), method, Task(inputs, options), needs.estimates)
        analysis.reads_all_columns = needs.all_columns or analysis.learner.reads >= ROWS
        if analysis.allows_hidden:
            check_hidden(method, needs.estimates)
        return analysis

    @cached_property
    def _learned(self) -> Learned:
        return self.learner.learn(self.task)

    def structure(self, treatment: int) -> Structure:
        """The graph to decide on, and the conflicts in it. With on_invalid="raise" those are errors."""
        drawn = self._learned.around(treatment)
        # A neighbourhood is closed as far as is known; absent edges in it are not known to be absent.
        finished = self.learner.gives >= Extent.REGION
        if self.task.options.on_invalid == "raise":
            problems = " ".join(each.problem for each in drawn.findings + (drawn.graph.faults() if finished else ()))
            if problems:
                raise GraphError(f"{problems} Correct that, or go on with a caveat by on_invalid='warn'.")
        return drawn._replace(graph=drawn.graph.closed) if finished else drawn

    def rows(self, treatments: list[int], targets: list[int], tick: Callable[[], object] = lambda: None) -> Rows:
        """The code of each pair's type. A node's code against itself means nothing."""
        if self.is_whole and self.method.is_one_pass:
            codes = self.method.rows(self.task, self.structure(0).graph, treatments, targets)
            return Rows(codes, {}, [self.structure(0).fit], self.task.underpowered())
        codes, conflicts, fits = np.empty((len(treatments), len(targets)), dtype=np.uint8), {}, []
        for place, treatment in enumerate(treatments):
            graph, findings, fit = self.structure(treatment)
            fits.append(fit and fit._replace(rivals={}, confounding=None))
            codes[place] = self.method.rows(self.task, graph, [treatment], targets)[0]
            if findings and not self.is_whole:
                conflicts[treatment] = findings
            tick()
        return Rows(codes, conflicts, fits, self.task.underpowered())

    @cached_property
    def _without_knowledge(self) -> Analysis:
        return Analysis(self.learner, self.method, self.task.without_knowledge())

    def _type_without_knowledge(self, treatment: int, target: int) -> RelationType | None:
        if not self.task.inputs.constraints:
            return None
        try:
            other = self._without_knowledge
            return self.method.pair(other.task, other.structure(treatment).graph, treatment, target)[0]
        except ITCError:  # The knowledge may be what keeps the question within the limits.
            return None

    def _record(self, findings: Findings, fits: list[Fit | None], underpowered: set[tuple[int, int]]) -> dict[str, Any]:
        """What ran, with the findings about the inputs before these."""
        task, reads = self.task, self.learner.reads | self.method.reads
        data, findings = task.inputs.learning or task.inputs.testing, task.inputs.findings + findings
        if data is not None and data.has_gaps and (reads >= ROWS or self.estimates) and self.reads_all_columns:
            findings += found(Kind.COMPLETE_ROWS, count=data.complete().n_rows)
        _ = self._learned  # Workers may have done all the learning, and the report is needed here.
        scoring, about_fit = summed_up(fits, self.estimates and self.is_straight)
        findings += about_fit
        return (
            task.report
            | scoring
            | {
                "learner": self.learner.name,
                "method": self.method.name,
                "hidden_confounders": self.allows_hidden,
                "ci_test": (task.test if "ci_test" in self.method.reads else task.learning_test).name
                if "ci_test" in reads
                else None,
                "alpha": task.alpha if "alpha" in reads and (data is not None or task.options.has_own_test) else None,
                "n_rows": None if data is None else data.n_rows,
                "kinds": {} if data is None else dict(data.kinds),
                "caveats": sentences(findings + sparse_tables(underpowered, self.labels)),
            }
        )

    def _assessed(self, answers: Answers) -> Assessment | str | None:
        """The assessment, or why there is none; None for a graph that was given."""
        if self.learner is GIVEN:
            return None
        task, grid = self.task, answers.grid
        fit = self.structure(0).fit if self.is_whole else None

        def effort() -> float:
            assert task.inputs.learning is not None
            rows = 0 if self.method.is_one_pass else 1e6 * len(grid.treatments)
            declared = self.learner.effort and self.learner.effort(
                task.inputs.learning, task.options, len(grid.treatments)
            )
            return rows + (declared or (fit.effort if fit else 0))

        ask = partial(codes_for, self.learner, self.method, grid, fit and fit.score)
        return why_not(task, effort, answers.codes.size) or assess(task, ask, answers, self.structure, self.is_whole)

    def relation(self, treatment: Hashable, target: Hashable, of_table: tuple[Grid, Any] | None = None) -> Relation:
        """One pair with its evidence, and with its table's assessment if it has a table. Raises no warning."""
        x, y = self.labels.pair(treatment, target)
        graph, findings, fit = self.structure(x)
        answer, evidence = self.method.pair(self.task, graph, x, y)
        if self.learner.gives >= Extent.REGION:
            findings += graph.faults((x, y))
        answers = Answers(Grid(self.labels, [x], [y]), np.array([[CODE[answer]]]))
        findings += against_tiers(answers, constraints := self.task.inputs.constraints)
        grid, assessment = of_table or (answers.grid, self._assessed(answers))
        part = Structure(graph, found(Kind.PARTIAL, self.labels.of([x])))
        return Relation(
            **self._record(findings, [fit], self.task.underpowered()),
            treatment=self.labels.column(treatment),
            target=self.labels.column(target),
            type=answer,
            evidence=named(evidence, self.labels.of),
            graph=face_of(Structure(graph), narrowest=True) if self.is_whole else face_of(part),
            **verdict_fields(assessment, grid, (treatment, target)),
            _is_ordered=constraints.is_later(x, y) or constraints.is_later(y, x),
            _without_experiments=self.method.pair(self.task, fit.unaided.closed, x, y)[0]
            if fit and fit.unaided
            else None,
            without_knowledge=self._type_without_knowledge(x, y),
        )

    def table(self, grid: Grid) -> tuple[RelationTable, Answers]:
        """Many pairs. Raises no warning."""
        whole = self.structure(0) if self.is_whole else None
        one_pass = self.is_whole and self.method.is_one_pass
        if one_pass:
            parts = [self.rows(grid.treatments, grid.targets)]
        else:
            parts = in_shares(self.rows, grid.treatments, "Treatments", self.task.run, grid.targets)
        codes = (parts[0].codes if len(parts) == 1 else np.concatenate([part.codes for part in parts])).view(np.int8)
        codes[grid.diagonal()] = SELF
        answers, findings = Answers(grid, codes), whole.findings + whole.graph.faults() if whole else ()
        if conflicts := {node: some for part in parts for node, some in part.conflicts.items()}:
            findings += found(
                Kind.AROUND_TREATMENTS, self.labels.of(sorted(conflicts)), finding=conflicts[min(conflicts)][0]
            )
        findings += (() if one_pass else mutual_causes(answers)) + against_tiers(answers, self.task.inputs.constraints)
        record = self._record(
            findings, [fit for part in parts for fit in part.fits], set().union(*(part.underpowered for part in parts))
        )
        graph = face_of(Structure(whole.graph), narrowest=True) if whole else None
        assessment = self._assessed(answers)
        relation = partial(self.relation, of_table=(grid, assessment))
        return RelationTable(
            **record, graph=graph, _grid=grid, _codes=codes, _relation=relation, _assessment=assessment
        ), answers


def codes_for(learner: Learner, method: Method, grid: Grid, score: str | None, task: Task) -> np.ndarray:
    """The same question on the rows of another task; with the `score` that all the rows chose, if one is given."""
    task.options = replace(task.options, half_sample_score=score)
    return Analysis(learner, method, task).rows(grid.treatments, grid.targets).codes
