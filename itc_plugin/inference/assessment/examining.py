"""Run the direct tests for every pair of a table, and keep of each what its verdict needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import p_of_any_form, p_of_link, untested
from itc_plugin.data.stats.third_columns import ThirdColumns, Witnesses
from itc_plugin.inference.direct.testing import HINTED, SHOWN, DirectTests, Surroundings

# Pairs are tested in blocks of up to this many treatments and targets, which bounds the memory.
_BLOCK = 250
# The level for all the products of a pair together.
_PRODUCTS_LEVEL = 0.01
# The multiplications, about half a second's worth, up to which a table tries products. A single pair always does.
_PRODUCTS_WORK = 2e10


class Examined(NamedTuple):
    """Arrays with a cell for each pair.

    Attributes:
        links: The `LINK` that the answer rests on: the test with the treatment's parents.
        is_sharpened: That test also holds some of the target's predictors fixed.
        p_without_parents: The p-value of the same test without the parents.
        is_hinted: Some test with the parents hints at a link.
    """

    links: np.ndarray
    is_sharpened: np.ndarray
    p_without_parents: np.ndarray
    is_hinted: np.ndarray


def _blocks(is_wanted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows and the columns of the wanted cells."""
    for top in range(0, is_wanted.shape[0], _BLOCK):
        for left in range(0, is_wanted.shape[1], _BLOCK):
            rows, columns = np.nonzero(is_wanted[top : top + _BLOCK, left : left + _BLOCK])
            yield rows + top, columns + left


def examined(
    tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], is_wanted: np.ndarray, is_denied: np.ndarray
) -> Examined:
    """A sharpened test stands in for the plain one where it shows a link, or hints at one that `is_denied`."""
    shape = is_wanted.shape
    found = Examined(untested(shape), np.zeros(shape, bool), np.ones(shape), np.zeros(shape, bool))
    for cells in _blocks(is_wanted):
        tested = tests.test(np.take(grid.treatments, cells[0]), np.take(grid.targets, cells[1]), around)
        plain, sharpened = tested
        is_in_trial = np.isin(np.take(grid.treatments, cells[0]), list(tests.constraints.randomized))
        shows_more = (sharpened.p_of_both < np.minimum(plain.p_of_both, HINTED)) & (plain.p_of_both >= SHOWN)
        hints_more = tested.is_hinted & (p_of_any_form(plain.with_parents) > HINTED)
        is_sharpened = np.where(is_denied[cells], hints_more, shows_more & ~is_in_trial)
        found.links[cells] = np.where(is_sharpened, sharpened.with_parents, plain.with_parents)
        found.is_sharpened[cells], found.is_hinted[cells] = is_sharpened, tested.is_hinted
        found.p_without_parents[cells] = p_of_link(
            np.where(is_sharpened & ~is_denied[cells], sharpened.known, plain.known)
        )
    return found


def witnesses(third: ThirdColumns, grid: Grid, is_wanted: np.ndarray, *, is_cause: np.ndarray) -> Witnesses:
    """For the wanted pairs: that the target does not cause the treatment if that `is_cause`, and else the reverse."""
    found = Witnesses(*np.full((2, *is_wanted.shape), NONE, np.int32))
    rows, columns = np.nonzero(is_wanted)
    x, y, turns = np.take(grid.treatments, rows), np.take(grid.targets, columns), is_cause[is_wanted]
    found.in_favour[is_wanted], found.against[is_wanted] = third.witnesses(np.where(turns, y, x), np.where(turns, x, y))
    return found


def modifiers(third: ThirdColumns, tests: DirectTests, grid: Grid, is_wanted: np.ndarray) -> np.ndarray:
    """For each pair marked, a node whose product with the treatment predicts the target, or `NONE`."""
    found = np.full(is_wanted.shape, NONE, np.int32)
    is_affordable = grid.size == 1 or third.work_of_products(*is_wanted.shape) <= _PRODUCTS_WORK
    if not (third.data.has_real_rows and is_affordable):
        return found
    for column in np.flatnonzero(is_wanted.any(axis=0)).tolist():
        rows, target = np.flatnonzero(is_wanted[:, column]), grid.targets[column]
        may_modify = np.ones(len(grid.labels), bool)
        may_modify[[node for node in tests.constraints.tier if tests.constraints.is_later(node, target)]] = False
        found[rows, column] = third.modifiers(
            [grid.treatments[row] for row in rows], target, may_modify, _PRODUCTS_LEVEL
        )
    return found
