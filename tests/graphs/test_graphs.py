"""Graph types, validation, and graphs that stand for no DAG."""

import pickle
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
import truth

import itc_plugin as itc


def all_pdags(size):
    pairs = list(combinations(range(size), 2))
    for choice in product(range(4), repeat=len(pairs)):
        arrows = [pair if way == 1 else pair[::-1] for pair, way in zip(pairs, choice) if way in (1, 2)]
        yield arrows, [pair for pair, way in zip(pairs, choice) if way == 3]


@pytest.mark.filterwarnings(truth.QUIET)
def test_validation_of_every_graph_on_four_nodes():
    cpdags = 0
    for arrows, lines in all_pdags(4):
        graph, dags = itc.PDAG.from_edges(arrows, lines, range(4)), truth.extensions(range(4), arrows, lines)
        table = itc.classify_all(graph)
        assert bool(table.caveats) == (not dags)
        if dags:
            assert truth.types_of(table) == truth.true_types(dags)
        else:
            assert all(table.relation(*pair).type == kind for pair, kind in truth.types_of(table).items())
        if dags and truth.shared_arrows(truth.equivalent_dags(dags[0])) == set(arrows):
            cpdags += itc.CPDAG.from_edges(arrows, lines, range(4)) == graph
        else:
            with pytest.raises(itc.GraphError, match="no CPDAG"):
                itc.CPDAG.from_edges(arrows, lines, range(4))
    assert cpdags == 185  # Gillispie and Perlman (2001).


def test_the_class_has_the_size_that_cliquepicking_counts():
    cliquepicking = pytest.importorskip("cliquepicking")
    for seed in range(30):
        dag = truth.random_dag(seed)
        arcs = list(itc.CPDAG.from_dag(dag).to_networkx().edges)
        assert cliquepicking.mec_size(arcs) == len(truth.equivalent_dags(dag))


def test_interventions_keep_the_dags_that_agree_on_every_cut_edge():
    for seed in range(60):
        dag, rng = truth.random_dag(seed, most=9), np.random.default_rng(seed)
        experiments = [rng.choice(len(dag), size, replace=False).tolist() for size in (1, 2)]
        cut = {(a, b) for a, b in dag.edges if any((a in each) != (b in each) for each in experiments)}
        dags = [other for other in truth.equivalent_dags(dag) if cut <= set(other.edges)]
        graph = itc.CPDAG.from_dag(dag, interventions=[experiments[0][0], experiments[1]])
        assert set(graph.directed_edges) == truth.shared_arrows(dags)
        assert truth.types_of(itc.classify_all(graph)) == truth.true_types(dags)


def test_a_plain_dag_is_taken_at_its_word():
    assert itc.classify_relation(nx.DiGraph([("a", "b")]), "a", "b").type == "explicit_cause"


def test_the_caveat_says_whether_a_fault_bears_on_the_pair():
    # A ring of four lines has no extension. Apart from it, x -> y.
    graph = itc.PDAG.from_edges([("x", "y")], [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
    with pytest.warns(itc.ITCWarning, match="a - b.*This bears on the pair"):
        assert itc.classify_relation(graph, "a", "c").type == "possible_cause"
    with pytest.warns(itc.ITCWarning, match="does not bear"):
        assert itc.classify_relation(graph, "x", "y").type == "explicit_cause"
    with pytest.raises(itc.GraphError, match="a - b"):
        itc.classify_relation(graph, "x", "y", on_invalid="raise")
    with pytest.raises(itc.GraphError, match="needs data="):
        itc.classify_relation(graph, "a", "c", method="local")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: itc.PDAG.from_edges([("a", "a")]), "to itself"),
        (lambda: itc.PDAG.from_edges([("a", "b"), ("b", "a")]), "two different edges"),
        (lambda: itc.PDAG.from_edges([("a", "b")], nodes=["a"]), "'b'"),
        (lambda: itc.PDAG.from_edges(["ab"]), "not a pair"),
        (lambda: itc.PDAG.from_edges(nodes=["a", "a"]), "Duplicate"),
        (lambda: itc.CPDAG.from_dag(nx.cycle_graph(3, nx.DiGraph)), "cycle"),
    ],
)
def test_malformed_graphs(build, message):
    with pytest.raises(itc.GraphError, match=message):
        build()


def test_graphs_are_values(asia):
    assert pickle.loads(pickle.dumps(asia)) == asia
    assert len({asia, itc.as_graph(asia.to_networkx()), itc.datasets.asia_graph()}) == 2
    with pytest.raises(AttributeError):
        asia.nodes = ()
