"""A table that has passed its checks. It answers questions, and hides its rows.

A stored row may stand for many cases, lack some cells, or come from an experiment. Whoever read the rows would have to
remember all three. So learners, tests and estimators ask instead: for moments, counts, sums, a resample, or the cases
one by one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Findings, Kind
from itc_plugin.core.labels import Labels
from itc_plugin.data.cases import ALL, Cases, Selection
from itc_plugin.data.correlations import Correlations
from itc_plugin.data.experiments import Design
from itc_plugin.data.filling.draws import Filling
from itc_plugin.data.logistic import best_log_likelihood
from itc_plugin.data.own_sums import Moments, Patterns
from itc_plugin.data.resamples import SUBSAMPLE, Resampling, resampled_counts, sampled
from itc_plugin.data.variables import Variables


class Block(NamedTuple):
    """Some rows, as `values` with one column a node, and as `columns` with indicators for categories."""

    values: np.ndarray
    columns: np.ndarray


# Gives a number, or a row of them, for each row of a block. It must treat each row on its own.
PerRow = Callable[[Block], np.ndarray]


class Distribution(NamedTuple):
    """The distinct values of a column in rising order, and the cases that have each."""

    values: np.ndarray
    counts: np.ndarray


def _needs_rows(what: str, way_out: str) -> DataError:
    return DataError(f"{what} needs rows, and a covariance matrix has none. {way_out}")


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset(Variables):
    """Variables with their cases. If incomplete cases were dropped, `_undropped` is the table that still has them.

    Where it has gaps, an answer about all columns comes from the `complete` cases: those that have every cell or, if
    the gaps are modelled, all of them as the `_filling` completes them.
    """

    _cases: Cases
    _undropped: Dataset | None = None
    _filling: Filling | None = None
    _design: Design = field(default_factory=Design)
    findings: Findings = ()

    has_real_rows: ClassVar[bool] = True

    @cached_property
    def n_rows(self) -> int:
        """The number of cases."""
        return self._cases.count

    @property
    def n_stored(self) -> int:
        """The rows that are stored for one draw of any gaps. A row of a frequency table is one, whatever its count."""
        return len(self._cases.values) // self._cases.n_draws

    @property
    def n_cells(self) -> int:
        """The size of what is stored, which is what a pass over the table costs."""
        return self._cases.values.size

    def require_real_rows(self, what: str, way_out: str) -> None:
        if not self.has_real_rows:
            raise _needs_rows(what, way_out)

    # Parts of the table

    def _with_cases(self, cases: Cases, filling: Filling | None = None) -> Dataset:
        """Other cases, with the kinds and names of these."""
        return replace(self, _cases=cases, _undropped=None, _filling=filling, findings=())

    def fresh(self) -> Dataset:
        """The same for sending to a worker: without what has been worked out, or dropped cases, which none draws."""
        return replace(self, _undropped=None)

    def with_columns(self, nodes: list[int]) -> Dataset:
        """Some columns of these cases, no longer told apart by condition."""
        return self._part(nodes, self._cases)

    def _part(self, nodes: list[int], cases: Cases) -> Dataset:
        return type(self)(
            labels=Labels(self.labels.of(nodes)),
            levels=self.levels[nodes],
            steps=self.steps[nodes],
            categories=self.categories,
            whole=self.whole,
            groupings=self.groupings,
            _cases=cases.with_columns(nodes),
        )

    def narrowed(self, nodes: list[int], seed: int) -> Dataset:
        """Some columns as a table of their own: with what was found about the rows, and a model of their own gaps."""
        part = replace(self.with_columns(nodes), findings=self.findings)
        return part.with_gaps_modelled(seed) if self.models_gaps else part

    def with_dropped_cases(self) -> Dataset:
        """The same variables on every case, with the gaps, and with any categories that only incomplete cases have."""
        return self if self._undropped is None else replace(self._undropped, _design=self._design)

    def cases_having(self, nodes: list[int], needed: list[int] | None = None) -> Dataset:
        """Some columns, on every case that has them all, or all of those `needed`."""
        if needed is not None:
            return self._part(nodes, self._cases.having(needed))
        return self.with_columns(nodes).complete()

    def with_gaps_modelled(self, seed: int) -> Dataset:
        return replace(self, _filling=Filling.of(self._cases, self, seed)) if self._cases.has_gaps else self

    def with_gaps_kept(self) -> Dataset:
        """The same with no model of its gaps."""
        return replace(self, _filling=None)

    @property
    def has_gaps(self) -> bool:
        return self._cases.has_gaps

    @property
    def worth(self) -> float:
        """What a case is worth as evidence on two columns, where some cells were filled in."""
        return self._cases.share_real**2

    @cached_property
    def shares_known(self) -> np.ndarray:
        """For each node, the share of all cases that have its value."""
        return 1 - np.isnan(self._cases.values).mean(axis=0)

    @property
    def models_gaps(self) -> bool:
        return self._filling is not None

    def completions(self, nodes: list[int], needed: list[int]) -> list[Dataset]:
        """Some columns, on every case that has those `needed`: once for each draw of the others' gaps.

        If there is nothing to draw, or gaps are not modelled, it is one table of the cases that have them all.
        """
        cases = self._cases
        if self._filling is None or cases.having(nodes).count == cases.having(needed).count:
            return [self.cases_having(nodes)]
        has_needed, parts = ~np.isnan(cases.values[:, needed]).any(axis=1), []
        filled = self.labels.of(set(nodes) - set(needed))  # What is drawn for those may have decimals.
        whole = {name: dtype for name, dtype in self.whole.items() if name not in filled}
        columns = replace(self.with_columns(nodes), whole=whole)
        for draw in range(self._filling.n_draws):
            values = np.column_stack([self._filling.filled(cases.values[:, node], node, draw) for node in nodes])
            parts.append(replace(columns, _cases=Cases(values[has_needed])))
        return parts

    @cached_property
    def _gapless(self) -> Cases:
        return self._cases.having() if self._filling is None else self._filling.stacked()

    @cached_property
    def _complete(self) -> Dataset:
        return replace(self, _cases=self._gapless, _filling=None)

    def complete(self) -> Dataset:
        """The table without gaps. Filled cells are good to learn a graph from, and no test may count them as real."""
        return self._complete if self._cases.has_gaps else self

    def as_categories(self) -> Dataset:
        """The same for counting, which needs every column to be discrete, and makes no use of order."""
        if not self.is_discrete:
            amounts = self.names_where((self.levels + self.steps == 0) | (self.steps > limits.LEVELS))
            raise DataError(
                f"That test or score counts categories, but {quoted(amounts)} is continuous. Leave the choice at "
                "'auto', or declare categories with kinds=."
            )
        if not self.steps.any():
            return self
        return replace(self, levels=self.levels + self.steps, steps=np.zeros_like(self.steps))

    def resample(self, how: Resampling, rng: np.random.Generator, share: float = SUBSAMPLE) -> Dataset:
        is_series = any(each.kind is Kind.ROWS_IN_SERIES for each in self.findings)
        counts = resampled_counts(self._cases, how, is_series, share, rng)
        filling = self._filling and self._filling.resampled(np.repeat(np.arange(len(counts)), counts), rng)
        return self._with_cases(self._cases.recounted(counts), filling)

    def sample(self, n_rows: int, extremes_of: Sequence[int] = ()) -> Dataset:
        """About that many cases, the same each time and with every category; all if there are no more."""
        if self.n_rows <= n_rows:
            return self._expanded
        return self._with_cases(sampled(self._cases, n_rows, self.levels > 0, np.array(extremes_of, int)))

    # The cases one by one

    @property
    def _expanded(self) -> Dataset:
        return self if self._cases.weights is None else self._repeated

    @cached_property
    def _repeated(self) -> Dataset:
        if self.n_rows * self.width > limits.DATA_CELLS:
            raise DataError(
                f"That learner, test or estimator needs one row a case, and {self.n_rows:,} cases pass the limit of "
                f"{limits.DATA_CELLS:,} cells. Use the default, which does not."
            )
        return self._with_cases(self._cases.one_each(self._cases.rows_of(np.arange(self.n_rows))))

    def cases(self) -> np.ndarray:
        """One row a case and one column a node, with NaN for gaps. Of many cases, take a `sample` first."""
        return self._expanded._cases.values

    def case_block(self) -> Block:
        """The complete cases, one a row, with their indicators."""
        return self.complete()._expanded._block(ALL)

    def case_codes(self, node: int) -> np.ndarray:
        """The category of each complete case, from 0."""
        return self.complete()._expanded._codes[node]

    # Counts

    @cached_property
    def _codes(self) -> dict[int, np.ndarray]:
        """Each categorical column as codes from 0, in the order of its values."""
        return {
            node: pd.factorize(self._gapless.values[:, node], sort=True)[0].astype(np.int8)
            for node in np.flatnonzero(self.levels).tolist()
        }

    @cached_property
    def varies(self) -> np.ndarray:
        """Which columns take more than one value in the complete cases."""
        return np.ptp(self._gapless.values, axis=0) > 0

    @cached_property
    def has_correlations(self) -> bool:
        """Whether the complete cases are enough to relate all columns. Only where gaps were kept can they fail to."""
        return not self._cases.has_gaps or (self._gapless.count >= limits.FEWEST_ROWS and bool(self.varies.all()))

    def distribution(self, node: int) -> Distribution:
        """Of the cases that have a value."""
        cases = self._cases.with_columns([node]).having()
        if cases.weights is None:  # That needs no more than a sort.
            return Distribution(*np.unique(cases.values[:, 0], return_counts=True))
        values, places = np.unique(cases.values[:, 0], return_inverse=True)
        return Distribution(values, cases.tally(places))

    def cross_table(self, first: int, second: int, given: Sequence[int]) -> np.ndarray:
        """The counts of two categorical nodes, with one table for each combination of `given` that occurs."""
        codes, levels = self._codes, self.levels
        stratum, strata = np.zeros(len(self._gapless.values), dtype=np.int64), 1
        for node in given:
            stratum, strata = stratum * levels[node] + codes[node], strata * levels[node]
            if strata > len(stratum):
                seen, stratum = np.unique(stratum, return_inverse=True)
                strata = len(seen)
        cells = (stratum * levels[first] + codes[first]) * levels[second] + codes[second]
        shape = strata, levels[first], levels[second]
        counts = self._gapless.tally(cells, shape[0] * shape[1] * shape[2]).reshape(shape)
        return counts[counts.any(axis=(1, 2))]

    def patterns(self) -> Patterns:
        """The distinct rows, where every column is categorical."""
        return Patterns(self._gapless, self._design, list(self._codes.values()))

    # Moments and regressions

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each node's columns begin in `correlations`; k > 2 categories take k - 1 indicators."""
        if self.levels.max(initial=0) <= 2:
            return np.arange(self.width + 1)
        widths = np.ones(self.width, dtype=np.int64)
        for node in np.flatnonzero(self.levels > 2).tolist():
            widths[node] = max(1, self._codes[node].max())
        return np.concatenate([[0], np.cumsum(widths)])

    def columns_of(self, nodes: Iterable[int]) -> list[int]:
        return [column for node in nodes for column in range(self.starts[node], self.starts[node + 1])]

    @cached_property
    def _columns(self) -> np.ndarray:
        values, starts = self._gapless.values, self.starts
        if starts[-1] == self.width:
            return values
        if len(values) * starts[-1] > limits.DATA_CELLS:
            raise DataError(
                f"With an indicator for each category the table passes the limit of {limits.DATA_CELLS:,} "
                "cells. Merge rare categories, or sample the rows."
            )
        columns = np.empty((len(values), starts[-1]), order="F")
        for node in range(self.width):
            own = columns[:, starts[node] : starts[node + 1]]
            if own.shape[1] == 1:
                own[:, 0] = values[:, node]
            else:
                np.equal(np.arange(1, own.shape[1] + 1, dtype=np.int8)[:, None], self._codes[node], out=own.T)
        return columns

    def _block(self, rows: Selection) -> Block:
        values = self._gapless.values[rows]
        return Block(values, values if self.starts[-1] == self.width else self._columns[rows])

    @cached_property
    def correlations(self) -> Correlations:
        names = self.labels.names
        if self.starts[-1] > self.width:
            names = self.labels.of(np.repeat(np.arange(self.width), np.diff(self.starts)))
        return Correlations(self._columns, names, self._gapless.weights)

    def correlations_of(self, nodes: list[int]) -> Correlations:
        """Those of some numeric nodes, on every case that has them all."""
        cases, names = self._cases.with_columns(nodes).having(), self.labels.of(nodes)
        if cases.count < len(nodes) + 2:
            raise DataError(f"Only {cases.count} rows have all of {quoted(names)}. Drop or fill the emptiest of them.")
        return Correlations(cases.values, names, cases.weights)

    def moments(self, of_each: PerRow) -> Moments:
        """The correlations of some standardised columns, in all cases and in each node's own."""
        return Moments(self._gapless, self._design, lambda rows: of_each(self._block(rows)))

    def logistic_fit(self, response: int, columns: list[int]) -> tuple[float, int]:
        """The log-likelihood of a categorical node given some columns, and the rank of those."""
        basis = self.correlations.uncorrelated(columns)
        return best_log_likelihood(basis, self._codes[response], self._gapless.each_count()), basis.shape[1]

    # Experiments. A node's own cases are those in which it was not set from outside.

    def with_design(self, design: Design) -> Dataset:
        """The same with a meaning for the condition of each row."""
        assert self._cases.conditions is not None
        design.check(self._cases.tally(self._cases.conditions, len(design.conditions)).tolist(), self.labels)
        return replace(self, _design=design, _filling=self._filling and self._filling.with_design(design))

    @property
    def has_experiments(self) -> bool:
        return bool(self._design.conditions)

    @property
    def interventions(self) -> list[frozenset[int]]:
        """The groups of nodes that were cut off from their causes together."""
        return self._design.interventions

    @property
    def contexts(self) -> dict[Hashable, int]:
        """The node that stands for each condition with unknown targets. Nothing causes it."""
        return self._design.contexts

    def regime(self, node: int) -> tuple[int, ...]:
        """A key that is equal for nodes with the same own cases, and empty for one that was never set."""
        return self._design.set_in.get(node, ())

    def was_set(self, node: int) -> bool:
        """Whether it was set from outside in some rows, or marks a condition."""
        return node in self._design.set_in or node in self._design.contexts.values()

    def n_own_cases(self, node: int) -> int:
        if not self.regime(node):
            return self.n_rows
        return round(float(self._cases.total(~self._cases.in_conditions(self.regime(node)))))

    def own_cases(self, node: int) -> Selection:
        """Which rows of `case_block` they are."""
        if not self.regime(node):
            return ALL
        return ~self.complete()._expanded._cases.in_conditions(self.regime(node))

    def _in_conditions(self, conditions: list[int]) -> Dataset:
        rows = self._cases.in_conditions(conditions)
        filling = self._filling and self._filling.in_rows(rows)
        return replace(self._with_cases(self._cases.select(rows), filling), _design=Design())

    def undisturbed(self) -> Dataset:
        """The cases in which no node is known to have been set, as plain data. There may be none."""
        return self._in_conditions(self._design.without_targets()) if self.has_experiments else self

    def conditions_showing(self, treatment: int, spared: Set[int]) -> tuple[int, ...]:
        """The conditions of `showing_effect_of`."""
        return tuple(self._design.showing_effect_of(treatment, spared))

    def conditions_testing(self, treatment: int, spared: Set[int]) -> tuple[int, ...]:
        """Those of them that set the treatment, and their controls."""
        return tuple(self._design.testing(treatment, spared))

    def trials_of(self, treatment: int) -> dict[frozenset[int], tuple[int, ...]]:
        """The conditions that set it, by what else they set."""
        return self._design.trials_of(treatment)

    def showing_effect_of(self, treatment: int, spared: Set[int]) -> Dataset:
        """The cases in which surely none of `spared` was disturbed, as plain data. There may be none."""
        return self._in_conditions(list(self.conditions_showing(treatment, spared))) if self.has_experiments else self


class MatrixDataset(Dataset):
    """Rows that were made from a covariance matrix, so that only their number and their second moments are real.

    It refuses the questions that look beyond those. Its `cases` serve code that takes nothing but their covariances.
    """

    has_real_rows = False

    def _refuse(self, what: str) -> NoReturn:
        raise _needs_rows(what, "Estimate from the rows that it was computed from.")

    def distribution(self, node: int) -> Distribution:
        self._refuse("Comparing typical values of a variable")
