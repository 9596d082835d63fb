"""Markov blankets, by forward and then backward selection (IAMB, Tsamardinos et al. 2003)."""

from __future__ import annotations

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.labels import Labels
from itc_plugin.data.stats.independence import Given, IndependenceTest

# Each forward step takes the best of all columns. The level is kept so low that this many pass it by chance: with one
# or more, the blanket would never stop growing.
_CHANCE_MEMBERS = 0.5


class Blankets(dict[int, Given]):
    """The blanket of each node, sorted, and found when first asked for."""

    def __init__(self, test: IndependenceTest, labels: Labels) -> None:
        self.test, self.labels = test, labels
        self.level = min(test.alpha, _CHANCE_MEMBERS / test.size)

    def __missing__(self, node: int) -> Given:
        members: list[int] = []
        for candidate, p_value in self.test.strongest(node):
            if p_value > self.level:
                break
            members.append(candidate)
            if len(members) > limits.BLANKET_SIZE:
                raise DataError(
                    f"The Markov blanket of {self.labels.names[node]!r} has more than {limits.BLANKET_SIZE} "
                    "members, the limit. Use a smaller alpha, or fewer columns."
                )
        while len(members) > 1:
            member, p_value = self.test.weakest(node, members)
            if p_value <= self.level:
                break
            members.remove(member)
        self[node] = tuple(sorted(members))
        return self[node]
