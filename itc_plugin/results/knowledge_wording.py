"""The knowledge that a user gave, in sentences. A reader of a report must be able to check it."""

from __future__ import annotations

from collections.abc import Iterable

from itc_plugin.core.errors import listing
from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.knowledge import Constraints

# The variables or the edges that one sentence names.
_MOST_NAMED = 100


def _names(nodes: Iterable[int], labels: Labels) -> str:
    return listing(labels.of(sorted(nodes)), _MOST_NAMED)


def _edges(edges: Iterable[Edge], labels: Labels) -> str:
    return listing(("{} -> {}".format(*labels.of(edge)) for edge in sorted(edges)), _MOST_NAMED)


def knowledge_in_words(given: Constraints, labels: Labels) -> list[str]:
    lines = [f"Assigned at random: {_names(given.randomized, labels)}."] if given.randomized else []
    if given.tier:
        tiers = sorted(set(given.tier.values()))
        in_turn = (_names((node for node, its in given.tier.items() if its == tier), labels) for tier in tiers)
        lines.append(f"The order in time: first {'; then '.join(in_turn)}.")
    if given.required:
        lines.append(f"Taken to be causes: {_edges(given.required, labels)}.")
    if given.forbidden:
        lines.append(f"Ruled out as direct causes: {_edges(given.forbidden, labels)}.")
    return lines
