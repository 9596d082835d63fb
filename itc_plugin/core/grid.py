"""The answers for many pairs, as a plain array of codes."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core.errors import ITCError
from itc_plugin.core.evidence import DEFINITE, TYPES
from itc_plugin.core.labels import Labels

TYPE_DTYPE = pd.CategoricalDtype([each.value for each in TYPES])
# The code of a variable against itself, which pandas reads as a missing category.
SELF = -1


@dataclass(frozen=True)
class Grid:
    """Which nodes the rows and the columns of a table stand for."""

    labels: Labels
    treatments: list[int]
    targets: list[int]

    @cached_property
    def _places(self) -> dict[str, dict[int, int]]:
        return {
            "treatments": {node: place for place, node in enumerate(self.treatments)},
            "targets": {node: place for place, node in enumerate(self.targets)},
        }

    @property
    def size(self) -> int:
        return len(self.treatments) * len(self.targets)

    def place(self, side: str, variable: Hashable) -> int:
        node = self.labels.node(variable)
        if node not in self._places[side]:
            raise ITCError(f"{self.labels.names[node]!r} is not among this table's {side}. Add it to {side}=.")
        return self._places[side][node]

    def cell(self, pair: object) -> tuple[int, int]:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ITCError(f"Index a table by a pair, as in table[treatment, target], not by {pair!r}.")
        self.labels.pair(*pair)
        return self.place("treatments", pair[0]), self.place("targets", pair[1])

    def diagonal(self) -> tuple[list[int], list[int]]:
        """The rows and columns in which a variable meets itself."""
        rows, columns = self._places["treatments"], self._places["targets"]
        both = [node for node in rows if node in columns]
        return [rows[node] for node in both], [columns[node] for node in both]

    def pairs(self) -> tuple[np.ndarray, pd.DataFrame]:
        """A mask of the cells off the diagonal, and the treatment and target of each."""
        mask = np.not_equal.outer(self.treatments, self.targets)
        rows, columns = np.nonzero(mask)
        return mask, pd.DataFrame(
            {"treatment": self.index(self.treatments)[rows], "target": self.index(self.targets)[columns]}
        )

    def index(self, nodes: list[int], name: str | None = None) -> pd.Index:
        return pd.Index(self.labels.of(nodes), name=name, tupleize_cols=False)


class Answers(NamedTuple):
    """The code of each pair's type, with a row for each treatment."""

    grid: Grid
    codes: np.ndarray

    def in_causal_order(self) -> tuple[Grid, tuple[np.ndarray, ...]]:
        """The grid with causes before their effects, and the index that puts its cells in that order."""
        grid, weights = self.grid, np.clip(self.codes, 0, DEFINITE)
        depth = np.zeros(len(grid.labels))
        depth[grid.targets] += weights.sum(axis=0)
        depth[grid.treatments] -= weights.sum(axis=1)
        rows, columns = (np.argsort(depth[nodes], kind="stable") for nodes in (grid.treatments, grid.targets))
        treatments, targets = np.take(grid.treatments, rows).tolist(), np.take(grid.targets, columns).tolist()
        return Grid(grid.labels, treatments, targets), np.ix_(rows, columns)

    def pairs(self) -> tuple[np.ndarray, pd.DataFrame]:
        """`Grid.pairs`, with each pair's `type`."""
        mask, frame = self.grid.pairs()
        return mask, frame.assign(type=pd.Categorical.from_codes(self.codes[mask], dtype=TYPE_DTYPE))
