"""Which pairs the traps that the checks found bear on."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from itc_plugin.core.findings import Findings, Kind
from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_any_form
from itc_plugin.inference.assessment.attrition import Attrition
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import ASKED_ALONE, DirectTests


class Pitfalls(NamedTuple):
    """Arrays with a cell for each pair.

    Attributes:
        has_uneven_gaps: How often one of the two is missing depends on the other, or a stratum's gaps on the arm.
        filled, cut, numbered: A possible confounder that cannot be held fixed in full, or `NONE`. It was filled with
            its centre, was cut into intervals, or seems to hold codes that were read as amounts.
        are_shares: Both are shares of one whole.
        are_summaries: The rows seem to be those of a frequency table.
    """

    has_uneven_gaps: np.ndarray
    filled: np.ndarray
    cut: np.ndarray
    numbered: np.ndarray
    are_shares: np.ndarray
    are_summaries: np.ndarray


def _uneven_gaps(tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings]) -> np.ndarray:
    """In an experiment only the pair's own conditions count."""
    attrition = Attrition(tests.data, tests.constraints.randomized)
    found = attrition.is_uneven(grid.treatments, grid.targets)
    if tests.data.has_experiments:
        for row, column in np.argwhere(found).tolist():
            x, y = grid.treatments[row], grid.targets[column]
            found[row, column] = attrition.is_uneven([x], [y], tests.conditions(x, y, around[x])).item()
    found[[bool(tests.covariates.assignments.doubtful_strata(x)) for x in grid.treatments]] = True
    return found


def _may_confound(tests: DirectTests, grid: Grid, node: int) -> np.ndarray:
    """The pairs whose treatment the node may precede and is tied to, and whose target it is tied to given that."""
    x, y = np.meshgrid(grid.treatments, grid.targets, indexing="ij")
    may_cause = ~tests.constraints.cannot_cause([node], list(range(len(grid.labels))))[0]
    may_cause[node] = False
    treatments = np.array([each for each in grid.treatments if may_cause[each]], int)
    links = links_of(tests.forms, PairsToTest.of(np.full(len(treatments), node), treatments), (), None)
    found = np.isin(x, treatments[p_of_any_form(links) < ASKED_ALONE]) & may_cause[y] & (x != y)
    pairs = PairsToTest.of(np.full(found.sum(), node), y[found])._replace(given=x[found][:, None])
    found[found] = p_of_any_form(links_of(tests.forms, pairs, (), None)) < ASKED_ALONE
    return found


def _nodes(grid: Grid, names: list[Hashable]) -> list[int]:
    return [grid.labels.index[name] for name in names if name in grid.labels.index]


def _confounders(tests: DirectTests, grid: Grid, names: list[Hashable]) -> np.ndarray:
    found = np.full((len(grid.treatments), len(grid.targets)), NONE, np.int32)
    for node in reversed(_nodes(grid, names)):
        found[_may_confound(tests, grid, node)] = node
    return found


def _numbered(tests: DirectTests, grid: Grid, ties: Mapping[Hashable, list[Hashable]]) -> np.ndarray:
    """No test along a curve sees what codes do, so this goes by the columns on which the checks saw it."""
    found = np.full((len(grid.treatments), len(grid.targets)), NONE, np.int32)
    for node in _nodes(grid, list(ties)):
        tied = [each for each in _nodes(grid, ties[grid.labels.names[node]]) if not tests.constraints.bars(node, each)]
        found[_among(grid, tied)] = node
    return found


def _among(grid: Grid, nodes: list[int]) -> np.ndarray:
    return np.outer(np.isin(grid.treatments, nodes), np.isin(grid.targets, nodes))


def _summaries(tests: DirectTests, grid: Grid, findings: Findings) -> np.ndarray:
    """A design with one row for each combination looks the same. Its outcome is then asked about, or it is a trial."""
    found = np.zeros((len(grid.treatments), len(grid.targets)), bool)
    for each in findings:
        if each.kind in (Kind.FREQUENCY_TABLE, Kind.TABLE_OF_PROPORTIONS) and not tests.constraints.randomized:
            found |= _among(grid, [node for name, node in grid.labels.index.items() if name != each.facts["column"]])
    return found


def pitfalls_of(tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], findings: Findings) -> Pitfalls:
    """`findings` are those of the table's checks."""
    by_kind = {each.kind: each for each in findings}

    def concerns(kind: Kind) -> list:
        return list(by_kind[kind].concerns) if kind in by_kind else []

    are_shares = np.zeros((len(grid.treatments), len(grid.targets)), bool)
    for group in concerns(Kind.SHARES):
        are_shares |= _among(grid, _nodes(grid, group))
    ties = by_kind[Kind.MAY_BE_CODES].facts["ties"] if Kind.MAY_BE_CODES in by_kind else {}
    return Pitfalls(
        has_uneven_gaps=_uneven_gaps(tests, grid, around),
        filled=_confounders(tests, grid, [name for name, _ in concerns(Kind.FILLED_WITH_CENTRE)]),
        cut=_confounders(tests, grid, concerns(Kind.CUT_INTO_INTERVALS)),
        numbered=_numbered(tests, grid, ties),
        are_shares=are_shares,
        are_summaries=_summaries(tests, grid, findings),
    )
