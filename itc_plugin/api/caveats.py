"""Sentences on what is wrong with a graph or with the answers read from it."""

from __future__ import annotations

import re

import numpy as np

from itc_plugin.api.inputs import Inputs
from itc_plugin.errors import listing, quoted
from itc_plugin.graphs.pdag import PDAG
from itc_plugin.labels import Labels
from itc_plugin.results.evidence import DEFINITE
from itc_plugin.results.table import Grid


def disputes(graph: PDAG) -> tuple[str, ...]:
    """A graph's conflicts without the last sentence of each, which says how it was settled."""
    return tuple(re.sub(r"\. The [^.]*\.$", ".", caveat) for caveat in graph._caveats)


def no_dag(graph: PDAG) -> tuple[str, ...]:
    if not (offending := graph._class.offending):
        return ()
    return (f"No DAG fits the graph, because of the edges {listing(graph._draw(offending))}.",)


def invalid_graph(graph: PDAG, pair: tuple[int, int] | None = None) -> tuple[str, ...]:
    """The caveat for a graph that stands for no DAG, and whether the fault bears on `pair`."""
    if not (fault := no_dag(graph)):
        return ()
    if pair is None:
        bearing = "Answers for pairs that a path through those edges joins are unreliable"
    elif between := graph._class.faults_between(*pair):
        bearing = f"This bears on the pair, since a path between them could use {listing(graph._draw(between))}"
    else:
        bearing = "This does not bear on the pair: no path from the treatment to the target could use those edges"
    return (f"{fault[0]} It was read as drawn, with conflicts as undirected edges. {bearing}.",)


def around_treatments(conflicts: dict[int, tuple[str, ...]], labels: Labels) -> tuple[str, ...]:
    """One caveat for the conflicts in all the local structures of a table."""
    if not conflicts:
        return ()
    treatments = sorted(conflicts)
    return (
        f"There are conflicts in the structure learned around {quoted(labels.of(treatments))}; "
        f"table.relation(x, y) has each one's. The first: {conflicts[treatments[0]][0]}",
    )


def against_tiers(inputs: Inputs, treatments: list[int], targets: list[int], codes: np.ndarray) -> tuple[str, ...]:
    """Tiers rule out edges, so a variable outside them can still carry an effect back to an earlier tier."""
    if not (tier := inputs.constraints.tier):
        return ()
    rows, columns = (np.array([tier.get(node, np.nan) for node in nodes]) for nodes in (treatments, targets))
    backward = np.argwhere((rows[:, None] > columns) & (codes > 0))
    if not len(backward):
        return ()
    pairs = listing(("{} on {}".format(*inputs.labels.of((treatments[a], targets[b]))) for a, b in backward[:1000]), 3)
    return (
        f"An effect from a later tier on an earlier one is not ruled out: {pairs}. Tiers forbid direct edges only; "
        "put every variable in a tier to forbid such paths too.",
    )


def mutual_causes(grid: Grid, codes: np.ndarray) -> tuple[str, ...]:
    """Rows that were decided one by one can contradict each other."""
    nodes, rows, columns = np.intersect1d(grid.treatments, grid.targets, return_indices=True)
    definite = codes[np.ix_(rows, columns)] >= DEFINITE
    mutual = np.argwhere(np.triu(definite & definite.T))
    if not len(mutual):
        return ()
    more = f", as do {len(mutual) - 1:,} more pairs" if len(mutual) > 1 else ""
    first, second = grid.labels.of(nodes[mutual[0]])
    return (
        f"{first!r} and {second!r} come out as definite causes of each other{more}. No DAG allows that, so at "
        "least one of the two answers is wrong.",
    )
