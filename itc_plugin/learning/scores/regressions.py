"""The four scores that regress a node on its parents: on values or on ranks, and straight or with bends."""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Kind, found_in
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.shapes import Bends, Spline, ranked, without_slips
from itc_plugin.learning.scores import entropy
from itc_plugin.learning.scores.blocks import RIDGE, BlockScore
from itc_plugin.learning.scores.gaussian import GaussianScore
from itc_plugin.learning.scores.score import FURTHER_PARAMETER, Fitted, Model, Score, Survey

# The cost of a spline column, as a multiple of ln(rows).
_BEND = 0.7
# Up to this width every numeric column may bend; past it, only those that show a sign of it.
_ALL_BEND = 150
_CHUNK = 10_000


def _covariances(sums: np.ndarray) -> np.ndarray:
    means = sums[-1, :-1] / sums[-1, -1]
    return sums[:-1, :-1] / sums[-1, -1] - np.outer(means, means)


class Regressions(Model):
    def __init__(self, data: Dataset, *, on_ranks: bool, bends: bool) -> None:
        self.data, self.on_ranks, self.splines = data, on_ranks, dict[int, Spline]()
        if data.starts[-1] > limits.ORDER_SEARCH_COLUMNS:
            raise DataError(
                f"The order search takes up to {limits.ORDER_SEARCH_COLUMNS:,} columns, counting one for each "
                f"category past the first, and there are {data.starts[-1]:,}. Use learner='targeted'."
            )
        twins: list[list[int]] = []
        if on_ranks or bends:
            self.data, twins = ranked(data) if on_ranks else (data, ranked(data.sample(_CHUNK))[1])
            self.findings = found_in(Kind.SAME_RANKS, map(data.labels.of, twins), Kind.COPIES_KEPT)
        if on_ranks and not twins and not data.design:  # A value that was set from outside is no slip.
            self.data, slips = without_slips(data, self.data)
            if slips:
                self.note = (
                    f"Gross outliers that their rows contradict ({slips:,}) were set to what the other columns predict."
                )
        if bends:
            sample = self.data.sample(_CHUNK)
            nodes = np.flatnonzero(data.levels == 0) if data.width <= _ALL_BEND else Bends(sample).causes()
            # A curve would fit one twin to another all but exactly, and that would outweigh everything else.
            nodes = np.setdiff1d(nodes, [node for group in twins for node in group])
            room = (limits.ORDER_SEARCH_COLUMNS - data.starts[-1]) // 5
            self.splines = {node: Spline(sample.values[:, node]) for node in nodes[:room].tolist()}
        self.typical = 1 / 7 if self.splines else 1
        extra = np.zeros(data.width, np.int64)
        extra[list(self.splines)] = [spline.weights.shape[1] for spline in self.splines.values()]
        self.starts = data.starts + np.append(0, np.cumsum(extra))
        self.bends = self.starts[1:] - extra
        if data.design and len(set(data.design.set_in.values())) * self.starts[-1] ** 2 > limits.EXPERIMENT_CELLS:
            raise DataError(
                f"Each target needs its own matrix, and together they pass {limits.EXPERIMENT_CELLS:,} cells, the "
                "limit. Use fewer columns or fewer conditions."
            )
        # Only counts may hold copies, and the Gaussian score could not bear them.
        self.is_plain = self.starts[-1] == data.width and data.family != "categorical"

    def _design(self, rows: slice | np.ndarray) -> np.ndarray:
        """Some rows of all columns, standardised by the whole table."""
        plain, starts = self.data.correlations.standardised(rows), self.data.starts
        if not self.splines:
            return plain
        design = np.empty((len(plain), self.starts[-1]), order="F")
        for node in range(self.data.width):
            design[:, self.starts[node] : self.bends[node]] = plain[:, starts[node] : starts[node + 1]]
            if node in self.splines:
                design[:, self.bends[node] : self.starts[node + 1]] = self.splines[node](self.data.values[rows, node])
        return design

    def _sums(self, rows: np.ndarray) -> np.ndarray:
        """The sums of products in some rows, of the columns and last of a constant."""
        sums = np.zeros((self.starts[-1] + 1,) * 2)
        for some in np.split(rows, range(_CHUNK, len(rows), _CHUNK)):
            design = np.column_stack([self._design(some), np.ones(len(some))])
            if self.data.weights is not None:
                design *= np.sqrt(self.data.weights[some])[:, None]
            sums += design.T @ design
        return sums

    @cached_property
    def _all_sums(self) -> np.ndarray:
        return self._sums(np.arange(len(self.data.values)))

    @cached_property
    def _matrix(self) -> np.ndarray:
        return _covariances(self._all_sums) if self.splines else self.data.correlations.matrix

    def _without(self, rows: np.ndarray) -> tuple[np.ndarray, int]:
        """The correlations in the other rows, and their number. What is constant there correlates with nothing."""
        sums = self._all_sums - self._sums(np.flatnonzero(rows))
        matrix = _covariances(sums)
        scales = np.where(matrix.diagonal() > 1e-9, np.maximum(matrix.diagonal(), 1e-9) ** -0.5, 0)
        matrix *= np.outer(scales, scales)
        np.fill_diagonal(matrix, 1)
        return matrix, round(sums[-1, -1])

    def kernel(self, penalty: float, without: np.ndarray | None = None) -> GaussianScore | BlockScore:
        matrix, n_rows = (self._matrix, self.data.n_rows) if without is None else self._without(without)
        unit = math.log(n_rows)
        if self.is_plain:
            return GaussianScore(matrix, n_rows, penalty * unit)
        further, widest = min(penalty, FURTHER_PARAMETER) * unit, int(np.diff(self.starts).max())
        costs = further, penalty * unit - further, min(penalty, _BEND) * unit
        return BlockScore(matrix, self.starts, self.bends, widest, n_rows, *costs)

    def rounds(self) -> int:
        small, middling, large = (8, 4, 3) if self.is_plain else (6, 3, 2)
        if self.data.width <= 30:
            return small
        return middling if self.data.width <= 500 else large

    def effort(self) -> float:
        return self.starts[-1] * (self.starts[-1] / self.data.width) ** 2 / (4 if self.is_plain else 2)

    def information(self, fitted: Fitted) -> float:
        data, design, total = self.data, np.asfortranarray(self._design(slice(None))), 0.0
        for node in np.flatnonzero([bool(fitted.dag.parents[node]) for node in range(data.width)]).tolist():
            given = [
                c for parent in fitted.dag.parents[node] for c in range(self.starts[parent], self.starts[parent + 1])
            ]
            own, inputs = design[:, self.starts[node] : self.bends[node]], design[:, given]
            among, rows = self._matrix[np.ix_(given, given)], np.ones(len(own), bool)
            if data.design and node in data.design.set_in:
                rows = ~data.in_conditions(data.design.set_in[node])
                own, inputs = (each[rows] - each[rows].mean(axis=0) for each in (own, inputs))
                own, among = own / np.maximum(own.std(axis=0), 1e-9), inputs.T @ inputs / len(own)
            n_rows, inverse = len(own), np.linalg.inv(among + RIDGE * np.eye(len(given)))
            prediction = inputs @ (inverse @ (inputs.T @ own)) / n_rows
            left = (own - prediction).T @ (own - prediction) / n_rows + np.diag(RIDGE + ~own.any(axis=0))
            # What the score took for its penalty, and for bends that are in this fit and not in its own.
            total += fitted.values[node] + n_rows * np.linalg.slogdet(left)[1]
            if data.levels[node]:
                codes = data.codes[node][rows]
                marks = (codes == np.arange(codes.max() + 1)[:, None]).astype(float)
                shares = marks @ inputs @ inverse @ inputs.T / n_rows + marks.mean(axis=1, keepdims=True)
                total += entropy.of_categories(codes, shares.T)
            else:
                total += entropy.of_number(own[:, 0], prediction[:, 0], self.on_ranks and n_rows == data.n_rows)
        return total


def _always(_: Survey) -> bool:
    return True


def _not_normal(survey: Survey) -> bool:
    return not survey.is_normal


def _bent(survey: Survey) -> bool:
    return survey.is_bent


def _bent_on_ranks(survey: Survey) -> bool:
    return not survey.is_normal and survey.on_ranks.is_bent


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
    margin=1.0,
    is_straight=False,
)
ADDITIVE = Score(
    name="additive",
    form="each variable is a sum of smooth curves, one for each cause, plus noise",
    model=partial(Regressions, on_ranks=False, bends=True),
    worth_trying=_bent,
    margin=2.0,
    is_straight=False,
)
ADDITIVE_RANKS = Score(
    name="additive-ranks",
    form="once each numeric column is rescaled by its ranks, each variable is a sum of smooth curves of its causes, "
    "plus noise",
    model=partial(Regressions, on_ranks=True, bends=True),
    worth_trying=_bent_on_ranks,
    margin=2.0,
    is_straight=False,
)
