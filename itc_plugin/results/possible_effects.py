"""The possible effects of a treatment on a target."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from itc_plugin.core.errors import listing, quoted
from itc_plugin.core.evidence import RelationType, a_type
from itc_plugin.data.dataset import Dataset
from itc_plugin.results import verdict_wording, wording
from itc_plugin.results.answer import siblings_of
from itc_plugin.results.record import Record, jsonable, record_of
from itc_plugin.results.relation import Relation, remarks_on

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class PossibleEffect:
    """The effect in those DAGs that give the treatment one set of parents.

    Attributes:
        adjustment_set: What the estimate adjusts for; None if the graph alone makes the effect exactly 0.
        estimate: The change in the target for one unit more of the treatment, or between the two values below.
        control_value, treatment_value: The values of the treatment that are compared; None for one unit more.
        n_rows: The rows that have all of the estimate's columns.
        ci_low, ci_high: A 95% confidence interval, which takes the graph as known.
        is_model: True for the row of the DAG that `check_effect` was given.
    """

    parents: tuple[Hashable, ...]
    adjustment_set: tuple[Hashable, ...] | None
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    p_value: float
    is_model: bool
    control_value: Any
    treatment_value: Any
    n_rows: int | None
    _dowhy: Callable[[], tuple[Any, Any, Any]] = field(repr=False, compare=False)

    def to_dowhy(self) -> tuple[Any, Any, Any]:
        """A `CausalModel` on a DAG with these parents, its `IdentifiedEstimand` and its `CausalEstimate`.

        Pass the last two to `model.refute_estimate`. The model has a copy of the data, with names as text.
        """
        return self._dowhy()

    def _repr_html_(self) -> str:
        return pd.DataFrame([_values(self)]).to_html(index=False, float_format="{:.3g}".format)


def _values(row: PossibleEffect) -> dict[str, Any]:
    return {each.name: getattr(row, each.name) for each in fields(row) if each.repr}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PossibleEffects(Record):
    """A sequence of `PossibleEffect` rows, one for each parent set that the treatment can have, and for each level.

    Attributes:
        relation: Whether the treatment is a cause in every equivalent DAG, in some or in none.
        is_identified: True if the effect is the same in every equivalent DAG, so rows differ only by chance.
        estimator: "least-squares", or the name of DoWhy's.
        adjustment: "parents" or "optimal".
    """

    relation: Relation
    is_identified: bool
    estimator: str
    adjustment: str
    _rows: tuple[PossibleEffect, ...]
    _notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[PossibleEffect]:
        return iter(self._rows)

    def __getitem__(self, row: int) -> PossibleEffect:
        return self._rows[row]

    @property
    def support(self) -> float | None:
        """The relation's, like `is_firm` and `doubts`."""
        return self.relation.support

    @property
    def is_firm(self) -> bool | None:
        return self.relation.is_firm

    @property
    def doubts(self) -> tuple[str, ...]:
        return self.relation.doubts

    @property
    def values(self) -> np.ndarray:
        """The estimate of each row."""
        return np.array([row.estimate for row in self])

    @property
    def bounds(self) -> tuple[float, float]:
        """The smallest and the largest estimate. This is no confidence interval."""
        return float(self.values.min()), float(self.values.max())

    def to_frame(self) -> pd.DataFrame:
        """One row for each parent set. Columns that say nothing here, such as `is_model`, are left out."""
        frame = pd.DataFrame([_values(row) for row in self])
        unused = {
            "is_model": not frame["is_model"].any(),
            "control_value": frame["control_value"].isna().all(),
            "treatment_value": frame["control_value"].isna().all(),
            "n_rows": (frame["n_rows"].dropna() == self.n_rows).all(),
        }
        return frame.drop(columns=[name for name, is_unused in unused.items() if is_unused])

    def to_dict(self) -> dict[str, Any]:
        """The rows, the relation and the record, in types that `json.dumps` takes."""
        summary = {name: getattr(self, name) for name in ("bounds", "is_identified", "estimator", "adjustment")}
        effects = {"effects": [_values(row) for row in self], "relation": self.relation.to_dict()}
        return jsonable(summary | effects | record_of(self))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw each effect with its interval, as a forest plot."""
        from itc_plugin.results.plotting.charts import plot_effects

        return plot_effects(pd.DataFrame(map(_values, self)), (self.relation.treatment, self.relation.target), ax)

    def _extent(self) -> str:
        if self.relation.is_definite_cause:
            return "nonzero in every equivalent DAG"
        if self.relation.type is RelationType.POSSIBLE_CAUSE:
            return "nonzero in some equivalent DAGs, and zero in others"
        return "nonzero in none of the equivalent DAGs"

    def _about_model(self) -> list[str]:
        x = self.relation.treatment
        own = next((row for row in self if row.is_model), None)
        if own is None:
            return []
        if not self.is_identified:
            definite = self.relation.is_definite_cause
            ends = (
                siblings_of(self.relation, x)
                if definite
                else self.relation.evidence.critical_set or siblings_of(self.relation, x)
            )
            arrows = listing(f"{s} -> {x}" if s in own.parents else f"{x} -> {s}" for s in ends)
            what = "Its size" if definite else "Whether there is an effect at all"
            verdict = f"{what} rests on {arrows}, which observational data cannot confirm."
        elif self.relation.without_knowledge is None:
            verdict = "That rests on no arrow that observational data cannot confirm."
        else:
            verdict = "Every equivalent DAG that obeys the knowledge agrees."
        values = listing(f"{row.estimate:.4g}" for row in self if row.is_model)
        return [f"Your model's DAG gives a total effect of {values}. {verdict}"]

    def _paragraphs(self) -> list[str]:
        relation, (low, high) = self.relation, self.bounds
        estimates = (
            f"The estimate is {low:.4g}"
            if len(self) == 1
            else f"The {len(self):,} estimates run from {low:.4g} to {high:.4g}"
        )
        if relation.type is RelationType.DEFINITE_NON_CAUSE:
            size = f"{estimates}; by the graph, any departure from 0 is sampling error."
        elif self.is_identified:
            size = f"{estimates}. The effect is identified: it is the same in every equivalent DAG."
        else:
            size = f"{estimates}. The effect is not identified: its size depends on the DAG."
        lines = [
            verdict_wording.hedged(
                relation,
                f"{'The' if relation.learner is None or relation.is_firm else 'the'} effect of {relation.treatment} on "
                f"{relation.target} is {self._extent()}",
            ),
            *(f"Doubt: {doubt}" for doubt in relation.doubts),
            size,
            *self._about_model(),
        ]
        if contrasts := dict.fromkeys(
            (row.treatment_value, row.control_value) for row in self if row.control_value is not None
        ):
            lines.append(f"The estimates compare {listing(f'{a!r} with {b!r}' for a, b in contrasts)}.")
        lines += [
            f"In the graph, {relation.treatment} is {a_type(relation.type)} of {relation.target}.",
            *wording.reasons(relation)[1:],
            *remarks_on(relation),
            *self._notes,
        ]
        if relation.is_definite_cause:
            lines.append(
                "A definite cause has a nonzero effect only under assumptions such as linearity and faithfulness: "
                "paths can cancel, and a nonlinear effect can average to zero."
            )
        return [*lines, wording.assumptions(self), *self._footer()]

    def _route(self) -> str:
        return f"{super()._route()} Estimator {self.estimator}, adjustment {self.adjustment}."

    def __repr__(self) -> str:
        pair = f"{self.relation.treatment!r} on {self.relation.target!r}"
        low, high = self.bounds
        size = (
            f"{low:.3g}" if f"{low:.3g}" == f"{high:.3g}" else f"{len(self):,} estimates from {low:.3g} to {high:.3g}"
        )
        verdict = ", not firm" if self.is_firm is False else ""
        return f"PossibleEffects({pair}: {size}, {self._extent()}{verdict})"

    def _repr_html_(self) -> str:
        return self._html(self.to_frame())


def coding_notes(data: Dataset, x: int, y: int) -> tuple[str, ...]:
    """How to read an effect whose treatment or target is no plain number."""
    names = data.labels.of((x, y))
    notes = [
        "{} counts {!r} as 0 and {!r} as 1.".format(name, *data.categories[name])
        for name in names
        if len(data.categories.get(name, ())) == 2
    ]
    for node, name in zip((x, y), names):
        if data.steps[node] and name in data.categories:
            notes.append(
                f"{name} counts its levels as 0, 1, 2 and so on, in the order {quoted(data.categories[name])}."
            )
    if data.levels[y] == 2:
        notes.append(f"{names[1]} is binary, so an effect is a change in its mean: for 0 and 1, in a probability.")
    return tuple(notes)
