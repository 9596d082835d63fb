"""What a direct test can hold fixed beside the knowledge: nodes that the graph or the rows put before the treatment."""

from __future__ import annotations

from collections.abc import Mapping, Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import NONE, padded
from itc_plugin.data.stats.batches import compacted
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.third_columns import TIED, ThirdColumns
from itc_plugin.graphs.drawing import ARROW
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import descendants, search
from itc_plugin.graphs.structure import AnyGraph

# A test is sharpened by up to this many of the target's best few predictors.
_SHARPENERS, _CANDIDATES = 3, 6
# A weaker predictor than this would narrow an interval by under 2%.
_PREDICTS = 0.2
# Of the nodes most tied to a treatment, this many are tried for a witness, and this many of those are held fixed.
_TRIED_FOR_WITNESS, _MOST_WITNESSED = 12, 4


class Surroundings(NamedTuple):
    """What a graph says about one treatment.

    Attributes:
        parents: Its neighbours that cannot be its effects, and may be its causes.
        spouses: Each neighbour that shares a hidden cause with it, and the nodes which that one may lead to. A spouse
            counts as a parent for those targets, and holding it fixed would open a path to others.
        is_whole: The graph also knows the surroundings of every target.
    """

    graph: AnyGraph
    parents: Given
    spouses: Mapping[int, Set[int]]
    is_whole: bool

    def parents_for(self, target: int) -> Given:
        nodes = (*self.parents, *(spouse for spouse, below in self.spouses.items() if target in below))
        return tuple(node for node in nodes if node != target)


def surroundings_of(graph: AnyGraph, treatment: int, *, is_whole: bool) -> Surroundings:
    if not isinstance(graph, Pag):
        return Surroundings(graph, tuple(sorted(graph.edges.parents[treatment])), {}, is_whole)
    marked = graph.marked
    into = sorted(marked.into(treatment))
    spouses = {node: set(search([node], marked.onward)) for node in into if marked.at[node][treatment] == ARROW}
    return Surroundings(graph, tuple(node for node in into if node not in spouses), spouses, is_whole)


class Bystanders:
    """Nodes that the complete rows show not to follow a treatment. If those rows are too few, there are none."""

    def __init__(self, data: Dataset, constraints: Constraints) -> None:
        self.data, self.constraints = data, constraints
        self._predictors: dict[int, list[int]] = {}
        self._witnessed: dict[int, Given] = {}

    @cached_property
    def third(self) -> ThirdColumns | None:
        return ThirdColumns(self.data) if self.data.has_correlations else None

    @cached_property
    def _least_tie(self) -> float:
        return TIED / float(np.sqrt(self.data.complete().n_rows))

    def _ties(self, node: int) -> np.ndarray:
        """The largest correlation of the node's columns with those of each node."""
        data = self.data.complete()
        ties = np.abs([data.correlations.row(column) for column in data.columns_of([node])]).max(axis=0)
        return ties if len(ties) == data.width else np.maximum.reduceat(ties, data.starts[:-1])

    def _most_tied(self, node: int, least: float, excluded: list[int], most: int) -> list[int]:
        ties = self._ties(node)
        ties[[node, *excluded, *self.constraints.later_than(node)]] = 0
        tied = np.flatnonzero(ties > max(least, self._least_tie))
        return tied[np.argsort(-ties[tied], kind="stable")][:most].tolist()

    def _predictors_of(self, target: int, around: Surroundings) -> list[int]:
        """An effect of the target is of no use: it would take the link away with it."""
        if target not in self._predictors:
            effects = list(descendants(around.graph.edges, target)) if around.is_whole else []
            self._predictors[target] = self._most_tied(target, _PREDICTS, effects, _CANDIDATES)
        return self._predictors[target]

    def sharpeners(self, treatments: np.ndarray, targets: np.ndarray, around: Mapping[int, Surroundings]) -> np.ndarray:
        """For each pair, a padded row of the target's best predictors among the nodes not tied to the treatment."""
        if not self.data.has_correlations:
            return np.empty((len(targets), 0), int)
        xs, row = np.unique(treatments, return_inverse=True)
        ys, column = np.unique(targets, return_inverse=True)
        may_sharpen, tier = np.zeros((len(xs), self.data.width + 1), bool), self.constraints.tier
        for place, x in enumerate(xs.tolist()):
            may_sharpen[place, :-1] = self._ties(x) < self._least_tie
            # Those of earlier tiers are held fixed already.
            other_tiers = [node for node in tier if x in tier and tier[node] != tier[x]]
            may_sharpen[place, [*around[x].parents, *other_tiers, *self.constraints.randomized]] = False
        candidates = padded([self._predictors_of(y, around[xs[0]]) for y in ys.tolist()])[column]
        return compacted(np.where(may_sharpen[row[:, None], candidates], candidates, NONE))[:, :_SHARPENERS]

    def witnessed(self, treatments: list[int]) -> list[Given]:
        """For each treatment, nodes that are tied to it and that a witness shows it not to cause."""
        if not treatments or self.third is None:
            return [() for _ in treatments]
        if new := sorted(set(treatments) - self._witnessed.keys()):
            tried = padded([self._most_tied(x, 0, [], _TRIED_FOR_WITNESS) for x in new])
            is_tried = tried != NONE
            found = self.third.witnesses(np.take(new, np.nonzero(is_tried)[0]), tried[is_tried]).in_favour
            tried[is_tried] = np.where(found == NONE, NONE, tried[is_tried])
            for x, nodes in zip(new, tried):
                self._witnessed[x] = tuple(nodes[nodes != NONE][:_MOST_WITNESSED].tolist())
        return [self._witnessed[x] for x in treatments]
