"""Match `experiments=` to a table's rows and columns."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.core.labels import Labels
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.experiments import Design, Experiments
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
    # Without a plain condition, the first of these is what the others differ from.
    contexts = {name: f"{column}={name}" for name in unknown[() not in experiments.targets.values() :]}
    if taken := [name for name in contexts.values() if name in labels.index]:
        raise DataError(f"The name {quoted(taken)} is needed for a condition's own variable. Rename that column.")
    return Conditions(column, np.array(found)[codes], targets, contexts)


def with_contexts(table: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    places = {name: place for place, name in enumerate(conditions.targets)}
    return table.assign(**{new: conditions.of_row == places[name] for name, new in conditions.contexts.items()})


def design_of(data: Dataset, conditions: Conditions) -> Design:
    """Refuses a design that leaves a condition, or a variable's own causes, too few rows."""
    assert data.conditions is not None
    sizes, labels = np.bincount(data.conditions, data.weights, len(conditions.targets)), data.labels
    for name, size in zip(conditions.targets, sizes.tolist()):
        if size < FEWEST_ROWS:
            raise DataError(
                f"The condition {name!r} has {size:.0f} complete rows, too few to tell a direction from: {FEWEST_ROWS} "
                "are needed. Drop its rows, or merge it with a condition that set the same variables."
            )
    design = Design(
        tuple(frozenset(labels.nodes(some)) for some in conditions.targets.values()),
        {name: labels.node(new) for name, new in conditions.contexts.items()},
    )
    if always := [node for node, some in design.set_in.items() if len(some) == len(sizes)]:
        raise DataError(
            f"{quoted(labels.of(always))} was set in every condition, so no row shows its own causes. Add plain rows; "
            "or, if nothing causes it, take it out of the targets and put it alone in the first tier of knowledge=."
        )
    return design
