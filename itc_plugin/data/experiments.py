"""Rows from several conditions, in some of which variables were set from outside."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from itc_plugin.core.errors import ITCError
from itc_plugin.core.labels import several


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


@dataclass(frozen=True, eq=False)
class Design:
    """The same on nodes. A condition is a place in `targets`.

    Attributes:
        contexts: For a condition whose targets are not known, the node that marks its rows.
    """

    targets: tuple[frozenset[int], ...]
    contexts: Mapping[Hashable, int]

    @cached_property
    def set_in(self) -> dict[int, tuple[int, ...]]:
        """For each node that was set, the conditions in which it was."""
        nodes = sorted(frozenset().union(*self.targets))
        return {node: tuple(k for k, some in enumerate(self.targets) if node in some) for node in nodes}

    @property
    def interventions(self) -> list[frozenset[int]]:
        """What orients edges. Nothing causes a context, just as if it had been set."""
        return [*self.targets, *(frozenset([node]) for node in self.contexts.values())]

    def sparing(self, nodes: Iterable[int]) -> list[int]:
        """The conditions that set none of these."""
        spared = set(nodes)
        return [k for k, some in enumerate(self.targets) if not some & spared]
