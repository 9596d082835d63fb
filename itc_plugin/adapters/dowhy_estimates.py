"""Run DoWhy's estimators with an adjustment set of our choosing, and never its own identification."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.adapters.dowhy_classes import (
    SCORE_COLUMN,
    dowhy_module,
    estimator_class,
    parameters_of,
    quietly,
    zero_effect,
)
from itc_plugin.adapters.dowhy_graphs import sketch_for
from itc_plugin.adapters.dowhy_stages import Stages, staged_estimate
from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, ITCError, check_whole, closest, quoted, warn
from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.core.findings import Kind, found, sentences
from itc_plugin.core.labels import Labels
from itc_plugin.core.libraries import failures_of
from itc_plugin.core.runtime import seeded_globals
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.filling.pooling import Estimate, pooled_estimate
from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.effects.contrasts import Contrast, contrasts
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.inference.effects.slopes import TARGET, TREATMENT, Numbers, numbers_of

LEAST_SQUARES, LINEAR = "least-squares", "backdoor.linear_regression"
# Columns that DoWhy's estimators and refuters write.
_RESERVED = ("strata", "dbar", "d_y", "dbar_y", "ips_weight", "placebo", "w_random", "dummy_outcome", "new_outcome")
_ADVICE = "Check estimator= and estimator_params=, or use the default estimator."
# The resamples for a standard error, which is then within about 7% of the true one.
_RESAMPLES = 100
# Degrees of freedom at which Student's t is the normal law.
_AS_NORMAL = 1e9

# The control's and the treatment's value in the rows for DoWhy.
Values = tuple[float, float]


class Roles(NamedTuple):
    """Columns by their names for DoWhy. `given` is the adjustment set; None if the graph rules out an effect."""

    treatment: str
    outcome: str
    given: list[str] | None
    modifiers: list[str]


def _frame(data: Dataset) -> pd.DataFrame:
    """The table with the user's dtypes, which DoWhy's placebo goes by, and with names as text."""
    columns = {}
    texts = Labels((f"{name}_" if name in _RESERVED else str(name) for name in data.labels.names), error=DataError)
    for text, name, column, levels in zip(texts.names, data.labels.names, data.cases().T, data.levels):
        is_whole = not np.isnan(column).any() and (name in data.whole or name in data.categories)
        values = column.astype(data.whole.get(name, "int64") if is_whole else float)
        columns[text] = pd.Categorical(values) if levels > 2 or name in data.groupings else values
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class Estimator:
    """How to estimate: by least squares or by one of DoWhy's, between which `values`, and over which `units`."""

    name: str
    parameters: Mapping[str, Any]
    values: tuple[object, object]
    units: object

    @classmethod
    def of(cls, name: object, parameters: object, control: object, treated: object, units: object) -> Estimator:
        """Refuses what cannot run or would be ignored, before any work."""
        if not isinstance(name, str) or not (name == LEAST_SQUARES or name.startswith("backdoor.")):
            raise ITCError(
                f"estimator={name!r} is not known. Use 'least-squares' or one of DoWhy's backdoor estimators, such as "
                f"{LINEAR!r}. The default also uses instruments or a front door, where the graph calls for them."
            )
        if not isinstance(parameters, Mapping | None) or (parameters is not None and name == LEAST_SQUARES):
            raise ITCError(
                "estimator_params= takes a dict for a DoWhy estimator. Name one with estimator=, or leave it out."
            )
        rest, asked = dict(parameters or {}), []
        for key, value in (("control_value", control), ("treatment_value", treated), ("target_units", units)):
            if key in rest and value is not None:
                raise ITCError(f"{key} is given twice. Take it out of estimator_params=.")
            asked.append(rest.pop(key, value))
        estimator = cls(name, rest, (asked[0], asked[1]), "ate" if asked[2] is None else asked[2])
        estimator.check()
        return estimator

    def check(self) -> None:
        averages_all = not self.is_straight and not self._is("propensity", "matching")
        choices = ("ate",) if averages_all else ("ate", "att", "atc")
        if not self._is_foreign and not (isinstance(self.units, str) and self.units in choices):
            raise ITCError(f"{self.name} would ignore that target_units=. Use {' or '.join(map(repr, choices))}.")
        check_whole("num_simulations", self.parameters.get("num_simulations", 2), 2)
        if self.name == LEAST_SQUARES or (dowhy_module() and self._is_foreign):
            return
        known = parameters_of(estimator_class(self.name)) | {"init_params", "fit_params"}
        if self._is("doubly_robust"):  # It hands these on to its parts.
            known |= {"glm_family", "predict_score"}
        known -= {"propensity_score_column"}
        settled = {"confidence_level": CONFIDENCE, "sample_size_fraction": 1}
        for key, value in (dict(self.parameters) | self.parameters.get("init_params", {})).items():
            if key not in known or (key in settled and value != settled[key]):
                near = quoted(closest(key, known - settled.keys()) or sorted(known - settled.keys()), 20)
                raise ITCError(f"{self.name} would ignore {key!r} in estimator_params=. Leave it out, or try {near}.")

    def _is(self, *words: str) -> bool:
        return any(word in self.name for word in words) and not self._is_foreign

    @property
    def _is_foreign(self) -> bool:
        """It is EconML's or CausalML's, which DoWhy only hands on."""
        return self.name.count(".") > 1 and not self.name.startswith("backdoor.dowhy.")

    @property
    def is_straight(self) -> bool:
        return self.name == LEAST_SQUARES or self._is("linear_regression")

    @property
    def compares_groups(self) -> bool:
        return self._is("propensity", "matching", "doubly_robust")

    @property
    def takes_modifiers(self) -> bool:
        return not self.compares_groups

    @property
    def refuses_modifiers(self) -> bool:
        """The others that compare groups average over any modifier, without being told of it."""
        return self._is("doubly_robust")

    @property
    def most_sets(self) -> int:
        return limits.PARENT_SETS if self.name == LEAST_SQUARES else limits.DOWHY_PARENT_SETS

    def contrasts(self, estimand: Estimand, usual: Dataset) -> list[Contrast]:
        """The values of the treatment to compare; by default some that it takes in the `usual` cases.

        Refuses data that this estimator cannot take.
        """
        data = estimand.data
        if self.name != LEAST_SQUARES:
            data.require_real_rows(f"estimator={self.name!r}", "Use the default estimator.")
        # A covariance matrix stands for a model with one slope for all units.
        has_slope = self.is_straight and (self.units == "ate" or not data.has_real_rows)
        return contrasts(
            data, usual, estimand.treatment, self.values, has_slope=has_slope, needs_groups=self.compares_groups
        )

    def _prepared(self, data: Dataset, x: int, contrast: Contrast) -> tuple[pd.DataFrame, Values]:
        """The rows for DoWhy, and the two values to compare in them."""
        frame, codes = _frame(data), contrast.ends
        name, column = frame.columns[x], data.cases()[:, x]
        if self.compares_groups:
            if data.levels[x] > 2 or data.steps[x] or codes != (0, 1):
                frame = frame.assign(**{name: column == codes[1]})[np.isin(column, codes)].reset_index(drop=True)
            return frame, (0, 1)
        if any(code % 1 for code in codes):  # DoWhy would round them to the column's dtype.
            return frame.astype({name: column.dtype} if data.levels[x] <= 2 else {}), codes
        return frame, (int(codes[0]), int(codes[1]))

    def _estimate(self, frame: pd.DataFrame, roles: Roles, values: Values) -> tuple[Any, Any]:
        """DoWhy's estimand and its estimate."""
        from dowhy.causal_estimator import estimate_effect
        from dowhy.causal_identifier import EstimandType, IdentifiedEstimand
        from dowhy.causal_identifier.auto_identifier import construct_adjustment_estimand

        x, y, given, modifiers = roles
        estimand = IdentifiedEstimand(
            None,
            [x],
            [y],
            estimand_type=EstimandType.NONPARAMETRIC_ATE,
            estimands={"backdoor": construct_adjustment_estimand([x], [y], given or [])},
            backdoor_variables={"backdoor": given or []},
            default_backdoor_id="backdoor",
            identifier_method="backdoor",
        )
        parameters = copy.deepcopy(dict(self.parameters))
        if given is None:
            chosen, parameters = zero_effect()(estimand), {}
        elif self.name == LEAST_SQUARES or (self.compares_groups and not given):
            # With nothing to adjust for, DoWhy refuses to weight or match; the difference of means is a regression.
            chosen, parameters = estimator_class(LINEAR)(estimand, need_conditional_estimates=False), {}
        elif self._is_foreign:
            model = dowhy_module().CausalModel(frame, x, y, common_causes=given)
            return estimand, model.estimate_effect(
                estimand,
                self.name,
                *values,
                target_units=self.units,
                effect_modifiers=modifiers,
                method_params=parameters,
            )
        else:
            own = {"propensity_score_column": SCORE_COLUMN, "need_conditional_estimates": False}
            chosen = estimator_class(self.name)(estimand, **own | parameters | parameters.get("init_params", {}))
        return estimand, estimate_effect(
            frame, x, y, "backdoor", chosen, *values, self.units, modifiers, True, parameters
        )

    def _drawn(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if self._is("matching"):  # A repeated row would be its own best match. Halves vary as much.
            return rng.choice(rows, math.ceil(len(rows) / 2), replace=False)
        return rng.choice(rows, len(rows))

    def _spread(self, frame: pd.DataFrame, roles: Roles, values: Values, seed: int) -> float:
        """The standard deviation over resamples, each fitted afresh, and drawn within the groups that are compared."""
        rng, count, estimates = np.random.default_rng(seed), self.parameters.get("num_simulations", _RESAMPLES), []
        groups = frame.groupby(
            frame[roles.treatment] if self.compares_groups else np.zeros(len(frame))
        ).indices.values()
        for _ in range(count):
            rows = [self._drawn(rows, rng) for rows in groups]
            try:
                sample = frame.iloc[np.concatenate(rows)].reset_index(drop=True)
                estimates.append(float(np.ravel(self._estimate(sample, roles, values)[1].value)[0]))
            except (ValueError, np.linalg.LinAlgError):
                continue
        if np.isfinite(estimates).sum() < max(2, count / 2):
            raise DataError(f"{self.name} failed on most resamples of these {len(frame):,} rows. {_ADVICE}")
        return float(np.std(np.compress(np.isfinite(estimates), estimates), ddof=1))

    def _for_dowhy(
        self, estimand: Estimand, part: Dataset, regression: Regression
    ) -> tuple[pd.DataFrame, Roles, Values]:
        frame, values = self._prepared(part, TREATMENT, regression.contrast)
        roles = Roles(
            treatment=frame.columns[TREATMENT],
            outcome=frame.columns[TARGET],
            given=list(frame.columns[estimand.among(part, regression.given)]),
            modifiers=list(frame.columns[estimand.among(part, regression.modifiers)]),
        )
        return frame, roles, values

    def _value(self, frame: pd.DataFrame, roles: Roles, values: Values) -> float:
        value = float(np.ravel(self._estimate(frame, roles, values)[1].value)[0])
        if not np.isfinite(value):
            raise DataError(f"{self.name} gave no number on these {len(frame):,} rows. {_ADVICE}")
        return value

    def numbers(self, estimand: Estimand, seed: int, regression: Regression) -> Numbers:
        """Where covariates are filled in, each draw is estimated, and the first is resampled for all."""
        if self.name == LEAST_SQUARES:
            return estimand.least_squares(regression)
        draws = [self._for_dowhy(estimand, part, regression) for part in estimand.completions(regression)]
        with quietly(), seeded_globals(seed), failures_of(f"DoWhy's {self.name}", _ADVICE):
            estimates = [self._value(*draw) for draw in draws]
            if self.is_straight:  # DoWhy has no interval with modifiers or categories, and reverses some others.
                ours = estimand.least_squares(regression)
                return ours._replace(estimate=float(np.mean(estimates))) if estimand.units == "ate" else ours
            spread = self._spread(*draws[0], seed)
        effect = pooled_estimate([Estimate(value, spread, _AS_NORMAL) for value in estimates])
        return numbers_of(*effect, len(draws[0][0]))

    def objects(
        self, estimand: Estimand, seed: int, graph: AnyGraph | None, parents: Given, regression: Regression | None
    ) -> tuple[Any, Any, Any]:
        """A model, its estimand and its estimate. `graph` is None where no whole one is known."""
        estimand.data.require_real_rows("to_dowhy()", "Estimate from the rows that it was computed from.")
        dowhy, x, y = dowhy_module(), estimand.treatment, estimand.target
        used = regression or Regression((), (), Contrast())
        own = estimand.data.labels.nodes(estimand.rows(used).labels.names)
        sketch = sketch_for(graph, (x, y), parents, regression)
        if filled := estimand.filled_covariates(used):
            warn(sentences(found(Kind.COMPLETE_ROWS_FOR_DOWHY, estimand.data.labels.of(filled))))
        nodes = sorted({*own, *sketch.nodes})
        data = estimand.data.cases_having(nodes, needed=own)
        frame, values = self._prepared(data, nodes.index(x), used.contrast) if regression else (_frame(data), (0, 1))
        name = dict(zip(nodes, frame.columns))
        given, instruments, mediators, modifiers = (
            [name[node] for node in some if node in own] for some in (*used.strategy, used.modifiers)
        )
        with quietly(), seeded_globals(seed), failures_of("DoWhy", _ADVICE):
            model = dowhy.CausalModel(frame, name[x], name[y], graph=sketch.named(name))
            if instruments or mediators:
                return model, *staged_estimate(frame, Stages(name[x], name[y], given, instruments, mediators), values)
            roles = Roles(name[x], name[y], None if regression is None else given, modifiers)
            return model, *self._estimate(frame, roles, values)
