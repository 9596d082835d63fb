"""The trend, the rhythms and the slow drift of one series, which would link its columns without any cause.

Terms are added one block at a time, while some block clearly predicts a column beyond that column's own past. All
columns lose the same terms, so that the relations among them stay as they were.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri, fdtrc

from itc_plugin.data.correlations import whitening
from itc_plugin.data.repeated.clock import Clock

# A column's own past is this many steps.
_OWN_LAGS = 2
# Quarters, working days, weeks, months and hours are expected, so they need less evidence than other periods.
_USUAL_PERIODS = (4, 5, 7, 12, 24)
_PERIODS = (*range(2, 61), 96, 144, 168, 288, 336)
_LEVEL, _LEVEL_OF_USUAL = 0.001, 0.002
# A period needs this many turns, and all terms together get at most one for so many rows.
_FEWEST_TURNS, _ROWS_A_TERM = 3, 3
# A drift is so many slow cosines, with at least this many rows for each.
_COSINES, _ROWS_A_COSINE = (3, 6, 12, 24, 48), 16
# A random walk looks like a drift. So a drift must gain this much on top of BIC's price, in units of chi-squared.
_BEYOND_A_WALK = 15
# And the column must then forget its past. To take slow cosines out of a true walk would bias its effects.
_MEMORY_OF_A_WALK = 0.7
# A reading of the clock stands out, as a holiday does, if chance would let one do so this rarely.
_STANDS_OUT = 0.01
# No block of indicators has more cells than this.
_MOST_CELLS = 50_000_000
# A wave is sharp if it has this many times the power of those that are so many turns beside it.
_SHARP, _BESIDE = 8, (1.5, 8)
_MOST_BLOCKS = 20
# A block of more terms, such as the minutes of a day, takes long to judge. So it waits until the others are chosen.
_MANY_TERMS = 400
# Periods are sought only if the rows fill this share of their span.
_LEAST_FILLED = 0.05
# Of what the trend and the rhythms leave, the slowest cosines of a column that wanders hold this many times their
# share, within these bounds. Two such columns wander together if those parts of them have this correlation.
_SLOWEST, _TIMES_THEIR_SHARE, _WANDERING, _ALIKE = 4, 4, (0.15, 0.4), 0.5
# A walk that happens to stay near its start shows only among this many times those cosines. Mere memory of the last
# step fills those too, so they must hold this many times the share that such memory would give them.
_WIDER, _BEYOND_MEMORY = 4, 1.4
# A long series has more of the slowest: one for so many rows.
_ROWS_A_SLOW_COSINE = 150
_NOTHING_LEFT = 1e-12


class _Block(NamedTuple):
    """Some terms. A `rhythm` is a period or a cycle of the clock, the best of so many `trials`. A drift has none."""

    terms: np.ndarray
    rhythm: float | str | None = None
    trials: float = 1

    @property
    def level(self) -> float:
        return _LEVEL_OF_USUAL if self.rhythm in _USUAL_PERIODS else _LEVEL / self.trials


class Calendar(NamedTuple):
    """Attributes:
    residuals: The columns without the terms, of which there are `n_terms` beside the mean.
    rhythms: Each as its period in steps, or by its name.
    wander_together: For each two columns, whether both drift or wander, and do so alike.
    """

    residuals: np.ndarray
    n_terms: int
    rhythms: tuple[float | str, ...]
    has_drift: bool
    wander_together: np.ndarray


def _beyond(basis: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Orthonormal columns for what some terms add to an orthonormal basis."""
    scaled = terms / np.sqrt(np.maximum(np.einsum("ij,ij->j", terms, terms), _NOTHING_LEFT))
    left = scaled - basis @ (basis.T @ scaled)
    left = left @ whitening(left.T @ left)
    return np.asarray(left - basis @ (basis.T @ left))


def _without(terms: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, int]:
    basis = _beyond(terms[:, :0], terms)
    return values - basis @ (basis.T @ values), basis.shape[1]


def _cosines(steps: np.ndarray, count: int) -> np.ndarray:
    return np.cos(np.pi * np.outer((steps + 0.5) / (steps[-1] + 1), np.arange(1, count + 1)))


def _wave(steps: np.ndarray, frequency: float) -> np.ndarray:
    """A sine and a cosine, and both times a line, which takes up an error in the frequency."""
    turns = 2 * np.pi * frequency * steps
    waves = np.column_stack([np.sin(turns), np.cos(turns)])
    return np.hstack([waves, waves * (steps / steps[-1] - 0.5)[:, None]])


class _Selection:
    """It holds each column beside its own lags, in the rows that have those, less the terms chosen so far."""

    def __init__(self, values: np.ndarray, steps: np.ndarray, readings: dict[str, np.ndarray]) -> None:
        self.readings = readings
        self.steps, self.width = steps, values.shape[1]
        self.rows = np.flatnonzero(steps[_OWN_LAGS:] - steps[:-_OWN_LAGS] == _OWN_LAGS) + _OWN_LAGS
        n_lags = _OWN_LAGS
        if 2 * len(self.rows) < len(steps):
            self.rows, n_lags = np.arange(len(steps)), 0
        self.stack = np.stack([values[self.rows - lag].T for lag in range(n_lags + 1)], axis=2)
        self.basis = np.empty((len(self.rows), 0))
        counts = [count for count in _COSINES if _ROWS_A_COSINE * count <= len(steps)]
        cosines = _cosines(steps, max(counts, default=0))
        self.drifts = [_Block(cosines[:, :count]) for count in counts]

    def add(self, terms: np.ndarray) -> None:
        added = _beyond(self.basis, terms[self.rows])
        self.stack, self.basis = self.stack - added @ (added.T @ self.stack), np.hstack([self.basis, added])

    @staticmethod
    def _weights(products: np.ndarray) -> np.ndarray:
        """For each column, those of itself and its lags that leave what its past does not predict."""
        ridge = _NOTHING_LEFT * np.eye(products.shape[1] - 1)
        slopes = np.linalg.solve(products[:, 1:, 1:] + ridge, products[:, 1:, :1])
        return np.concatenate([np.ones((len(products), 1, 1)), -slopes], axis=1)

    def _unexplained(self, products: np.ndarray) -> np.ndarray:
        return np.maximum((products[:, :1] @ self._weights(products))[:, 0, 0], _NOTHING_LEFT)

    def worth(self, block: _Block) -> float:
        """What the block gains beyond BIC's price; minus infinity unless that is clear."""
        added, n_rows = _beyond(self.basis, block.terms[self.rows]), len(self.rows)
        count, freedom = added.shape[1], n_rows - self.basis.shape[1] - added.shape[1] - _OWN_LAGS
        if not count or _ROWS_A_TERM * (self.basis.shape[1] + count - 1) > n_rows:
            return -math.inf
        products, ties = self.stack.transpose(0, 2, 1) @ self.stack, added.T @ self.stack
        left = products - ties.transpose(0, 2, 1) @ ties
        ratios = self._unexplained(products) / self._unexplained(left)
        gains = freedom * np.log(ratios)
        net = gains - count * math.log(n_rows)
        if block.rhythm is None:
            memory = -self._weights(left)[:, 1:, 0].sum(axis=1)
            is_clear = ((net > _BEYOND_A_WALK) & (memory < _MEMORY_OF_A_WALK)).any()
        else:
            in_one = self.width * fdtrc(count, freedom, (ratios.max() - 1) * freedom / count)
            is_clear = min(in_one, chdtrc(count * self.width, gains.sum())) < block.level
        return float(net.max() + np.maximum(net, 0).sum()) if is_clear else -math.inf

    def _on_grid(self, columns: np.ndarray) -> np.ndarray:
        """One row for each column, at length 1, with 0 at the missing steps."""
        grid = np.zeros((len(columns), self.steps[-1] + 1))
        grid[:, self.steps[self.rows]] = columns / np.sqrt(np.maximum((columns**2).sum(axis=1), _NOTHING_LEFT))[:, None]
        return grid

    def _periods(self, grid: np.ndarray) -> Iterator[_Block]:
        """The likeliest of the usual periods, and of all."""
        steps, strengths = self.steps[self.rows], {}
        for period in (each for each in _PERIODS if _FEWEST_TURNS * each <= len(steps)):
            whole_turns = grid.shape[1] // period * period
            sums = grid[:, :whole_turns].reshape(len(grid), -1, period).sum(axis=1)
            sums[:, : grid.shape[1] - whole_turns] += grid[:, whole_turns:]
            explained = len(steps) * (sums**2 / np.maximum(np.bincount(steps % period, minlength=period), 1)).sum(
                axis=1
            )
            # In standard deviations of chi-squared, since its tail would round to 0.
            strengths[period] = (explained.max() - period + 1) / math.sqrt(period - 1)
        usual = [period for period in _USUAL_PERIODS if period in strengths]
        for period in {max(some, key=strengths.__getitem__) for some in (usual, list(strengths)) if some}:
            if period * len(self.steps) <= _MOST_CELLS:
                yield _Block(np.eye(period)[self.steps % period], period, len(strengths))

    def _strongest_wave(self, grid: np.ndarray) -> Iterator[_Block]:
        """Only a sharp peak is a rhythm. A broad one, or one of few turns, is left to the drift."""
        span = grid.shape[1]
        powers = np.abs(np.fft.rfft(grid, 2 * span)) ** 2  # Two places for each turn.
        if powers.shape[1] <= 2 * _FEWEST_TURNS + 1:
            return
        column, place = np.unravel_index(
            powers[:, 2 * _FEWEST_TURNS : -1].argmax(), (len(grid), powers.shape[1] - 2 * _FEWEST_TURNS - 1)
        )
        place += 2 * _FEWEST_TURNS
        turns_away = np.abs(np.arange(powers.shape[1]) - place) / 2
        beside = powers[column, (turns_away >= _BESIDE[0]) & (turns_away <= _BESIDE[1])]
        if powers[column, place] < _SHARP * beside.mean():
            return
        near = (place + np.linspace(-0.75, 0.75, 13)) / (2 * span)
        fits = [abs(np.exp(-2j * np.pi * frequency * np.arange(span)) @ grid[column]) for frequency in near]
        frequency = float(near[np.argmax(fits)])
        yield _Block(_wave(self.steps, frequency), 1 / frequency, span)

    def _by_clock(self, surprises: np.ndarray) -> Iterator[_Block]:
        """For each cycle of the clock: the readings that stand out, and all of them if the whole cycle shows."""
        standard = surprises / np.sqrt(np.maximum((surprises**2).mean(axis=1, keepdims=True), _NOTHING_LEFT))
        for name, codes in self.readings.items():
            own, size = codes[self.rows], codes.max() + 1
            counts = np.bincount(own, minlength=size)
            squares = np.array([np.bincount(own, column, size) for column in standard]) ** 2 / np.maximum(counts, 1)
            bar = chdtri(1, _STANDS_OUT / squares.size)
            standing_out = np.flatnonzero((squares.max(axis=0) > bar) & (counts > 1))
            is_whole_cycle = squares.sum(axis=1).max() > chdtri(size - 1, _LEVEL)
            for chosen in (standing_out, np.arange(size if is_whole_cycle else 0)):
                if 0 < len(chosen) * len(codes) <= _MOST_CELLS:
                    yield _Block(np.equal.outer(codes, chosen).astype(float), name, len(self.readings))

    def _surprises(self) -> np.ndarray:
        """One row for each column: what its past does not predict."""
        return np.asarray((self.stack @ self._weights(self.stack.transpose(0, 2, 1) @ self.stack))[:, :, 0])

    def large_candidates(self) -> Iterator[_Block]:
        return (block for block in self._by_clock(self._surprises()) if block.terms.shape[1] > _MANY_TERMS)

    def candidates(self) -> Iterator[_Block]:
        yield from self.drifts
        in_rows = self._surprises()
        yield from (block for block in self._by_clock(in_rows) if block.terms.shape[1] <= _MANY_TERMS)
        if len(self.steps) < _LEAST_FILLED * self.steps[-1]:
            return
        surprises = self._on_grid(in_rows)
        yield from self._periods(surprises)
        yield from self._strongest_wave(surprises)
        # The past predicts a slow wave so well that it hardly shows in the surprises.
        yield from self._strongest_wave(self._on_grid(self.stack[:, :, 0]))

    def _completed(self, block: _Block) -> _Block:
        """The readings of a cycle that do not stand out can still link two columns, so all of a short cycle go."""
        if not isinstance(block.rhythm, str):
            return block
        codes = self.readings[block.rhythm]
        size = codes.max() + 1
        if size > _PERIODS[-1] or size * len(codes) > _MOST_CELLS:
            return block
        return block._replace(terms=np.eye(size)[codes])

    def add_the_clear(self, candidates: Callable[[], Iterator[_Block]]) -> list[_Block]:
        """The best first, while there is one."""
        added: list[_Block] = []
        while len(added) < _MOST_BLOCKS:
            worth, best = max(
                ((self.worth(each), each) for each in candidates()), key=lambda pair: pair[0], default=(-math.inf, None)
            )
            if best is None or worth == -math.inf:
                break
            added.append(self._completed(best))
            self.add(added[-1].terms)
        return added


def _alike_in_the_slowest(values: np.ndarray, steps: np.ndarray, count: int, shares: np.ndarray) -> np.ndarray:
    """For each two columns, whether so many cosines hold more than their `shares`, and are alike in both."""
    slow = _beyond(values[:, :0], _cosines(steps, count)).T @ values
    sizes = np.maximum((slow**2).sum(axis=0), _NOTHING_LEFT)
    wanders = sizes > shares * np.maximum((values**2).sum(axis=0), _NOTHING_LEFT)
    return np.outer(wanders, wanders) & (np.abs(slow.T @ slow) > _ALIKE * np.sqrt(np.outer(sizes, sizes)))


def _share_by_memory(values: np.ndarray, band: float) -> np.ndarray:
    """What the slowest `band` of frequencies would hold of each column, if it remembered only its last step."""
    memory = (values[1:] * values[:-1]).sum(axis=0) / np.maximum((values**2).sum(axis=0), _NOTHING_LEFT)
    return np.asarray(np.arctan2((1 + memory) * np.tan(np.pi * band / 2), 1 - memory) * 2 / np.pi)


def _wander_together(values: np.ndarray, steps: np.ndarray, n_cosines: int) -> np.ndarray:
    """For columns without their trend and their rhythms. `n_cosines` are those of a drift, if one was found."""
    count = max(n_cosines, _SLOWEST, min(len(steps) // _ROWS_A_SLOW_COSINE, _COSINES[-1]))
    band = count / len(steps)
    share = np.clip(_TIMES_THEIR_SHARE * band, 0 if n_cosines else _WANDERING[0], _WANDERING[1])
    together = _alike_in_the_slowest(values, steps, count, share)
    if not n_cosines and _WIDER * band < 1 / 2:
        shares = np.maximum(_BEYOND_MEMORY * _share_by_memory(values, _WIDER * band), _WANDERING[0])
        together |= _alike_in_the_slowest(values, steps, _WIDER * count, shares)
    return together


def without_calendar(values: np.ndarray, steps: np.ndarray, clock: Clock | None, *, always_trend: bool) -> Calendar:
    """The steps are distinct and rising. Unless it is taken out `always`, a trend goes only with other terms."""
    steps, scales = steps - steps[0], np.where(values.std(axis=0) > 0, values.std(axis=0), 1)
    line = np.column_stack([np.ones(len(steps)), steps / steps[-1] - 0.5])
    selection = _Selection((values - values.mean(axis=0)) / scales, steps, {} if clock is None else clock.readings())
    selection.add(line[:, :1])
    has_trend = always_trend or selection.worth(_Block(line, "a trend")) > 0
    selection.add(line)
    chosen = selection.add_the_clear(selection.candidates) + selection.add_the_clear(selection.large_candidates)

    rhythms = [block for block in chosen if block.rhythm is not None]
    terms = np.hstack([line if has_trend or chosen else line[:, :1], *(block.terms for block in rhythms)])
    # What BIC leaves of a shared drift is still enough to link two columns, so twice as many cosines go.
    n_cosines = 2 * max((block.terms.shape[1] for block in chosen if block.rhythm is None), default=0)
    wander_together = _wander_together(_without(terms, values)[0] / scales, steps, n_cosines)
    residuals, rank = _without(np.hstack([terms, _cosines(steps, n_cosines)]), values)
    names = tuple(block.rhythm for block in rhythms if block.rhythm is not None)
    return Calendar(residuals, rank - 1, names, bool(n_cosines), wander_together)
