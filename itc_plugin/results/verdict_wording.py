"""How far to believe an answer, and what would settle it, in plain words."""

from __future__ import annotations

from itertools import pairwise

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import RelationType, a_type
from itc_plugin.inference.assessment.verdicts import HALVES
from itc_plugin.results.answer import Answer, siblings_of
from itc_plugin.results.face import structure_of

MADE_ROWS = "The half-samples are Gaussian samples drawn from the matrix, so they cannot show skew, outliers or curves."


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


def hedged(relation: Answer, claim: str) -> str:
    """A claim about the learned graph as the first line of a result, with the verdict on it."""
    if relation.learner is None:
        return f"{claim}."
    if relation.support is None:
        return f"Not assessed: in the graph that fits these rows best, {claim}."
    agreeing = f"{round(relation.support * HALVES)} of {HALVES} half-samples agree"
    if relation.is_firm:
        return f"{claim}, and this answer is firm: {agreeing}."
    count = len(relation.doubts)
    doubts = "a doubt stands" if count == 1 else f"{count} doubts stand"
    return f"Not firm: in the graph that fits best, {claim}, but {doubts}."


def headline(relation: Answer) -> str:
    return hedged(relation, f"{relation.treatment} is {a_type(relation.type)} of {relation.target}")


def what_would_settle(relation: Answer, is_ordered: bool) -> list[str]:
    """`is_ordered` says that the knowledge already tells which of the two comes first."""
    x, y, evidence = relation.treatment, relation.target, relation.evidence
    graph = structure_of(relation.graph).graph
    if relation.type is RelationType.POSSIBLE_CAUSE:
        ends = evidence.critical_set or siblings_of(relation, x)
        if graph.allows_hidden or not ends:
            route = evidence.routes[0] if evidence.routes else (x, y)
            return [
                f"To settle it: an experiment on {x}, or what you know of the route. If it is causal, pass "
                f"knowledge=itc.Knowledge(required={list(pairwise(route))!r}); if {y} came first, "
                f"knowledge=itc.Knowledge(tiers={[[y], [x]]!r})."
            ]
        return [
            f"To settle it, give the direction of {listing(f'{x} - {end}' for end in ends)}. If {x} comes first, pass "
            f"knowledge=itc.Knowledge(required={[(x, ends[0])]!r}); if it comes last, "
            f"knowledge=itc.Knowledge(forbidden={[(x, end) for end in ends]!r})."
        ]
    is_linked = relation.is_definite_cause or graph.labels.node(y) in graph.edges.neighbours[graph.labels.node(x)]
    if relation.is_firm is False and is_ordered:
        return [
            "Their order is known already. What would settle it is more rows, more of their common causes as columns, "
            f"or an experiment on {x}."
        ]
    if relation.is_firm is False and (is_linked or relation.support != 1):
        return [
            f"To settle the direction, give an order in time: if {x} came first, pass "
            f"knowledge=itc.Knowledge(tiers={[[x], [y]]!r}), and if {y} did, "
            f"knowledge=itc.Knowledge(tiers={[[y], [x]]!r}). Put every variable in a tier that you can. Only an "
            f"experiment on {x} rules out a hidden common cause."
        ]
    return []
