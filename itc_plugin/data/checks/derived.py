"""Columns that others determine exactly. No test or score can tell their roles apart."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Kind, found_in
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.dataset import Dataset

# Up to this width all exact dependences are looked for; past it only duplicates, which takes linear time.
_WIDEST = 2_000


def _copies(data: Dataset) -> list[list[int]]:
    """Groups of discrete columns that split the rows in the same way, too finely for chance."""
    groups: dict[bytes, list[int]] = {}
    counts = data.levels + data.steps
    for node in np.flatnonzero((counts > 0) & (counts <= min(limits.LEVELS, data.n_rows // 2))).tolist():
        groups.setdefault(pd.factorize(data._cases.values[:, node])[0].astype(np.int8).tobytes(), []).append(node)
    return [group for group in groups.values() if len(group) > 1]


def _linear(data: Dataset, ranks: np.ndarray) -> dict[int, list[int]]:
    """Each numeric node that is a linear function of some with a lower rank, with those."""
    nodes = np.flatnonzero(data.levels <= 2)
    nodes = nodes[np.argsort(ranks[nodes], kind="stable")]
    columns, correlations = data.starts[nodes].tolist(), data.correlations
    can_factor = len(nodes) <= min(_WIDEST, data.n_rows - FEWEST_ROWS)
    relations = correlations.dependent(columns) if can_factor else correlations.duplicates(columns)
    return {int(nodes[place]): sorted(nodes[others].tolist()) for place, others in relations.items()}


def _counted(data: Dataset, nodes: list[int]) -> Dataset:
    """A scale that others determine cannot be a number in a regression, but it can be a set of categories."""
    which = np.isin(np.arange(data.width), nodes)
    return replace(data, levels=data.levels + data.steps * which, steps=data.steps * ~which)


def without_derived(draft: Draft, has_gaps: bool, rows_were_dropped: bool) -> Dataset:
    """The finished table. Of columns that determine each other, the last that is not needed is left out."""
    data = draft.dataset(has_gaps)
    whole, places = data.complete(), np.flatnonzero(draft.used)
    # A few complete rows would show dependences that the others do not have.
    if whole.n_rows < max(FEWEST_ROWS, has_gaps * data.n_rows / 2) or (
        has_gaps and not np.ptp(whole._cases.values, axis=0).all()
    ):
        return data
    if data.is_discrete and 4 * np.count_nonzero(data.steps) < data.width:  # Counts can bear copies.
        if copies := found_in(Kind.COPIES, map(data.labels.of, _copies(whole)), Kind.COPIES_KEPT):
            return replace(data.as_categories(), findings=data.findings + copies)
        if data.family == "categorical":
            return data
    ranks = np.full(len(draft.names), 2)
    ranks[list(draft.kept)], ranks[list(draft.asked)] = 1, 0
    ranks, derived = ranks[places], _linear(whole, ranks[places])
    for group in _copies(whole):
        first, *rest = sorted(group, key=ranks.__getitem__)
        derived |= {node: [first] for node in rest if first not in derived}
    if not derived:
        return data

    def relation(node: int) -> str:
        others = quoted(data.labels.of(derived[node]), 4)
        words = "a duplicate, up to its coding, of" if len(derived[node]) == 1 else "an exact linear function of"
        return f"{words} {others}" + f" in the {whole.n_rows:,} complete rows" * rows_were_dropped

    spare = [node for node in derived if ranks[node]]
    for node in spare:
        draft.leave_out(places[node], relation(node), for_now=True)
    if spare:
        return without_derived(draft, has_gaps, rows_were_dropped)
    scales = [v for node in derived for v in (node, *derived[node]) if 0 < data.steps[v] <= limits.LEVELS]
    unresolved = [node for node in derived if not {node, *derived[node]} & {*scales}]
    if data.is_discrete or not unresolved:
        copies = found_in(
            Kind.COPIES, (data.labels.of((*others, node)) for node, others in derived.items()), Kind.COPIES_KEPT
        )
        counted = data.as_categories() if data.is_discrete else _counted(data, scales)
        return replace(counted, findings=data.findings + copies)
    way_out = "Take it out of the graph" if draft.reading.is_fixed else "Ask about one of them, with another variable"
    name = data.labels.names[unresolved[0]]
    raise DataError(f"Column {name!r} is {relation(unresolved[0])}, so no test can tell their roles apart. {way_out}.")
