"""A table in `data=` beside the one that is learned from. It is cleaned by itself, but its levels mean the same."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError, quoted
from itc_plugin.core.findings import Findings, Kind, found_in
from itc_plugin.data.checks.cells import CellRequest, Converted, convert, folded, number_in
from itc_plugin.data.checks.columns import Column
from itc_plugin.data.checks.draft import Draft
from itc_plugin.data.checks.kinds import distinct_count


def _meaning(label: Hashable) -> Hashable:
    """What stays the same however a label is written: 2 and "2.0" are one, and so are "Yes" and " yes"."""
    number = number_in(label)
    return folded(str(label)) if np.isnan(number) else number


def _places_among(labels: Sequence[Hashable], known: Sequence[Hashable]) -> dict[int, int]:
    """From the place of each label to that of the known one that it is, or else that it alone resembles."""
    exact = {label: place for place, label in enumerate(known)}
    alike: dict[Hashable, list[int]] = {}
    for place, label in enumerate(known):
        alike.setdefault(_meaning(label), []).append(place)
    places = {}
    for own, label in enumerate(labels):
        resembled = alike.get(_meaning(label), [])
        if label in exact:
            places[own] = exact[label]
        elif len(resembled) == 1:
            places[own] = resembled[0]
    return places


def _shares_a_word(cells: pd.Series, first: Column) -> bool:
    words = {_meaning(label) for label in first.categories if np.isnan(number_in(label))}
    return bool(words) and any(_meaning(cell) in words for cell in cells.dropna().astype(str).unique())


def convert_like_first(column: Column, request: CellRequest, cells: pd.Series) -> Converted:
    """As `convert`, but the first table settles whether the cells are numbers or labels."""
    assert column.first is not None
    if column.expected == "continuous":
        return convert(replace(request, kind="continuous"), cells)
    if column.expected == "ordinal":
        is_categorical = isinstance(cells.dtype, pd.CategoricalDtype)
        if is_categorical and (cells.dtype.ordered or column.has_numbered_labels or column.declared):
            return convert(replace(request, kind="ordinal"), cells)
        if not column.first.categories:
            # The categories of an unordered dtype come in no order that can be trusted.
            return convert(replace(request, kind="ordinal"), cells.astype(object))
    return convert(replace(request, holds_labels=_shares_a_word(cells, column.first)), cells)


def _recode(draft: Draft, column: Column, new_values: dict[float, int]) -> None:
    values = draft.values_of(column)
    recoded = np.full(len(values), np.nan)
    for old, new in new_values.items():
        recoded[values == old] = new
    draft.replace_values(column, recoded)


def _put_on_scale(draft: Draft, column: Column, scale: tuple[Hashable, ...]) -> None:
    """Count the levels as the first table's scale does, so that one that is absent here still takes a step."""
    if column.categories:
        labels, values = list(column.categories), list(range(len(column.categories)))
    else:
        labels = values = draft.tally(column, np.ones(len(draft.rows), bool))[0].tolist()
    places = _places_among(labels, scale)
    if column.is_ordered and list(places.values()) != sorted(places.values()):
        raise DataError(
            f"The levels of {column.name!r} are in the order {quoted(labels)}, but {quoted(scale)} in the first table. "
            "Give them the same order in both."
        )
    unknown = [label for own, label in enumerate(labels) if own not in places]
    if not unknown:
        _recode(draft, column, {values[own]: place for own, place in places.items()})
        column.categories = scale
    elif column.categories and not column.is_ordered:  # Numbers and ordered levels are a scale of their own.
        raise DataError(
            f"Column {column.name!r} holds {quoted(unknown)}, with no place on the first table's scale of "
            f"{quoted(scale)}. Correct those cells, or give both tables one pd.Categorical(column, "
            "categories=[lowest, ..., highest], ordered=True)."
        )


def _put_in_order(draft: Draft, column: Column, known: tuple[Hashable, ...]) -> None:
    """Number the categories in the first table's order, so that effects have the same baseline. New ones come last."""
    places = _places_among(column.categories, known)
    order = [int(code) for code in draft.tally(column, np.ones(len(draft.rows), bool))[0]]
    new, vacant = [code for code in order if code not in places], set(range(len(known))) - set(places.values())
    if len(new) == len(vacant) == 1:  # One category has another name, as "untreated" for "control".
        places[new[0]] = vacant.pop()
    order.sort(key=lambda code: places.get(code, len(known)))
    _recode(draft, column, {old: new for new, old in enumerate(order)})
    column.categories = tuple(column.categories[code] for code in order)


def follow_first(draft: Draft) -> Findings:
    """Code the levels of a second table as the first does. Any other table is left as it is."""
    with_more_values = []
    for place, first in enumerate(draft.reading.first):
        column = draft.columns[place]
        if column.left_out is not None or column.expected == "continuous":
            continue
        if column.expected == "binary" and not column.declared and distinct_count(draft.values_of(column)) > 2:
            with_more_values.append(column.name)
            column.expected = "ordinal" if column.is_ordered else None
            if column.is_ordered or column.has_numbered_labels:
                continue  # The first table's two values are no guide to a longer scale.
        if column.expected == "ordinal":
            if first.categories:
                _put_on_scale(draft, column, first.categories)
        elif column.categories:
            _put_in_order(draft, column, first.categories)
    return found_in(Kind.MORE_THAN_TWO_VALUES, with_more_values)
