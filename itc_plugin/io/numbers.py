"""Numbers and missing values as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from itc_plugin.io.text import tidy

_GAPS = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "*", "?"}
# Among words these may be categories; among numbers they can only be gaps.
_WORDS_FOR_NOTHING = {"none", "nil", "missing", "unknown", "nd", "n.d.", "-", "--", "–", "—", ".", "..", "..."}
_EXCEL_ERRORS = {"#div/0!", "#value!", "#num!", "#null!", "#ref!"}
_GAPS_AMONG_NUMBERS = _GAPS | _WORDS_FOR_NOTHING | _EXCEL_ERRORS

# The usual spellings of those, which pandas' parser is told, so that a column with gaps is still read as numbers.
GAP_SPELLINGS = sorted({case for gap in _GAPS_AMONG_NUMBERS for case in (gap, gap.upper(), gap.title())} | {"NaN"})

_SPACES = " '’\u00a0\u202f\u2009"
_UNIT = "[$€£¥₹%]"
# Past this size a float no longer tells neighbouring whole numbers apart.
_LARGEST_WHOLE = 2**53
# Most columns with decimals show one this early, which saves a look at the rest.
_FIRST_VALUES = 100


def _number_pattern(*, decimal: str, thousands: str) -> str:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+"
    as_in_india = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:(?:{in_threes}|{as_in_india}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    amount = rf"(?:{_UNIT}[{_SPACES}]?[-−]?)?{digits}(?:[{_SPACES}]?{_UNIT})?"
    # Accountants write a negative number in brackets, or with its sign last.
    return rf"(?:[-+−]?{amount}|\({amount}\)|{amount}-)"


WITH_POINT = _number_pattern(decimal=".", thousands=",")
WITH_COMMA = _number_pattern(decimal=",", thousands=".")
NUMBER = re.compile(f"{WITH_POINT}|{WITH_COMMA}", re.ASCII)
_NUMBER_WITH = {".": re.compile(WITH_POINT, re.ASCII), ",": re.compile(WITH_COMMA, re.ASCII)}
_INFINITY = re.compile("[-+]?inf(inity)?")
_NOT_PLAIN = re.compile(r"[^-+.\deE]", re.ASCII)


def without_gaps(cells: Iterable[str]) -> list[str]:
    """The cells that would not be missing values in a column of numbers."""
    return [cell for cell in cells if cell.lower() not in _GAPS_AMONG_NUMBERS]


def holds_numbers(values: Iterable[str]) -> bool:
    """Whether most of the distinct values are numbers."""
    distinct = set(values)
    numbers = list(filter(NUMBER.fullmatch, distinct))
    return len(numbers) > len(distinct) / 2


def _value(cell: str, decimal: str) -> float | str:
    if cell.lower() in _GAPS_AMONG_NUMBERS:
        return np.nan
    if not _NUMBER_WITH[decimal].fullmatch(cell):
        return float(cell) if _INFINITY.fullmatch(cell.lower()) else cell
    signed = f"-{cell[:-1]}" if cell.endswith((")", "-")) else cell
    plain = re.sub(rf"[^\deE+\-{decimal}]", "", signed.replace("−", "-")).replace(",", ".")
    has_two_signs = plain.startswith(("--", "+-"))
    return cell if has_two_signs else float(plain)


def number_column(cells: Sequence[str], decimal: str) -> np.ndarray:
    """The cells as floats. A stray word stays in place, in an array of objects, for the data checks to name."""
    if decimal == "." and not _NOT_PLAIN.search("".join(cells)):
        with suppress(ValueError):
            return np.array([cell or "nan" for cell in cells], dtype=float)
    values = {cell: _value(cell, decimal) for cell in set(cells)}
    has_words = any(isinstance(value, str) for value in values.values())
    return np.array([values[cell] for cell in cells], dtype=object if has_words else float)


def _are_whole(values: np.ndarray) -> bool:
    return bool(((values == np.rint(values)) & (np.abs(values) < _LARGEST_WHOLE)).all())


def whole_if_possible(values: np.ndarray) -> np.ndarray:
    if _are_whole(values[:_FIRST_VALUES]) and _are_whole(values):
        return values.astype(np.int64)
    return values


def _word(cell: str) -> str | None:
    lowered = cell.lower()
    if lowered in _GAPS:
        return None
    return lowered.title() if lowered in ("true", "false") else tidy(cell)


def text_column(cells: Sequence[str]) -> np.ndarray:
    """The words, with None for a gap, and each of True and False in one spelling."""
    words = {cell: _word(cell) for cell in set(cells)}
    return np.array([words[cell] for cell in cells], dtype=object)
