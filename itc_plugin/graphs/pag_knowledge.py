"""Background knowledge on a PAG. Of two adjacent variables, one that may not point at the other is no cause of it."""

from __future__ import annotations

from dataclasses import replace

from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.drawing import ARROW, CIRCLE, DIRECTED, TAIL
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.legality import differing_marks, edges_of
from itc_plugin.graphs.mixed.marked import End, Marked
from itc_plugin.graphs.mixed.members import find_member
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.rules import close, completed
from itc_plugin.graphs.structure import Structure


def _wanted_marks(graph: Marked, constraints: Constraints, member: Marked | None) -> dict[End, int]:
    """The marks that the knowledge asks for on the graph's edges.

    A search that obeyed the knowledge may still make a an ancestor of an adjacent b, by way of other variables. Its
    `member` then has a tail at a, and no arrowhead is asked for.
    """
    wanted = {
        (a, b): ARROW
        for a, ends in enumerate(graph.at)
        for b in ends
        if constraints.forbids(a, b) and (member is None or member.at[a][b] == ARROW)
    }
    # A randomized node shares no hidden cause either, so all of its edges are its effects.
    effects = [(a, b) for a in constraints.randomized for b in graph.at[a] if not constraints.forbids(a, b)]
    for a, b in (*constraints.required, *effects):
        if b in graph.at[a]:
            wanted[a, b], wanted[b, a] = DIRECTED
    return wanted


def _impossibility(drawn: Pag, settled: dict[End, int], member: Marked | None) -> Findings:
    """The finding if no MAG of a legal graph has the `settled` marks in place of its circles."""
    if not settled or (member is not None and all(member.at[a][b] == mark for (a, b), mark in settled.items())):
        return ()
    pag = completed(drawn.marked) if drawn.kind is GraphKind.SHARPENED_PAG else drawn.marked
    membership = find_member(pag, differing_marks(drawn.marked, pag) | settled)
    if membership.member is not None:
        return ()
    if not membership.at_fault:
        return found(Kind.KNOWLEDGE_UNCHECKED, (), Kind.FOLLOWED_ANYWAY)
    return found(Kind.NO_MAG_OBEYS, drawn.drawn(edges_of(membership.at_fault)), Kind.FOLLOWED_ANYWAY)


def _how_settled(disputed: list[Edge], before: Marked, after: Marked, overrule: bool) -> Kind:
    """What became of the edges on which the graph and the knowledge disagree."""
    if overrule:
        return Kind.KNOWLEDGE_WON
    if all(before.marks(a, b) == after.marks(a, b) for a, b in disputed if b in before.at[a]):
        return Kind.GRAPH_WON
    return Kind.ONLY_THE_REST_FOLLOWED


def impose_on_pag(drawn: Pag, constraints: Constraints, *, overrule: bool, member: Marked | None = None) -> Structure:
    """Settle the circles that the knowledge decides, and follow that up. Each disagreement is a finding.

    With `overrule` the knowledge also changes other marks and adds edges. `member` is the MAG that a search found.
    """
    if not constraints:
        return Structure(drawn)
    before, names = drawn.marked, drawn.labels.names
    wanted = _wanted_marks(before, constraints, member)
    ruled_out = [(a, b) for (a, b), mark in wanted.items() if mark == ARROW and before.at[a][b] == TAIL]
    lacking = [(a, b) for a, b in sorted(constraints.required) if b not in before.at[a] or before.at[a][b] == ARROW]
    ruled_out += [(b, a) for a in sorted(constraints.randomized) for b in before.into(a) if before.at[b][a] != TAIL]
    disputed = {end for a, b in ruled_out + lacking for end in ((a, b), (b, a))}
    settled = {(a, b): mark for (a, b), mark in wanted.items() if before.at[a][b] == CIRCLE and (a, b) not in disputed}

    after = before.copy()
    for (a, b), mark in (wanted if overrule else settled).items():
        after.at[a][b] = mark
    if overrule:
        for a, b in lacking:
            after.draw(a, b, DIRECTED)

    impossible: Findings = ()
    if after.at == before.at:
        graph = drawn
    elif drawn.offending:  # Nothing can be deduced on a graph that is no PAG, and its own finding says so.
        graph = replace(drawn, marked=after, known=drawn.offending)
    else:
        impossible = _impossibility(drawn, settled, member)
        close(after)
        is_surely_legal = not impossible and not (overrule and disputed)
        graph = replace(drawn, marked=after, kind=GraphKind.SHARPENED_PAG, known=() if is_surely_legal else None)
    return Structure(
        graph,
        found_in(Kind.RULED_OUT, drawn.drawn(ruled_out), _how_settled(ruled_out, before, after, overrule))
        + found_in(
            Kind.LACKING,
            [(names[a], "->", names[b]) for a, b in lacking],
            _how_settled(lacking, before, after, overrule),
        )
        + impossible,
    )
