"""Section 6.3: ranking gene pairs on the DREAM4 networks (Marbach et al. 2010)."""

from __future__ import annotations

import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy.stats import norm, rankdata

import itc_plugin as itc
from benchmarks.reproduction.simulations import ALPHA

# Which tables are stacked, and the network that scores them.
PAIRINGS = {
    "310 stacked rows": (["timeseries.tsv", "multifactorial.tsv"], "goldStandard.tsv"),
    "210 time-series rows": (["timeseries.tsv"], "goldStandard.tsv"),
    "100 multifactorial rows": (["multifactorial.tsv"], "multifactorial_gold.csv"),
}
BASELINES = {"Method 1": "PC + IDA", "Method 2": "PC + IDA", "Method 3": "MB-by-MB + IDA", "Default": "PC + IDA"}


def back_door_truth(network: nx.DiGraph, rows: pd.DataFrame) -> pd.Series:
    """Whether each effect is significant, adjusting for the treatment's parents.

    A parent on a cycle with the treatment is also its descendant, which the back-door criterion forbids, so it
    is left out of the adjustment. The other parents count as non-effects.
    """
    truth = {}
    for x in rows:
        parents = sorted(set(network.pred[x]) - nx.descendants(network, x))
        star = itc.PDAG.from_edges([(parent, x) for parent in parents], nodes=rows.columns)
        effects = set(itc.classify_all(star, treatments=x, data=rows, method="ida", alpha=ALPHA).effects_of(x))
        truth |= {(x, y): y in effects for y in rows if y != x}
    return pd.Series(truth)


def placements(scores: np.ndarray, truth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each positive, the share of negatives below it, and the reverse. The mean of either is the AUC."""
    ranks = rankdata(scores)
    below = (ranks[truth] - rankdata(scores[truth])) / (~truth).sum()
    return below, 1 - (ranks[~truth] - rankdata(scores[~truth])) / truth.sum()


def delong(first: np.ndarray, second: np.ndarray, truth: np.ndarray) -> float:
    """The p-value of DeLong et al. (1988) for two equal AUCs on the same cases."""
    differences = [a - b for a, b in zip(placements(first, truth), placements(second, truth))]
    error = np.sqrt(sum(part.var(ddof=1) / len(part) for part in differences))
    return float(2 * norm.sf(abs(differences[0].mean()) / error))


def _scores(pairs: pd.Index, source: object, by: str = "itc", **options: object) -> np.ndarray:
    """The order of `rank_pairs` as numbers, with its ties kept."""
    ranked = itc.rank_pairs(source, by=by, progress=False, **options).set_index(["treatment", "target"]).loc[pairs]
    definite = ranked.type.isin(["explicit_cause", "implicit_cause"])
    top = ranked.max_effect.max()
    return (
        ranked.min_effect.to_numpy() if by == "ida" else np.where(definite, top + ranked.min_effect, ranked.max_effect)
    )


def run_network(folder: Path, pairing: str) -> dict[str, str]:
    """Each method's AUC, with DeLong's p-value against its baseline."""
    tables, gold = PAIRINGS[pairing]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", itc.ITCWarning)
        rows = pd.concat([itc.read_table(folder / name) for name in tables], join="inner", ignore_index=True)
        rows, network = rows.drop(columns="Time", errors="ignore"), itc.read_graph(folder / gold).to_networkx()
        network.add_nodes_from(rows)
        truth, graph = (
            back_door_truth(network, rows),
            itc.classify_all(rows, learner="pc", alpha=ALPHA, assess=False).graph,
        )
        scores = {
            "PC + IDA": _scores(truth.index, graph, "ida", data=rows),
            "Method 1": _scores(truth.index, graph, data=rows),
            "Method 2": _scores(truth.index, graph, data=rows, method="local", alpha=ALPHA),
            "MB-by-MB + IDA": _scores(truth.index, rows, "ida", alpha=ALPHA),
            "Method 3": _scores(truth.index, rows, alpha=ALPHA),
            "Default + IDA": _scores(truth.index, rows, "ida"),
            "Default": _scores(truth.index, rows),
            "Correlation alone": rows.corr().abs().stack().loc[truth.index].to_numpy(),
        }
    found, is_true = {}, truth.to_numpy()
    for name, score in scores.items():
        found[name] = f"{placements(score, is_true)[0].mean():.3f}"
        if name in BASELINES:
            p_value = delong(score, scores[BASELINES[name]], is_true)
            found[name] += " (<0.001)" if p_value < 0.001 else f" ({p_value:.3f})"
    return found
