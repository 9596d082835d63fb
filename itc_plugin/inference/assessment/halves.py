"""Draw the half-samples of an assessment, within a budget of work. The work is counted, so the outcome repeats.

Where twenty whole halves would cost too much there are three ways out, in this order. A tall table's halves get fewer
rows. One pair's get only the columns near it, if its graph is sparse there. And otherwise the answers go without, which
is a doubt wherever one would have rested on them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from itc_plugin.core import limits
from itc_plugin.core.errors import ITCError
from itc_plugin.core.grid import Grid
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.resamples import SUBSAMPLE, Resampling
from itc_plugin.graphs.reach import may_follow, search, trace
from itc_plugin.inference.assessment.resampling import Asking, count_answers
from itc_plugin.inference.assessment.verdicts import HALVES, Halves
from itc_plugin.inference.decider import Decider
from itc_plugin.learning.task import KeptScore

# All in nanoseconds. For a method to decide one treatment's row on its own,
_ROW_EFFORT = 1e6
# and to draw a half-sample's gaps anew, for each cell and each column of the whole table.
_CELL_FILLED, _COLUMN_FILLED = 150, 4e5
# Up to this, half-samples are drawn even if nothing turns on them, for the sake of `support`.
_CHEAP = 1.5e9
# For many pairs, the search by score has a budget of so much for each column, and at least the second figure.
_BUDGET_A_COLUMN, _LEAST_BUDGET = 3e7, 1.5e9
# The passes over the rows may take this much in all, unless that would leave a half-sample fewer rows than so many.
_BUDGET_FOR_ROWS, _FEWEST_ROWS = 6e8, 5_000
# A pair's surroundings have at most so many columns, among which must be all that lie within so many edges of it.
_MOST_NEARBY, _STEPS_KEPT = 60, 2


class _Cost(NamedTuple):
    """The work of all the half-samples, if each has that `share` of the rows."""

    effort: float
    share: float


def _rows_of(decider: Decider) -> Dataset:
    assert decider.task.inputs.learning is not None
    return decider.task.inputs.learning


def _cost(decider: Decider, n_treatments: int) -> _Cost:
    data, options = _rows_of(decider), decider.task.options
    if decider.learner.effort is None:
        fixed, on_rows = decider.whole().effort
    else:
        fixed, on_rows = decider.learner.effort(data, options, n_treatments), 0
    if data.models_gaps:
        fixed, on_rows = fixed + _COLUMN_FILLED * data.width, on_rows + _CELL_FILLED * data.n_cells
    if not decider.method.is_one_pass:
        fixed += _ROW_EFFORT * n_treatments
    kept = 1.0
    if not options.assess and HALVES * on_rows > _BUDGET_FOR_ROWS:
        kept = min(1, max(_BUDGET_FOR_ROWS / (HALVES * on_rows), _FEWEST_ROWS / (SUBSAMPLE * data.n_rows)))
    return _Cost(HALVES * (fixed + kept * on_rows), kept * SUBSAMPLE)


def _budget(decider: Decider, grid: Grid) -> float:
    """Whoever asks one question wants it settled, and whoever chooses a slower way to learn has chosen to wait."""
    if grid.size == 1 or decider.learner.effort is not None or decider.allows_hidden:
        return limits.ASSESSMENT_EFFORT
    return min(max(_BUDGET_A_COLUMN * _rows_of(decider).width, _LEAST_BUDGET), limits.ASSESSMENT_EFFORT)


def can_afford_halves(decider: Decider, grid: Grid) -> bool:
    return bool(decider.task.options.assess) or _cost(decider, len(grid.treatments)).effort <= _budget(decider, grid)


def _drawn(decider: Decider, grid: Grid, *, is_alone: bool) -> Halves:
    kept = None
    if decider.is_whole and (scoring := decider.whole().scoring) is not None:
        kept = KeptScore(scoring.score, is_quick=True, ends=decider.whole().ends)
    share = _cost(decider, len(grid.treatments)).share
    counts = count_answers(decider, Asking(grid, Resampling.HALF_SAMPLE, is_alone, share), HALVES, kept).counts
    return Halves(counts, n_rows=round(share * _rows_of(decider).n_rows) if share < SUBSAMPLE else None)


def _surroundings(decider: Decider, x: int, y: int) -> list[int] | None:
    """The nodes nearest to the pair, and to a shortest path between the two. None if the graph is too dense there.

    A column that is left out is a hidden cause to the rest, or a rival that is missing. Near the pair, either would
    make the half-samples agree or differ for a reason that is not in the rows.
    """
    edges = decider.around(x).graph.edges
    reached = may_follow(edges, x)
    if y not in reached:
        reached = search([x], edges.neighbours.__getitem__)
    came_from = search([x, y, *(trace(reached, y) if y in reached else ())], edges.neighbours.__getitem__)
    nodes = list(came_from)
    if len(nodes) > _MOST_NEARBY and len(trace(came_from, nodes[_MOST_NEARBY])) - 1 <= _STEPS_KEPT:
        return None
    return sorted(nodes[:_MOST_NEARBY])


def _nearby(decider: Decider, x: int, y: int, *, is_alone: bool) -> Halves | None:
    """None if the pair's surroundings cannot be learned on their own, or not within the budget."""
    if _rows_of(decider).has_experiments or (nodes := _surroundings(decider, x, y)) is None:
        return None
    part = replace(decider, task=decider.task.among(nodes), is_strict=False)
    grid = Grid(part.task.inputs.labels, [nodes.index(x)], [nodes.index(y)])
    try:
        if not can_afford_halves(part, grid):
            return None
        return _drawn(part, grid, is_alone=is_alone)._replace(n_columns=len(nodes))
    except ITCError:
        return None


def half_samples(decider: Decider, grid: Grid, *, is_alone: bool, are_needed: Callable[[], bool]) -> Halves | None:
    """None if they were not drawn. If `is_alone`, the pair's own test can add an edge in each."""
    is_cheap = _cost(decider, len(grid.treatments)).effort <= _CHEAP
    if not (decider.task.options.assess or is_cheap or are_needed()):
        return None
    if can_afford_halves(decider, grid):
        return _drawn(decider, grid, is_alone=is_alone)
    return _nearby(decider, grid.treatments[0], grid.targets[0], is_alone=is_alone) if grid.size == 1 else None
