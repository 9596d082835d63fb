"""One source under one set of options: from the user's arguments to a `Relation` or a `RelationTable`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from itc_plugin.api.records import about_scorings, record_for
from itc_plugin.api.refusals import check_hidden
from itc_plugin.api.route import Question, choose_route
from itc_plugin.api.sources import is_data, read_inputs
from itc_plugin.api.verdict import AssessedPairs, verdict_fields
from itc_plugin.core.errors import ITCError
from itc_plugin.core.evidence import CODE, RelationType, named
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.grid import Answers, Grid
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import ROWS, Options
from itc_plugin.core.progress import stage
from itc_plugin.criteria.consistency import against_tiers, mutual_causes
from itc_plugin.data.frames import as_table
from itc_plugin.data.resamples import Resampling
from itc_plugin.data.stats.contingency import sparse_tables
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.reach import may_lead_to
from itc_plugin.graphs.structure import AnyGraph, Structure
from itc_plugin.inference.assessment.assessing import NOT_WANTED, assess, left_unchecked
from itc_plugin.inference.assessment.attrition import Attrition
from itc_plugin.inference.assessment.resampling import Asking, Tally, count_answers
from itc_plugin.inference.assessment.verdicts import NotAssessed
from itc_plugin.inference.decider import Decided, Decider
from itc_plugin.inference.direct.amending import (
    Amendments,
    PairAnswer,
    TableCell,
    amended,
    answer_for,
    asked_alone,
    direct_tests,
    sets_own_level,
)
from itc_plugin.inference.direct.testing import DirectTests
from itc_plugin.inference.effects.covariates import Covariates
from itc_plugin.learning.learned import Scoring
from itc_plugin.learning.learners.learner import GIVEN
from itc_plugin.learning.task import KeptScore, Needs, Task
from itc_plugin.results.advice import HowAsked, advice_for
from itc_plugin.results.answer import Basis, is_by_test
from itc_plugin.results.in_short.next_step import next_step
from itc_plugin.results.offers import Offers
from itc_plugin.results.pags import PAG
from itc_plugin.results.pdags import PDAG, face_of
from itc_plugin.results.record import Record, record_of
from itc_plugin.results.relation import Relation
from itc_plugin.results.relation_table import RelationTable


class WholeTable(NamedTuple):
    """Some pairs, what their direct tests changed, and how firm they are. On a graph that was given that is None."""

    answers: Answers
    amendments: Amendments
    amended_graph: AnyGraph | None
    assessment: AssessedPairs | NotAssessed | None


@dataclass(frozen=True, eq=False)
class Analysis:
    """Its methods raise no warnings: the public function does, once for each caveat of its result."""

    decider: Decider
    question: Question
    needs: Needs

    @classmethod
    def of(cls, source: object, options: Options, question: Question) -> Analysis:
        """Choose the route and read the inputs. Nothing is learned yet."""
        if options.repeated is not None:
            raise ITCError(
                "This function cannot take repeated=. Use classify_relation, classify_all or possible_effects on the "
                "rows."
            )
        source, options = as_table(source), replace(options, data=as_table(options.data))
        route = choose_route(question, options, from_data=is_data(source))
        with stage("Checking the input", options.progress):
            inputs = read_inputs(source, route.needs, options)
        decider = Decider(
            route.learner_for(inputs.learning, options),
            route.method,
            Task.of(inputs, options),
            is_strict=options.on_invalid == "raise",
        )
        if decider.allows_hidden:
            check_hidden(route.method, estimates_all=route.needs.estimates and route.needs.all_columns)
        return cls(decider, question, route.needs)

    def on_graph(self, graph: AnyGraph) -> Analysis:
        """The same with another given graph on the same nodes."""
        task = replace(self.task, inputs=replace(self.task.inputs, graph=graph))
        return replace(self, decider=replace(self.decider, task=task))

    @property
    def task(self) -> Task:
        return self.decider.task

    @property
    def options(self) -> Options:
        return self.task.options

    @property
    def labels(self) -> Labels:
        return self.task.inputs.labels

    @cached_property
    def tests(self) -> DirectTests | None:
        return direct_tests(self.decider)

    @cached_property
    def covariates(self) -> Covariates | None:
        """None for a graph that was given."""
        if self.tests is not None:
            return self.tests.covariates
        data = self.task.inputs.testing
        if self.decider.learner is GIVEN or data is None:
            return None
        return DirectTests(data, self.task.inputs.constraints).covariates

    @cached_property
    def _offers(self) -> Offers:
        return Offers(self.labels, self.task.inputs.constraints)

    @cached_property
    def _without_knowledge(self) -> Analysis:
        return replace(self, decider=self.decider.without_knowledge())

    def _type_without_knowledge(self, x: int, y: int, *, is_alone: bool) -> RelationType | None:
        """None if there is no knowledge, or no answer without it."""
        if not self.task.inputs.constraints:
            return None
        other = self._without_knowledge
        try:
            return answer_for(other.decider, other.tests if is_alone else None, x, y).type
        except ITCError:  # The knowledge may be what keeps the question within the limits.
            return None

    def _basis(self, answer: PairAnswer, x: int, y: int) -> Basis:
        constraints = self.task.inputs.constraints
        if self.tests is not None and x in constraints.randomized and not constraints.bars(x, y):
            is_by_graph = answer.type.is_definite_cause and (x, y) not in answer.amendments.shown
            return Basis.ROUTE_IN_TRIAL if is_by_graph else Basis.TRIAL
        return Basis.ADDED_EDGE if (x, y) in answer.amendments.added else Basis.GRAPH

    def _about_covariates(self, treatments: Sequence[int]) -> Findings:
        return () if self.tests is None else self.tests.covariates.findings(treatments)

    def _about_amendments(self, amendments: Amendments) -> Findings:
        conflicts = amendments.findings(self.task.inputs.constraints, self.labels)
        self.decider.check(conflicts)
        return conflicts

    def _how_asked(self, answer: PairAnswer, x: int, y: int, *, is_in_table: bool) -> HowAsked:
        def gains_edge_alone() -> bool:
            assert self.tests is not None
            return bool(asked_alone(self.decider, self.tests, answer.learned.graph, x, y).added)

        return HowAsked(is_in_table, has_own_level=sets_own_level(self.decider), gains_edge_alone=gains_edge_alone)

    def relation(self, treatment: Hashable, target: Hashable, table: WholeTable | None = None) -> Relation:
        """One pair with its evidence. A pair of a `table` takes that table's tests and assessment."""
        decider, labels, (x, y) = self.decider, self.labels, self.labels.pair(treatment, target)
        of_table = None
        if table is not None:
            code = table.answers.codes[table.answers.grid.cell((treatment, target))]
            of_table = TableCell(code, table.amendments, table.amended_graph)
        answer = answer_for(decider, self.tests, x, y, of_table)
        learned, answers = answer.learned, Answers(Grid(labels, [x], [y]), np.array([[CODE[answer.type]]]))

        findings = learned.findings
        if decider.is_finished:
            findings += learned.graph.faults((x, y))
        findings += against_tiers(answers, self.task.inputs.constraints) + self._about_covariates([x])
        findings += self._about_amendments(answer.amendments) + self._about_rows_of(x, y)
        scorings = [] if learned.scoring is None else [learned.scoring]
        assessment = self._assessed(answers, answer.amendments) if table is None else table.assessment
        cell = assessment.of((treatment, target), answer.graph) if isinstance(assessment, AssessedPairs) else None
        if cell is None:
            findings += self._about_attrition(x, y, answer.graph)
        basis = self._basis(answer, x, y)
        relation = Relation(
            **record_of(self._record(findings, scorings, decider.underpowered())),
            **verdict_fields(assessment, cell),
            treatment=labels.column(treatment),
            target=labels.column(target),
            type=answer.type,
            evidence=named(answer.evidence, labels.of),
            graph=self._public_graph(answer.graph, x),
            without_knowledge=self._type_without_knowledge(x, y, is_alone=table is None),
            _basis=basis,
            _without_experiments=decider.type_without_experiments(learned, x, y) if basis is Basis.GRAPH else None,
        )
        asked = self._how_asked(answer, x, y, is_in_table=table is not None)
        step = next_step(relation, cell, self._offers, asked)
        if not step and isinstance(assessment, NotAssessed):
            step = assessment.reason
        return replace(relation, _advice=advice_for(relation, cell, self._offers, asked), _next_step=step)

    def table(self, grid: Grid) -> tuple[RelationTable, Answers]:
        """Many pairs, as the public result and as plain codes."""
        decider = self.decider
        decided = decider.table(grid)
        codes, amendments = amended(decider, self.tests, Answers(grid, decided.codes))
        answers = Answers(grid, codes)
        findings = self._conflicts(decided)
        if not decider.is_one_pass:
            findings += mutual_causes(answers)
        findings += against_tiers(answers, self.task.inputs.constraints) + self._about_covariates(grid.treatments)
        findings += self._about_amendments(amendments)
        graph = amendments.applied_to(decider.whole().graph) if decider.is_whole else None
        tabled = WholeTable(answers, amendments, graph, self._assessed(answers, amendments))
        assessment = tabled.assessment
        if isinstance(assessment, AssessedPairs):
            findings += left_unchecked(assessment.assessment, answers)
        record = self._record(findings, decided.scorings, decided.underpowered)
        table = RelationTable(
            **record_of(record),
            graph=None if graph is None else face_of(Structure(graph), narrowest=True),
            _grid=grid,
            _codes=answers.codes,
            _offers=self._offers,
            _relation=partial(self.relation, table=tabled),
            _alone=self.relation,
            _assessment=assessment.assessment if isinstance(assessment, AssessedPairs) else assessment,
        )
        return table, answers

    def count_answers(self, grid: Grid, whole: Record, how: Resampling, n_resamples: int) -> Tally:
        """`whole` is the result on all the rows."""
        kept = None
        # Repeated rows would pass for curves, and mislead the choice.
        if how is Resampling.REPLACEMENT and whole.score:
            kept = KeptScore(whole.score)
        is_alone = isinstance(whole, Relation) and is_by_test(whole)
        return count_answers(self.decider, Asking(grid, how, is_alone), n_resamples, kept)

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

    def _assessed(self, answers: Answers, amendments: Amendments) -> AssessedPairs | NotAssessed | None:
        if self.decider.learner is GIVEN:
            return None
        if not (self.question.assesses_unasked or self.task.options.assess):
            return NOT_WANTED
        with stage("Assessing the answers", self.task.run.progress):
            assessment = assess(self.decider, self.tests, answers, amendments)
        if isinstance(assessment, NotAssessed):
            return assessment
        assert self.tests is not None
        return AssessedPairs(
            assessment=assessment, grid=answers.grid, tests=self.tests, amendments=amendments, seed=self.task.run.seed
        )

    def _about_rows_of(self, x: int, y: int) -> Findings:
        """Where gaps are modelled every row is used, though only some bear on the pair."""
        data = self.task.inputs.testing
        if data is None or not data.models_gaps:
            return ()
        count, (treatment, target) = data.cases_having([x, y]).n_rows, self.labels.of((x, y))
        if count == data.n_rows:
            return ()
        return found(Kind.ROWS_OF_PAIR, count=count, total=data.n_rows, x=treatment, y=target)

    def _about_attrition(self, x: int, y: int, graph: AnyGraph) -> Findings:
        """For an answer that is not assessed, and so has no doubts."""
        data = self.task.inputs.testing
        if data is None or not data.unusable.keys().isdisjoint((x, y)):
            return ()
        conditions = None
        if data.has_experiments:
            conditions = data.conditions_showing(x, may_lead_to(graph.edges, x, y))
        uneven = Attrition(data, self.task.inputs.constraints.randomized).of_pair(x, y, conditions)
        return () if uneven is None else found(Kind.UNEVEN_GAPS, **uneven._asdict())

    def _about_kept_gaps(self) -> Findings:
        """Gaps that were kept for the tests cost rows wherever all columns are read together."""
        data = self.task.inputs.learning or self.task.inputs.testing
        reads_all_columns = self.decider.learner.reads >= ROWS or (self.needs.estimates and self.needs.all_columns)
        if data is None or not reads_all_columns or data.models_gaps or not data.has_gaps:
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
