"""Correlations between columns: the whole matrix, or only the rows that are asked for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from itc_plugin.core.errors import DataError, quoted
from itc_plugin.data.checks.kinds import sampled_rows

# A share of unexplained variance below this is rounding error.
EXACT = 1e-12
# Up to this width the whole matrix costs less than a few of its rows asked for one by one.
NARROW = 400


class Correlations:
    """The second moments of complete columns. `names[i]` is the variable that column i belongs to."""

    def __init__(self, values: np.ndarray, names: Sequence[Hashable], weights: np.ndarray | None = None) -> None:
        self.values, self.names, self.weights, self.width = values, names, weights, values.shape[1]
        self.n_rows = len(values) if weights is None else int(weights.sum())
        self._rows: dict[int, np.ndarray] = {}
        self._means = (np.ones(len(values)) if weights is None else weights) / self.n_rows @ values
        # Dividing by a rough scale first keeps the squares of very large or small numbers in range.
        self._rough = np.abs(sampled_rows(values) - self._means).max(axis=0)
        self._rough[self._rough == 0] = 1

    def _centred(self, rows: slice | np.ndarray) -> np.ndarray:
        block = self.values[rows] - self._means
        block *= 1 / self._rough
        return block

    def _weighted(self, rows: slice) -> np.ndarray:
        block = self._centred(rows)
        return block if self.weights is None else block * np.sqrt(self.weights[rows])[:, None]

    def _set_norms(self, squares: np.ndarray) -> np.ndarray:
        if not squares.all():
            constant = [self.names[column] for column in np.flatnonzero(squares == 0).tolist()]
            raise DataError(f"{quoted(constant)} takes one value in these rows. Use more rows, or drop it.")
        self._norms = np.sqrt(squares)
        return self._norms

    @cached_property
    def matrix(self) -> np.ndarray:
        step = max(4 * self.width, 2**17 // self.width)
        block = self._weighted(slice(step))
        gram = block.T @ block
        for start in range(step, len(self.values), step):
            block = self._weighted(slice(start, start + step))
            gram += block.T @ block
        norms = self._set_norms(gram.diagonal())
        gram *= 1 / norms
        gram *= 1 / norms[:, None]
        return gram

    @cached_property
    def unit_columns(self) -> np.ndarray:
        """The columns centred, times the roots of any weights, and of length 1."""
        block = self._weighted(slice(None))
        block /= self._set_norms(np.einsum("ij,ij->j", block, block))
        return block

    def standardised(self, rows: slice | np.ndarray) -> np.ndarray:
        """Some rows, scaled so that each whole column has mean 0 and variance 1."""
        scales = self._rough / self.deviations() * np.sqrt(self.n_rows / (self.n_rows - 1))
        return self._centred(rows) * scales

    @property
    def is_whole(self) -> bool:
        return self.width <= NARROW or "matrix" in vars(self)

    def deviations(self) -> np.ndarray:
        """The standard deviation of each column."""
        _ = self.matrix if self.is_whole else self.unit_columns
        return self._norms * self._rough / np.sqrt(self.n_rows - 1)

    def row(self, column: int) -> np.ndarray:
        """The correlations of one column with all."""
        if self.is_whole:
            return self.matrix[column]
        if column not in self._rows:
            if len(self._rows) > len(self.values) // 4:  # So the rows take at most a quarter of the data's room.
                self._rows.clear()
            self._rows[column] = self.unit_columns[:, column] @ self.unit_columns
        return self._rows[column]

    def among(self, columns: Sequence[int]) -> np.ndarray:
        """The matrix of some columns, as a new array."""
        if self.is_whole:
            return self.matrix.take(columns, 0).take(columns, 1)
        block = self.unit_columns[:, columns]
        return block.T @ block

    def factor(self, columns: Sequence[int]) -> np.ndarray:
        """The lower Cholesky factor of `among(columns)`. Exact dependence is an error."""
        whole = len(columns) == self.width and list(columns) == list(range(self.width))
        matrix = self.matrix if whole else self.among(columns)
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        pivots = factor.diagonal()[: failed_at - 1 if failed_at else None]
        if failed_at or min(pivots.tolist()) ** 2 < EXACT:
            last = int(np.argmax(np.append(pivots**2 < EXACT, True)))
            weights = np.linalg.lstsq(matrix[:last, :last], matrix[:last, last], rcond=None)[0]
            raise self._dependence(columns[last], [columns[i] for i in np.flatnonzero(np.abs(weights) > 1e-6).tolist()])
        return factor

    def dependent(self, columns: list[int]) -> dict[int, list[int]]:
        """Each place in `columns` of an exact linear function of earlier ones, with the places of those."""
        matrix = self.matrix if columns == list(range(self.width)) else self.matrix[np.ix_(columns, columns)]
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        if not failed_at and factor.diagonal().min(initial=1) ** 2 > 1e-6:
            return {}
        # The inverse of the factor of those kept. A column must also leave the earlier ones a share of their own.
        inverse, inflation = np.zeros_like(matrix), np.zeros(len(matrix))
        kept: list[int] = []
        found = {}
        for place in range(len(matrix)):
            size = len(kept)
            shared = inverse[:size, :size] @ matrix[kept, place]
            weights, left = shared @ inverse[:size, :size], 1 - shared @ shared
            if left < EXACT or (inflation[:size] + weights**2 / left).max(initial=0) > 0.1 / EXACT:
                found[place] = [kept[at] for at in np.flatnonzero(np.abs(weights) > 1e-6)]
                continue
            inverse[size, : size + 1] = np.append(-weights, 1) / np.sqrt(left)
            inflation += inverse[size] ** 2
            kept.append(place)
        return found

    def duplicates(self, columns: list[int]) -> dict[int, list[int]]:
        """The same for proportional columns alone, in linear time: they project alike on a random direction."""
        units = self.unit_columns
        shadows = np.abs(np.random.default_rng(0).standard_normal(len(units)) @ units)[columns]
        order, found = np.argsort(shadows), {}
        close = np.flatnonzero(np.diff(shadows[order]) < 1e-7)
        for run in np.split(close, np.flatnonzero(np.diff(close) > 1) + 1) if len(close) else ():
            first, *rest = sorted(order[run[0] : run[-1] + 2].tolist())
            for place in rest:
                if 1 - (units[:, columns[first]] @ units[:, columns[place]]) ** 2 < EXACT:
                    found[place] = [first]
        return found

    def _dependence(self, column: int, others: list[int]) -> DataError:
        name, rest = self.names[column], list(dict.fromkeys(self.names[other] for other in others))
        if len(others) + 2 >= self.n_rows:
            return DataError(f"{self.n_rows} rows are too few to relate {name!r} to {quoted(rest)}. Use more rows.")
        relation = "a duplicate, up to scale and offset," if len(others) == 1 else "an exact linear function"
        return DataError(
            f"Column {name!r} is {relation} of {quoted(rest)}, so no test can tell their roles apart. "
            f"Leave one out, as with kinds={{{name!r}: 'ignore'}}."
        )
