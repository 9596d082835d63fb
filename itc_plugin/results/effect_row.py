"""One estimate of an effect, and how it is put in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import pandas as pd

from itc_plugin.core.errors import ITCError, counted, listing
from itc_plugin.core.evidence import CONFIDENCE
from itc_plugin.inference.effects.sensitivity import Sensitivity, Yardstick
from itc_plugin.inference.effects.slopes import Numbers
from itc_plugin.inference.identification.strategies import ADJUSTMENT
from itc_plugin.results.markup import each_as, for_notebook, plain_table

# The covariates that a sentence names.
_MOST_NAMED = 5
# Below this, a p-value says nothing more.
_LEAST_P = 1e-10
# From here on a number is shorter with an exponent.
_HUGE = 1e15
# An interval has the fewest of these digits that will do.
_DIGITS = (3, 4, 5, 6)
# The estimates that a notebook shows.
_MOST_ROWS = 20
_ONLY_IF_USED = (
    "control_value",
    "treatment_value",
    "target_value",
    "lag",
    "instruments",
    "mediators",
    "first_stage_f",
    "overidentification_p",
    "robustness_value",
)


@dataclass(frozen=True, kw_only=True)
class PossibleEffect:
    """The effect in those DAGs that give the treatment one set of parents, or in a graph with hidden confounders.

    Attributes:
        parents: The direct causes of the treatment in those DAGs.
        adjustment_set: What the estimate adjusts for; None if the graph or the knowledge makes the effect exactly 0.
        estimate: The change in the target for one unit more of the treatment, or between the two values below.
        control_value, treatment_value: The values of the treatment that are compared; None for one unit more.
        target_value: For a target with more than two categories, the one whose share changes by the estimate.
        n_rows: The rows that have all of the estimate's columns.
        std_error, p_value: The estimate's standard error, and the p-value of the test that the effect is 0.
        ci_low, ci_high: A 95% confidence interval, which takes the graph as known.
        is_model: True for the row of the DAG that `check_effect` was given.
        lag: Under `repeated=`, the steps from the change in the treatment to that in the target.
        identified_by: "adjustment", "instrument" or "front door".
        instruments, mediators: The columns that the last two of those use.
        first_stage_f: How clearly the instruments move the treatment. Below 10 they are weak.
        overidentification_p: For several instruments, the p-value of the test that they all give the same effect.
        robustness_value: The share of what is left in both the treatment and the target that a hidden confounder must
            explain to bring the estimate to 0. None unless it is by least squares with adjustment.

    Examples:
        >>> import itc_plugin as itc
        >>> dag = itc.PDAG.from_edges([("age", "dose"), ("age", "pain"), ("dose", "pain")])
        >>> effects = itc.possible_effects(dag, "dose", "pain", data=itc.datasets.simulate(dag, 5000))
        >>> effects[0].adjustment_set, round(effects[0].estimate, 1)
        (('age',), 1.0)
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
    lag: int | None = None
    identified_by: str = ADJUSTMENT
    instruments: tuple[Hashable, ...] = ()
    mediators: tuple[Hashable, ...] = ()
    first_stage_f: float | None = None
    overidentification_p: float | None = None
    robustness_value: float | None = None
    _sensitivity: Sensitivity | None = field(default=None, repr=False, compare=False)
    _dowhy: Callable[[], tuple[Any, Any, Any]] = field(repr=False, compare=False)

    def to_dowhy(self) -> tuple[Any, Any, Any]:
        """A `CausalModel` on a DAG with these parents, its `IdentifiedEstimand` and its `CausalEstimate`.

        Pass the last two to `model.refute_estimate`. The model has a copy of the data, with names as text.
        """
        return self._dowhy()

    def with_confounder(self, *, like: Hashable | Sequence[Hashable], times: float = 1) -> PossibleEffect:
        """The effect that would be left after adjusting for a hidden confounder, at its worst.

        Args:
            like: A column that this effect adjusts for, or a list of such columns to take together.
            times: How many times as much as that the confounder explains, of both the treatment and the target.

        Returns:
            A new `PossibleEffect`, with the estimate and the interval that would be left.

        Examples:
            >>> import itc_plugin as itc
            >>> dag = itc.PDAG.from_edges([("age", "dose"), ("age", "pain"), ("dose", "pain")])
            >>> (row,) = itc.possible_effects(dag, "dose", "pain", data=itc.datasets.simulate(dag, 5000))
            >>> round(row.estimate, 1), round(row.with_confounder(like="age", times=0.25).estimate, 1)
            (1.0, 0.7)
        """
        if self._sensitivity is None or self.robustness_value is None:
            raise ITCError(
                "with_confounder is for an effect that was estimated by least squares with adjustment. This one is 0 "
                "by the graph, comes from another estimator, instruments, a front door or repeated measures, or has a "
                "confounder added already."
            )
        effect = Numbers(estimate=self.estimate, std_error=self.std_error, n_rows=self.n_rows)
        numbers = self._sensitivity.with_confounder(effect, like, times)
        return replace(self, **numbers._asdict(), _sensitivity=None, _dowhy=_no_model_of_supposition)

    def _repr_html_(self) -> str:
        return for_notebook(frame_html(frame_of([self])))


def _no_model_of_supposition() -> tuple[Any, Any, Any]:
    raise ITCError("No rows have the confounder that this effect supposes. Call to_dowhy() on the original row.")


def no_model_of_lags() -> tuple[Any, Any, Any]:
    raise ITCError("DoWhy would take repeated measures for independent rows, so this effect has no model there.")


def values_of(row: PossibleEffect) -> dict[str, Any]:
    return {each.name: getattr(row, each.name) for each in fields(row) if each.repr}


def frame_of(rows: Sequence[PossibleEffect]) -> pd.DataFrame:
    """Without the columns that say nothing about these rows."""
    frame = pd.DataFrame(map(values_of, rows), columns=[each.name for each in fields(PossibleEffect) if each.repr])
    unused = [name for name in _ONLY_IF_USED if not any(_is_used(getattr(row, name)) for row in rows)]
    if all(row.identified_by == ADJUSTMENT for row in rows):
        unused.append("identified_by")
    return frame.drop(columns=unused)


def _is_used(value: object) -> bool:
    return value is not None and value != ()


def strongest_covariate(row: PossibleEffect) -> Yardstick | None:
    sensitivity = row._sensitivity  # noqa: SLF001
    return None if sensitivity is None else sensitivity.strongest()


def excludes_zero(row: PossibleEffect) -> bool:
    return row.ci_low > 0 or row.ci_high < 0


def _in_cell(value: object) -> str:
    if isinstance(value, tuple):
        return listing(value) or "none"
    if pd.isna(value):
        return ""
    return number(value) if isinstance(value, float) else str(value)


def frame_html(frame: pd.DataFrame) -> str:
    """Some estimates as a table."""
    rows = [list(map(_in_cell, row)) for row in frame.head(_MOST_ROWS).itertuples(index=False)]
    note = f"These are the first {_MOST_ROWS} of {len(frame):,} rows." if len(frame) > _MOST_ROWS else ""
    return plain_table(list(frame.columns), rows) + each_as("p", [note], "itc-note")


def number(value: float, digits: int = 3) -> str:
    """So many digits, without an exponent where thousands will do.

    >>> number(0.07786), number(-1794.3)
    ('0.0779', '-1,794')
    """
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < _HUGE else f"{value:.{digits}g}"


def with_interval(estimate: float, low: float, high: float, *, unit: str = "") -> str:
    """With as many digits as it takes to tell the two ends apart.

    >>> with_interval(0.12612, 0.12599, 0.12627)
    '0.1261 (95% interval 0.126 to 0.1263)'
    """
    digits = next((count for count in _DIGITS if number(low, count) != number(high, count)), _DIGITS[0])
    ends = "without bounds" if math.isinf(high) else f"{number(low, digits)} to {number(high, digits)}"
    return f"{number(estimate, digits)}{unit} ({CONFIDENCE:.0%} interval {ends})"


def p_in_words(value: float) -> str:
    return f"p < {_LEAST_P:g}" if value < _LEAST_P else f"p = {value:.2g}"


def when_in_words(lag: int) -> str:
    return f"{counted(lag, 'step')} later" if lag else "in the same step"


def some_names(names: Sequence[Hashable]) -> str:
    return listing(names, _MOST_NAMED) or "nothing"
