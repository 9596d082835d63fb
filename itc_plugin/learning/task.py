"""What learners and methods are given: the checked inputs, the options, and the tests that those call for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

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
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag


class Needs(NamedTuple):
    """What a question wants of its source: the variables `asked` about, checked `rows`, and what those are for.

    Without `all_columns`, only a few regressions read the rows, so a fault in another column is no matter.
    """

    asked: list[Hashable]
    rows: bool
    tests: bool
    estimates: bool
    takes_categories: bool
    all_columns: bool


@dataclass(frozen=True)
class Inputs:
    """All on the same nodes.

    Attributes:
        positions: Each node's column in the user's table, which is what an outside test is asked about.
        width: The number of columns of that table.
        learning: The rows to learn a structure from.
        testing: The rows for the method's tests and estimates; often the same.
        former_names: What causal-learn called the variables, if they have other names now.
    """

    labels: Labels
    positions: Sequence[int]
    width: int
    graph: Graph | Pag | None = None
    learning: Dataset | None = None
    testing: Dataset | None = None
    findings: Findings = ()
    former_names: tuple[Hashable, ...] = ()
    constraints: Constraints = field(default_factory=Constraints)

    def learning_from(self, data: Dataset) -> Inputs:
        """The same with other rows to learn from. As in the paper, a second table stays as it is."""
        return replace(self, learning=data, testing=data if self.testing is self.learning else self.testing)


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


class Task:
    """Tests and regressions are built when first used. A learner leaves its fields of the record in `report`."""

    def __init__(self, inputs: Inputs, options: Options) -> None:
        self.inputs = inputs
        # Whatever is in `inputs` is dropped here, so that a worker is not sent it twice.
        self.options = replace(
            options,
            data=None,
            knowledge=None,
            labels=None,
            registered_test=options.registered_test or registered(options.ci_test),
        )
        self.alpha = float(options.alpha or default_alpha(max(1, len(inputs.labels))))
        self.report: dict[str, Any] = {}
        self._tests: list[IndependenceTest] = []

    @property
    def run(self) -> Run:
        return Run(self.options.seed, worker_count(self.options.n_jobs), self.options.progress)

    def watched(self, test: IndependenceTest) -> IndependenceTest:
        """`test`, counted among those that can be `underpowered`."""
        self._tests.append(test)
        return test

    def underpowered(self) -> set[tuple[int, int]]:
        return {pair for test in self._tests for pair in test.underpowered}

    def _test_on(self, data: Dataset | None) -> IndependenceTest:
        """The user's test, or ours on `data`; without either, d-separation in the given graph."""
        inputs, options, test = self.inputs, self.options, self.options.ci_test
        if isinstance(test, str):
            return (
                self._oracle()
                if data is None
                else named_test(test, data, self.alpha, options.seed, options.registered_test)
            )
        if getattr(test, "num_features", inputs.width) != inputs.width:
            raise DataError(
                f"The CIT object was built on other data than these {inputs.width} columns. Build it on them."
            )
        if data is not None and options.test_name in CHECKABLE_TESTS:
            check_fit(options.test_name, data)
        seed = options.seed if options.test_name == "kci" or options.random_state is not None else None
        return ExternalTest(test, options.test_name, inputs.labels, inputs.positions, self.alpha, seed)

    def _oracle(self) -> IndependenceTest:
        assert self.inputs.graph is not None
        dag = impose(self.inputs.graph, self.inputs.constraints, overrule=False).graph.meaning.dag
        if dag is None:
            raise GraphError("No DAG fits this graph, so method='local' needs data=. Or use method='global'.")
        return DSeparation(dag, len(self.inputs.labels))

    @cached_property
    def learning_test(self) -> IndependenceTest:
        return self.watched(self._test_on(self.inputs.learning))

    @cached_property
    def test(self) -> IndependenceTest:
        """The method's test."""
        if self.inputs.testing is self.inputs.learning:
            return self.learning_test
        return self.watched(self._test_on(self.inputs.testing))

    @cached_property
    def regression(self) -> LeastSquares:
        return LeastSquares(complete_rows(self.inputs.testing))

    def without_knowledge(self) -> Task:
        other = Task(replace(self.inputs, constraints=Constraints()), replace(self.options, on_invalid="warn"))
        if self.inputs.graph is None and "learning_test" in vars(self):
            other.learning_test = self.learning_test  # It remembers its results.
        return other
