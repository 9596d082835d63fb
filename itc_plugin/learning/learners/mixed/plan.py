"""How long a search over mixed graphs goes on. This module alone needs no numba."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

# The attempts to escape a local optimum, for each variable. The time grows with them, and the fit ever more slowly.
KICKS = 40


class Plan(NamedTuple):
    """So many kicks at these nodes, or fewer if they take more than `most_work` nanoseconds, as counted."""

    nodes: Sequence[int]
    n_kicks: int
    most_work: float = math.inf

    @classmethod
    def in_full(cls, width: int) -> Plan:
        return cls(range(width), KICKS * width)
