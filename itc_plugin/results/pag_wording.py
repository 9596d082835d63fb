"""A relation on a PAG in plain words."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.graphs.drawing import ARROW, CIRCLE, symbol_of
from itc_plugin.graphs.mixed.pag import Pag

ASSUMPTIONS = (
    "Allows hidden confounders. Assumes no selection bias, no feedback loops, and faithfulness (no dependence cancels "
    "out exactly)."
)
_AT_ITS_WORD = "The graph is taken at its word. For what data alone could tell, use PAG.from_dag."


def _path(graph: Pag, path: Sequence[Hashable]) -> str:
    steps = (f" {symbol_of(graph.marks(*graph.labels.pair(a, b)))} {b}" for a, b in pairwise(path[:12]))
    return f"{path[0]}{''.join(steps)}" + f" ... {path[-1]} ({len(path) - 1:,} edges)" * (len(path) > 12)


def _no_cause(graph: Pag, x: Hashable, y: Hashable) -> str:
    a, b = graph.labels.pair(x, y)
    if b not in graph.marked.at[a]:
        return f"Every path from {x} to {y} meets an arrowhead that points back, if there is a path at all."
    why = {
        ARROW: "neither causes the other, and a hidden common cause links them",
        CIRCLE: f"{y} causes {x}, or a hidden common cause links them, or both",
    }
    return f"The edge is {_path(graph, (x, y))}: {why.get(graph.marks(a, b)[1], f'{y} causes {x}')}."


def reasons(graph: Pag, x: Hashable, y: Hashable, answer: RelationType, evidence: Evidence[Hashable]) -> list[str]:
    every = "this graph" if graph.is_single else "every graph that fits, whatever common causes are hidden"
    routes = [_path(graph, route) for route in evidence.routes]
    if answer is RelationType.DEFINITE_NON_CAUSE:
        lines = [f"{x} fails to cause {y} in {every}.", _no_cause(graph, x, y)]
    elif answer is RelationType.EXPLICIT_CAUSE:
        lines = [
            f"This is a definite cause: {x} causes {y} in {every}.",
            f"Directed path: {_path(graph, evidence.path)}.",
        ]
    elif answer is RelationType.IMPLICIT_CAUSE:
        a, b = evidence.non_adjacent
        lines = [
            f"This is a definite cause: {x} causes {y} in {every}, though no one path serves in all.",
            f"Two routes lead there: {routes[0]}, and {routes[1]}.",
            f"A circle at {x} leaves open whether it causes that neighbour. But {a} and {b} are not adjacent, and the "
            f"data show that their edges do not both point into {x}. So {x} causes at least one of them, and through "
            f"it {y}.",
        ]
    else:
        route = evidence.routes[0]
        a, b = next(
            (edge for edge in pairwise(route) if graph.marks(*graph.labels.pair(*edge))[0] == CIRCLE), route[:2]
        )
        reverse = f", or {b} may cause {a}" * (graph.marks(*graph.labels.pair(a, b))[1] == CIRCLE)
        lines = [
            f"{x} causes {y} in some of the graphs that fit and not in others. More rows of the same kind cannot "
            "settle it, and it is no probability.",
            f"A possible route: {routes[0]}.",
            f"The circle at {a} is a mark that the data leave open: {a} may cause {b}, or a hidden common cause alone "
            f"may link them{reverse}.",
        ]
    return lines + [_AT_ITS_WORD] * graph.is_single
