"""One source under one set of options: from the user's arguments to a `Relation` or a `RelationTable`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from itc_plugin.api.records import about_scorings, record_for
from itc_plugin.api.refusals import check_hidden
from itc_plugin.api.route import Question, choose_route
from itc_plugin.api.sources import is_data, read_inputs
from itc_plugin.core.evidence import CODE, named
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.grid import Answers, Grid
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import ROWS, Options
from itc_plugin.criteria.consistency import against_tiers, mutual_causes
from itc_plugin.data.frames import as_table
from itc_plugin.data.stats.contingency import sparse_tables
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.structure import AnyGraph, Structure
from itc_plugin.inference.assessment.assessing import NOT_WANTED, assess
from itc_plugin.inference.assessment.verdicts import Assessment, NotAssessed
from itc_plugin.inference.decider import Decided, Decider
from itc_plugin.learning.learned import Scoring
from itc_plugin.learning.learners.learner import GIVEN
from itc_plugin.learning.task import Needs, Task
from itc_plugin.results.pags import PAG
from itc_plugin.results.pdags import PDAG, face_of
from itc_plugin.results.record import Record, record_of
from itc_plugin.results.relation import Relation, verdict_fields
from itc_plugin.results.relation_table import RelationTable


class Assessed(NamedTuple):
    """Some pairs and how firm their answers are. On a graph that was given they are exact, and that is None."""

    grid: Grid
    assessment: Assessment | NotAssessed | None


@dataclass(frozen=True, eq=False)
class Analysis:
    """Its methods raise no warnings: the public function does, once for each caveat of its result."""

    decider: Decider
    question: Question
    needs: Needs

    @classmethod
    def of(cls, source: object, options: Options, question: Question) -> Analysis:
        """Choose the route and read the inputs. Nothing is learned yet."""
        source, options = as_table(source), replace(options, data=as_table(options.data))
        route = choose_route(question, options, from_data=is_data(source))
        inputs = read_inputs(source, route.needs, options)
        decider = Decider(
            route.learner_for(inputs.learning, options),
            route.method,
            Task.of(inputs, options),
            is_strict=options.on_invalid == "raise",
        )
        if decider.allows_hidden:
            check_hidden(route.method, estimates=route.needs.estimates)
        return cls(decider, question, route.needs)

    @property
    def task(self) -> Task:
        return self.decider.task

    @property
    def labels(self) -> Labels:
        return self.task.inputs.labels

    def relation(self, treatment: Hashable, target: Hashable, of_table: Assessed | None = None) -> Relation:
        """One pair with its evidence. A pair of a table takes that table's assessment."""
        decider, constraints = self.decider, self.task.inputs.constraints
        x, y = self.labels.pair(treatment, target)
        learned = decider.around(x)
        answer, evidence = decider.pair(learned, x, y)
        answers = Answers(Grid(self.labels, [x], [y]), np.array([[CODE[answer]]]))

        findings = learned.findings
        if decider.is_finished:
            findings += learned.graph.faults((x, y))
        findings += against_tiers(answers, constraints)
        scorings = [] if learned.scoring is None else [learned.scoring]
        grid, assessment = of_table or self._assessed(answers)
        return Relation(
            **record_of(self._record(findings, scorings, decider.underpowered())),
            **verdict_fields(assessment, grid, (treatment, target)),
            treatment=self.labels.column(treatment),
            target=self.labels.column(target),
            type=answer,
            evidence=named(evidence, self.labels.of),
            graph=self._public_graph(learned.graph, x),
            without_knowledge=decider.type_without_knowledge(x, y),
            _without_experiments=decider.type_without_experiments(learned, x, y),
            _is_ordered=constraints.is_later(x, y) or constraints.is_later(y, x),
        )

    def table(self, grid: Grid) -> tuple[RelationTable, Answers]:
        """Many pairs, as the public result and as plain codes."""
        decider = self.decider
        decided = decider.table(grid)
        answers = Answers(grid, decided.codes)
        findings = self._conflicts(decided)
        if not decider.is_one_pass:
            findings += mutual_causes(answers)
        findings += against_tiers(answers, self.task.inputs.constraints)
        record = self._record(findings, decided.scorings, decided.underpowered)
        assessed = self._assessed(answers)
        table = RelationTable(
            **record_of(record),
            graph=face_of(Structure(decider.whole().graph), narrowest=True) if decider.is_whole else None,
            _grid=grid,
            _codes=answers.codes,
            _relation=partial(self.relation, of_table=assessed),
            _assessment=assessed.assessment,
        )
        return table, answers

    def _public_graph(self, graph: AnyGraph, treatment: int) -> PDAG | PAG:
        if self.decider.is_whole:
            return face_of(Structure(graph), narrowest=True)
        return face_of(Structure(graph, found(Kind.PARTIAL, self.labels.of([treatment]))))

    def _conflicts(self, decided: Decided) -> Findings:
        """Those in the whole graph, or one finding for all the treatments whose own graphs have some."""
        if self.decider.is_whole:
            whole = self.decider.whole()
            return whole.findings + whole.graph.faults()
        if not decided.conflicts:
            return ()
        treatments = sorted(decided.conflicts)
        return found(Kind.AROUND_TREATMENTS, self.labels.of(treatments), finding=decided.conflicts[treatments[0]][0])

    def _assessed(self, answers: Answers) -> Assessed:
        if self.decider.learner is GIVEN:
            return Assessed(answers.grid, None)
        if not (self.question.assesses_unasked or self.task.options.assess):
            return Assessed(answers.grid, NOT_WANTED)
        return Assessed(answers.grid, assess(self.decider, answers))

    def _about_kept_gaps(self) -> Findings:
        """Gaps that were kept for the tests cost rows wherever all columns are read together."""
        data = self.task.inputs.learning or self.task.inputs.testing
        reads_all_columns = self.decider.learner.reads >= ROWS or (self.needs.estimates and self.needs.all_columns)
        if data is None or not reads_all_columns or data.complete() is data:
            return ()
        return found(Kind.COMPLETE_ROWS, count=data.complete().n_rows)

    def _record(self, findings: Findings, scorings: Sequence[Scoring], underpowered: set[Edge]) -> Record:
        """What ran, with `findings` about the answers among all the others, from the inputs on."""
        everything = (
            self.task.inputs.findings
            + findings
            + self._about_kept_gaps()
            + about_scorings(scorings, has_slopes=self.needs.estimates and self.question.by_slopes)
            + sparse_tables(underpowered, self.labels)
        )
        return record_for(self.decider, everything, scorings)
