"""From a draft to the `Dataset`. Here the columns that are used become nodes, and reasons become words."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found_in, shown
from itc_plugin.core.labels import Labels
from itc_plugin.data.cases import Cases
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.dataset import Dataset, MatrixDataset
from itc_plugin.data.left_out import LeftOut, Why


def _reasons(draft: Draft) -> dict[Hashable, LeftOut]:
    """By name, for each column that no variable answers for."""
    return {
        column.name: column.left_out
        for column in draft.left_out()
        if column.left_out is not None and column.left_out.why is not Why.JOINED
    }


def _labels(draft: Draft, reasons: dict[Hashable, LeftOut]) -> Labels:
    joined = {column.name: column.joined_as for column in draft.columns.noted() if column.joined_as is not None}
    gone = {variable for name, variable in joined.items() if name in reasons}
    with_dummies = reasons | {name: LeftOut(Why.JOINED_TO_LEFT_OUT) for name in joined if joined[name] in gone}
    return Labels(
        draft.labels.names,
        left_out={name: str(reason) for name, reason in with_dummies.items()},
        joined=joined,
        aside=[name for name, reason in reasons.items() if reason.is_for_now],
    )


def _caveat(reasons: dict[Hashable, LeftOut]) -> Findings:
    unwished = [(name, str(reason)) for name, reason in reasons.items() if not reason.was_wished]
    if any(reason.is_for_now for reason in reasons.values()):
        return found_in(Kind.LEFT_OUT, unwished, Kind.HOW_TO_KEEP)
    return found_in(Kind.LEFT_OUT, unwished)


def _levels_and_steps(draft: Draft, n_values: dict[Column, int]) -> tuple[np.ndarray, np.ndarray]:
    """The number of values of each column: in the first array for categories, and in the second for a scale."""
    levels, steps = np.zeros((2, len(draft.columns)), np.int64)
    for column, count in n_values.items():
        if column.is_ordinal:
            steps[column.place] = count
        else:
            levels[column.place] = count
    return levels, steps


def dataset_of(draft: Draft, findings: Findings, *, keeps_unusable: bool = False, is_made: bool = False) -> Dataset:
    """The only place where the checks build a `Dataset`.

    Args:
        keeps_unusable: Every column stays a node, and one that was left out is only marked as `unusable`.
        is_made: The rows were made from a covariance matrix.
    """
    labels = draft.labels
    places, noted = np.arange(len(draft.columns)), draft.columns.noted()
    unusable: dict[int, LeftOut] = {}
    if keeps_unusable:
        unusable = {column.place: column.left_out for column in noted if column.left_out is not None}
    elif draft.left_out():
        places, reasons = draft.used_places(), _reasons(draft)
        if len(places) < 2:
            raise DataError(
                f"Fewer than two columns can be used, since these cannot: {shown(reasons.items(), 'noted')}."
            )
        labels, findings = _labels(draft, reasons), _caveat(reasons) + findings
        noted = [column for column in noted if column.left_out is None]

    build = partial(
        MatrixDataset if is_made else Dataset,
        labels=labels,
        categories={column.variable: column.categories for column in noted if column.categories},
        whole={column.name: column.whole_dtype for column in noted if column.whole_dtype},
        unusable=unusable,
        groupings=frozenset(column.name for column in noted if column.is_left_out_as(Why.GROUPING)),
    )
    undropped = None
    if draft.before_dropping is not None:
        levels, steps = _levels_and_steps(draft, {each: each.levels + each.dropped_levels for each in noted})
        undropped = build(
            levels=levels[places], steps=steps[places], _cases=draft.before_dropping.with_columns(places.tolist())
        )
    levels, steps = _levels_and_steps(draft, {each: each.levels for each in noted})
    values = draft.values if len(places) == len(draft.columns) else draft.values[:, places]
    data = build(
        levels=levels[places],
        steps=steps[places],
        findings=findings,
        _cases=Cases(values, weights=draft.weights, conditions=draft.conditions, has_gaps=draft.keeps_gaps),
        _undropped=undropped,
    )
    return data.with_gaps_modelled(draft.reading.gaps.seed) if draft.models_gaps else data


def with_groupings(draft: Draft, data: Dataset) -> Dataset | None:
    """Every case of the draft's `data`, with its groupings as further nodes after the others; None if it has none."""
    groupings = [column for column in draft.left_out() if column.is_left_out_as(Why.GROUPING)]
    if not groupings:
        return None
    data, names = data.with_dropped_cases(), [column.name for column in groupings]
    labels, cases = data.labels, draft.before_dropping or Cases(draft.values, weights=draft.weights)
    cases = cases.with_columns([*draft.used_places().tolist(), *(column.place for column in groupings)])
    return Dataset(
        labels=Labels(
            [*(name for name in labels.columns if name not in names), *names],
            left_out={name: reason for name, reason in labels.left_out.items() if name not in names},
            joined=labels.joined,
        ),
        levels=np.append(data.levels, [0] * len(names)),
        steps=np.append(data.steps, [0] * len(names)),
        categories=data.categories,
        whole=data.whole,
        groupings=frozenset(names),
        _cases=replace(cases, has_gaps=bool(np.isnan(cases.values).any())),
    )
