"""Learning from data, through the public interface."""

import random
import signal
import threading
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import truth
from causallearn.search.ConstraintBased.PC import pc

import itc_plugin as itc

pytestmark = pytest.mark.filterwarnings(truth.QUIET)

LEARNERS = ["auto", "order-search", "targeted", "mb-by-mb", "pc", "pc-stable", "ges", "boss"]
ON_WHOLE_GRAPHS = [
    itc.EffectTest(skip_non_ancestors=True),
    itc.EffectTest(adjustment="optimal"),
    itc.EffectTest(hybrid=True),
]
METHODS = ["auto", "global", "local", "ida", itc.EffectTest(rule="min-max", correction="bonferroni"), *ON_WHOLE_GRAPHS]


def simulated(width, degree=2, n_rows=500, seed=0):
    dag = itc.datasets.random_dag(width, degree, random_state=seed)
    return itc.datasets.simulate(dag, n_rows, random_state=seed), itc.CPDAG.from_dag(dag)


@pytest.mark.parametrize("learner", LEARNERS)
def test_every_learner_with_every_method(learner, rows, capsys):
    before, state = rows.copy(), random.getstate()
    for method, knowledge in product(METHODS, [None, itc.Knowledge(required=[("e", "f")])]):
        options = {"learner": learner, "method": method, "knowledge": knowledge, "progress": False, "assess": False}
        if (learner in ("mb-by-mb", "targeted") and method in ON_WHOLE_GRAPHS) or (learner, method) == (
            "mb-by-mb",
            "global",
        ):
            with pytest.raises(itc.ITCError, match="needs a whole graph"):
                itc.classify_all(rows, **options)
            continue
        table = itc.classify_all(rows, **options)
        assert table.causes_of("d") == ["a", "b", "c"]
        assert table.effects_of("d", possible=True) == []
        assert table["e", "f"].is_definite_cause == (knowledge is not None)
        assert table["f", "e"] == ("definite_non_cause" if knowledge else "possible_cause")
        assert table.learner == ("order-search" if learner == "auto" else learner)
        assert table.relation("e", "f").without_knowledge == (knowledge and "possible_cause")
    assert rows.equals(before) and random.getstate() == state and capsys.readouterr() == ("", "")


@pytest.mark.parametrize("learner", ["order-search", "targeted", "mb-by-mb"])
@pytest.mark.parametrize("method", ["auto", "ida"])
def test_a_pair_and_a_table_agree(learner, method):
    frame, _ = simulated(10, degree=4, n_rows=80)
    options = {"learner": learner, "method": method, "assess": False}
    for pair, kind in truth.types_of(itc.classify_all(frame, **options)).items():
        assert itc.classify_relation(frame, *pair, **options).type == kind


@pytest.mark.parametrize("learner", ["order-search", "targeted", "mb-by-mb", "pc"])
def test_scale_and_offset_change_nothing(learner):
    frame, _ = simulated(20, degree=3, n_rows=200)
    rng = np.random.default_rng(0)
    moved = (frame + rng.uniform(-1e4, 1e4, 20)) * 10.0 ** rng.uniform(-170, 170, 20) * rng.choice([-1, 1], 20)
    one, other = (itc.classify_all(each, learner=learner, assess=False).to_frame() for each in (moved, frame))
    assert one.equals(other)


def test_the_order_search_ignores_column_order_and_threads():
    frame, _ = simulated(40, degree=4, n_rows=150)
    graph = itc.classify_all(frame).graph
    assert itc.classify_all(frame.iloc[:, ::-1]).graph == graph == itc.classify_all(frame, n_jobs=2).graph


def test_more_columns_than_rows():
    frame, graph = simulated(300, n_rows=200)
    found = set(map(frozenset, itc.classify_all(frame, assess=False).graph.to_networkx().edges))
    expected = set(map(frozenset, graph.to_networkx().edges))
    assert len(found ^ expected) < 0.05 * len(expected)


def test_the_penalty_follows_its_rule_and_can_be_set(rows):
    assert itc.classify_all(rows).penalty == 2
    assert itc.classify_all(simulated(100, n_rows=100)[0], assess=False).penalty == pytest.approx(3.5)
    assert itc.classify_all(rows, learner=itc.OrderSearch(penalty=1000)).causes_of("d", possible=True) == []


def test_auto_on_wide_data_never_forms_the_matrix(monkeypatch):
    from itc_plugin.data.correlations import Correlations

    frame, graph = simulated(2500)
    widths, matrix = [], Correlations.matrix.func
    monkeypatch.setattr(Correlations.matrix, "func", lambda self: widths.append(self.width) or matrix(self))
    treatments = list(frame)[:15]
    table = itc.classify_all(frame, treatments=treatments, assess=False)
    expected = truth.types_of(itc.classify_all(graph, treatments=treatments))
    wrong = sum(kind != expected[pair] for pair, kind in truth.types_of(table).items())
    assert table.learner == "targeted" and max(widths) < 500
    assert wrong < 0.15 * sum(kind != "definite_non_cause" for kind in expected.values())


@pytest.mark.parametrize("stable", [False, True])
def test_pc_is_causal_learns(stable):
    frame, _ = simulated(15, degree=3, n_rows=200)
    ours = itc.classify_all(frame, learner="pc-stable" if stable else "pc", alpha=0.01)
    assert ours.graph == itc.classify_all(pc(frame.to_numpy(), 0.01, stable=stable, show_progress=False)).graph


@pytest.mark.parametrize("learner", ["order-search", "targeted", "mb-by-mb", "pc", "ges", "boss"])
def test_categorical_data(learner, rows):
    words = pd.DataFrame(np.where(rows[list("abc")] > 0, "high", "low"), columns=list("abc"))
    assert itc.classify_all(words, learner=learner).causes_of("c") == ["a", "b"]


def test_mixed_data(rows):
    mixed = rows.assign(d=pd.qcut(rows.d, 3, labels=["low", "mid", "high"]).astype(str), f=rows.f > 0)
    assert itc.classify_all(mixed).graph == itc.classify_all(rows).graph
    with pytest.raises(itc.DataError, match="mixed kinds"):
        itc.classify_all(mixed, learner="ges")


def test_conflicts_become_caveats_or_errors():
    # a -> b <- h -> c <- d with h hidden makes both b and c look like colliders.
    frame = itc.datasets.simulate(nx.DiGraph(["ab", "hb", "hc", "dc"]), 3000).drop(columns="h")
    relations = [itc.classify_relation(frame, x, y, learner="mb-by-mb") for x, y in ("bc", "cb")]
    assert all("conflict on the direction of b - c" in relation.caveats[0] for relation in relations)
    with pytest.raises(itc.GraphError, match="b - c"):
        itc.classify_relation(frame, "b", "c", learner="mb-by-mb", on_invalid="raise")


def test_a_local_graph_says_so_when_reused(rows):
    graph = itc.classify_relation(rows, "e", "f", learner="mb-by-mb").graph
    assert "around 'e' only" in itc.classify_relation(graph, "a", "c").caveats[0]


def test_a_second_table_serves_the_tests(rows):
    noise = pd.DataFrame(np.random.default_rng(1).standard_normal((100, 6)), columns=list("fedcba"))
    relation = itc.classify_relation(rows, "a", "d", learner="mb-by-mb", data=noise)
    assert relation.graph.children("a") == ("c",) and relation.type == "definite_non_cause"


SHAPES = {
    "hub": [(0, leaf) for leaf in range(1, 201)],
    "collider": [(leaf, 0) for leaf in range(1, 201)],
    "clique": [(a, b, {"weight": 0.3 * (-1) ** (a * b % 3)}) for a, b in combinations(range(40), 2)],
}


@pytest.mark.parametrize("learner", ["order-search", "targeted", "mb-by-mb", "pc", "ges", "boss"])
@pytest.mark.parametrize("shape", SHAPES)
def test_hubs_and_cliques_get_an_answer_or_a_refusal(shape, learner):
    frame = itc.datasets.simulate(nx.DiGraph(SHAPES[shape]), 3000)
    try:
        relation = itc.classify_relation(frame, 0, 1, learner=learner, assess=False)
    except itc.DataError as error:
        assert "limit" in str(error) and (shape, learner) not in [("hub", "order-search"), ("hub", "mb-by-mb")]
    else:
        assert shape != "hub" or relation.type == "possible_cause"


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="It sends a real signal.")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_stops_the_search(n_jobs, rows):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    itc.classify_all(rows)
    frame, threads = simulated(200)[0], set(threading.enumerate())
    timer = threading.Timer(0.3, signal.pthread_kill, (threading.get_ident(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        itc.classify_all(frame, learner=itc.OrderSearch(restarts=500), n_jobs=n_jobs)
    timer.join()
    assert not any("ThreadPool" in thread.name for thread in set(threading.enumerate()) - threads)


def test_progress_on_request(rows, capsys):
    itc.classify_all(rows, progress=True)
    assert "Searching orders" in capsys.readouterr().err
