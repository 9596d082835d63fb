"""The possible effects of a treatment on a target."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from itc_plugin.core.errors import ITCError
from itc_plugin.core.evidence import RelationType
from itc_plugin.graphs.reach import ancestors
from itc_plugin.inference.effects.adjusting import OWN
from itc_plugin.results import verdict_wording, wording
from itc_plugin.results.answer import is_by_test, is_of_trial
from itc_plugin.results.brief import Brief
from itc_plugin.results.effect_row import (
    PossibleEffect,
    excludes_zero,
    frame_html,
    frame_of,
    number,
    values_of,
)
from itc_plugin.results.effect_units import Units
from itc_plugin.results.effects_wording import ON_DEFINITE_CAUSES, EffectsWording
from itc_plugin.results.face import structure_of
from itc_plugin.results.in_short.opening import opening
from itc_plugin.results.in_short.short_effects import effect_in_short, effects_in_short
from itc_plugin.results.record import Record, brief_of, jsonable, record_of
from itc_plugin.results.relation import Relation, remarks_on
from itc_plugin.results.short_caveats import clauses_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PossibleEffects(Record):
    """A sequence of `PossibleEffect` rows, one for each parent set that the treatment can have, and for each level.

    With hidden confounders there is one row for each level, or none if nothing identifies the effect.

    Attributes:
        relation: Whether the treatment is a cause in every equivalent DAG, in some or in none.
        is_identified: True if the effect is the same in every equivalent DAG, so rows differ only by chance. A
            list of the user's must also hold the treatment's parents, and nothing that may follow it.
        estimator: "least-squares", or the name of DoWhy's.
        adjustment: "parents", "optimal", "auto" where other columns were chosen, or "own" for a list.

    Examples:
        >>> import itc_plugin as itc
        >>> dag = itc.PDAG.from_edges([("age", "dose"), ("age", "pain"), ("dose", "pain")])
        >>> effects = itc.possible_effects(dag, "dose", "pain", data=itc.datasets.simulate(dag, 5000))
        >>> len(effects), effects.is_identified, round(effects[0].estimate, 1)
        (1, True, 1.0)
    """

    relation: Relation
    is_identified: bool
    estimator: str
    adjustment: str
    _rows: tuple[PossibleEffect, ...]
    _units: Units
    _notes: tuple[str, ...] = ()
    _is_refuted: bool = False

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[PossibleEffect]:
        return iter(self._rows)

    def __getitem__(self, row: int) -> PossibleEffect:
        return self._rows[row]

    @property
    def support(self) -> float | None:
        """The share of half-samples that agree with the `relation`; None if none were drawn."""
        return self.relation.support

    @property
    def is_firm(self) -> bool | None:
        """Whether the `relation` is firm and none of these estimates contradicts it; None if it was not assessed."""
        return self.relation.is_firm and not self.doubts

    @property
    def _contradicts_non_cause(self) -> bool:
        """Whether an interval excludes 0 though the graph has no path between the two, either way."""
        graph = structure_of(self.relation.graph).graph
        x, y = graph.labels.pair(self.relation.treatment, self.relation.target)
        is_unlinked = self.relation.type is RelationType.DEFINITE_NON_CAUSE and y not in ancestors(graph.edges, x)
        return is_unlinked and any(map(excludes_zero, self))

    @property
    def doubts(self) -> tuple[str, ...]:
        """One sentence for each reason not to believe the answer."""
        if self.relation.is_firm and self._contradicts_non_cause:
            return ("With this adjustment an interval excludes 0, so an effect cannot be ruled out.",)
        return self.relation.doubts

    @property
    def values(self) -> np.ndarray:
        """The estimate of each row."""
        return np.array([row.estimate for row in self])

    @property
    def bounds(self) -> tuple[float, float]:
        """The smallest and the largest estimate. This is no confidence interval. Without rows both are NaN."""
        if not len(self):
            return math.nan, math.nan
        return float(self.values.min()), float(self.values.max())

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame with one row for each parent set. Columns that say nothing here are left out.

        Examples:
            >>> import itc_plugin as itc
            >>> dag = itc.PDAG.from_edges([("age", "dose"), ("age", "pain"), ("dose", "pain")])
            >>> effects = itc.possible_effects(dag, "dose", "pain", data=itc.datasets.simulate(dag, 5000))
            >>> effects.to_frame()["adjustment_set"].tolist()
            [('age',)]
        """
        frame = frame_of(self._rows)
        unused = {"is_model": not frame["is_model"].any(), "n_rows": (frame["n_rows"].dropna() == self.n_rows).all()}
        return frame.drop(columns=[name for name, is_unused in unused.items() if is_unused])

    def to_dict(self) -> dict[str, Any]:
        """A dict of the rows, the relation and the record, in types that `json.dumps` takes."""
        summary = {name: getattr(self, name) for name in ("bounds", "is_identified", "estimator", "adjustment")}
        effects = {"effects": [values_of(row) for row in self], "relation": self.relation.to_dict()}
        return jsonable(summary | effects | record_of(self))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each effect with its interval, as a forest plot.

        Returns:
            The matplotlib axes that were drawn on.
        """
        from itc_plugin.results.plotting.charts import plot_effects

        if not len(self):
            raise ITCError("Nothing identifies this effect, so there is none to draw. relation.plot() shows the graph.")
        pair = self.relation.treatment, self.relation.target
        return plot_effects(
            pd.DataFrame(map(values_of, self)), pair, self.is_firm, ax, by_parents=not self.hidden_confounders
        )

    def _extent(self) -> str:
        if is_of_trial(self.relation):
            return "nonzero" if self.relation.is_definite_cause else "not shown to differ from zero"
        if is_by_test(self.relation) and self.relation.is_definite_cause:
            return "nonzero"
        if self.relation.is_definite_cause:
            return "nonzero in every equivalent DAG"
        if self.relation.type is RelationType.POSSIBLE_CAUSE:
            return "nonzero in some equivalent DAGs, and zero in others"
        return "zero in every equivalent DAG"

    def _in_brief(self) -> str:
        return self._extent()

    @property
    def _wording(self) -> EffectsWording:
        return EffectsWording(
            relation=self.relation,
            rows=self._rows,
            is_identified=self.is_identified,
            adjustment=self.adjustment,
            is_refuted=self._is_refuted,
            contradicts_non_cause=self._contradicts_non_cause,
        )

    def _paragraphs(self) -> list[str]:
        relation, told = self.relation, self._wording
        claim = f"effect of {relation.treatment} on {relation.target} is {self._extent()}"
        claim = f"The {claim}" if relation.learner is None or self.is_firm else f"the {claim}"
        if self._is_refuted:
            claim += ", but the rows contradict the graph"
        lines = [
            verdict_wording.hedged(relation, claim, self.doubts),
            *(f"Doubt: {doubt}" for doubt in self.doubts),
            told.about_size(),
            *told.about_adjustment(),
            *told.about_model(),
            *told.about_sensitivity(),
            *told.about_contrasts(),
            *told.why(),
            *remarks_on(relation),
            *self._notes,
        ]
        if relation.is_definite_cause and not is_by_test(relation):
            lines.append(ON_DEFINITE_CAUSES)
        return [*lines, wording.assumptions(relation), *self._footer()]

    def _size_in_short(self) -> str:
        """Several rows are for several levels of the treatment, for several graphs, or for both."""
        estimated = [row for row in self if row.adjustment_set is not None]
        if not estimated:
            # A graph in doubt is no reason to call the effect 0.
            of_link = brief_of(self.relation).effect if self.is_firm is False else ""
            return of_link or "Effect: not estimated, since the graph or the knowledge makes it 0."
        heading = verdict_wording.effect_heading(self.relation, self)
        if len(estimated) == 1:
            return f"{heading}: {effect_in_short(estimated[0], self._units)}."
        return f"{heading}: {effects_in_short(estimated, self._units)}."

    def _brief(self) -> Brief:
        own_doubts = [doubt for doubt in self.doubts if doubt not in self.relation.doubts]
        of_relation, verdict = brief_of(self.relation), opening(self.relation, is_firm=self.is_firm)
        if self._is_refuted:
            verdict += " But the rows contradict that graph."
        remarks = [*own_doubts, *self._wording.about_model()]
        if self.adjustment == OWN:
            remarks.append("That takes your list to hold every common cause.")
        return replace(
            of_relation,
            verdict=verdict,
            is_firm=self.is_firm,
            effect=self._size_in_short(),
            remarks=(*remarks, *of_relation.remarks),
            caveats=clauses_of(self.caveats),
        )

    def _route(self) -> str:
        return f"{super()._route()} Estimator {self.estimator}, adjustment {self.adjustment}."

    def __repr__(self) -> str:
        pair = f"{self.relation.treatment!r} on {self.relation.target!r}"
        low, high = self.bounds
        size = (
            number(low)
            if number(low) == number(high)
            else f"{len(self):,} estimates from {number(low)} to {number(high)}"
        )
        size = size if len(self) else "no number"
        verdict = ", not firm" if self.is_firm is False else ""
        verdict += ", but the rows contradict the graph" if self._is_refuted else ""
        return f"PossibleEffects({pair}: {size}, {self._in_brief()}{verdict})"

    def _repr_html_(self) -> str:
        if len(self) == 1:
            return self._html(row=self[0])
        return self._html(frame_html(self.to_frame()) if len(self) else "")
