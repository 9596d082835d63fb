"""Graphs from causal-learn, networkx and matrices. These also pin what we rely on in causal-learn."""

import copy
import pickle
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import truth
from causallearn.search.ConstraintBased.CDNOD import cdnod
from causallearn.search.ConstraintBased.FCI import fci
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.FCMBased.lingam import DirectLiNGAM
from causallearn.search.PermutationBased.BOSS import boss
from causallearn.search.PermutationBased.GRaSP import grasp
from causallearn.search.ScoreBased.ExactSearch import bic_exact_search
from causallearn.search.ScoreBased.GES import ges

import itc_plugin as itc

EXPECTED = itc.PDAG.from_edges([("a", "c"), ("b", "c"), ("c", "d")], [("e", "f")])


def run_pc(values, **options):
    return pc(np.asarray(values), 0.001, show_progress=False, **options)


@pytest.mark.parametrize("search", [run_pc, lambda x: run_pc(x).G, ges, boss, grasp])
def test_causal_learn_results(search, rows):
    random.seed(0)
    assert itc.as_graph(search(rows.to_numpy()), labels=rows.columns) == EXPECTED


def test_cdnod_keeps_its_context_node(rows):
    result = cdnod(rows.to_numpy(), np.arange(len(rows))[:, None], 0.001, show_progress=False)
    graph = itc.as_graph(result, [*rows, "context"])
    assert graph.parents("c") == ("a", "b") and graph.parents("context") == ()


def test_exact_search_gives_one_dag_and_a_caveat(rows):
    result = bic_exact_search(rows.to_numpy())
    assert itc.CPDAG.from_dag(itc.as_graph(result, rows.columns)) == EXPECTED
    with pytest.warns(itc.ITCWarning, match="one DAG"):
        itc.classify_relation(result, "X1", "X4", on_invalid="raise")


def test_lingam():
    cause, noise = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    model = DirectLiNGAM().fit(np.column_stack([cause + noise, cause]))
    assert itc.as_graph(model).directed_edges == (("X2", "X1"),)


def test_a_pag_is_refused(rows):
    result = fci(rows.to_numpy(), show_progress=False)
    for source in (result, result[0]):
        with pytest.raises(itc.GraphError, match="no hidden confounders"):
            itc.classify_relation(source, "X1", "X2")


@pytest.mark.filterwarnings(truth.QUIET)
@pytest.mark.parametrize("uc_priority", range(5))
def test_real_pc_output_is_exact_or_flagged(uc_priority):
    flagged = 0
    for seed in range(10):
        values = itc.datasets.simulate(
            itc.datasets.random_dag(10, 4, weights=(0.3, 0.8), random_state=seed), 150, random_state=seed
        )
        result = pc(values.to_numpy(), 0.05, uc_priority=uc_priority, show_progress=False)
        conflicts = ((result.G.graph == 1) & (result.G.graph.T == 1)).any()
        dags, table = truth.members(itc.as_graph(result)), itc.classify_all(result)
        if dags and not conflicts:
            assert not table.caveats and truth.types_of(table) == truth.true_types(dags)
            continue
        flagged += 1
        assert "No DAG fits" in table.caveats[0] and ("<->" in table.caveats[0]) == conflicts
        assert all(table.relation(*pair).type == kind for pair, kind in truth.types_of(table).items())
        with pytest.raises(itc.GraphError):
            itc.classify_all(result, on_invalid="raise")
    assert flagged


def test_install(rows):
    itc.install()
    result = run_pc(rows)
    marks = result.G.graph.copy()
    for graph in (result, result.G, pickle.loads(pickle.dumps(result)), copy.deepcopy(result.G)):
        assert graph.classify_relation("X1", "X3").type == "explicit_cause"
        assert graph.classify_all(labels=rows.columns).causes_of("d") == ["a", "b", "c"]
    assert result.G.get_node_names()[0] == "X1" and (result.G.graph == marks).all()


def test_data_beside_a_graph(rows):
    result = run_pc(rows)
    assert itc.classify_relation(result, "a", "d", data=rows).evidence.path == ("a", "c", "d")
    assert itc.classify_relation(result, "X1", "X4", data=rows, method="local").type == "explicit_cause"
    shuffled = rows[list("fdbeca")].assign(note="unused")
    assert itc.possible_effects(EXPECTED, "a", "d", data=shuffled).values == pytest.approx(
        itc.possible_effects(result, "X1", "X4").values
    )
    with pytest.raises(itc.DataError, match="no column for 'f'"):
        itc.classify_relation(EXPECTED, "a", "d", data=rows.rename(columns={"f": "g"}), method="local")


def test_conversions_back():
    for seed in range(10):
        graph = itc.as_graph(itc.CPDAG.from_dag(dag := truth.random_dag(seed)), map(str, dag))
        assert itc.as_graph(graph.to_networkx()) == itc.as_graph(graph.to_causal_learn()) == graph
    assert "a --> c" in str(EXPECTED.to_causal_learn())


@pytest.mark.parametrize(
    ("convention", "matrix"),
    [
        ("row-to-column", [[0, 1, 0], [0, 0, 1], [0, 1, 0]]),
        ("pcalg", [[0, 0, 0], [1, 0, 1], [0, 1, 0]]),
        ("lingam", [[0, 0, 0], [-0.4, 0, 1], [0, 1, 0]]),
        ("causal-learn", [[0, -1, 0], [1, 0, -1], [0, -1, 0]]),
    ],
)
def test_matrices(convention, matrix):
    expected = itc.PDAG.from_edges([("a", "b")], [("b", "c")])
    frame = pd.DataFrame(matrix, index=list("abc"), columns=list("abc"))
    assert itc.as_graph(np.array(matrix), list("abc"), convention=convention) == expected
    assert itc.as_graph(frame.iloc[::-1], convention=convention) == expected
    with pytest.raises(itc.GraphError, match="state its convention"):
        itc.as_graph(frame)
    with pytest.raises(itc.ITCError, match="as_graph"):
        itc.classify_relation(np.array(matrix), 0, 1)


@pytest.mark.parametrize(
    ("matrix", "convention", "message"),
    [
        ([[0, -1], [1, 0]], "row-to-column", "causal-learn"),
        ([[0, 1], [0, 0]], "causal-learn", "marks between"),
        ([[0, 2], [1, 0]], "causal-learn", "PAG"),
        ([[0, np.nan], [np.nan, 0]], "lingam", "hidden confounders"),
        ([[1, 0], [0, 0]], "pcalg", "itself"),
        ([[0, 1, 0], [0, 0, 0]], "pcalg", "square"),
    ],
)
def test_bad_matrices(matrix, convention, message):
    with pytest.raises(itc.GraphError, match=message):
        itc.as_graph(matrix, convention=convention)


def test_networkx():
    assert itc.as_graph(nx.DiGraph([(1, 2), (2, 1)])) == itc.as_graph(nx.Graph([(1, 2)]))
    graph = nx.DiGraph([("u", "a"), ("u", "b")])
    graph.nodes["u"]["observed"] = "no"
    with pytest.raises(itc.GraphError, match="'u' unobserved"):
        itc.as_graph(graph)
