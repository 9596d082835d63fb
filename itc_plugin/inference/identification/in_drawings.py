"""In a graph that is taken at its word: an adjustment set, else instruments, else a front door.

None of the searches tries subsets. Each builds the one candidate that works if any does, so all take polynomial time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

from itc_plugin.data.stats.independence import Given
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.projection import spouses_of
from itc_plugin.graphs.reach import search
from itc_plugin.inference.identification.strategies import Identification, NoEffect, Routes, Strategy

# Which nodes to try as instruments.
Candidates = Callable[[int], bool]


def diagram_of(drawn: Pag) -> Diagram:
    return Diagram.of(len(drawn.labels), drawn.edges.arrows(), spouses_of(drawn))


def _in_order(nodes: Iterable[int]) -> Given:
    return tuple(sorted(nodes))


def adjustment_in(routes: Routes) -> Strategy | None:
    """Of the sets that need all of their nodes, the one nearest to the target, which leaves the least noise."""
    x, y, graph = routes.treatment, routes.target, routes.back_doors
    within = graph.above(x, y)
    around_target = graph.fence(y, within, lambda node: node == x or routes.may_use(node))
    if x in around_target:
        return None
    return Strategy(given=_in_order(graph.fence(x, within, around_target.__contains__)))


def _single_instruments(routes: Routes, is_candidate: Candidates) -> Iterator[tuple[int, frozenset[int]]]:
    """Each node that can be an instrument with what to hold fixed for it, the nearest to the treatment first.

    If any set serves, so do the nodes around the target among the ancestors of both (van der Zander et al. 2015).
    """
    x, y, graph = routes.treatment, routes.target, routes.back_doors
    above_target, parents = graph.above(y), graph.dag.parents
    moves_treatment = cache(lambda given: graph.linked_to(x, given))
    for node in filter(routes.may_use, search([x], graph.dag.neighbours.__getitem__)):
        if not is_candidate(node):
            continue
        within = above_target.union(search([node], lambda other: parents[other] - above_target))
        given = frozenset(graph.fence(y, within, routes.may_use))
        if node not in given and node in moves_treatment(given):
            yield node, given


def instruments_in(routes: Routes, is_candidate: Candidates) -> Strategy | None:
    """All that hold together, but for those which reach the treatment only through others of them."""
    found, still_linked = Strategy(), None
    for node, given in _single_instruments(routes, is_candidate):
        if still_linked is not None and node not in still_linked:
            continue
        instruments = {*found.instruments, node}
        larger = Strategy(_in_order(given.union(found.given) - instruments), _in_order(instruments))
        moves_treatment = instruments <= routes.diagram.linked_to(routes.treatment, larger.given)
        if moves_treatment and routes.allows(larger):
            found = larger
            still_linked = routes.diagram.linked_to(routes.treatment, (*found.given, *found.instruments))
    return found if found.instruments else None


def _widest_front_door(routes: Routes, given: Given) -> set[int]:
    """The largest set that is confounded with neither end. Every other such set lies in it (Jeong et al. 2022)."""
    diagram = routes.diagram
    nodes = diagram.observed(diagram.above(routes.target)) - {routes.treatment, routes.target, *given}
    nodes -= routes.confounded_with_treatment(given)
    while confounded := routes.confounded_with_target(nodes, given):
        nodes -= confounded
    return nodes


def _trimmed(routes: Routes, strategy: Strategy) -> Strategy:
    """Without the mediators and the covariates that it can do without."""
    for role in ("mediators", "given"):
        for node in reversed(getattr(strategy, role)):
            smaller = strategy._replace(**{role: tuple(other for other in getattr(strategy, role) if other != node)})
            if smaller.mediators and routes.allows(smaller):
                strategy = smaller
    return strategy


def front_door_in(routes: Routes) -> Strategy | None:
    """Given all the target's causes that do not follow the treatment, or else given none."""
    diagram = routes.diagram
    earlier = diagram.observed(diagram.above(routes.target)) - diagram.below(routes.treatment)
    for given in (_in_order(earlier), ()):
        nodes = _widest_front_door(routes, given)
        # A node that the treatment does not move only blocks a back door of the others, as a covariate does.
        found = Strategy(_in_order({*given, *(nodes - routes.causal)}), mediators=_in_order(nodes & routes.causal))
        if found.mediators and routes.allows(found):
            return _trimmed(routes, found)
    return None


def identify_in_drawing(routes: Routes, preferred: Sequence[Candidates] = (lambda _: True,)) -> Identification:
    """The instruments come from the first of the `preferred` sorts that has any."""
    if not routes.causal:
        return NoEffect()
    searches: list[Callable[[Routes], Strategy | None]] = [
        adjustment_in,
        *(partial(instruments_in, is_candidate=each) for each in preferred),
        front_door_in,
    ]
    for find in searches:
        if (strategy := find(routes)) is not None:
            return strategy
    return routes.open_back_door(set(filter(routes.may_use, routes.diagram.above(routes.treatment, routes.target))))
