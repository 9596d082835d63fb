"""Background knowledge: statements about direct edges and about randomisation, by name and on integer nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from types import EllipsisType

import numpy as np

from itc_plugin.core.errors import ITCError, closest, listing, quoted
from itc_plugin.core.labels import Labels, plain, several
from itc_plugin.graphs.adjacency import Adjacency, Edge
from itc_plugin.graphs.graph import Graph
from itc_plugin.graphs.named import NamedEdge, named_edges
from itc_plugin.graphs.reach import ancestors, cyclic_arrows

# The names that an error lists: enough to spot a misspelling, and few enough to read.
_MOST_NAMES = 12


@dataclass(frozen=True, init=False)
class Knowledge:
    """What is known before seeing the data.

    Args:
        required: (cause, effect) pairs that are edges.
        forbidden: (cause, effect) pairs that are not edges; the reverse edge stays possible.
        tiers: Lists of variables, earliest first. No edge runs from a later tier to an earlier one. `...` stands for
            every variable that no tier names.
        randomized: Variables whose values were assigned at random. Nothing causes them, hidden or not.

    >>> Knowledge(required=[("smoking", "cancer")], tiers=[["age"], ["smoking", "cancer"]]).tiers
    (('age',), ('smoking', 'cancer'))
    >>> Knowledge(randomized="drug", tiers=[..., ["drug"], ["outcome"]]).randomized
    ('drug',)
    """

    required: tuple[NamedEdge, ...]
    forbidden: tuple[NamedEdge, ...]
    tiers: tuple[tuple[Hashable, ...], ...]
    randomized: tuple[Hashable, ...] = ()

    def __init__(
        self,
        *,
        required: Iterable[NamedEdge] = (),
        forbidden: Iterable[NamedEdge] = (),
        tiers: Iterable[Iterable[Hashable] | EllipsisType] = (),
        randomized: Iterable[Hashable] | Hashable = (),
    ) -> None:
        if isinstance(tiers, Mapping | Set):
            raise ITCError("tiers= takes a list of lists, earliest first, such as [['age'], ['diet', 'weight']].")
        object.__setattr__(self, "required", tuple(named_edges(required, "required=", ITCError)))
        object.__setattr__(self, "forbidden", tuple(named_edges(forbidden, "forbidden=", ITCError)))
        object.__setattr__(self, "tiers", tuple(tuple(map(plain, several(tier))) for tier in several(tiers)))
        object.__setattr__(self, "randomized", _randomized(randomized))
        if sum(tier.count(...) for tier in self.tiers) > 1:
            raise ITCError("... stands for every variable that no tier names, so it can be in one tier only. Keep one.")
        constraints_from(self, Labels(_mentioned(self)))  # So that a contradiction is refused at once.


def _randomized(given: object) -> tuple[Hashable, ...]:
    names = [] if given is None else [plain(name) for name in several(given)]
    if any(name is ... or isinstance(name, bool) or not isinstance(name, Hashable) for name in names):
        raise ITCError("randomized= takes the names of the columns that were assigned at random, such as ['drug'].")
    return tuple(dict.fromkeys(names))


def _mentioned(knowledge: Knowledge) -> list[Hashable]:
    tiered = [name for tier in knowledge.tiers for name in tier if name is not ...]
    groups = (*knowledge.required, *knowledge.forbidden, tiered, knowledge.randomized)
    return list(dict.fromkeys(name for group in groups for name in group))


@dataclass(frozen=True)
class Constraints:
    """Knowledge on integer nodes. It is false when it says nothing."""

    required: frozenset[Edge] = frozenset()
    forbidden: frozenset[Edge] = frozenset()
    tier: dict[int, int] = field(default_factory=dict)
    randomized: frozenset[int] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.required or self.forbidden or self.tier or self.randomized)

    def is_later(self, node: int, other: int) -> bool:
        return node in self.tier and other in self.tier and self.tier[node] > self.tier[other]

    def earlier_than(self, node: int) -> list[int]:
        return [other for other in self.tier if self.is_later(node, other)]

    def later_than(self, node: int) -> list[int]:
        return [other for other in self.tier if self.is_later(other, node)]

    def forbids(self, tail: int, head: int) -> bool:
        """Whether tail -> head is ruled out, also by the reverse edge being required."""
        if head in self.randomized:
            return True
        return (tail, head) in self.forbidden or (head, tail) in self.required or self.is_later(tail, head)

    def among(self, nodes: Sequence[int]) -> Constraints:
        """The constraints within `nodes`, renumbered by their places in it."""
        place = {node: number for number, node in enumerate(nodes)}

        def within(edges: frozenset[Edge]) -> frozenset[Edge]:
            return frozenset((place[a], place[b]) for a, b in edges if a in place and b in place)

        tiers = {place[node]: tier for node, tier in self.tier.items() if node in place}
        randomized = frozenset(place[node] for node in self.randomized if node in place)
        return Constraints(within(self.required), within(self.forbidden), tiers, randomized)

    def allowed_parents(self, size: int) -> np.ndarray:
        """A matrix that is true at [head, tail] where tail -> head may be an edge."""
        allowed = ~np.eye(size, dtype=bool)
        if self.tier:
            tier = np.array([self.tier.get(node, np.nan) for node in range(size)])
            allowed &= ~(tier[None, :] > tier[:, None])
        for tail, head in self.forbidden:
            allowed[head, tail] = False
        allowed[list(self.randomized)] = False
        return allowed

    def cannot_cause(self, causes: Sequence[int], effects: Sequence[int]) -> np.ndarray:
        """A matrix that is true where the effect came first, was randomized, or is required to lead to the cause."""
        later, earlier = (np.array([self.tier.get(node, np.nan) for node in nodes]) for nodes in (causes, effects))
        barred = (later[:, None] > earlier) | np.isin(effects, list(self.randomized))
        if self.required:
            required = Adjacency(self.required)
            for row, cause in enumerate(causes):
                if required.parents[cause]:
                    barred[row] |= np.isin(effects, list(ancestors(required, cause)))
        return barred

    def lateness(self) -> dict[int, float]:
        """A number for each node that is placed in time. Any other counts as 0: after all tiers but the last."""
        last = max(self.tier.values(), default=0)
        lateness = {node: 1.0 if tier == last else tier - last for node, tier in self.tier.items() if last}
        for cause, effect in self.required:
            lateness.setdefault(cause, -0.5)
            lateness.setdefault(effect, 0.5)
        return lateness | dict.fromkeys(self.randomized, -np.inf)

    def bars(self, cause: int, effect: int) -> bool:
        """`cannot_cause` for one pair."""
        return bool(self.cannot_cause([cause], [effect]).item())


def _columns(knowledge: Knowledge, labels: Labels) -> dict[Hashable, Hashable]:
    """The column of each name that the knowledge mentions."""
    columns, unknown = {}, []
    for name in _mentioned(knowledge):
        try:
            columns[name] = labels.column(name)
        except ITCError:
            near = closest(name, labels.columns)
            unknown.append(f"{name!r} (did you mean {near[0]!r}?)" if near else repr(name))
    if unknown:
        raise ITCError(
            f"The knowledge names unknown variables: {listing(unknown, _MOST_NAMES)}. "
            f"Use the names {quoted(labels.columns, _MOST_NAMES)}."
        )
    return columns


def _tiers(knowledge: Knowledge, labels: Labels, node: dict[Hashable, int], added: Set[int]) -> dict[int, int]:
    tiered = sorted({(node[n], number) for number, tier in enumerate(knowledge.tiers) for n in tier if n in node})
    if twice := sorted(v for v, count in Counter(v for v, _ in tiered).items() if count > 1):
        raise ITCError(f"The knowledge puts {quoted(labels.of(twice))} in more than one tier. Keep one.")
    for number, tier in enumerate(knowledge.tiers):
        if ... in tier:
            return {other: number for other in range(len(labels)) if other not in added} | dict(tiered)
    return dict(tiered)


def constraints_from(knowledge: Knowledge, labels: Labels, added: Set[int] = frozenset()) -> Constraints:
    """Resolve the names, and refuse knowledge that contradicts itself. `...` does not stand for the `added` nodes."""
    column = _columns(knowledge, labels)
    # A column that was left out has no edges, and nothing said about it can matter.
    node = {name: labels.node(name) for name in column if column[name] not in labels.left_out}
    constraints = Constraints(
        frozenset(labels.pair(*edge) for edge in knowledge.required if all(end in node for end in edge)),
        frozenset((node[a], node[b]) for a, b in knowledge.forbidden if a in node and b in node),
        _tiers(knowledge, labels, node, added),
        frozenset(node[name] for name in knowledge.randomized if name in node),
    )
    required = Graph(labels, Adjacency(constraints.required))
    if clashes := [edge for edge in sorted(constraints.required) if constraints.forbids(*edge)]:
        edges = listing(f"{labels.names[a]} -> {labels.names[b]}" for a, b in clashes)
        raise ITCError(
            f"The knowledge contradicts itself: it requires {edges}, yet rules that out by a forbidden edge, "
            "the tiers, randomisation or the reverse edge. Remove one of the statements."
        )
    if cycle := cyclic_arrows(required.edges):
        raise ITCError(f"The required edges form a cycle: {required.listing(cycle)}. Remove one.")
    return constraints
