"""Sections 6.1 and 6.2, and appendix D.1: every method on every pair of simulated graphs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks.harness import timed
from benchmarks.scoring import classes, confusion, true_classes

ALPHA = 0.001
METHODS = {
    "global ITC": "global",
    "local ITC": "local",
    "M1": itc.EffectTest(),
    "M1 Bonferroni": itc.EffectTest(correction="bonferroni"),
    "M2": itc.EffectTest(rule="min-max"),
    "M3": itc.EffectTest(skip_non_ancestors=True),
    "M4": itc.EffectTest(rule="min-max", skip_non_ancestors=True),
    "optimal IDA": itc.EffectTest(adjustment="optimal"),
    "hybrid": itc.EffectTest(hybrid=True),
}
PAIRINGS = {
    "true graph": list(METHODS)[1:],
    "mb-by-mb": ["local ITC", "M1", "M1 Bonferroni"],
    "pc": ["global ITC", "M1", "M2", "M3", "M4", "optimal IDA", "hybrid"],
    "pc-stable": ["global ITC", "M1"],
    "ges": ["global ITC", "M1"],
    "default": ["global ITC"],
}
# The rows to learn from, and the rows for tests and estimates.
GIVEN_SIZES = [(0, 50), (0, 100), (0, 150)]
LEARNED_SIZES = [(100, 100), (200, 100), (500, 150)]


class Trial(NamedTuple):
    structure: str
    nodes: int
    degree: float
    weights: str
    sizes: tuple[int, int]
    seed: int


def graphs_for(structure: str, nodes: int, degree: float, sizes: tuple[int, int]) -> int:
    """More graphs at the setting of the paper's tables, and fewer for slow learners."""
    if structure == "ges":
        return 4 if degree == 2 and (nodes == 50 or sizes == LEARNED_SIZES[-1]) else 0
    return 30 if (nodes, degree) == (100, 2) else 2 if structure == "pc-stable" else 10


def _options(method: str, rows: pd.DataFrame) -> dict:
    return {} if method == "global ITC" else {"method": METHODS[method], "data": rows, "alpha": ALPHA}


def _results(trial: Trial) -> Iterator[dict]:
    dag = itc.datasets.random_dag(
        trial.nodes, trial.degree, mixed_signs=trial.weights == "mixed", random_state=trial.seed
    )
    rows = itc.datasets.simulate(dag, sum(trial.sizes), random_state=trial.seed)
    learning, testing, truth = rows[: trial.sizes[0]], rows[trial.sizes[0] :], true_classes(dag)
    setup, source, learner = 0.0, itc.CPDAG.from_dag(dag), {}
    if trial.structure == "mb-by-mb":
        source, learner = learning, {"learner": "mb-by-mb"}
    elif trial.structure != "true graph":
        options = {"default": {}, "ges": {"learner": "ges"}}.get(
            trial.structure, {"learner": trial.structure, "alpha": ALPHA}
        )
        # Imports and compilation are not timed.
        itc.classify_all(learning.iloc[:, :4], progress=False, assess=False, **options)
        setup, table = timed(itc.classify_all, learning, progress=False, assess=False, **options)
        source = table.graph
    rng = np.random.default_rng(trial.seed)
    pairs = [rng.choice(trial.nodes, 2, replace=False) for _ in range(3)]
    for method in PAIRINGS[trial.structure]:
        options = learner | _options(method, testing)
        counts = confusion(truth, classes(itc.classify_all(source, progress=False, assess=False, **options)))
        seconds = setup + np.mean(
            [timed(itc.classify_relation, source, *pair, assess=False, **options)[0] for pair in pairs]
        )
        yield trial._asdict() | {"method": method, "counts": counts, "seconds": seconds}


def run_trial(trial: Trial) -> list[dict]:
    """One row for each method; none if the package refuses the trial, which the report counts."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", itc.ITCWarning)
        try:
            return list(_results(trial))
        except itc.DataError:
            return []


def frequencies(nodes: int, degree: float, graphs: int) -> np.ndarray:
    """The shares of the three classes in each of some graphs."""
    truths = (true_classes(itc.datasets.random_dag(nodes, degree, random_state=seed)) for seed in range(graphs))
    return np.array([np.bincount(truth[truth >= 0], minlength=3) / (nodes * (nodes - 1)) for truth in truths])
