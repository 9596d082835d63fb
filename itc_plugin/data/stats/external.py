"""Tests that come from outside: a callable, a causal-learn `CIT` object, or one of its tests by name."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from numbers import Real

import numpy as np

from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.labels import Labels
from itc_plugin.core.libraries import failures_of
from itc_plugin.core.options import TestFunction
from itc_plugin.core.runtime import seeded_globals
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.stats.independence import Given, IndependenceTest, Measure

# Another library's p-value may leave the range from 0 to 1 by this much, through rounding.
_ROUNDING = 1e-9


def _is_probability(value: float) -> bool:
    return -_ROUNDING <= value <= 1 + _ROUNDING


class ExternalTest(IndependenceTest):
    """Calls `function(i, j, conditioning)` on `positions[node]`, and refuses what is no p-value.

    With a `seed`, each call gets a random state of its own, so its answer does not depend on earlier calls.
    """

    def __init__(
        self,
        function: TestFunction,
        name: str,
        labels: Labels,
        positions: Sequence[int],
        alpha: float,
        seed: int | None,
    ) -> None:
        super().__init__(len(labels), alpha)
        self.function, self.name, self.seed = function, name, seed
        self.labels, self.positions = labels, positions

    def _call(self, i: int, j: int, *conditioning: int) -> object:
        if self.seed is None:
            return self.function(i, j, list(conditioning))
        from joblib import parallel_config

        # FastKCI would otherwise draw in worker processes, which the seed does not reach.
        with seeded_globals([self.seed, i, j, *conditioning]), parallel_config(backend="sequential"):
            return self.function(i, j, list(conditioning))

    def _measure(self, first: int, second: int, given: Given) -> Measure:
        with failures_of(f"The test {self.name!r}", "Check that it can take these columns, or use ci_test='auto'."):
            p_value = self._call(*(self.positions[node] for node in (first, second, *given)))
        if isinstance(p_value, bool) or not isinstance(p_value, Real) or not _is_probability(float(p_value)):
            raise DataError(
                "The test of {!r} against {!r}".format(*self.labels.of((first, second)))
                + f" given {list(self.labels.of(given))} returned {p_value!r}, which is no p-value. "
                "A ci_test must return one number from 0 to 1; NaN often means a constant column."
            )
        return float(p_value), -float(p_value)


def registered(name: object) -> type | None:
    """The class that the user has registered with causal-learn under that name."""
    module = sys.modules.get("causallearn.utils.cit")
    return getattr(module, "_custom_ci_tests", {}).get(name) if isinstance(name, str) else None


def causal_learn_test(name: str, data: Dataset, own_class: type | None) -> TestFunction:
    """A registered test gets the user's values. Kernel tests get them standardised, so that units play no part."""
    from causallearn.utils.cit import CIT

    if own_class is None and name not in ("kci", "fastkci", "rcit"):
        raise ITCError(
            f"ci_test={name!r} is not known. Use 'auto', 'fisherz', 'mv_fisherz', 'gsq', 'chisq', 'mixed_lrt', "
            "'kci', 'fastkci', 'rcit', a name registered with causal-learn, a CIT object or a callable."
        )
    values = data.cases()
    with failures_of(f"The test {name!r}", "Check that it can take these columns, or use ci_test='auto'."):
        if own_class is None:
            return CIT((values - values.mean(axis=0)) / values.std(axis=0), name)
        return own_class(values.astype(np.int64 if set(data.labels.names) <= set(data.whole) else float))
