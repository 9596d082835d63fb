"""Turn one column of any dtype into numbers, or say why it cannot be a variable."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.core.labels import plain
from itc_plugin.data.checks.kinds import CODED_LEVELS, is_whole
from itc_plugin.data.checks.units import measures_in
from itc_plugin.data.left_out import LeftOut, Why

# Among few distinct numbers, words in more than one cell of this many are a category, as "3+" is, and no slip.
_CELLS_TO_A_SLIP = 20
# Measurements may be mostly words, as when most lie below a limit, so long as there are this few different ones.
_MOST_WORDS_AMONG_MEASUREMENTS = 3
# Past this many labels, merging spellings would hardly bring a column within the limit on categories.
_MOST_SPELLINGS = 10 * limits.LEVELS
# With more different endings than this, numbers are part of a text, such as an address, and have no units.
_MOST_UNITS = 4

_DATE = re.compile(
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}([T ].*)?|\d{4}-\d\d|\d{1,2}[-/.]\d{1,2}[-/.](\d\d|\d{4})( .*)?"
    r"|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2}, \d{4}|\d{1,2}:\d\d(:\d\d)?"
)
_BOUND = re.compile(r"\s*(?P<side>[<≤>≥])=?\s*(?P<limit>\d*[.,]?\d+)\s*")
_WIDE_LETTERS = re.compile(r"[\uff00-\uffef]+")
_STOPS = " .,;:。"
_LETTERED = re.compile(r"\d+[-_ ]?[A-Za-z]{1,2}|[A-Za-z]{1,2}[-_ ]?\d+")


@dataclass(frozen=True, kw_only=True)
class CellRequest:
    """How to read one column.

    Attributes:
        kind: The kind that it must have, if any.
        is_needed: The question needs it, so a stray word is an error.
        holds_labels: It is known to hold labels, however its cells look.
        weights: The cases that each row stands for, if some stand for several.
    """

    name: Hashable
    kind: str | None
    is_needed: bool
    holds_labels: bool = False
    weights: np.ndarray | None
    row_name: Callable[[int], str]


class Converted(NamedTuple):
    """Numbers with NaN for missing cells. `categories` names the codes 0, 1, ... of a column of labels.

    If it is `left_out` the column is no variable, but its values may still say which rows belong together.
    """

    values: np.ndarray
    categories: tuple[Hashable, ...] = ()
    is_ordered: bool = False
    findings: Findings = ()
    left_out: LeftOut | None = None


class _Distinct(NamedTuple):
    """A column's distinct cells, the cases that have each, and each row's place among them, or -1 if it is empty."""

    cells: list[Hashable]
    counts: np.ndarray
    codes: np.ndarray


def is_numeric(dtype: np.dtype | pd.api.extensions.ExtensionDtype) -> bool:
    """True for real numbers and booleans, also nullable and Arrow ones."""
    return dtype.kind in "biuf"


def number_in(cell: object) -> float:
    """NaN for a word. Python would read 1_2 as twelve, which no table means."""
    if isinstance(cell, str) and "_" in cell:
        return np.nan
    try:
        return float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return np.nan


def folded(cell: Hashable) -> Hashable:
    """A label apart from its case, its spacing, the width of its letters and any punctuation at its end."""
    if not isinstance(cell, str):
        return cell
    narrow = _WIDE_LETTERS.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    words = " ".join(narrow.casefold().split())
    return words.rstrip(_STOPS) or words


def _is_date(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_DATE.fullmatch(cell))
    return isinstance(cell, datetime.date | datetime.time | pd.Period | np.datetime64)


def _per_row(of_cells: Sequence[float] | np.ndarray, codes: np.ndarray) -> np.ndarray:
    """Each row's number. The code -1 of an empty cell picks the NaN that is put last."""
    return np.append(np.asarray(of_cells, float), np.nan)[codes]


def _as_identifier(distinct: _Distinct, left_out: LeftOut) -> Converted:
    return Converted(_per_row(range(len(distinct.cells)), distinct.codes), left_out=left_out)


def _limit_in(cell: Hashable) -> float | None:
    """Half of a lower limit of detection such as "<0.5", or an upper limit itself."""
    bound = _BOUND.fullmatch(str(cell))
    if bound is None:
        return None
    limit = float(bound["limit"].replace(",", "."))
    return limit / 2 if bound["side"] in "<≤" else limit


def _as_numbers(request: CellRequest, distinct: _Distinct, numbers: np.ndarray) -> Converted:
    """A column of numbers that may have some words: limits of detection, an identifier's letters, or slips."""
    name, cells, codes = request.name, distinct.cells, distinct.codes
    words = np.flatnonzero(np.isnan(numbers)).tolist()
    readings = []
    for place in words:
        if (limit := _limit_in(cells[place])) is not None:
            numbers[place] = limit
            readings.append((cells[place], f"as {limit:g}"))
    findings = found_in(Kind.BOUNDS, readings, column=name)
    values = _per_row(numbers, codes)
    n_stray = int(distinct.counts[np.isnan(numbers)].sum())
    if not n_stray:
        return Converted(values, findings=findings)
    row = int((np.isnan(values) & (codes >= 0)).argmax())
    where = f"{cells[codes[row]]!r} in {request.row_name(row)}"
    if n_stray > 1:
        where += f" (and {n_stray - 1:,} more such cells)"
    if request.is_needed or request.kind:
        advice = "Correct the cell or leave it empty"
        if len(cells) <= limits.LEVELS and np.isfinite(numbers).sum() <= CODED_LEVELS:
            advice += f"; if the column holds categories, pass kinds={{{name!r}: 'categorical'}}"
        raise DataError(f"Column {name!r} should hold numbers, but has {where}. {advice}.")
    if is_whole(numbers) and all(_LETTERED.fullmatch(str(cells[place])) for place in words):
        return _as_identifier(distinct, LeftOut(Why.LETTERED_IDENTIFIER, {"where": where}))
    return Converted(values, findings=findings + found(Kind.STRAY_WORDS, column=name, where=where))


def _are_numbers(distinct: _Distinct, numbers: np.ndarray) -> bool:
    """Whether any words are faults among numbers. "1", "2", "3+" are categories; a rare word is not one."""
    n_cells, n_words = distinct.counts.sum(), distinct.counts[np.isnan(numbers)].sum()
    is_mostly_numbers = 2 * n_words < n_cells
    if np.isfinite(numbers).sum() > CODED_LEVELS:
        return bool(is_mostly_numbers or np.isnan(numbers).sum() <= _MOST_WORDS_AMONG_MEASUREMENTS)
    return bool(is_mostly_numbers and n_words <= max(1, n_cells // _CELLS_TO_A_SLIP))


def _could_be_labels(distinct: _Distinct) -> bool:
    return len(distinct.cells) <= min(limits.LEVELS, max(2, distinct.counts.sum() // 2))


def _with_units(request: CellRequest, distinct: _Distinct) -> Converted | None:
    """Measurements such as "39.1 mm". None for anything else, and for a few doses, which serve well as labels."""
    are_labels = not request.kind and _could_be_labels(distinct)
    if are_labels and len(distinct.cells) <= CODED_LEVELS:
        return None
    measures = measures_in(distinct.cells, distinct.counts)
    if measures is None or not (measures.is_clear or request.kind):
        return None
    (unit, count), *others = measures.units.most_common()
    if unit and sum(n for _, n in others) <= count // _CELLS_TO_A_SLIP:
        bare = distinct._replace(cells=measures.cells)
        converted = _as_numbers(request, bare, np.array([number_in(cell) for cell in bare.cells]))
        return converted._replace(findings=found(Kind.UNITS, column=request.name, unit=unit) + converted.findings)
    if are_labels or request.kind or not measures.has_decimals or len(measures.units) > _MOST_UNITS:
        return None
    units = quoted([each or "none" for each in measures.units])
    return Converted(np.zeros(len(distinct.codes)), left_out=LeftOut(Why.MIXED_UNITS, {"units": units}))


def _one_spelling(name: Hashable, distinct: _Distinct) -> tuple[_Distinct, Findings]:
    """Labels that are `folded` alike, each as its commonest spelling. Genotypes such as Aa stay apart."""
    cells = distinct.cells
    spellings: dict[Hashable, list[int]] = {}
    for place in np.argsort(-distinct.counts, kind="stable").tolist():
        spellings.setdefault(folded(cells[place]), []).append(place)
    if len(spellings) in (1, len(cells)):
        return distinct, ()
    groups = list(spellings.values())
    new_codes = np.full(len(cells) + 1, -1)  # The last is for empty cells.
    for code, places in enumerate(groups):
        new_codes[places] = code
    merged = _Distinct(
        cells=[cells[places[0]] for places in groups],
        counts=np.array([distinct.counts[places].sum() for places in groups]),
        codes=new_codes[distinct.codes],
    )
    alike = [[cells[place] for place in places] for places in groups if len(places) > 1]
    return merged, found(Kind.SPELLINGS, alike, column=name)


def _as_labels(request: CellRequest, distinct: _Distinct, ranks: list[int] | None) -> Converted:
    """Categories in the order of the `ranks` that their dtype gives them, or else of the alphabet."""
    findings: Findings = ()
    as_written = distinct
    if ranks is None and not request.kind and len(distinct.cells) <= _MOST_SPELLINGS:
        distinct, findings = _one_spelling(request.name, distinct)
    cells = distinct.cells
    hardly_repeat = len(cells) > max(2, distinct.counts.sum() // 2) and not request.holds_labels
    if not request.kind and (len(cells) > limits.LEVELS or hardly_repeat):
        return _as_identifier(as_written, LeftOut(Why.FREE_TEXT, {"count": len(as_written.cells)}))
    order = sorted(range(len(cells)), key=lambda place: str(cells[place]) if ranks is None else ranks[place])
    categories = tuple(cells[place] for place in order)
    return Converted(_per_row(np.argsort(order), distinct.codes), categories, findings=findings)


def _as_scale(column: pd.Series) -> Converted:
    """Ordered categories count by their numbers if they are numbers, and otherwise from 0."""
    scale, codes = column.cat.categories, column.cat.codes.to_numpy()
    if is_numeric(scale.dtype) and scale.is_monotonic_increasing:
        return Converted(_per_row(scale, codes), is_ordered=True)
    return Converted(_per_row(range(len(scale)), codes), tuple(map(plain, scale)), is_ordered=True)


def convert(request: CellRequest, column: pd.Series) -> Converted:
    """The numbers for a column whose dtype is not numeric."""

    def unusable(why: Why) -> Converted:
        return Converted(np.zeros(len(column)), left_out=LeftOut(why))

    if column.dtype.kind == "c":
        return unusable(Why.COMPLEX)
    if column.dtype.kind == "m":
        return Converted(column.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, cells = pd.factorize(column)
    except (TypeError, NotImplementedError):
        return unusable(Why.OBJECTS)
    if not len(cells):
        return unusable(Why.EMPTY)
    counts = np.bincount(codes + 1, request.weights)[1:]  # Without the empty cells.
    distinct = _Distinct([plain(cell) for cell in cells], counts, codes)

    kind, ranks = request.kind, None
    if isinstance(column.dtype, pd.CategoricalDtype):
        if kind == "ordinal" or (not kind and column.dtype.ordered and len(cells) > 2):
            return _as_scale(column)
        ranks = column.cat.categories.get_indexer(cells).tolist()
    if request.holds_labels:
        return _as_labels(request, distinct, ranks)
    if kind != "categorical" and all(map(_is_date, distinct.cells)):
        return unusable(Why.DATE)
    if ranks is not None and not kind and not _could_be_labels(distinct):
        ranks = None if measures_in(distinct.cells, counts) else ranks
    if kind in ("continuous", "ordinal") or (not kind and ranks is None):
        numbers = np.array([number_in(cell) for cell in distinct.cells])
        if np.isnan(numbers).any() and (measured := _with_units(request, distinct)):
            return measured
        if kind == "ordinal" and 2 * counts[np.isnan(numbers)].sum() > counts.sum():
            raise DataError(
                f"Column {request.name!r} holds words, whose order is not known. Give it with pd.Categorical(column, "
                "categories=[lowest, ..., highest], ordered=True), or code the words as numbers."
            )
        if kind or _are_numbers(distinct, numbers):
            return _as_numbers(request, distinct, numbers)
    return _as_labels(request, distinct, ranks)
