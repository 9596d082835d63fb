"""The answers for many pairs."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from itc_plugin.errors import ITCError, listing
from itc_plugin.labels import Labels
from itc_plugin.results.evidence import CODE, DEFINITE, TYPES, WORDS, RelationType
from itc_plugin.results.record import Record, jsonable
from itc_plugin.results.relation import Relation
from itc_plugin.results.wording import ASSUMPTIONS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from itc_plugin.graphs.pdag import PDAG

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

    def place(self, side: str, variable: Hashable) -> int:
        node = self.labels.node(variable)
        if node not in self._places[side]:
            raise ITCError(f"{self.labels.names[node]!r} is not among this table's {side}. Add it to {side}=.")
        return self._places[side][node]

    def cell(self, pair: Any) -> tuple[int, int]:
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


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RelationTable(Record):
    """The type of every pair of a treatment and a target: `table[treatment, target]`.

    Attributes:
        graph: The graph behind all rows; None where each treatment has a structure of its own.
    """

    graph: PDAG | None
    _grid: Grid
    _codes: np.ndarray
    _relation: Callable[[Hashable, Hashable], Relation]

    @property
    def treatments(self) -> tuple[Hashable, ...]:
        """The names of the rows."""
        return self._grid.labels.of(self._grid.treatments)

    @property
    def targets(self) -> tuple[Hashable, ...]:
        """The names of the columns."""
        return self._grid.labels.of(self._grid.targets)

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> RelationType:
        return TYPES[self._codes[self._grid.cell(pair)]]

    def relation(self, treatment: Hashable, target: Hashable) -> Relation:
        """One cell with its evidence, as `classify_relation` would give it."""
        self._grid.cell((treatment, target))
        return self._relation(treatment, target)

    def _select(self, codes: np.ndarray, nodes: list[int], possible: bool) -> list[Hashable]:
        least = CODE[RelationType.POSSIBLE_CAUSE] if possible else DEFINITE
        return [self._grid.labels.names[nodes[place]] for place in np.flatnonzero(codes >= least)]

    def causes_of(self, target: Hashable, *, possible: bool = False) -> list[Hashable]:
        """The treatments that definitely cause `target`; with `possible`, also those that may."""
        return self._select(self._codes[:, self._grid.place("targets", target)], self._grid.treatments, possible)

    def effects_of(self, treatment: Hashable, *, possible: bool = False) -> list[Hashable]:
        """The targets that `treatment` definitely causes; with `possible`, also those that it may."""
        return self._select(self._codes[self._grid.place("treatments", treatment)], self._grid.targets, possible)

    def mediators(self, treatment: Hashable, target: Hashable) -> list[Hashable]:
        """The variables that lie on a causal path from `treatment` to `target` in every equivalent DAG."""
        self._grid.cell((treatment, target))
        effects = [name for name in self.effects_of(treatment) if name != self._grid.labels.column(target)]
        for name in effects:  # Without its row, a mediator would be missed in silence.
            self._grid.place("treatments", name)
        causes = set(self.causes_of(target))
        for name in causes - {self._grid.labels.column(treatment)}:
            self._grid.place("targets", name)
        return [name for name in effects if name in causes]

    def to_frame(self) -> pd.DataFrame:
        """Treatments as rows and targets as columns, categorical; the diagonal is missing."""
        return self._frame(len(self._grid.treatments), len(self._grid.targets))

    def _frame(self, height: int, width: int) -> pd.DataFrame:
        grid = self._grid
        columns = self._codes[:height, :width].T.copy()
        frame = pd.DataFrame(
            {place: pd.Categorical.from_codes(codes, dtype=TYPE_DTYPE) for place, codes in enumerate(columns)}
        )
        frame.index, frame.columns = (
            grid.index(grid.treatments[:height], "treatment"),
            grid.index(grid.targets[:width], "target"),
        )
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The names, the `types` row by row, and the record, in types that `json.dumps` takes."""
        words = np.array([*(each.value for each in TYPES), None], dtype=object)
        names = jsonable({"treatments": self.treatments, "targets": self.targets})
        return names | {"types": words[self._codes].tolist()} | jsonable(self._record())

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the table as a heat map."""
        from itc_plugin.plotting.charts import plot_table

        return plot_table(self, ax)

    def plot_graph(self, target: Hashable, *, ax: Axes | None = None) -> Axes:
        """Draw the graph with each node coloured by its relation to `target`."""
        from itc_plugin.plotting.graphs import plot_causes

        return plot_causes(self, target, ax)

    def _counts(self) -> str:
        counts = {each: int(np.count_nonzero(self._codes == CODE[each])) for each in reversed(TYPES)}
        return listing(f"{n:,} {WORDS[each]}{'s' * (n != 1)}" for each, n in counts.items() if n) or "no pairs"

    def _paragraphs(self) -> list[str]:
        height, width = self._codes.shape
        return [
            f"A table of {height:,} by {width:,}: {self._counts()}.",
            ASSUMPTIONS,
            *self._footer(),
        ]

    def __repr__(self) -> str:
        return "RelationTable({:,} x {:,}: {})".format(*self._codes.shape, self._counts())

    def _repr_html_(self) -> str:
        short = {each.value: WORDS[each].removesuffix(" cause") for each in TYPES} | {TYPES[0].value: "·"}
        note = "<div>Rows are treatments; · is a definite non-cause. At most 20 rows and columns are shown.</div>"
        return self._html(self._frame(20, 20).astype(object).map(short.get).fillna("")) + note
