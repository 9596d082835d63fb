"""causal-learn's PC, FCI, GES and BOSS, run silently, seeded, and within the limits."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Kind, found_in
from itc_plugin.core.labels import Labels, default_names
from itc_plugin.core.libraries import failures_of
from itc_plugin.core.options import HIDDEN, ROWS, TESTS, Options
from itc_plugin.core.runtime import seeded_globals, warnings_ignored
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.independence import IndependenceTest
from itc_plugin.data.stats.named_tests import default_alpha, named_test
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.marks import edges_where, from_marks
from itc_plugin.graphs.meaning import interpreted
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.learning.learned import Whole
from itc_plugin.learning.learners.blankets import Blankets
from itc_plugin.learning.learners.learner import Learner, any_table, effort_of_test, with_knowledge
from itc_plugin.learning.learners.neighbourhoods import Neighbourhoods
from itc_plugin.learning.task import Task, complete_rows

# Rough costs, which only decide whether an answer is assessed unasked. PC and FCI run some tests for each pair, and
# spend some nanoseconds of their own on each. GES and BOSS take some for each of columns³ scores, and on categories as
# many again for each so many rows.
_TESTS_A_PAIR, _OVERHEAD_A_TEST, _SCORING, _ROWS_COUNTED = 10, 5e4, 5e5, 20


@contextmanager
def _guarded(learner: str, size: int, most: int, seed: int) -> Iterator[None]:
    if size > most:
        raise DataError(f"learner={learner!r} takes up to {most:,} variables, not {size:,}. Use learner='auto'.")
    with (
        warnings_ignored("causallearn|tqdm"),
        seeded_globals(seed),
        failures_of(f"causal-learn's {learner}", "Use learner='auto'."),
    ):
        yield


def _graph(marks: np.ndarray, labels: Labels) -> AnyGraph:
    return replace(interpreted(from_marks(marks, range(len(labels)), GraphKind.DAG_CLASS)).graph, labels=labels)


def _too_dense(learner: str, name: object) -> DataError:
    return DataError(
        f"The graph around {name!r} is too dense for learner={learner!r}, whose work would pass the limit. "
        "Use learner='order-search'."
    )


def _background(constraints: Constraints, size: int) -> Any:
    from causallearn.graph.GraphNode import GraphNode
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

    nodes, knowledge = [GraphNode(name) for name in default_names(size)], BackgroundKnowledge()
    for tail, head in constraints.required:
        knowledge.add_required_by_node(nodes[tail], nodes[head])
    into_randomized = [(tail, head) for head in constraints.randomized for tail in range(size) if tail != head]
    forbidden = {*constraints.forbidden, *into_randomized}
    for tail, head in forbidden:
        # PC would drop an edge that is forbidden both ways without a separating set, and so invent colliders.
        if (head, tail) not in forbidden and not constraints.is_later(head, tail):
            knowledge.add_forbidden_by_node(nodes[tail], nodes[head])
    for node, tier in constraints.tier.items():
        knowledge.add_node_to_tier(nodes[node], tier)
    return knowledge


def _relayed(learner: str, test: IndependenceTest, labels: Labels) -> str:
    """The name under which causal-learn asks our test, so that every `ci_test` works and the work can be counted."""
    from causallearn.utils.cit import CIT_Base, register_ci_test

    asked: Counter[object] = Counter()

    class Relay(CIT_Base):
        method = "itc_plugin"

        def __call__(self, first: int, second: int, given: Iterable[int] = ()) -> float:
            conditioning = tuple(sorted(map(int, given)))
            if conditioning:
                asked["all"] += 1
                asked[first, second] += 1
                if asked["all"] > limits.PC_TESTS or asked[first, second] > limits.PC_TESTS_OF_A_PAIR:
                    raise _too_dense(learner, labels.names[first])
            return test.p_value(int(first), int(second), conditioning)

    register_ci_test(Relay.method, Relay)
    return Relay.method


def _fci(task: Task) -> Whole:
    """The knowledge is applied afterwards, since FCI too would invent colliders from it."""
    test, labels = task.learning_test, task.inputs.labels
    with _guarded("fci", test.size, limits.PC_VARIABLES, seed=0), redirect_stdout(io.StringIO()):
        from causallearn.search.ConstraintBased.FCI import fci

        marks = fci(np.zeros((1, test.size)), _relayed("fci", test, labels), test.alpha, show_progress=False)[0].graph
    selection = (marks == TAIL) & (marks.T != ARROW)
    marks[selection] = CIRCLE
    graph = replace(interpreted(from_marks(marks, range(len(labels)), GraphKind.PAG)).graph, labels=labels)
    findings = found_in(
        Kind.SELECTION_MARKS, graph.drawn(edges_where(np.triu(selection | selection.T))), Kind.AS_CIRCLES
    )
    learned = with_knowledge(graph, task, overrule=True)
    return Whole(replace(learned, findings=findings + learned.findings))


def _pc(learner: str, task: Task, *, stable: bool) -> Whole:
    test, labels, constraints = task.learning_test, task.inputs.labels, task.inputs.constraints
    with _guarded(learner, test.size, limits.PC_VARIABLES, seed=0):
        from causallearn.search.ConstraintBased.PC import pc

        found = pc(
            np.zeros((1, test.size)),
            test.alpha,
            _relayed(learner, test, labels),
            stable=stable,
            background_knowledge=_background(constraints, test.size) if constraints else None,
            show_progress=False,
        )
    return Whole(with_knowledge(_graph(found.G.graph, labels), task, overrule=True))


def _check_sparse(learner: str, data: Dataset) -> None:
    """GES and BOSS cannot be stopped from outside and their work explodes at a hub, so look for one first."""
    blankets = Blankets(named_test("auto", data, default_alpha(data.width), seed=0), data.labels)
    neighbourhoods = Neighbourhoods(blankets)
    for node, name in enumerate(data.labels.names):
        size = len(blankets[node])
        if size > limits.GES_BOSS_BLANKET or (
            size > limits.GES_BOSS_NEIGHBOURS and len(neighbourhoods[node].neighbours) > limits.GES_BOSS_NEIGHBOURS
        ):
            raise _too_dense(learner, name)


def _score_search(learner: str, task: Task) -> Whole:
    """GES or BOSS with causal-learn's own score and penalty. Neither takes knowledge, so it is applied after."""
    data = complete_rows(task.inputs.learning)
    if data.is_discrete and (data.levels > 2).any():
        data = data.as_categories()
    if data.family == "mixed" and data.levels.max() > 2:
        raise DataError(f"learner={learner!r} has no score for a table of mixed kinds. Use learner='order-search'.")
    if data.family != "categorical" and data.n_rows < data.width + 3:
        raise DataError(f"learner={learner!r} needs more rows than columns. Use learner='order-search'.")
    with _guarded(learner, data.width, limits.GES_BOSS_VARIABLES, task.run.seed):
        _check_sparse(learner, data)
        from causallearn.search.PermutationBased.BOSS import boss
        from causallearn.search.ScoreBased.GES import ges

        if data.family == "categorical":
            values = np.column_stack([data.case_codes(node) for node in range(data.width)]).astype(int)
            score = "local_score_BDeu"
        else:
            values, score = data.correlations.standardised(data.case_block().columns), "local_score_BIC_from_cov"
        graph = ges(values, score)["G"] if learner == "ges" else boss(values, score, verbose=False)
    return Whole(with_knowledge(_graph(graph.graph, data.labels), task, overrule=True))


def _effort_of_tests(data: Dataset, options: Options, _: int) -> float:
    return _TESTS_A_PAIR * data.width**2 * (_OVERHEAD_A_TEST + effort_of_test(data, options))


def _effort_of_scores(data: Dataset, options: Options, _: int) -> float:
    effort = _SCORING * data.width**3
    return effort * (1 + data.n_rows / _ROWS_COUNTED) if data.is_discrete else effort


PC = Learner(name="pc", learn=partial(_pc, "pc", stable=False), effort=_effort_of_tests, reads=TESTS)
PC_STABLE = Learner(
    name="pc-stable", learn=partial(_pc, "pc-stable", stable=True), effort=_effort_of_tests, reads=TESTS
)
GES = Learner(
    name="ges", learn=partial(_score_search, "ges"), effort=_effort_of_scores, reads=ROWS, takes_categories=False
)
BOSS = Learner(
    name="boss", learn=partial(_score_search, "boss"), effort=_effort_of_scores, reads=ROWS, takes_categories=False
)
FCI = Learner(name="fci", learn=_fci, effort=_effort_of_tests, reads=TESTS | HIDDEN, gives_pag=True, suits=any_table)
