"""The draws of a table's missing cells. They are made when first needed, and are the same for the same seed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itc_plugin.data.cases import ALL, Cases, Selection
from itc_plugin.data.experiments import Design
from itc_plugin.data.filling.chain import Chain
from itc_plugin.data.filling.predictors import Equations, equations_for
from itc_plugin.data.filling.terms import terms_of
from itc_plugin.data.variables import Variables

# Up to the first draw that is kept, each sweep chooses its predictors again, as the other columns' fills improve.
# In a large table, every second one does.
_SETTLING_SWEEPS = 4
# The chain for estimates starts from those fills, and has forgotten them after this many.
_SETTLING_FOR_ESTIMATES = 3
# Learning averages over this many draws, or over as many as make so many cells, with one for each term.
_DRAWS_TO_LEARN_FROM, _MOST_STACKED_CELLS = 5, 2_000_000
# An estimate is made on each of some draws, and their spread widens its interval. There is one for each such share that
# the emptiest column lacks, within these bounds.
_SHARE_A_DRAW, _DRAWS_TO_ESTIMATE_FROM = 0.04, (5, 10)
# A large table has only as many as make so many cells, and at least three. Intervals allow for their number.
_MOST_DRAWN_CELLS, _FEWEST_DRAWS = 2_000_000, 3

# For each node with gaps: for each draw, what `Chain.drawn` gave.
_Cells = dict[int, np.ndarray]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Draws:
    """A resample has the `given_equations` of its table, and the `start` of that table's draw in its rows."""

    cases: Cases
    variables: Variables
    design: Design = field(default_factory=Design)
    seed: int
    given_equations: Equations | None = None
    start: np.ndarray | None = None

    @cached_property
    def equations(self) -> Equations:
        return self.given_equations or equations_for(self.cases.values, terms_of(self.cases.values, self.variables))

    @cached_property
    def gaps(self) -> dict[int, np.ndarray]:
        rows = {node: np.flatnonzero(np.isnan(self.cases.values[:, node])) for node in self.equations.terms}
        return {node: own for node, own in rows.items() if len(own)}

    def _chain(self, equations: Equations, start: np.ndarray | None, *, for_estimates: bool) -> Chain:
        rng = np.random.default_rng([self.seed, for_estimates])
        return Chain(equations, self.cases, self.design, rng, start, for_estimates=for_estimates)

    def _kept(self, chain: Chain, count: int) -> _Cells:
        """The chain's present draw, and its next ones."""
        cells = {node: np.empty((count, 2, len(rows))) for node, rows in self.gaps.items()}
        for draw in range(count):
            if draw:
                chain.sweep()
            for node, own in cells.items():
                own[draw] = chain.drawn(node)
        return cells

    @property
    def _n_cells(self) -> int:
        return len(self.cases.values) * len(self.equations.node_of)

    @property
    def n_to_learn_from(self) -> int:
        if self.start is not None:
            return 1
        return int(np.clip(_MOST_STACKED_CELLS // self._n_cells, 1, _DRAWS_TO_LEARN_FROM))

    @cached_property
    def n_to_estimate_from(self) -> int:
        if self.start is not None:
            return 1
        wanted = np.clip(np.isnan(self.cases.values).mean(axis=0).max() / _SHARE_A_DRAW, *_DRAWS_TO_ESTIMATE_FROM)
        return int(min(wanted, max(_MOST_DRAWN_CELLS // self._n_cells, _FEWEST_DRAWS)))

    @cached_property
    def to_learn_from(self) -> _Cells:
        """A resample chooses and fits its own regressions, or its filled cells would vouch for the table's ties."""
        chain = self._chain(self.equations, self.start, for_estimates=False)
        for sweep in range(_SETTLING_SWEEPS if self.start is None else 1):
            if self._n_cells <= _MOST_DRAWN_CELLS or sweep % 2 == 0:
                chain.choose()
            chain.sweep()
        return self._kept(chain, self.n_to_learn_from)

    @cached_property
    def to_estimate_from(self) -> _Cells:
        if self.start is not None:  # A resample gives only a type.
            return self.to_learn_from
        equations = self.equations
        if any(own.scores is not None for own in equations.terms.values()):
            terms = {node: own.on_both_scales() for node, own in equations.terms.items()}
            equations = equations_for(self.cases.values, terms)
        chain = self._chain(equations, self.table(-1), for_estimates=True)
        chain.choose()
        for _ in range(_SETTLING_FOR_ESTIMATES):
            chain.sweep()
        return self._kept(chain, self.n_to_estimate_from)

    def table(self, draw: int) -> np.ndarray:
        """The values with one of the draws to learn from."""
        values = np.array(self.cases.values, order="F")
        for node, rows in self.gaps.items():
            values[rows, node] = self.to_learn_from[node][draw, 0]
        return values


@dataclass(frozen=True)
class Filling:
    """The draws for some `rows` of a table in which each row is one case."""

    _draws: _Draws
    _rows: Selection = field(default_factory=lambda: ALL)

    @classmethod
    def of(cls, cases: Cases, variables: Variables, seed: int) -> Filling:
        assert cases.weights is None
        return cls(_Draws(cases=cases, variables=variables, seed=seed))

    def with_design(self, design: Design) -> Filling:
        return Filling(replace(self._draws, design=design))

    def in_rows(self, rows: np.ndarray) -> Filling:
        return Filling(self._draws, np.arange(len(self._draws.cases.values))[self._rows][rows])

    def resampled(self, rows: np.ndarray, rng: np.random.Generator) -> Filling:
        draws, rows = self._draws, np.arange(len(self._draws.cases.values))[self._rows][rows]
        return Filling(
            replace(
                draws,
                cases=draws.cases.select(rows),
                seed=int(rng.integers(2**31)),
                given_equations=draws.equations,
                start=draws.table(int(rng.integers(draws.n_to_learn_from)))[rows],
            )
        )

    def stacked(self) -> Cases:
        """The cases without gaps, to learn from: each is stored once for each draw, and counts once in all."""
        draws = self._draws
        tables = [draws.table(draw)[self._rows] for draw in range(draws.n_to_learn_from)]
        return draws.cases.select(self._rows).in_draws(tables)

    @property
    def n_draws(self) -> int:
        """The number of draws to estimate from."""
        return self._draws.n_to_estimate_from

    def filled(self, column: np.ndarray, node: int, draw: int, *, are_scores: bool = False) -> np.ndarray:
        """A node's values, or its normal scores, with one of those draws in its gaps."""
        draws = self._draws
        if node not in draws.gaps:
            return column
        drawn = np.full(len(draws.cases.values), np.nan)
        drawn[draws.gaps[node]] = draws.to_estimate_from[node][draw, int(are_scores)]
        return np.where(np.isnan(column), drawn[self._rows], column)
