"""Correlations between columns: the whole matrix, or only the rows that are asked for."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.linalg import lapack

from itc_plugin.core.errors import DataError, quoted

# A share of unexplained variance below this is rounding error.
EXACT = 1e-12
# Nested categories, such as town and country, make indicators exactly dependent. This noise keeps logs finite.
RIDGE = 1e-8
# Up to this width the whole matrix costs less than a few of its rows asked for one by one.
NARROW = 400
# Work on a tall table goes by blocks of about this many cells, which stay in the processor's cache.
BLOCK_CELLS = 2**17
# So many evenly spaced rows show the rough size of a column's values.
_ROWS_FOR_SCALE = 32
# A coefficient on standardised columns below this is rounding error.
_NO_WEIGHT = 1e-6
# Where every column keeps this share of its variance given the earlier ones, none is near to an exact dependence.
_CLEARLY_FREE = 1e-6
# A column whose variance inflation passes this would leave a later regression within rounding of an exact fit.
_MOST_INFLATION = 0.1 / EXACT
# Proportional columns have the same projection on any direction, up to rounding.
_SAME_SHADOW = 1e-7


def whitening(correlations: np.ndarray) -> np.ndarray:
    """A matrix that turns columns into an orthonormal basis of their span, which may have lower rank."""
    if len(correlations) < 2:
        values, vectors = correlations.ravel(), np.ones_like(correlations)
    else:
        values, vectors = np.linalg.eigh(correlations)
    kept = values > EXACT
    return vectors[:, kept] / np.sqrt(values[kept])


def with_white_blocks(correlations: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlations once each column is freed of the earlier ones of its block, starts[i]:starts[i + 1].

    That changes no regression on whole blocks. With them comes the share of its variance that each column kept.
    """
    white, kept = correlations.copy(), np.ones(len(correlations))
    for block in np.flatnonzero(np.diff(starts) > 1).tolist():
        own = slice(starts[block], starts[block + 1])
        identity = np.eye(own.stop - own.start)
        factor = np.linalg.cholesky(correlations[own, own] + RIDGE * identity)
        inverse = np.linalg.inv(factor)
        white[own] = inverse @ white[own]
        white[:, own] = white[:, own] @ inverse.T
        white[own, own], kept[own] = identity, factor.diagonal() ** 2
    return white, kept


def slopes_on(correlations: np.ndarray, column: int, others: list[int]) -> np.ndarray:
    """Those of one column's regression on some others, which may determine each other."""
    ties = correlations[column].take(others)
    if len(others) < 2:
        return ties
    return np.linalg.lstsq(correlations.take(others, axis=0).take(others, axis=1), ties, rcond=None)[0]


def covariances_of(sums: np.ndarray) -> np.ndarray:
    """From sums of products whose last column is of ones, and stays as one of zeros. Any further axis is of tables."""
    moments = sums / np.maximum(sums[-1, -1], 1)
    return moments - moments[-1][:, None] * moments[-1]


class Correlations:
    """The second moments of complete columns. `names[i]` is the variable that column i belongs to."""

    def __init__(self, values: np.ndarray, names: Sequence[Hashable], weights: np.ndarray | None = None) -> None:
        self._values, self._weights = values, weights
        self.names, self.width = names, values.shape[1]
        self.n_rows = len(values) if weights is None else round(weights.sum())
        self._rows: dict[int, np.ndarray] = {}
        self._means = (np.ones(len(values)) if weights is None else weights) / self.n_rows @ values
        # Dividing by a rough scale first keeps the squares of very large or small numbers in range.
        some_rows = values[:: max(1, len(values) // _ROWS_FOR_SCALE)]
        self._rough = np.abs(some_rows - self._means).max(axis=0)
        self._rough[self._rough == 0] = 1

    def _centred(self, block: np.ndarray) -> np.ndarray:
        block = block - self._means
        block *= 1 / self._rough
        return block

    def _weighted(self, rows: slice) -> np.ndarray:
        block = self._centred(self._values[rows])
        return block if self._weights is None else block * np.sqrt(self._weights[rows])[:, None]

    def _set_norms(self, squares: np.ndarray) -> np.ndarray:
        if not squares.all():
            constant = [self.names[column] for column in np.flatnonzero(squares == 0).tolist()]
            raise DataError(f"{quoted(constant)} takes one value in these rows. Use more rows, or drop it.")
        self._norms = np.sqrt(squares)
        return self._norms

    @cached_property
    def matrix(self) -> np.ndarray:
        step = max(4 * self.width, BLOCK_CELLS // self.width)
        block = self._weighted(slice(step))
        gram = block.T @ block
        for start in range(step, len(self._values), step):
            block = self._weighted(slice(start, start + step))
            gram += block.T @ block
        norms = self._set_norms(gram.diagonal())
        gram *= 1 / norms
        gram *= 1 / norms[:, None]
        return gram

    @cached_property
    def _unit_columns(self) -> np.ndarray:
        """The columns centred, times the roots of any weights, and of length 1."""
        block = self._weighted(slice(None))
        block /= self._set_norms(np.einsum("ij,ij->j", block, block))
        return block

    def standardised(self, block: np.ndarray) -> np.ndarray:
        """Some rows of these columns, on the scale on which all cases have mean 0 and variance 1."""
        scales = self._rough / self.deviations() * np.sqrt(self.n_rows / (self.n_rows - 1))
        return self._centred(block) * scales

    def with_uncorrelated_blocks(self, starts: np.ndarray) -> Correlations:
        """The same with other columns for each block starts[i]:starts[i + 1], that span it and are uncorrelated."""
        columns = self.standardised(self._values)
        roots = 1.0 if self._weights is None else np.sqrt(self._weights)[:, None]
        for start, end in pairwise(starts.tolist()):
            if end - start > 1:
                columns[:, start:end] = np.linalg.qr(columns[:, start:end] * roots)[0] / roots
        return Correlations(columns, self.names, self._weights)

    def uncorrelated(self, columns: Sequence[int]) -> np.ndarray:
        """For each row, uncorrelated columns of variance 1 that span these."""
        basis = self._unit_columns[:, columns] @ whitening(self.among(columns))
        return basis * np.sqrt(self.n_rows if self._weights is None else self.n_rows / self._weights[:, None])

    @property
    def is_whole(self) -> bool:
        return self.width <= NARROW or "matrix" in vars(self)

    def deviations(self) -> np.ndarray:
        """The standard deviation of each column."""
        _ = self.matrix if self.is_whole else self._unit_columns
        return self._norms * self._rough / np.sqrt(self.n_rows - 1)

    def row(self, column: int) -> np.ndarray:
        """The correlations of one column with all."""
        if self.is_whole:
            return self.matrix[column]
        if column not in self._rows:
            if len(self._rows) > len(self._values) // 4:  # So the rows take at most a quarter of the data's room.
                self._rows.clear()
            self._rows[column] = self._unit_columns[:, column] @ self._unit_columns
        return self._rows[column]

    def among(self, columns: Sequence[int]) -> np.ndarray:
        """The matrix of some columns, as a new array."""
        if self.is_whole:
            return self.matrix.take(columns, 0).take(columns, 1)
        block = self._unit_columns[:, columns]
        return block.T @ block

    def factor(self, columns: Sequence[int]) -> np.ndarray:
        """The lower Cholesky factor of `among(columns)`. Exact dependence is an error."""
        whole = len(columns) == self.width and list(columns) == list(range(self.width))
        matrix = self.matrix if whole else self.among(columns)
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        pivots = factor.diagonal()[: failed_at - 1] if failed_at else factor.diagonal()
        if failed_at or min(pivots.tolist()) ** 2 < EXACT:
            last = int(np.argmax(np.append(pivots**2 < EXACT, True)))
            weights = np.linalg.lstsq(matrix[:last, :last], matrix[:last, last], rcond=None)[0]
            others = [columns[place] for place in np.flatnonzero(np.abs(weights) > _NO_WEIGHT).tolist()]
            raise self._dependence(columns[last], others)
        return factor

    def dependent(self, columns: list[int]) -> dict[int, list[int]]:
        """Each place in `columns` of an exact linear function of earlier ones, with the places of those."""
        matrix = self.matrix if columns == list(range(self.width)) else self.matrix[np.ix_(columns, columns)]
        factor, failed_at = lapack.dpotrf(matrix, lower=True)
        if not failed_at and factor.diagonal().min(initial=1) ** 2 > _CLEARLY_FREE:
            return {}
        # The inverse of the factor of those kept. A column must also leave the earlier ones a share of their own.
        inverse, inflation = np.zeros_like(matrix), np.zeros(len(matrix))
        kept: list[int] = []
        found = {}
        for place in range(len(matrix)):
            size = len(kept)
            shared = inverse[:size, :size] @ matrix[kept, place]
            weights, left = shared @ inverse[:size, :size], 1 - shared @ shared
            if left < EXACT or (inflation[:size] + weights**2 / left).max(initial=0) > _MOST_INFLATION:
                found[place] = [kept[at] for at in np.flatnonzero(np.abs(weights) > _NO_WEIGHT)]
                continue
            inverse[size, : size + 1] = np.append(-weights, 1) / np.sqrt(left)
            inflation += inverse[size] ** 2
            kept.append(place)
        return found

    def duplicates(self, columns: list[int]) -> dict[int, list[int]]:
        """The same for proportional columns alone, in linear time: they project alike on a random direction."""
        units = self._unit_columns
        shadows = np.abs(np.random.default_rng(0).standard_normal(len(units)) @ units)[columns]
        order, found = np.argsort(shadows), {}
        close = np.flatnonzero(np.diff(shadows[order]) < _SAME_SHADOW)
        if not len(close):
            return {}
        for run in np.split(close, np.flatnonzero(np.diff(close) > 1) + 1):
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
