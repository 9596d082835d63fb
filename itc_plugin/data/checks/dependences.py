"""Find the columns that others determine exactly, with or without gaps. Columns are known here by their places."""

from __future__ import annotations

import numpy as np
import pandas as pd

from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.overlaps import common_rows, overlapping
from itc_plugin.data.correlations import Correlations

# Up to this width all exact dependences are looked for; past it only duplicates, which takes linear time.
_WIDEST = 2_000
# So many rows are enough to tell most columns that are no copies apart.
_ROWS_SCREENED = 2_000


def linear(correlations: Correlations, columns: list[int]) -> dict[int, list[int]]:
    """Each place in `columns` of a linear function of earlier ones, with the places of those."""
    can_factor = len(columns) <= min(_WIDEST, correlations.n_rows - FEWEST_ROWS)
    return correlations.dependent(columns) if can_factor else correlations.duplicates(columns)


def _linear_in_common_rows(values: np.ndarray, group: np.ndarray) -> dict[int, list[int]]:
    rows = common_rows(values[:, group])
    varies = np.ptp(rows, axis=0) > 0
    group = group[varies]
    if len(group) < 2:
        return {}
    found = linear(Correlations(rows[:, varies], group.tolist()), list(range(len(group))))
    return {int(group[at]): group[others].tolist() for at, others in found.items()}


def linear_with_gaps(values: np.ndarray) -> dict[int, list[int]]:
    """The same for all columns. What a group's few rows suggest must hold in every row that has the columns for it."""
    found: dict[int, list[int]] = {}
    for group in overlapping(values):
        for column, others in _linear_in_common_rows(values, group).items():
            is_new = column not in found and not found.keys() & others
            if is_new and column in _linear_in_common_rows(values, np.array([*others, column])):
                found[column] = others
    return found


def copies(values: np.ndarray, columns: list[int]) -> list[list[int]]:
    """Groups of those discrete columns that split the rows in the same way."""
    groups: dict[bytes, list[int]] = {}
    for column in columns:
        split = pd.factorize(values[:, column])[0]
        groups.setdefault(split.astype(np.int8).tobytes(), []).append(column)
    return [group for group in groups.values() if len(group) > 1]


def _are_copies(pair: np.ndarray) -> bool:
    """The rows that have both must show every value of each, and repeat them."""
    rows = common_rows(pair)
    n_values = {len(np.unique(column[~np.isnan(column)])) for column in (*pair.T, *rows.T)}
    return len(rows) >= 2 * max(FEWEST_ROWS, *n_values) and len(n_values) == 1 and bool(copies(rows, [0, 1]))


def copies_with_gaps(values: np.ndarray, columns: list[int]) -> list[list[int]]:
    """The same in the rows that each two have. Copies agree on whether a row equals the one before."""
    steps = np.diff(values[:_ROWS_SCREENED, columns], axis=0)
    stays, moves = (steps == 0).astype(np.float32), (np.abs(steps) > 0).astype(np.float32)
    disagreements = stays.T @ moves
    groups: dict[int, list[int]] = {}
    taken: set[int] = set()
    for first, second in np.take(columns, np.argwhere(np.triu(disagreements + disagreements.T == 0, 1))).tolist():
        if taken.isdisjoint((first, second)) and _are_copies(values[:, [first, second]]):
            groups.setdefault(first, [first]).append(second)
            taken.add(second)
    return list(groups.values())
