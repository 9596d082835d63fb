"""Answers in plain words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

from itc_plugin.core.errors import listing
from itc_plugin.core.evidence import RelationType, TestResult, a_type
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.inference.direct.testing import ASKED_ALONE
from itc_plugin.results import pag_wording
from itc_plugin.results.answer import Answer, is_by_test, is_of_trial, own_reasons, siblings_of
from itc_plugin.results.effect_row import number
from itc_plugin.results.face import structure_of
from itc_plugin.results.pdags import is_one_dag, is_partial
from itc_plugin.results.record import Record

ASSUMPTIONS = (
    "Assumes no hidden confounders, no selection of the rows by their values (as in matching), no feedback loops, and "
    "faithfulness (no dependence cancels out exactly)."
)
_MOST_TESTS = 8
# A path with more nodes than this is shown by so many at each end.
_LONGEST_PATH, _PATH_ENDS = 12, 5


_WITHIN_UNITS = (
    "Assumes straight-line effects that are the same throughout, no hidden confounder that varies from row to row, no "
    "feedback within one step, and faithfulness (no dependence cancels out exactly)."
)


def assumptions(result: Record) -> str:
    if result.comparison is not None and result.score_reason is None:  # Between units, a score was chosen as ever.
        return _WITHIN_UNITS
    if isinstance(result, Answer) and is_of_trial(result):
        return (
            f"Assumes that {result.treatment} was assigned at random to each {'unit' if result.n_units else 'row'} on "
            "its own, and no selection or loss of rows by what happened afterwards."
        )
    return pag_wording.ASSUMPTIONS if result.hidden_confounders else ASSUMPTIONS


def _meaning(relation: Answer) -> str:
    x, y = relation.treatment, relation.target
    return {
        RelationType.DEFINITE_NON_CAUSE: f"{x} does not cause {y} in any of the equivalent DAGs.",
        RelationType.POSSIBLE_CAUSE: (
            f"{x} causes {y} in some of the equivalent DAGs and not in others. More rows of the same kind cannot "
            "settle it, and it is no probability; background knowledge or an experiment can settle it."
        ),
        RelationType.IMPLICIT_CAUSE: f"{x} causes {y} in every equivalent DAG, though no one path serves in all.",
        RelationType.EXPLICIT_CAUSE: f"{x} causes {y} in every equivalent DAG, along a path that they all share.",
        RelationType.DEFINITE_CAUSE: f"{x} has a nonzero effect on {y} in every equivalent DAG.",
    }[relation.type]


def _path(relation: Answer, path: Sequence[Hashable]) -> str:
    def drawn(part: Sequence[Hashable]) -> str:
        steps = (f" {'->' if b in relation.graph.children(a) else '-'} {b}" for a, b in pairwise(part))
        return f"{part[0]}{''.join(steps)}"

    if len(path) <= _LONGEST_PATH:
        return drawn(path)
    return f"{drawn(path[:_PATH_ENDS])} ... {drawn(path[-_PATH_ENDS:])} ({len(path) - 1:,} edges)"


def _from_graph(relation: Answer) -> list[str]:
    x, y, evidence = relation.treatment, relation.target, relation.evidence
    routes = [_path(relation, route) for route in evidence.routes]
    if evidence.path:
        return [f"Directed path: {_path(relation, evidence.path)}."]
    if evidence.non_adjacent:
        a, b = evidence.non_adjacent
        return [
            f"Two routes lead there: {routes[0]}, and {routes[1]}.",
            f"{a} and {b} are not adjacent, so they cannot both cause {x}: that would be a v-structure that the "
            f"graph lacks. So {x} causes at least one of them, and through it {y}.",
        ]
    if routes:
        edges = listing(f"{x} - {sibling}" for sibling in evidence.critical_set)
        return [
            f"A possible route: {routes[0]}.",
            f"It turns on the direction of {edges}: {x} is a cause exactly if "
            f"{'that edge' if len(evidence.critical_set) == 1 else 'one of those edges'} points away from it.",
        ]
    labels = structure_of(relation.graph).graph.labels
    x, y = labels.of(labels.pair(x, y))  # A dummy answers for its variable.
    if y in relation.graph.parents(x):
        return [f"The edge runs the other way: {y} -> {x}."]
    if y in siblings_of(relation, x):
        return [f"The edge {x} - {y} could point either way."]
    if (
        is_partial(relation.graph)
        and relation.method != "local"
        and not (relation.graph.parents(y) + relation.graph.children(y) + siblings_of(relation, y))
    ):
        return [f"{y} shows no dependence on {x}, and has no edge in the region searched around it."]
    return [f"No path from {x} to {y} could have all its edges pointing forward."]


def _test(test: TestResult[Hashable], relation: Answer) -> str:
    given = listing(test.conditioning) or "nothing"
    p_value = (
        "by d-separation"
        if relation.ci_test == "d_separation" and relation.alpha is None
        else f"p = {test.p_value:.2g}"
    )
    if test.estimate is None:
        return f"  given {given}: {'independent' if test.independent else 'dependent'} ({p_value})"
    verdict = "not significant" if test.independent else "significant"
    return f"  adjusting for {given}: {number(test.estimate, 4)}, {verdict} ({p_value})"


def _from_tests(relation: Answer) -> list[str]:
    x, y, tests = relation.treatment, relation.target, relation.evidence.tests
    shown = tests if len(tests) <= _MOST_TESTS else (*tests[: _MOST_TESTS - 1], tests[-1])
    lines = [_test(test, relation) for test in shown]
    if len(shown) < len(tests):
        lines.insert(-1, f"  ... {len(tests) - len(shown):,} more")
    if tests[0].estimate is not None:
        return [f"The possible effects of {x} on {y}, in a linear model:", *lines]
    parents, siblings = (
        listing(relation.graph.parents(x)) or "none",
        listing(siblings_of(relation, x)) or "none",
    )
    conclusion = {
        RelationType.DEFINITE_NON_CAUSE: f"The parents of {x} account for all dependence, so no effect reaches {y}.",
        RelationType.EXPLICIT_CAUSE: f"Dependence remains with every possible parent of {x} held fixed.",
        RelationType.POSSIBLE_CAUSE: f"One possible parent set of {x} accounts for the dependence; another does not.",
        RelationType.IMPLICIT_CAUSE: (
            f"Only non-adjacent siblings together account for the dependence, and they cannot all cause {x}."
        ),
    }[relation.type]
    return [
        f"Parents of {x}: {parents}. Siblings (direction unknown): {siblings}. Tests against {y}:",
        *lines,
        conclusion,
    ]


def _from_direct_test(relation: Answer) -> list[str]:
    x, y, path = relation.treatment, relation.target, relation.evidence.path
    if is_of_trial(relation):
        route = [f"The graph has the route {_path(relation, path)}."] if len(path) > 2 else []
        return [f"Since {x} was randomized, it was tested directly against {y}.", *route]
    how = "" if relation.is_definite_cause else ", with its direction left open"
    if structure_of(relation.graph).graph.allows_hidden:
        how = ", which a hidden common cause could explain as well"
    return [
        f"The graph that fits best has no path between {x} and {y}, since each of its edges must stand out among all "
        f"pairs. Asked this one question, the rows show a link at p < {ASKED_ALONE:g}, so its edge was added{how}."
    ]


def _from_structure(relation: Answer) -> list[str]:
    graph = structure_of(relation.graph).graph
    if isinstance(graph, Pag):
        lines = pag_wording.reasons(graph, relation.treatment, relation.target, relation.type, relation.evidence)
    else:
        lines = [_meaning(relation), *(_from_tests(relation) if relation.evidence.tests else _from_graph(relation))]
        if relation.learner is None and relation.without_knowledge is None and is_one_dag(graph):
            lines.append("The graph is one DAG, taken at its word. For what data alone could tell, use CPDAG.from_dag.")
    if relation.learner is not None and not relation.is_firm:
        lines[0] = f"If that graph is right: {lines[0]}"
    elif relation.is_definite_cause:
        lines[0] = f"This is a definite cause: {lines[0]}"
    return lines


def reasons(relation: Answer) -> list[str]:
    """What the type means, the evidence for it, and the part that knowledge played."""
    if (own := own_reasons(relation)) is not None:
        return list(own)
    lines = _from_direct_test(relation) if is_by_test(relation) else _from_structure(relation)
    if relation.without_knowledge == relation.type:
        lines.append("The answer is the same without the background knowledge.")
    elif relation.without_knowledge is not None:
        lines.append(
            f"This rests on the background knowledge: without it, {relation.treatment} would be "
            f"{a_type(relation.without_knowledge)}."
        )
    return lines


def evidence(relation: Answer) -> list[str]:
    """The reasons, without what the type means."""
    if (own := own_reasons(relation)) is not None:
        return list(own)
    return _from_direct_test(relation) if is_by_test(relation) else _from_structure(relation)[1:]
