"""Read a table under `repeated=`: sort and check its rows, and tell which columns can be compared in which way."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.api.repeated_measures.drop_out import DropOut
from itc_plugin.api.repeated_measures.row_order import sorted_rows
from itc_plugin.api.route import Question
from itc_plugin.api.sources import as_knowledge
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.labels import Labels
from itc_plugin.core.options import Options, Table
from itc_plugin.data.checks.checking import for_repeated
from itc_plugin.data.checks.kinds import is_whole
from itc_plugin.data.checks.table_reading import GapRule, Reading
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.frames import column_names
from itc_plugin.data.left_out import Why
from itc_plugin.data.repeated.absorbing import Layout, panel_of
from itc_plugin.data.repeated.declaration import Repeated
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.graphs.knowledge import Constraints, Knowledge, constraints_from

# A randomized column is compared between units though it varies, if it does so in under these shares of the rows and of
# the units.
_STRAY_ROWS, _STRAY_UNITS = 0.01, 0.1


def _may_be_held(node: int, constraints: Constraints) -> bool:
    """Whether a column of categories may be taken for a circumstance, and not for an effect of the others."""
    if node in constraints.tier:
        return constraints.tier[node] == min(constraints.tier.values())
    return node in constraints.randomized or not constraints.randomized


def _has_only_strays(column: np.ndarray, layout: Layout) -> bool:
    """As when a few pupils of a school cross over. Those few rows would be all that a comparison within units had."""
    is_stray = column != layout.usual_values(column)[layout.units]
    is_in_few_units = len(np.unique(layout.units[is_stray])) <= _STRAY_UNITS * len(layout.starts)
    return bool(is_stray.mean() <= _STRAY_ROWS and is_in_few_units and np.ptp(column[~is_stray]))


def _is_part_of_the_date(column: np.ndarray, layout: Layout) -> bool:
    return layout.clock is not None and is_whole(column) and layout.clock.tells(column)


def _is_about_a_switch(data: Dataset, layout: Layout, panel: Panel, asked: list[Hashable]) -> bool:
    """Whether a column that is asked about is one or, if none is asked about, half of the columns are."""
    names = [name for name in panel.labels.names if name in asked]
    are_switches = layout.are_switches(data.cases()[:, data.labels.nodes(names or panel.labels.names)])
    return bool(are_switches.any() if names else 2 * are_switches.sum() >= len(are_switches))


def _panel(data: Dataset, layout: Layout, nodes: list[int], held: list[int]) -> Panel:
    indicators = data.case_block().columns[:, data.columns_of(held)]
    return panel_of(Labels(data.labels.of(nodes)), data.cases()[:, nodes], indicators, layout)


def _check_rows_repeat(layout: Layout, repeated: Repeated, findings: Findings) -> None:
    if len(layout.starts) < len(layout.units):
        return
    if dropped := [each for each in findings if each.kind is Kind.DROPPED_ROWS]:
        raise DataError(
            f"Each {repeated.unit!r} has only one complete row, so nothing is repeated. Leave out the columns that "
            f"lack the other rows: {dropped[0].worded('{0:noted/5}')}."
        )
    raise DataError(
        f"Each {repeated.unit!r} has only one row, so nothing is repeated. Name the column that rows of one unit "
        "share, or leave repeated= out."
    )


class _Roles(NamedTuple):
    """The nodes of a table by what can be done with them."""

    numbers: list[int]
    categories: list[int]
    times: list[int]
    fixed: list[int]
    with_strays: list[int]

    @classmethod
    def of(cls, data: Dataset, layout: Layout, constraints: Constraints) -> _Roles:
        """Only a randomized column may have strays. For any other, to compare units would let confounders back in."""
        roles, values = cls([], [], [], [], []), data.cases()
        for node, (column, changes) in enumerate(zip(values.T, layout.n_changes(values).T)):
            if not changes.any():
                roles.fixed.append(node)
            elif node in constraints.randomized and _has_only_strays(column, layout):
                roles.fixed.append(node)
                roles.with_strays.append(node)
            elif data.levels[node] != 2 and _is_part_of_the_date(column, layout):
                roles.times.append(node)
            else:
                (roles.categories if data.levels[node] > 2 else roles.numbers).append(node)
        return roles


@dataclass(frozen=True, kw_only=True, eq=False)
class Measures:
    """Attributes:
    data: The checked table, in the order of the `layout`.
    undropped_layout: That of its rows before the incomplete ones were dropped.
    panel: Its numbers that vary within units.
    fixed: Its nodes that never do.
    absorbed: Its columns that the unit and the time determine.
    categories: Those of more than two categories that vary within units, of which some are `held` fixed.
    """

    repeated: Repeated
    data: Dataset
    layout: Layout
    undropped_layout: Layout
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
        _check_rows_repeat(layout, repeated, data.findings)
        undropped_layout = layout
        if draft.rows_before_dropping is not None:
            undropped_layout = ordered.layout.of_rows(draft.rows_before_dropping)
        knowledge = Knowledge() if options.knowledge is None else as_knowledge(options.knowledge, labels, {})
        constraints = constraints_from(knowledge, labels)
        roles = _Roles.of(data, layout, constraints)

        held = [node for node in roles.categories if _may_be_held(node, constraints)]
        panel = _panel(data, layout, roles.numbers, held)
        panel = replace(panel, has_switch=_is_about_a_switch(data, layout, panel, question.asked))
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
            undropped_layout=undropped_layout,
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

    @cached_property
    def drop_out(self) -> DropOut:
        return DropOut(self.data, self.constraints.randomized, self.undropped_layout)

    @property
    def n_units(self) -> int:
        return len(self.layout.starts)

    def labels_without(self, unusable: dict[Hashable, str]) -> Labels:
        """Those of the table, less some more of its variables."""
        labels = self.data.labels
        gone = {name: unusable[each] for name in labels.columns if (each := labels.joined.get(name, name)) in unusable}
        joined = {name: variable for name, variable in labels.joined.items() if name not in gone}
        return Labels(labels.columns, left_out=labels.left_out | gone, joined=joined, aside=labels.aside)
