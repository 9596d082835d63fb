"""Read a table under `repeated=`: sort and check its rows, and tell which columns can be compared in which way."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.api.repeated_measures.row_order import sorted_rows
from itc_plugin.api.route import Question
from itc_plugin.api.sources import as_knowledge
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Options, Table
from itc_plugin.data.checks.checking import for_repeated
from itc_plugin.data.checks.kinds import is_whole, names_a_time
from itc_plugin.data.checks.table_reading import GapRule, Reading
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.frames import column_names
from itc_plugin.data.left_out import Why
from itc_plugin.data.repeated.absorbing import Layout, panel_of
from itc_plugin.data.repeated.declaration import Repeated
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.graphs.knowledge import Constraints, Knowledge, constraints_from

# A column is compared between units though it varies, if it does so in under these shares of the rows and of the units.
_STRAY_ROWS, _STRAY_UNITS = 0.01, 0.1


def _may_be_held(node: int, constraints: Constraints) -> bool:
    """Whether a column of categories may be taken for a circumstance, and not for an effect of the others."""
    if node in constraints.tier:
        return constraints.tier[node] == min(constraints.tier.values())
    return node in constraints.randomized or not constraints.randomized


def _has_only_strays(column: np.ndarray, layout: Layout) -> bool:
    """As when a few pupils of a school cross over. Those few rows would be all that a comparison within units had."""
    if layout.steps is not None and layout.are_switches(column[:, None]).item():
        return False
    is_stray = column != layout.usual_values(column)[layout.units]
    is_in_few_units = len(np.unique(layout.units[is_stray])) <= _STRAY_UNITS * len(layout.starts)
    return bool(is_stray.mean() <= _STRAY_ROWS and is_in_few_units and np.ptp(column[~is_stray]))


def _tells_the_time(name: Hashable, column: np.ndarray, layout: Layout) -> bool:
    """A part of the date; or without dates, a rising count that is named like one."""
    if layout.clock is not None:
        return layout.clock.tells(column)
    is_rising = (np.diff(column)[np.diff(layout.units) == 0] >= 0).all()
    return layout.steps is not None and names_a_time(name) and is_whole(column) and bool(is_rising)


def _panel(data: Dataset, layout: Layout, nodes: list[int], held: list[int]) -> Panel:
    indicators = data.case_block().columns[:, data.columns_of(held)]
    return panel_of(Labels(data.labels.of(nodes)), data.cases()[:, nodes], indicators, layout)


class _Roles(NamedTuple):
    """The nodes of a table by what can be done with them."""

    numbers: list[int]
    categories: list[int]
    times: list[int]
    fixed: list[int]
    with_strays: list[int]

    @classmethod
    def of(cls, data: Dataset, layout: Layout) -> _Roles:
        roles, values = cls([], [], [], [], []), data.cases()
        shares = (layout.n_changes(values) > 0).mean(axis=0)
        for node, (name, column, share) in enumerate(zip(data.labels.names, values.T, shares)):
            if not share or (share <= _STRAY_UNITS and _has_only_strays(column, layout)):
                roles.fixed.append(node)
                roles.with_strays.extend([node] * bool(share))
            elif is_whole(column) and _tells_the_time(name, column, layout):
                roles.times.append(node)
            else:
                (roles.categories if data.levels[node] > 2 else roles.numbers).append(node)
        return roles


@dataclass(frozen=True, kw_only=True, eq=False)
class Measures:
    """Attributes:
    data: The checked table, in the order of the `layout`.
    panel: Its numbers that vary within units.
    fixed: Its nodes that never do.
    absorbed: Its columns that the unit and the time determine.
    categories: Those of more than two categories that vary within units, of which some are `held` fixed.
    """

    repeated: Repeated
    data: Dataset
    layout: Layout
    panel: Panel
    fixed: list[int]
    absorbed: tuple[Hashable, ...]
    categories: tuple[Hashable, ...]
    held: tuple[Hashable, ...]
    knowledge: Knowledge
    constraints: Constraints
    findings: Findings

    @classmethod
    def of(cls, table: Table, repeated: Repeated, options: Options, question: Question) -> Measures:
        names = Labels(column_names(table, options.labels), error=DataError).names
        ordered = sorted_rows(pd.DataFrame(table).set_axis(pd.Index(names, tupleize_cols=False), axis=1), repeated)
        gaps = GapRule(options.missing or "drop")
        reading = Reading(kinds=options.kinds, gaps=gaps, asked=question.asked, needs_numbers=True, keys=ordered.keys)
        data, draft = for_repeated(ordered.frame, names, reading)
        layout, labels = ordered.layout.of_rows(draft.rows), data.labels
        knowledge = Knowledge() if options.knowledge is None else as_knowledge(options.knowledge, labels, {})
        constraints, roles = constraints_from(knowledge, labels), _Roles.of(data, layout)

        held = [node for node in roles.categories if _may_be_held(node, constraints)]
        panel = _panel(data, layout, roles.numbers, held)
        absorbed = tuple(name for name in labels.of(roles.numbers + roles.times) if name not in panel.labels.index)
        left_out = [(name, Why.ABSORBED.value) for name in absorbed]
        left_out += [
            (labels.names[node], Why.VARYING_CATEGORIES.value) for node in roles.categories if node not in held
        ]
        findings = ordered.findings + data.findings + found_in(Kind.LEFT_OUT, left_out)
        findings += found_in(Kind.CATEGORIES_HELD, labels.of(held)) + found_in(
            Kind.STRAYS, labels.of(roles.with_strays)
        )
        return cls(
            repeated=repeated,
            data=data,
            layout=layout,
            panel=panel,
            fixed=roles.fixed,
            absorbed=absorbed,
            categories=labels.of(roles.categories),
            held=labels.of(held),
            knowledge=knowledge,
            constraints=constraints,
            findings=findings,
        )

    @property
    def unusable(self) -> dict[Hashable, str]:
        """Why each of its other columns is no variable."""
        return dict.fromkeys(self.absorbed, Why.ABSORBED.value) | dict.fromkeys(
            self.categories, Why.VARYING_CATEGORIES.value
        )

    @cached_property
    def unheld(self) -> Panel | None:
        """The panel with only those categories held fixed that are known to come first; None if that is the same."""
        labels, constraints = self.data.labels, self.constraints
        first = [node for node in labels.nodes(self.held) if node in constraints.tier or node in constraints.randomized]
        if len(first) == len(self.held):
            return None
        panel = _panel(self.data, self.layout, labels.nodes(self.panel.labels.names), first)
        return panel if panel.width == self.panel.width else None

    @property
    def n_units(self) -> int:
        return len(self.layout.starts)

    def labels_without(self, unusable: dict[Hashable, str]) -> Labels:
        """Those of the table, less some more of its variables."""
        labels = self.data.labels
        gone = {name: unusable[each] for name in labels.columns if (each := labels.joined.get(name, name)) in unusable}
        joined = {name: variable for name, variable in labels.joined.items() if name not in gone}
        return Labels(labels.columns, left_out=labels.left_out | gone, joined=joined, aside=labels.aside)
