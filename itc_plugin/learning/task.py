"""What learners and methods are given: the checked inputs, the options, and the tests that those call for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from itc_plugin.core.errors import DataError, GraphError
from itc_plugin.core.findings import Findings
from itc_plugin.core.labels import Labels
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.options import Options
from itc_plugin.core.runtime import Run, worker_count
from itc_plugin.criteria.d_separation import DSeparation
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.external import ExternalTest, registered
from itc_plugin.data.stats.independence import IndependenceTest
from itc_plugin.data.stats.named_tests import CHECKABLE_TESTS, check_fit, default_alpha, named_test
from itc_plugin.data.stats.regression import LeastSquares
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.learning.learned import Start


class Needs(NamedTuple):
    """What a question wants of its source.

    Attributes:
        asked: The variables that it names.
        covariates: Those of them that it only adjusts for.
        rows: The table must be checked and read.
        tests, estimates: What the rows are for.
        takes_categories: Whatever reads them can take a categorical variable.
        all_columns: If not, only a few regressions read them, so a fault in another column is no matter.
        without_draws: The choice that cannot work on filled cells, as the user would write it; None if all can.
    """

    asked: list[Hashable]
    rows: bool
    tests: bool
    estimates: bool
    takes_categories: bool
    all_columns: bool
    without_draws: str | None = None
    covariates: Sequence[Hashable] = ()


class Grouped(NamedTuple):
    """Rows and knowledge with further nodes, after those of the graph."""

    data: Dataset
    constraints: Constraints = Constraints()


@dataclass(frozen=True)
class Inputs:
    """All on the same nodes.

    Attributes:
        positions: Each node's column in the user's table, which is what an outside test is asked about.
        width: The number of columns of that table.
        learning: The rows to learn a structure from.
        testing: The rows for the method's tests and estimates; often the same.
        grouped: Those with the groupings that the question adjusts for, which are no nodes of a learned graph.
        former_names: What causal-learn called the variables, if they have other names now.
    """

    labels: Labels
    positions: Sequence[int]
    width: int
    graph: AnyGraph | None = None
    learning: Dataset | None = None
    testing: Dataset | None = None
    findings: Findings = ()
    former_names: tuple[Hashable, ...] = ()
    constraints: Constraints = field(default_factory=Constraints)
    grouped: Grouped | None = None

    def learning_from(self, data: Dataset) -> Inputs:
        """The same with other rows to learn from. As in the paper, a second table stays as it is."""
        return replace(self, learning=data, testing=data if self.testing is self.learning else self.testing)

    def fresh(self) -> Inputs:
        """The same with nothing worked out from the rows, so that a worker is sent those alone."""
        assert self.learning is not None
        inputs = replace(self.learning_from(self.learning.fresh()), grouped=None)
        if self.testing is None or self.testing is self.learning:
            return inputs
        return replace(inputs, testing=self.testing.fresh())


def complete_rows(data: Dataset | None) -> Dataset:
    """The rows for scores and estimates, which cannot delete test by test."""
    assert data is not None
    complete = data.complete()
    if complete.n_rows < FEWEST_ROWS:
        raise DataError(
            f"Scores and estimates need complete rows, and there are only {complete.n_rows}. Use learner='mb-by-mb' "
            "with method='local', or fill in the missing cells."
        )
    return complete


class KeptScore(NamedTuple):
    """The score that all the rows chose, for a resample to use too.

    A half-sample's search `is_quick`, and may go on from the `ends` of the restarts on all the rows.
    """

    name: str
    is_quick: bool = False
    ends: Sequence[Start] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """Tests and regressions are built when first used.

    Attributes:
        run: How to work. That of a resample is not the user's.
        registered_test: The class that `ci_test` names in causal-learn's registry, which a worker's would lack.
    """

    inputs: Inputs
    options: Options
    run: Run
    registered_test: type | None = None
    kept_score: KeptScore | None = None
    # The test for each table, or for none.
    _tests: dict[Dataset | None, IndependenceTest] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs, options: Options) -> Task:
        return cls(
            inputs=inputs,
            # These are in `inputs` now, and a worker should not be sent them twice.
            options=replace(options, data=None, knowledge=None, labels=None),
            run=Run(options.seed, worker_count(options.n_jobs), options.progress),
            registered_test=registered(options.ci_test),
        )

    @property
    def alpha(self) -> float:
        return float(self.options.alpha or default_alpha(max(1, len(self.inputs.labels))))

    def _test_on(self, data: Dataset | None) -> IndependenceTest:
        """The user's test, or ours on `data`; without either, d-separation in the given graph."""
        inputs, options, test = self.inputs, self.options, self.options.ci_test
        if isinstance(test, str):
            if data is None:
                return self._oracle()
            return named_test(test, data, self.alpha, self.run.seed, self.registered_test)
        if getattr(test, "num_features", inputs.width) != inputs.width:
            raise DataError(
                f"The CIT object was built on other data than these {inputs.width} columns. Build it on them."
            )
        if data is not None and options.test_name in CHECKABLE_TESTS:
            check_fit(options.test_name, data)
        seed = self.run.seed if options.test_name == "kci" or options.random_state is not None else None
        return ExternalTest(test, options.test_name, inputs.labels, inputs.positions, self.alpha, seed)

    def _oracle(self) -> IndependenceTest:
        assert self.inputs.graph is not None
        graph = impose(self.inputs.graph, self.inputs.constraints, overrule=False).graph
        assert isinstance(graph, Graph)
        if graph.meaning.dag is None:
            raise GraphError("No DAG fits this graph, so method='local' needs data=. Or use method='global'.")
        return DSeparation(graph.meaning.dag, len(self.inputs.labels))

    def _test_for(self, data: Dataset | None) -> IndependenceTest:
        if data not in self._tests:
            self._tests[data] = self._test_on(data)
        return self._tests[data]

    @property
    def learning_test(self) -> IndependenceTest:
        return self._test_for(self.inputs.learning)

    @property
    def test(self) -> IndependenceTest:
        """The method's test."""
        return self._test_for(self.inputs.testing)

    @cached_property
    def regression(self) -> LeastSquares:
        return LeastSquares(complete_rows(self.inputs.testing))

    def underpowered(self) -> set[Edge]:
        """The pairs that the tests which have run took for independent on too few rows."""
        return {pair for test in self._tests.values() for pair in test.underpowered}

    def learning_from(self, data: Dataset, run: Run) -> Task:
        """The same task on a resample."""
        return replace(self, inputs=self.inputs.learning_from(data), run=run, _tests={})

    def among(self, nodes: list[int]) -> Task:
        """The same task on some of the columns, which are numbered anew."""
        inputs = self.inputs
        assert inputs.learning is not None
        assert inputs.testing is not None
        learning = inputs.learning.narrowed(nodes, self.run.seed)
        part = Inputs(
            labels=learning.labels,
            positions=[inputs.positions[node] for node in nodes],
            width=inputs.width,
            learning=learning,
            testing=learning if inputs.testing is inputs.learning else inputs.testing.narrowed(nodes, self.run.seed),
            constraints=inputs.constraints.among(nodes),
        )
        return replace(self, inputs=part, _tests={})

    def fresh(self, kept_score: KeptScore | None) -> Task:
        """The same with nothing worked out yet, to draw resamples from in a worker."""
        return replace(self, inputs=self.inputs.fresh(), kept_score=kept_score, _tests={})

    def without_knowledge(self) -> Task:
        """It keeps a learner's test, which remembers its results. A test in a given graph depends on the knowledge."""
        learning, tests = self.inputs.learning, {}
        if self.inputs.graph is None and learning in self._tests:
            tests = {learning: self._tests[learning]}
        return replace(self, inputs=replace(self.inputs, constraints=Constraints()), _tests=tests)
