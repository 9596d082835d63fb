"""Run the direct tests for every pair of a table, and keep of each what its verdict needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from itc_plugin.core.grid import Grid
from itc_plugin.data.forms import NONE
from itc_plugin.data.stats.links import p_of_any_form, p_of_link, untested
from itc_plugin.data.stats.sandwich import p_of_product, work_of_product
from itc_plugin.data.stats.third_columns import Roles, ThirdColumns, Witnesses
from itc_plugin.graphs.reach import descendants
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import HINTED, SHOWN, DirectTests, FourTests

# Pairs are tested in blocks of up to this many treatments and targets, which bounds the memory.
_BLOCK = 250
# The level for all the products of a pair together.
_PRODUCTS_LEVEL = 0.01
# The multiplications, about half a second's worth, up to which a table tries products. A single pair always does.
_PRODUCTS_WORK = 2e10
# The nanoseconds that a table spends on a closer look at the products that it found. The rest of them stand as doubts.
_CONFIRMING_WORK = 2.5e8
# A link of this many standard errors is hinted at four times in five.
_SHOULD_SHOW = 2.8
# A covariate is scarce if most of a pair's rows lack it, and those that have it are fewer than this or than this share.
_ROWS_WITH_COVARIATE, _SHARE_WITH_COVARIATE = 50, 0.15


class Examined(NamedTuple):
    """Arrays with a cell for each pair.

    Attributes:
        links: The `LINK` that the answer rests on: the test with the treatment's parents.
        is_sharpened: That test also holds some of the target's predictors fixed.
        is_witnessed: It also holds the witnessed nodes fixed.
        p_without_parents: The p-value of the same test without the parents.
        is_hinted: Some test with the parents hints at a link.
    """

    links: np.ndarray
    is_sharpened: np.ndarray
    is_witnessed: np.ndarray
    p_without_parents: np.ndarray
    is_hinted: np.ndarray


def _blocks(is_wanted: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows and the columns of the wanted cells."""
    for top in range(0, is_wanted.shape[0], _BLOCK):
        for left in range(0, is_wanted.shape[1], _BLOCK):
            rows, columns = np.nonzero(is_wanted[top : top + _BLOCK, left : left + _BLOCK])
            yield rows + top, columns + left


def _examined(tested: FourTests, is_denied: np.ndarray, is_in_trial: np.ndarray) -> Examined:
    """A sharpened test stands in for the plain one where it shows more of a link, or hints at one that is denied."""
    plain, sharpened = tested
    shows_more = (sharpened.p_of_both < np.minimum(plain.p_of_both, HINTED)) & (plain.p_of_both >= SHOWN)
    hints_more = tested.is_hinted & (p_of_any_form(plain.with_parents) > HINTED)
    is_sharpened = np.where(is_denied, hints_more, shows_more & ~is_in_trial)
    return Examined(
        links=np.where(is_sharpened, sharpened.with_parents, plain.with_parents),
        is_sharpened=is_sharpened,
        is_witnessed=np.zeros(len(is_denied), bool),
        p_without_parents=p_of_link(np.where(is_sharpened & ~is_denied, sharpened.known, plain.known)),
        is_hinted=tested.is_hinted,
    )


def _block(
    tests: DirectTests, x: np.ndarray, y: np.ndarray, around: Mapping[int, Surroundings], is_denied: np.ndarray
) -> Examined:
    """Where a non-cause is left with some link, the witnessed nodes may account for that."""
    tested, is_in_trial = tests.test(x, y, around), np.isin(x, list(tests.constraints.randomized))
    found = _examined(tested, is_denied, is_in_trial)
    again = np.flatnonzero(is_denied & ~tested.is_unlinked & ~is_in_trial)
    again = again[np.array([bool(nodes) for nodes in tests.bystanders.witnessed(x[again].tolist())], bool)]
    retested = tests.test(x[again], y[again], around, with_witnessed=True)
    is_cleared = retested.is_unlinked
    cleared = again[is_cleared]
    found.links[cleared] = retested.plain.with_parents[is_cleared]
    found.p_without_parents[cleared] = p_of_link(retested.plain.known[is_cleared])
    found.is_witnessed[cleared], found.is_sharpened[cleared], found.is_hinted[cleared] = True, False, False
    return found


def examined(
    tests: DirectTests,
    grid: Grid,
    around: Mapping[int, Surroundings],
    is_wanted: np.ndarray,
    is_denied: np.ndarray,
    *,
    one_by_one: bool,
) -> Examined:
    shape = is_wanted.shape
    found = Examined(
        links=untested(shape),
        is_sharpened=np.zeros(shape, bool),
        is_witnessed=np.zeros(shape, bool),
        p_without_parents=np.ones(shape),
        is_hinted=np.zeros(shape, bool),
    )
    for rows, columns in np.argwhere(is_wanted)[:, :, None] if one_by_one else _blocks(is_wanted):
        x, y = np.take(grid.treatments, rows), np.take(grid.targets, columns)
        for whole, part in zip(found, _block(tests, x, y, around, is_denied[rows, columns])):
            whole[rows, columns] = part
    return found


def only_when_filled(
    tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], links: np.ndarray, is_wanted: np.ndarray
) -> np.ndarray:
    """The links that the rows with all of their covariates should show too, and do not.

    Every model of gaps is a little wrong, and in many rows the confounding that it leaves would pass for a link.
    """
    found = np.zeros(is_wanted.shape, bool)
    if not tests.data.models_gaps:
        return found
    for row, column in np.argwhere(is_wanted & (p_of_link(links) < SHOWN)).tolist():
        x, y, link = grid.treatments[row], grid.targets[column], links[row, column]
        given = tests.given(x, y, around[x], is_sharpened=False, with_witnessed=False)
        n_real = tests.forms.n_having([x, y, *given])
        found[row, column] = n_real < tests.forms.n_having([x, y]) and link["strength"] * np.sqrt(n_real) > _SHOULD_SHOW
    on_real_rows = tests.without_filling()
    for rows, columns in _blocks(found.copy()):
        pairs = np.take(grid.treatments, rows), np.take(grid.targets, columns)
        found[rows, columns] = ~on_real_rows.test(*pairs, around).is_hinted
    return found


def scarce_covariates(
    tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], is_wanted: np.ndarray
) -> np.ndarray:
    """For each pair marked, a covariate that too few of its rows have for a model to fill in the others, or `NONE`."""
    found, forms = np.full(is_wanted.shape, NONE, np.int32), tests.forms
    for row, column in np.argwhere(is_wanted & tests.data.models_gaps).tolist():
        x, y = grid.treatments[row], grid.targets[column]
        count = forms.n_having([x, y])
        needed = min(max(_ROWS_WITH_COVARIATE, _SHARE_WITH_COVARIATE * count), count / 2)
        for node in tests.given(x, y, around[x], is_sharpened=False, with_witnessed=False):
            if forms.has_gaps[node] and forms.n_having([x, y, node]) < needed:
                found[row, column] = node
    return found


def witnesses(third: ThirdColumns | None, grid: Grid, is_wanted: np.ndarray, *, is_cause: np.ndarray) -> Witnesses:
    """For the wanted pairs: that the target does not cause the treatment if that `is_cause`, and else the reverse."""
    found = Witnesses(*np.full((2, *is_wanted.shape), NONE, np.int32))
    if third is None:
        return found
    rows, columns = np.nonzero(is_wanted)
    x, y, turns = np.take(grid.treatments, rows), np.take(grid.targets, columns), is_cause[is_wanted]
    found.in_favour[is_wanted], found.against[is_wanted] = third.witnesses(np.where(turns, y, x), np.where(turns, x, y))
    return found


def modifiers(tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], is_wanted: np.ndarray) -> np.ndarray:
    """For each pair marked, a node whose product with the treatment predicts the target, or `NONE`."""
    found, third = np.full(is_wanted.shape, NONE, np.int32), tests.bystanders.third
    if third is None or not third.data.has_real_rows:
        return found
    if grid.size > 1 and third.work_of_products(grid.treatments, grid.targets) > _PRODUCTS_WORK:
        return found
    follows = np.zeros((len(grid.treatments), len(grid.labels)), bool)
    for row, x in enumerate(grid.treatments):
        follows[row, list(descendants(around[x].graph.edges, x))] = True
    for column in np.flatnonzero(is_wanted.any(axis=0)).tolist():
        rows, target = np.flatnonzero(is_wanted[:, column]), grid.targets[column]
        roles = Roles(follows[rows], follows_target=np.zeros(len(grid.labels), bool))
        roles.follows_target[[target, *tests.constraints.later_than(target)]] = True
        found[rows, column] = third.modifiers([grid.treatments[row] for row in rows], target, roles, _PRODUCTS_LEVEL)
    # That search holds only the modifier fixed, along a line. Curves and other causes must not explain what it found.
    work = 0.0
    for row, column in np.argwhere(found != NONE).tolist():
        x, y, modifier = grid.treatments[row], grid.targets[column], int(found[row, column])
        given = tests.given(x, y, around[x], is_sharpened=False, with_witnessed=False)
        own_work = work_of_product(tests.forms, (x, y), modifier, given)
        if grid.size > 1 and work + own_work > _CONFIRMING_WORK:
            continue
        work += own_work
        if p_of_product(tests.forms, (x, y), modifier, given) >= SHOWN:
            found[row, column] = NONE
    return found
