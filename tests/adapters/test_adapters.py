"""Graphs from causal-learn, networkx and matrices. These also pin what we rely on in causal-learn."""

import copy
import pickle
import random
import warnings
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import truth
from causallearn.graph.GraphNode import GraphNode
from causallearn.search.ConstraintBased.CDNOD import cdnod
from causallearn.search.ConstraintBased.PC import pc
from causallearn.search.FCMBased.lingam import DirectLiNGAM, MultiGroupDirectLiNGAM, VARLiNGAM
from causallearn.search.PermutationBased.BOSS import boss
from causallearn.search.PermutationBased.GRaSP import grasp
from causallearn.search.ScoreBased.ExactSearch import bic_exact_search
from causallearn.search.ScoreBased.GES import ges
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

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
        ([[0, 2], [-1, 0]], "causal-learn", "selection bias"),
        ([[0, np.nan], [0, 0]], "lingam", "is nan"),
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
    assert isinstance(itc.as_graph(graph), itc.PAG)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"weight": 1e-5}, "weights"),
        ({"weight": 0}, "weights? 0"),
        ({"lag": 1}, "lag"),
        ({"edge_type": "?"}, "not known"),
    ],
)
def test_what_a_networkx_edge_says_is_never_dropped(attributes, message):
    with pytest.raises(itc.GraphError, match=message):
        itc.as_graph(nx.DiGraph([("a", "b", {"weight": 0.9}), ("b", "a", attributes)]))


def test_an_attribute_is_no_type():
    with pytest.raises(itc.GraphError, match="Cannot read this SimpleNamespace"):
        itc.as_graph(SimpleNamespace(adjacency_matrix_=np.eye(2, k=1)))


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_pgmpy(rows):
    discovery, base = pytest.importorskip("pgmpy.causal_discovery"), pytest.importorskip("pgmpy.base")
    search = discovery.PC(ci_test="pearsonr", significance_level=0.001, show_progress=False)
    with pytest.raises(itc.GraphError, match="Fit it"):
        itc.as_graph(search)
    assert itc.as_graph(search.fit(rows)) == itc.as_graph(search.causal_graph_) == EXPECTED
    with pytest.warns(itc.ITCWarning, match="one DAG.*CPDAG.from_dag"):
        itc.classify_relation(base.DAG([("a", "b")]), "a", "b")
    with pytest.raises(itc.GraphError, match="not causal"):
        itc.as_graph(base.UndirectedGraph([("a", "b")]))
    with pytest.raises(itc.GraphError, match=r"unobserved.*PAG\.from_dag"):
        itc.CPDAG.from_dag(base.DAG([("u", "a"), ("u", "b")], latents={"u"}))
    admg = base.ADMG(directed_ebunch=[("z", "x")], bidirected_ebunch=[("x", "y")])
    for graph in (admg, base.MAG(ebunch=[("z", "x", "-", ">"), ("x", "y", ">", ">")])):
        assert set(itc.as_graph(graph).edges) == {("z", "-->", "x"), ("x", "<->", "y")}
        assert set(itc.PAG.from_dag(graph).edges) == {("z", "o->", "x"), ("y", "o->", "x")}


def test_gcastle():
    base = pytest.importorskip("castle.common.base")

    class Notears(base.BaseLearner):  # gCastle's own learners need PyTorch.
        def learn(self, matrix):
            self.causal_matrix = matrix

    tensor, model = base.Tensor(np.eye(2, k=1), index=["x", "y"], columns=["x", "y"]), Notears()
    model.learn(tensor)
    assert itc.as_graph(tensor).directed_edges == itc.as_graph(model).directed_edges == (("x", "y"),)
    assert itc.classify_relation(tensor, "x", "y").is_definite_cause


def test_lingam_models_that_say_more_than_one_graph():
    values = np.random.default_rng(0).uniform(size=(2, 100, 2))
    for model, message in [(MultiGroupDirectLiNGAM().fit(list(values)), "each group"), (VARLiNGAM(), "lagged")]:
        with pytest.raises(itc.GraphError, match=message):
            itc.as_graph(model)


def test_a_table_of_from_and_to():
    edges = pd.DataFrame({"To": list("ccdf"), "From": list("abce"), "type": ["->", "-->", "directed", "--"]})
    assert itc.as_graph(edges) == itc.classify_all(edges).graph == EXPECTED


def test_recoded_rows_are_not_used_for_effects(rows):
    values = 10.0 * (rows[list("abc")] > 0).to_numpy()
    result = run_pc(values, indep_test="chisq")
    assert result.test.data.max() == 1
    with pytest.raises(itc.ITCError, match="Pass data="):
        itc.possible_effects(result, "X1", "X3")


def test_the_knowledge_given_to_pc_serves_beside_labels(rows):
    nodes = {n: GraphNode(f"X{n}") for n in (5, 6)}
    knowledge = BackgroundKnowledge().add_node_to_tier(nodes[5], 2).add_node_to_tier(nodes[6], 1)
    knowledge.add_node_to_tier(nodes[5], 0)
    for source in (run_pc(rows, background_knowledge=knowledge), rows.to_numpy()):
        assert itc.classify_relation(source, "e", "f", labels=list(rows), knowledge=knowledge).is_definite_cause


@pytest.mark.parametrize("learner", ["pc", "pc-stable", "mb-by-mb"])
def test_true_knowledge_only_sharpens_the_answers_of_a_learner_that_tests(learner):
    for seed in range(40):
        dag, rng = truth.random_dag(seed, most=7), random.Random(seed)
        absent = [(a, b) for a in dag for b in dag if a != b and not dag.has_edge(a, b) and rng.random() < 0.6]
        order = list(nx.topological_sort(dag))
        tiers = [order[:2], order[-2:]] if seed % 2 else []
        knowledge = itc.Knowledge(forbidden=absent, required=[e for e in dag.edges if rng.random() < 0.1], tiers=tiers)
        options = truth.oracle_options(dag) | {"learner": learner}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "An effect from a later tier")
            before, after = (truth.types_of(itc.classify_all(**options, knowledge=k)) for k in (None, knowledge))
        for (x, y), kind in truth.three_classes(after).items():
            assert kind == "possible_cause" or (kind == "definite_cause") == nx.has_path(dag, x, y)
            assert kind != "possible_cause" or before[x, y] == "possible_cause"
