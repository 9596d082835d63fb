"""Choose the score that fits the data, and its penalty."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import xlogy

from itc_plugin.scores.blocks import BlockScore
from itc_plugin.scores.counts import CountScore
from itc_plugin.scores.gaussian import GaussianScore
from itc_plugin.tables.dataset import Dataset

Score = GaussianScore | BlockScore | CountScore

# Plain BIC charges ln(rows) for every cell of a probability table, and so misses most edges into a node
# that has several parents. This share did best on simulated categorical networks.
_FURTHER_PARAMETER = 0.4


def _count_score(data: Dataset, cost: float, edge_cost: float) -> CountScore:
    columns = []
    for codes in data.codes.values():
        by_frequency = np.argsort(-np.bincount(codes), kind="stable")
        columns.append(np.argsort(by_frequency).astype(np.uint8)[codes])
    rows = np.column_stack(columns)
    distinct, weights = np.unique(rows.view(f"V{data.width}").ravel(), return_counts=True)
    rows = distinct.view(np.uint8).reshape(-1, data.width)
    levels = rows.max(axis=0).astype(np.int64) + 1
    offsets = np.concatenate([[0], np.cumsum(levels)])
    rare = (rows + offsets[:-1].astype(np.uint32))[rows > 0]
    ends = np.concatenate([[0], np.cumsum(np.count_nonzero(rows, axis=1))]).astype(np.uint64)
    counts = np.arange(data.n_rows + 1.0)
    return CountScore(
        np.ascontiguousarray(rows.T),
        levels,
        offsets,
        rare,
        ends,
        weights.astype(np.int32),
        xlogy(counts, counts),
        cost,
        edge_cost,
    )


def score_for(data: Dataset, penalty: float) -> Score:
    """An edge with one parameter costs `penalty` * ln(rows), and each further parameter less."""
    first = penalty * math.log(data.n_rows)
    further = min(first, _FURTHER_PARAMETER * math.log(data.n_rows))
    if data.family == "categorical":
        return _count_score(data, further, first - further)
    matrix, starts = data.correlations.matrix, data.starts
    if data.family == "continuous":
        return GaussianScore(matrix, data.n_rows, first)
    return BlockScore(matrix, starts, int(np.diff(starts).max()), data.n_rows, further, first - further)
