"""Global ITC (Algorithm 3) for one pair: read the type off a whole graph."""

from __future__ import annotations

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.criteria.critical import critical_set, critical_set_in_chain_graph
from itc_plugin.graphs.equivalence import GraphClass
from itc_plugin.graphs.reach import chain_component, descendants, trace


def classify_globally(meaning: GraphClass, treatment: int, target: int) -> tuple[RelationType, Evidence[int]]:
    """The type by Theorem 1, with the paths that show it."""
    graph = meaning.graph
    below = descendants(graph, treatment)
    if target in below:
        return RelationType.EXPLICIT_CAUSE, Evidence(path=trace(below, target)[::-1])

    find = critical_set_in_chain_graph if meaning.is_chain else critical_set
    critical, path_from = find(graph, treatment, target)
    if not critical:
        return RelationType.DEFINITE_NON_CAUSE, Evidence()

    members = tuple(sorted(critical))
    unlinked = graph.unlinked_pair(critical)
    # A chordless ring of lines, which only an invalid graph has, would make its nodes cause each other.
    if unlinked is None or (meaning.dag is None and target in chain_component(graph, treatment)):
        route = (treatment, *path_from(members[0]))
        return RelationType.POSSIBLE_CAUSE, Evidence(critical_set=members, routes=(route,))
    routes = tuple((treatment, *path_from(sibling)) for sibling in unlinked)
    return RelationType.IMPLICIT_CAUSE, Evidence(critical_set=members, non_adjacent=unlinked, routes=routes)
