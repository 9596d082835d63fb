"""The answer for one pair."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from itc_plugin.core.errors import counted
from itc_plugin.core.evidence import RelationType
from itc_plugin.results import verdict_wording, wording
from itc_plugin.results.answer import Answer, is_of_trial, siblings_of
from itc_plugin.results.brief import Brief, heading_of
from itc_plugin.results.effect_row import values_of
from itc_plugin.results.face import structure_of
from itc_plugin.results.grounds import Ground
from itc_plugin.results.in_short.opening import about_dummies, comparison_in_short, opening
from itc_plugin.results.record import brief_of, footer_of, jsonable, record_of
from itc_plugin.results.short_caveats import clauses_of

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
        support: The share of half-samples that give the same class of answer; None if none were drawn.
        grounds: "link", "direction" and "confounding", each with `holds` (True, False, or None if this answer does not
            need it) and one sentence of `text`; None likewise.
        is_firm: Whether no ground fails; None likewise.
        effect: The `PossibleEffect` that the link rests on; None likewise, or if the rows cannot show it.
        doubts: One sentence for each reason not to believe the answer.

    Examples:
        >>> import itc_plugin as itc
        >>> asia = itc.CPDAG.from_dag(itc.datasets.asia_graph())
        >>> relation = itc.classify_relation(asia, "lung_cancer", "xray")
        >>> relation.is_definite_cause, relation.evidence.path
        (True, ('lung_cancer', 'either', 'xray'))
    """

    _about_verdict: tuple[str, ...] = ()
    _effect_in_words: str = ""
    _advice: tuple[str, ...] = ()
    _without_experiments: RelationType | None = None
    _effect_in_short: str = ""
    _grounds_in_short: Mapping[str, Ground] = field(default_factory=dict)
    _next_step: str = ""

    def _about_effect(self, words: str) -> str:
        if self.effect is None or self.effect.adjustment_set is None:
            return ""
        heading = verdict_wording.effect_heading(self, [self.effect])
        if self.hidden_confounders and not is_of_trial(self):
            heading = "Effect, if unconfounded"
        elif self.is_definite_cause and siblings_of(self, self.treatment):
            heading = "Effect, in one fitting graph"
        return f"{heading}: {words}."

    def _brief(self) -> Brief:
        """Without grounds, the evidence is the graph's."""
        remarks = [] if self.grounds else [*self.doubts, *wording.evidence(self)]
        remarks += about_dummies(self)
        if self.comparison is not None:
            remarks.append(comparison_in_short(self))
        return Brief(
            verdict=opening(self, is_firm=self.is_firm),
            is_firm=self.is_firm,
            effect=self._about_effect(self._effect_in_short),
            grounds=self._grounds_in_short,
            remarks=tuple(remarks),
            caveats=clauses_of(self.caveats),
            next_step=self._next_step,
        )

    def _about_grounds(self) -> list[str]:
        grounds = self.grounds or {}
        lines = [f"{heading_of(name, ground)}: {ground.text}" for name, ground in grounds.items()]
        told = {ground.text for ground in grounds.values()}
        return lines + [f"Doubt: {doubt}" for doubt in self.doubts if doubt not in told]

    def _paragraphs(self) -> list[str]:
        effect = self._about_effect(self._effect_in_words)
        return [verdict_wording.headline(self), *filter(None, [effect]), *details_of(self)]

    def to_dict(self) -> dict[str, Any]:
        """A dict of everything but the graph, in types that `json.dumps` takes.

        Examples:
            >>> import itc_plugin as itc
            >>> asia = itc.CPDAG.from_dag(itc.datasets.asia_graph())
            >>> itc.classify_relation(asia, "smoking", "lung_cancer").to_dict()["type"]
            'possible_cause'
        """
        answer = {
            name: getattr(self, name)
            for name in ("treatment", "target", "type", "is_definite_cause", "support", "is_firm", "doubts")
        }
        details = {"evidence": asdict(self.evidence), "without_knowledge": self.without_knowledge}
        answer["grounds"] = self.grounds and {name: asdict(ground) for name, ground in self.grounds.items()}
        answer["effect"] = self.effect and values_of(self.effect)
        return jsonable(answer | details | record_of(self))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the part of the graph that matters, from causes to effects, with the evidence marked.

        Returns:
            The matplotlib axes that were drawn on.
        """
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
        return self._html(row=self.effect)


def with_doubt(relation: Relation, ground: str, doubt: str, *, in_short: str, advice: str) -> Relation:
    """An assessed answer with one more doubt against a ground. It comes before all others, and so does its advice."""
    assert relation.grounds is not None
    short = brief_of(relation).grounds
    others = f"; {short[ground].text}" if short[ground].holds is False else "."
    return replace(
        relation,
        is_firm=False,
        doubts=(doubt, *relation.doubts),
        grounds={**relation.grounds, ground: Ground(holds=False, text=doubt)},
        _grounds_in_short={**short, ground: Ground(holds=False, text=in_short + others)},
        _advice=(advice, *advice_of(relation)),
        _next_step=advice,
    )


def details_of(relation: Relation) -> list[str]:
    """The full explanation after its verdict and its effect."""
    grounds = relation._about_grounds()  # noqa: SLF001
    reasons = [*wording.reasons(relation), *remarks_on(relation)]
    return [*grounds, *reasons, wording.assumptions(relation), *footer_of(relation)]


def advice_of(relation: Relation) -> list[str]:
    """What would settle the answer."""
    return list(relation._advice)  # noqa: SLF001


def remarks_on(relation: Relation) -> list[str]:
    """What the answer owes to experiments, what would settle it, and what its assessment could not do."""
    experiments = verdict_wording.on_experiments(relation, relation._without_experiments)  # noqa: SLF001
    return [*experiments, *advice_of(relation), *relation._about_verdict]  # noqa: SLF001
