"""The possible effects of one pair in whole sentences: their size, and what that rests on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from itc_plugin.core.errors import listing, quoted
from itc_plugin.core.evidence import CONFIDENCE, RelationType, a_type
from itc_plugin.data.dataset import Dataset
from itc_plugin.inference.effects.adjusting import OWN, PARENTS
from itc_plugin.results import wording
from itc_plugin.results.answer import Answer, is_by_test, is_of_trial, siblings_of
from itc_plugin.results.effect_row import PossibleEffect, excludes_zero, number, some_names, strongest_covariate
from itc_plugin.results.sensitivity_wording import strength_needed

ON_DEFINITE_CAUSES = (
    "A definite cause has a nonzero effect only under assumptions such as linearity and faithfulness: paths can "
    "cancel, and a nonlinear effect can average to zero."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class EffectsWording:
    """See `PossibleEffects` for the first four fields.

    Attributes:
        is_refuted: The rows contradict a given graph where it bears on this effect.
        contradicts_non_cause: An interval excludes 0, though the graph has no path between the two.
    """

    relation: Answer
    rows: Sequence[PossibleEffect]
    is_identified: bool
    adjustment: str
    is_refuted: bool
    contradicts_non_cause: bool

    def about_model(self) -> list[str]:
        x = self.relation.treatment
        own = next((row for row in self.rows if row.is_model), None)
        if own is None:
            return []
        if self.is_refuted:
            verdict = "But the rows contradict that DAG, as a caveat below says."
        elif not self.is_identified:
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
        values = listing(f"{number(row.estimate, 4)}" for row in self.rows if row.is_model)
        return [f"Your model's DAG gives a total effect of {values}. {verdict}"]

    def about_size(self) -> str:
        relation, values = self.relation, [row.estimate for row in self.rows]
        low, high = min(values), max(values)
        estimates = f"The {len(self.rows):,} estimates run from {number(low, 4)} to {number(high, 4)}"
        if len(self.rows) == 1:
            estimates = f"The estimate is {number(low, 4)}"
            if self.rows[0].adjustment_set is not None:
                estimates += (
                    f" ({CONFIDENCE:.0%} interval {number(self.rows[0].ci_low, 4)} to "
                    f"{number(self.rows[0].ci_high, 4)})"
                )
        any_is_clear = any(map(excludes_zero, self.rows))
        if self.contradicts_non_cause:
            return f"{estimates}. That departs from 0 by more than chance usually does, though no path explains it."
        if relation.type is RelationType.DEFINITE_NON_CAUSE and any_is_clear:
            return f"{estimates}. That is no effect if, as the graph has it, the cause runs the other way."
        if all(row.adjustment_set is None for row in self.rows):
            return f"{estimates}: it is 0 by the graph or the knowledge, and was not estimated."
        if relation.type is RelationType.DEFINITE_NON_CAUSE:
            return f"{estimates}, which is within sampling error of 0."
        if relation.is_definite_cause and not any_is_clear:
            estimates += ", so this comparison does not show the effect"
        if self.adjustment == OWN:
            return (
                f"{estimates}. That is the effect only if your list holds every common cause, and nothing that "
                f"follows {relation.treatment}."
            )
        if is_of_trial(relation):
            return f"{estimates}. The effect is identified by randomisation."
        if self.is_identified:
            return f"{estimates}. The effect is identified: it is the same in every equivalent DAG."
        return f"{estimates}. The effect is not identified: its size depends on the DAG."

    def about_adjustment(self) -> list[str]:
        sets = list(dict.fromkeys(row.adjustment_set for row in self.rows if row.adjustment_set is not None))
        if not sets:
            return []
        in_all = [name for name in sets[0] if all(name in each for each in sets)]
        in_some = list(dict.fromkeys(name for each in sets for name in each if name not in in_all))
        lines = [f"{'It' if len(self.rows) == 1 else 'Each'} adjusts for {some_names(in_all)}."]
        if in_some:
            common = f", and all for {some_names(in_all)}" if in_all else ""
            lines = [f"Some adjust for {some_names(in_some)}{common}."]
        if self.adjustment == PARENTS and self.relation.learner is not None and not is_of_trial(self.relation):
            lines[0] += (
                f" Only the parents of {self.relation.treatment} in the graph count, and a graph drops weak "
                "confounders: by default, the columns of earlier tiers are added."
            )
        return lines

    def about_sensitivity(self) -> list[str]:
        """For the one estimate that the user will quote, if there is one and it shows an effect."""
        relation, rows = self.relation, [row for row in self.rows if row.is_model] or list(self.rows)
        if len(rows) != 1 or is_of_trial(relation) or rows[0].robustness_value is None or not excludes_zero(rows[0]):
            return []
        needed = strength_needed(
            rows[0].robustness_value, strongest_covariate(rows[0]), relation.treatment, relation.target
        )
        return [f"Should {relation.treatment} and {relation.target} be confounded after all, {needed}."]

    def why(self) -> list[str]:
        relation = self.relation
        if is_by_test(relation):
            return wording.reasons(relation)
        in_graph = f"In the graph, {relation.treatment} is {a_type(relation.type)} of {relation.target}."
        return [in_graph, *wording.reasons(relation)[1:]]

    def about_contrasts(self) -> list[str]:
        compared = (row for row in self.rows if row.control_value is not None)
        contrasts = dict.fromkeys(f"{row.treatment_value!r} with {row.control_value!r}" for row in compared)
        return [f"The estimates compare {listing(contrasts)}."] if contrasts else []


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
        notes.append(
            f"{names[1]} is binary, so an estimate is a change in its mean: for 0 and 1, 0.01 is one percentage point."
        )
    return tuple(notes)
