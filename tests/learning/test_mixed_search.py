"""The search for hidden confounders: its kernels against plain numpy, and what must not change its answer."""

import re
from copy import deepcopy
from itertools import permutations
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learning.learners.mixed.kicks import CHANCES, Move, draw_kicks, kick_each
from itc_plugin.learning.learners.mixed.numbering import standard_member
from itc_plugin.learning.learners.mixed.search import refresh, starting_at
from itc_plugin.learning.learners.mixed.workspace import CHILD, PARENT, SPOUSE

N_ROWS, PENALTY = 800, 2.6
EDGE_COST = PENALTY * np.log(N_ROWS)


class Plain(NamedTuple):
    """X = weights @ X + e, where e has the covariance `errors`."""

    weights: np.ndarray
    errors: np.ndarray

    def score(self, covariance):
        mixing = np.linalg.inv(np.eye(len(covariance)) - self.weights)
        implied = mixing @ self.errors @ mixing.T
        deviance = N_ROWS * (np.linalg.slogdet(implied)[1] + np.trace(np.linalg.solve(implied, covariance)))
        return deviance + EDGE_COST * (np.count_nonzero(self.weights) + np.count_nonzero(np.triu(self.errors, 1)))

    def regressors(self, node):
        parents = {(PARENT, other) for other in np.flatnonzero(self.weights[node])}
        return parents | {(SPOUSE, other) for other in np.flatnonzero(self.errors[node]) if other != node}

    def precision_without(self, node):
        rest = np.delete(np.arange(len(self.errors)), node)
        precision = np.zeros_like(self.errors)
        precision[np.ix_(rest, rest)] = np.linalg.inv(self.errors[np.ix_(rest, rest)])
        return precision

    def design(self, node, regressors):
        """Each regressor as a combination of the variables: a parent itself, and a spouse's pseudo-variable."""
        identity = np.eye(len(self.errors))
        combinations = {PARENT: identity, SPOUSE: self.precision_without(node) @ (identity - self.weights)}
        return np.array([combinations[kind][other] for kind, other in regressors]).reshape(-1, len(identity))

    def refitted(self, covariance, node, regressors):
        """One step of RICF."""
        design, precision = self.design(node, regressors), self.precision_without(node)
        slopes = np.linalg.lstsq(design @ covariance @ design.T, design @ covariance[node], rcond=None)[0]
        weights, errors = self.weights.copy(), self.errors.copy()
        weights[node] = errors[node] = errors[:, node] = 0
        for (kind, other), slope in zip(regressors, slopes):
            if kind == PARENT:
                weights[node, other] = slope
            else:
                errors[node, other] = errors[other, node] = slope
        residual = np.eye(len(covariance))[node] - slopes @ design
        errors[node, node] = residual @ covariance @ residual + errors[node] @ precision @ errors[node]
        return Plain(weights, errors)

    def stepped(self, covariance, node):
        """Add, drop or exchange the regressor that lowers the whole score most, until none does."""
        below = nx.descendants(nx.DiGraph(self.weights.T), node)
        others = set(range(len(covariance))) - {node}
        candidates = {(PARENT, other) for other in others - below} | {(SPOUSE, other) for other in others}
        chosen = set()
        for each in sorted(self.regressors(node)):  # One that is a combination of those before it goes at once.
            if np.linalg.matrix_rank(self.design(node, [*chosen, each]), tol=1e-6) > len(chosen):
                chosen.add(each)
        while True:
            fewer = [chosen] + [chosen - {each} for each in sorted(chosen)]
            choices = fewer + [some | {each} for some in fewer for each in sorted(candidates - chosen)]
            scores = np.array([self.refitted(covariance, node, list(some)).score(covariance) for some in choices])
            if scores.min() > scores[0] - 1e-4:
                return self.refitted(covariance, node, list(chosen))
            chosen = choices[np.flatnonzero(scores < scores.min() + 1e-6)[0]]


def plain(space):
    return Plain(space.model.weights.copy(), space.model.errors.copy())


def confounded(seed, width=8, n_rows=N_ROWS):
    """A DAG, and its rows without the two variables that have most children."""
    dag = itc.datasets.random_dag(width + 2, 3, weights=(0.4, 1), random_state=seed)
    hidden = sorted(dag, key=dag.out_degree)[-2:]
    return dag, itc.datasets.simulate(dag, n_rows, random_state=seed).drop(columns=hidden)


def kicked(seed, count, constraints=None, allowance=5.0):
    """A workspace after some kicks from the graph of the required edges."""
    constraints = constraints or Constraints()
    covariance = confounded(seed)[1].corr().to_numpy().copy()
    space = starting_at(covariance, N_ROWS, Adjacency(constraints.required), constraints, PENALTY)
    refresh(space)
    kick_each(
        space, draw_kicks(np.random.default_rng(seed), count, np.arange(len(covariance)), len(covariance), allowance)
    )
    return space


def settled(model, covariance, waiting):
    """Rounds of plain steps. A changed edge wakes the node and its neighbours, and a mere gain wakes its spouses."""
    while waiting:
        due, waiting = sorted(waiting), set()
        for node in due:
            before, model = model, model.stepped(covariance, node)
            if before.regressors(node) != model.regressors(node):
                waiting |= {node, *np.flatnonzero(model.weights[:, node])}
                waiting |= {other for _, other in before.regressors(node) | model.regressors(node)}
            elif before.score(covariance) - model.score(covariance) > 0.05:
                waiting |= {other for kind, other in model.regressors(node) if kind == SPOUSE}
    return model


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_steps_are_those_of_plain_numpy(seed):
    space = kicked(seed, 30)
    # On other rows the model is far from its best, so the steps have both edges and weights to change.
    covariance = space.problem.covariance
    covariance[:] = 0.7 * covariance + 0.3 * confounded(seed + 100)[1].corr().to_numpy()
    refresh(space)
    before = plain(space)
    expected = settled(before, covariance, set(range(len(covariance))))
    space.notes["is_waiting"] = True
    kick_each(space, draw_kicks(np.random.default_rng(0), 0, np.arange(len(covariance)), len(covariance), 0.0))
    assert any(before.regressors(node) != expected.regressors(node) for node in range(len(covariance)))
    assert space.model.weights == pytest.approx(expected.weights, abs=1e-7)
    assert space.model.errors == pytest.approx(expected.errors, abs=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_running_score_and_the_derived_arrays_are_those_of_the_model(seed):
    space = kicked(seed, 200)
    running, score = deepcopy(space.model), space.score[0]
    assert (running.edges & SPOUSE).any()
    assert score == pytest.approx(plain(space).score(space.problem.covariance))
    assert refresh(space) == pytest.approx(score)
    for updated, recomputed in zip(running, space.model):
        assert updated == pytest.approx(recomputed, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("move", Move)
def test_each_move_keeps_the_graph_acyclic_and_obeys_the_knowledge(move):
    constraints = Constraints(required=frozenset({(0, 1)}), forbidden=frozenset({(2, 3), (3, 2)}), tier={4: 0, 5: 1})
    space, graphs = kicked(0, 0, constraints), set()
    edges, rng = space.model.edges, np.random.default_rng(0)
    for _ in range(60):
        kick_each(
            space, draw_kicks(rng, 1, np.arange(len(edges)), len(edges), 1e4)._replace(moves=np.array([move], np.int64))
        )
        arrows = nx.DiGraph(edges & CHILD)
        assert nx.is_directed_acyclic_graph(arrows) and arrows.has_edge(0, 1)
        assert not {(2, 3), (3, 2), (5, 4)} & set(arrows.edges)
        assert np.array_equal(edges & PARENT != 0, space.model.weights != 0)
        assert np.array_equal(edges & PARENT != 0, edges.T & CHILD != 0)
        assert np.array_equal(np.triu(edges & SPOUSE) != 0, np.triu(space.model.errors, 1) != 0)
        graphs.add(edges.tobytes())
    assert len(graphs) > 1


def test_a_kick_that_is_not_kept_leaves_no_trace():
    space = kicked(0, 50)
    before, score = deepcopy(space.model), space.score[0]
    kick_each(
        space,
        draw_kicks(np.random.default_rng(1), 100, np.arange(8), 8, 1.0)._replace(allowances=np.full(100, -np.inf)),
    )
    assert space.score[0] == score and all(map(np.array_equal, before, space.model))


def test_moves_are_drawn_by_their_chances():
    moves = draw_kicks(np.random.default_rng(0), 20_000, np.arange(5), 5, 1.0).moves
    assert {move: np.mean(moves == move) for move in Move} == pytest.approx(CHANCES, abs=0.01)


def test_errors_with_negative_variances_have_no_likelihood():
    space = starting_at(np.eye(3), 100, Adjacency(), Constraints(), 2)
    space.model.errors[:] = np.diag([-1, -1, 1])
    assert refresh(space) == np.inf


def knowledge_of(dag, rows):
    """Some true statements of each kind."""
    order = [name for name in nx.topological_sort(dag) if name in rows]
    edges = list(dag.subgraph(order).edges)
    return {"tiers": [order[:2], order[-2:]], "required": edges[:1], "forbidden": [edges[-1][::-1]]}


def disguised(rows, rng):
    """The table with its columns in another order, and each with another name, origin, unit and sign."""
    width = rows.shape[1]
    names = {name: f"v{number}" for name, number in zip(rows, rng.permutation(width))}
    factors = rng.choice([-1, 1], width) * 10 ** rng.uniform(-3, 3, width)
    moved = (rows + 1e6 * rng.normal(size=width)) * factors
    return moved.iloc[:, rng.permutation(width)].rename(columns=names), names


def renamed(statements, names):
    return {kind: [[names[name] for name in group] for group in groups] for kind, groups in statements.items()}


def marks(graph, names=None):
    """Each edge in one spelling, whatever the order of the nodes."""
    names = names or {name: name for name in graph.nodes}
    return {
        (frozenset((names[a], names[b])), mark) if mark in ("o-o", "<->") else (names[a], mark, names[b])
        for a, mark, b in graph.edges
    }


def learned(source, statements):
    knowledge = itc.Knowledge(**statements)
    return itc.classify_all(source, hidden_confounders=True, knowledge=knowledge, assess=False).graph


@pytest.mark.parametrize("with_knowledge", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_pag_depends_on_the_correlations_alone(seed, with_knowledge):
    dag, rows = confounded(seed, width=12, n_rows=400)
    statements = knowledge_of(dag, rows) if with_knowledge else {}
    other, names = disguised(rows, np.random.default_rng(seed))
    graph = learned(rows, statements)
    assert marks(learned(other, renamed(statements, names))) == marks(graph, names)
    assert learned(itc.Covariance(rows.cov(), len(rows)), statements) == graph


@pytest.mark.parametrize("seed", range(2))
def test_firmness_and_doubts_depend_on_the_correlations_alone(seed):
    rows = confounded(seed)[1]
    other, names = disguised(rows, np.random.default_rng(seed))
    table, twin = itc.classify_all(rows), itc.classify_all(other)
    for x, y in permutations(rows, 2):
        one, two = table.relation(x, y), twin.relation(names[x], names[y])
        assert (one.type, one.is_firm, one.support) == (two.type, two.is_firm, two.support)
        assert [re.sub(r"X\d+", lambda name: names[name[0]], doubt) for doubt in one.doubts] == list(two.doubts)


def test_equivalent_dags_give_one_start_that_obeys_the_knowledge():
    skeleton = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
    dags = {
        frozenset((a, b) if order.index(a) < order.index(b) else (b, a) for a, b in skeleton.edges)
        for order in permutations(skeleton)
    }
    members = {dag for dag in dags if not any(Adjacency(dag).colliders_at(node) for node in skeleton)}
    obedient = {dag for dag in members if {(2, 0), (3, 2)} <= dag}
    knowledge = Constraints(required=frozenset({(2, 0)}), tier={3: 0, 2: 1})
    for given, constraints in [(members, Constraints()), (obedient, knowledge)]:
        starts = {frozenset(standard_member(Adjacency(dag), constraints).arrows()) for dag in given}
        assert len(given) > 1 and len(starts) == 1 and starts <= given


def test_a_variable_keeps_more_than_40_parents():
    rng, causes = np.random.default_rng(0), [f"p{number}" for number in range(45)]
    rows = pd.DataFrame(rng.normal(size=(4000, 51)), columns=[*causes, "hub", "a", "b", "u", "x", "y"])
    rows["hub"] += 0.5 * rows[causes].sum(axis=1)
    rows["x"] += rows.a + rows.u
    rows["y"] += rows.b + rows.u
    dag = nx.DiGraph([*((cause, "hub") for cause in causes), "ax", "ux", "uy", "by"])
    assert marks(learned(rows.drop(columns="u"), {})) == marks(itc.PAG.from_dag(dag, hidden=["u"]))
