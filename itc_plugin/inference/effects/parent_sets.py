"""The parent sets that the treatment has across a class, and the adjustment set that goes with each."""

from __future__ import annotations

from itc_plugin.core.errors import GraphError
from itc_plugin.criteria.critical import unshielded_steps
from itc_plugin.data.stats.independence import Given, IndependenceTest
from itc_plugin.graphs.adjacency import Adjacency
from itc_plugin.graphs.reach import search


def parent_sets(graph: Adjacency, treatment: int, name: object, most: int) -> list[Given]:
    """Every valid parent set, smallest first.

    Siblings that become parents must form a clique, or they would make a v-structure. They must also bring
    along each sibling that has an arrow into them, or there would be a cycle (Fang and He 2020).
    """
    parents, siblings = graph.parents[treatment], graph.siblings[treatment]
    needed = {s: graph.parents[s] & siblings for s in siblings if parents <= graph.neighbours[s]}
    found: dict[frozenset[int], set[int]] = {frozenset(): set(needed)}
    queue = list(found)
    for clique in queue:
        for sibling in found[clique]:
            if needed[sibling] <= clique and (larger := clique | {sibling}) not in found:
                found[larger] = found[clique] & graph.neighbours[sibling]
                queue.append(larger)
        if len(found) > most:
            raise GraphError(
                f"The {len(siblings)} undirected edges at {name!r} allow more than {most:,} parent sets, the limit "
                "here. classify_relation, by its default method, tells whether it is a cause without listing them."
            )
    return sorted((tuple(sorted(parents | clique)) for clique in found), key=lambda nodes: (len(nodes), nodes))


def optimal_set(graph: Adjacency, treatment: int, below: set[int], target: int) -> Given:
    """The adjustment set of least variance: the other parents of the nodes on causal paths (Witte et al. 2020).

    The treatment has no undirected edge in `graph`, and `below` holds its proper descendants, the target among them.
    """
    causal = search([target], lambda node: graph.parents[node] & below)
    return tuple(sorted({parent for node in causal for parent in graph.parents[node]} - {treatment, *causal}))


def is_identified(graph: Adjacency, treatment: int, target: int) -> bool:
    """Whether no possibly causal path to the target starts with an undirected edge (Perković 2020)."""
    avoid = graph.parents[treatment] | {treatment}
    for sibling in graph.siblings[treatment]:
        first = (graph.siblings[sibling] | graph.children[sibling]) - avoid
        if sibling == target or any(node == target for _, node in unshielded_steps(graph, sibling, first, avoid)):
            return False
    return True


def is_identified_locally(graph: Adjacency, treatment: int, target: int, test: IndependenceTest) -> bool:
    """The same by tests: such a path makes a sibling depend on the target, given the treatment and its parents."""
    parents, siblings = graph.parents[treatment], graph.siblings[treatment]
    if target in parents or target in siblings:
        return target in parents
    given = tuple(sorted(parents | {treatment}))
    return all(test.independent(sibling, target, given) for sibling in sorted(siblings))
