"""Our figures beside the paper's, as tables and plots."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import duration
from benchmarks.reproduction import published
from benchmarks.reproduction.simulations import GIVEN_SIZES, LEARNED_SIZES, PAIRINGS
from benchmarks.scoring import kappa, markdown, pooled, rates, with_error

_PLOTTED = {
    "given": [("true graph", method) for method in ("local ITC", "M1", "M2", "M3", "optimal IDA", "hybrid")],
    "learned": [
        ("default", "global ITC"),
        ("mb-by-mb", "local ITC"),
        ("mb-by-mb", "M1"),
        ("pc", "global ITC"),
        ("pc", "M1"),
        ("pc-stable", "global ITC"),
        ("ges", "global ITC"),
    ],
}


def frequency_table(shares: dict[tuple[int, float], np.ndarray]) -> str:
    rows = []
    for setting, found in shares.items():
        row = {"Nodes": setting[0], "Degree": setting[1]}
        for place, name in enumerate(("Non-cause", "Possible", "Definite")):
            theirs, ours = published.FREQUENCIES[setting][place], found[:, place]
            row[name] = with_error(100 * ours.mean(), 100 * ours.std(ddof=1) / np.sqrt(len(ours)), 2)
            row[f"{name}, paper"] = with_error(100 * theirs, 100 * np.sqrt(theirs * (1 - theirs) / published.PAIRS), 2)
        rows.append({name: str(value) for name, value in row.items()})
    return markdown(rows)


def summary(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each setting and method."""
    keys, rows = ["nodes", "degree", "weights", "sizes", "structure", "method"], []
    names = [f"{kind}_{rate}" for kind in ("non_cause", "possible", "definite") for rate in ("tpr", "fpr")]
    for key, group in results.groupby(keys):
        (value, error), (found, errors) = pooled(kappa, list(group.counts)), pooled(rates, list(group.counts))
        row = dict(zip(keys, key)) | {
            "graphs": len(group),
            "kappa": value,
            "kappa_error": error,
            "seconds": group.seconds.mean(),
        }
        rows.append(row | dict(zip(names, found)) | {f"{name}_error": e for name, e in zip(names, errors)})
    return pd.DataFrame(rows)


def _rates(values: tuple[float, ...]) -> str:
    return ", ".join(f"{100 * tpr:.0f}/{100 * fpr:.1f}" for tpr, fpr in np.reshape(values, (3, 2)))


def method_table(setting: pd.DataFrame, weights: str, given: bool) -> str:
    """Kappa at each sample size; rates and time at the largest."""
    rows = []
    for structure, method in (
        (s, m) for s, methods in PAIRINGS.items() for m in methods if (s == "true graph") == given
    ):
        found = setting[(setting.weights == weights) & (setting.structure == structure) & (setting.method == method)]
        if found.empty:
            continue
        row, key, last = (
            {"Method": method if given else f"{structure} + {method}"},
            (weights, structure, method),
            found.iloc[-1],
        )
        errors = {each.sizes: with_error(each.kappa, each.kappa_error, 2) for each in found.itertuples()}
        row |= {f"Kappa, {s[1] if given else s}": errors.get(s, "") for s in (GIVEN_SIZES if given else LEARNED_SIZES)}
        row["Kappa, paper"] = with_error(*published.implied_kappa(key), 2) if key in published.RATES else ""
        row["Rates"] = _rates(last.filter(regex="_[tf]pr$").to_numpy(float))
        row["Rates, paper"] = _rates(published.RATES[key]) if key in published.RATES else ""
        rows.append(row | {"Time": duration(last.seconds)})
    return markdown(rows)


def plot(table: pd.DataFrame, which: str, path: Path) -> None:
    from matplotlib.figure import Figure

    all_sizes = GIVEN_SIZES if which == "given" else LEARNED_SIZES
    columns = sorted(set(zip(table.nodes, table.weights)))
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    axes = figure.subplots(3, len(columns), sharex=True, sharey=True, squeeze=False)
    colours = ("#000000", "#0072B2", "#56B4E9", "#D55E00", "#E69F00", "#CC79A7", "#009E73")
    for (row, column), ax in np.ndenumerate(axes):
        (nodes, weights), sizes = columns[column], all_sizes[row]
        panel = table[(table.nodes == nodes) & (table.weights == weights) & table.sizes.map(sizes.__eq__)]
        for (structure, method), colour, marker in zip(_PLOTTED[which], colours, "os^vDP*"):
            line = panel[(panel.structure == structure) & (panel.method == method)]
            label = method if which == "given" else f"{structure} + {method}"
            ax.errorbar(line.degree, line.kappa, line.kappa_error, color=colour, marker=marker, ms=4, lw=1, label=label)
        ax.set_title(f"{nodes} nodes, {weights}, N = {sizes[1] if which == 'given' else sizes}", fontsize=9)
    figure.supxlabel("Average degree")
    figure.supylabel("Kappa")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)
