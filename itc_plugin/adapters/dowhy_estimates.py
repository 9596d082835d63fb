"""Run DoWhy's estimators with an adjustment set of our choosing, and never its own identification."""

from __future__ import annotations

import copy
import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from itc_plugin.effects.possible import Numbers
from itc_plugin.errors import DataError, ITCError, warn
from itc_plugin.evidence import CONFIDENCE
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.equivalence import class_of, with_parents
from itc_plugin.labels import Labels
from itc_plugin.runtime import seeded_globals
from itc_plugin.stats.independence import Given
from itc_plugin.tables.dataset import Dataset

LINEAR = "backdoor.linear_regression"
# Estimators that compare a treated group with a control group.
_TWO_GROUPS = ("propensity", "matching")


def _dowhy() -> Any:
    try:
        import dowhy
    except ImportError as error:
        raise ITCError(
            "This needs DoWhy. In the itc_plugin folder, run: pip install '.[dowhy]' (or: pip install dowhy)."
        ) from error
    return dowhy


@contextmanager
def _quietly() -> Iterator[None]:
    logger = logging.getLogger("dowhy")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            for category in (DeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", category)
            warnings.filterwarnings("ignore", module="dowhy")
            yield
    finally:
        logger.setLevel(level)


@cache
def _zero_effect() -> Any:
    """An estimator for an effect that the graph rules out. DoWhy's own zero breaks intervals and refuters."""
    from dowhy.causal_estimator import CausalEstimate, CausalEstimator

    class ZeroEffect(CausalEstimator):
        def fit(self, data: pd.DataFrame, effect_modifier_names: Any = None, **_: Any) -> Any:
            self._set_effect_modifiers(data, effect_modifier_names)
            return self

        def estimate_effect(
            self, data: pd.DataFrame, treatment_value: Any = 1, control_value: Any = 0, **rest: Any
        ) -> Any:
            self._treatment_value, self._control_value = treatment_value, control_value
            self._target_units, estimand = rest.get("target_units"), self._target_estimand
            names = estimand.treatment_variable, estimand.outcome_variable
            estimate = CausalEstimate(data, *names, 0.0, estimand, "0: no causal path", control_value, treatment_value)
            estimate.add_estimator(self)
            return estimate

        def _estimate_confidence_intervals(self, *_: Any, **__: Any) -> np.ndarray:
            return np.zeros((1, 2))

        def _estimate_std_error(self, *_: Any, **__: Any) -> np.ndarray:
            return np.zeros(1)

        def _test_significance(self, *_: Any, **__: Any) -> dict[str, np.ndarray]:
            return {"p_value": np.ones(1)}

    return ZeroEffect


@dataclass(frozen=True)
class DoWhyBridge:
    """One question in DoWhy's terms. `graph` is None where there is no whole DAG to give a model."""

    data: Dataset
    graph: Adjacency | None
    treatment: int
    target: int
    estimator: str
    parameters: Mapping[str, Any]
    seed: int

    def check(self) -> None:
        """Refuse an estimator that cannot run, before any work."""
        if not isinstance(self.estimator, str) or not self.estimator.startswith("backdoor."):
            raise ITCError(
                f"estimator={self.estimator!r} is not known. Use 'least-squares' or one of DoWhy's backdoor "
                f"estimators, such as {LINEAR!r}."
            )
        _dowhy()
        if self._compares_groups and not np.isin(self.data.values[:, self.treatment], (0, 1)).all():
            raise DataError(
                f"{self.estimator} needs a treatment of 0 and 1, and {self.data.labels.names[self.treatment]!r} has "
                "other values. Recode it, or use the default estimator."
            )

    @property
    def _compares_groups(self) -> bool:
        return any(word in self.estimator for word in _TWO_GROUPS)

    def _model(self, nodes: list[int], arrows: list[Edge]) -> Any:
        import networkx as nx

        names = dict(zip(nodes, Labels(map(str, self.data.labels.of(nodes)), error=DataError).names))
        frame = pd.DataFrame(self.data.values[:, nodes], columns=list(names.values()))
        for node, name in names.items():
            if self.data.levels[node] > 2:
                frame[name] = pd.Categorical(self.data.codes[node])
        if self._compares_groups:
            frame[names[self.treatment]] = frame[names[self.treatment]].astype(bool)
        dag = nx.DiGraph([(names[tail], names[head]) for tail, head in arrows])
        dag.add_nodes_from(names.values())
        return _dowhy().CausalModel(frame, names[self.treatment], names[self.target], graph=dag)

    def _backdoor_model(self, adjustment: Given | None) -> Any:
        """The smallest DAG in which `adjustment` is what must be adjusted for."""
        pair = self.treatment, self.target
        arrows = [] if adjustment is None else [pair, *((node, end) for node in adjustment for end in pair)]
        return self._model([*pair, *(adjustment or ())], arrows)

    def _estimate(self, model: Any, adjustment: Given | None) -> tuple[Any, Any]:
        from dowhy.causal_estimator import estimate_effect
        from dowhy.causal_identifier import EstimandType, IdentifiedEstimand
        from dowhy.causal_identifier.auto_identifier import construct_adjustment_estimand

        x, y, *given = (str(name) for name in self.data.labels.of((self.treatment, self.target, *(adjustment or ()))))
        estimand = IdentifiedEstimand(
            None,
            [x],
            [y],
            estimand_type=EstimandType.NONPARAMETRIC_ATE,
            estimands={"backdoor": construct_adjustment_estimand([x], [y], given)},
            backdoor_variables={"backdoor": given},
            default_backdoor_id="backdoor",
            identifier_method="backdoor",
        )
        if adjustment is None:
            return estimand, estimate_effect(model._data, x, y, "backdoor", _zero_effect()(estimand), method_params={})
        # With nothing to adjust for, DoWhy refuses to weight or match; the difference of means is a regression.
        name = LINEAR if self._compares_groups and not given else self.estimator
        parameters = copy.deepcopy(dict(self.parameters)) if name == self.estimator else {}
        try:
            return estimand, model.estimate_effect(estimand, name, effect_modifiers=[], method_params=parameters)
        except Exception as error:  # DoWhy raises the base class for bad settings.
            raise ITCError(f"DoWhy's {name} failed: {error} Check estimator= and estimator_params=.") from error

    def numbers(self, adjustment: Given) -> Numbers:
        """The estimate, its standard error, the ends of its interval, and its p-value."""
        with _quietly(), seeded_globals(self.seed):
            _, estimate = self._estimate(self._backdoor_model(adjustment), adjustment)
            value = float(np.ravel(estimate.value)[0])
            if type(estimate.estimator).__name__ == "LinearRegressionEstimator":
                interval = estimate.get_confidence_intervals(confidence_level=CONFIDENCE)
                found = estimate.get_standard_error(), interval, estimate.test_stat_significance()["p_value"]
                return Numbers(value, *np.concatenate([np.ravel(part) for part in found]).tolist())
            resamples = self.parameters.get("num_simulations", 100)
            error = float(np.ravel(estimate.get_standard_error(method="bootstrap", num_simulations=resamples))[0])
        margin = float(ndtri((1 + CONFIDENCE) / 2)) * error
        return Numbers(value, error, value - margin, value + margin, float(2 * ndtr(-abs(value) / max(error, 1e-300))))

    def objects(self, parents: Given, adjustment: Given | None) -> tuple[Any, Any, Any]:
        """A model, its estimand and its estimate."""
        self.check()
        dag = None if self.graph is None else class_of(with_parents(self.graph, self.treatment, parents)).dag
        if dag is None:
            warn(["No whole DAG is known, so the model's graph has only the pair and the adjustment set."])
        with _quietly(), seeded_globals(self.seed):
            model = (
                self._backdoor_model(adjustment)
                if dag is None
                else self._model(list(range(self.data.width)), dag.arrows())
            )
            return model, *self._estimate(model, adjustment)
