"""Repeated measures lose their incomplete rows. Where that depends on a pair, its answer gets a doubt."""

from __future__ import annotations

from collections.abc import Set

import numpy as np

from itc_plugin.core.evidence import RelationType
from itc_plugin.core.findings import Finding, Kind
from itc_plugin.core.grid import Answers
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.repeated.absorbing import Layout
from itc_plugin.data.repeated.panel import ENOUGH_UNITS
from itc_plugin.data.stats.uneven_gaps import Clusters
from itc_plugin.inference.assessment.attrition import Attrition, UnevenGaps
from itc_plugin.inference.assessment.verdicts import CONFOUNDING, LINK, Verdicts
from itc_plugin.results.in_short.next_step import for_uneven_gaps
from itc_plugin.results.in_short.short_grounds import UNEVEN_GAPS
from itc_plugin.results.relation import Relation, with_doubt


def _clusters(layout: Layout) -> Clusters | None:
    """None where the units are too few to count."""
    if len(layout.starts) < ENOUGH_UNITS:
        return None
    times = layout.steps if layout.steps is not None and layout.has_shared_times else np.zeros(len(layout.units))
    return Clusters(layout.units, np.unique(times, return_inverse=True)[1])


def _doubted(relation: Relation, gaps: UnevenGaps, advice: str) -> Relation:
    doubt = str(Finding(Kind.UNEVEN_GAPS, facts=gaps._asdict()))
    return with_doubt(relation, CONFOUNDING, doubt, in_short=UNEVEN_GAPS, advice=advice)


class DropOut:
    """Only a non-cause that rests on its direction is safe. `layout` is that of the rows before any were dropped."""

    def __init__(self, data: Dataset, randomized: Set[int], layout: Layout) -> None:
        self._labels, self._attrition = data.labels, Attrition(data, randomized, _clusters(layout))

    def checked(self, relation: Relation) -> Relation:
        if relation.grounds is None:
            return relation
        if relation.type is RelationType.DEFINITE_NON_CAUSE and relation.grounds[LINK].holds is None:
            return relation
        pair = self._labels.pair(relation.treatment, relation.target)
        if (gaps := self._attrition.of_pair(*pair)) is not None:
            return _doubted(relation, gaps, for_uneven_gaps(gaps.name))
        if (gaps := self._attrition.of_third(*pair)) is not None:
            return _doubted(relation, gaps, f"Leave out {gaps.name}, so that its missing values cost no rows.")
        return relation

    def mark(self, verdicts: Verdicts, answers: Answers) -> None:
        """The same for a table, in place."""
        grid = answers.grid
        treatments, targets = (self._labels.nodes(grid.labels.of(nodes)) for nodes in (grid.treatments, grid.targets))
        is_selected = self._attrition.is_selected(treatments, targets)
        is_doubted = (self._attrition.is_uneven(treatments, targets) | is_selected) & (
            (answers.codes > 0) | verdicts.is_needed[LINK]
        )
        verdicts.fails[CONFOUNDING] |= is_doubted
        verdicts.is_needed[CONFOUNDING] |= is_doubted
