"""How often each answer came back when the rows were resampled."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from itc_plugin.core.evidence import CLASSES, CONFIDENCE, DEFINITE, FIRM, WORDS, a_type
from itc_plugin.core.grid import Answers
from itc_plugin.results import wording
from itc_plugin.results.answer_grids import grid_of_shares
from itc_plugin.results.brief import Brief
from itc_plugin.results.cards import card
from itc_plugin.results.markup import for_notebook, plain_table
from itc_plugin.results.record import Record, brief_of, jsonable, record_of
from itc_plugin.results.relation import Relation
from itc_plugin.results.relation_table import RelationTable
from itc_plugin.results.short_caveats import clauses_of
from itc_plugin.results.table_wording import type_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_READING = (
    "A share measures how stable the answer is under resampling. It is no posterior probability, and it cannot "
    "reveal a broken assumption such as a hidden confounder."
)


def wilson_interval(shares: np.ndarray, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """Wilson's 95% interval: how far a share could move with endless resamples of the same data."""
    pull = ndtri((1 + CONFIDENCE) / 2) ** 2 / trials
    centre, spread = shares + pull / 2, np.sqrt(pull * shares * (1 - shares) + pull**2 / 4)
    return np.clip((centre - spread) / (1 + pull), 0, shares), np.clip((centre + spread) / (1 + pull), shares, 1)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Resampled(Record):
    """What every result from resamples says about them.

    Attributes:
        n_resamples: The resamples drawn.
        n_failed: Those that gave no answer. Shares are out of the others.
        resampling: "subsample" or "replacement".
    """

    n_resamples: int
    n_failed: int
    resampling: str
    _counts: np.ndarray

    @property
    def _trials(self) -> int:
        return self.n_resamples - self.n_failed

    def _resampled(self) -> dict[str, Any]:
        return record_of(self, n_resamples=self.n_resamples, n_failed=self.n_failed, resampling=self.resampling)

    def _route(self) -> str:
        return f"{super()._route()} {self._trials:,} resamples, by {self.resampling}."


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BootstrapRelation(Resampled):
    """The share of resamples that gave each type, and the `relation` that all the rows give.

    Examples:
        >>> import itc_plugin as itc
        >>> rows = itc.datasets.simulate(itc.PDAG.from_edges([("a", "c"), ("b", "c")]), 2000)
        >>> shares = itc.bootstrap_relation(rows, "a", "c", n_resamples=10)
        >>> shares.probabilities.idxmax()
        'definite_cause'
    """

    relation: Relation

    @property
    def probabilities(self) -> pd.Series:
        """The shares of definite non-cause, possible cause and definite cause. They measure stability."""
        return pd.Series(
            self._counts / self._trials, pd.Index([each.value for each in CLASSES], name="type"), name="share"
        )

    def to_frame(self) -> pd.DataFrame:
        """A DataFrame with each class's `share`, and its 95% interval from `low` to `high`."""
        low, high = wilson_interval(self._counts / self._trials, self._trials)
        return self.probabilities.to_frame().assign(low=low, high=high)

    def to_dict(self) -> dict[str, Any]:
        """A dict of the shares, the relation and the record, in types that `json.dumps` takes."""
        return jsonable(
            {"shares": self.to_frame().to_dict("index"), "relation": self.relation.to_dict()} | self._resampled()
        )

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the shares as bars.

        Returns:
            The matplotlib axes that were drawn on.
        """
        from itc_plugin.results.plotting.charts import plot_shares

        return plot_shares(self.to_frame(), self._trials, (self.relation.treatment, self.relation.target), ax)

    def _opening(self) -> str:
        return f"Across {self._trials:,} resamples, {self.relation.treatment} on {self.relation.target}"

    def _headline(self) -> str:
        rows = zip(CLASSES, self.to_frame().to_numpy())
        shares = ", ".join(f"{WORDS[each]} {share:.0%} ({low:.0%} to {high:.0%})" for each, (share, low, high) in rows)
        return f"{self._opening()}: {shares}."

    def _brief(self) -> Brief:
        remarks = (_READING, f"On all the rows. {brief_of(self.relation).verdict}", *self.relation.doubts)
        return Brief(verdict=self._headline(), remarks=remarks, caveats=clauses_of(self.caveats))

    def _paragraphs(self) -> list[str]:
        x, y, headline = self.relation.treatment, self.relation.target, self._headline()
        answer = [f"On all the rows, {x} is {a_type(self.relation.type)} of {y}.", *wording.reasons(self.relation)]
        doubts = (f"Doubt: {doubt}" for doubt in self.relation.doubts)
        return [headline, *answer, *doubts, _READING, wording.assumptions(self.relation), *self._footer()]

    def __repr__(self) -> str:
        shares = ", ".join(f"{WORDS[each]} {share:.0%}" for each, share in zip(CLASSES, self.probabilities))
        return f"BootstrapRelation({self.relation.treatment!r} on {self.relation.target!r}: {shares})"

    def _repr_html_(self) -> str:
        rows = [
            (WORDS[each], f"{share:.0%}", f"{low:.0%} to {high:.0%}")
            for each, (share, low, high) in zip(CLASSES, self.to_frame().to_numpy())
        ]
        table = plain_table(("Answer", "Share", f"{CONFIDENCE:.0%} interval"), rows)
        brief = replace(self._brief(), verdict=f"{self._opening()}:")
        return for_notebook(card(brief, self._paragraphs(), figures=table))


def shares_of_pair(resampled: Resampled, cell: tuple[int, int], relation: Relation) -> BootstrapRelation:
    """One cell of some resampled pairs."""
    record, counts = resampled._resampled(), resampled._counts[cell]  # noqa: SLF001
    return BootstrapRelation(**record, _counts=counts, relation=relation)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BootstrapTable(Resampled):
    """The shares for many pairs, and the `table` that all the rows give. `result[x, y]` is one pair's.

    Examples:
        >>> import itc_plugin as itc
        >>> rows = itc.datasets.simulate(itc.PDAG.from_edges([("a", "c"), ("b", "c")]), 2000)
        >>> shares = itc.bootstrap_all(rows, n_resamples=10)
        >>> shares["a", "c"].probabilities.idxmax()
        'definite_cause'
    """

    table: RelationTable
    _answers: Answers

    def __getitem__(self, pair: tuple[Hashable, Hashable]) -> BootstrapRelation:
        return shares_of_pair(self, self._answers.grid.cell(pair), self.table.relation(*pair))

    def _stability(self) -> np.ndarray:
        """The share of resamples that agree with each cell of the table; NaN on the diagonal."""
        codes = self._answers.codes
        agreeing = np.take_along_axis(self._counts, np.clip(codes, 0, DEFINITE)[..., None], axis=2)[..., 0]
        return np.where(codes < 0, np.nan, agreeing / self._trials)

    def to_frame(self) -> pd.DataFrame:
        """One row a pair: its `type`, the share of each class, and the `stability` of the type with its interval.

        Returns:
            A DataFrame, in which that interval runs from `low` to `high`.
        """
        mask, frame = self._answers.pairs()
        frame[[each.value for each in CLASSES]] = self._counts[mask] / self._trials
        stability = self._stability()[mask]
        low, high = wilson_interval(stability, self._trials)
        return frame.assign(stability=stability, low=low, high=high)

    def to_dict(self) -> dict[str, Any]:
        """A dict of the rows of `to_frame` and the record, in types that `json.dumps` takes."""
        return jsonable({"pairs": self.to_frame().to_dict("records")} | self._resampled())

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the share of resamples in which each pair is a definite cause, as a heat map.

        Returns:
            The matplotlib axes that were drawn on.
        """
        from itc_plugin.results.plotting.heat_maps import plot_share_table

        return plot_share_table(self._answers, self._counts / self._trials, ax)

    def _summary(self) -> str:
        stability = self._stability()
        stable, total = (stability >= FIRM).sum(), (stability >= 0).sum()
        return f"{stable:,} of {total:,} answers came back in at least {FIRM:.0%} of resamples"

    def _brief(self) -> Brief:
        return replace(super()._brief(), remarks=(_READING,))

    def _paragraphs(self) -> list[str]:
        return [
            f"{self._summary()}.",
            f"On all the rows: {type_counts(self._answers.codes)}.",
            _READING,
            wording.assumptions(self),
            *self._footer(),
        ]

    def __repr__(self) -> str:
        return f"BootstrapTable({self._summary()})"

    def _repr_html_(self) -> str:
        return self._html(grid_of_shares(self._answers, self._counts))
