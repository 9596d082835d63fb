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


def _cut(column: pd.Series, points: int, rng: np.random.Generator) -> np.ndarray:
    """A scale from 1, with uneven steps and a lean to one end."""
    cuts = np.sort(np.linspace(-1.4, 1.4, points - 1) + rng.normal(0, 0.12, points - 1)) + rng.uniform(-0.4, 0.4)
    return 1 + np.digitize(column / column.std(), cuts)


def scales(seed: int, points: int = 5, weights: tuple[float, float] = (0.4, 0.9), width: int = 20) -> Sample:
    """Linear Gaussian variables, each seen only through a rating scale."""
    (dag, rows), rng = paper(seed, width, n_rows=1000, weights=weights, mixed_signs=True), np.random.default_rng(seed)
    return dag, rows.apply(_cut, args=(points, rng))


def scales_and_codes(seed: int) -> Sample:
    """Whole numbers throughout: each variable is a five-point scale of its parents' effects, or one of four codes."""
    dag, rng, columns = itc.datasets.random_dag(20, random_state=seed), np.random.default_rng(seed), {}
    is_code = dict(zip(dag, rng.random(20) < 0.3))
    for node in nx.topological_sort(dag):
        utility = rng.gumbel(size=(2000, 4)) if is_code[node] else rng.standard_normal((2000, 1))
        for parent in dag.pred[node]:
            values = columns[parent]
            inputs = np.eye(4)[values] if is_code[parent] else ((values - values.mean()) / values.std())[:, None]
            shape = inputs.shape[1], utility.shape[1]
            utility += inputs @ (rng.uniform(0.4, 1, shape) * rng.choice([-1, 1], shape))
        columns[node] = (
            utility.argmax(axis=1) if is_code[node] else _cut(pd.Series(utility[:, 0] - utility.mean()), 5, rng)
        )
    return dag, pd.DataFrame(columns)[list(dag)]


def small_counts(seed: int) -> Sample:
    """Poisson counts whose rate grows with the parents' counts, three in ten of them replaced by zero."""
    dag, rng = itc.datasets.random_dag(20, weights=(0.4, 0.9), random_state=seed), np.random.default_rng(seed)
    columns: dict[str, np.ndarray] = {}
    for node in nx.topological_sort(dag):
        rate = 0.3 + sum(weight * columns[parent] for parent, _, weight in dag.in_edges(node, data="weight"))
        columns[node] = rng.poisson(rate if dag.pred[node] else 1.5, 1000) * (rng.random(1000) > 0.3)
    return dag, pd.DataFrame(columns)[list(dag)]


def skewed(seed: int, width: int = 50) -> Sample:
    dag, rows = paper(seed, width, n_rows=1000)
    return dag, np.exp(rows / rows.std())


def outliers(seed: int, width: int = 50) -> Sample:
    """0.2% of the cells are 30 standard deviations off."""
    (dag, rows), rng = paper(seed, width, n_rows=1000), np.random.default_rng(seed)
    return dag, rows + 30 * rows.std().to_numpy() * (rng.random(rows.shape) < 0.002) * rng.choice([-1, 1], rows.shape)


def additive(seed: int, width: int = 30, n_rows: int = 1000) -> Sample:
    """Each edge is a line, an S, a U, a wave or a kink of its standardised parent."""
    dag, rng, columns = itc.datasets.random_dag(width, random_state=seed), np.random.default_rng(seed), {}
    curves = [lambda x: x, lambda x: np.tanh(2 * x), np.square, lambda x: np.sin(2 * x), lambda x: np.maximum(x, 0)]
    for node in nx.topological_sort(dag):
        total = rng.standard_normal(n_rows)
        for parent, _, weight in dag.in_edges(node, data="weight"):
            effect = curves[rng.integers(len(curves))](columns[parent])
            total += rng.choice([-1, 1]) * weight * effect / effect.std()
        columns[node] = (total - total.mean()) / total.std()
    return dag, pd.DataFrame(columns)[list(dag)]


def published(number: int, folder: Path, name: str) -> Sample:
    """One of the numbered non-linear sets, counting from 0."""
    dag = itc.read_graph(folder / f"{name}{number + 1}.dag.csv", convention="row-to-column").to_networkx()
    return dag, itc.read_table(folder / f"{name}{number + 1}.csv")


def one_factor(seed: int, width: int = 100, n_rows: int = 1000) -> Sample:
    """No column causes another: one hidden variable drives them all."""
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((n_rows, 1)) * rng.uniform(0.6, 1.4, width) + rng.standard_normal((n_rows, width))
    rows = pd.DataFrame(values).add_prefix("X")
    return nx.empty_graph(rows.columns, nx.DiGraph), rows


def probability_tables(seed: int, width: int, n_rows: int) -> Sample:
    """Three categories each, with a random distribution for every combination of the parents."""
    dag, rng, columns = itc.datasets.random_dag(width, 2.5, random_state=seed), np.random.default_rng(seed), {}
    for node in nx.topological_sort(dag):
        stratum = sum((3**place * columns[p] for place, p in enumerate(dag.pred[node])), np.zeros(n_rows, int))
        bounds = rng.dirichlet([0.7] * 3, 3 ** len(dag.pred[node])).cumsum(axis=1)[:, :2]
        columns[node] = (rng.random((n_rows, 1)) > bounds[stratum]).sum(axis=1)
    return dag, pd.DataFrame(columns)[list(dag)]


def confounded(seed: int, width: int, degree: float, n_rows: int, share: float, strong: bool) -> Sample:
    """A share more nodes are hidden, each with two or more children. They are in the DAG, and not in the rows."""
    weights = {} if strong else {"weights": (0.3, 0.9), "mixed_signs": True}
    n_hidden, rng = round(share * width), np.random.default_rng(seed)
    dag = itc.datasets.random_dag(width + n_hidden, degree, random_state=seed, **weights)
    hidden = rng.permutation([node for node in dag if dag.out_degree(node) > 1])[:n_hidden].tolist()
    return dag, itc.datasets.simulate(dag, n_rows, random_state=seed).drop(columns=hidden)


def with_gaps(rows: pd.DataFrame, seed: int, share: float, depends: bool) -> pd.DataFrame:
    """That share of the cells is missing. If it `depends`, three columns stay complete and decide for the others.

    A cell's chance then grows with the square of its row's rank in one of those three.
    """
    rng, width = np.random.default_rng([seed, 7]), rows.shape[1]
    chances = np.full(rows.shape, share)
    if depends:
        deciding = rng.choice(width, 3, replace=False)
        chances = rows.iloc[:, rng.choice(deciding, width)].rank().to_numpy() ** 2
        chances *= share * width / (width - 3) / chances.mean(axis=0)
        chances[:, deciding] = 0
    return rows.mask(rng.random(rows.shape) < chances)


def with_skewed_noise(seed: int, width: int, n_rows: int) -> Sample:
    dag = itc.datasets.random_dag(width, 3, random_state=seed)
    return _with_noise(dag, np.random.default_rng(seed).lognormal(size=(n_rows, width)))
