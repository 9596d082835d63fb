"""Models with a known DAG. Each function of a seed returns the DAG and its rows."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc

Sample = tuple[nx.DiGraph, pd.DataFrame]
Model = Callable[[int], Sample]


def paper(seed: int, width: int = 100, degree: float = 2, n_rows: int = 500, **options: object) -> Sample:
    dag = itc.datasets.random_dag(width, degree, random_state=seed, **options)
    return dag, itc.datasets.simulate(dag, n_rows, random_state=seed)


def weak(seed: int, **options: object) -> Sample:
    return paper(seed, weights=(0.2, 0.8), mixed_signs=True, **options)


def _with_noise(dag: nx.DiGraph, noise: np.ndarray) -> Sample:
    weights = nx.to_numpy_array(dag)
    return dag, pd.DataFrame(np.linalg.solve(np.eye(len(dag)) - weights.T, noise.T).T, columns=list(dag))


def unequal_noise(seed: int) -> Sample:
    """Standard deviations from 0.3 to 3."""
    rng = np.random.default_rng(seed)
    scales = np.exp(rng.uniform(np.log(0.3), np.log(3), 100))
    return _with_noise(itc.datasets.random_dag(100, random_state=seed), rng.standard_normal((500, 100)) * scales)


def non_gaussian(seed: int) -> Sample:
    """Each variable's noise is exponential, uniform or Student's t with 4 degrees of freedom."""
    rng = np.random.default_rng(seed)
    kinds = np.stack(
        [rng.exponential(size=(500, 100)), rng.uniform(-1.7, 1.7, (500, 100)), rng.standard_t(4, (500, 100))]
    )
    return _with_noise(itc.datasets.random_dag(100, random_state=seed), np.choose(rng.integers(3, size=100), kinds))


def scale_free(seed: int) -> Sample:
    """Preferential attachment with two edges a node, directed by a random order."""
    rng = np.random.default_rng(seed)
    rank, dag = rng.permutation(100), nx.empty_graph(100, nx.DiGraph)
    for edge in nx.barabasi_albert_graph(100, 2, seed=seed).edges:
        dag.add_edge(*sorted(edge, key=rank.__getitem__), weight=rng.uniform(0.8, 1.6))
    return _with_noise(dag, rng.standard_normal((500, 100)))


def gaussian_network(seed: int, path: Path, n_rows: int = 1000) -> Sample:
    network = json.loads(path.read_text())
    dag, equations = nx.empty_graph(network["nodes"], nx.DiGraph), network["cpds"]
    dag.add_weighted_edges_from((a, b, equations[b]["coefficients"][a][0]) for a, b in network["arcs"])
    scales = np.sqrt([equations[node]["variance"][0] for node in dag])
    return _with_noise(dag, np.random.default_rng(seed).standard_normal((n_rows, len(dag))) * scales)


def discrete_network(folder: Path, name: str) -> Sample:
    return itc.read_graph(folder / f"{name}.graph.txt").to_networkx(), itc.read_table(folder / f"{name}.txt")


def sachs(folder: Path) -> Sample:
    dag = itc.read_graph(folder / "consensus_adjacency.csv", convention="row-to-column").to_networkx()
    return dag, itc.read_table(folder / "observational.csv")[list(dag)]


def logistic(seed: int, levels: tuple[int, ...], width: int = 30, n_rows: int = 2000) -> Sample:
    """Each variable has one of `levels` categories, or for 0 is continuous, and is additive in its parents."""
    dag, rng = itc.datasets.random_dag(width, 2.5, random_state=seed), np.random.default_rng(seed)
    count, columns = dict(zip(dag, rng.choice(levels, width))), {}
    for node in nx.topological_sort(dag):
        utility = rng.gumbel(size=(n_rows, count[node])) if count[node] else rng.standard_normal((n_rows, 1))
        for parent in dag.pred[node]:
            values = columns[parent]
            inputs = np.eye(count[parent])[values] if count[parent] else (values / values.std())[:, None]
            shape = inputs.shape[1], utility.shape[1]
            utility += inputs @ (rng.uniform(0.4, 1, shape) * rng.choice([-1, 1], shape))
        columns[node] = utility.argmax(axis=1) if count[node] else utility[:, 0]
    return dag, pd.DataFrame(columns)[list(dag)]
