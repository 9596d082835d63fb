"""One estimate of an effect, and how it is put in words."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import CONFIDENCE

# The covariates that a sentence names.
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class PossibleEffect:
    """The effect in those DAGs that give the treatment one set of parents.

    Attributes:
        adjustment_set: What the estimate adjusts for; None if the graph or the knowledge makes the effect exactly 0.
        estimate: The change in the target for one unit more of the treatment, or between the two values below.
        control_value, treatment_value: The values of the treatment that are compared; None for one unit more.
        target_value: For a target with more than two categories, the one whose share changes by the estimate.
        n_rows: The rows that have all of the estimate's columns.
        ci_low, ci_high: A 95% confidence interval, which takes the graph as known.
        is_model: True for the row of the DAG that `check_effect` was given.
    """

    parents: tuple[Hashable, ...]
    adjustment_set: tuple[Hashable, ...] | None
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    p_value: float
    is_model: bool
    control_value: Any
    treatment_value: Any
    n_rows: int | None
    target_value: Any = None
    _dowhy: Callable[[], tuple[Any, Any, Any]] = field(repr=False, compare=False)

    def to_dowhy(self) -> tuple[Any, Any, Any]:
        """A `CausalModel` on a DAG with these parents, its `IdentifiedEstimand` and its `CausalEstimate`.

        Pass the last two to `model.refute_estimate`. The model has a copy of the data, with names as text.
        """
        return self._dowhy()

    def _repr_html_(self) -> str:
        return pd.DataFrame([values_of(self)]).to_html(index=False, float_format="{:.3g}".format)


def values_of(row: PossibleEffect) -> dict[str, Any]:
    return {each.name: getattr(row, each.name) for each in fields(row) if each.repr}


def excludes_zero(row: PossibleEffect) -> bool:
    return row.ci_low > 0 or row.ci_high < 0


def number(value: float) -> str:
    """Three digits, without an exponent where thousands will do.

    >>> number(0.07786), number(-1794.3)
    ('0.0779', '-1,794')
    """
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def some_names(names: Sequence[Hashable]) -> str:
    return listing(names, _MOST_NAMED) or "nothing"


def in_words(row: PossibleEffect, x: Hashable, y: Hashable, categories: Mapping[Hashable, Sequence[object]]) -> str:
    """The estimate with its units, its interval and its covariates. `categories` has the labels of coded columns."""
    of_x, of_y = categories.get(x, ()), categories.get(y, ())
    outcome = str(y)
    if row.target_value is not None or len(of_y) == 2:
        outcome = f"the share of rows whose {y} is {of_y[1] if row.target_value is None else row.target_value!r}"
    change = f"for one {'step' if of_x else 'unit'} more of {x}"
    if row.control_value is not None:
        change = f"when {x} is {row.treatment_value!r} instead of {row.control_value!r}"
    elif len(of_x) == 2:
        change = f"when {x} is {of_x[1]!r} instead of {of_x[0]!r}"
    interval = f"{CONFIDENCE:.0%} interval {number(row.ci_low)} to {number(row.ci_high)}"
    adjusting = some_names(row.adjustment_set or ())
    return f"{outcome} changes by {number(row.estimate)} ({interval}) {change}, adjusting for {adjusting}"
