"""DoWhy's estimators, mended where they would give a wrong number or fail. DoWhy is imported on first use."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.core.errors import ITCError
from itc_plugin.core.libraries import failures_of
from itc_plugin.core.runtime import warnings_ignored

# Under its usual name, DoWhy would take a column of the user's for the score.
SCORE_COLUMN = "propensity score (itc_plugin)"


def dowhy_module() -> ModuleType:
    try:
        import dowhy
    except ImportError as error:
        raise ITCError(
            "This needs DoWhy. In the itc_plugin folder, run: pip install '.[dowhy]' (or: pip install dowhy)."
        ) from error
    return dowhy


@contextmanager
def quietly() -> Iterator[None]:
    """One thread at a time, since the warning filters and DoWhy's logger are the whole process's."""
    logger = logging.getLogger("dowhy")
    with warnings_ignored("dowhy|statsmodels|sklearn|numpy", DeprecationWarning, FutureWarning):
        level = logger.level
        logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            logger.setLevel(level)


@cache
def own_estimator() -> type:
    """The base of the estimators whose number comes from us. Their `worked_out` gives it, and says how."""
    from dowhy.causal_estimator import CausalEstimate, CausalEstimator

    class OwnEstimator(CausalEstimator):
        covariates: Sequence[str] = ()

        def fit(self, data: pd.DataFrame, effect_modifier_names: Any = None, **_: Any) -> Any:
            self._set_effect_modifiers(data, effect_modifier_names)
            self._observed_common_causes_names = list(self.covariates)
            return self

        def estimate_effect(
            self, data: pd.DataFrame, treatment_value: Any = 1, control_value: Any = 0, **rest: Any
        ) -> Any:
            self._treatment_value, self._control_value = treatment_value, control_value
            self._target_units, estimand = rest.get("target_units"), self._target_estimand
            names = estimand.treatment_variable, estimand.outcome_variable
            value, how = self.worked_out(data, (control_value, treatment_value))
            estimate = CausalEstimate(data, *names, value, estimand, how, control_value, treatment_value)
            estimate.add_estimator(self)
            return estimate

    return OwnEstimator


@cache
def zero_effect() -> type:
    """An estimator for an effect that the graph rules out. DoWhy's own zero breaks intervals and refuters."""

    class ZeroEffect(own_estimator()):  # type: ignore[misc]
        def worked_out(self, *_: Any) -> tuple[float, str]:
            return 0.0, "0: no causal path"

        def _estimate_confidence_intervals(self, *_: Any, **__: Any) -> np.ndarray:
            return np.zeros((1, 2))

        def _estimate_std_error(self, *_: Any, **__: Any) -> np.ndarray:
            return np.zeros(1)

        def _test_significance(self, *_: Any, **__: Any) -> dict[str, np.ndarray]:
            return {"p_value": np.ones(1)}

    return ZeroEffect


@cache
def estimator_class(name: str) -> type:
    """DoWhy leaves its scores in the caller's table, and reuses them for other rows and for a placebo. This refits."""
    dowhy_module()
    from dowhy.causal_estimators import get_class_object

    with failures_of(f"Loading {name}", "Check estimator=."):
        base = get_class_object(name.rpartition(".")[2] + "_estimator")

    class Refitting(base):  # type: ignore[valid-type, misc]
        def fit(self, data: pd.DataFrame, *more: Any, **options: Any) -> Any:
            # The doubly robust estimator's two parts would keep the real treatment under a placebo.
            for part in vars(self).values():
                if hasattr(part, "_target_estimand"):
                    part._target_estimand = self._target_estimand
            return super().fit(data.drop(columns=SCORE_COLUMN, errors="ignore"), *more, **options)

        def estimate_effect(self, data: pd.DataFrame, *more: Any, **options: Any) -> Any:
            return super().estimate_effect(data.drop(columns=SCORE_COLUMN, errors="ignore"), *more, **options)

    Refitting.__name__ = base.__name__
    return Refitting


def parameters_of(estimator: type) -> set[str]:
    """The names that its constructors take. They swallow any other in silence."""
    signatures = (
        inspect.signature(vars(base)["__init__"]) for base in estimator.__mro__[:-1] if "__init__" in vars(base)
    )
    return {name for each in signatures for name in each.parameters} - {"self", "identified_estimand", "kwargs", "_"}
