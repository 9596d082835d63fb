"""An effect that varies, by DoWhy's regression: on the treatment, the covariates, and the treatment times modifiers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.data.correlations import whitening
from itc_plugin.data.dataset import Block, Dataset
from itc_plugin.inference.effects.contrasts import Contrast

# Where the two stand among the columns of the data for one estimate.
TREATMENT, TARGET = 0, 1


class Average(NamedTuple):
    effect: float
    std_error: float
    freedom: int


@dataclass(frozen=True)
class Interactions:
    """`units` is whom to average over: "ate" (all), "att" (the treated) or "atc" (the controls)."""

    data: Dataset
    given: list[int]
    modifiers: list[int]
    contrast: Contrast
    units: object

    @cached_property
    def _levels(self) -> np.ndarray | None:
        """The values of a treatment that has more than two categories."""
        if self.data.levels[TREATMENT] <= 2:
            return None
        return self.data.distribution(TREATMENT).values

    def _terms(self, block: Block, treatment: np.ndarray) -> np.ndarray:
        """The columns that depend on the treatment, if it took these values."""
        own = treatment[:, None] if self._levels is None else treatment[:, None] == self._levels[1:]
        factors = np.column_stack([np.ones(len(own)), block.columns[:, self.data.columns_of(self.modifiers)]])
        return (own[:, :, None] * factors[:, None, :]).reshape(len(own), -1)

    def _predictors_and_target(self, block: Block) -> np.ndarray:
        covariates = block.columns[:, self.data.columns_of(self.given)]
        return np.column_stack([self._terms(block, block.values[:, TREATMENT]), covariates, block.values[:, TARGET]])

    def _changes(self, block: Block) -> np.ndarray:
        """How each row's terms differ between the two values of the treatment."""
        control, treated = (self._terms(block, np.full(len(block.values), end)) for end in self.contrast.ends)
        return treated - control

    def _is_unit(self, block: Block) -> np.ndarray:
        treatment, (control, treated) = block.values[:, TREATMENT], self.contrast.ends
        if self.units == "att":
            return treatment == treated
        return treatment == control if self.units == "atc" else np.ones(len(treatment), bool)

    def average(self) -> Average:
        data = self.data
        means = data.total(self._predictors_and_target) / data.n_rows

        def centred(block: Block) -> np.ndarray:
            return self._predictors_and_target(block) - means

        products = data.products(centred)
        scales = np.maximum(np.sqrt(products.diagonal()[:-1]), np.finfo(float).tiny)
        white = whitening(products[:-1, :-1] / scales / scales[:, None]) / scales[:, None]
        inverse = white @ white.T
        slopes = inverse @ products[:-1, -1]
        freedom, n_units = data.n_rows - white.shape[1] - 1, int(data.total(self._is_unit))
        if freedom < 1 or not n_units:
            raise DataError(f"{data.n_rows:,} rows are too few for this effect. Use more rows, or fewer modifiers.")
        change = data.total(lambda block: self._changes(block) * self._is_unit(block)[:, None]) / n_units
        effect = float(change @ slopes[: len(change)])

        def squared_influence(block: Block) -> np.ndarray:
            columns = centred(block)
            residuals = columns[:, -1] - columns[:, :-1] @ slopes
            return (columns[:, :-1] @ (inverse[:, : len(change)] @ change) * residuals) ** 2

        def squared_departure(block: Block) -> np.ndarray:
            return (self._changes(block) @ slopes[: len(change)] - effect) ** 2 * self._is_unit(block)

        # A sandwich, since the spread may differ between levels, and the doubt about the modifiers' mean.
        variance = data.total(squared_influence) * data.n_rows / freedom + data.total(squared_departure) / n_units**2
        return Average(effect, math.sqrt(variance), freedom)
