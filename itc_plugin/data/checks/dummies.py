"""Columns of 0 and 1 that are never 1 together are one variable. Apart, they would seem to cause each other."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from itertools import takewhile

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.findings import Kind, found_in
from itc_plugin.data.checks.draft import Draft

_MOST_COLUMNS, _CHUNK = 3_000, 20_000


def _stem(names: Sequence[Hashable]) -> str:
    """What the names share before a separator, as "region" in region_A and region_B."""
    start = "".join(letters[0] for letters in takewhile(lambda each: len(set(each)) == 1, zip(*map(str, names))))
    shared = re.fullmatch(r"(.+?)[-_.=:\[ ]+[^-_.=:\[ ]*", start)
    return shared[1] if shared else ""


def _groups(draft: Draft, places: list[int]) -> list[list[int]]:
    """Sets of columns that never meet, though by chance they would have many times."""
    together = np.zeros((len(places), len(places)))
    for start in range(0, len(draft.values), _CHUNK):
        ones = (draft.values[start : start + _CHUNK, places] == 1).astype(np.float32)
        together += ones.T @ ones
    expected = np.outer(together.diagonal(), together.diagonal()) / len(draft.values)
    sure, names = 12 + 2 * math.log(len(places)), draft.labels.of(places)
    groups: list[list[int]] = []
    for new in np.flatnonzero((together == 0).any(axis=1)).tolist():
        for group in reversed(groups):
            if together[new, group].any():
                continue
            chance, beside = expected[new, group].sum(), places[group[-1]] == places[new] - 1
            if chance > sure or (beside and chance > 2) or _stem([names[group[0]], names[new]]):
                group.append(new)
                break
        else:
            groups.append([new])
    return [
        [places[member] for member in group]
        for group in groups
        if np.triu(expected[np.ix_(group, group)], 1).sum() > (6 if _stem([names[m] for m in group]) else sure)
        and len(group) < limits.LEVELS
    ]


def _is_dummy(draft: Draft, place: int) -> bool:
    column, words = draft.values[:, place], draft.categories.get(draft.names[place], ("False", "True"))
    is_plain = place not in draft.declared and list(map(str, words)) == ["False", "True"]
    return is_plain and np.nanmin(column) == 0 and np.nanmax(column) == 1


def join_dummies(draft: Draft, gaps: dict[int, np.ndarray]) -> None:
    places = [place for place in np.flatnonzero((draft.levels == 2) & draft.used).tolist() if _is_dummy(draft, place)]
    if draft.reading.is_fixed or not 1 < len(places) <= _MOST_COLUMNS:
        return
    joined, apart = [], []
    for group in _groups(draft, places):
        names, asked = draft.labels.of(group), draft.asked.intersection(group)
        needs_numbers = draft.reading.needs_numbers and (asked or not draft.asked)
        # A question between two dummies of one group, or with nothing else left, needs them apart.
        is_all = len(asked) == len(draft.asked) == 2 or len(group) == draft.used.sum()
        if needs_numbers or is_all or not draft.reading.joins_dummies:
            apart.append(names)
            continue
        name = _stem(names)
        if not name or name in draft.labels.index or name in draft.joined.values():
            name = "/".join(map(str, names))
        codes = draft.values[:, group] @ np.arange(1, len(group) + 1)
        has_rest = bool((codes == 0).any())
        draft.replace_column(group[0], codes - (not has_rest))
        draft.used[group[1:]], draft.levels[group[0]] = False, len(group) + has_rest
        draft.categories[name] = ("none of these",) * has_rest + names
        draft.joined |= dict.fromkeys(names, name)
        if asked:
            draft.asked.add(group[0])
            draft.kept.add(group[0])
        if np.isnan(codes).any():
            gaps[group[0]] = np.isnan(codes)
        joined.append((name, names))
    draft.findings += found_in(Kind.DUMMIES_JOINED, joined) + found_in(Kind.DUMMIES_APART, apart)
