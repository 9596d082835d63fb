"""From one cell of an assessment to the fields of a `Relation`: its grounds, its doubts and its effect."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from itc_plugin.adapters.dowhy_estimates import LEAST_SQUARES, Estimator
from itc_plugin.core.errors import DataError
from itc_plugin.core.grid import Grid
from itc_plugin.data.stats.independence import Given
from itc_plugin.data.stats.links import intervals
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.assessment.attrition import Attrition, UnevenGaps
from itc_plugin.inference.assessment.verdicts import Assessment, NotAssessed
from itc_plugin.inference.direct.amending import Amendments
from itc_plugin.inference.direct.surroundings import Surroundings
from itc_plugin.inference.direct.testing import DirectTests
from itc_plugin.inference.effects.contrasts import Contrast, named_value
from itc_plugin.inference.effects.estimands import Estimand, Regression, valid_rows
from itc_plugin.inference.effects.sensitivity import Sensitivity, Yardstick, strongest_of
from itc_plugin.inference.effects.slopes import Numbers, robustness_value
from itc_plugin.results.effect_row import PossibleEffect, strongest_covariate
from itc_plugin.results.effect_units import Units, effect_in_full
from itc_plugin.results.grounds import Cell, doubt_in_words, grounds_of
from itc_plugin.results.in_short.short_effects import effect_in_short
from itc_plugin.results.in_short.short_grounds import grounds_in_short
from itc_plugin.results.verdict_wording import MADE_ROWS, on_halves

# Digits past these depend on which other pairs were tested alongside, and a cell should equal its pair asked alone.
_DIGITS = 11
_DIGITS_OF_P = 6
# An estimate below this share of its error is rounding, as in a balanced design.
_ROUNDING = 1e-9


def _rounded(value: np.ndarray | float, digits: int = _DIGITS) -> float:
    return float(f"{float(value):.{digits}g}")


def _numbers(link: np.ndarray, spare_rows: float) -> Numbers:
    low, high = intervals(link)
    estimate = 0.0 if abs(link["estimate"]) < _ROUNDING * link["error"] else _rounded(link["estimate"])
    return Numbers(
        estimate=estimate,
        std_error=_rounded(link["error"]),
        ci_low=_rounded(low),
        ci_high=_rounded(high),
        p_value=_rounded(link["p_raw"], _DIGITS_OF_P),
        n_rows=int(link["n_rows"]),
        robustness_value=_rounded(robustness_value(estimate, float(link["error"]), spare_rows), _DIGITS_OF_P),
    )


def _in_dowhy(
    estimand: Estimand, seed: int, whole: AnyGraph | None, parents: Given, used: Regression | None
) -> tuple[Any, Any, Any]:
    estimand.check()
    return Estimator.of(LEAST_SQUARES, None, None, None, None).objects(estimand, seed, whole, parents, used)


@dataclass(frozen=True, kw_only=True)
class AssessedPairs:
    """An assessment of some pairs, and what it takes to tell of any one of them."""

    assessment: Assessment
    grid: Grid
    tests: DirectTests
    amendments: Amendments
    seed: int

    def _value(self, node: int, place: int) -> tuple[float, object] | tuple[None, None]:
        """The code and the name of a node's category at some place; None for a node that is a number."""
        categories = self.tests.forms[node].categories
        if categories is None:
            return None, None
        code = float(categories[min(place, len(categories) - 1)])
        return code, named_value(self.tests.data, node, code)

    def _contrast(self, treatment: int, level: int) -> Contrast:
        (control, control_name), (treated, treated_name) = self._value(treatment, 0), self._value(treatment, level)
        if control is None or treated is None:
            return Contrast()
        return Contrast((control, treated), (control_name, treated_name))

    def _spare_rows(self, link: np.ndarray, fitted: Given) -> float:
        """As `possible_effects` counts them. A link counts filled cells for less, as its error does already."""
        data = self.tests.data
        if not data.models_gaps:
            return float(link["spare_rows"])
        return max(int(link["n_rows"]) - len(data.columns_of(fitted)) - 1, 1)

    def _effect(self, x: int, y: int, place: tuple[int, int], given: Given, graph: AnyGraph) -> PossibleEffect | None:
        """None if the rows cannot show it."""
        link, labels = np.asarray(self.assessment.examined.links[place]), self.grid.labels
        around: Surroundings = self.assessment.compared.around[x]
        is_zero = self.assessment.has_no_effect[place]
        if not is_zero and math.isnan(link["estimate"]):
            return None
        regression = None if is_zero else Regression(given, (), self._contrast(x, int(link["level"])))
        contrast = Contrast() if regression is None else regression.contrast
        # An estimate that takes a parent for the target belongs to no DAG of the class.
        is_of_a_dag = around.is_whole and not graph.allows_hidden and (is_zero or y not in around.parents)
        estimand = Estimand(valid_rows(self.tests.covariates.forms_for(x).data, graph, x, y), x, y)
        outcome, target_value = self._value(y, int(link["outcome"]))
        return PossibleEffect(
            **(Numbers() if is_zero else _numbers(link, self._spare_rows(link, (x, *given))))._asdict(),
            parents=labels.of(around.parents),
            adjustment_set=None if is_zero else labels.of(given),
            is_model=False,
            control_value=contrast.names[0],
            treatment_value=contrast.names[1],
            target_value=None if is_zero else target_value,
            _sensitivity=None if regression is None else Sensitivity(estimand, regression, outcome),
            _dowhy=partial(_in_dowhy, estimand, self.seed, graph if is_of_a_dag else None, around.parents, regression),
        )

    def _strongest(self, x: int, y: int, given: Given, effect: PossibleEffect | None) -> Yardstick | None:
        """A report asks this of every pair, so it goes back to the rows only where it must."""
        data = self.tests.data
        if effect is None or not given:
            return None
        if data.has_correlations and not data.has_experiments and max(data.levels[[x, y]]) <= 2:
            return strongest_of(data, (x, y), given)
        try:
            return strongest_covariate(effect)
        except DataError:  # The test could do with rows that are too few for an estimate of its own.
            return None

    def _uneven_gaps(self, x: int, y: int, place: tuple[int, int]) -> UnevenGaps | None:
        if not self.assessment.pitfalls.has_uneven_gaps[place]:
            return None
        conditions = self.tests.conditions(x, y, self.assessment.compared.around[x])
        attrition = Attrition(self.tests.data, self.tests.constraints.randomized)
        return attrition.of_pair(x, y, conditions) or attrition.of_pair(
            x, self.tests.covariates.assignments.doubtful_strata(x)[0]
        )

    def of(self, pair: tuple[Hashable, Hashable], graph: AnyGraph) -> Cell:
        labels, place, tests = self.grid.labels, self.grid.cell(pair), self.tests
        x, y = labels.pair(*pair)
        around, known = self.assessment.compared.around[x], tests.covariates.of_pair(x, y)
        found = self.assessment.examined
        given = tests.given(
            x, y, around, is_sharpened=found.is_sharpened[place], with_witnessed=found.is_witnessed[place]
        )
        effect = self._effect(x, y, place, given, graph)
        return Cell(
            assessment=self.assessment,
            place=place,
            labels=labels,
            x=labels.column(pair[0]),
            y=labels.column(pair[1]),
            given=labels.of(given),
            parents=labels.of(node for node in around.parents_for(y) if node not in known),
            is_ranked=tests.forms[x].scores is not None or tests.forms[y].scores is not None,
            n_tested=self.amendments.n_tested.get(x, 1),
            effect=effect,
            units=Units.of(tests.data, *pair),
            strongest_covariate=cache(partial(self._strongest, x, y, given, effect)),
            gaps=self._uneven_gaps(x, y, place),
        )


def fields_without_verdict(why: NotAssessed) -> dict[str, Any]:
    return {"_about_verdict": (f"How firm this is was not assessed. {why.reason}",), "_next_step": why.reason}


def verdict_fields(assessment: AssessedPairs | NotAssessed | None, cell: Cell | None) -> dict[str, Any]:
    """A `Relation`'s fields for one cell of an assessment, or for the reason that there is none."""
    if isinstance(assessment, NotAssessed):
        return fields_without_verdict(assessment)
    if assessment is None or cell is None:
        return {}
    support, data = float(cell.assessment.support[cell.place]), assessment.tests.data
    words, in_short, count = "", "", int(cell.link["n_contrasts"])
    if cell.effect is not None:
        words, in_short = effect_in_full(cell.effect, cell.units), effect_in_short(cell.effect, cell.units, count)
    if count > 1:
        words += f". That is the clearest of {count:,} comparisons, and its interval is widened for their number"
    return {
        "support": None if math.isnan(support) else support,
        "is_firm": not cell.doubts,
        "doubts": tuple(doubt_in_words(cell, doubt) for doubt in cell.doubts),
        "grounds": grounds_of(cell),
        "effect": cell.effect,
        "_effect_in_words": words,
        "_effect_in_short": in_short,
        "_grounds_in_short": grounds_in_short(cell),
        "_is_link_skipped": cell.has(cell.assessment.is_skipped),
        "_about_verdict": (() if data.has_real_rows else (MADE_ROWS,)) + on_halves(cell.assessment.halves),
    }
