"""Turn one column of any dtype into numbers, or say why it cannot be a variable."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.labels import plain

# A numeric column with at most this many distinct values is a scale, or holds category codes.
CODED_LEVELS = 12
DATE = "a date or time; convert it to a number to use it"

_DATE = re.compile(
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}([T ].*)?|\d{4}-\d\d|\d{1,2}[-/.]\d{1,2}[-/.](\d\d|\d{4})( .*)?"
    r"|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2}, \d{4}|\d{1,2}:\d\d(:\d\d)?"
)
_BOUND = re.compile(r"\s*([<≤>≥])=?\s*(\d*[.,]?\d+)\s*")
_LETTERED = re.compile(r"\d+[-_ ]?[A-Za-z]{1,2}|[A-Za-z]{1,2}[-_ ]?\d+")


class Column(NamedTuple):
    """Numbers with NaN for missing cells. `categories` names the codes 0, 1, ... of a column of labels.

    With a `reason` the column is no variable, but its values may still say which rows belong together.
    """

    values: np.ndarray
    categories: tuple[Any, ...] = ()
    is_ordered: bool = False
    findings: Findings = ()
    reason: str = ""


class Request(NamedTuple):
    """A column's name, the kind that was declared, whether the question needs it, and how to name one of its rows."""

    name: Hashable
    kind: str | None
    is_needed: bool
    row_name: Callable[[int], str]


def is_numeric(dtype: Any) -> bool:
    """True for real numbers and booleans, also nullable and Arrow ones."""
    return dtype.kind in "biuf"


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(_DATE.fullmatch(cell))
    return isinstance(cell, datetime.date | datetime.time | pd.Period | np.datetime64)


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, str) and "_" in cell else float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _per_row(of_cells: Any, codes: np.ndarray) -> np.ndarray:
    return np.append(np.asarray(of_cells, float), np.nan)[codes]


def _among_numbers(request: Request, cells: list[Any], codes: np.ndarray, numbers: np.ndarray) -> Column:
    """A column of numbers that has some words: limits of detection, an identifier's letters, or slips."""
    name, words = request.name, np.flatnonzero(np.isnan(numbers)).tolist()
    bounds = {place: bound for place in words if (bound := _BOUND.fullmatch(str(cells[place])))}
    for place, bound in bounds.items():
        numbers[place] = float(bound[2].replace(",", ".")) / (2 if bound[1] in "<≤" else 1)
    readings = [(cells[place], f"as {numbers[place]:g}") for place in bounds]
    findings = found(Kind.BOUNDS, readings, column=name) if bounds else ()
    values = _per_row(numbers, codes)
    stray = np.isnan(values) & (codes >= 0)
    if not stray.any():
        return Column(values, findings=findings)
    row, count = int(stray.argmax()), int(stray.sum())
    where = f"{cells[codes[row]]!r} in {request.row_name(row)}" + f" (and {count - 1:,} more such cells)" * (count > 1)
    if request.is_needed:
        could_be_words = len(cells) <= limits.LEVELS and np.isfinite(numbers).sum() <= CODED_LEVELS
        advice = f"; if the column holds categories, pass kinds={{{name!r}: 'categorical'}}" * bool(could_be_words)
        raise DataError(
            f"Column {name!r} should hold numbers, but has {where}. Correct the cell or leave it empty{advice}."
        )
    if not np.nan_to_num(numbers % 1).any() and all(_LETTERED.fullmatch(str(cells[p])) for p in words):
        return Column(_per_row(range(len(cells)), codes), reason=f"an identifier, with {where}")
    return Column(values, findings=findings + found(Kind.STRAY_WORDS, column=name, where=where))


def _one_spelling(name: Hashable, cells: list[Any], codes: np.ndarray) -> tuple[list[Any], np.ndarray, Findings]:
    """Labels that differ only in case or spacing, each as its commonest spelling. Genotypes such as Aa stay apart."""
    spellings: dict[Any, list[int]] = {}
    for place in np.argsort(-np.bincount(codes[codes >= 0]), kind="stable").tolist():
        cell = cells[place]
        spellings.setdefault(" ".join(cell.casefold().split()) if isinstance(cell, str) else cell, []).append(place)
    if len(spellings) in (1, len(cells)):
        return cells, codes, ()
    merged = np.full(len(cells) + 1, -1)
    for number, places in enumerate(spellings.values()):
        merged[places] = number
    groups = [[cells[place] for place in places] for places in spellings.values()]
    findings = found(Kind.SPELLINGS, [group for group in groups if len(group) > 1], column=name)
    return [group[0] for group in groups], merged[codes], findings


def _scale(column: pd.Series) -> Column:
    """Ordered categories count by their numbers if they are numbers, and otherwise from 0."""
    scale = column.cat.categories
    if is_numeric(scale.dtype) and scale.is_monotonic_increasing:
        return Column(_per_row(scale, column.cat.codes), is_ordered=True)
    return Column(_per_row(range(len(scale)), column.cat.codes), tuple(map(plain, scale)), is_ordered=True)


def read_column(request: Request, column: pd.Series) -> Column:
    name, kind, nothing = request.name, request.kind, np.zeros(len(column))
    if column.dtype.kind == "c":
        return Column(nothing, reason="complex; split it into two real columns to use it")
    if column.dtype.kind == "m":
        return Column(column.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(column)
    except (TypeError, NotImplementedError):
        return Column(nothing, reason="made of lists or other objects")
    cells, n_cells = [plain(cell) for cell in distinct], int((codes >= 0).sum())
    if not cells:
        return Column(nothing, reason="empty")
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    if declared and (kind == "ordinal" or (not kind and column.dtype.ordered and len(cells) > 2)):
        return _scale(column)
    if kind != "categorical" and all(map(_is_date, cells)):
        return Column(nothing, reason=DATE)
    if kind in ("continuous", "ordinal") or not (kind or declared):
        numbers = np.array([*map(_number, cells)])
        n_words = int(np.isnan(numbers)[codes[codes >= 0]].sum())
        if kind == "ordinal" and 2 * n_words > n_cells:
            raise DataError(
                f"Column {name!r} holds words, whose order is not known. Give it with pd.Categorical(column, "
                "categories=[lowest, ..., highest], ordered=True), or code the words as numbers."
            )
        # "1", "2", "3+" are categories; a rare word, or any among measurements, is not one.
        measured = np.isfinite(numbers).sum() > CODED_LEVELS
        few_words = 2 * n_words < n_cells or (measured and np.isnan(numbers).sum() <= 3)
        if kind or not n_words or (few_words and (measured or n_words <= max(1, n_cells // 20))):
            return _among_numbers(request._replace(is_needed=request.is_needed or bool(kind)), cells, codes, numbers)
    findings: Findings = ()
    if declared:
        keys = list(column.cat.categories.get_indexer(distinct))
    else:
        if not kind and len(cells) <= 10 * limits.LEVELS:
            cells, codes, findings = _one_spelling(name, cells, codes)
        keys = list(map(str, cells))
    if not kind and len(cells) > min(limits.LEVELS, max(2, n_cells // 2)):
        reason = f"an identifier or free text, with {len(cells):,} distinct values; merge them into fewer to use it"
        return Column(_per_row(range(len(cells)), codes), reason=reason)
    order = sorted(range(len(cells)), key=keys.__getitem__)
    return Column(_per_row(np.argsort(order), codes), tuple(cells[place] for place in order), findings=findings)
