"""Series and panels, beside tigramite's PCMCI+ and causal-learn's VARLiNGAM."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks import series
from benchmarks.harness import classify_all, duration, main, timed, verdict
from benchmarks.scoring import classes, confusion, kappa
from itc_plugin.core.labels import Labels
from itc_plugin.criteria.at_some_lag import table_at_some_lag
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.lag_graph import LagGraph

PANEL = itc.Repeated(unit="unit", time="wave")
X_FIRST = itc.Knowledge(tiers=[["x"], ["y"]])
NO_TARGET = {"Target": "", "Met": ""}


def _classes(arrows: np.ndarray, lines: list[tuple[int, int]] = ()) -> np.ndarray:
    """`arrows[lag, cause, effect]`. A peer's graph goes through our criterion, as it is drawn."""
    width = arrows.shape[1]
    edges = Adjacency([(lag * width + a, b) for lag, a, b in np.argwhere(arrows).tolist()], lines)
    codes = table_at_some_lag(LagGraph(Labels(range(width)), len(arrows) - 1, edges), range(width), list(range(width)))
    return np.where(np.eye(width, dtype=bool), -1, np.minimum(codes, 2))


def _true_classes(weights: np.ndarray) -> np.ndarray:
    """Every variable follows its own past, which directs every edge within a step."""
    return _classes(weights != 0)


def pcmci_plus(rows: pd.DataFrame, alpha: float = 0.001) -> np.ndarray:
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    marks = PCMCI(DataFrame(rows.to_numpy()), ParCorr()).run_pcmciplus(tau_max=series.LAGS, pc_alpha=alpha)["graph"]
    lines = np.argwhere(np.triu(np.isin(marks[:, :, 0], ["o-o", "x-x"]))).tolist()
    return _classes((marks == "-->").transpose(2, 0, 1), lines)


def var_lingam(rows: pd.DataFrame) -> np.ndarray:
    """Its pruning leaves many tiny weights, so those under half of the weakest true one count as absent."""
    from causallearn.search.FCMBased.lingam import VARLiNGAM

    model = VARLiNGAM(lags=series.LAGS, criterion=None, prune=True)
    model.fit(rows.to_numpy())
    return _classes(np.abs(model.adjacency_matrices_).transpose(0, 2, 1) > 0.1)


def ours(rows: pd.DataFrame) -> np.ndarray:
    return classes(classify_all(rows, repeated=itc.Repeated()))


def accuracy(_: Path, first_seed: int = 0) -> Iterator[dict]:
    """The peers are told the number of lags. Half of the series have the non-normal noise that VARLiNGAM needs."""
    for width, runs in ((10, 40), (50, 8)):
        found = {learn: [] for learn in (ours, pcmci_plus, var_lingam)}
        for learn in found:  # Their imports are not timed.
            learn(series.linear(first_seed, 3)[1])
        for seed in range(first_seed, first_seed + runs):
            weights, rows = series.linear(seed, width, is_normal=seed % 2 == 0)
            for learn, results in found.items():
                seconds, table = timed(learn, rows)
                results.append((kappa(confusion(_true_classes(weights), table)), seconds))
        means = {learn: np.mean(results, axis=0) for learn, results in found.items()}
        best, times = max(each[0] for each in means.values()), means[pcmci_plus][1] / means[ours][1]
        for learn, name in zip(found, ("Ours", "PCMCI+", "VARLiNGAM")):
            kappas = np.array(found[learn])[:, 0]
            row = {"Variables": width, "Learner": name, "Series": runs}
            row |= {"Kappa": f"{kappas.mean():.3f} ± {kappas.std(ddof=1) / runs**0.5:.3f}"}
            row |= {"Non-normal": f"{kappas[1::2].mean():.3f}", "Time": duration(means[learn][1])}
            is_met = kappas.mean() >= max(0.95, best) and times >= 10
            yield row | (verdict(f"0.95, the best, 10 times ({times:.0f})", is_met) if learn is ours else NO_TARGET)


def _firm_causes(table: itc.RelationTable) -> tuple[int, int]:
    """Those, and all the pairs."""
    pairs = table.pairs()
    return int((pairs.is_firm & pairs.type.isin(["explicit_cause", "implicit_cause"])).sum()), len(pairs)


def unrelated_series(_: Path, first_seed: int = 0, runs: int = 25) -> Iterator[dict]:
    """With an order within the step, which leaves the link and the confounding to stop a false cause."""
    order = itc.Knowledge(tiers=[[name] for name in "abcd"])
    for kind in series.UNRELATED:
        row, worst = {"Series": kind}, 0.0
        for n_rows in (100, 200, 400, 1500):
            tables = (series.unrelated(seed, kind, n_rows) for seed in range(first_seed, first_seed + runs))
            found = [itc.classify_all(rows, repeated=itc.Repeated(time="date"), knowledge=order) for rows in tables]
            firm, pairs = np.sum([_firm_causes(table) for table in found], axis=0)
            row[f"{n_rows:,} days"], worst = f"{firm / pairs:.1%}", max(worst, firm / pairs)
        yield row | verdict("2%", worst <= 0.02)


def unrelated_panels(_: Path, first_seed: int = 0, runs: int = 50) -> Iterator[dict]:
    models = {"No memory": {"memory": 0}, "Memory 0.5": {}, "Walks": {"memory": 1}, "Growth by trait": {"growth": 0.3}}
    for (name, model), n_units in product(models.items(), (20, 300)):
        row, worst = {"Beside a trait and shared shocks": name, "Units": n_units}, 0.0
        for waves in (3, 5, 10, 20):
            tables = (series.panel(seed, n_units, waves, **model) for seed in range(first_seed, first_seed + runs))
            found = [itc.classify_all(rows, repeated=PANEL, knowledge=X_FIRST) for rows in tables]
            firm, pairs = np.sum([_firm_causes(table) for table in found], axis=0)
            row[f"{waves} waves"], worst = f"{firm / pairs:.0%}", max(worst, firm / pairs)
        yield row | verdict("2%", worst <= 0.02)


def _covered(effects: itc.PossibleEffects, truth: list[float]) -> list[bool]:
    return [row.ci_low <= truth[row.lag or 0] <= row.ci_high for row in effects if (row.lag or 0) < len(truth)]


def intervals(_: Path, first_seed: int = 0, runs: int = 200) -> Iterator[dict]:
    """x acts by 0.4 at once and by 0.3 a step later. Both remember their last value."""
    shapes = [(300, 5), (300, 7), (30, 7), (300, 10), (100, 20), (10, 20), (4, 100), (1, 100), (1, 1000)]
    for (n_units, waves), memory in product(shapes, (0.3, 0.7)):
        truth, covered, firm, refused = [0.4, 0.3 + 2 * 0.4 * memory], {None: [], 1: []}, [], []
        for seed, lags in product(range(first_seed, first_seed + runs), covered):
            rows = series.panel(seed, n_units, waves, at_once=0.4, later=0.3, memory=memory, shocks=n_units > 1)
            repeated = itc.Repeated(unit="unit", time="wave", lags=lags)
            is_assessed = lags is None and seed < first_seed + runs // 4
            effects = itc.possible_effects(rows, "x", "y", repeated=repeated, knowledge=X_FIRST, assess=is_assessed)
            if lags is None:
                refused.append("No lags were used" in " ".join(effects.caveats))
                firm += [effects.is_firm and effects.relation.is_definite_cause] * is_assessed
            if lags or not refused[-1]:
                covered[lags] += _covered(effects, truth)
        by_fit, with_one = (np.mean(each) if len(each) >= runs / 2 else np.nan for each in covered.values())
        yield {
            "Units": n_units,
            "Steps": waves,
            "Memory": memory,
            "Covers, one lag": f"{with_one:.0%}",
            "Lags declined": f"{np.mean(refused):.0%}",
            "Covers, lags by fit": "" if np.isnan(by_fit) else f"{by_fit:.0%}",
            "Firm cause": f"{np.mean(firm):.0%}",
        } | verdict("90%", np.nanmin([by_fit, with_one]) >= 0.9)


def fatalities(data: Path) -> Iterator[dict]:
    """Ruhm (1996), as Stock and Watson estimate it."""
    rows = pd.read_csv(data / "effects" / "fatalities.csv").eval("rate = 10_000 * fatal / pop")
    for name, time, published in (("Within states", {}, -0.656), ("And years", {"time": "year", "lags": 0}, -0.640)):
        columns, repeated = ["state", "beertax", "rate", *["year"] * bool(time)], itc.Repeated(unit="state", **time)
        order = itc.Knowledge(tiers=[["beertax"], ["rate"]])
        (row,) = itc.possible_effects(rows[columns], "beertax", "rate", repeated=repeated, knowledge=order)
        found = {"Model": name, "Estimate": f"{row.estimate:.3f}", "Error": f"{row.std_error:.3f}"}
        yield found | verdict(str(published), abs(row.estimate - published) < 0.0005)


def dream4(data: Path) -> Iterator[dict]:
    """Ten series of 21 steps for each network of 100 genes (Marbach et al. 2010)."""
    for folder in sorted((data / "dream4").glob("net*")):
        rows = pd.read_csv(folder / "timeseries.tsv", sep="\t").dropna(how="all")
        rows = rows.copy().assign(run=(rows.Time == 0).cumsum())
        gold = pd.read_csv(folder / "goldStandard.tsv", sep="\t", names=["cause", "effect", "is_edge"])
        closure = nx.transitive_closure(nx.DiGraph(gold[gold.is_edge == 1].iloc[:, :2].to_numpy().tolist()))
        table = itc.classify_all(rows, repeated=itc.Repeated(unit="run", time="Time"))
        pairs = table.pairs()
        is_true = np.array([closure.has_edge(*pair) for pair in zip(pairs.treatment, pairs.target)])
        is_cause = pairs.type.isin(["explicit_cause", "implicit_cause"]).to_numpy()
        is_firm = is_cause & pairs.is_firm.to_numpy(bool)
        yield {
            "Network": folder.name,
            "Lags": table.lags,
            "Pairs that are causes": f"{is_true.mean():.0%}",
            "Definite causes, true of all": f"{(is_true & is_cause).sum():,} of {is_cause.sum():,}",
            "Firm ones": f"{(is_true & is_firm).sum()} of {is_firm.sum()}",
            "Kappa": f"{kappa(confusion(2 * is_true, 2 * is_cause)):.2f}",
        }


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="sklearn|statsmodels|causallearn")
    main(__doc__, [accuracy, unrelated_series, unrelated_panels, intervals, fatalities, dream4])
