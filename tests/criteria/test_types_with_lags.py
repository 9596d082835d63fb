"""The types for "at some lag", against every member of the class, unrolled over many steps."""

from collections import Counter
from itertools import combinations, pairwise, permutations, product

import networkx as nx
import numpy as np

from itc_plugin.core.evidence import TYPES
from itc_plugin.core.labels import Labels
from itc_plugin.criteria.at_some_lag import classify_at_some_lag, table_at_some_lag
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.learning.with_lags import class_over_lags

WIDTH, LAGS, STEPS = 5, 2, 12


def random_model(seed):
    """Edges are (cause, effect, lag). Few have a lag, so that some within the step stay open."""
    rng = np.random.default_rng(seed)
    order = rng.permutation(WIDTH).tolist()
    at_once = [(a, b, 0) for a, b in combinations(order, 2) if rng.random() < 0.45]
    later = {(*rng.integers(WIDTH, size=2).tolist(), int(rng.integers(1, LAGS + 1))) for _ in range(rng.integers(4))}
    tier = {node: place // 3 for place, node in enumerate(order) if rng.random() < 0.5} if seed % 3 == 0 else {}
    return at_once, sorted(later), tier


def unrolled(edges):
    graph = nx.empty_graph(product(range(WIDTH), range(STEPS)), nx.DiGraph)
    graph.add_edges_from(((a, t), (b, t + lag)) for a, b, lag in edges for t in range(STEPS - lag))
    return graph


def colliders(graph):
    """At a step that has its whole past."""
    heads = [(node, LAGS) for node in range(WIDTH)]
    pairs = ((head, *sorted(pair)) for head in heads for pair in combinations(graph.pred[head], 2))
    return {(head, a, b) for head, a, b in pairs if not (graph.has_edge(a, b) or graph.has_edge(b, a))}


def members(at_once, later, tier):
    pattern = colliders(unrolled(at_once + later))
    for turns in product((False, True), repeat=len(at_once)):
        edges = [(b, a, 0) if is_turned else (a, b, 0) for (a, b, _), is_turned in zip(at_once, turns)]
        if all(tier[a] <= tier[b] for a, b, _ in edges if a in tier and b in tier):
            graph = unrolled(edges + later)
            if nx.is_directed_acyclic_graph(graph) and colliders(graph) == pattern:
                yield graph


def effects_of(graph, x):
    return {node for node, _ in nx.descendants(graph, (x, 0))}


def check(seed):
    at_once, later, tier = random_model(seed)
    graphs, found = list(members(at_once, later, tier)), Counter()
    shared = nx.intersection_all(graphs)
    dag = Adjacency((a + lag * WIDTH, b) for a, b, lag in at_once + later)
    ours = class_over_lags(dag, Labels(range(WIDTH)), LAGS, Constraints(tier=tier))
    codes = table_at_some_lag(ours, range(WIDTH), list(range(WIDTH)))
    for x, y in permutations(range(WIDTH), 2):
        causes = [y in effects_of(graph, x) for graph in graphs]
        expected = "implicit_cause" if all(causes) else "possible_cause" if any(causes) else "definite_non_cause"
        expected = "explicit_cause" if y in effects_of(shared, x) else expected
        answer, evidence = classify_at_some_lag(ours, x, y)
        assert answer == TYPES[codes[x, y]] == expected
        for route in filter(None, [evidence.path, *evidence.routes]):
            assert (route[0], route[-1]) == (x, y)
            assert all((a, b) in ours.lags_of or b in ours.present.siblings[a] for a, b in pairwise(route))
        found[expected] += 1
    return found


def test_the_types_are_those_of_the_unrolled_class():
    found = sum(map(check, range(90)), Counter())
    assert len(found) == 4 and min(found.values()) >= 2
