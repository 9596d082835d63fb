"""Numbers and missing values as people write them."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.io.text import tidy

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "\\n", "*", "?"}
# Among words these may be categories; among numbers they can only be gaps.
_MISSING_NUMBER = _MISSING | {
    "none",
    "nil",
    "missing",
    "unknown",
    "nd",
    "n.d.",
    "-",
    "--",
    "–",
    "—",
    ".",
    "..",
    "...",
}
_MISSING_NUMBER |= {"#div/0!", "#value!", "#num!", "#null!", "#ref!"}

# The usual spellings of those, which pandas' parser is told, so that a column with gaps is still read as numbers.
GAP_SPELLINGS = sorted({case for gap in _MISSING_NUMBER for case in (gap, gap.upper(), gap.title())} | {"NaN"})

_SPACES = " '’\u00a0\u202f\u2009"
_UNIT = "[$€£¥₹%]"


def _style(point: str, group: str) -> str:
    # Groups are of three digits, or in India of two and then three.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    digits = rf"(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?"
    amount = rf"(?:{_UNIT}[{_SPACES}]?[-−]?)?{digits}(?:[{_SPACES}]?{_UNIT})?"
    # Accountants write a negative number in brackets, or with its sign last.
    return rf"(?:[-+−]?{amount}|\({amount}\)|{amount}-)"


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}
NUMBER = re.compile("|".join(_STYLES.values()), re.ASCII)
_VALID = {point: re.compile(style, re.ASCII) for point, style in _STYLES.items()}
_ONLY = {a: re.compile(rf"^(?!(?:{_STYLES[b]})$){_STYLES[a]}$", re.ASCII | re.MULTILINE) for a, b in (".,", ",.")}
_EITHER = {a: re.compile(rf"^\D{{0,3}}\d+[{a}]\d{{3}}\D{{0,2}}$", re.ASCII | re.MULTILINE) for a in ".,"}


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether most of the cells that say anything are numbers."""
    present = [
        cell for cell in dict.fromkeys(cells[:: max(1, len(cells) // 200)]) if cell.lower() not in _MISSING_NUMBER
    ]
    present = present or [cell for cell in set(cells) if cell.lower() not in _MISSING_NUMBER]
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in present) > len(present)


def decimal_mark(columns: Sequence[Sequence[str]], lines: Sequence[int], sep: str) -> str:
    """The mark that the numeric columns show. "1,234" alone shows nothing, and is an error."""
    texts = ["\n".join(cells) for cells in columns]

    def example(pattern: re.Pattern[str], mark: str) -> str | None:
        for text in texts:
            if mark in text and (found := pattern.search(text)):
                return f"{found[0]!r} on line {lines[min(text.count(chr(10), 0, found.start()), len(lines) - 1)]}"
        return None

    comma = example(_ONLY[","], "," if any("," in text for text in texts) else ".")
    point = example(_ONLY["."], "") if comma or sep == ";" or any("," in text for text in texts) else "plain"
    if comma and point:
        raise DataError(f"The file has both {point} and {comma}. Correct one, or name the decimal mark with decimal=.")
    if not (comma or point) and (unclear := example(_EITHER[","], ",") or example(_EITHER["."], ".")):
        raise DataError(
            f"{unclear} could have a decimal mark or a thousands separator. Pass decimal='.' or decimal=','."
        )
    return "," if comma else "."


def _value(cell: str, decimal: str) -> float | str:
    if cell.lower() in _MISSING_NUMBER:
        return np.nan
    if not _VALID[decimal].fullmatch(cell):
        return float(cell) if re.fullmatch("[-+]?inf(inity)?", cell.lower()) else cell
    cell = f"-{cell[:-1]}" if cell.endswith((")", "-")) else cell
    plain = re.sub(rf"[^\deE+\-{decimal}]", "", cell.replace("−", "-")).replace(",", ".")
    return float(plain) if not re.match("[-+]{2}", plain) else cell


def number_column(cells: Sequence[str], decimal: str) -> np.ndarray:
    """The numbers. A stray word stays in place, for the data checks to name."""
    if decimal == "." and not re.search(r"[^-+.\deE]", "".join(cells), re.ASCII):
        try:
            values = np.array([cell or "nan" for cell in cells], dtype=float)
        except ValueError:
            pass
        else:
            return whole_if_possible(values)
    known = {cell: _value(cell, decimal) for cell in set(cells)}
    if any(isinstance(value, str) for value in known.values()):
        return np.array([known[cell] for cell in cells], dtype=object)
    return whole_if_possible(np.array([known[cell] for cell in cells], dtype=float))


def whole_if_possible(values: np.ndarray) -> np.ndarray:
    if (values[:100] != np.rint(values[:100])).any():
        return values
    return values.astype(np.int64) if ((values == np.rint(values)) & (np.abs(values) < 2**53)).all() else values


def text_column(cells: Sequence[str]) -> pd.Series:
    """The words, with each of True and False in one spelling."""
    spelling = {"true": "True", "false": "False"} | dict.fromkeys(_MISSING)
    known = {cell: spelling.get(cell.lower(), tidy(cell)) for cell in set(cells)}
    return pd.Series([known[cell] for cell in cells])
