"""Tables of 30 columns and 1,000 rows with missing cells, beside the same tables complete."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks import models
from benchmarks.accuracy import mean
from benchmarks.harness import classify_all, duration, fastest, main, timed, verdict
from benchmarks.scoring import classes, confusion, kappa, true_classes

WIDTH, ROWS = 30, 1000
GRAPHS, PEER_GRAPHS, ASSESSED_GRAPHS, RUNS = 40, 5, 5, 100
DEFINITE = ["explicit_cause", "implicit_cause"]
# Each model, with how far its kappa may fall.
MODELS = {
    "Linear": (partial(models.paper, width=WIDTH, n_rows=ROWS), 0.03),
    "Skewed": (partial(models.skewed, width=WIDTH), 0.03),
    "Five-point": (partial(models.scales, width=WIDTH), 0.03),
    "Additive": (models.additive, 0.08),
    "Categorical": (partial(models.logistic, levels=(2, 3, 4), n_rows=ROWS), 0.08),
    "Categorical, with interactions": (partial(models.probability_tables, width=WIDTH, n_rows=ROWS), 0.08),
    "Mixed": (partial(models.logistic, levels=(0, 0, 0, 2, 3, 4), n_rows=ROWS), 0.08),
}
PATTERNS = {
    f"{share:.0%}, {'by another column' if depends else 'at random'}": partial(
        models.with_gaps, share=share, depends=depends
    )
    for share, depends in product((0.05, 0.15), (False, True))
}
WITH_COMPLETE = {"Complete": partial(models.with_gaps, share=0, depends=False)} | PATTERNS


def _kappa(dag: nx.DiGraph, rows: pd.DataFrame, **options: object) -> float:
    """Over all pairs. A column that was left out counts as causing nothing, and as caused by nothing."""
    truth, found = true_classes(dag), np.zeros((len(dag), len(dag)), int)
    try:
        table = classify_all(rows, **options)
    except itc.DataError:  # A test that does not fit the columns.
        return np.nan
    kept = rows.columns.get_indexer(table.to_frame().columns)
    found[np.ix_(kept, kept)] = classes(table)
    return kappa(confusion(truth, found))


def _peer(samples: list[models.Sample], **options: object) -> str:
    value = np.mean([_kappa(*sample, **options) for sample in samples[:PEER_GRAPHS]])
    return "" if np.isnan(value) else f"{value:.2f}"


def accuracy(_: Path) -> Iterator[dict]:
    for name, (model, slack) in MODELS.items():
        whole = [model(seed) for seed in range(GRAPHS)]
        complete = np.array([_kappa(*sample) for sample in whole])
        for pattern, gaps in PATTERNS.items():
            samples = [(dag, gaps(rows, seed)) for seed, (dag, rows) in enumerate(whole)]
            change = np.array([_kappa(*sample) for sample in samples]) - complete
            yield {
                "Data": name,
                "Missing": pattern,
                "Complete": f"{complete.mean():.3f}",
                "Modelled": f"{(complete + change).mean():.3f}",
                "Change": mean(change),
                "Dropped": _peer(samples, missing="drop"),
                "`mv_fisherz`": _peer(samples, ci_test="mv_fisherz"),
            } | verdict(f"-{slack}", change.mean() >= -slack)


def firm_causes(_: Path) -> Iterator[dict]:
    for name, (model, _slack) in MODELS.items():
        row, shares = {"Firm causes that are true": name}, []
        for pattern, gaps in WITH_COMPLETE.items():
            is_true = []
            for seed in range(ASSESSED_GRAPHS):
                dag, rows = model(seed)
                pairs = itc.classify_all(gaps(rows, seed)).pairs()
                firm = pairs[pairs.is_firm & pairs.type.isin(DEFINITE)]
                is_true += [nx.has_path(dag, x, y) for x, y in zip(firm.treatment, firm.target)]
            row[pattern] = f"{sum(is_true)} of {len(is_true)}"
            shares.append(np.mean(is_true or [1]))
        yield row | verdict("95%", min(shares[1:]) >= 0.95)


def _covers_in_graph(seed: int, gaps: partial) -> list[bool]:
    """The effects of all definite causes that are true, as the learned graph adjusts them."""
    dag, rows = models.paper(seed, WIDTH, n_rows=ROWS)
    total = pd.DataFrame(np.linalg.inv(np.eye(WIDTH) - nx.to_numpy_array(dag)), list(dag), list(dag))
    table = itc.classify_all(gaps(rows, seed))
    pairs = table.pairs()
    explicit = pairs[pairs.type == "explicit_cause"]
    effects = {pair: table.relation(*pair).effect for pair in zip(explicit.treatment, explicit.target)}
    return [effect.ci_low <= total.loc[pair] <= effect.ci_high for pair, effect in effects.items()]


def _covers_with_confounders(seed: int, gaps: partial, size: float, shape: Callable = np.positive) -> list[bool]:
    """x acts on y by 0.3. Twelve of the 28 other columns drive both, each by `size`, and all are adjusted for."""
    rng = np.random.default_rng(seed)
    earlier = pd.DataFrame(shape(rng.standard_normal((ROWS, WIDTH - 2)))).add_prefix("z")
    shared = size * earlier.iloc[:, :12].sum(axis=1)
    x = shared + rng.standard_normal(ROWS)
    rows = earlier.assign(x=x, y=0.3 * x + shared + rng.standard_normal(ROWS))
    graph = itc.PDAG.from_edges([("x", "y"), *product(earlier, "xy")])
    (effect,) = itc.possible_effects(graph, "x", "y", data=gaps(rows, seed))
    return [effect.ci_low <= 0.3 <= effect.ci_high]


def intervals(_: Path) -> Iterator[dict]:
    strong = partial(_covers_with_confounders, size=0.4)
    cases = {
        "Explicit causes of the linear model": (_covers_in_graph, 15),
        "Twelve weak confounders": (partial(_covers_with_confounders, size=0.1), RUNS),
        "Twelve strong ones": (strong, RUNS),
        "Twelve strong, skewed ones": (partial(strong, shape=lambda z: np.exp(0.7 * z)), RUNS),
        "Twelve strong, binary ones": (partial(strong, shape=lambda z: 2.5 * (z > 0.5)), RUNS),
    }
    for name, (covers, runs) in cases.items():
        found = {
            pattern: np.mean([each for seed in range(runs) for each in covers(seed, gaps)])
            for pattern, gaps in WITH_COMPLETE.items()
        }
        row = {"95% intervals that cover": name} | {pattern: f"{share:.0%}" for pattern, share in found.items()}
        yield row | verdict("90%", min(found[pattern] for pattern in PATTERNS) >= 0.9)


def time(_: Path) -> Iterator[dict]:
    for name, (model, _slack) in MODELS.items():
        rows = model(0)[1]
        gappy = models.with_gaps(rows, 0, 0.15, depends=False)
        row, ratios = {"15% missing": name}, []
        for call, classify in {"Default call": itc.classify_all, "`assess=False`": classify_all}.items():
            complete, modelled = fastest(classify, rows), fastest(classify, gappy)
            row[call] = f"{duration(modelled)}, {modelled / complete:.1f} times"
            ratios.append(modelled / complete)
        yield row | verdict("The default call: 3 times", ratios[0] <= 3)


def growth(_: Path) -> Iterator[dict]:
    times = {
        n_rows: timed(itc.classify_all, models.with_gaps(models.paper(0, WIDTH, n_rows=n_rows)[1], 0, 0.15, False))[0]
        for n_rows in (2_000, 8_000, 32_000)
    }
    row = {f"{n_rows:,} rows": duration(seconds) for n_rows, seconds in times.items()}
    yield row | verdict("4 times the rows: 5 times as long", times[32_000] <= 5 * times[8_000])


if __name__ == "__main__":
    main(__doc__, [accuracy, firm_causes, intervals, time, growth])
