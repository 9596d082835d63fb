"""Apply background knowledge to a finished graph, and report where the two disagree."""

from __future__ import annotations

from itc_plugin.errors import listing
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.pdag import PDAG


def _broken(graph: Adjacency, constraints: Constraints) -> tuple[list[Edge], list[Edge]]:
    """The edges that the knowledge rules out, and the required ones that are absent."""
    ruled_out = [edge for edge in graph.arrows() if constraints.forbids(*edge)]
    ruled_out += [(a, b) for a, b in graph.lines() if constraints.forbids(a, b) and constraints.forbids(b, a)]
    return ruled_out, [(a, b) for a, b in sorted(constraints.required) if b not in graph.neighbours[a]]


def impose(drawn: PDAG, constraints: Constraints, *, overrule: bool) -> tuple[PDAG, list[str]]:
    """Orient the lines that the knowledge decides. Returns the graph and a sentence for each disagreement.

    With `overrule`, for a graph that we learned, the knowledge also reverses, removes and adds edges.
    A graph that the user gave keeps its edges.
    """
    if not constraints:
        return drawn, []
    labels, before = drawn._labels, drawn._class.graph
    after = before.copy()
    ruled_out, absent = _broken(before, constraints)
    if overrule:
        for a, b in ruled_out:
            after.remove(a, b)
            if not constraints.forbids(b, a):
                after.add_arrow(b, a)
        for tail, head in absent:
            after.add_arrow(tail, head)
    for a, b in after.lines():
        if constraints.forbids(a, b) != constraints.forbids(b, a):
            after.add_arrow(*((b, a) if constraints.forbids(a, b) else (a, b)))
    conflicts = [(a, b) for a, b in drawn._conflicts if b in after.siblings[a]]
    result = PDAG._wrap(labels, after, conflicts, drawn._caveats)

    problems = []
    winner = "The knowledge was followed." if overrule else "The graph was kept as drawn there."
    if ruled_out:
        edges = listing(PDAG._wrap(labels, before)._draw(ruled_out))
        problems.append(f"The knowledge rules out {edges}, which the graph has or implies. {winner}")
    if absent:
        edges = listing(f"{labels.names[a]} -> {labels.names[b]}" for a, b in absent)
        problems.append(f"The knowledge requires {edges}, which the graph lacks. {winner}")
    added = [
        "{} -> {} <- {}".format(*labels.of((a, head, b)))
        for head in sorted(after.parents)
        if not after.parents[head].isdisjoint(before.siblings[head])
        for a, b in sorted(after.colliders_at(head) - before.colliders_at(head))
    ]
    if added:
        problems.append(
            f"The knowledge forces {listing(added)}, a v-structure that the graph does not have. "
            "The knowledge was followed."
        )
    return result, problems
