"""A relation on a PAG in plain words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL, symbol_of
from itc_plugin.graphs.mixed.pag import Pag

ASSUMPTIONS = (
    "Allows hidden confounders. Assumes no selection bias, no feedback loops, and faithfulness (no dependence cancels "
    "out exactly)."
)
_AT_ITS_WORD = "The graph is taken at its word. For what data alone could tell, use PAG.from_dag."
# The nodes of a path that a sentence spells out, so that it stays readable.
_LONGEST_PATH = 12


def _far_mark(graph: Pag, a: Hashable, b: Hashable) -> int:
    """The mark at b of the edge between a and b."""
    return graph.marks(*graph.labels.pair(a, b))[1]


def _path(graph: Pag, path: Sequence[Hashable]) -> str:
    text = str(path[0])
    for a, b in pairwise(path[:_LONGEST_PATH]):
        text += f" {symbol_of(graph.marks(*graph.labels.pair(a, b)))} {b}"
    if len(path) > _LONGEST_PATH:
        text += f" ... {path[-1]} ({len(path) - 1:,} edges)"
    return text


def _why_no_cause(graph: Pag, x: Hashable, y: Hashable) -> str:
    a, b = graph.labels.pair(x, y)
    if b not in graph.marked.at[a]:
        return f"Every path from {x} to {y} meets an arrowhead that points back, if there is a path at all."
    why = {
        ARROW: "neither causes the other, and a hidden common cause links them",
        CIRCLE: f"{y} causes {x}, or a hidden common cause links them, or both",
        TAIL: f"{y} causes {x}",
    }
    return f"The edge is {_path(graph, (x, y))}: {why[_far_mark(graph, x, y)]}."


def _why_open(graph: Pag, route: Sequence[Hashable]) -> str:
    """What the first circle on a possible route leaves open."""
    open_steps = [(a, b) for a, b in pairwise(route) if _far_mark(graph, b, a) == CIRCLE]
    a, b = open_steps[0] if open_steps else route[:2]
    readings = f"{a} may cause {b}, or a hidden common cause alone may link them"
    if _far_mark(graph, a, b) == CIRCLE:
        readings += f", or {b} may cause {a}"
    return f"The circle at {a} is a mark that the data leave open: {readings}."


def reasons(graph: Pag, x: Hashable, y: Hashable, answer: RelationType, evidence: Evidence[Hashable]) -> list[str]:
    every = "every graph that fits, whatever common causes are hidden" if graph.kind.is_class else "this graph"
    routes = [_path(graph, route) for route in evidence.routes]
    if answer is RelationType.DEFINITE_NON_CAUSE:
        lines = [f"{x} fails to cause {y} in {every}.", _why_no_cause(graph, x, y)]
    elif answer is RelationType.EXPLICIT_CAUSE:
        lines = [
            f"{x} causes {y} in {every}.",
            f"Directed path: {_path(graph, evidence.path)}.",
        ]
    elif answer is RelationType.IMPLICIT_CAUSE:
        a, b = evidence.non_adjacent
        lines = [
            f"{x} causes {y} in {every}, though no one path serves in all.",
            f"Two routes lead there: {routes[0]}, and {routes[1]}.",
            f"A circle at {x} leaves open whether it causes that neighbour. But {a} and {b} are not adjacent, and the "
            f"data show that their edges do not both point into {x}. So {x} causes at least one of them, and through "
            f"it {y}.",
        ]
    else:
        lines = [
            f"{x} causes {y} in some of the graphs that fit and not in others. More rows of the same kind cannot "
            "settle it, and it is no probability.",
            f"A possible route: {routes[0]}.",
            _why_open(graph, evidence.routes[0]),
        ]
    if not graph.kind.is_class:
        lines.append(_AT_ITS_WORD)
    return lines
