"""Read a table under `repeated=`: sort and check its rows, and tell which columns can be compared in which way."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.api.route import Question
from itc_plugin.api.sources import as_knowledge
from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.core.labels import Labels, plain
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.options import Options, Table
from itc_plugin.data.checks.checking import for_repeated
from itc_plugin.data.checks.table_reading import GapRule, Reading
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.frames import column_names
from itc_plugin.data.left_out import Why
from itc_plugin.data.repeated.absorbing import Layout, panel_of
from itc_plugin.data.repeated.declaration import Repeated
from itc_plugin.data.repeated.panel import Panel
from itc_plugin.data.repeated.times import as_numbers, steps_of
from itc_plugin.graphs.knowledge import Constraints, Knowledge, constraints_from

# What a message calls the times of a table that has no column of them.
_INDEX = "the index"


class _Sorted(NamedTuple):
    """The rows that have their unit and their time, sorted by both. `keys` are the columns that hold those."""

    frame: pd.DataFrame
    layout: Layout
    keys: dict[Hashable, Why]
    findings: Findings


def _key(frame: pd.DataFrame, name: Hashable, option: str) -> tuple[Hashable | None, pd.Series]:
    """A column with its name, or else a level of the index."""
    if name not in frame.columns and name in frame.index.names:
        return None, pd.Series(frame.index.get_level_values(name))
    try:
        column = Labels(frame.columns).column(name)
    except ITCError as error:
        raise ITCError(f"In {option}= of repeated=: {error}") from None
    return column, frame.iloc[:, list(frame.columns).index(column)].reset_index(drop=True)


def _unit_codes(column: pd.Series) -> np.ndarray:
    """In an order that the order of the rows does not change; -1 where there is none."""
    codes, names = pd.factorize(column)
    ranks = np.argsort(np.argsort([str(name) for name in names], kind="stable"))
    return np.append(ranks, -1)[codes]


def _check_one_row_a_time(repeated: Repeated, units: pd.Series | None, times: pd.Series, repeats: np.ndarray) -> None:
    if not len(repeats) or (repeated.lags == 0 and units is not None):
        return
    row, name = repeats[0], repeated.time or _INDEX
    if units is None:
        raise DataError(
            f"{len(repeats):,} rows repeat a time of {name!r}, such as {times[row]}, and a series has one row for "
            "each. If they belong to different units, name that column with unit=; otherwise sum or average them."
        )
    raise DataError(
        f"{len(repeats):,} rows repeat a time within their unit, such as {times[row]} for {plain(units[row])!r}. Keep "
        "one row for each; or pass lags=0, which needs no order."
    )


def _sorted(frame: pd.DataFrame, repeated: Repeated) -> _Sorted:
    keys, units, times = {}, None, pd.Series(np.arange(len(frame)))
    if repeated.unit is not None:
        column, units = _key(frame, repeated.unit, "unit")
        keys[column] = Why.HOLDS_UNITS
    if repeated.time is not None:
        column, times = _key(frame, repeated.time, "time")
        keys[column] = Why.HOLDS_TIMES
    elif repeated.has_order and isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        times = pd.Series(frame.index)
    codes = np.zeros(len(frame), int) if units is None else _unit_codes(units)
    numbers = as_numbers(repeated.time, times)
    rows = np.flatnonzero((codes >= 0) & ~np.isnan(numbers))
    rows = rows[np.lexsort((numbers[rows], codes[rows]))]
    if len(rows) < FEWEST_ROWS:
        raise DataError(f"Only {len(rows)} rows have their unit and their time, and at least {FEWEST_ROWS} are needed.")
    findings = found(Kind.NO_UNIT_OR_TIME, count=len(frame) - len(rows)) if len(rows) < len(frame) else ()

    codes, numbers, steps = codes[rows], numbers[rows], None
    if repeated.has_order:
        _check_one_row_a_time(repeated, units, times, rows[1:][(np.diff(codes) == 0) & (np.diff(numbers) == 0)])
        steps, n_uneven = steps_of(numbers, codes)
        if n_uneven and repeated.lags != 0:
            findings += found(Kind.UNEVEN_STEPS, count=n_uneven, time=repeated.time or _INDEX)
    keys.pop(None, None)
    return _Sorted(frame.iloc[rows], Layout(codes, steps), keys, findings)


def _may_be_held(node: int, constraints: Constraints) -> bool:
    """Whether a column of categories may be taken for a circumstance, and not for an effect of the others."""
    if node in constraints.tier:
        return constraints.tier[node] == min(constraints.tier.values())
    return node in constraints.randomized or not constraints.randomized


@dataclass(frozen=True, kw_only=True, eq=False)
class Measures:
    """Attributes:
    data: The checked table, in the order of the `layout`.
    panel: Its numbers that vary within units.
    fixed: Its nodes that never do.
    unusable: Why each of its other columns is no variable.
    held_throughout: Those of them that every comparison holds fixed.
    """

    repeated: Repeated
    data: Dataset
    layout: Layout
    panel: Panel
    fixed: list[int]
    unusable: dict[Hashable, str]
    held_throughout: set[Hashable]
    knowledge: Knowledge
    constraints: Constraints
    findings: Findings

    @classmethod
    def of(cls, table: Table, repeated: Repeated, options: Options, question: Question) -> Measures:
        names = column_names(table, options.labels)
        Labels(names, error=DataError)
        ordered = _sorted(pd.DataFrame(table).set_axis(pd.Index(names, tupleize_cols=False), axis=1), repeated)
        reading = Reading(
            kinds=options.kinds,
            gaps=GapRule(options.missing or "drop"),
            asked=question.asked,
            needs_numbers=True,
            keys=ordered.keys,
        )
        data, draft = for_repeated(ordered.frame, names, reading)
        steps = None if ordered.layout.steps is None else ordered.layout.steps[draft.rows]
        layout = Layout(np.unique(ordered.layout.units[draft.rows], return_inverse=True)[1], steps)
        knowledge = Knowledge() if options.knowledge is None else as_knowledge(options.knowledge, data.labels, {})
        constraints = constraints_from(knowledge, data.labels)

        values = data.cases()
        varies = layout.varies_within(values)
        numbers = np.flatnonzero(varies & (data.levels <= 2)).tolist()
        categories = np.flatnonzero(varies & (data.levels > 2)).tolist()
        held = [node for node in categories if _may_be_held(node, constraints)]
        indicators = data.case_block().columns[:, data.columns_of(held)]
        panel = panel_of(Labels(data.labels.of(numbers)), values[:, numbers], indicators, layout)

        absorbed = [name for name in data.labels.of(numbers) if name not in panel.labels.index]
        unusable = dict.fromkeys(absorbed, Why.ABSORBED.value) | dict.fromkeys(
            data.labels.of(categories), Why.VARYING_CATEGORIES.value
        )
        findings = ordered.findings + data.findings + found_in(Kind.CATEGORIES_HELD, data.labels.of(held))
        findings += found_in(
            Kind.LEFT_OUT, [item for item in unusable.items() if data.labels.index[item[0]] not in held]
        )
        return cls(
            repeated=repeated,
            data=data,
            layout=layout,
            panel=panel,
            fixed=np.flatnonzero(~varies).tolist(),
            unusable=unusable,
            held_throughout={*absorbed, *data.labels.of(held)},
            knowledge=knowledge,
            constraints=constraints,
            findings=findings,
        )

    @property
    def n_units(self) -> int:
        return len(self.layout.starts)

    def labels_without(self, unusable: dict[Hashable, str]) -> Labels:
        """Those of the table, less some more of its variables."""
        labels = self.data.labels
        gone = {name: unusable[each] for name in labels.columns if (each := labels.joined.get(name, name)) in unusable}
        joined = {name: variable for name, variable in labels.joined.items() if name not in gone}
        return Labels(labels.columns, left_out=labels.left_out | gone, joined=joined, aside=labels.aside)
