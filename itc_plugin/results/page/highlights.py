"""The few findings of a table that matter most."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable

from itc_plugin.core.evidence import RelationType
from itc_plugin.inference.assessment.verdicts import LINK
from itc_plugin.results.answer import is_of_trial
from itc_plugin.results.effect_row import excludes_zero
from itc_plugin.results.relation import Relation

_MOST_FINDINGS = 5
# So that one busy variable does not fill the list, unless with firm causes.
_MOST_FOR_A_VARIABLE = 2
# A trial with no effect at all has a lead among its findings at most this often.
_LEAD = 0.1


def is_firm_cause(relation: Relation) -> bool:
    return relation.is_definite_cause and relation.is_firm is True


def _clarity(relation: Relation) -> float:
    """The estimate in widths of its interval, which is free of units."""
    row = relation.effect
    if row is None or not 0 < row.ci_high - row.ci_low < math.inf:
        return 0
    return abs(row.estimate) / (row.ci_high - row.ci_low)


def _shows_effect(relation: Relation) -> bool:
    return relation.effect is not None and excludes_zero(relation.effect)


def is_finding(relation: Relation, n_targets: int) -> bool:
    """What is or may be a cause. A trial's sign of an effect counts, unless chance would give one among its targets."""
    if relation.type is not RelationType.DEFINITE_NON_CAUSE:
        return True
    row = relation.effect
    return is_of_trial(relation) and row is not None and _shows_effect(relation) and row.p_value * n_targets < _LEAD


def rank_of(relation: Relation) -> tuple[float, ...]:
    """Firm causes come first, and a trial's effects; then clear and direct links, and those with the fewest doubts."""
    grounds = relation.grounds or {}
    return (
        not is_firm_cause(relation),
        not is_of_trial(relation),
        LINK in grounds and grounds[LINK].holds is False,
        not _shows_effect(relation),
        max(map(len, [relation.evidence.path, *relation.evidence.routes])),
        not relation.is_definite_cause,
        sum(ground.holds is False for ground in grounds.values()),
        -_clarity(relation),
    )


def most_telling(ranked: Iterable[Relation], told: Iterable[Hashable]) -> list[Relation]:
    """`told` is a pair that the report has answered already. Only a firm cause may repeat a link the other way."""
    chosen: list[Relation] = []
    pairs, uses = {tuple(told)}, Counter[Hashable]()
    for relation in ranked:
        pair = relation.treatment, relation.target
        adds_little = pair[::-1] in pairs or any(uses[name] >= _MOST_FOR_A_VARIABLE for name in pair)
        if pair not in pairs and (is_firm_cause(relation) or not adds_little):
            chosen.append(relation)
            pairs.add(pair)
            uses.update(pair)
        if len(chosen) == _MOST_FINDINGS:
            break
    return chosen
