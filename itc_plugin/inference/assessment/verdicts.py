"""The support of each answer, and the doubts that stand against it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.core.evidence import CLASSES, FIRM, a_type
from itc_plugin.core.findings import Findings, Kind, found

# The number of half-samples. It tells support to the nearest 5%, and each costs a search.
HALVES = 20
# A non-cause is in doubt if a link with a larger partial correlation than this could have been missed: by
# Cohen's convention that is where a medium effect begins.
WEAK_LINK = 0.3


class Verdict(NamedTuple):
    support: float
    doubts: Findings


@dataclass(frozen=True)
class NotAssessed:
    """Why answers from data were not assessed, and how to have that done."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """Arrays with a cell for each pair of a table. A class is a place in `CLASSES`.

    Attributes:
        classes: The answers on all rows.
        counts: How many half-samples gave each class; those that failed gave none.
        with_hidden: The classes once hidden confounders are allowed, where the data show some.
        with_factor: The pairs whose link one hidden factor would explain.
        rivals: The classes under each other score that fits about as well.
        missable: For a non-cause that rests on the absence of a link, the strongest that could have been missed.
        with_dependent_rows: The pairs that a panel or a series puts in doubt.
        has_real_rows: If not, they were made from a covariance matrix.
        sought_hidden: For each treatment, whether signs of hidden confounding were looked for.
    """

    classes: np.ndarray
    counts: np.ndarray
    with_hidden: np.ndarray
    with_factor: np.ndarray
    missable: np.ndarray
    sought_hidden: np.ndarray
    with_dependent_rows: np.ndarray
    has_real_rows: bool
    rivals: dict[str, np.ndarray]

    @cached_property
    def support(self) -> np.ndarray:
        return np.take_along_axis(self.counts, self.classes[..., None], axis=2)[..., 0] / HALVES

    @cached_property
    def is_firm(self) -> np.ndarray:
        doubted = (self.support < FIRM) | (self.with_hidden != self.classes) | self.with_factor
        for classes in self.rivals.values():
            doubted |= classes != self.classes
        return ~(doubted | (self.missable > WEAK_LINK) | self.with_dependent_rows)

    def verdict(self, cell: tuple[int, int], x: Hashable, y: Hashable) -> Verdict:
        own, counts, doubts = self.classes[cell], self.counts[cell], Findings()
        if self.support[cell] < FIRM:
            others = [f"{a_type(CLASSES[k])} in {counts[k]}" for k in np.argsort(-counts) if k != own and counts[k]]
            if counts.sum() < HALVES:
                others.append(f"no answer in {HALVES - counts.sum()}")
            doubts += found(Kind.HALVES_DIFFER, [(each,) for each in others], x=x, y=y, total=HALVES)
        if self.with_factor[cell]:
            doubts += found(Kind.ONE_FACTOR, x=x, y=y)
        if self.with_hidden[cell] != own:
            doubts += found(Kind.CONFOUNDED, x=x, y=y, answer=a_type(CLASSES[self.with_hidden[cell]]))
        for score, classes in self.rivals.items():
            if classes[cell] != own:
                doubts += found(Kind.RIVAL_SCORE, x=x, y=y, score=score, answer=a_type(CLASSES[classes[cell]]))
        if self.missable[cell] > WEAK_LINK:
            doubts += found(Kind.FEW_ROWS, x=x, y=y, strength=self.missable[cell])
        if self.with_dependent_rows[cell]:
            doubts += found(Kind.DEPENDENT_ROWS, x=x, y=y)
        return Verdict(float(self.support[cell]), doubts)
