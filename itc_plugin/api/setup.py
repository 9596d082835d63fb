"""Build the tests and the structure that a route calls for."""

from __future__ import annotations

from itc_plugin.api.inputs import CHECKABLE_TESTS, Inputs
from itc_plugin.api.options import Options
from itc_plugin.api.route import TESTING_LEARNERS, Route
from itc_plugin.errors import DataError, GraphError
from itc_plugin.graphs.imposing import impose
from itc_plugin.graphs.pdag import PDAG
from itc_plugin.learners.causal_learn import run_pc, run_score_search
from itc_plugin.learners.mb_by_mb import MBByMB
from itc_plugin.learners.score_based import Targeted, order_search
from itc_plugin.learners.structure import Run, Structure, WholeGraph
from itc_plugin.runtime import worker_count
from itc_plugin.stats.checks import FEWEST_ROWS
from itc_plugin.stats.choice import check_fit, named_test
from itc_plugin.stats.dataset import Dataset
from itc_plugin.stats.external import ExternalTest
from itc_plugin.stats.independence import IndependenceTest
from itc_plugin.stats.oracle import DSeparation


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


def independence_test(data: Dataset | None, inputs: Inputs, options: Options, alpha: float) -> IndependenceTest | None:
    """The user's test, or ours on `data`; None if there is neither."""
    test = options.ci_test
    if isinstance(test, str):
        return None if data is None else named_test(test, data, alpha, options.seed)
    if getattr(test, "num_features", inputs.width) != inputs.width:
        raise DataError(f"The CIT object was built on other data than these {inputs.width} columns. Build it on them.")
    if data is not None and options.test_name in CHECKABLE_TESTS:
        check_fit(options.test_name, data)
    seed = options.seed if options.test_name == "kci" or options.random_state is not None else None
    return ExternalTest(test, options.test_name, inputs.labels, inputs.positions, alpha, seed)


def oracle(graph: PDAG) -> IndependenceTest:
    """The test for local ITC on a graph without data."""
    if graph._class.dag is None:
        raise GraphError("No DAG fits this graph, so method='local' needs data=. Or use method='global'.")
    return DSeparation(graph._class.dag, len(graph.nodes))


def learn(route: Route, inputs: Inputs, options: Options, test: IndependenceTest | None) -> Structure:
    """The structure. Each graph that it gives has a caveat for each conflict that was met."""
    constraints = inputs.constraints
    if inputs.graph is not None:
        graph, problems = impose(inputs.graph, constraints, overrule=False)
        if problems or graph._caveats:
            graph = PDAG._wrap(graph._labels, graph._edges, graph._conflicts, tuple(problems))
        return WholeGraph(graph)
    if route.learner in TESTING_LEARNERS:
        assert test is not None
        if route.learner == "mb-by-mb":
            return MBByMB(test, inputs.labels, constraints)
        return WholeGraph(run_pc(route.learner, test, inputs.labels, constraints))
    data, run = (
        complete_rows(inputs.learning),
        Run(options.seed, worker_count(options.n_jobs), options.progress),
    )
    if route.learner == "targeted":
        return Targeted(data, constraints, route.settings, Run(run.seed, 1, run.progress))
    if route.learner == "order-search":
        return WholeGraph(order_search(data, constraints, route.settings, run))
    return WholeGraph(run_score_search(str(route.learner), data, constraints, run.seed))
