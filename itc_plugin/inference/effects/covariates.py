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
from itc_plugin.data.transforms import centred
from itc_plugin.graphs.knowledge import Constraints
from itc_plugin.inference.effects.assignments import Assignments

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


class Covariates:
    """A sparse graph drops weak confounders, and many of those add up. So knowledge decides, and no test."""

    def __init__(self, data: Dataset, forms: Forms, constraints: Constraints) -> None:
        self.data, self.forms, self.constraints = data.complete(), forms, constraints
        self._can_choose = data.has_correlations
        self._earlier: dict[int, Earlier] = {}
        self._chosen: dict[tuple[int, Given], Given] = {}
        self.assignments = Assignments(forms, constraints)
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
            assignment, x = self.assignments.of(treatment), labels.names[treatment]
            if assignment.groups:
                findings += found(
                    Kind.ASSIGNED_BY_GROUP, labels.of(assignment.groups), x=x, unit=labels.names[assignment.groups[0]]
                )
            elif strata := [node for node in assignment.strata if node not in self.earlier(treatment).determining]:
                findings += found(Kind.PREDICTED_ARM, x=x, column=labels.names[strata[0]])
        if len(treatments) == 1 and self.constraints:
            earlier, x = self.earlier(treatments[0]), labels.names[treatments[0]]
            determining = sorted(set(earlier.determining) - set(self.assignments.of(treatments[0]).groups))
            findings += found_in(Kind.TOO_GAPPY_TO_ADJUST, labels.of(earlier.gappy))
            findings += found_in(Kind.CENTRED_IN_TRIAL, labels.of(self._centred(treatments[0])), x=x)
            findings += found_in(Kind.DETERMINES_TREATMENT, labels.of(determining), x=x)
        return findings

    def _find_earlier(self, treatment: int) -> Earlier:
        constraints, data = self.constraints, self.data
        earlier = set(constraints.earlier_than(treatment))
        others = constraints.randomized - {treatment, *earlier, *constraints.later_than(treatment)}
        known = sorted(earlier | {node for node in others if not self.assignments.are_one(treatment, node)})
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

    def _affordable(self, treatment: int, nodes: list[int]) -> Given:
        """Those whose gaps do not keep them from being adjusted for."""
        if self.forms.data.models_gaps:
            usable = [node for node in nodes if not self.is_unseen(treatment, node)]
            strata = self.assignments.of(treatment).strata
            return tuple(
                node for node in usable if node in strata or not self.assignments.is_lost_by_arm(treatment, node)
            )
        if treatment in self.constraints.randomized or not self._can_choose:
            return self._without_gappy(treatment, nodes)
        return tuple(nodes)

    def _centred(self, treatment: int) -> list[int]:
        if treatment not in self.constraints.randomized or not self.forms.data.models_gaps:
            return []
        earlier, uneven = self.earlier(treatment), self.assignments.of(treatment).uneven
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
        forms, affordable = self.forms, [treatment, *self.assignments.of(treatment).uneven]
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
