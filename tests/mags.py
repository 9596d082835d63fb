"""Independent truth about hidden confounders: list every MAG with the separations of a DAG's observed nodes."""

from itertools import combinations, product

import networkx as nx
import numpy as np


def ancestors(parents, nodes):
    found, stack = set(nodes), list(nodes)
    while stack:
        fresh = parents[stack.pop()] - found
        found |= fresh
        stack += fresh
    return found


def separated(parents, a, b, given):
    """d-separation, in the moral graph of the ancestors (Lauritzen et al. 1990)."""
    families = [(parents[node] | {node}) - set(given) for node in ancestors(parents, {a, b, *given})]
    reached = {a}
    while more := [family for family in families if family & reached and family - reached]:
        reached = reached.union(*more)
    return b not in reached


def separations(parents, size, pairs):
    for a, b in pairs:
        rest = [node for node in range(size) if node not in (a, b)]
        yield from (separated(parents, a, b, given) for k in range(size - 1) for given in combinations(rest, k))


def equivalent_mags(dag, size):
    """Each as its set of arrows; its other edges are bidirected. The nodes from `size` up are hidden."""
    parents, pairs = {node: set(dag.pred[node]) for node in dag}, list(combinations(range(size), 2))
    apart = [pair for pair in pairs if any(separations(parents, size, [pair]))]
    edges, expected = [pair for pair in pairs if pair not in apart], list(separations(parents, size, apart))
    joined = {*edges, *(edge[::-1] for edge in edges)}
    # Equivalent MAGs share their unshielded colliders, which spares most of the work.
    triples = [(a, m, b) for a, b in apart for m in range(size) if {(a, m), (m, b)} <= joined]
    colliders = {(a, m, b) for a, m, b in triples if not (nx.has_path(dag, m, a) or nx.has_path(dag, m, b))}
    banned = {(m, end) for a, m, b in colliders for end in (a, b)}
    found = []
    for choice in product(*([each for each in (edge, edge[::-1], None) if each not in banned] for edge in edges)):
        arrows = set(choice) - {None}
        if any((m, a) not in arrows and (m, b) not in arrows for a, m, b in set(triples) - colliders):
            continue
        own = {node: {a for a, b in arrows if b == node} for node in range(size)}
        spouses = [edge for edge, each in zip(edges, choice) if each is None]
        if any(b in ancestors(own, [a]) for a, b in [*arrows, *spouses, *(edge[::-1] for edge in spouses)]):
            continue
        for edge in spouses:
            own |= {edge: set(), edge[0]: own[edge[0]] | {edge}, edge[1]: own[edge[1]] | {edge}}
        if all(mine == theirs for mine, theirs in zip(separations(own, size, apart), expected)):
            found.append(arrows)
    return edges, found


def shared_marks(edges, mags):
    def mark(a, b, head):
        tails = {(a, b) in arrows for arrows in mags}
        return "o" if len(tails) > 1 else "-" if True in tails else head

    return {(a, f"{mark(a, b, '<')}-{mark(b, a, '>')}", b) for edge in edges for a, b in (edge, edge[::-1])}


def true_types(mags, size):
    def reach(arrows):
        parents = {node: {a for a, b in arrows if b == node} for node in range(size)}
        return {(x, y) for y in range(size) for x in ancestors(parents, [y])}

    each, explicit = list(map(reach, mags)), reach(set.intersection(*mags))
    counts = {pair: sum(pair in some for some in each) for pair in product(range(size), repeat=2) if pair[0] != pair[1]}
    names = {0: "definite_non_cause", len(mags): "implicit_cause"}
    return {
        pair: "explicit_cause" if pair in explicit else names.get(n, "possible_cause") for pair, n in counts.items()
    }


# An implicit cause, and a discriminating path that ends in a collider or in none.
MOTIFS = [
    [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)],
    [(0, 1), (0, 2), (1, 3), (2, 4), (3, 5), (4, 5)],
    [(0, 1), (6, 1), (6, 2), (1, 3), (2, 3)],
    [(0, 1), (6, 1), (6, 2), (1, 3), (7, 2), (7, 3)],
    [(0, 1), (6, 1), (6, 2), (7, 2), (7, 3), (1, 4), (2, 4), (3, 4)],
]


def random_dag(seed):
    """Six observed nodes: a motif, with a few more edges and hidden causes."""
    rng, dag = np.random.default_rng(seed), nx.empty_graph(6, nx.DiGraph)
    dag.add_edges_from(MOTIFS[seed % len(MOTIFS)])
    for hidden in (8, 9):
        a, b = sorted(rng.choice(6, 2, replace=False).tolist())
        dag.add_edges_from([[], [(a, b)], [(hidden, a), (hidden, b)]][rng.integers(3)])
    return dag
