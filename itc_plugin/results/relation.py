"""The answer for one pair."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from itc_plugin.core.errors import counted
from itc_plugin.core.evidence import RelationType
from itc_plugin.core.findings import sentences
from itc_plugin.core.grid import Grid
from itc_plugin.inference.assessment.verdicts import Assessment, NotAssessed
from itc_plugin.results import verdict_wording, wording
from itc_plugin.results.answer import Answer
from itc_plugin.results.face import structure_of
from itc_plugin.results.record import jsonable, record_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Relation(Answer):
    """Whether the treatment causes the target, and why.

    Attributes:
        type: The answer.
        evidence: The paths or tests behind it.
        graph: The `PDAG` or `PAG` that it was read from. MB-by-MB and the targeted search learn only a part.
        without_knowledge: The type that the same call gives without `knowledge`; None if there was none.
        support: The share of half-samples that give the same class of answer; None if that was not assessed.
        is_firm: Whether the support is high and no doubt stands; None likewise.
        doubts: One sentence for each reason not to believe the answer.
    """

    _about_verdict: tuple[str, ...] = ()
    _is_ordered: bool = False
    _without_experiments: RelationType | None = None

    def _paragraphs(self) -> list[str]:
        verdict = [verdict_wording.headline(self), *(f"Doubt: {doubt}" for doubt in self.doubts)]
        return [*verdict, *wording.reasons(self), *remarks_on(self), wording.assumptions(self), *self._footer()]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the graph, in types that `json.dumps` takes."""
        answer = {
            name: getattr(self, name)
            for name in ("treatment", "target", "type", "is_definite_cause", "support", "is_firm", "doubts")
        }
        details = {"evidence": asdict(self.evidence), "without_knowledge": self.without_knowledge}
        return jsonable(answer | details | record_of(self))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the part of the graph that matters, from causes to effects, with the evidence marked."""
        from itc_plugin.results.plotting.graph_pictures import plot_relation

        return plot_relation(
            structure_of(self.graph).graph, (self.treatment, self.target), self.type, self.evidence, self.is_firm, ax
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Relation) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.treatment, self.target, self.type))

    def __repr__(self) -> str:
        parts = [f"{self.treatment!r} on {self.target!r}: {self.type}"]
        if self.learner is not None:
            parts.append({True: "firm", False: "not firm", None: "not assessed"}[self.is_firm])
        if self.caveats:
            parts.append(counted(len(self.caveats), "caveat"))
        return f"Relation({', '.join(parts)})"

    def _repr_html_(self) -> str:
        return self._html()


def advice_of(relation: Relation) -> list[str]:
    """What would settle the answer."""
    return verdict_wording.what_would_settle(relation, relation._is_ordered)  # noqa: SLF001


def remarks_on(relation: Relation) -> list[str]:
    """What the answer owes to experiments, what would settle it, and what its assessment could not do."""
    experiments = verdict_wording.on_experiments(relation, relation._without_experiments)  # noqa: SLF001
    return [*experiments, *advice_of(relation), *relation._about_verdict]  # noqa: SLF001


def verdict_fields(
    assessment: Assessment | NotAssessed | None, grid: Grid, pair: tuple[Hashable, Hashable]
) -> dict[str, Any]:
    """A `Relation`'s fields for one cell of an assessment, or for the reason that there is none."""
    if assessment is None:
        return {}
    if isinstance(assessment, NotAssessed):
        return {"_about_verdict": (f"How firm this is was not assessed. {assessment.reason}",)}
    row, column = grid.cell(pair)
    support, doubts = assessment.verdict((row, column), *map(grid.labels.column, pair))
    about = []
    if not assessment.sought_hidden[row]:
        about.append("The assessment could not look for signs of hidden confounding.")
    if not assessment.has_real_rows:
        about.append(verdict_wording.MADE_ROWS)
    return {"support": support, "is_firm": not doubts, "doubts": sentences(doubts), "_about_verdict": tuple(about)}
