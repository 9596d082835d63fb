"""Where an experiment set a column. Its values there are the experimenter's, and say nothing about its nature."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft


def conditions_naming(draft: Draft, column: Column) -> list[int]:
    """The conditions that list the column among their targets."""
    if draft.reading.arms is None:
        return []
    all_targets = draft.reading.arms.targets.values()
    return [condition for condition, targets in enumerate(all_targets) if targets and column.name in targets]


def held_value(draft: Draft, column: Column, condition: int, overlooking: Sequence[float] = ()) -> float | None:
    """The column's commonest value in a condition, if it has no others there but those to overlook."""
    distinct, counts = draft.tally(column, np.asarray(draft.conditions == condition))
    if not len(distinct):
        return None
    commonest = counts.argmax()
    return float(distinct[commonest]) if np.isin(np.delete(distinct, commonest), overlooking).all() else None


def conditions_that_set(draft: Draft, column: Column, overlooking: Sequence[float] = ()) -> list[int]:
    """The conditions that name the column, and those with unknown targets that hold it at one value."""
    if draft.reading.arms is None:
        return []
    holding = [
        condition
        for condition, targets in enumerate(draft.reading.arms.targets.values())
        if targets is None and held_value(draft, column, condition, overlooking) is not None
    ]
    return conditions_naming(draft, column) + holding


def rows_outside(draft: Draft, conditions: list[int]) -> np.ndarray:
    """A mask of the rows from all other conditions."""
    assert draft.conditions is not None
    return ~np.isin(draft.conditions, conditions)
