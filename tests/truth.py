"""Independent truth: a class by listing its DAGs, and types by looking in each. Only networkx is used."""

import random
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc

# Many tests provoke caveats that are beside their point.
QUIET = "ignore::itc_plugin.ITCWarning"


def extensions(nodes, directed, undirected):
    """Every DAG that keeps the arrows and adds no v-structure."""
    skeleton, dag, found = nx.Graph([*directed, *undirected]), nx.DiGraph(list(directed)), []
    dag.add_nodes_from(nodes)

    def orient(rest):
        if not rest:
            found.append(dag.copy())
            return
        for tail, head in (rest[0], rest[0][::-1]):
            if all(skeleton.has_edge(tail, other) for other in dag.pred[head]) and not nx.has_path(dag, head, tail):
                dag.add_edge(tail, head)
                orient(rest[1:])
                dag.remove_edge(tail, head)

    if nx.is_directed_acyclic_graph(dag):
        orient(list(undirected))
    return found


def members(graph):
    return extensions(graph.nodes, graph.directed_edges, graph.undirected_edges)


def pattern(dag):
    """The arrows of the v-structures, and the other edges."""
    arrows = {
        (parent, head)
        for head in dag
        for pair in combinations(dag.pred[head], 2)
        if not (dag.has_edge(*pair) or dag.has_edge(*pair[::-1]))
        for parent in pair
    }
    return sorted(arrows), [edge for edge in dag.edges if edge not in arrows]


def equivalent_dags(dag):
    return extensions(dag, *pattern(dag))


def shared_arrows(dags):
    return set.intersection(*(set(dag.edges) for dag in dags))


def true_types(dags):
    common = nx.DiGraph(list(shared_arrows(dags)))
    common.add_nodes_from(dags[0])
    types = {}
    for x in dags[0]:
        below, explicit = [nx.descendants(dag, x) for dag in dags], nx.descendants(common, x)
        always, ever = set.intersection(*below), set.union(*below)
        for y in set(dags[0]) - {x}:
            kind = "explicit" if y in explicit else "implicit" if y in always else "possible" if y in ever else None
            types[x, y] = f"{kind}_cause" if kind else "definite_non_cause"
    return types


def types_of(table):
    return {(x, y): table[x, y].value for x in table.treatments for y in table.targets if x != y}


def three_classes(types):
    return {pair: kind.replace("explicit", "definite").replace("implicit", "definite") for pair, kind in types.items()}


def all_dags(size):
    pairs = list(combinations(range(size), 2))
    for choice in product(range(3), repeat=len(pairs)):
        dag = nx.empty_graph(size, nx.DiGraph)
        dag.add_edges_from(pair if way == 1 else pair[::-1] for pair, way in zip(pairs, choice) if way)
        if nx.is_directed_acyclic_graph(dag):
            yield dag


def random_dag(seed, most=12):
    """A chordal core, whose edges stay undirected, with colliders below it; or for every third seed any DAG."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(5, most + 1))
    dag, core = nx.empty_graph(size, nx.DiGraph), 1 if seed % 3 == 0 else int(rng.integers(3, size))
    for node in range(1, core):
        anchor = int(rng.integers(node))
        clique = [anchor, *(p for p in dag.pred[anchor] if rng.random() < 0.5)]
        dag.add_edges_from((parent, node) for parent in clique[:3])
    density = rng.uniform(0.2, 0.5)
    dag.add_edges_from((a, b) for b in range(core, size) for a in range(b) if rng.random() < density)
    shuffled = nx.empty_graph(size, nx.DiGraph)
    name = rng.permutation(size).tolist()
    shuffled.add_edges_from((name[a], name[b]) for a, b in dag.edges)
    return shuffled


def with_extra_arrows(dag, seed):
    """The DAG's pattern with some of its other arrows, not closed under any rule."""
    rng = np.random.default_rng(seed)
    arrows, rest = pattern(dag)
    known = [edge for edge in rest if rng.random() < 0.25]
    return itc.PDAG.from_edges(arrows + known, [edge for edge in rest if edge not in known], nodes=list(dag))


def true_knowledge(dag, seed):
    """Some true statements of each kind, and the members of the class that obey them."""
    rng = np.random.default_rng(seed)
    required = [edge for edge in dag.edges if rng.random() < 0.1]
    forbidden = [edge for edge in permutations(dag, 2) if not dag.has_edge(*edge) and rng.random() < 0.08]
    order, cut = [node for node in nx.topological_sort(dag) if rng.random() < 0.4], int(rng.integers(4))
    banned = {*forbidden, *product(order[cut:], order[:cut])}
    obeying = [d for d in equivalent_dags(dag) if set(required) <= set(d.edges) and banned.isdisjoint(d.edges)]
    return itc.Knowledge(required=required, forbidden=forbidden, tiers=[order[:cut], order[cut:]]), obeying


def oracle_options(dag):
    """Arguments under which the package sees d-separation in a DAG on 0..p-1, and no data."""

    def d_separated(i, j, given):
        return float(nx.is_d_separator(dag, {i}, {j}, set(given)))

    return {"source": pd.DataFrame(np.zeros((20, len(dag)))), "ci_test": d_separated}


def population(dag, seed, n_rows=200):
    """Rows whose sample covariance is exactly that of a random linear model on a DAG with nodes 0..p-1."""
    rng = np.random.default_rng(seed)
    weights = nx.to_numpy_array(dag, nodelist=range(len(dag))) * rng.uniform(0.5, 1.0, (len(dag), len(dag)))
    noise = rng.standard_normal((n_rows, len(dag)))
    noise = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(n_rows) * rng.uniform(0.7, 1.3, len(dag))
    return pd.DataFrame(noise @ np.linalg.inv(np.eye(len(dag)) - weights))


def total_effects(dag, rows):
    """The matrix of total effects, by fitting each node's equation and summing over paths."""
    covariance, weights = np.cov(rows.to_numpy().T), np.zeros((len(dag), len(dag)))
    for node in dag:
        parents = list(dag.pred[node])
        weights[parents, node] = np.linalg.solve(covariance[np.ix_(parents, parents)], covariance[parents, node])
    return np.linalg.inv(np.eye(len(dag)) - weights)


def damaged(texts, count):
    """Seeded files made from `texts` by cutting and by inserting what parsers care about."""
    rng = random.Random(0)
    pieces = [
        *(bytes([byte]) for byte in b'"\\\n\t ,;.-+01e{}[]<>=#*@:\0\xff\x81'),
        b"->",
        b"--",
        b"<->",
        "²٣".encode(),
        b"1e999",
    ]
    for _ in range(count):
        content = rng.choice(texts).encode()
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            content = content[:at] + rng.choice([b"", *pieces]) + content[at + rng.choice([0, 0, 1, 3, 200]) :]
        yield content
