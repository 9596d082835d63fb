"""The public results for repeated measures, where they differ from the others: in their reasons and their pictures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import RelationType
from itc_plugin.graphs.lag_graph import LagGraph
from itc_plugin.results import verdict_wording, wording
from itc_plugin.results.effect_row import PossibleEffect, number, values_of, when_in_words
from itc_plugin.results.effect_units import effect_in_full
from itc_plugin.results.in_short.short_effects import at_other_lags, effect_in_short
from itc_plugin.results.possible_effects import PossibleEffects
from itc_plugin.results.relation import Relation, remarks_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# So many rows are put in words. The others are in the table.
_MOST_ROWS = 6


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TimedRelation(Relation):
    _lag_graph: LagGraph

    def plot(self, *, ax: Axes | None = None) -> Axes:
        from itc_plugin.results.plotting.lag_pictures import plot_over_time

        if not self._lag_graph.longest_lag:
            return super().plot(ax=ax)
        return plot_over_time(
            self._lag_graph, (self.treatment, self.target), self.type, self.evidence, self.is_firm, ax
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EffectsByLag(PossibleEffects):
    _main: PossibleEffect | None
    _about_errors: str

    @property
    def _contradicts_non_cause(self) -> bool:
        """The relation has tested the same lags, and allowed for their number."""
        return False

    def to_frame(self) -> pd.DataFrame:
        """One row for each parent set and lag. Rows that have an order always have a `lag`."""
        frame = super().to_frame()
        return frame if self.lags is None or "lag" in frame else frame.assign(lag=0)

    def _extent(self) -> str:
        if self.relation.type is RelationType.POSSIBLE_CAUSE:
            return "nonzero in some equivalent graphs, and zero in others"
        if not self.lags:
            return "nonzero" if self.relation.is_definite_cause else "zero"
        return "nonzero at some lag" if self.relation.is_definite_cause else "zero at every lag that was tried"

    def plot(self, *, ax: Axes | None = None) -> Axes:
        from itc_plugin.results.plotting.lag_pictures import plot_by_lag

        if len({row.lag for row in self}) == 1:
            return super().plot(ax=ax)
        return plot_by_lag(
            pd.DataFrame(map(values_of, self)), (self.relation.treatment, self.relation.target), self.is_firm, ax
        )

    def _size_in_short(self) -> str:
        if self._main is None:
            return super()._size_in_short()
        heading = verdict_wording.effect_heading(self.relation, [self._main])
        others = [row for row in self if row.parents == self._main.parents and row.lag != self._main.lag]
        return f"{heading}: {effect_in_short(self._main, self._units, len(self))}{at_other_lags(others, self._units)}."

    def _paragraphs(self) -> list[str]:
        relation = self.relation
        claim = (
            f"{'The' if self.is_firm else 'the'} effect of {relation.treatment} on {relation.target} is "
            f"{self._extent()}"
        )
        estimated = [row for row in self if row.adjustment_set is not None and row is not self._main]
        sizes = ["It is 0 by the graph or the knowledge."]
        if self._main is not None:
            sizes = [f"Effect: {effect_in_full(self._main, self._units)}."]
        if later := [f"{self._units.size_of(row, unit='')} {when_in_words(row.lag or 0)}" for row in estimated]:
            sizes.append(f"At other lags it is {listing(later, _MOST_ROWS)}.")
        if len({row.parents for row in self}) > 1:
            low, high = self.bounds
            sizes = [
                f"The {len(self):,} estimates run from {number(low, 4)} to {number(high, 4)}, by the causes of "
                f"{relation.treatment} within a step."
            ]
        if len({row.lag for row in self}) > 1:
            sizes.append(
                f"Each is the whole effect of one change in {relation.treatment}, which then runs its own course."
            )
        return [
            verdict_wording.hedged(relation, claim, self.doubts),
            *(f"Doubt: {doubt}" for doubt in self.doubts),
            *sizes,
            self._about_errors,
            *wording.reasons(relation),
            *remarks_on(relation),
            *self._notes,
            wording.assumptions(relation),
            *self._footer(),
        ]
