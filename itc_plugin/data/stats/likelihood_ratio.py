"""A likelihood-ratio test for tables that mix continuous and categorical columns.

If one of the two variables is continuous, it is regressed on the conditioners with and without the
other, and the exact F form of the ratio is used. Two categorical variables are compared by G² when the
conditioners are categorical too, and otherwise by multinomial logistic regression (Tsagris et al. 2018).
"""

from __future__ import annotations

import math

from scipy.special import fdtrc

from itc_plugin.data.correlations import EXACT, whitening
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.contingency import Contingency, chi_squared
from itc_plugin.data.stats.independence import Given, Measure, too_few_rows


class LikelihoodRatio(Contingency):
    def __init__(self, data: Dataset, alpha: float) -> None:
        super().__init__(data, alpha, "mixed_lrt")

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        levels = self.data.levels
        # The response is the continuous variable, or else the one with fewer categories.
        response, other = (first, second) if levels[first] <= levels[second] else (second, first)
        if levels[response] and levels[list(given)].all():
            return super()._measure(first, second, given)
        without, with_other = self.data.columns_of(given), self.data.columns_of((*given, other))
        if self.data.n_rows < len(with_other) + 3:
            raise too_few_rows(self.data.n_rows, len(without))
        fit = self.data.logistic_fit if levels[response] else self._linear
        (small, small_rank), (large, large_rank) = fit(response, without), fit(response, with_other)
        added = large_rank - small_rank
        if levels[response]:
            measure = chi_squared(2 * (large - small), added * (levels[response] - 1))
            return self._noted(measure, first, second, (large_rank + 1) * levels[response])
        if added < 1:
            return chi_squared(0, 0)
        spare = self.data.n_rows - large_rank - 1
        ratio = max(large - small, 0.0)
        return float(fdtrc(added, spare, math.expm1(ratio) * spare / added)), chi_squared(spare * ratio, added)[1]

    def _linear(self, response: int, columns: list[int]) -> tuple[float, int]:
        """Minus the log of the unexplained share of variance, and the rank of the predictors."""
        matrix = self.data.correlations.among([*columns, self.data.starts[response]])
        explained = matrix[-1, :-1] @ whitening(matrix[:-1, :-1])
        return -math.log(max(1 - explained @ explained, EXACT)), len(explained)
