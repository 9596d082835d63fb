"""Learn once, then decide any number of pairs."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from itc_plugin.api import caveats, setup
from itc_plugin.api.inputs import Inputs, is_data, read_inputs
from itc_plugin.api.options import Options
from itc_plugin.api.route import TESTING_LEARNERS, Route, choose_route
from itc_plugin.criteria.global_itc import classify_globally
from itc_plugin.criteria.global_table import global_table
from itc_plugin.criteria.local_itc import classify_locally, local_row
from itc_plugin.effects.classifiers import EffectClassifier, EffectTest
from itc_plugin.errors import GraphError, ITCError
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.pdag import PDAG
from itc_plugin.learners.score_based import Targeted, penalty_for
from itc_plugin.learners.structure import Structure
from itc_plugin.results.evidence import CODE, Evidence, RelationType
from itc_plugin.results.record import Record
from itc_plugin.results.relation import Relation
from itc_plugin.stats.choice import default_alpha
from itc_plugin.stats.contingency import sparse_caveats
from itc_plugin.stats.independence import IndependenceTest
from itc_plugin.stats.regression import LeastSquares

_PARTIAL = "This graph was learned around {!r} only, so it cannot answer for other treatments."


class Rows(NamedTuple):
    """Some rows of a table, with the conflicts met around each treatment, and the underpowered tests."""

    codes: np.ndarray
    conflicts: dict[int, tuple[str, ...]]
    underpowered: set[tuple[int, int]]


class Analysis:
    """One source under one set of options. Learning waits for the first question, so a wrong name fails fast."""

    def __init__(self, route: Route, inputs: Inputs, options: Options) -> None:
        self.route, self.inputs, self.labels = route.for_data(inputs.learning), inputs, inputs.labels
        # Whatever is in `inputs` is dropped here, so that a worker is not sent it twice.
        self.options = replace(options, data=None, knowledge=None, labels=None)
        self.alpha = float(options.alpha or default_alpha(max(1, len(self.labels))))

    @classmethod
    def of(cls, source: Any, options: Options, asked: list[Hashable], **needs: bool) -> Analysis:
        route = choose_route(options, from_data=is_data(source), **needs)
        return cls(route, read_inputs(source, route, options, asked), options)

    @cached_property
    def _learning_test(self) -> IndependenceTest | None:
        if self.route.learner not in TESTING_LEARNERS:
            return None
        return setup.independence_test(self.inputs.learning, self.inputs, self.options, self.alpha)

    @cached_property
    def test(self) -> IndependenceTest:
        """The test of local ITC."""
        if self.inputs.testing is self.inputs.learning and self._learning_test is not None:
            return self._learning_test
        test = setup.independence_test(self.inputs.testing, self.inputs, self.options, self.alpha)
        return test or setup.oracle(self.structure.around(0))

    @cached_property
    def regression(self) -> LeastSquares:
        return LeastSquares(setup.complete_rows(self.inputs.testing))

    @cached_property
    def structure(self) -> Structure:
        return setup.learn(self.route, self.inputs, self.options, self._learning_test)

    def graph_for(self, treatment: int) -> tuple[PDAG, tuple[str, ...]]:
        """The graph to decide on, and the conflicts in it. With on_invalid="raise" those are errors."""
        drawn = self.structure.around(treatment)
        if self.options.on_invalid == "raise":
            faults = caveats.disputes(drawn) + (() if self.route.learner == "mb-by-mb" else caveats.no_dag(drawn))
            if faults:
                raise GraphError(f"{' '.join(faults)} Correct that, or go on with a caveat by on_invalid='warn'.")
        # A local structure is closed as far as is known; absent edges in it are not known to be absent.
        return drawn if self.route.learner == "mb-by-mb" else drawn._closed, drawn._caveats

    def _classifier(self, settings: EffectTest) -> EffectClassifier:
        return EffectClassifier(settings, self.regression, self.alpha)

    def _decide(self, graph: PDAG, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
        if isinstance(self.route.method, EffectTest):
            return self._classifier(self.route.method).classify(graph, treatment, target)
        if self.route.method == "local":
            return classify_locally(graph._edges, treatment, target, self.test)
        return classify_globally(graph._class, treatment, target)

    def _row(self, graph: PDAG, treatment: int, targets: list[int]) -> np.ndarray:
        if isinstance(self.route.method, EffectTest):
            return self._classifier(self.route.method).row(graph, treatment, targets)
        if self.route.method == "local":
            return local_row(graph._edges, treatment, targets, self.test)
        return global_table(graph._class, [treatment], targets)[0]

    def rows(self, treatments: list[int], targets: list[int], tick: Callable[[], object] = lambda: None) -> Rows:
        """The code of each pair's type. A node's code against itself means nothing."""
        if self.route.is_one_pass:
            return Rows(global_table(self.graph_for(0)[0]._class, treatments, targets), {}, self._underpowered())
        codes, conflicts = np.empty((len(treatments), len(targets)), dtype=np.uint8), {}
        for place, treatment in enumerate(treatments):
            graph, found = self.graph_for(treatment)
            codes[place] = self._row(graph, treatment, targets)
            if found and not self.route.is_whole:
                conflicts[treatment] = found
            tick()
        return Rows(codes, conflicts, self._underpowered())

    def _underpowered(self) -> set[tuple[int, int]]:
        screening = self.structure.test if isinstance(self.structure, Targeted) else None
        tests = self._learning_test, screening, vars(self).get("test")
        return {pair for test in tests if test is not None for pair in test.underpowered}

    @cached_property
    def _without_knowledge(self) -> Analysis:
        options = replace(self.options, on_invalid="warn")
        other = Analysis(self.route, replace(self.inputs, constraints=Constraints()), options)
        other._learning_test = self._learning_test
        return other

    def _type_without_knowledge(self, treatment: int, target: int) -> RelationType | None:
        if not self.inputs.constraints:
            return None
        try:
            other = self._without_knowledge
            return other._decide(other.graph_for(treatment)[0], treatment, target)[0]
        except ITCError:  # The knowledge may be what keeps the question within the limits.
            return None

    def record(self, *more: str, underpowered: set[tuple[int, int]] | None = None) -> Record:
        """What ran, with the caveats about the inputs and `more`."""
        route, data = self.route, self.inputs.learning or self.inputs.testing
        test = self._learning_test or (self.test if route.method == "local" else None)
        on_rows = data is not None or not isinstance(self.options.ci_test, str)
        searched = data is not None and route.learner in ("order-search", "targeted")
        found = [*self.inputs.caveats, *more]
        if data is not None and data.has_gaps and (route.fits_scores or route.estimates):
            found.append(f"Scores and estimates use only the {data.complete().n_rows:,} complete rows.")
        found += sparse_caveats(self._underpowered() if underpowered is None else underpowered, self.labels)
        return Record(
            learner=route.learner,
            method=route.method_name,
            ci_test=None if test is None else test.name,
            alpha=self.alpha if on_rows and (test is not None or isinstance(route.method, EffectTest)) else None,
            penalty=penalty_for(route.settings, data.complete()) if data is not None and searched else None,
            n_rows=None if data is None else data.n_rows,
            kinds={} if data is None else data.kinds,
            caveats=tuple(found),
        )

    def relation(self, treatment: Hashable, target: Hashable) -> Relation:
        """One pair with its evidence. Raises no warning."""
        x, y = self.labels.pair(treatment, target)
        graph, found = self.graph_for(x)
        relation_type, evidence = self._decide(graph, x, y)
        if self.route.learner != "mb-by-mb":
            found += caveats.invalid_graph(graph, (x, y))
        found += caveats.against_tiers(self.inputs, [x], [y], np.array([[CODE[relation_type]]]))
        record = self.record(*found)
        if not self.route.is_whole:
            graph = PDAG._wrap(self.labels, graph._edges, caveats=(_PARTIAL.format(self.labels.names[x]),))
        return Relation(
            **record._record(),
            treatment=self.labels.names[x],
            target=self.labels.names[y],
            type=relation_type,
            evidence=evidence._named(self.labels.of),
            graph=graph,
            without_knowledge=self._type_without_knowledge(x, y),
        )
