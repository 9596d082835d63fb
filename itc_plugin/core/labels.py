"""The boundary between the user's names and the integer nodes used inside."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np

from itc_plugin.core.errors import DataError, ITCError, closest, quoted

_MOST_NAMES_SHOWN = 12


def plain(name: Any) -> Any:
    """A numpy scalar as its Python value, so that names print as they were typed."""
    return name.item() if isinstance(name, np.generic) else name


@lru_cache(maxsize=1)
def default_names(count: int) -> tuple[str, ...]:
    """The names that causal-learn gives to unnamed columns."""
    return tuple(f"X{number}" for number in range(1, count + 1))


def checked_labels(labels: Iterable[Hashable], count: int, error: type[ITCError]) -> tuple[Hashable, ...]:
    """The value of a `labels=` option, which must name `count` variables in order."""
    if isinstance(labels, str | Mapping | set | frozenset) or not isinstance(labels, Iterable):
        raise error("labels= takes a list with one name for each variable, in order.")
    names = tuple(map(plain, labels))
    if len(names) != count:
        raise error(f"labels= has {len(names)} names for {count} variables. Give one for each, in order.")
    return names


class Labels:
    """The distinct names of some nodes, in order.

    Attributes:
        columns: The names as the user gave them. An integer that is no name is a position among these.
        left_out: The columns that are no nodes, each with its reason in words.
        joined: For a column that was joined with others, the one variable that it answers for.
        aside: Those of the columns left out that a question about them would bring back.
        names: The name of each node.
        index: The node of each name.
    """

    def __init__(
        self,
        columns: Iterable[Hashable],
        left_out: Mapping[Hashable, str] | None = None,
        error: type[ITCError] = ITCError,
        joined: Mapping[Hashable, Hashable] | None = None,
        aside: Iterable[Hashable] = (),
    ) -> None:
        self.columns = tuple(columns)
        self.left_out = dict(left_out or {})
        self.joined = dict(joined or {})
        self.aside = frozenset(aside)
        self.names = self.columns
        if self.left_out:
            self.names = tuple(name for name in self.names if name not in self.left_out)
        if self.joined:
            self.names = tuple(dict.fromkeys(self.joined.get(name, name) for name in self.names))
        self.index = dict(zip(self.names, range(len(self.names))))
        if len(self.index) < len(self.names):
            repeated = [name for name, count in Counter(self.names).items() if count > 1]
            raise error(f"Duplicate names: {quoted(repeated)}. Give each variable a name of its own.")

    def __len__(self) -> int:
        return len(self.names)

    def column(self, variable: Hashable) -> Hashable:
        """The name that `variable` stands for, whether or not it was left out."""
        variable = plain(variable)
        if not isinstance(variable, Hashable):
            raise ITCError(f"Expected one variable, not {variable!r}. For several, use classify_all.")
        if variable in self.index or variable in self.left_out or variable in self.joined:
            return variable
        if isinstance(variable, Integral) and not isinstance(variable, bool):
            if 0 <= int(variable) < len(self.columns):
                return self.columns[int(variable)]
            raise ITCError(f"{variable} is neither a name nor a position from 0 to {len(self.columns) - 1}.")
        near = closest(variable, self.columns)
        hint = f"Closest: {quoted(near)}." if near else f"The variables are {quoted(self.columns, _MOST_NAMES_SHOWN)}."
        raise ITCError(f"There is no variable {variable!r}. {hint}")

    def node(self, variable: Hashable) -> int:
        """The integer node of a name or position."""
        name = self.column(variable)
        if name in self.left_out:
            raise self.refusal(name)
        return self.index[self.joined.get(name, name)]

    def refusal(self, name: Hashable) -> DataError:
        """The error for needing a column that was left out."""
        return DataError(f"Column {name!r} cannot be used: it is {self.left_out[name]}.")

    def needs_other_reading(self, *variables: Hashable) -> bool:
        """Whether a question about these would have the table read in another way."""
        names = set(map(self.column, variables))
        share_a_variable = len({self.joined.get(name, name) for name in names}) < len(names)
        return share_a_variable or not names.isdisjoint(self.aside)

    def nodes(self, variables: Iterable[Hashable] | None) -> list[int]:
        """The distinct nodes of one variable or several; all of them for None."""
        if variables is None:
            return list(range(len(self)))
        return list(dict.fromkeys(map(self.node, several(variables))))

    def pair(self, treatment: Hashable, target: Hashable) -> tuple[int, int]:
        """The nodes of a treatment and a target, which must differ."""
        first, second = self.node(treatment), self.node(target)
        if first == second:
            raise ITCError(f"The treatment and the target are both {self.names[first]!r}. Name two variables.")
        return first, second

    def of(self, nodes: Iterable[int]) -> tuple[Hashable, ...]:
        """The names of some nodes."""
        return tuple(self.names[node] for node in nodes)


def several(variables: Any) -> list[Hashable]:
    """A list of variables from an option that takes one or several."""
    if isinstance(variables, str) or not isinstance(variables, Iterable):
        return [variables]
    return list(variables)
