"""What is left of a drawing once its latent nodes are taken out, and what data could tell of that."""

from __future__ import annotations

from collections import Counter

from itc_plugin.core import limits
from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.drawing import BIDIRECTED, DIRECTED
from itc_plugin.graphs.graph_kinds import GraphKind
from itc_plugin.graphs.mixed.ancestral import maximal_ancestral, projected
from itc_plugin.graphs.mixed.marked import Marked
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.mixed.rules import completed
from itc_plugin.graphs.reach import search

_UNOBSERVED = "unobserved in the graph"


def spouses_of(drawn: Pag) -> list[Edge]:
    """The pairs that share a hidden cause."""
    return [(a, b) for a, b, marks in drawn.links() if marks == BIDIRECTED]


def observed_part(drawn: Pag) -> Pag:
    """An acyclic mixed graph with the same causes and hidden common causes among its observed nodes alone."""
    if not drawn.hidden:
        return drawn
    names, hidden = drawn.labels.names, drawn.hidden
    labels = Labels(names, left_out={names[node]: _UNOBSERVED for node in sorted(hidden)})
    arrows, spouses = projected(drawn.edges, spouses_of(drawn), len(names), hidden)
    marked = Marked(len(labels), [(a, b, BIDIRECTED) for a, b in spouses])
    for tail, head in arrows.arrows():
        marked.draw(tail, head, DIRECTED)

    latents = {}
    for latent in sorted(hidden):
        below = search([latent], lambda node: drawn.edges.children[node] if node in hidden else set())
        latents[names[latent]] = frozenset(labels.index[names[node]] for node in below if node not in hidden)
    bows = frozenset((a, b) for a, b in spouses if b in arrows.neighbours[a])
    return Pag(labels, marked, GraphKind.MIXED_GRAPH, bows=bows, latents=latents, known=())


def _largest_district(spouses: list[Edge]) -> int:
    """The most nodes that hidden common causes chain together."""
    mates = Adjacency(lines=spouses).siblings
    first_of: dict[int, int] = {}
    for node in mates:
        if node not in first_of:
            first_of |= dict.fromkeys(search([node], mates.__getitem__), node)
    return max(Counter(first_of.values()).values(), default=0)


def class_of_drawing(drawn: Pag) -> Pag | None:
    """The PAG of a mixed graph without latent nodes; None if working that out could take minutes."""
    spouses = spouses_of(drawn)
    if _largest_district(spouses) > limits.DISTRICT:
        return None
    mag = maximal_ancestral(drawn.edges, spouses, len(drawn.labels))
    if sum(len(ends) ** 2 for ends in mag.at) > limits.TWO_STEP_PATHS:
        return None
    return Pag(drawn.labels, completed(mag), GraphKind.PAG, known=())
