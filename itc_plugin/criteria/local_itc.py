"""Local ITC (Algorithm 1): the treatment's neighbourhood and a few independence tests."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import GraphError
from itc_plugin.core.evidence import CODE, TYPES, Evidence, RelationType, TestResult
from itc_plugin.data.stats.independence import IndependenceTest
from itc_plugin.graphs.adjacency import Adjacency

# Which of some targets are independent of the treatment, given a conditioning set.
Independent = Callable[[np.ndarray, tuple[int, ...]], np.ndarray]


def _maximal_cliques(graph: Adjacency, nodes: set[int]) -> list[set[int]]:
    """Cliques in the skeleton, which need not be chordal when it was learned."""
    if graph.unlinked_pair(nodes) is None:
        return [nodes]
    if all(nodes.isdisjoint(graph.neighbours[node]) for node in nodes):
        return [{node} for node in sorted(nodes)]
    import networkx as nx

    skeleton = nx.Graph({node: graph.neighbours[node] & nodes for node in sorted(nodes)})
    cliques = list(islice(nx.find_cliques(skeleton), limits.CLIQUES + 1))
    if len(cliques) > limits.CLIQUES:
        raise GraphError(
            f"The treatment's {len(nodes)} siblings form more than {limits.CLIQUES:,} maximal cliques, the "
            "limit of local ITC. Use method='global' on a whole graph."
        )
    return [set(clique) for clique in sorted(map(sorted, cliques))]


def _algorithm_1(graph: Adjacency, treatment: int, targets: np.ndarray, independent: Independent) -> np.ndarray:
    parents, siblings = graph.parents[treatment], graph.siblings[treatment]
    codes = np.full(len(targets), CODE[RelationType.IMPLICIT_CAUSE], dtype=np.uint8)
    undecided = targets != treatment

    def settle(which: np.ndarray, relation: RelationType) -> None:
        codes[which], undecided[which] = CODE[relation], False

    def settle_by_test(given: set[int], outcome: bool, relation: RelationType) -> None:
        places = np.flatnonzero(undecided)
        if len(places):
            settle(places[independent(targets[places], tuple(sorted(given))) == outcome], relation)

    # A neighbour's edge is its answer.
    for neighbours, relation in (
        (parents, RelationType.DEFINITE_NON_CAUSE),
        (graph.children[treatment], RelationType.EXPLICIT_CAUSE),
        (siblings, RelationType.POSSIBLE_CAUSE),
    ):
        for neighbour in neighbours:
            settle(targets == neighbour, relation)

    settle_by_test(parents, True, RelationType.DEFINITE_NON_CAUSE)  # Theorem 2
    settle_by_test(parents | siblings, False, RelationType.EXPLICIT_CAUSE)  # Theorem 3
    if undecided.any():
        for clique in _maximal_cliques(graph, siblings):
            settle_by_test(parents | clique, True, RelationType.POSSIBLE_CAUSE)  # Theorem 4
    return codes


def local_row(graph: Adjacency, treatment: int, targets: Sequence[int], test: IndependenceTest) -> np.ndarray:
    """The code of each target's type. Every conditioning set serves all undecided targets at once."""
    return _algorithm_1(
        graph,
        treatment,
        np.asarray(targets),
        lambda some, given: test.p_values(treatment, some, given) > test.alpha,
    )


def classify_locally(
    graph: Adjacency, treatment: int, target: int, test: IndependenceTest
) -> tuple[RelationType, Evidence[int]]:
    """The type of one pair, with the tests that decided it."""
    ran: dict[tuple[int, ...], TestResult[int]] = {}

    def independent(_: np.ndarray, given: tuple[int, ...]) -> np.ndarray:
        p_value = test.p_value(treatment, target, given)
        ran[given] = TestResult(given, p_value, p_value > test.alpha)
        return np.array([ran[given].independent])

    (code,) = _algorithm_1(graph, treatment, np.array([target]), independent)
    path = (treatment, target) if target in graph.children[treatment] else ()
    return TYPES[code], Evidence(path=path, tests=tuple(ran.values()))
