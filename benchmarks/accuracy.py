"""Kappa over all pairs, as the mean over graphs with its standard error."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import itc_plugin as itc
from benchmarks import models, peers
from benchmarks.harness import duration, fastest, main, verdict
from benchmarks.scoring import classes, confusion, kappa, true_classes, with_error

GRAPHS = 40
SLOW_GRAPHS = 10


def kappas(
    model: models.Model, learn: Callable = lambda rows: rows, graphs: int = GRAPHS, **options: object
) -> np.ndarray:
    samples = map(model, range(graphs))
    return np.array(
        [kappa(confusion(true_classes(d), classes(itc.classify_all(learn(r), **options)))) for d, r in samples]
    )


def mean(values: np.ndarray) -> str:
    return with_error(values.mean(), values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan)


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
            f"{target}" + "; MB-by-MB 0.68" * bool(local_target), ours.mean() >= target and local.mean() >= local_target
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
        met = ours.mean() >= max(each.mean() for each in flop) - 0.03 and ours.mean() > pc.mean()
        row = {"Model": name, "Default": mean(ours), "flopsearch 2": mean(flop[0]), "flopsearch 3": mean(flop[1])}
        yield row | {"PC": mean(pc)} | verdict("flopsearch - 0.03; above PC", met)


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
        times = fastest(itc.classify_all, rows), fastest(peers.miic, text)
        row = {"Network": name} | dict(zip(("Default", "MIIC", "PC"), np.round(found[-1], 3)))
        yield (
            row
            | {"Time": duration(times[0]), "MIIC's time": duration(times[1])}
            | verdict("MIIC's time", times[0] <= times[1])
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
        yield {"Data": name} | {learner: mean(kappas(model, graphs=graphs, learner=learner)) for learner in learners}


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
                    classes(itc.classify_all(r, **same)) for r in (rows, rows.sample(frac=1, axis=1, random_state=seed))
                )
                changed, total = changed + (a != b).sum(), total + ((a > 0) | (b > 0)).sum()
            row[learner] = f"{changed / total:.1%}"
        yield row


if __name__ == "__main__":
    main(__doc__, [paper_model, other_models, categorical, by_learner, alpha_levels, column_order])
