"""Kappa over all pairs, as the mean over graphs with its standard error."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import models, peers
from benchmarks.harness import classify_all, duration, fastest, main, verdict
from benchmarks.scoring import classes, confusion, kappa, true_classes, with_error
from itc_plugin.data.curves import normal_scores

# The default's kappa in release 0.1.0. No later one may fall more than 0.02 below.
RELEASED = {
    "degree 2, 200 rows": 0.980, "degree 2, 500 rows": 0.975, "degree 4, 500 rows": 0.985,
    "Weak mixed-sign weights": 0.887, "Unequal noise": 0.944, "Scale-free": 0.994, "Non-Gaussian noise": 0.981,
    "ecoli70": 0.811, "magic-niab": 0.563, "asia": 0.842, "child": 1.0, "alarm": 0.877, "hailfinder": 0.189,
    "Paper's model, 10 variables": 0.958, "Paper's model, 100 variables": 0.984, "Categorical, 30 variables": 0.279,
    "Mixed, 30 variables": 0.889, "Sachs, 853 real rows": 0.214,
}  # fmt: skip
GRAPHS = 40
SLOW_GRAPHS = 10


def kappas(
    model: models.Model, learn: Callable = lambda rows: rows, graphs: int = GRAPHS, **options: object
) -> np.ndarray:
    samples = map(model, range(graphs))
    return np.array([kappa(confusion(true_classes(d), classes(classify_all(learn(r), **options)))) for d, r in samples])


def mean(values: np.ndarray) -> str:
    return with_error(values.mean(), values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan)


def holds(name: str, ours: np.ndarray | float) -> bool:
    return bool(np.mean(ours) >= RELEASED[name] - 0.02)


def paper_model(_: Path) -> Iterator[dict]:
    for degree, n_rows, target in [(2, 200, 0.93), (2, 500, 0.96), (4, 500, 0.96)]:
        model = partial(models.paper, degree=degree, n_rows=n_rows)
        ours, local = kappas(model), kappas(model, alpha=0.001)
        local_target = 0.68 if (degree, n_rows) == (2, 500) else 0
        yield {
            "100 variables": f"degree {degree}, {n_rows} rows",
            "Default": mean(ours),
            "flopsearch": mean(kappas(model, partial(peers.flop, penalty=3.2))),
            "MB-by-MB": mean(local),
            "PC": mean(kappas(model, peers.fast_pc)),
        } | verdict(
            f"{target}" + "; MB-by-MB 0.68" * bool(local_target),
            ours.mean() >= target and local.mean() >= local_target and holds(f"degree {degree}, {n_rows} rows", ours),
        )


def other_models(data: Path) -> Iterator[dict]:
    networks = {
        n: partial(models.gaussian_network, path=data / f"gaussian_networks/{n}.json")
        for n in ("ecoli70", "magic-niab")
    }
    cases = {
        "Weak mixed-sign weights": models.weak,
        "Unequal noise": models.unequal_noise,
        "Scale-free": models.scale_free,
        "Non-Gaussian noise": models.non_gaussian,
    }
    for name, model in (cases | networks).items():
        ours, pc = kappas(model), kappas(model, peers.fast_pc)
        flop = [kappas(model, partial(peers.flop, penalty=penalty)) for penalty in (2, 3)]
        met = ours.mean() >= max(each.mean() for each in flop) - 0.03 and ours.mean() > pc.mean() and holds(name, ours)
        row = {"Model": name, "Default": mean(ours), "flopsearch 2": mean(flop[0]), "flopsearch 3": mean(flop[1])}
        yield row | {"PC": mean(pc)} | verdict("flopsearch - 0.03; above PC", met)


def ordinary_tables(data: Path) -> Iterator[dict]:
    sets = {name: partial(models.published, folder=data / "nonlinear", name=name) for name in ("gp", "syntren")}
    cases = {
        "Five-point scales, 20 columns": (models.scales, GRAPHS, 0.92),
        "Seven-point scales, 20 columns": (partial(models.scales, points=7), GRAPHS, 0.92),
        "Five-point scales, the paper's strong weights": (partial(models.scales, weights=(0.8, 1.6)), GRAPHS, None),
        "Scales beside unordered codes, 20 columns": (models.scales_and_codes, GRAPHS, None),
        "Small counts with many zeros, 20 columns": (models.small_counts, GRAPHS, 0.8),
        "Skewed, 50 columns": (models.skewed, 20, 0.95),
        "0.2% gross outliers, 50 columns": (models.outliers, 20, 0.95),
        "Additive curves, 30 columns": (models.additive, GRAPHS, 0.93),
        "Gaussian processes, 6 sets": (sets["gp"], 6, 0.9),
        "SynTReN, 5 sets": (sets["syntren"], 5, 0.4),
    }
    flop = partial(peers.flop, penalty=2)
    for name, (model, graphs, target) in cases.items():
        ours = kappas(model, graphs=graphs)
        others = {
            "flopsearch": flop,
            "flopsearch on ranks": lambda r: flop(r.apply(normal_scores)),
            "PC": peers.fast_pc,
        }
        row = {"Data": name, "Default": mean(ours)} | {n: mean(kappas(model, f, graphs)) for n, f in others.items()}
        yield row | (verdict(str(target), ours.mean() >= target) if target else {})


def categorical(data: Path) -> Iterator[dict]:
    found = []
    for name in ("asia", "child", "alarm", "hailfinder"):
        sample = models.discrete_network(data / "discrete_networks", name)
        rows, text = sample[1], sample[1].astype(str)
        learners = (
            lambda r: r,
            lambda r: peers.miic(r.astype(str)),
            partial(peers.causal_learn_pc, alpha=0.01, test="gsq"),
        )
        found.append([kappas(lambda _, s=sample: s, learn, 1)[0] for learn in learners])
        times = fastest(classify_all, rows), fastest(peers.miic, text)
        row = {"Network": name} | dict(zip(("Default", "MIIC", "PC"), np.round(found[-1], 3)))
        yield (
            row
            | {"Time": duration(times[0]), "MIIC's time": duration(times[1])}
            | verdict("MIIC's time", times[0] <= times[1] and holds(name, found[-1][0]))
        )
    means = np.mean(found, axis=0)
    yield {"Network": "Mean"} | dict(zip(("Default", "MIIC", "PC"), means.round(3))) | verdict("0.70", means[0] >= 0.7)


def by_learner(data: Path) -> Iterator[dict]:
    cases = {
        "Paper's model, 10 variables": (partial(models.paper, width=10), GRAPHS),
        "Paper's model, 100 variables": (models.paper, SLOW_GRAPHS),
        "Categorical, 30 variables": (partial(models.logistic, levels=(2, 3, 4)), SLOW_GRAPHS),
        "Mixed, 30 variables": (partial(models.logistic, levels=(0, 0, 0, 2, 3, 4)), SLOW_GRAPHS),
        "Sachs, 853 real rows": (lambda _: models.sachs(data / "sachs"), 1),
    }
    for name, (model, graphs) in cases.items():
        learners = ("order-search", "targeted", "mb-by-mb", "pc")
        found = {learner: kappas(model, graphs=graphs, learner=learner) for learner in learners}
        row = {"Data": name} | {learner: mean(values) for learner, values in found.items()}
        yield row | verdict("0.1.0's - 0.02", holds(name, found["order-search"]))


def alpha_levels(_: Path) -> Iterator[dict]:
    for name, model in {"Paper's": models.paper, "Weak": models.weak}.items():
        for width, graphs in [(10, 100), (100, 20), (500, 3)]:
            sized, levels = partial(model, width=width), (None, 0.05, 0.01, 0.001, 0.0001)
            found = {
                str(a or "Default"): f"{kappas(sized, graphs=graphs, learner='mb-by-mb', alpha=a).mean():.2f}"
                for a in levels
            }
            yield {"Model": f"{name}, {width} variables"} | found


def column_order(_: Path) -> Iterator[dict]:
    """The share of answers that change when the columns are shuffled, among those that are causes in either."""
    cases = {"Paper's": models.paper, "Weak": models.weak, "Categorical": partial(models.logistic, levels=(2, 3, 4))}
    for name, model in cases.items():
        row = {"Model": name}
        for learner in ("order-search", "targeted", "mb-by-mb", "pc"):
            changed = total = 0
            for seed in range(5):
                rows = model(seed)[1]
                same = {"treatments": list(rows), "targets": list(rows), "learner": learner}
                a, b = (
                    classes(classify_all(r, **same)) for r in (rows, rows.sample(frac=1, axis=1, random_state=seed))
                )
                changed, total = changed + (a != b).sum(), total + ((a > 0) | (b > 0)).sum()
            row[learner] = f"{changed / total:.1%}"
        yield row


if __name__ == "__main__":
    main(__doc__, [paper_model, other_models, ordinary_tables, categorical, by_learner, alpha_levels, column_order])
