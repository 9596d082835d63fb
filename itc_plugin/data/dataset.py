"""A table that has passed its checks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Findings
from itc_plugin.core.labels import Labels
from itc_plugin.data.checks.left_out import LeftOut
from itc_plugin.data.correlations import Correlations
from itc_plugin.data.experiments import Design


@dataclass(frozen=True, eq=False)
class Dataset:
    """Rows of numbers, with one column for each node.

    Attributes:
        values: May share memory with the user's table, so it is never written to.
        levels: The number of categories of each column; 0 for a continuous or an ordinal one.
        steps: The number of values of each ordinal column; 0 for the others.
        categories: What the codes 0, 1, ... stand for in each column that held labels.
        has_gaps: Missing cells were kept, as NaN, for test-wise deletion.
        whole: The dtype of each column that held whole numbers or booleans.
        every_row: The values before incomplete rows were dropped, if some were.
        unusable: Why a node of a given graph has no values to speak of.
        weights: The cases that each row stands for, if some stand for several; `every_weight` goes with `every_row`.
        conditions: Each row's condition in `design`.
        is_made: The rows were made from a covariance matrix, so only their second moments are real.
    """

    values: np.ndarray
    labels: Labels
    levels: np.ndarray
    steps: np.ndarray
    findings: Findings = ()
    categories: dict[Hashable, tuple[Any, ...]] = field(default_factory=dict)
    has_gaps: bool = False
    whole: Mapping[Hashable, str] = field(default_factory=dict)
    every_row: np.ndarray | None = None
    unusable: Mapping[int, LeftOut] = field(default_factory=dict)
    weights: np.ndarray | None = None
    every_weight: np.ndarray | None = None
    conditions: np.ndarray | None = None
    design: Design | None = None
    is_made: bool = False

    @cached_property
    def n_rows(self) -> int:
        """The number of cases."""
        return len(self.values) if self.weights is None else int(self.weights.sum())

    @property
    def width(self) -> int:
        return len(self.levels)

    @cached_property
    def kinds(self) -> dict[Hashable, str]:
        words = {0: "continuous", 2: "binary"}
        kinds = {name: words.get(k, "categorical") for name, k in zip(self.labels.names, self.levels.tolist())}
        return kinds | dict.fromkeys(self.names_where(self.steps > 0), "ordinal")

    @cached_property
    def family(self) -> str:
        """What the columns are, with ordinal ones as numbers: "continuous", "categorical" or "mixed"."""
        return "categorical" if self.levels.all() else "mixed" if self.levels.any() else "continuous"

    @property
    def is_discrete(self) -> bool:
        """Whether every column has few enough values to be counted."""
        return bool((self.levels + self.steps).all() and self.steps.max() <= limits.LEVELS)

    def as_categories(self) -> Dataset:
        """The same for counting, which needs every column to be discrete, and makes no use of order."""
        if not self.is_discrete:
            amounts = self.names_where((self.levels + self.steps == 0) | (self.steps > limits.LEVELS))
            raise DataError(
                f"That test or score counts categories, but {quoted(amounts)} is continuous. Leave the choice at "
                "'auto', or declare categories with kinds=."
            )
        return replace(self, levels=self.levels + self.steps, steps=0 * self.steps) if self.steps.any() else self

    def names_where(self, which: np.ndarray) -> tuple[Hashable, ...]:
        return self.labels.of(np.flatnonzero(which))

    @cached_property
    def codes(self) -> dict[int, np.ndarray]:
        """Each categorical column as codes from 0, in the order of its values."""
        return {
            node: pd.factorize(self.values[:, node], sort=True)[0].astype(np.int8)
            for node in np.flatnonzero(self.levels).tolist()
        }

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each node's columns begin in `correlations`; k > 2 categories take k - 1 indicators."""
        widths = np.ones(self.width, dtype=np.int64)
        for node in np.flatnonzero(self.levels > 2).tolist():
            widths[node] = max(1, self.codes[node].max())
        return np.concatenate([[0], np.cumsum(widths)])

    def columns_of(self, nodes: Iterable[int]) -> list[int]:
        return [column for node in nodes for column in range(self.starts[node], self.starts[node + 1])]

    @cached_property
    def correlations(self) -> Correlations:
        starts = self.starts
        if starts[-1] == self.width:
            return Correlations(self.values, self.labels.names, self.weights)
        if len(self.values) * starts[-1] > limits.DATA_CELLS:
            raise DataError(
                f"With an indicator for each category the table passes the limit of {limits.DATA_CELLS:,} "
                "cells. Merge rare categories, or sample the rows."
            )
        design = np.empty((len(self.values), starts[-1]), order="F")
        for node in range(self.width):
            block = design[:, starts[node] : starts[node + 1]]
            if block.shape[1] == 1:
                block[:, 0] = self.values[:, node]
            else:
                block[:] = self.codes[node][:, None] == np.arange(1, block.shape[1] + 1)
        return Correlations(design, self.labels.of(np.repeat(np.arange(self.width), np.diff(starts))), self.weights)

    def with_rows(self, rows: np.ndarray) -> Dataset:
        """Some rows, with the kinds and names of the whole."""
        weights, conditions = (None if each is None else each[rows] for each in (self.weights, self.conditions))
        return replace(
            self, values=self.values[rows], findings=(), every_row=None, weights=weights, conditions=conditions
        )

    def in_conditions(self, conditions: Sequence[int]) -> np.ndarray:
        """Which rows come from these."""
        assert self.conditions is not None
        return np.isin(self.conditions, conditions)

    @cached_property
    def expanded(self) -> Dataset:
        """One row a case, for other libraries' code."""
        if self.weights is None:
            return self
        if self.n_rows * self.width > limits.DATA_CELLS:
            raise DataError(
                f"That learner, test or estimator needs one row a case, and {self.n_rows:,} cases pass the limit of "
                f"{limits.DATA_CELLS:,} cells. Use the default, which does not."
            )
        return replace(self.with_rows(np.repeat(np.arange(len(self.weights)), self.weights)), weights=None)

    def sample(self, n_rows: int, also: Sequence[int] = ()) -> Dataset:
        """About that many cases, one a row, the same each time and with every category; all if there are no more."""
        if self.n_rows <= n_rows:
            return self.expanded
        weights = np.ones(len(self.values), int) if self.weights is None else self.weights
        firsts = np.cumsum(weights) - weights
        cases = np.random.default_rng(0).choice(self.n_rows, n_rows, replace=False)
        rows = [np.array(also, int)]
        for node, column in enumerate(self.values[np.searchsorted(firsts, cases, "right") - 1].T):
            if self.levels[node] or column.min() == column.max():
                rows.append(np.flatnonzero(~pd.Series(self.values[:, node]).duplicated())[: limits.LEVELS])
        if self.conditions is not None:
            rows += [np.flatnonzero(self.conditions == k)[: limits.FEWEST_ROWS] for k in np.unique(self.conditions)]
        cases = np.union1d(cases, firsts[np.concatenate(rows)])
        return replace(self.with_rows(np.searchsorted(firsts, cases, "right") - 1), weights=None)

    def with_columns(self, nodes: list[int]) -> Dataset:
        return replace(
            self,
            values=self.values[:, nodes],
            labels=Labels(self.labels.of(nodes)),
            levels=self.levels[nodes],
            steps=self.steps[nodes],
            every_row=None,
            unusable={},
            design=None,
        )

    def own_rows(self, nodes: list[int], needed: list[int] | None = None) -> Dataset:
        """Some columns, on every row that has them all, or all of those `needed`."""
        if self.every_row is None and not self.has_gaps:
            return self.with_columns(nodes)
        values = self.values if self.every_row is None else self.every_row
        kept = ~np.isnan(values[:, needed or nodes]).any(axis=1)
        weights = self.weights if self.every_row is None else self.every_weight
        part = replace(self.with_columns(nodes), has_gaps=False, conditions=None)
        return replace(part, values=values[np.ix_(kept, nodes)], weights=None if weights is None else weights[kept])

    def complete(self) -> Dataset:
        """The rows that have no gap, for estimates that cannot delete test by test."""
        if not self.has_gaps:
            return self
        return replace(self.with_rows(~np.isnan(self.values).any(axis=1)), has_gaps=False, findings=self.findings)
