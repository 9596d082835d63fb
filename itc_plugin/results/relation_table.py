"""The answers for many pairs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from itc_plugin.core.errors import ITCError, writing
from itc_plugin.core.evidence import CODE, DEFINITE, TYPES, RelationType
from itc_plugin.core.grid import SELF, TYPE_DTYPE, Answers, Grid
from itc_plugin.core.options import Names
from itc_plugin.inference.assessment.verdicts import GROUNDS, Assessment, NotAssessed, Verdicts
from itc_plugin.results.answer_grids import grid_of_types
from itc_plugin.results.brief import Brief
from itc_plugin.results.face import structure_of
from itc_plugin.results.offers import Offers
from itc_plugin.results.page import page
from itc_plugin.results.page.contents import Contents, Wording
from itc_plugin.results.pags import PAG
from itc_plugin.results.pdags import PDAG
from itc_plugin.results.record import Record, brief_of, jsonable, record_of
from itc_plugin.results.relation import Relation
from itc_plugin.results.table_wording import TableWording, type_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_EFFECT = ("effect", "ci_low", "ci_high")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RelationTable(Record):
    """The type of every pair of a treatment and a target: `table[treatment, target]`.

    Attributes:
        graph: The graph behind all rows; None where each treatment has a structure of its own.

    Examples:
        >>> import itc_plugin as itc
        >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
        >>> print(table["smoking", "dyspnoea"])
        implicit_cause
    """

    graph: PDAG | PAG | None
    _grid: Grid
    _codes: np.ndarray
    _offers: Offers
    _relation: Callable[[Hashable, Hashable], Relation]
    # Answers for a pair as if no other had been asked about.
    _alone: Callable[[Hashable, Hashable], Relation]
    _assessment: Assessment | Verdicts | NotAssessed | None = None
    # Asks about other treatments and targets, for columns that were set aside because nobody had asked about them.
    # Its third argument names further columns to keep.
    _again: Callable[[Names, Names, Sequence[Hashable]], RelationTable] | None = None

    @property
    def treatments(self) -> tuple[Hashable, ...]:
        """The names of the rows."""
        return self._grid.labels.of(self._grid.treatments)

    @property
    def targets(self) -> tuple[Hashable, ...]:
        """The names of the columns."""
        return self._grid.labels.of(self._grid.targets)

    def _other(self, treatments: list[Hashable] | None, targets: list[Hashable] | None) -> RelationTable | None:
        """The table that answers for these, if this one cannot."""
        asked = [*(treatments or ()), *(targets or ())]
        if self._again is None or not self._grid.labels.needs_other_reading(*asked):
            return None
        return replace(self._again(treatments, targets, ()), _again=None)

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> RelationType:
        if isinstance(pair, tuple) and len(pair) == 2 and (other := self._other([pair[0]], [pair[1]])):
            return other[pair]
        return TYPES[self._codes[self._grid.cell(pair)]]

    def relation(self, treatment: Hashable, target: Hashable) -> Relation:
        """One cell with its evidence and its grounds. Asked alone, a pair can show a link that is too weak here.

        Returns:
            The pair's `Relation`.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> table.relation("either", "xray")
            Relation('either' on 'xray': explicit_cause)
        """
        if other := self._other([treatment], [target]):
            return other.relation(treatment, target)
        self._grid.cell((treatment, target))
        return self._relation(treatment, target)

    @property
    def _is_firm(self) -> np.ndarray | None:
        return self._assessment.is_firm if isinstance(self._assessment, Assessment | Verdicts) else None

    def _shown(self, firm: bool) -> np.ndarray:
        if not firm:
            return self._codes
        if self._is_firm is None:
            why = "On a given graph every answer is exact, so leave it out."
            if isinstance(self._assessment, NotAssessed):
                why = self._assessment.reason
            raise ITCError(f"firm= needs answers that were assessed, and these were not. {why}")
        return np.where(self._is_firm, self._codes, SELF)

    def pairs(self) -> pd.DataFrame:
        """One row a pair: `treatment`, `target` and `type`, and what an assessment adds, which is otherwise missing.

        That is `support` and `is_firm`; whether the grounds `link`, `direction` and `confounding` hold, which is
        missing where an answer does not need one; and the `effect`, with its interval from `ci_low` to `ci_high`.

        Returns:
            A DataFrame with those columns.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> pairs = table.pairs()
            >>> len(pairs), list(pairs.columns[:3])
            (56, ['treatment', 'target', 'type'])
        """
        mask, frame = Answers(self._grid, self._codes).pairs()
        if not isinstance(self._assessment, Assessment | Verdicts):
            unknown = pd.array([None] * len(frame), dtype="boolean")
            flags = dict.fromkeys(("is_firm", *GROUNDS), unknown)
            return frame.assign(support=np.nan, **flags, **dict.fromkeys(_OF_EFFECT, np.nan))
        assessment = self._assessment
        holds = {
            name: pd.arrays.BooleanArray(~assessment.fails[name][mask], ~assessment.is_needed[name][mask])
            for name in GROUNDS
        }
        effects = {name: values[mask] for name, values in zip(_OF_EFFECT, assessment.effects)}
        return frame.assign(support=assessment.support[mask], is_firm=assessment.is_firm[mask], **holds, **effects)

    def _select(self, codes: np.ndarray, nodes: list[int], possible: bool) -> list[Hashable]:
        least = CODE[RelationType.POSSIBLE_CAUSE] if possible else DEFINITE
        return [self._grid.labels.names[nodes[place]] for place in np.flatnonzero(codes >= least)]

    def causes_of(self, target: Hashable, *, possible: bool = False, firm: bool = False) -> list[Hashable]:
        """The treatments that definitely cause `target`; with `possible`, also those that may.

        With `firm`, only the answers that are firm count.

        Returns:
            Their names, in the order of the table.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> table.causes_of("either")
            ['tuberculosis', 'lung_cancer']
        """
        if other := self._other(None, [target]):
            return other.causes_of(target, possible=possible, firm=firm)
        return self._select(self._shown(firm)[:, self._grid.place("targets", target)], self._grid.treatments, possible)

    def effects_of(self, treatment: Hashable, *, possible: bool = False, firm: bool = False) -> list[Hashable]:
        """The targets that `treatment` definitely causes; with `possible`, also those that it may.

        With `firm`, only the answers that are firm count.

        Returns:
            Their names, in the order of the table.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> table.effects_of("either")
            ['xray', 'dyspnoea']
        """
        if other := self._other([treatment], None):
            return other.effects_of(treatment, possible=possible, firm=firm)
        return self._select(self._shown(firm)[self._grid.place("treatments", treatment)], self._grid.targets, possible)

    def _name(self, variable: Hashable) -> Hashable:
        return self._grid.labels.names[self._grid.labels.node(variable)]

    def mediators(self, treatment: Hashable, target: Hashable) -> list[Hashable]:
        """The variables that lie on a causal path from `treatment` to `target` in every equivalent DAG.

        Returns:
            Their names, in the order of the table.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> table.mediators("lung_cancer", "xray")
            ['either']
        """
        self._grid.cell((treatment, target))
        effects = [name for name in self.effects_of(treatment) if name != self._name(target)]
        for name in effects:  # Without its row, a mediator would be missed in silence.
            self._grid.place("treatments", name)
        causes = set(self.causes_of(target))
        for name in causes - {self._name(treatment)}:
            self._grid.place("targets", name)
        return [name for name in effects if name in causes]

    def to_frame(self) -> pd.DataFrame:
        """A categorical DataFrame of the types, with treatments as rows and targets as columns.

        The diagonal is missing.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> table.to_frame().loc["either", "xray"]
            'explicit_cause'
        """
        grid = self._grid
        columns = self._codes.T.copy()
        frame = pd.DataFrame(
            {place: pd.Categorical.from_codes(codes, dtype=TYPE_DTYPE) for place, codes in enumerate(columns)}
        )
        frame.index, frame.columns = (
            grid.index(grid.treatments, "treatment"),
            grid.index(grid.targets, "target"),
        )
        return frame

    def _nested(self, values: np.ndarray, is_missing: np.ndarray) -> list[list[Any]]:
        """Row by row, with None for what is missing and on the diagonal."""
        return list(np.ma.masked_where(is_missing | (self._codes == SELF), values).tolist())

    def to_dict(self) -> dict[str, Any]:
        """The names, the record, and row by row what `pairs` has: `types`, `support`, `is_firm`, `grounds`, `effects`.

        `json.dumps` takes it.

        Returns:
            A dict, in which each of those is a list of rows, or None if it was not assessed.
        """
        words = np.array([*(each.value for each in TYPES), None], dtype=object)
        names = jsonable({"treatments": self.treatments, "targets": self.targets})
        cells: dict[str, Any] = {"types": words[self._codes].tolist()}
        cells |= dict.fromkeys(("support", "is_firm", "grounds", "effects"))
        if isinstance(assessment := self._assessment, Assessment | Verdicts):
            cells["support"] = self._nested(assessment.support, np.isnan(assessment.support))
            cells["is_firm"] = self._nested(assessment.is_firm, self._codes == SELF)
            cells["grounds"] = {
                name: self._nested(~assessment.fails[name], ~assessment.is_needed[name]) for name in GROUNDS
            }
            cells["effects"] = {
                name: self._nested(values, ~np.isfinite(values))
                for name, values in zip(("estimate", "ci_low", "ci_high"), assessment.effects)
            }
        return names | cells | jsonable(record_of(self))

    def to_html(self, path: str | PathLike[str], *, pair: tuple[Hashable, Hashable] | None = None) -> None:
        """Write a report: one page that loads nothing, with the findings, a live graph and every pair.

        Args:
            path: The file to write. Nothing is returned.
            pair: A treatment and a target, whose answer goes on top as `classify_relation` gives it. If this table
                left one of them out, the whole report is learned again with it.

        Examples:
            >>> import itc_plugin as itc
            >>> table = itc.classify_all(itc.CPDAG.from_dag(itc.datasets.asia_graph()))
            >>> table.to_html("report.html", pair=("smoking", "dyspnoea"))  # doctest: +SKIP
        """
        write_report(self, path, (pair[0], pair[1]) if pair else None)

    def _reading_for(self, pair: tuple[Hashable, Hashable] | None) -> RelationTable:
        """The same table, with the columns that a question about `pair` would use."""
        labels = self._grid.labels
        if pair is None or self._again is None or not labels.needs_other_reading(*pair):
            return self
        treatments, targets = (
            None if len(names) == len(labels) else [*names, asked]
            for names, asked in zip((self.treatments, self.targets), pair)
        )
        return self._again(treatments, targets, pair)

    def _contents(self, pair: tuple[Hashable, Hashable] | None, worded: Wording) -> Contents:
        others = self._codes.copy()
        if pair is not None:
            others[self._grid.cell(pair)] = SELF
        headline = replace(self._wording, codes=others).headline("pair" if pair is None else "other pair")
        return Contents(
            record=self,
            headline=f"{headline}.",
            grid=self._grid,
            offers=self._offers,
            graph=self.graph,
            cell=self._relation,
            asked=None if pair is None else self._alone(*pair),
            worded=worded,
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the table as a heat map, with causes before their effects.

        Returns:
            The matplotlib axes that were drawn on.
        """
        from itc_plugin.results.plotting.heat_maps import plot_table

        return plot_table(Answers(self._grid, self._codes), self._is_firm, ax)

    def plot_graph(self, target: Hashable, *, whole: bool = False, ax: Axes | None = None) -> Axes:
        """Draw what bears on `target`, or the `whole` graph, with each node coloured by its relation to it.

        Returns:
            The matplotlib axes that were drawn on.
        """
        from itc_plugin.results.plotting.graph_pictures import plot_causes

        if other := self._other(None, [target]):
            return other.plot_graph(target, whole=whole, ax=ax)
        if self.graph is None:
            raise ITCError(f"learner={self.learner!r} learns no whole graph to draw. Use learner='order-search'.")
        answers = Answers(self._grid, self._codes)
        return plot_causes(structure_of(self.graph).graph, answers, self._is_firm, target, whole, ax)

    @property
    def _wording(self) -> TableWording:
        return TableWording(self, self._grid, self._codes, self._assessment)

    def _brief(self) -> Brief:
        return self._wording.brief()

    def _paragraphs(self) -> list[str]:
        return self._wording.paragraphs()

    def __repr__(self) -> str:
        firm = (
            "" if self._is_firm is None else f"; firm definite causes: {(self._shown(firm=True) >= DEFINITE).sum():,}"
        )
        return "RelationTable({:,} x {:,}: {}{})".format(*self._codes.shape, type_counts(self._codes), firm)

    def _repr_html_(self) -> str:
        return self._html(grid_of_types(Answers(self._grid, self._codes), self._is_firm))


def write_report(
    table: RelationTable, path: str | PathLike[str], pair: tuple[Hashable, Hashable] | None, worded: Wording = str
) -> str:
    """Gives the report's verdict. `worded` puts advice in the reader's terms; by default it stays in Python's."""
    contents = table._reading_for(pair)._contents(pair, worded)  # noqa: SLF001
    text = page(contents)
    with writing(path):
        Path(path).expanduser().write_text(text, encoding="utf-8", errors="replace")
    return brief_of(contents.asked or table).verdict


def assessment_of(table: RelationTable) -> Assessment | Verdicts | NotAssessed | None:
    return table._assessment  # noqa: SLF001
