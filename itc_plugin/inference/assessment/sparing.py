"""Which pairs of a table get their direct tests, where to test them all would take too long.

That happens only where gaps are modelled, since each pair then has rows of its own. It takes many rows, many gaps and
columns with many categories, all at once. The figures are nanoseconds, by a formula, so the choice repeats.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.grid import Grid
from itc_plugin.data.drawn_sums import patterns_of
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import DirectTests

# What such a table spends on the pairs that it does test, one by one, and the least that each of those takes.
_BUDGET, _PAIR_WORK = 2e9, 1e7
# To pick out or to make one cell, and for one product within a large multiplication of matrices.
_CELL_WORK, _PRODUCT_WORK = 5, 0.02
# A pair has about this many regressions.
_REGRESSIONS = 6


def _columns_of_pairs(tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings]) -> np.ndarray:
    """About how many the tests of each pair read."""
    forms = tests.forms
    of_treatments = [
        sum(forms[node].width for node in {x, *around[x].parents, *tests.covariates.earlier(x).shared})
        for x in grid.treatments
    ]
    return np.add.outer(of_treatments, [forms[y].width for y in grid.targets]).astype(float)


def _work_together(tests: DirectTests, grid: Grid, n_columns: np.ndarray, is_wanted: np.ndarray) -> float:
    """By the quicker of the two ways of `DrawnSums`."""
    forms, nodes = tests.forms, sorted({*grid.treatments, *grid.targets})
    gaps = np.array([forms.gaps(node, None) for node in nodes])
    n_patterns, width = patterns_of(list(gaps)).max() + 1, sum(forms[node].width for node in nodes)
    # The mean number of rows that lack both of two nodes.
    n_lacking = float(np.square(gaps.mean(axis=0)).sum())
    by_patterns = n_patterns**2 / 2 * width**2 * (_CELL_WORK + _PRODUCT_WORK * n_lacking)
    by_pairs = _REGRESSIONS * _CELL_WORK * n_lacking * n_columns[is_wanted].sum()
    return float(forms.n_draws * min(by_patterns, by_pairs))


def pairs_to_test_alone(
    tests: DirectTests, grid: Grid, around: Mapping[int, Surroundings], is_wanted: np.ndarray, is_denied: np.ndarray
) -> np.ndarray | None:
    """None if all that are wanted can be tested. Otherwise a trial's, and then the cheapest causes and non-causes."""
    if grid.size == 1 or not tests.data.models_gaps:
        return None
    n_columns = _columns_of_pairs(tests, grid, around)
    if _work_together(tests, grid, n_columns, is_wanted) <= limits.ASSESSMENT_EFFORT:
        return None
    n_cells = tests.forms.n_draws * tests.data.n_rows * n_columns
    work = _PAIR_WORK + 2 * n_cells * (_CELL_WORK + _PRODUCT_WORK * n_columns)
    is_in_trial = np.isin(grid.treatments, list(tests.constraints.randomized))[:, None]
    rows, columns = np.nonzero(is_wanted & ~is_in_trial)
    order = np.lexsort((work[rows, columns], is_denied[rows, columns]))
    affordable = order[np.cumsum(work[rows, columns][order]) <= _BUDGET]
    chosen = is_wanted & is_in_trial
    chosen[rows[affordable], columns[affordable]] = True
    return np.asarray(chosen)
