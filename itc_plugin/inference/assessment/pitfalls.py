"""Which pairs the traps in a table bear on."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from itc_plugin.core.findings import Findings, Kind
from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import NONE, Conditions, Forms
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_link
from itc_plugin.data.stats.uneven_gaps import GapsByGroup
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import SHOWN, SHOWN_IN_TRIAL, DirectTests


class Pitfalls(NamedTuple):
    """Arrays with a cell for each pair.

    Attributes:
        loses_target: How often the target is missing depends on the treatment.
        loses_treatment: The other way round. Either way the rows that have both are a selection.
        filled, cut: A node that is tied to both and may come first, and that was filled with its centre or cut into
            intervals; or `NONE`. Holding it fixed leaves some of what it confounds.
        are_shares: Both are shares of one whole.
        are_summaries: The rows seem to be those of a frequency table.
    """

    loses_target: np.ndarray
    loses_treatment: np.ndarray
    filled: np.ndarray
    cut: np.ndarray
    are_shares: np.ndarray
    are_summaries: bool


def _p_of_gaps(forms: Forms, groupings: list[int], lacking: list[int], conditions: Conditions = None) -> np.ndarray:
    """That the gaps of each node `lacking` do not depend on each of the `groupings`."""
    p_values, gappy = np.ones((len(groupings), len(lacking))), np.flatnonzero(forms.has_gaps[lacking])
    if len(gappy):
        gaps = [np.flatnonzero(forms.gaps(lacking[place], None)) for place in gappy.tolist()]
        p_values[:, gappy] = [GapsByGroup(forms, node, conditions).p_values(gaps) for node in groupings]
    return p_values


def _uneven_gaps(tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings]) -> tuple[np.ndarray, np.ndarray]:
    """The pairs that lose their target unevenly, and their treatment. In an experiment only their own rows count."""
    forms, randomized = tests.forms, tests.constraints.randomized
    levels = np.array([[SHOWN_IN_TRIAL if x in randomized else SHOWN] for x in grid.treatments])
    loses_target = _p_of_gaps(forms, grid.treatments, grid.targets) < levels
    loses_treatment = _p_of_gaps(forms, grid.targets, grid.treatments).T < SHOWN
    if tests.data.has_experiments:
        for row, column in np.argwhere(loses_target | loses_treatment).tolist():
            x, y = grid.treatments[row], grid.targets[column]
            conditions = tests.conditions(x, y, around[x])
            loses_target[row, column] = _p_of_gaps(forms, [x], [y], conditions).item() < levels[row, 0]
            loses_treatment[row, column] = _p_of_gaps(forms, [y], [x], conditions).item() < SHOWN
    return loses_target, loses_treatment


def _coarse_confounders(tests: DirectTests, grid: Grid, names: list[Hashable]) -> np.ndarray:
    found = np.full((len(grid.treatments), len(grid.targets)), NONE, np.int32)
    nodes, constraints = np.union1d(grid.treatments, grid.targets), tests.constraints
    for coarse in (grid.labels.index[name] for name in reversed(names) if name in grid.labels.index):
        others, is_tied = nodes[nodes != coarse], np.zeros(len(grid.labels), bool)
        links = links_of(tests.forms, PairsToTest.of(np.full(len(others), coarse), others), (), None)
        is_tied[others] = (p_of_link(links) < SHOWN) & ~constraints.cannot_cause([coarse], others.tolist())[0]
        is_tied[[node for node in others.tolist() if constraints.is_later(coarse, node)]] = False
        found[np.outer(is_tied[grid.treatments], is_tied[grid.targets])] = coarse
    return found


def _concerned(findings: Findings, kind: Kind) -> list:
    return [concern for each in findings if each.kind is kind for concern in each.concerns]


def pitfalls_of(tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], findings: Findings) -> Pitfalls:
    """`findings` are those of the table's checks."""
    are_shares = np.zeros((len(grid.treatments), len(grid.targets)), bool)
    for group in _concerned(findings, Kind.SHARES):
        nodes = [grid.labels.index[name] for name in group if name in grid.labels.index]
        are_shares |= np.outer(np.isin(grid.treatments, nodes), np.isin(grid.targets, nodes))
    filled = [name for name, _ in _concerned(findings, Kind.FILLED_WITH_CENTRE)]
    loses_target, loses_treatment = _uneven_gaps(tests, grid, around)
    return Pitfalls(
        loses_target=loses_target,
        loses_treatment=loses_treatment,
        filled=_coarse_confounders(tests, grid, filled),
        cut=_coarse_confounders(tests, grid, _concerned(findings, Kind.CUT_INTO_INTERVALS)),
        are_shares=are_shares,
        are_summaries=any(each.kind in (Kind.FREQUENCY_TABLE, Kind.TABLE_OF_PROPORTIONS) for each in findings),
    )
