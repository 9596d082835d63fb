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
    """The `column`, each row's place in the experiments' targets, those by name, and each context's new column."""

    column: Hashable
    of_row: np.ndarray
    targets: dict[Hashable, list[Hashable]]
    contexts: dict[Hashable, str]

    @property
    def variables(self) -> list[Hashable]:
        return [*self.contexts.values(), *(name for some in self.targets.values() for name in some)]


def conditions_of(table: pd.DataFrame, experiments: object) -> Conditions:
    if not isinstance(experiments, Experiments):
        raise ITCError("experiments= takes an Experiments(column, {condition: the variables that were set}).")
    labels, stated = Labels(table.columns.tolist(), error=DataError), list(experiments.targets)
    column = labels.column(experiments.column)
    codes, values = pd.factorize(table.iloc[:, labels.node(column)])
    if codes.min(initial=0) < 0:
        raise DataError(f"{column!r} is missing in {row_name(table, int(codes.argmin()))}. Give every row a condition.")
    # The command's conditions are text, and a file's numbers are floats.
    places = {str(name): place for place, name in enumerate(stated)} | {name: k for k, name in enumerate(stated)}
    found = [
        places.get(value, places.get(f"{value:.15g}" if isinstance(value, float) else str(value), -1))
        for value in values.tolist()
    ]
    if absent := [name for place, name in enumerate(stated) if place not in found]:
        raise DataError(f"No row has the condition {quoted(absent)}. {column!r} holds {quoted(values.tolist())}.")
    if unlisted := [value for value, place in zip(values.tolist(), found) if place < 0]:
        raise DataError(
            f"Say what was set in the condition {quoted(unlisted)}: some variables, [] for none, or None if that is "
            "not known."
        )
    targets = {name: [labels.column(each) for each in some or ()] for name, some in experiments.targets.items()}
    unknown = [name for name, some in experiments.targets.items() if some is None]
    if len(unknown) == len(stated):  # Then the first is what the others differ from.
        del unknown[0]
    contexts = {name: f"{column}={name}" for name in unknown}
    if taken := [name for name in contexts.values() if name in labels.index]:
        raise DataError(f"The name {quoted(taken)} is needed for a condition's own variable. Rename that column.")
    return Conditions(column, np.array(found)[codes], targets, contexts)


def with_contexts(table: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    places = {name: place for place, name in enumerate(conditions.targets)}
    return table.assign(**{new: conditions.of_row == places[name] for name, new in conditions.contexts.items()})


def design_of(labels: Labels, conditions: Conditions) -> Design:
    contexts = {name: labels.node(column) for name, column in conditions.contexts.items()}
    return Design(
        tuple(
            Condition(name=name, targets=frozenset(labels.nodes(targets)), context=contexts.get(name))
            for name, targets in conditions.targets.items()
        )
    )
