"""Knowledge that names variables by text or by pattern: causal-learn's `BackgroundKnowledge`."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from itertools import permutations
from typing import Any

from itc_plugin.core.errors import ITCError
from itc_plugin.graphs.knowledge import Knowledge
from itc_plugin.graphs.named import NamedEdge


class TextNames:
    """Finds variables by their names as text. An unknown name passes through, to be reported with the others."""

    def __init__(self, names: Iterable[Hashable], former: Mapping[str, Hashable] | None = None) -> None:
        self._by_text = dict(former or {}) | {str(name): name for name in names}

    def __contains__(self, text: str) -> bool:
        return text in self._by_text

    def one(self, text: str) -> Hashable:
        return self._by_text.get(text, text)

    def matching(self, pattern: str, as_written: str) -> list[Hashable]:
        """The names whose start matches a regular expression."""
        try:
            found = [name for text, name in self._by_text.items() if re.match(pattern, text)]
        except re.error as error:
            raise ITCError(f"The knowledge's pattern {as_written!r} is no regular expression: {error}.") from error
        if not found:
            raise ITCError(f"The knowledge's pattern {as_written!r} matches no variable. Correct or remove it.")
        return found


def edges_between(tails: list[Hashable], heads: list[Hashable]) -> list[NamedEdge]:
    return [(tail, head) for tail in tails for head in heads if tail != head]


def from_background(background: Any, variables: Iterable[Hashable], former: Mapping[str, Hashable]) -> Knowledge:
    """The statements of a `BackgroundKnowledge`, with its patterns matched as causal-learn does, by prefix.

    It may use the `former` names that the variables had before `labels=` or `data=` gave them others.
    """
    names = TextNames(variables, former)

    def edges(by_node: Iterable[Any], by_pattern: Iterable[tuple[str, str]]) -> list[NamedEdge]:
        found = [(names.one(tail.get_name()), names.one(head.get_name())) for tail, head in by_node]
        for tail, head in by_pattern:
            found += edges_between(names.matching(tail, tail), names.matching(head, head))
        return sorted(found, key=str)

    # A node that was moved stays in its old tier's set, but causal-learn goes by this map.
    tiers: dict[int, list[Hashable]] = {}
    for node, number in sorted(background.tier_value_map.items(), key=lambda pair: (pair[1], pair[0].get_name())):
        tiers.setdefault(number, []).append(names.one(node.get_name()))
    within = [edge for number in background.forbidden_within_tiers for edge in permutations(tiers.get(number, ()), 2)]
    return Knowledge(
        required=edges(background.required_rules_specs, background.required_pattern_rules_specs),
        forbidden=edges(background.forbidden_rules_specs, background.forbidden_pattern_rules_specs) + within,
        tiers=tiers.values(),
    )
