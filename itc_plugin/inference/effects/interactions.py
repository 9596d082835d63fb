"""An effect that varies, by DoWhy's regression: on the treatment, the covariates, and the treatment times modifiers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.data.correlations import whitening
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.filling.pooling import Estimate
from itc_plugin.data.residuals import HeldFixed
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.slopes import TARGET, TREATMENT, own_column


@dataclass(frozen=True)
class Interactions:
    """`units` is whom to average over: "ate" (all), "att" (the treated) or "atc" (the controls)."""

    data: Dataset
    given: list[int]
    modifiers: list[int]
    contrast: Contrast
    units: object

    @cached_property
    def _fixed(self) -> HeldFixed:
        return HeldFixed(self.data, self.given)

    def _terms(self, treatment: np.ndarray) -> np.ndarray:
        """The columns that depend on the treatment, if it took these values."""
        own = treatment[:, None]
        if self.data.levels[TREATMENT] > 2:
            own = own == self.data.distribution(TREATMENT).values[1:]
        factors = np.column_stack([np.ones(len(own)), self._fixed.columns(self.modifiers)])
        return (own[:, :, None] * factors[:, None, :]).reshape(len(own), -1)

    def _is_unit(self, treatment: np.ndarray) -> np.ndarray:
        control, treated = self.contrast.ends
        if self.units == "att":
            return treatment == treated
        return treatment == control if self.units == "atc" else np.ones(len(treatment), bool)

    def average(self) -> Estimate:
        data, fixed = self.data, self._fixed
        data.require_real_rows("An effect that varies with other variables", "Estimate from the rows behind it.")
        own_column(data, self.given, self.contrast)  # It refuses a treatment that the covariates determine.
        treatment = fixed.values(TREATMENT)
        terms, target = fixed.left_of(self._terms(treatment)), fixed.left_of(fixed.columns([TARGET]))
        products = fixed.products(terms)
        scales = np.sqrt(np.where(products.diagonal() > 0, products.diagonal(), 1))
        white = whitening(products / scales / scales[:, None]) / scales[:, None]
        inverse = white @ white.T
        slopes = inverse @ fixed.products(terms, target)[:, 0]
        is_unit = self._is_unit(treatment)
        freedom, n_units = fixed.spare_rows - white.shape[1], int(fixed.total(is_unit))
        if freedom < 1 or not n_units:
            raise DataError(f"{data.n_rows:,} rows are too few for this effect. Use more rows, or fewer modifiers.")

        control, treated = (self._terms(np.full(len(treatment), end)) for end in self.contrast.ends)
        changes = treated - control
        change = fixed.total(changes * is_unit[:, None]) / n_units
        effect = float(change @ slopes)
        # A sandwich, since the spread may differ between levels, and the doubt about the modifiers' mean.
        influence = terms @ (inverse @ change) * (target[:, 0] - terms @ slopes)
        departures = (changes @ slopes - effect) * is_unit
        variance = fixed.total(influence**2) * data.n_rows / freedom + fixed.total(departures**2) / n_units**2
        return Estimate(effect, math.sqrt(variance), freedom)
