"""The facts about one pair, which the wording reads and `Relation` presents."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import Enum, auto

from itc_plugin.core.evidence import Evidence, RelationType
from itc_plugin.inference.assessment.verdicts import LINK
from itc_plugin.results.effect_row import PossibleEffect
from itc_plugin.results.grounds import Ground
from itc_plugin.results.pags import PAG
from itc_plugin.results.pdags import PDAG
from itc_plugin.results.record import Record


class Basis(Enum):
    """What decided the type."""

    GRAPH = auto()
    ADDED_EDGE = auto()
    TRIAL = auto()
    ROUTE_IN_TRIAL = auto()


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
    grounds: Mapping[str, Ground] | None = None
    effect: PossibleEffect | None = None
    _basis: Basis = Basis.GRAPH
    _reasons: tuple[str, ...] | None = None
    _is_link_skipped: bool = False

    @property
    def is_definite_cause(self) -> bool:
        """True if the treatment causes the target in every equivalent DAG."""
        return self.type.is_definite_cause


def is_of_trial(answer: Answer) -> bool:
    """Whether the treatment was randomized, and so was tested directly."""
    return answer._basis in (Basis.TRIAL, Basis.ROUTE_IN_TRIAL)  # noqa: SLF001


def own_reasons(answer: Answer) -> tuple[str, ...] | None:
    """Those of an answer that was not read off its public graph, as one with lags is not."""
    return answer._reasons  # noqa: SLF001


def is_by_test(answer: Answer) -> bool:
    """Whether a direct test decided the type, and not the graph."""
    return answer._basis in (Basis.TRIAL, Basis.ADDED_EDGE)  # noqa: SLF001


def is_undecided(answer: Answer) -> bool:
    """Whether it is a non-cause only for want of evidence, which a test has sought."""
    is_link_in_doubt = answer.grounds is not None and answer.grounds[LINK].holds is False
    is_skipped = answer._is_link_skipped  # noqa: SLF001
    return answer.type is RelationType.DEFINITE_NON_CAUSE and is_link_in_doubt and not is_skipped


def siblings_of(answer: Answer, variable: Hashable) -> tuple[Hashable, ...]:
    """The variables that share an undirected edge with it. A PAG has no such edges."""
    return answer.graph.siblings(variable) if isinstance(answer.graph, PDAG) else ()
