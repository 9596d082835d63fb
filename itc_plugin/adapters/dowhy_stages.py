"""DoWhy's estimand and estimate for instruments or a front door.

Its own estimators take no covariates, fit several instruments without an intercept, and take one mediator only. So the
estimate comes from an estimator of ours, which its refuters and its bootstrap can run again.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from itc_plugin.adapters.dowhy_classes import own_estimator
from itc_plugin.data.checks.checking import for_regressions
from itc_plugin.data.checks.table_reading import Reading
from itc_plugin.inference.effects.contrasts import Contrast
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.inference.effects.slopes import TARGET, TREATMENT


class Stages(NamedTuple):
    """Columns by their names for DoWhy."""

    treatment: str
    outcome: str
    given: Sequence[str]
    instruments: Sequence[str]
    mediators: Sequence[str]


def _effect(frame: pd.DataFrame, stages: Stages, values: tuple[float, float]) -> float:
    if frame[stages.treatment].nunique() < 2:  # DoWhy's default placebo for decimals is a column of zeros.
        return 0.0
    names = [stages.treatment, stages.outcome, *stages.given, *stages.instruments, *stages.mediators]
    kinds: dict[Any, str] = {name: "categorical" if frame[name].dtype == "category" else "continuous" for name in names}
    reading = Reading(kinds=kinds, covariates=frozenset(stages.given), is_fixed=True)
    data = for_regressions(frame[names].astype(float), names, reading)
    given, instruments, mediators = (tuple(data.labels.nodes(some)) for some in stages[2:])
    regression = Regression(given, (), Contrast(values), instruments, mediators)
    return Estimand(data, TREATMENT, TARGET).least_squares(regression).estimate


@cache
def _estimator_class() -> type:
    class InTwoStages(own_estimator()):  # type: ignore[misc]
        def fit(self, data: pd.DataFrame, *more: Any, **options: Any) -> Any:
            self.estimating_instrument_names = self._target_estimand.instrumental_variables  # The placebo reads it.
            return super().fit(data, *more, **options)

        def worked_out(self, data: pd.DataFrame, values: tuple[float, float]) -> tuple[float, str]:
            estimand = self._target_estimand
            (x,), (y,) = estimand.treatment_variable, estimand.outcome_variable
            added = estimand.backdoor_variables.get(estimand.identifier_method, [])  # By a refuter.
            given = list(dict.fromkeys([*self.covariates, *added]))
            stages = Stages(x, y, given, estimand.instrumental_variables, estimand.frontdoor_variables)
            return _effect(data, stages, values), f"Two stages of least squares, given {', '.join(given) or 'nothing'}"

    return InTwoStages


def staged_estimate(frame: pd.DataFrame, stages: Stages, values: tuple[float, float]) -> tuple[Any, Any]:
    from dowhy.causal_estimator import estimate_effect
    from dowhy.causal_identifier import EstimandType, IdentifiedEstimand
    from dowhy.causal_identifier.auto_identifier import construct_frontdoor_estimand, construct_iv_estimand

    x, y = stages.treatment, stages.outcome
    if stages.instruments:
        method, formula = "iv", construct_iv_estimand([x], [y], list(stages.instruments))
    else:
        method, formula = "frontdoor", construct_frontdoor_estimand([x], [y], list(stages.mediators))
    estimand = IdentifiedEstimand(
        None,
        [x],
        [y],
        estimand_type=EstimandType.NONPARAMETRIC_ATE,
        estimands={method: formula},
        backdoor_variables={},
        instrumental_variables=list(stages.instruments),
        frontdoor_variables=list(stages.mediators),
        identifier_method=method,
    )
    estimator = _estimator_class()(estimand)
    estimator.covariates = list(stages.given)
    return estimand, estimate_effect(frame, x, y, method, estimator, *values, "ate", [], True, {})
