"""Rows from several conditions, in some of which variables were set from outside."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.core.labels import Labels, several
from itc_plugin.core.limits import FEWEST_ROWS


@dataclass(frozen=True, eq=False)
class Experiments:
    """Which variables were set from outside in each condition, for `experiments=`.

    Args:
        column: The column that names each row's condition.
        targets: For every condition, the variables that were set: `[]` if none was, and None if that is not known.

    >>> Experiments("condition", {"control": [], "drug A": ["mek"], "drug B": None})
    Experiments(column='condition', targets={'control': (), 'drug A': ('mek',), 'drug B': None})
    """

    column: Hashable
    targets: Mapping[Hashable, Iterable[Hashable] | None]

    def __post_init__(self) -> None:
        if not (isinstance(self.column, Hashable) and isinstance(self.targets, Mapping) and self.targets):
            raise ITCError(
                "Experiments takes a column and a dict, as in ('condition', {'control': [], 'drug': ['x']})."
            )
        targets = {name: None if some is None else tuple(several(some)) for name, some in self.targets.items()}
        object.__setattr__(self, "targets", targets)


@dataclass(frozen=True, kw_only=True)
class Condition:
    """One condition, on nodes.

    Attributes:
        targets: The nodes that are known to have been set.
        context: If the targets are not known, the node that marks its rows. Where no condition has known targets, the
            first is what the others differ from, and has no such node.
    """

    name: Hashable
    targets: frozenset[int] = frozenset()
    context: int | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """The conditions of a table, which its rows name by their places here. Plain rows have none."""

    conditions: tuple[Condition, ...] = ()

    @cached_property
    def set_in(self) -> dict[int, tuple[int, ...]]:
        """For each node that was set, the conditions in which it was."""
        places: dict[int, tuple[int, ...]] = {}
        for place, condition in enumerate(self.conditions):
            for node in condition.targets:
                places[node] = (*places.get(node, ()), place)
        return places

    @property
    def contexts(self) -> dict[Hashable, int]:
        """The node that marks each condition whose targets are not known."""
        return {each.name: each.context for each in self.conditions if each.context is not None}

    @property
    def interventions(self) -> list[frozenset[int]]:
        """What orients edges. Nothing causes a context, just as if it had been set."""
        return [each.targets for each in self.conditions] + [frozenset([node]) for node in self.contexts.values()]

    def without_targets(self) -> list[int]:
        """The conditions in which no node is known to have been set."""
        return [place for place, each in enumerate(self.conditions) if not each.targets]

    def showing_effect_of(self, treatment: int, spared: Set[int]) -> list[int]:
        """The conditions that can be pooled for an effect of the treatment: those that surely set none of `spared`.

        One with unknown targets may have changed the effect, or moved the treatment and the target together, and it
        need not show in the graph. So it counts only if it is the treatment, or the one that the others differ from.
        """
        return [
            place
            for place, each in enumerate(self.conditions)
            if each.targets.isdisjoint(spared) and each.context in (None, treatment)
        ]

    def testing(self, treatment: int, spared: Set[int]) -> list[int]:
        """Those of them that set the treatment, and their controls: those that set nothing, or else all the others."""
        showing, plain = self.showing_effect_of(treatment, spared), self.without_targets()
        if set(showing).isdisjoint(plain):
            return showing
        return [place for place in showing if place in plain or treatment in self.conditions[place].targets]

    def trials_of(self, treatment: int) -> dict[frozenset[int], tuple[int, ...]]:
        trials: dict[frozenset[int], tuple[int, ...]] = {}
        for place in self.set_in.get(treatment, ()):
            others = self.conditions[place].targets - {treatment}
            trials[others] = (*trials.get(others, ()), place)
        return trials

    def check(self, sizes: Sequence[int], labels: Labels) -> None:
        """Refuse a design that leaves a condition, or a variable's own causes, too few rows."""
        for condition, size in zip(self.conditions, sizes):
            if size < FEWEST_ROWS:
                raise DataError(
                    f"The condition {condition.name!r} has {size:.0f} complete rows, too few to tell a direction from: "
                    f"{FEWEST_ROWS} are needed. Drop its rows, or merge it with a condition that set the same "
                    "variables."
                )
        if always := sorted(node for node, places in self.set_in.items() if len(places) == len(self.conditions)):
            raise DataError(
                f"{quoted(labels.of(always))} was set in every condition, so no row shows its own causes. Add plain "
                "rows; or, if nothing causes it, take it out of the targets and put it alone in the first tier of "
                "knowledge=."
            )
