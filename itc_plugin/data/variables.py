"""What each column of a checked table is, apart from any rows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.labels import Labels
from itc_plugin.data.left_out import LeftOut


@dataclass(frozen=True, eq=False, kw_only=True)
class Variables:
    """One variable for each node.

    Attributes:
        levels: The number of categories of each; 0 for a continuous or an ordinal one.
        steps: The number of values of each ordinal one; 0 for the others.
        categories: What the codes 0, 1, ... stand for in each column that held labels.
        whole: The dtype of each column that held whole numbers or booleans.
        unusable: Why a node of a given graph has no values to speak of.
        groupings: The columns with too many levels for indicators. Their values are mere codes, so they are unusable
            too, but for being held fixed by `HeldFixed`.
    """

    labels: Labels
    levels: np.ndarray
    steps: np.ndarray
    categories: Mapping[Hashable, tuple[object, ...]] = field(default_factory=dict)
    whole: Mapping[Hashable, str] = field(default_factory=dict)
    unusable: Mapping[int, LeftOut] = field(default_factory=dict)
    groupings: frozenset[Hashable] = frozenset()

    @property
    def width(self) -> int:
        return len(self.levels)

    def is_grouping(self, node: int) -> bool:
        return self.labels.names[node] in self.groupings

    @cached_property
    def kinds(self) -> dict[Hashable, str]:
        kinds = dict.fromkeys(self.labels.names, "continuous")
        for node in np.flatnonzero(self.levels).tolist():
            kinds[self.labels.names[node]] = "binary" if self.levels[node] == 2 else "categorical"
        kinds |= {name: "categorical" for name in self.groupings if name in kinds}
        return kinds | dict.fromkeys(self.names_where(self.steps > 0), "ordinal")

    @cached_property
    def family(self) -> str:
        """What the columns are, with ordinal ones as numbers: "continuous", "categorical" or "mixed"."""
        if self.levels.all():
            return "categorical"
        return "mixed" if self.levels.any() else "continuous"

    @property
    def is_discrete(self) -> bool:
        """Whether every column has few enough values to be counted."""
        return bool((self.levels + self.steps).all() and self.steps.max() <= limits.LEVELS)

    def names_where(self, which: np.ndarray) -> tuple[Hashable, ...]:
        return self.labels.of(np.flatnonzero(which))
