"""Rows from experiments: agreement with the true interventional class, beside `gies` and the pooled rows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks import models
from benchmarks.harness import classify_all, duration, main, timed, verdict
from benchmarks.scoring import classes, confusion, kappa

REAGENTS = {
    "aktinhib": "Akt",
    "g0076": "PKC",
    "psitect": "PIP2",
    "u0126": "Mek",
    "ly": "PIP3",
    "pma": "PKC",
    "b2camp": "PKA",
}


def sample(seed: int, width: int, n_targets: int) -> tuple[nx.DiGraph, pd.DataFrame, dict[int, list[str]]]:
    """The paper's model: 500 plain rows, and 100 for each target, which is drawn with mean 2 and variance 1."""
    dag, rng = itc.datasets.random_dag(width, 2, random_state=seed), np.random.default_rng(seed)
    chosen = rng.choice(list(dag), n_targets, replace=False).tolist()
    targets = {0: [], **{number: [node] for number, node in enumerate(chosen, 1)}}
    condition = np.repeat(list(targets), [500] + [100] * n_targets)
    columns = {node: rng.normal(size=len(condition)) for node in dag}
    for node in nx.topological_sort(dag):
        causes = sum(weight * columns[parent] for parent, _, weight in dag.in_edges(node, "weight"))
        columns[node] += np.where(condition == chosen.index(node) + 1, 2, causes) if node in chosen else causes
    return dag, pd.DataFrame(columns | {"condition": condition}), targets


def _gies(rows: pd.DataFrame, targets: dict[int, list[str]]) -> itc.RelationTable:
    import gies

    names = list(rows)[:-1]
    parts = [rows.loc[rows.condition == number, names].to_numpy() for number in targets]
    matrix, _ = gies.fit_bic(parts, [[names.index(node) for node in some] for some in targets.values()])
    return itc.classify_all(itc.as_graph(matrix, names, convention="row-to-column"))


def simulations(_: Path, first_seed: int = 0) -> Iterator[dict]:
    ways = {
        "experiments=": lambda rows, targets: classify_all(rows, experiments=itc.Experiments("condition", targets)),
        "Pooled rows": lambda rows, _: classify_all(rows.drop(columns="condition")),
        "gies": _gies,
    }
    for width, n_targets in ((30, 6), (200, 100)):
        row, kappas, times = {"Data": f"{width} variables, {n_targets} targets"}, {}, {}
        samples = [sample(seed, width, n_targets) for seed in range(first_seed, first_seed + 5)]
        truths = [classes(itc.classify_all(itc.CPDAG.from_dag(dag, targets.values()))) for dag, _, targets in samples]
        for name, way in list(ways.items())[: 3 if width == 30 else 2]:
            seconds, tables = zip(*(timed(way, rows, targets) for _, rows, targets in samples))
            kappas[name] = np.mean([kappa(confusion(truth, classes(table))) for truth, table in zip(truths, tables)])
            times[name] = np.mean(seconds)
            row[name] = f"{kappas[name]:.3f} in {duration(times[name])}"
        if "gies" in times:
            met = kappas["experiments="] >= 0.95 and 100 * times["experiments="] <= times["gies"]
            row |= verdict("0.95; 100 times faster than gies", met)
        yield row


def sachs(data: Path) -> Iterator[dict]:
    dag, rows = models.sachs(data / "sachs")[0], itc.read_table(data / "sachs/with_conditions.tsv")
    condition = rows[[*REAGENTS, "icam2", "cd3_cd28"]].idxmax(axis=1)
    rows = rows.rename(columns={name.lower(): name for name in dag} | {"plc": "Plcg"})[list(dag)].assign(
        condition=condition
    )
    known = {name: [node] for name, node in REAGENTS.items()}
    for name, targets in {
        "The usual targets": known | {"icam2": []},
        "Targets unknown": dict.fromkeys([*known, "icam2"]),
    }.items():
        experiments = itc.Experiments("condition", targets | {"cd3_cd28": []})
        table = itc.classify_all(rows, treatments=list(dag), targets=list(dag), experiments=experiments, assess=True)
        causes = table.pairs().query("type in ['explicit_cause', 'implicit_cause']")
        is_true = np.array([nx.has_path(dag, x, y) for x, y in zip(causes.treatment, causes.target)], bool)
        yield {
            "Sachs, nine conditions": name,
            "Definite causes in the accepted graph": f"{is_true.sum()} of {len(causes)}",
            "Firm ones": f"{is_true[causes.is_firm].sum()} of {causes.is_firm.sum()}",
        }


if __name__ == "__main__":
    main(__doc__, [simulations, sachs])
