"""Why a column is no variable, and the one place where that becomes words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, unique


@unique
class Why(Enum):
    """Each reason, worded to follow "it is"."""

    # The user said so
    IGNORED = "ignored, by kinds="
    HOLDS_COUNTS = "the column of counts="
    HOLDS_UNITS = "the unit of repeated="
    HOLDS_TIMES = "the time of repeated=, whose effects are held fixed"
    HOLDS_CONDITIONS = (
        "the column of experiments=. If it is the arm of a trial, leave out experiments= and pass "
        "knowledge=itc.Knowledge(randomized=[{name!r}]){contexts}"
    )

    # Its cells
    COMPLEX = "complex; split it into two real columns to use it"
    OBJECTS = "made of lists or other objects"
    MIXED_UNITS = "made of numbers in different units, {units}; convert them to one to use it"
    DATE = "a date or time; convert it to a number to use it"
    EMPTY = "empty"
    CONSTANT = "constant"

    # It says whom a row is about
    LETTERED_IDENTIFIER = "an identifier, with {where}"
    FREE_TEXT = "an identifier or free text, with {count:,} distinct values; merge them into fewer to use it"
    IDENTIFIER = "an identifier; declare it continuous in kinds= to use it"
    REPEATING_IDENTIFIER = "an identifier that repeats"
    MANY_CODES = "an identifier that repeats, with {count:,} values whose order explains little"
    GROUPING = "a grouping with {count:,} levels, which can only be adjusted for"

    # Gaps
    MOSTLY_EMPTY = "mostly empty: {count:,} cells missing"
    COSTS_ROWS = "its gaps and others' would cost most rows: {count:,} cells missing"
    STARVES_A_CONDITION = "missing in nearly all complete rows of a condition: {count:,} cells missing"
    NOT_IN_A_CONDITION = "missing in all rows of a condition: {count:,} cells missing"
    NOT_IN_A_GROUP = "missing in all rows with one value of {grouping!r}: {count:,} cells missing"
    CONSTANT_WHEN_COMPLETE = "constant in the complete rows"

    # Repeated measures
    ABSORBED = "set by the unit, the time and the categories, which are held fixed"
    VARYING_CATEGORIES = (
        "made of more than two categories that vary within a unit or over time; keep the rows of two, or declare it "
        "ordinal in kinds="
    )
    SAME_WITHIN_UNITS = "the same within each unit, and {count} units are too few to compare; that takes {least}"

    # Other columns
    DUPLICATE = "a duplicate, up to its coding, of {others}"
    DUPLICATE_WHEN_COMPLETE = "a duplicate, up to its coding, of {others} in the {count:,} complete rows"
    LINEAR = "an exact linear function of {others}"
    LINEAR_WHEN_COMPLETE = "an exact linear function of {others} in the {count:,} complete rows"
    JOINED = "a level of the variable that another dummy holds"
    JOINED_TO_LEFT_OUT = "joined to one that was left out"


@dataclass(frozen=True)
class LeftOut:
    """A reason with the `facts` in its wording. `str` gives the words.

    Attributes:
        is_for_now: A question about the column would bring it back.
    """

    why: Why
    facts: Mapping[str, object] = field(default_factory=dict)
    is_for_now: bool = False

    @property
    def was_wished(self) -> bool:
        """Whether the user asked for it, so that it needs no caveat."""
        return self.why in (
            Why.IGNORED,
            Why.HOLDS_COUNTS,
            Why.HOLDS_CONDITIONS,
            Why.HOLDS_UNITS,
            Why.HOLDS_TIMES,
            Why.GROUPING,
        )

    def __str__(self) -> str:
        return self.why.value.format(**self.facts)
