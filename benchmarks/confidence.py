"""How well the shares of resamples predict being right, for each way of resampling."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np

import itc_plugin as itc
from benchmarks import models
from benchmarks.harness import main
from benchmarks.scoring import true_classes

SEEDS = range(20)
RESAMPLING = ("subsample", "replacement")
CASES = {
    "Paper's model, 200 rows": (partial(models.paper, width=30, degree=3, n_rows=200), "auto"),
    "Weak weights, 500 rows": (partial(models.weak, width=30, degree=3), "auto"),
    "Mixed kinds, 1,000 rows": (partial(models.logistic, levels=(0, 0, 0, 2, 3), width=20, n_rows=1000), "auto"),
    "Paper's model, 200 rows, MB-by-MB": (partial(models.paper, width=30, degree=3, n_rows=200), "mb-by-mb"),
}


@cache
def shares_and_truth(case: str, resampling: str) -> tuple[np.ndarray, np.ndarray]:
    """For each pair and class, the share of 50 resamples and whether that class is the true one."""
    (model, learner), shares, truths = CASES[case], [], []
    for dag, rows in map(model, SEEDS):
        frame = itc.bootstrap_all(rows, n_resamples=50, resampling=resampling, learner=learner).to_frame()
        truth = true_classes(dag)
        shares.append(frame[["definite_non_cause", "possible_cause", "definite_cause"]].to_numpy())
        truths.append(truth[truth >= 0, None] == np.arange(3))
    return np.concatenate(shares), np.concatenate(truths)


def brier_score(_: Path) -> Iterator[dict]:
    for case in CASES:
        scores = {way: (np.subtract(*shares_and_truth(case, way)) ** 2).sum(axis=1).mean() for way in RESAMPLING}
        yield {"Data": case} | {way: f"{score:.3f}" for way, score in scores.items()}


def reliability(_: Path) -> Iterator[dict]:
    """How often a definite cause is true, by its share, over the cases of the default learner."""
    for low, high in [(0, 0.1), (0.1, 0.3), (0.3, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 1.01)]:
        row = {"Share of definite cause": f"{low:.0%} to {min(high, 1):.0%}"}
        for way in RESAMPLING:
            found = [shares_and_truth(case, way) for case, (_, learner) in CASES.items() if learner == "auto"]
            shares, truths = (np.concatenate(part)[:, 2] for part in zip(*found))
            inside = truths[(low <= shares) & (shares < high)]
            row[f"True, {way}"] = f"{inside.mean():.0%} of {len(inside):,}"
        yield row


if __name__ == "__main__":
    main(__doc__, [brier_score, reliability])
