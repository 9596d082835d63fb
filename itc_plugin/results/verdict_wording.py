"""How far to believe an answer, in plain words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from itc_plugin.core.evidence import FIRM, RelationType, a_type
from itc_plugin.inference.assessment.verdicts import HALVES, Halves
from itc_plugin.results.answer import Answer, is_by_test, is_of_trial, is_undecided
from itc_plugin.results.effect_row import PossibleEffect, excludes_zero

MADE_ROWS = "The half-samples are Gaussian samples drawn from the matrix, so they cannot show skew, outliers or curves."


def on_halves(halves: Halves | None) -> tuple[str, ...]:
    """What was left out of the half-samples, if anything."""
    if halves is None:
        return ()
    parts = []
    if halves.n_rows is not None:
        parts.append(f"about {halves.n_rows:,} rows")
    if halves.n_columns is not None:
        parts.append(f"the {halves.n_columns} columns nearest to the pair")
    if not parts:
        return ()
    return (f"To save time, each half-sample had only {' and '.join(parts)}; assess=True lifts that.",)


def on_experiments(relation: Answer, without: RelationType | None) -> list[str]:
    if without is None:
        return []
    assumed = "Assumes that each experiment cut its targets off from their causes, and changed nothing else directly."
    if without is relation.type:
        return [assumed]
    x, y = relation.treatment, relation.target
    return [
        f"This answer rests on the experiments: with the same edges and none, {x} would be {a_type(without)} of {y}.",
        assumed,
    ]


def effect_heading(relation: Answer, rows: Iterable[PossibleEffect]) -> str:
    """An estimate that excludes 0 is an effect only if the treatment is a cause, as a randomized one would be."""
    is_hypothetical = not relation.is_definite_cause and not is_of_trial(relation) and any(map(excludes_zero, rows))
    return "Effect, if causal" if is_hypothetical else "Effect"


def hedged(relation: Answer, claim: str, doubts: Sequence[str]) -> str:
    """A claim as the first line of a result, with the verdict on it."""
    if relation.learner is None:
        return f"{claim}."
    if relation.is_firm is None:
        source = "by a direct test" if is_by_test(relation) else "in the graph that fits these rows best"
        return f"Not assessed: {source}, {claim}."
    if doubts:
        source = "by a direct test" if is_by_test(relation) else "in the graph that fits best"
        standing = "a doubt stands" if len(doubts) == 1 else f"{len(doubts)} doubts stand"
        if is_undecided(relation):
            unknown = f"these rows neither show nor rule out an effect of {relation.treatment} on {relation.target}"
            return f"Not firm: {unknown}. {source.capitalize()}, {claim}, but {standing}."
        return f"Not firm: {source}, {claim}, but {standing}."
    # An answer whose direction is known needs no half-samples, which have only half of the evidence.
    if relation.support is None or relation.support < FIRM:
        return f"{claim}, and this answer is firm."
    return f"{claim}, and this answer is firm: {round(relation.support * HALVES)} of {HALVES} half-samples agree."


def headline(relation: Answer) -> str:
    return hedged(relation, f"{relation.treatment} is {a_type(relation.type)} of {relation.target}", relation.doubts)
