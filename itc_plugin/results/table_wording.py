"""The answers for many pairs in words, in short and in full."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from itc_plugin.core.errors import counted, listing
from itc_plugin.core.evidence import CODE, DEFINITE, TYPES, WORDS
from itc_plugin.core.grid import SELF, Grid
from itc_plugin.inference.assessment.verdicts import Assessment, NotAssessed, Verdicts
from itc_plugin.results.brief import Brief
from itc_plugin.results.in_short.next_step import step_for_rows
from itc_plugin.results.record import Record, footer_of
from itc_plugin.results.short_caveats import clauses_of
from itc_plugin.results.verdict_wording import MADE_ROWS, on_halves
from itc_plugin.results.wording import assumptions

# The firm causes that an explanation names.
_MOST_NAMED = 8
_FOR_ONE_PAIR = "For the grounds of one pair, see table.relation(x, y)."


def type_counts(codes: np.ndarray) -> str:
    counts = {each: int(np.count_nonzero(codes == CODE[each])) for each in reversed(TYPES)}
    return listing(counted(n, WORDS[each]) for each, n in counts.items() if n) or "no pairs"


@dataclass(frozen=True, eq=False)
class TableWording:
    """It tells of every pair whose code is not `SELF`. A given graph has no `assessment`."""

    record: Record
    grid: Grid
    codes: np.ndarray
    assessment: Assessment | Verdicts | NotAssessed | None

    @property
    def _n_pairs(self) -> int:
        return int(np.count_nonzero(self.codes != SELF))

    def _firm_causes(self, is_firm: np.ndarray) -> str:
        names, grid = self.grid.labels.names, self.grid
        cells = np.argwhere(is_firm & (self.codes >= DEFINITE))
        return listing((f"{names[grid.treatments[a]]} on {names[grid.targets[b]]}" for a, b in cells), _MOST_NAMED)

    def _counts_by_firmness(self, is_firm: np.ndarray) -> tuple[str, str]:
        firm, others = (type_counts(np.where(which, self.codes, SELF)) for which in (is_firm, ~is_firm))
        return f"Firm: {firm}.", f"Not firm: {others}."

    def headline(self, noun: str = "pair") -> str:
        """A sentence without its full stop."""
        among, is_cause = f"among {counted(self._n_pairs, noun)}", self.codes >= DEFINITE
        if isinstance(self.assessment, Assessment | Verdicts):
            n_firm = int(np.count_nonzero(self.assessment.is_firm & is_cause))
            return f"{counted(n_firm, 'firm cause')} {among}" if n_firm else f"No cause is firm {among}"
        n_causes = int(np.count_nonzero(is_cause))
        source = "By this graph" if self.record.learner is None else "Unchecked: in the graph that fits best"
        return f"{source} there {'is' if n_causes == 1 else 'are'} {counted(n_causes, 'definite cause')} {among}"

    def brief(self) -> Brief:
        assessment, caveats = self.assessment, clauses_of(self.record.caveats)
        if not isinstance(assessment, Assessment | Verdicts):
            return Brief(
                verdict=f"{self.headline()}.",
                remarks=(f"In all: {type_counts(self.codes)}.",),
                caveats=caveats,
                next_step=_FOR_ONE_PAIR if assessment is None else assessment.reason,
            )
        causes = self._firm_causes(assessment.is_firm)
        return Brief(
            verdict=f"{self.headline()}: {causes}." if causes else f"{self.headline()}.",
            remarks=self._counts_by_firmness(assessment.is_firm),
            caveats=caveats,
            next_step=step_for_rows(self.record) or _FOR_ONE_PAIR,
        )

    def _about_answers(self) -> list[str]:
        assessment, size = self.assessment, counted(self._n_pairs, "pair")
        if assessment is None:
            return [f"{size}: {type_counts(self.codes)}."]
        if isinstance(assessment, NotAssessed):
            return [
                f"Not assessed. {size}, from the graph that fits best: {type_counts(self.codes)}.",
                assessment.reason,
            ]
        causes = self._firm_causes(assessment.is_firm)
        return [
            f"{size}. {' '.join(self._counts_by_firmness(assessment.is_firm))}",
            f"Firm definite causes: {causes or 'none'}. table.relation(x, y) has a pair's doubts.",
        ]

    def _about_assessment(self) -> list[str]:
        if not isinstance(self.assessment, Assessment):
            return []
        lines = [] if self.assessment.has_real_rows else [MADE_ROWS]
        lines += on_halves(self.assessment.halves)
        if self.assessment.compared.with_factor.any():
            lines.append("One hidden factor behind the columns fits better than any graph among them.")
        return lines

    def paragraphs(self) -> list[str]:
        return [*self._about_answers(), *self._about_assessment(), assumptions(self.record), *footer_of(self.record)]
