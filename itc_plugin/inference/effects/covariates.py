"""What to hold fixed, beside the parents in a graph: what is known to come before the treatment."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from itc_plugin.core.findings import Findings, Kind, found, found_in
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.correlations import whitening
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.forms import Forms
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import PairsToTest, links_of, p_of_link
from itc_plugin.data.stats.uneven_gaps import GapsByGroup
from itc_plugin.data.transforms import centred
from itc_plugin.graphs.knowledge import Constraints

# All earlier columns are used while there are this many rows for each, and up to this many columns.
_ROWS_A_COLUMN, _MOST_COLUMNS = 2, 500
# Past that, the treatment and the target each choose columns: one for so many rows, up to this many.
_ROWS_A_CHOSEN, _MOST_CHOSEN = 8, 40
# A column is chosen if its t² passes this. The bar is low, since leaving out a confounder is the worse mistake.
_WORTH_CHOOSING = 4.0
# A trial needs no covariates, so their gaps may cost it no more than this share of its rows.
_ROWS_FOR_PRECISION = 0.05
# A treatment with less than this share of its variance left is determined by its covariates.
_NOTHING_LEFT = 1e-6
# Two columns are compared on this many cases. One repeats its values if this share of them equals the one before.
_ROWS_COMPARED, _REPEATING = 20_000, 0.75
# The level at which earlier columns, all together, are said to predict a randomized one.
_IMBALANCED = 0.001
# The level at which one of them may be a stratum, or its gaps may differ between the arms.
_UNEVEN = 0.01


class Earlier(NamedTuple):
    """The nodes that are known not to follow a treatment.

    Attributes:
        shared: Those to adjust for, whatever the target.
        to_choose_from: All of them, if they are too many for that.
        gappy: Those left out since their gaps would cost too many rows.
        determining: Those left out since they would leave the treatment no variation.
    """

    shared: Given = ()
    to_choose_from: Given = ()
    gappy: Given = ()
    determining: Given = ()


class Assignment(NamedTuple):
    """The earlier nodes that say something about a randomized treatment.

    Attributes:
        groups: Those that determine it.
        strata: Those that clearly predict it, the clearest first.
        uneven: Those that may. They are adjusted for whatever their gaps cost.
    """

    groups: Given = ()
    strata: Given = ()
    uneven: Given = ()


def _follows_from(coarse: np.ndarray, fine: np.ndarray) -> bool:
    """Whether one column is a function of another, and not merely because that one's values hardly repeat."""
    if len(fine) < 2:
        return False
    order = np.argsort(fine)
    changes, is_same = np.diff(coarse[order]) != 0, np.diff(fine[order]) == 0
    if (changes & is_same).any():
        return False
    return bool(is_same.mean() > _REPEATING or changes.sum() < len(np.unique(coarse)) < len(coarse) * (1 - _REPEATING))


class Covariates:
    """A sparse graph drops weak confounders, and many of those add up. So knowledge decides, and no test."""

    def __init__(self, data: Dataset, forms: Forms, constraints: Constraints) -> None:
        self.data, self.forms, self.constraints = data.complete(), forms, constraints
        self._can_choose = data.has_correlations
        self._earlier: dict[int, Earlier] = {}
        self._chosen: dict[tuple[int, Given], Given] = {}
        self._assignments: dict[int, Assignment] = {}
        self._of_trials: dict[int, Forms] = {}
        self._whitenings: dict[Given, np.ndarray] = {}

    def earlier(self, treatment: int) -> Earlier:
        if treatment not in self._earlier:
            self._earlier[treatment] = self._find_earlier(treatment)
        return self._earlier[treatment]

    def chosen(self, treatment: int, target: int) -> Given:
        """Where the earlier nodes are too many, those that predict either of the two (Belloni et al. 2014)."""
        nodes = self.earlier(treatment).to_choose_from
        if not nodes:
            return ()
        return tuple(sorted({*self._predictors(treatment, nodes), *self._predictors(target, nodes)} - {target}))

    def of_pair(self, treatment: int, target: int) -> Given:
        return tuple(sorted({*self.earlier(treatment).shared, *self.chosen(treatment, target)} - {target}))

    def findings(self, treatments: Sequence[int]) -> Findings:
        """The randomized treatments that earlier columns predict, and for one treatment what is not adjusted for."""
        labels, findings = self.data.labels, Findings()
        for treatment in sorted(self.constraints.randomized.intersection(treatments)):
            assignment, x = self.assignment(treatment), labels.names[treatment]
            if assignment.groups:
                findings += found(Kind.ASSIGNED_BY_GROUP, labels.of(assignment.groups), x=x)
            elif strata := [node for node in assignment.strata if node not in self.earlier(treatment).determining]:
                findings += found(Kind.PREDICTED_ARM, x=x, column=labels.names[strata[0]])
        if len(treatments) == 1 and self.constraints:
            earlier, x = self.earlier(treatments[0]), labels.names[treatments[0]]
            determining = sorted(set(earlier.determining) - set(self.assignment(treatments[0]).groups))
            findings += found_in(Kind.TOO_GAPPY_TO_ADJUST, labels.of(earlier.gappy))
            findings += found_in(Kind.CENTRED_IN_TRIAL, labels.of(self._centred(treatments[0])), x=x)
            findings += found_in(Kind.DETERMINES_TREATMENT, labels.of(determining), x=x)
        return findings

    def assignment(self, treatment: int) -> Assignment:
        if treatment not in self.constraints.randomized:
            return Assignment()
        if treatment not in self._assignments:
            earlier = np.array(self.constraints.earlier_than(treatment), int)
            p_values = np.ones(len(earlier))
            for start in range(0, len(earlier), _MOST_COLUMNS):
                some = earlier[start : start + _MOST_COLUMNS]
                pairs = PairsToTest.of(some, np.full(len(some), treatment))
                p_values[start : start + len(some)] = p_of_link(links_of(self.forms, pairs, (), None))
            order = np.argsort(p_values, kind="stable")
            self._assignments[treatment] = Assignment(
                groups=tuple(node for node in earlier.tolist() if _follows_from(*self._values(treatment, node))),
                strata=tuple(earlier[order][p_values[order] * len(earlier) < _IMBALANCED].tolist()),
                uneven=tuple(earlier[p_values < _UNEVEN].tolist()),
            )
        return self._assignments[treatment]

    def _values(self, first: int, second: int) -> tuple[np.ndarray, np.ndarray]:
        cases = self.forms.data.cases_having([first, second]).sample(_ROWS_COMPARED).cases()
        return cases[:, 0], cases[:, 1]

    def _find_earlier(self, treatment: int) -> Earlier:
        constraints, data = self.constraints, self.data
        earlier = set(constraints.earlier_than(treatment))
        others = constraints.randomized - {treatment, *earlier, *constraints.later_than(treatment)}
        known = sorted(earlier | {node for node in others if not self._are_one_assignment(treatment, node)})
        if not known:
            return Earlier()
        kept = self._affordable(treatment, known)
        gappy = tuple(sorted(set(known) - set(kept)))
        if self._can_choose and len(data.columns_of(kept)) > min(data.n_rows / _ROWS_A_COLUMN, _MOST_COLUMNS):
            return Earlier(to_choose_from=kept, gappy=gappy)
        if not self._can_choose or self._leaves_variation(treatment, kept):
            return Earlier(shared=kept, gappy=gappy)
        shared = self._not_determining(treatment, kept)
        return Earlier(shared=shared, gappy=gappy, determining=tuple(sorted(set(kept) - set(shared))))

    def _are_one_assignment(self, treatment: int, other: int) -> bool:
        """Whether one of two randomized nodes is a coarser form of the other, as an arm is of its dose."""
        if treatment not in self.constraints.randomized:
            return False
        first, second = self._values(treatment, other)
        return _follows_from(first, second) or _follows_from(second, first)

    def _affordable(self, treatment: int, nodes: list[int]) -> Given:
        """Those whose gaps do not keep them from being adjusted for."""
        if self.forms.data.models_gaps:
            usable = [node for node in nodes if not self.is_unseen(treatment, node)]
            strata = self.assignment(treatment).strata
            return tuple(node for node in usable if node in strata or not self._is_lost_by_arm(treatment, node))
        if treatment in self.constraints.randomized or not self._can_choose:
            return self._without_gappy(treatment, nodes)
        return tuple(nodes)

    def _is_lost_by_arm(self, treatment: int, node: int) -> bool:
        """Then its gaps came after the assignment, and adjusting for it would spoil the trial."""
        if treatment not in self.constraints.randomized or not self.forms.has_gaps[node]:
            return False
        return bool(GapsByGroup(self.forms, treatment).p_values([self.forms.gaps(node, None)]).item() < _UNEVEN)

    def doubtful_strata(self, treatment: int) -> list[int]:
        """Those that may predict the arm only through their gaps. Adjusting for one or not, either may be the bias."""
        if not self.forms.data.models_gaps:
            return []
        return [node for node in self.assignment(treatment).strata if self._is_lost_by_arm(treatment, node)]

    def _centred(self, treatment: int) -> list[int]:
        if treatment not in self.constraints.randomized or not self.forms.data.models_gaps:
            return []
        earlier, uneven = self.earlier(treatment), self.assignment(treatment).uneven
        nodes = earlier.shared + earlier.to_choose_from
        return [node for node in nodes if self.forms.has_gaps[node] and node not in uneven]

    def forms_for(self, treatment: int) -> Forms:
        """The forms that its tests and estimates read.

        A draw for a gap knows the arm and the outcome, so it is no value from before the assignment. A trial's
        covariates get their centre instead, which is (White and Thompson 2005). Only what may be a stratum is drawn.
        """
        if not (nodes := self._centred(treatment)):
            return self.forms
        if treatment not in self._of_trials:
            self._of_trials[treatment] = Forms(centred(self.forms.data, nodes), assigned=self.constraints.randomized)
        return self._of_trials[treatment]

    def is_unseen(self, treatment: int, node: int) -> bool:
        """Whether a whole group of the treatment lacks the node, so that no model can tell how it differs there."""
        data = self.forms.data
        if not (data.models_gaps and self.forms.has_gaps[node]):
            return False
        has_node = ~self.forms.gaps(node, None)
        values = self.forms.values(treatment)
        seen = values[has_node & ~np.isnan(values)]
        if len(seen) < FEWEST_ROWS or np.ptp(seen) == 0:
            return True
        if not data.levels[treatment]:
            return False
        groups = data.distribution(treatment)
        return bool((groups.counts[~np.isin(groups.values, seen)] >= FEWEST_ROWS).any())

    def _without_gappy(self, treatment: int, nodes: list[int]) -> Given:
        forms, affordable = self.forms, [treatment, *self.assignment(treatment).uneven]
        enough = (1 - _ROWS_FOR_PRECISION) * forms.n_having(affordable)
        for node in sorted((node for node in nodes if forms.has_gaps[node]), key=lambda n: -forms.n_having([n])):
            if forms.n_having([*affordable, node]) >= enough:
                affordable.append(node)
        return tuple(node for node in nodes if not forms.has_gaps[node] or node in affordable)

    def _leaves_variation(self, treatment: int, nodes: Given) -> bool:
        correlations = self.data.correlations
        own, given = self.data.columns_of([treatment]), self.data.columns_of(nodes)
        if nodes not in self._whitenings:
            self._whitenings = {nodes: whitening(correlations.among(given))}
        ties = np.array([correlations.row(column) for column in own])
        explained = ties[:, given] @ self._whitenings[nodes]
        return bool(np.linalg.eigvalsh(ties[:, own] - explained @ explained.T).min() > _NOTHING_LEFT)

    def _not_determining(self, treatment: int, nodes: Given) -> Given:
        kept: Given = ()
        for node in nodes:
            if self._leaves_variation(treatment, (*kept, node)):
                kept = (*kept, node)
        return kept

    def _predictors(self, node: int, among: Given) -> Given:
        if (node, among) not in self._chosen:
            own = self.data.columns_of([node])
            most = min(self.data.n_rows // _ROWS_A_CHOSEN, _MOST_CHOSEN) // len(own)
            found = {other for column in own for other in self._forward(column, among, max(1, most))}
            self._chosen[node, among] = tuple(sorted(found))
        return self._chosen[node, among]

    def _forward(self, column: int, among: Given, most: int) -> list[int]:
        """Forward selection of nodes, with up to `most` columns in all."""
        data, correlations = self.data, self.data.correlations
        candidates = np.array(data.columns_of(among))
        node_of = np.repeat(among, np.diff(data.starts)[list(among)])
        ties, variances, left = correlations.row(column)[candidates].copy(), np.ones(len(candidates)), 1.0
        directions = np.empty((0, len(candidates)))
        chosen: list[int] = []
        while len(data.columns_of(set(chosen))) < most:
            gains = np.where(variances > _NOTHING_LEFT, ties**2 / np.maximum(variances, _NOTHING_LEFT), 0)
            best = int(gains.argmax())
            left -= gains[best]
            if left < _NOTHING_LEFT or (data.n_rows - len(chosen)) * gains[best] < _WORTH_CHOOSING * left:
                break
            scale = np.sqrt(variances[best])
            direction = (correlations.row(candidates[best])[candidates] - directions[:, best] @ directions) / scale
            ties, variances = ties - ties[best] / scale * direction, variances - direction**2
            directions = np.vstack([directions, direction])
            chosen.append(int(node_of[best]))
        return chosen
