"""The user's statement of how the rows belong together."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from itc_plugin.core import limits
from itc_plugin.core.errors import ITCError, check_whole


@dataclass(frozen=True, kw_only=True)
class Repeated:
    """The rows are repeated measures: of some units, over time, or both.

    Args:
        unit: The column that says whom a row is about. Rows are then compared within units.
        time: The column of dates or numbers that says when. Either may also be a level of the index. With neither, the
            rows are one series, in the order of their dated index or else as they stand.
        lags: How many steps back a direct cause may lie; by default as many as fit. 0 means none.

    >>> Repeated(unit="state", time="year", lags=1)
    Repeated(unit='state', time='year', lags=1)
    """

    unit: Hashable | None = None
    time: Hashable | None = None
    lags: int | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.unit, Hashable) and isinstance(self.time, Hashable)):
            raise ITCError("unit= and time= each take the name of one column. Join several into one first.")
        if self.unit is not None and self.unit == self.time:
            raise ITCError(f"unit= and time= are both {self.unit!r}. Name two columns, or leave one out.")
        if self.lags is None:
            return
        check_whole("lags", self.lags, 0)
        if self.lags > limits.LAGS:
            raise ITCError(f"lags={self.lags:,} is past the limit of {limits.LAGS}. Sum the rows over longer steps.")
        if self.lags and not self.has_order:
            raise ITCError("Lags need an order within each unit. Name its column with time=, or leave out lags=.")

    @property
    def has_order(self) -> bool:
        """Whether the rows of a unit follow each other in time. They do unless there are units and no `time`."""
        return self.time is not None or self.unit is None
