"""Knowledge on a PAG, against the enumeration of its MAGs."""

import random
from collections import Counter
from functools import cache
from itertools import combinations

import mags
import networkx as nx
import pytest
import truth

import itc_plugin as itc
from itc_plugin.core import limits

pytestmark = pytest.mark.filterwarnings(truth.QUIET)
DIAMOND = nx.DiGraph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])


def pag(text):
    return itc.PAG.from_edges(edge.split() for edge in text.split(", "))


@cache
def graph_and_members(seed):
    dag = mags.random_dag(seed)
    return itc.PAG.from_dag(dag, hidden=[node for node in dag if node > 5]), mags.equivalent_mags(dag, 6)[1]


def statements_on_circles(graph, rng):
    """Required and forbidden edges that no single mark contradicts, so that only their interplay can."""
    circles = [(a, b) for a, symbol, b in graph.edges if symbol[0] == "o"]
    circles += [(b, a) for a, symbol, b in graph.edges if symbol == "o-o"]
    chosen = rng.sample(circles, min(len(circles), rng.randint(1, 4)))
    required = [(a, b) for a, b in chosen if rng.random() < 0.3 and (b, a) not in chosen]
    if not nx.is_directed_acyclic_graph(nx.DiGraph(required)):
        required = []
    return set(required), set(chosen) - set(required)


def obeying(members, required, forbidden):
    return [arrows for arrows in members if required <= arrows and not forbidden & arrows]


def is_refused(graph, required, forbidden):
    try:
        itc.classify_all(graph, knowledge=itc.Knowledge(required=required, forbidden=forbidden), on_invalid="raise")
    except itc.GraphError:
        return True
    return False


def test_knowledge_is_flagged_exactly_if_no_mag_obeys_it():
    seen = Counter()
    for seed in range(15):
        (graph, members), rng = graph_and_members(seed), random.Random(seed)
        for _ in range(30):
            required, forbidden = statements_on_circles(graph, rng)
            is_possible = bool(obeying(members, required, forbidden))
            assert is_refused(graph, required, forbidden) != is_possible, (graph, required, forbidden)
            seen[is_possible] += 1
    assert min(seen[True], seen[False]) > 50


def test_further_knowledge_is_checked_together_with_the_earlier():
    seen = Counter()
    for seed in range(15):
        (graph, members), rng = graph_and_members(seed), random.Random(seed)
        for _ in range(15):
            required, forbidden = statements_on_circles(graph, rng)
            if left := obeying(members, required, forbidden):
                sharpened = itc.classify_all(
                    graph, knowledge=itc.Knowledge(required=required, forbidden=forbidden)
                ).graph
                further = statements_on_circles(graph, rng)
                is_possible = bool(obeying(left, *further))
                assert is_refused(itc.as_graph(sharpened.to_causal_learn(), range(6)), *further) != is_possible
                seen[is_possible] += 1
    assert min(seen[True], seen[False]) > 30


def test_the_caveat_names_the_edges_at_fault():
    graph, order = pag("a o-o b, b o-o c, c o-o d, e o-o f"), itc.Knowledge(tiers=[["a", "d", "e"], ["b", "c", "f"]])
    (caveat,) = itc.classify_all(graph, knowledge=order).caveats[:1]
    assert "obeys the knowledge on a o-o b and c o-o d. The knowledge was followed" in caveat


def test_every_three_forbidden_edges_on_a_diamond():
    """Here the search has to take choices back, and some knowledge fails only by way of a discriminating path."""
    graph, (edges, members) = itc.PAG.from_dag(DIAMOND), mags.equivalent_mags(DIAMOND, 4)
    for forbidden in map(set, combinations(edges + [(b, a) for a, b in edges], 3)):
        assert is_refused(graph, set(), forbidden) != bool(obeying(members, set(), forbidden)), forbidden


def test_a_search_that_reaches_its_limit_says_so(monkeypatch):
    monkeypatch.setattr(limits, "MARKS_TAKEN_BACK", -1)
    graph = itc.PAG.from_dag(nx.DiGraph([(0, 1), (0, 2), (1, 2), (0, 3), (2, 3)]))
    knowledge = itc.Knowledge(forbidden=[(2, 0), (0, 1), (1, 0)])
    assert "too intricate" in itc.classify_all(graph, knowledge=knowledge).caveats[0]


@pytest.mark.parametrize("statements", [{}, {"tiers": [["c"], ["a"]]}, {"forbidden": [("a", "c")]}])
def test_an_edge_that_is_said_to_be_kept_is_kept(statements):
    graph = pag("a o-> c, b o-> c")
    table = itc.classify_all(graph, knowledge=itc.Knowledge(required=[("c", "a")], **statements))
    assert table.graph == graph and "kept as drawn" in table.caveats[0]


def test_an_edge_that_other_knowledge_settles_is_not_said_to_be_kept():
    knowledge = itc.Knowledge(required=[("c", "a"), ("z", "a")])
    table = itc.classify_all(pag("z o-o a, a o-> c, b o-> c"), knowledge=knowledge)
    assert ("a", "-->", "c") in table.graph.edges
    assert "rest of the knowledge" in table.caveats[0] and "kept as drawn" not in " ".join(table.caveats)


def test_a_file_that_calls_itself_sharpened_is_checked(tmp_path):
    (tmp_path / "graph").write_text('pag { itc_kind="sharpened_pag" a @-> b b @-@ c d @-> c }')
    with pytest.raises(itc.GraphError, match="no legal PAG"):
        itc.classify_all(itc.read_graph(tmp_path / "graph"), on_invalid="raise")


@pytest.mark.parametrize("learner", ["order-search", "fci"])
def test_a_learned_pag_that_true_knowledge_sharpens_raises_no_alarm(learner):
    dag = nx.DiGraph(["ax", "ux", "uy", "by", "yz", "pq", "qr"])
    rows = itc.datasets.simulate(dag, 2000).drop(columns="u")
    knowledge = itc.Knowledge(tiers=[list("abp"), list("xyq"), list("zr")], required=[("a", "x")])
    options = {"hidden_confounders": True, "learner": learner, "on_invalid": "raise", "assess": False}
    table = itc.classify_all(rows, knowledge=knowledge, **options)
    assert not table.caveats and table["q", "r"] == table["a", "x"] == "explicit_cause"
    assert not itc.classify_all(table.graph.to_causal_learn(), on_invalid="raise").caveats
