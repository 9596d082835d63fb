"""Which values of the treatment an effect compares."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.data.dataset import Dataset, Distribution


class Contrast(NamedTuple):
    """The control's and the treatment's value, as the table has them and as the user knows them; or one unit more."""

    codes: tuple[float, float] | None = None
    names: tuple[object, object] = (None, None)

    @property
    def ends(self) -> tuple[float, float]:
        """The codes; for one unit more, any two that are one apart."""
        return self.codes or (0.0, 1.0)

    @property
    def step(self) -> float:
        return self.ends[1] - self.ends[0]


def _code(data: Dataset, node: int, value: Any) -> float | None:
    """The table's number for a value as the user wrote it, perhaps on the command line."""
    if value is None:
        return None
    name = data.labels.names[node]
    words = [str(word) for word in data.categories.get(name, ())]
    groups = data.distribution(node).values.tolist() if data.levels[node] else []
    try:
        code = float(words.index(str(value)) if words else {"True": 1, "False": 0}.get(value, value))
    except (TypeError, ValueError):
        code = np.nan
    if not np.isfinite(code) or (groups and code not in groups):
        taken = [named_value(data, node, group) for group in groups] or words
        choices = f"one of {quoted(taken)}" if taken else "a number"
        raise ITCError(f"{name!r} does not take the value {value!r}. Use {choices}.")
    return code


def named_value(data: Dataset, node: int, code: float) -> object:
    """The value as the user wrote it."""
    if words := data.categories.get(data.labels.names[node]):
        return words[int(code)]
    return int(code) if code % 1 == 0 else code


def _against_control(groups: list[float], control: float | None, treated: float | None) -> list[tuple[float, float]]:
    """The treated group, or each group, against the control; by default that is the first."""
    if control is None:
        control = next(code for code in groups if code != treated)
    if treated is not None:
        return [(control, treated)]
    return [(control, code) for code in groups if code != control]


def _typical_step(column: Distribution) -> tuple[float, float]:
    """One unit up from the median, or where that leaves the column's range, across the middle half of its values."""
    cases_up_to = np.cumsum(column.counts)
    median = float(column.values[np.searchsorted(cases_up_to, (cases_up_to[-1] - 1) // 2, "right")])
    if median + 1 <= column.values[-1]:
        return median, median + 1
    low, high = np.quantile(column.values, [0.25, 0.75], method="nearest").tolist()
    return low, high


def contrasts(
    data: Dataset, usual: Dataset, node: int, values: tuple[object, object], *, has_slope: bool, needs_groups: bool
) -> list[Contrast]:
    """`values` are the user's control and treatment values, if any. Others are chosen from the `usual` cases.

    `has_slope` says that one unit more has the same effect everywhere, so that none need be chosen.
    """
    if all(value is None for value in values) and has_slope and data.levels[node] <= 2:
        return [Contrast()]
    name = data.labels.names[node]
    control, treated = (_code(data, node, value) for value in values)
    if data.levels[node] or (needs_groups and data.steps[node]):
        pairs = _against_control(usual.distribution(node).values.tolist(), control, treated)
    elif needs_groups:
        raise DataError(
            f"That estimator needs a treatment of 0 and 1, or of a few groups, and {name!r} is continuous. Recode it, "
            "or use the default estimator."
        )
    elif control is None and treated is None:
        pairs = [_typical_step(usual.distribution(node))]
    else:  # DoWhy's defaults.
        pairs = [(0.0 if control is None else control, 1.0 if treated is None else treated)]
    lacks_a_group = needs_groups and not np.isin(pairs, data.distribution(node).values).all()
    if not pairs or pairs[0][0] == pairs[0][1] or lacks_a_group:
        raise ITCError(f"control_value= and treatment_value= must be two different values that {name!r} takes.")
    return [Contrast((a, b), (named_value(data, node, a), named_value(data, node, b))) for a, b in pairs]
