"""The boundary between the user's names and the integer nodes used inside."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np

from itc_plugin.core.errors import DataError, ITCError, closest, quoted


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
    """Distinct names in order, less those `left_out`, each with its reason.

    An integer that is no name is a position among `columns`, the names as the user gave them. A column that was
    `joined` with others answers for their one variable. Of those left out, the ones set `aside` could be asked about.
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
        self.joined, self.aside = dict(joined or {}), frozenset(aside)
        self.names = tuple(n for n in self.columns if n not in left_out) if left_out else self.columns
        if joined:
            gone = {joined[name] for name in self.left_out if name in joined}
            self.left_out |= {name: "joined to one that was left out" for name in joined if joined[name] in gone}
            self.names = tuple(dict.fromkeys(joined.get(n, n) for n in self.columns if n not in self.left_out))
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
        hint = f"Closest: {quoted(near)}." if near else f"The variables are {quoted(self.columns, 12)}."
        raise ITCError(f"There is no variable {variable!r}. {hint}")

    def node(self, variable: Hashable) -> int:
        """The integer node of a name or position."""
        name = self.column(variable)
        if name in self.left_out:
            raise DataError(f"Column {name!r} cannot be used: it is {self.left_out[name]}.")
        return self.index[self.joined.get(name, name)]

    def needs_other_reading(self, *variables: Hashable) -> bool:
        """Whether a question about these would have the table read in another way."""
        names = set(map(self.column, variables))
        return bool(names & self.aside) or len({self.joined.get(name, name) for name in names}) < len(names)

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
    one = isinstance(variables, str) or not isinstance(variables, Iterable)
    return [variables] if one else list(variables)
