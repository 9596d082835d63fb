"""Measurements that are written with their unit, such as "39.1 mm" or "$1,200"."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

_MEASURE = re.compile(
    r"\s*(?P<bound>[<>≤≥]=?)?\s*(?P<before>[$€£¥₹])?\s*(?P<number>[-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)(?P<or_more>\+)?"
    r"(?P<space>\s*)(?P<after>[A-Za-zµμΩ°℃%‰$€£¥₹][\w°%/^·. ]{0,14}?)?\s*"
)
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
# A shorter unit that ends in s is no plural, as "ms" is not of "m".
_SHORTEST_PLURAL = 3


class Measures(NamedTuple):
    """Attributes:
    cells: Each cell without its unit, if that is the commonest one. Any other is no number.
    units: The cases that have each unit, where "" is for a bare number.
    is_clear: A space, a sign or a decimal sets some number apart from its unit. "7A" may be a mere name.
    has_decimals: Some number has.
    """

    cells: list[Hashable]
    units: Counter[str]
    is_clear: bool
    has_decimals: bool


def _unit_in(match: re.Match[str]) -> str:
    unit = (match["before"] or "") + (match["after"] or "")
    return unit.removesuffix("s") if len(unit) >= _SHORTEST_PLURAL else unit


def _bare(match: re.Match[str], *, has_decimal_commas: bool) -> str:
    """The number, with any limit such as "47+" written as ">47"."""
    number = match["number"].replace("−", "-").replace(",", "." if has_decimal_commas else "")
    return (">" if match["or_more"] else match["bound"] or "") + number


def measures_in(cells: Sequence[Hashable], counts: np.ndarray) -> Measures | None:
    """`counts` has the cases of each distinct cell. None unless most cases are a number with a unit, as 4th is not."""
    matches = [_MEASURE.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
    units: Counter[str] = Counter()
    for match, count in zip(matches, counts.tolist()):
        if match:
            units[_unit_in(match)] += count
    if 2 * (units.total() - units[""]) <= counts.sum() or "th" in units:
        return None
    usual, found = max(filter(None, units), key=units.__getitem__), [match for match in matches if match]
    commas = any("," in match["number"] and not _THOUSANDS.fullmatch(match["number"]) for match in found)
    has_decimals = commas or any("." in match["number"] for match in found)

    def written(match: re.Match[str]) -> str:
        if _unit_in(match) == usual:
            return _bare(match, has_decimal_commas=commas)
        return match[0] if _unit_in(match) else f"{match[0]} (no unit)"

    return Measures(
        cells=[written(match) if match else cell for match, cell in zip(matches, cells)],
        units=units,
        is_clear=has_decimals or any(match["space"] for match in found) or len(usual) > 1 or not usual.isalpha(),
        has_decimals=has_decimals,
    )
