"""G² and Pearson's chi-squared test within each stratum of the conditioners.

Degrees of freedom count only the rows and columns of a stratum that occur, as in causal-learn.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtrc

from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.labels import Labels
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.independence import Given, IndependenceTest, Measure

# With fewer rows than this for each cell of its table, a test has little power.
ROWS_PER_CELL = 5


def chi_squared(statistic: float, freedom: int) -> Measure:
    """The p-value, and the normal score of Wilson and Hilferty (1931) as the strength."""
    if freedom < 1:
        return 1.0, -math.inf
    statistic, spread = max(statistic, 0.0), 2 / (9 * freedom)
    return float(chdtrc(freedom, statistic)), ((statistic / freedom) ** (1 / 3) - 1 + spread) / math.sqrt(spread)


class Contingency(IndependenceTest):
    """For categorical columns."""

    def __init__(self, data: Dataset, alpha: float, name: str = "gsq") -> None:
        super().__init__(data.width, alpha)
        self.data, self.name = data, name

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        counts = self.data.cross_table(first, second, given)
        rows, columns = counts.sum(axis=2, keepdims=True), counts.sum(axis=1, keepdims=True)
        expected = rows * columns / rows.sum(axis=1, keepdims=True)
        freedom = ((np.count_nonzero(rows, axis=1) - 1) * (np.count_nonzero(columns, axis=2) - 1)).sum()
        if self.name == "chisq":
            occurs = expected > 0
            statistic = ((counts[occurs] - expected[occurs]) ** 2 / expected[occurs]).sum()
        else:
            occurs = counts > 0
            statistic = 2 * counts[occurs] @ np.log(counts[occurs] / expected[occurs])
        return self._noted(chi_squared(float(statistic), int(freedom)), first, second, counts.size)

    def _noted(self, measure: Measure, first: int, second: int, cells: int) -> Measure:
        if measure[0] > self.alpha and self.data.n_rows < ROWS_PER_CELL * cells:
            self.underpowered.add((first, second))
        return measure


def sparse_tables(underpowered: set[tuple[int, int]], labels: Labels) -> Findings:
    """One finding for all the sparse tables that showed no dependence."""
    return found_in(Kind.SPARSE_TABLES, map(labels.of, sorted(underpowered)), least=ROWS_PER_CELL)
