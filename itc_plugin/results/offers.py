"""Knowledge that advice offers, as code that can be pasted in. It keeps what the user has given already."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from itc_plugin.core.labels import Labels
from itc_plugin.graphs.adjacency import Edge
from itc_plugin.graphs.knowledge import Constraints

# Whole names of things that nothing else in a table causes. An age *at* something, as at death, is an outcome.
_COMES_FIRST = re.compile(
    r"(?i)(is[\W_]?)?(sex|gender|male|female|race|ethnicity)|age([\W_]*(in[\W_]*)?(years?|yrs?|y|group|grp))?\W?"
    r"|yob|(year|yr)[\W_]*(of[\W_]*)?birth|birth[\W_]*(year|yr)"
)
# Knowledge that names more variables than this is not written out.
_MOST_NAMES = 30


def _is_named_like_first(name: Hashable) -> bool:
    return bool(_COMES_FIRST.fullmatch(str(name).strip()))


@dataclass(frozen=True)
class Offers:
    """Each gives the words that follow "if ..., ": what to pass, or else what to add to the knowledge."""

    labels: Labels
    given: Constraints

    def _tiers(self, constraints: Constraints) -> list[list[Hashable]]:
        """If every variable has a tier, the largest of several is `...`."""
        tier = constraints.tier
        nodes = [sorted(node for node in tier if tier[node] == number) for number in sorted(set(tier.values()))]
        rest = max(nodes, key=len) if len(tier) == len(self.labels) else []
        return [[...] if some is rest and len(some) > 2 else list(self.labels.of(some)) for some in nodes]

    def _edges(self, edges: Iterable[Edge]) -> list[tuple[Hashable, ...]]:
        return [self.labels.of(edge) for edge in sorted(edges)]

    def _passing(self, constraints: Constraints, otherwise: str) -> str:
        parts: dict[str, Sequence[Sequence[Hashable]]] = {
            "required": self._edges(constraints.required),
            "forbidden": self._edges(constraints.forbidden),
            "tiers": self._tiers(constraints),
        }
        if sum(len(group) for groups in parts.values() for group in groups) > _MOST_NAMES:
            return otherwise
        arguments = [f"{name}=[{', '.join(map(_code, groups))}]" for name, groups in parts.items() if groups]
        if constraints.randomized:
            arguments.append(f"randomized={list(self.labels.of(sorted(constraints.randomized)))!r}")
        return f"pass knowledge=itc.Knowledge({', '.join(arguments)})"

    def order(self, first: Hashable, second: Hashable, *, are_neighbours: bool) -> str:
        """It says nothing of any other variable. Beside other tiers, only the user can tell where the two belong."""
        a, b = self.labels.pair(first, second)
        in_words = f"put {first} in an earlier tier than {second}"
        if self.given.tier.keys() <= {a, b}:
            return self._passing(replace(self.given, tier={a: 0, b: 1}), in_words)
        if are_neighbours and (b, a) not in self.given.required:
            return self._passing(replace(self.given, forbidden=self.given.forbidden | {(b, a)}), in_words)
        return in_words

    def required(self, edges: list[tuple[Hashable, Hashable]]) -> str:
        added = self.given.required | {self.labels.pair(*edge) for edge in edges}
        return self._passing(replace(self.given, required=added), f"add {edges!r} to the required edges")

    def forbidden(self, edges: list[tuple[Hashable, Hashable]]) -> str:
        added = self.given.forbidden | {self.labels.pair(*edge) for edge in edges}
        return self._passing(replace(self.given, forbidden=added), f"add {edges!r} to the forbidden edges")

    def could_be_randomized(self, name: Hashable) -> bool:
        """Whether that is worth asking. A user who has named what was randomized has answered it."""
        return not self.given.randomized and not _is_named_like_first(name)

    def randomized(self, name: Hashable) -> str:
        if self.given:
            return f"add randomized={[name]!r} to the knowledge"
        return f"pass knowledge=itc.Knowledge(randomized={[name]!r})"

    @cached_property
    def named_like_first(self) -> tuple[Hashable, ...]:
        """The columns that, by their names, nothing causes. None are offered once the user has given an order."""
        if self.given.tier or self.given.required:
            return ()
        names = tuple(filter(_is_named_like_first, self.labels.names))
        return names if len(names) < len(self.labels) else ()

    def first_tier(self) -> str:
        if self.given:
            return f"add tiers=[{list(self.named_like_first)!r}, ...] to the knowledge"
        return f"pass knowledge=itc.Knowledge(tiers=[{list(self.named_like_first)!r}, ...])"


def _code(group: Sequence[Hashable]) -> str:
    return "..." if group == [...] else repr(group)
