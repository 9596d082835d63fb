"""Is there a MAG in the class of a PAG that has some given marks?

A member has a tail or an arrowhead in place of each circle, and none of these four things:

1. an edge with two tails;
2. an unshielded collider that the PAG lacks;
3. a triangle a -> b -> c with an arrowhead at a on the third edge, which is a cycle or an almost directed one;
4. a collider that the PAG lacks at the end of a discriminating path.

Each is a *ban*: some marks that cannot all hold. The search settles one circle at a time and follows what the bans then
force. At a dead end it traces the broken ban back to its own choices, bans those together, and takes back the last.
The tests check it against an enumeration of MAGs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from itc_plugin.core import limits
from itc_plugin.graphs.drawing import ARROW, CIRCLE, TAIL
from itc_plugin.graphs.mixed.marked import End, Marked
from itc_plugin.graphs.mixed.rules import discriminating_path

# A node, the node at the other end of an edge, and the mark at the first.
Claim = tuple[int, int, int]
Ban = tuple[Claim, ...]

_OTHER_MARK = {TAIL: ARROW, ARROW: TAIL}


class Membership(NamedTuple):
    """A `member` that has the wanted marks, or the ends `at_fault` that no member has together.

    There is neither if the search reached its limit.
    """

    member: Marked | None = None
    at_fault: tuple[End, ...] = ()


def _triangle(a: int, b: int, c: int) -> Ban:
    return (a, b, TAIL), (b, c, TAIL), (a, c, ARROW)


class _MemberSearch:
    def __init__(self, pag: Marked) -> None:
        self.graph = pag.copy()
        # The circles that were settled, in order, each with the ban that forced it; None for a choice.
        self.reasons: dict[End, Ban | None] = {}
        self.learned: dict[Claim, list[Ban]] = defaultdict(list)
        self.waiting = [(node, other) for node in range(len(pag.at)) for other in pag.circles(node)]
        self.taken_back = 0

    def _bans_with(self, claim: Claim) -> Iterator[Ban]:
        """The bans of the first three sorts, and the learned ones, that a new mark brings closer to being broken."""
        at, (node, other, mark) = self.graph.at, claim
        yield from self.learned.get(claim, ())
        if mark == TAIL:
            yield claim, (other, node, TAIL)
        for third, mark_toward_third in at[node].items():
            if third in at[other]:
                if mark == ARROW and mark_toward_third != ARROW:
                    yield _triangle(node, third, other)
                elif mark == TAIL and mark_toward_third != TAIL:
                    yield _triangle(node, other, third)
                    yield _triangle(third, node, other)
            elif third != other and mark == ARROW:
                yield claim, (node, third, ARROW)

    def _put(self, claim: Claim, reason: Ban | None) -> None:
        node, other, mark = claim
        self.graph.at[node][other] = mark
        self.reasons[node, other] = reason

    def settle(self, claims: list[Claim], reason: Ban | None = None) -> Ban | None:
        """Put these marks and all that they force. Returns the ban that this breaks, if any."""
        at, queue = self.graph.at, list(claims)
        for claim in claims:
            self._put(claim, reason)
        for claim in queue:
            for ban in self._bans_with(claim):
                unmet = [(node, other, mark) for node, other, mark in ban if at[node][other] != mark]
                if not unmet:
                    return ban
                node, other, mark = unmet[0]
                if len(unmet) == 1 and at[node][other] == CIRCLE:
                    forced = node, other, _OTHER_MARK[mark]
                    self._put(forced, ban)
                    queue.append(forced)
        return None

    def complete(self) -> Ban | None:
        """Choose a tail at each circle that is left. Returns the ban that this breaks, if any."""
        while self.waiting:
            node, other = self.waiting.pop()
            if self.graph.at[node][other] == CIRCLE and (broken := self.settle([(node, other, TAIL)])):
                return broken
        return self._discriminated_collider()

    def _discriminated_collider(self) -> Ban | None:
        """A broken ban of the fourth sort. Such paths are too many to list, so the finished graph is searched."""
        for node, other in reversed(self.reasons):
            if self.graph.at[node][other] == ARROW and (path := discriminating_path(self.graph, node, other)):
                colliders = path[1:]
                ban = [(node, other, ARROW), *((collider, other, TAIL) for collider in colliders)]
                ban += [(collider, before, ARROW) for before, collider in pairwise(path)]
                ban += [(collider, after, ARROW) for collider, after in pairwise([*colliders, node])]
                return tuple(ban)
        return None

    def choices_behind(self, broken: Ban) -> set[End]:
        """The chosen marks that led to a broken ban."""
        choices, seen, bans = set(), set(), [broken]
        for ban in bans:
            for end in ((node, other) for node, other, _ in ban):
                if end in self.reasons and end not in seen:
                    seen.add(end)
                    if reason := self.reasons[end]:
                        bans.append(reason)
                    else:
                        choices.add(end)
        return choices

    def turn_back(self, choices: set[End]) -> Ban | None:
        """Ban these choices together, and reverse the last of them. Returns the ban that this breaks, if any."""
        at = self.graph.at
        ban = tuple((node, other, at[node][other]) for node, other in sorted(choices))
        for claim in ban:
            self.learned[claim].append(ban)
        while True:
            (node, other), _ = self.reasons.popitem()
            mark, at[node][other] = at[node][other], CIRCLE
            self.waiting.append((node, other))
            self.taken_back += 1
            if (node, other) in choices:
                return self.settle([(node, other, _OTHER_MARK[mark])], ban)


def find_member(pag: Marked, wanted: Mapping[End, int]) -> Membership:
    """Look for a member of a legal PAG with the `wanted` marks in place of some of its circles."""
    search = _MemberSearch(pag)
    broken = search.settle([(node, other, mark) for (node, other), mark in sorted(wanted.items())])
    while broken := broken or search.complete():
        choices = search.choices_behind(broken)
        if choices <= wanted.keys():
            return Membership(at_fault=tuple(sorted(choices)))
        if search.taken_back > limits.MARKS_TAKEN_BACK:
            return Membership()
        broken = search.turn_back(choices)
    return Membership(member=search.graph)
