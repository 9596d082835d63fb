"""Which values of the treatment an effect compares."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.data.dataset import Dataset


class Contrast(NamedTuple):
    """The control's and the treatment's value, as the table has them and as the user knows them; or one unit more."""

    codes: tuple[float, float] | None = None
    names: tuple[Any, Any] = (None, None)

    @property
    def step(self) -> float:
        return self.codes[1] - self.codes[0] if self.codes else 1.0


def _code(data: Dataset, node: int, value: Any, taken: np.ndarray) -> float:
    name = data.labels.names[node]
    words = [str(word) for word in data.categories.get(name, ())]
    try:
        code = float(words.index(str(value)) if words else {"True": 1, "False": 0}.get(value, value))
    except (TypeError, ValueError):
        code = np.nan
    if not np.isfinite(code) or (data.levels[node] and code not in taken):
        choices = f"one of {quoted(words or taken.tolist())}" if words or data.levels[node] else "a number"
        raise ITCError(f"{name!r} does not take the value {value!r}. Use {choices}.")
    return code


def contrasts(
    data: Dataset, node: int, control: Any, treated: Any, has_slope: bool, needs_groups: bool
) -> list[Contrast]:
    """`has_slope` says that one unit more has the same effect everywhere, so that no values need be chosen."""
    if control is None and treated is None and has_slope and data.levels[node] <= 2:
        return [Contrast()]
    name, column = data.labels.names[node], data.values[:, node]
    column = column[~np.isnan(column)]
    taken, words = np.unique(column), data.categories.get(name)
    first, second = (None if value is None else _code(data, node, value, taken) for value in (control, treated))
    if data.levels[node] or (needs_groups and data.steps[node]):
        first = next(code for code in taken.tolist() if code != second) if first is None else first
        pairs = [(first, code) for code in taken.tolist() if code != first and second in (None, code)]
    elif needs_groups:
        raise DataError(
            f"That estimator needs a treatment of 0 and 1, or of a few groups, and {name!r} is continuous. Recode it, "
            "or use the default estimator."
        )
    elif first is None and second is None:
        middle = float(np.quantile(column, 0.5, method="lower"))
        low, high = np.quantile(taken, [0.25, 0.75], method="nearest").tolist()
        pairs = [(middle, middle + 1) if middle + 1 <= taken[-1] else (low, high)]
    else:  # DoWhy's defaults.
        pairs = [(0.0 if first is None else first, 1.0 if second is None else second)]
    if not pairs or pairs[0][0] == pairs[0][1] or (needs_groups and not np.isin(pairs, taken).all()):
        raise ITCError(f"control_value= and treatment_value= must be two different values that {name!r} takes.")

    def named(code: float) -> Any:
        return words[int(code)] if words else int(code) if code % 1 == 0 else code

    return [Contrast(pair, (named(pair[0]), named(pair[1]))) for pair in pairs]
