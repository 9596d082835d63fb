"""The record in which the checks keep all that they know about one column."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

from itc_plugin.data.left_out import LeftOut, Why

KINDS = ("continuous", "ordinal", "binary", "categorical", "ignore")


class Role(IntEnum):
    """How much a column is needed. Where one of several must go, the highest does."""

    ASKED = 0  # A variable of the question, or a node of a given graph. A fault in it is an error.
    DECLARED = 1  # It has a kind of its own, which shows that the user wants it.
    OPTIONAL = 2


@dataclass(slots=True, eq=False)
class Column:
    """One column of the user's table. Its numbers are `draft.values[:, place]`.

    Attributes:
        whole_dtype: "int64" or "bool", if it came as whole numbers or booleans.
        declared: Its kind by `kinds=`.
        has_own_kind: `kinds=` names this very column, so its values are taken as they are.
        expected: The kind that need not be detected: the declared one, a dtype's, or that in the first table.
        first: In a second table, the record of the same column in the first.
        categories: What the codes 0, 1, ... stand for, if it held labels.
        is_ordered: It came with an order of its levels.
        has_numbered_labels: A file gave its labels numbers, which may or may not be a scale.
        levels: The number of its values; 0 if it is continuous.
        dropped_levels: The number of further values that only dropped rows have.
        is_ordinal: Those values are a scale.
        has_gaps: Some of its cells are NaN, or were until their rows were dropped.
        joined_as: For a dummy, the name of its variable, which stands in the place of the group's first.
    """

    name: Hashable
    place: int
    role: Role = Role.OPTIONAL
    whole_dtype: str | None = None
    declared: str | None = None
    has_own_kind: bool = False
    expected: str | None = None
    first: Column | None = None
    categories: tuple[Hashable, ...] = ()
    is_ordered: bool = False
    has_numbered_labels: bool = False
    levels: int = 0
    dropped_levels: int = 0
    is_ordinal: bool = False
    has_gaps: bool = False
    joined_as: str | None = None
    left_out: LeftOut | None = None

    @property
    def variable(self) -> Hashable:
        """The name that it has in results."""
        return self.name if self.joined_as is None else self.joined_as

    @property
    def is_asked(self) -> bool:
        return self.role is Role.ASKED

    @property
    def kind(self) -> str:
        """The kind that it was found to have."""
        if self.is_ordinal:
            return "ordinal"
        if self.levels == 0:
            return "continuous"
        return "binary" if self.levels == 2 else "categorical"

    def declare(self, kind: str, *, is_own: bool) -> None:
        self.declared = self.expected = kind
        self.has_own_kind = is_own
        if is_own:
            self.role = min(self.role, Role.DECLARED)

    def leave_out(self, why: Why, *, for_now: bool = False, **facts: object) -> None:
        self.left_out = LeftOut(why, facts, is_for_now=for_now)

    def is_left_out_as(self, *reasons: Why) -> bool:
        return self.left_out is not None and self.left_out.why in reasons


class Columns:
    """A table's records by place, each made when it is first asked for.

    Most columns of a wide table are plain measurements that no check has anything to say about. Making records for
    thousands of them would take longer than the checks do.
    """

    def __init__(self, names: Sequence[Hashable], usual_role: Role) -> None:
        self.names, self.usual_role = names, usual_role
        self._records: dict[int, Column] = {}

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, place: int) -> Column:
        if place not in self._records:
            self._records[place] = Column(self.names[place], place, self.usual_role)
        return self._records[place]

    def __iter__(self) -> Iterator[Column]:
        return (self[place] for place in range(len(self)))

    def noted(self) -> list[Column]:
        """The records so far, in order. Any other column is used, continuous and complete, and has the usual role."""
        return [self._records[place] for place in sorted(self._records)]
