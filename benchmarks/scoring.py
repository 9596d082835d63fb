"""Agreement between two tables of types, over three classes: non-cause, possible cause and definite cause."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import networkx as nx
import numpy as np
import pandas as pd

import itc_plugin as itc


def classes(table: itc.RelationTable) -> np.ndarray:
    """0, 1 or 2 for each pair, and -1 on the diagonal."""
    return np.minimum(np.column_stack([column.array.codes for _, column in table.to_frame().items()]), 2)


def true_classes(dag: nx.DiGraph, treatments: Sequence[str] | None = None) -> np.ndarray:
    return classes(itc.classify_all(itc.CPDAG.from_dag(dag), treatments=treatments))


def true_causes(dag: nx.DiGraph, names: Sequence[str]) -> np.ndarray:
    """Whether each of `names` is an ancestor of each."""
    return np.array(
        [
            np.isin(names, list(nx.descendants(dag, name))) if dag.succ[name] else np.zeros(len(names), bool)
            for name in names
        ]
    )


def confusion(truth: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Counts with the true class in the rows."""
    return np.bincount((3 * truth + found)[truth >= 0], minlength=9).reshape(3, 3)


def kappa(counts: np.ndarray) -> float:
    """Cohen's kappa."""
    shares = counts / counts.sum()
    chance = shares.sum(axis=0) @ shares.sum(axis=1)
    return float((np.trace(shares) - chance) / (1 - chance))


def rates(counts: np.ndarray) -> np.ndarray:
    """The true and the false positive rate of each class in turn."""
    hits, actual = np.diagonal(counts), counts.sum(axis=1)
    return np.column_stack([hits / actual, (counts.sum(axis=0) - hits) / (counts.sum() - actual)]).ravel()


def pooled(statistic: Callable, counts: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A statistic of the summed counts, and its jackknife standard error over graphs."""
    total = np.sum(counts, axis=0)
    if len(counts) == 1:
        return statistic(total), np.nan * statistic(total)
    without = np.array([statistic(total - one) for one in counts])
    return statistic(total), np.sqrt((len(counts) - 1) * without.var(axis=0))


def with_error(value: float, error: float, digits: int = 3) -> str:
    return f"{value:.{digits}f}" + ("" if np.isnan(error) else f" ± {error:.{digits}f}")


def markdown(rows: list[dict]) -> str:
    frame = pd.DataFrame(rows).fillna("")
    lines = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
