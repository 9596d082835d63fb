"""The direct tests of some pairs: given what is known to come first, and again with the treatment's parents.

A link that is plain only once the target's other causes are held fixed would escape both. So each is also *sharpened*:
repeated with the best predictors of the target among the columns that are not tied to the treatment.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import NONE, Conditions, Forms, padded
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import PairsToTest, compacted, links_of, p_of_any_form, p_of_link, untested
from itc_plugin.data.stats.sandwich import made_robust
from itc_plugin.graphs.drawing import ARROW
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.graphs.mixed.pag import Pag
from itc_plugin.graphs.reach import descendants, may_lead_to, search
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.effects.covariates import Covariates

# The level at which a link is shown. Observational rows need more than a trial, since no model of them is exact.
SHOWN, SHOWN_IN_TRIAL = 0.001, 0.01
# A pair that is asked alone is one test, and gets an edge at this level.
ASKED_ALONE = 0.01
# Up to this p-value, rows hint at a link, so that it cannot be denied.
HINTED = 0.05
# A non-cause must rule out partial correlations above this: halfway to Cohen's medium effect.
MOST_MISSED = 0.15

# A test is sharpened by up to this many of the target's best few predictors.
_SHARPENERS, _CANDIDATES = 3, 6
# That is a second try, so it adds an edge only at this share of the level.
_SHARPENED_SHARE = 0.3
# A weaker predictor than this would narrow an interval by under 2%.
_PREDICTS = 0.2
# In standard errors: a predictor is tied to the target by more than this, and to the treatment by less.
_TIED = 3.0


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


class Tests(NamedTuple):
    """The `LINK` of each pair given what is `known` to come first, and `with_parents` too."""

    known: np.ndarray
    with_parents: np.ndarray

    @property
    def p_of_both(self) -> np.ndarray:
        return np.maximum(p_of_link(self.known), p_of_link(self.with_parents))


class Tested(NamedTuple):
    """The `plain` tests and the `sharpened` ones. Those are the same where nothing sharpens them, or need to."""

    plain: Tests
    sharpened: Tests

    @property
    def p_value(self) -> np.ndarray:
        """Of a link that shows with the parents and without."""
        return np.minimum(self.plain.p_of_both, self.sharpened.p_of_both / _SHARPENED_SHARE)

    @property
    def is_hinted(self) -> np.ndarray:
        """Whether the rows hint at a link that the parents do not explain."""
        p_values = (p_of_any_form(tests.with_parents) for tests in (self.plain, self.sharpened))
        return np.minimum(*p_values) <= HINTED


class _Nodes(NamedTuple):
    """For each pair, padded rows of what to hold fixed beside the treatment's shared covariates."""

    chosen: np.ndarray
    parents: np.ndarray
    sharpeners: np.ndarray


class _Group(NamedTuple):
    """Pairs that have the same shared covariates, and the same conditions."""

    forms: Forms
    pairs: PairsToTest
    shared: Given
    conditions: Conditions
    needs_sandwich: np.ndarray

    def _links(self, which: np.ndarray, *more_given: np.ndarray) -> np.ndarray:
        pairs = self.pairs._replace(given=np.hstack([self.pairs.given, *more_given])).select(which)
        links = links_of(self.forms, pairs, self.shared, self.conditions)
        for place in np.flatnonzero(self.needs_sandwich[which]).tolist():
            given = (*self.shared, *(node for node in pairs.given[place].tolist() if node != NONE))
            pair = int(pairs.treatments[place]), int(pairs.targets[place])
            links[place] = made_robust(links[place], self.forms, pair, given, self.conditions)
        return links

    def four_tests(self, parents: np.ndarray, sharpeners: np.ndarray) -> list[np.ndarray]:
        """The plain tests and then the sharpened ones. A test runs only where it could differ, and matter."""
        has_parents, can_sharpen = ((nodes != NONE).any(axis=1) for nodes in (parents, sharpeners))
        known = self._links(np.ones(len(parents), bool))
        plain = Tests(known, known.copy())
        plain.with_parents[has_parents] = self._links(has_parents, parents)

        sharpened, is_open = Tests(known.copy(), plain.with_parents.copy()), can_sharpen & (plain.p_of_both >= SHOWN)
        sharpened.known[is_open] = sharpened.with_parents[is_open] = self._links(is_open, parents, sharpeners)
        is_open &= has_parents & (p_of_link(sharpened.with_parents) < ASKED_ALONE)
        sharpened.known[is_open] = self._links(is_open, sharpeners)
        return [*plain, *sharpened]


class DirectTests:
    """Every test uses all the rows that have its columns, and show the effect undisturbed."""

    def __init__(self, data: Dataset, constraints: Constraints) -> None:
        self.data, self.constraints = data, constraints
        self._predictors: dict[tuple[int, bool], list[int]] = {}

    @cached_property
    def forms(self) -> Forms:
        return Forms(self.data.with_dropped_cases())

    @cached_property
    def covariates(self) -> Covariates:
        return Covariates(self.data, self.forms, self.constraints)

    def _ties(self, node: int) -> np.ndarray:
        """The largest correlation of the node's columns with those of each node."""
        data = self.data.complete()
        ties = np.abs([data.correlations.row(column) for column in data.columns_of([node])]).max(axis=0)
        return ties if len(ties) == data.width else np.maximum.reduceat(ties, data.starts[:-1])

    @cached_property
    def _least_tie(self) -> float:
        return _TIED / float(np.sqrt(self.data.complete().n_rows))

    def _predictors_of(self, target: int, around: Surroundings) -> list[int]:
        """The best first. An effect of the target would take the link away with it."""
        if (target, around.is_whole) not in self._predictors:
            ties = self._ties(target)
            ties[list(descendants(around.graph.edges, target)) if around.is_whole else target] = 0
            tied = np.flatnonzero(ties > max(_PREDICTS, self._least_tie))
            strongest_first = tied[np.argsort(-ties[tied], kind="stable")].tolist()
            usable = [node for node in strongest_first if not self.constraints.is_later(node, target)]
            self._predictors[target, around.is_whole] = usable[:_CANDIDATES]
        return self._predictors[target, around.is_whole]

    def _nodes(self, treatments: np.ndarray, targets: np.ndarray, around: Mapping[int, Surroundings]) -> _Nodes:
        xs, row = np.unique(treatments, return_inverse=True)
        ys, column = np.unique(targets, return_inverse=True)
        may_sharpen = np.zeros((len(xs), self.data.width + 1), bool)
        own_parents = []
        for place, x in enumerate(xs.tolist()):
            shared, parents = self.covariates.earlier(x).shared, around[x].parents
            own_parents.append([node for node in parents if node not in shared])
            later = [node for node in self.constraints.tier if self.constraints.is_later(node, x)]
            may_sharpen[place, :-1] = self._ties(x) < self._least_tie
            may_sharpen[place, [*shared, *parents, *later]] = False
        candidates = padded([self._predictors_of(y, around[xs[0]]) for y in ys.tolist()])[column]
        sharpeners = compacted(np.where(may_sharpen[row[:, None], candidates], candidates, NONE))[:, :_SHARPENERS]
        padded_parents = padded(own_parents)[row]
        pairs, chosen = zip(treatments.tolist(), targets.tolist()), np.empty((len(targets), 0), int)
        if any(around[x].spouses for x in xs.tolist()):
            padded_parents = padded([around[x].parents_for(y) for x, y in zip(treatments.tolist(), targets.tolist())])
        if any(self.covariates.earlier(x).to_choose_from for x in xs.tolist()):
            chosen = padded([self.covariates.chosen(x, y) for x, y in pairs])
        return _Nodes(chosen, np.where(padded_parents == targets[:, None], NONE, padded_parents), sharpeners)

    def given(self, treatment: int, target: int, around: Surroundings, *, is_sharpened: bool) -> Given:
        """What a pair's test with the parents holds fixed."""
        nodes = {*self.covariates.of_pair(treatment, target), *around.parents_for(target)}
        if is_sharpened:
            nodes.update(
                self._nodes(np.array([treatment]), np.array([target]), {treatment: around}).sharpeners[0].tolist()
            )
        return tuple(sorted(nodes - {target, NONE}))

    def conditions(self, treatment: int, target: int, around: Surroundings) -> Conditions:
        if not self.data.has_experiments:
            return None
        return self.data.conditions_showing(treatment, may_lead_to(around.graph.edges, treatment, target))

    def _sharing(
        self, treatments: np.ndarray, targets: np.ndarray, around: Mapping[int, Surroundings]
    ) -> dict[tuple[Given, Conditions], list[int]]:
        """The places of the pairs that have the same shared covariates, and the same conditions."""
        groups: dict[tuple[Given, Conditions], list[int]] = defaultdict(list)
        for x in np.unique(treatments).tolist():
            shared, places = self.covariates.earlier(x).shared, np.flatnonzero(treatments == x).tolist()
            if self.data.has_experiments:
                for place in places:
                    groups[shared, self.conditions(x, int(targets[place]), around[x])].append(place)
            else:
                groups[shared, None] += places
        return groups

    def test(
        self,
        treatments: np.ndarray,
        targets: np.ndarray,
        around: Mapping[int, Surroundings],
        *,
        is_robust: bool = False,
    ) -> Tested:
        """For parallel arrays of pairs. A randomized treatment always gets the robust tests, which cost more."""
        links = untested((4, len(targets)))
        if len(targets):
            nodes = self._nodes(treatments, targets, around)
            needs_sandwich = is_robust | np.isin(treatments, list(self.constraints.randomized))
            for (shared, conditions), places in self._sharing(treatments, targets, around).items():
                pairs = PairsToTest(treatments, targets, nodes.chosen).select(np.array(places))
                group = _Group(self.forms, pairs, shared, conditions, needs_sandwich[places])
                links[:, places] = group.four_tests(nodes.parents[places], nodes.sharpeners[places])
        return Tested(Tests(*links[:2]), Tests(*links[2:]))
