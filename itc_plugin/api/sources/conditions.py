"""Match `experiments=` to a table's rows and columns."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.core.labels import Labels
from itc_plugin.data.experiments import Condition, Design, Experiments
from itc_plugin.data.frames import row_name


class Conditions(NamedTuple):
    """Attributes:
    column: The one that names each row's condition.
    of_row: Each row's place in `targets`.
    targets: The variables that each condition set; None if that is not known.
    contexts: For such a condition, the name of the new column that marks its rows.
    """

    column: Hashable
    of_row: np.ndarray
    targets: dict[Hashable, list[Hashable] | None]
    contexts: dict[Hashable, str]

    @property
    def variables(self) -> list[Hashable]:
        return [*self.contexts.values(), *(name for some in self.targets.values() for name in some or ())]


def _places(values: list[object], stated: list[Hashable], column: Hashable) -> list[int]:
    """Where each value of the column stands among the stated conditions. Every one of both must have its match."""
    # The command's conditions are text, and a file's numbers are floats.
    by_value: dict[object, int] = {str(name): place for place, name in enumerate(stated)}
    by_value |= {name: place for place, name in enumerate(stated)}
    texts = [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values]
    places = [by_value.get(value, by_value.get(text)) for value, text in zip(values, texts)]
    if absent := [name for place, name in enumerate(stated) if place not in places]:
        raise DataError(f"No row has the condition {quoted(absent)}. {column!r} holds {quoted(values)}.")
    if unlisted := [value for value, place in zip(values, places) if place is None]:
        raise DataError(
            f"Say what was set in the condition {quoted(unlisted)}: some variables, [] for none, or None if that is "
            "not known."
        )
    return [place for place in places if place is not None]


def conditions_of(table: pd.DataFrame, experiments: object) -> Conditions:
    if not isinstance(experiments, Experiments):
        raise ITCError("experiments= takes an Experiments(column, {condition: the variables that were set}).")
    labels, stated = Labels(table.columns.tolist(), error=DataError), list(experiments.targets)
    column = labels.column(experiments.column)
    codes, values = pd.factorize(table.iloc[:, labels.node(column)])
    if codes.min(initial=0) < 0:
        raise DataError(f"{column!r} is missing in {row_name(table, int(codes.argmin()))}. Give every row a condition.")
    places = _places(values.tolist(), stated, column)
    targets = {
        name: None if some is None else [labels.column(each) for each in some]
        for name, some in experiments.targets.items()
    }
    unknown = [name for name, some in experiments.targets.items() if some is None]
    if len(unknown) == len(stated):  # Then the first is what the others differ from.
        del unknown[0]
    contexts = {name: f"{column}={name}" for name in unknown}
    if taken := [name for name in contexts.values() if name in labels.index]:
        raise DataError(f"The name {quoted(taken)} is needed for a condition's own variable. Rename that column.")
    return Conditions(column, np.array(places)[codes], targets, contexts)


def with_contexts(table: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    places = {name: place for place, name in enumerate(conditions.targets)}
    marks = {new: conditions.of_row == places[name] for name, new in conditions.contexts.items()}
    if not marks:
        return table
    joined = pd.concat([table, pd.DataFrame(marks, index=table.index)], axis=1)
    joined.attrs = table.attrs  # They say which line of a file each row came from.
    return joined


def design_of(labels: Labels, conditions: Conditions) -> Design:
    contexts = {name: labels.node(column) for name, column in conditions.contexts.items()}
    return Design(
        tuple(
            Condition(name=name, targets=frozenset(labels.nodes(targets or [])), context=contexts.get(name))
            for name, targets in conditions.targets.items()
        )
    )
