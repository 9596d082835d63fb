"""The four scores that regress a node on its parents: on values or on ranks, and straight or with bends."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Kind, found_in
from itc_plugin.data.correlations import RIDGE, with_white_blocks
from itc_plugin.data.dataset import Block, Dataset
from itc_plugin.data.own_sums import Moments
from itc_plugin.data.shapes import Bends
from itc_plugin.data.transforms import ranked, without_slips
from itc_plugin.learning.scores import entropy
from itc_plugin.learning.scores.blocks import BlockScore
from itc_plugin.learning.scores.gaussian import GaussianScore
from itc_plugin.learning.scores.score import FURTHER_PARAMETER, Model, Score, ScoredDag, Survey, check_width
from itc_plugin.learning.scores.splines import MOST_BENDS, Spline

# The cost of a spline column, as a multiple of ln(rows). A curve takes five, and at BIC's 1 only strong ones would pay.
_BEND_COST = 0.7
# Up to this width every numeric column may bend; past it, only those that show a sign of it.
_ALL_BEND = 150
_CATEGORY_STEPS = 3
# So many rows are enough to place a spline's knots, and to find columns with the same ranks.
_SAMPLE_ROWS = 10_000
# The rounds of kicks up to each width. A round costs more on a wider table, and with blocks of columns.
_PLAIN_ROUNDS = {30: 8, 500: 4, math.inf: 3}
_BLOCK_ROUNDS = {30: 6, 500: 3, math.inf: 2}
# Nanoseconds for half a row: for each of its columns and their products, and to rank a cell or to bend it.
_COLUMN_EFFORT, _PRODUCT_EFFORT, _RANKING_EFFORT, _SPLINE_EFFORT = 8, 0.015, 40, 120
# A standardised column with less spread than this is constant, but for rounding.
_NO_SPREAD = 1e-9


def _check_room_for_experiments(data: Dataset, n_columns: int) -> None:
    if not data.has_experiments:
        return
    regimes = {data.regime(node) for node in range(data.width)} - {()}
    if len(regimes) * n_columns**2 > limits.EXPERIMENT_CELLS:
        raise DataError(
            f"Each target needs its own matrix, and together they pass {limits.EXPERIMENT_CELLS:,} cells, the "
            "limit. Use fewer columns or fewer conditions."
        )


def _splines(data: Dataset, twins: list[list[int]]) -> dict[int, Spline]:
    """A spline for each node that may bend, as far as the limit on columns leaves room."""
    sample = data.sample(_SAMPLE_ROWS)
    nodes = np.flatnonzero(data.levels == 0) if data.width <= _ALL_BEND else Bends(sample).causes()
    # A curve would fit one twin to another all but exactly, and that would outweigh everything else.
    nodes = np.setdiff1d(nodes, [node for group in twins for node in group])
    room = (limits.ORDER_SEARCH_COLUMNS - data.starts[-1]) // MOST_BENDS
    return {node: Spline(sample.cases()[:, node]) for node in nodes[:room].tolist()}


class Regressions(Model):
    """Node v has the columns starts[v]:bends[v] for a straight line, and up to starts[v + 1] those of its spline."""

    def __init__(self, data: Dataset, *, on_ranks: bool, bends: bool) -> None:
        check_width(data.starts[-1])
        self.data, self.on_ranks = data, on_ranks
        twins: list[list[int]] = []
        if on_ranks:
            self.data, twins = ranked(data)
        elif bends:
            twins = ranked(data.sample(_SAMPLE_ROWS)).twins
        self.findings = found_in(Kind.SAME_RANKS, map(data.labels.of, twins), Kind.COPIES_KEPT)
        if on_ranks and not twins:
            self.data, slips = without_slips(data, self.data)
            if slips:
                self.note = (
                    f"Gross outliers that their rows contradict ({slips:,}) were set to what the other columns predict."
                )
        self.splines = _splines(self.data, twins) if bends else {}
        extra = np.zeros(data.width, np.int64)
        extra[list(self.splines)] = [spline.width for spline in self.splines.values()]
        self.starts = data.starts + np.append(0, np.cumsum(extra))
        self.bends = self.starts[1:] - extra
        _check_room_for_experiments(data, self.starts[-1])
        # Only counts may hold copies, and the Gaussian score could not bear them.
        self.is_plain = self.starts[-1] == data.width and data.family != "categorical"

    def _design(self, block: Block) -> np.ndarray:
        """All columns for some rows, standardised by the whole table."""
        plain, starts = self.data.correlations.standardised(block.columns), self.data.starts
        if not self.splines:
            return plain
        design = np.empty((len(plain), self.starts[-1]), order="F")
        for node in range(self.data.width):
            design[:, self.starts[node] : self.bends[node]] = plain[:, starts[node] : starts[node + 1]]
            if node in self.splines:
                design[:, self.bends[node] : self.starts[node + 1]] = self.splines[node](block.values[:, node])
        return design

    @cached_property
    def _moments(self) -> Moments:
        return self.data.moments(self._design)

    @property
    def _matrix(self) -> np.ndarray:
        return self._moments.of_all if self.splines else self.data.correlations.matrix

    def kernel(self, penalty: float, node: int) -> GaussianScore | BlockScore:
        matrix = self._moments.own(node) if self.data.regime(node) else self._matrix
        n_rows = self.data.n_own_cases(node)
        unit = math.log(n_rows)
        if self.is_plain:
            return GaussianScore(matrix, n_rows, penalty * unit)
        further = min(penalty, FURTHER_PARAMETER) * unit
        white, kept = with_white_blocks(matrix, self.starts)
        logs_up_to = np.append(0, np.cumsum(np.log(kept)))
        return BlockScore(
            correlations=white,
            log_sizes=logs_up_to[self.bends] - logs_up_to[self.starts[:-1]],
            starts=self.starts,
            bends=self.bends,
            widest=int(np.diff(self.starts).max()),
            n_rows=n_rows,
            cost=further,
            edge_cost=penalty * unit - further,
            bend_cost=min(penalty, _BEND_COST) * unit,
        )

    def rounds(self) -> int:
        rounds = _PLAIN_ROUNDS if self.is_plain else _BLOCK_ROUNDS
        return next(count for widest, count in rounds.items() if self.data.width <= widest)

    def effort_on_rows(self) -> float:
        width, n_columns = self.data.width, int(self.starts[-1])
        each_row = n_columns * (_COLUMN_EFFORT + _PRODUCT_EFFORT * n_columns)
        if self.on_ranks:
            each_row += _RANKING_EFFORT * width
        return self.data.n_stored * (each_row + _SPLINE_EFFORT * len(self.splines))

    def information(self, found: ScoredDag) -> float:
        design = np.asfortranarray(self._design(self.data.case_block()))
        with_parents = [node for node in range(self.data.width) if found.dag.parents[node]]
        return sum(
            found.values[node] + self._correction(design, node, found.dag.parents[node]) for node in with_parents
        )

    def _correction(self, design: np.ndarray, node: int, parents: set[int]) -> float:
        """What to add to a node's score, so that it counts the entropy explained in place of the variance."""
        data, rows = self.data, self.data.own_cases(node)
        given = [column for parent in parents for column in range(self.starts[parent], self.starts[parent + 1])]
        own, inputs = design[rows, self.starts[node] : self.bends[node]], design[:, given][rows]
        n_rows = len(own)
        if n_rows == data.n_rows:
            among = self._matrix[np.ix_(given, given)]
        else:
            own, inputs = own - own.mean(axis=0), inputs - inputs.mean(axis=0)
            own, among = own / np.maximum(own.std(axis=0), _NO_SPREAD), inputs.T @ inputs / n_rows
        inverse = np.linalg.inv(among + RIDGE * np.eye(len(given)))
        prediction = inputs @ (inverse @ (inputs.T @ own)) / n_rows
        is_constant = ~own.any(axis=0)
        left = (own - prediction).T @ (own - prediction) / n_rows + np.diag(RIDGE + is_constant)
        # Taking this away leaves the score's penalty, and what bends explain that are in this fit and not in its own.
        gaussian = -n_rows * np.linalg.slogdet(left)[1]
        if not data.levels[node]:
            has_even_ranks = self.on_ranks and n_rows == data.n_rows
            return entropy.of_number(own[:, 0], prediction[:, 0], has_even_ranks) - gaussian
        codes = data.case_codes(node)[rows]
        marks = (codes == np.arange(codes.max() + 1)[:, None]).astype(float)
        shares = marks @ inputs @ inverse @ inputs.T / n_rows + marks.mean(axis=1, keepdims=True)
        return entropy.of_categories(codes, shares.T) - gaussian


def _always(_: Survey) -> bool:
    return True


def _not_normal(survey: Survey) -> bool:
    return not survey.is_normal


def _is_left_to_counts(data: Dataset) -> bool:
    """A curve through three values is a set of categories, and in a wide table it is too dear to try both."""
    return data.is_discrete and data.steps.max() <= _CATEGORY_STEPS and data.width > _ALL_BEND


def _bent(survey: Survey) -> bool:
    return not _is_left_to_counts(survey.data) and survey.is_bent


def _bent_on_ranks(survey: Survey) -> bool:
    return not _is_left_to_counts(survey.data) and not survey.is_normal and survey.on_ranks.is_bent


# On linear Gaussian data every score fits alike, and the plainest should win. Curves have more room to fit by chance.
_RANKS_MARGIN, _BENDS_MARGIN = 1.0, 2.0

LINEAR = Score(
    name="linear",
    form="each variable is a weighted sum of its causes, plus noise",
    model=partial(Regressions, on_ranks=False, bends=False),
    worth_trying=_always,
    margin=0.0,
)
RANKS = Score(
    name="ranks",
    form="once each numeric column is rescaled by its ranks, each variable is a weighted sum of its causes, plus noise",
    model=partial(Regressions, on_ranks=True, bends=False),
    worth_trying=_not_normal,
    margin=_RANKS_MARGIN,
    is_straight=False,
)
ADDITIVE = Score(
    name="additive",
    form="each variable is a sum of smooth curves, one for each cause, plus noise",
    model=partial(Regressions, on_ranks=False, bends=True),
    worth_trying=_bent,
    margin=_BENDS_MARGIN,
    is_straight=False,
)
ADDITIVE_RANKS = Score(
    name="additive-ranks",
    form="once each numeric column is rescaled by its ranks, each variable is a sum of smooth curves of its causes, "
    "plus noise",
    model=partial(Regressions, on_ranks=True, bends=True),
    worth_trying=_bent_on_ranks,
    margin=_BENDS_MARGIN,
    is_straight=False,
)
