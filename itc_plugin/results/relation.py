"""The answer for one pair."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from itc_plugin.evidence import Evidence, RelationType
from itc_plugin.results import wording
from itc_plugin.results.face import structure_of
from itc_plugin.results.record import Record, jsonable, record_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Relation(Record):
    """Whether the treatment causes the target, and why.

    Attributes:
        type: The answer.
        evidence: The paths or tests behind it.
        graph: The `PDAG` or `PAG` that it was read from. MB-by-MB and the targeted search learn only a part.
        without_knowledge: The type that the same call gives without `knowledge`; None if there was none.
    """

    treatment: Hashable
    target: Hashable
    type: RelationType
    evidence: Evidence[Hashable]
    graph: Any
    without_knowledge: RelationType | None = None

    @property
    def is_definite_cause(self) -> bool:
        """True if the treatment causes the target in every equivalent DAG."""
        return self.type.is_definite_cause

    def _paragraphs(self) -> list[str]:
        return [wording.headline(self), *wording.reasons(self), wording.assumptions(self), *self._footer()]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the graph, in types that `json.dumps` takes."""
        answer = {name: getattr(self, name) for name in ("treatment", "target", "type", "is_definite_cause")}
        details = {"evidence": asdict(self.evidence), "without_knowledge": self.without_knowledge}
        return jsonable(answer | details | record_of(self))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the part of the graph that matters, from causes to effects, with the evidence marked."""
        from itc_plugin.plotting.graphs import plot_relation

        return plot_relation(
            structure_of(self.graph).graph, (self.treatment, self.target), self.type, self.evidence, ax
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Relation) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.treatment, self.target, self.type))

    def __repr__(self) -> str:
        caveats = f", {len(self.caveats)} caveat{'s' * (len(self.caveats) > 1)}" if self.caveats else ""
        return f"Relation({self.treatment!r} on {self.target!r}: {self.type}{caveats})"

    def _repr_html_(self) -> str:
        return self._html()
