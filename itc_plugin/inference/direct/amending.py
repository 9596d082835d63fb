"""Where a direct test overrules the graph.

A search charges each edge as the best of all pairs' chance links, so it drops effects that one test shows plainly. A
pair that is asked alone is one test, and so is each target of a randomized treatment. The graph is not learned again: a
link too weak for the search to find is too weak to show its direction, and the search would orient it by chance.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from itc_plugin.core.evidence import CODE, TYPES, Evidence, RelationType
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.core.grid import SELF, Answers, Grid
from itc_plugin.core.labels import Labels
from itc_plugin.data.stats.links import p_of_trial
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, DIRECTED
from itc_plugin.graphs.equivalence import GraphClass
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import ancestors, descendants, trace
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.decider import Decider
from itc_plugin.inference.direct.surroundings import surroundings_of
from itc_plugin.inference.direct.testing import ASKED_ALONE, SHOWN_IN_TRIAL, DirectTests
from itc_plugin.learning.learned import LearnedGraph
from itc_plugin.learning.learners.search_settings import SearchSettings

_NON_CAUSE, _POSSIBLE, _EXPLICIT = (
    CODE[each] for each in (RelationType.DEFINITE_NON_CAUSE, RelationType.POSSIBLE_CAUSE, RelationType.EXPLICIT_CAUSE)
)


@dataclass(frozen=True, kw_only=True)
class Amendments:
    """What the direct tests changed in a learned graph.

    Attributes:
        arrows: The links that were added as causes.
        lines: Those that were added with their direction left open.
        open_arrows: Those whose target came later, in a graph that allows a hidden cause of both.
        removed: The edges from a randomized treatment that its test does not bear out.
        shown: The effects of randomized treatments that their tests show.
        n_tested: The targets among which each such treatment's level was shared.
    """

    arrows: frozenset[Edge] = frozenset()
    lines: frozenset[Edge] = frozenset()
    open_arrows: frozenset[Edge] = frozenset()
    removed: frozenset[Edge] = frozenset()
    shown: frozenset[Edge] = frozenset()
    n_tested: Mapping[int, int] = field(default_factory=dict)

    @property
    def added(self) -> frozenset[Edge]:
        return self.arrows | self.lines | self.open_arrows

    def findings(self, constraints: Constraints, labels: Labels) -> Findings:
        """A trial's effect is drawn as an edge even if that is forbidden, since no other route carries it."""
        edges = [(labels.names[a], "->", labels.names[b]) for a, b in sorted(self.arrows & constraints.forbidden)]
        return found_in(Kind.FORBIDDEN_EFFECT, edges, Kind.EFFECT_DRAWN)

    def and_also(self, other: Amendments) -> Amendments:
        return Amendments(
            arrows=self.arrows | other.arrows,
            lines=self.lines | other.lines,
            open_arrows=self.open_arrows | other.open_arrows,
            removed=self.removed | other.removed,
            shown=self.shown | other.shown,
            n_tested={**self.n_tested, **other.n_tested},
        )

    def applied_to(self, graph: AnyGraph) -> AnyGraph:
        """The graph with these edges. Nothing is deduced from them, so it is read as drawn."""
        if not (self.added or self.removed):
            return graph
        return self._on_pag(graph) if isinstance(graph, Pag) else self._on_graph(graph)

    def _on_graph(self, graph: Graph) -> Graph:
        edges = graph.edges.copy()
        for edge in self.removed:
            edges.remove(*edge)
        for edge in self.arrows:
            edges.add_arrow(*edge)
        for edge in self.lines:
            edges.add_line(*edge)
        amended = Graph(graph.labels, edges, graph.kind)
        if amended.meaning.dag is not None and amended.meaning.graph.lines() == edges.lines():
            return amended
        return replace(amended, known=GraphClass(edges, None))

    def _on_pag(self, graph: Pag) -> Pag:
        marked = graph.marked.copy()
        for a, b in self.removed:
            marked.at[a].pop(b, None)
            marked.at[b].pop(a, None)
        for edges, marks in (
            (self.arrows, DIRECTED),
            (self.lines, (CIRCLE, CIRCLE)),
            (self.open_arrows, (CIRCLE, ARROW)),
        ):
            for a, b in edges:
                marked.draw(a, b, marks)
        return replace(graph, marked=marked, kind=GraphKind.SHARPENED_PAG, known=())


class Amended(NamedTuple):
    codes: np.ndarray
    amendments: Amendments


def holm(p_values: np.ndarray, level: float) -> np.ndarray:
    """Which tests pass Holm's step-down correction."""
    order = np.argsort(p_values, kind="stable")
    passes = np.empty(len(order), bool)
    passes[order] = np.logical_and.accumulate(p_values[order] < level / np.arange(len(order), 0, -1))
    return passes


def _in_trial(tests: DirectTests, graph: AnyGraph, treatment: int, targets: list[int], *, is_whole: bool) -> Amendments:
    """The effects of a randomized treatment. The search's own edges are tested too, since it assumes equal spread."""
    edges, constraints = graph.edges, tests.constraints
    nodes = np.array(sorted({*targets, *edges.neighbours[treatment]} - {treatment}), int)
    nodes = nodes[~constraints.cannot_cause([treatment], nodes.tolist())[0]]
    around = {treatment: surroundings_of(graph, treatment, is_whole=is_whole)}
    tested = tests.test(np.full(len(nodes), treatment), nodes, around)
    is_asked = np.isin(nodes, targets)
    shown = nodes[is_asked][holm(p_of_trial(tested.plain.known[is_asked]), SHOWN_IN_TRIAL)].tolist()
    is_unconfirmed = np.minimum(p_of_trial(tested.plain.known), tested.p_value) >= SHOWN_IN_TRIAL
    failed = set(nodes[is_unconfirmed].tolist()) & edges.neighbours[treatment]
    removed = {(treatment, node) for node in failed} - constraints.required
    reached = descendants(edges, *(node for node in edges.children[treatment] if (treatment, node) not in removed))
    return Amendments(
        arrows=frozenset((treatment, node) for node in shown if node not in reached),
        removed=frozenset(removed),
        shown=frozenset((treatment, node) for node in shown),
        n_tested={treatment: int(is_asked.sum())},
    )


def _effects_in_trial(edges: Adjacency, treatment: int, amendments: Amendments) -> set[int]:
    """Those that the test shows, and those that the graph's arrows lead to from there or from the treatment."""
    kept = (node for node in edges.children[treatment] if (treatment, node) not in amendments.removed)
    return set(descendants(edges, *kept, *(target for _, target in amendments.shown)))


def shown_effects(tests: DirectTests, graph: AnyGraph, treatment: int, targets: list[int]) -> list[int]:
    """Those of some targets that a randomized treatment's test shows it to cause."""
    return sorted(target for _, target in _in_trial(tests, graph, treatment, targets, is_whole=False).shown)


def sets_own_level(decider: Decider) -> bool:
    """Whether the user has said how much evidence an edge needs."""
    options = decider.task.options
    has_penalty = isinstance(options.learner, SearchSettings) and options.learner.penalty is not None
    return has_penalty or options.alpha is not None


def asked_alone(decider: Decider, tests: DirectTests, graph: AnyGraph, x: int, y: int) -> Amendments:
    """For a non-cause: the edge that its own test shows, if the graph has no path either way."""
    constraints, edges = tests.constraints, graph.edges
    is_barred = constraints.forbids(x, y) or constraints.bars(x, y)
    if is_barred or y in edges.neighbours[x] or y in ancestors(edges, x) or sets_own_level(decider):
        return Amendments()
    pair, around = (np.array([x]), np.array([y])), {x: surroundings_of(graph, x, is_whole=decider.is_whole)}
    # A table's cell gets the first and the last of these tests too, so a firm one never contradicts its pair.
    for is_robust in (False, True):
        if tests.test(*pair, around, is_robust=is_robust).p_value.item() >= ASKED_ALONE:
            return Amendments()
    if tests.test(*pair, around, with_witnessed=True).is_unlinked.item():
        return Amendments()
    edge = frozenset([(x, y)])
    is_first = constraints.forbids(y, x) or constraints.bars(y, x)
    if not (is_first or x in tests.data.contexts.values()):
        return Amendments(lines=edge)
    return Amendments(open_arrows=edge) if graph.allows_hidden else Amendments(arrows=edge)


def direct_tests(decider: Decider) -> DirectTests | None:
    """None where the answers do not come from rows of ours."""
    inputs = decider.task.inputs
    if inputs.learning is None or inputs.testing is None or decider.task.options.has_own_test:
        return None
    return DirectTests(inputs.testing, inputs.constraints)


def amended(
    decider: Decider, tests: DirectTests | None, answers: Answers, *, alone_on: LearnedGraph | None = None
) -> Amended:
    """Some answers after their direct tests. `alone_on` is the graph of a pair that was asked alone."""
    grid, randomized = answers.grid, decider.task.inputs.constraints.randomized
    if tests is None or not (randomized or alone_on):
        return Amended(answers.codes, Amendments())
    codes, amendments = answers.codes.copy(), Amendments()
    for row, x in enumerate(grid.treatments):
        if x in randomized:
            graph = (alone_on or decider.around(x)).graph
            own = _in_trial(tests, graph, x, grid.targets, is_whole=decider.is_whole)
            is_effect = np.isin(grid.targets, list(_effects_in_trial(graph.edges, x, own)))
            codes[row], amendments = np.where(is_effect, _EXPLICIT, _NON_CAUSE), amendments.and_also(own)
        elif alone_on is not None and codes.item() == _NON_CAUSE:
            amendments = asked_alone(decider, tests, alone_on.graph, x, grid.targets[0])
            if amendments.added:
                codes[row] = _EXPLICIT if amendments.arrows else _POSSIBLE
    codes[:, np.isin(grid.targets, list(randomized))] = _NON_CAUSE
    codes[grid.diagonal()] = SELF
    return Amended(codes, amendments)


class PairAnswer(NamedTuple):
    """One pair's type and evidence, the graph before and after its direct tests, and what those changed."""

    type: RelationType
    evidence: Evidence[int]
    learned: LearnedGraph
    graph: AnyGraph
    amendments: Amendments


def _evidence(graph: AnyGraph, answer: RelationType, x: int, y: int) -> Evidence[int]:
    if answer is RelationType.POSSIBLE_CAUSE:
        return Evidence(critical_set=(y,), routes=((x, y),))
    return Evidence(path=trace(descendants(graph.edges, x), y)[::-1]) if answer.is_definite_cause else Evidence()


class TableCell(NamedTuple):
    """A pair's code in its table, what the table's tests changed, and the graph with that, if one serves all."""

    code: int
    amendments: Amendments
    graph: AnyGraph | None


def answer_for(
    decider: Decider, tests: DirectTests | None, x: int, y: int, cell: TableCell | None = None
) -> PairAnswer:
    """For a pair that is asked alone, or for a `cell` of a table."""
    learned = decider.around(x)
    answer, evidence = decider.pair(learned, x, y)
    if cell is None:
        answers = Answers(Grid(learned.graph.labels, [x], [y]), np.array([[CODE[answer]]]))
        codes, amendments = amended(decider, tests, answers, alone_on=learned)
        cell = TableCell(codes.item(), amendments, None)
    graph = cell.graph or cell.amendments.applied_to(learned.graph)
    is_tested = tests is not None and not tests.constraints.randomized.isdisjoint((x, y))
    if is_tested or (x, y) in cell.amendments.added:
        answer = TYPES[cell.code]
        evidence = _evidence(graph, answer, x, y)
    return PairAnswer(answer, evidence, learned, graph, cell.amendments)
