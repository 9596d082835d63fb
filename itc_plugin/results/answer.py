"""The facts about one pair, which the wording reads and `Relation` presents."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.results.pags import PAG
from itc_plugin.results.pdags import PDAG
from itc_plugin.results.record import Record


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Answer(Record):
    """See `Relation` for the fields."""

    treatment: Hashable
    target: Hashable
    type: RelationType
    evidence: Evidence[Hashable]
    graph: PDAG | PAG
    without_knowledge: RelationType | None = None
    support: float | None = None
    is_firm: bool | None = None
    doubts: tuple[str, ...] = ()

    @property
    def is_definite_cause(self) -> bool:
        """True if the treatment causes the target in every equivalent DAG."""
        return self.type.is_definite_cause


def siblings_of(answer: Answer, variable: Hashable) -> tuple[Hashable, ...]:
    """The variables that share an undirected edge with it. A PAG has no such edges."""
    return answer.graph.siblings(variable) if isinstance(answer.graph, PDAG) else ()
