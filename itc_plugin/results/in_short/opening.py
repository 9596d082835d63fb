"""The first sentence of an answer: the verdict in everyday words, and then its type."""

from __future__ import annotations

from collections.abc import Hashable

from itc_plugin.core.errors import counted
from itc_plugin.core.evidence import WORDS, RelationType
from itc_plugin.inference.assessment.verdicts import LINK
from itc_plugin.results.answer import Answer
from itc_plugin.results.face import structure_of
from itc_plugin.results.record import Record


def variables_of(answer: Answer) -> tuple[Hashable, ...]:
    """A dummy answers for its variable, so the verdict names that."""
    labels = structure_of(answer.graph).graph.labels
    return tuple(labels.joined.get(name, name) for name in (answer.treatment, answer.target))


def about_dummies(answer: Answer) -> list[str]:
    pairs = zip((answer.treatment, answer.target), variables_of(answer))
    return [
        f"{asked} is one level of {whole}, and this is about all of them." for asked, whole in pairs if asked != whole
    ]


def _of_given_graph(answer: Answer) -> str:
    x, y = variables_of(answer)
    source = "this graph" if answer.without_knowledge in (None, answer.type) else "this graph and what you know"
    if answer.is_definite_cause:
        return f"Yes: by {source}, {x} causes {y}"
    if answer.type is RelationType.POSSIBLE_CAUSE:
        return f"Cannot tell: this graph leaves open whether {x} causes {y}"
    return f"No: by {source}, {x} does not cause {y}"


def _unchecked(answer: Answer) -> str:
    x, y = variables_of(answer)
    if answer.is_definite_cause:
        return f"Unchecked: {x} seems to cause {y}"
    if answer.type is RelationType.POSSIBLE_CAUSE:
        return f"Unchecked: {x} may or may not cause {y}"
    return f"Unchecked: {x} seems not to cause {y}"


def _firm(answer: Answer) -> str:
    x, y = variables_of(answer)
    if answer.is_definite_cause:
        return f"Yes: the evidence says that {x} causes {y}"
    if answer.type is RelationType.POSSIBLE_CAUSE:
        return f"Cannot tell: {x} is linked to {y}, but may not cause it"
    if answer.grounds is not None and answer.grounds[LINK].holds:
        return f"No: the data show no effect of {x} on {y}"
    return f"No: {x} does not cause {y}"


def _doubted(answer: Answer) -> str:
    """A non-cause in doubt must not read as a denial, since trials have proved many such effects."""
    x, y = variables_of(answer)
    if answer.is_definite_cause:
        return f"Perhaps: {x} seems to cause {y}, but doubts remain"
    if answer.type is RelationType.POSSIBLE_CAUSE:
        return f"Cannot tell: {x} may or may not cause {y}"
    if answer.grounds is not None and answer.grounds[LINK].holds is None:
        how = "but why is uncertain" if answer.hidden_confounders else "in an uncertain direction"
        return f"Cannot tell: {x} and {y} are linked, {how}"
    return f"Cannot tell: an effect of {x} on {y} is neither shown nor ruled out"


def opening(answer: Answer, *, is_firm: bool | None) -> str:
    """`is_firm` is the answer's own, unless an estimate has cast a doubt on it."""
    kind = WORDS[answer.type]
    if answer.learner is None:
        return f"{_of_given_graph(answer)} ({kind})."
    if is_firm is None:
        return f"{_unchecked(answer)} ({kind}, not assessed)."
    if is_firm and answer.type is RelationType.POSSIBLE_CAUSE:
        return f"{_firm(answer)} ({kind}; the link is firm)."
    if is_firm:
        return f"{_firm(answer)} ({kind}, firm)."
    if answer.type is RelationType.DEFINITE_NON_CAUSE:
        return f"{_doubted(answer)} (in the graph a {kind}, not firm)."
    return f"{_doubted(answer)} ({kind}, not firm)."


def comparison_in_short(result: Record) -> str:
    """How repeated measures were compared."""
    if result.score_reason is not None:  # Between units, a score was chosen as ever.
        return f"Compared between {result.n_units:,} units."
    within = "over time" if result.n_units is None else f"within {counted(result.n_units, 'unit')}"
    return f"Compared {within}, with {counted(result.lags, 'lag')}." if result.lags else f"Compared {within}."
