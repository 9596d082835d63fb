"""What the rows say against one estimate's graph and form, as caveats and notes."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from itc_plugin.api.estimating import AskedEffect, Remarks
from itc_plugin.core.errors import DataError, listing
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.labels import Labels
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.filling.pooling import Estimate
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.inference.effects.estimands import Estimand, Regression
from itc_plugin.inference.effects.slopes import own_column, slope_of
from itc_plugin.inference.fit.bends import curve_of_treatment, has_curved_step, with_curved_covariates
from itc_plugin.inference.fit.independences import Failure, graph_fit
from itc_plugin.inference.fit.overlap import share_unmatched
from itc_plugin.inference.identification.strategies import ADJUSTMENT, NoEffect, Routes
from itc_plugin.results.effect_row import number, p_in_words, some_names

# Overlap and curves are judged on this many cases.
_MOST_CASES = 20_000
# The failed independences that a caveat names, and the contrasts that are looked at.
_MOST_NAMED, _MOST_CONTRASTS = 3, 5


def _failure_in_words(failure: Failure, labels: Labels) -> str:
    a, b = labels.of(failure.claim[:2])
    given = f" given {some_names(labels.of(failure.claim.given))}" if failure.claim.given else ""
    form = "along a curve" if failure.is_curved else f"partial correlation {failure.strength:.2f}"
    return f"{a} and {b}{given} ({form}, {p_in_words(failure.p_value)})"


def about_graph(asked: AskedEffect, diagram: Diagram, regression: Regression | None) -> Remarks:
    """For a graph that was given, and that leaves no direction open."""
    if asked.analysis.task.options.assess is False:
        return Remarks()
    routes, data = Routes.of(diagram, *asked.pair), asked.estimand.data
    way = NoEffect() if regression is None else regression.strategy
    if regression is not None and not routes.allows(regression.strategy):  # A list of the user's has its own caveat.
        return Remarks()
    fit = graph_fit(data, routes, way)
    scope = (Kind.NOT_ALL_TESTED,) if fit.is_partial else ()
    if fit.bearing:
        pairs = listing((_failure_in_words(failure, data.labels) for failure in fit.bearing), _MOST_NAMED)
        return Remarks(caveats=found(Kind.GRAPH_REFUTED, (), *scope, pairs=pairs, count=fit.n_tested))
    if fit.n_others:
        return Remarks(notes=found(Kind.FAILS_ELSEWHERE, (), *scope, failed=fit.n_others, count=fit.n_tested))
    return Remarks(
        notes=found(Kind.GRAPH_STANDS if fit.n_tested else Kind.NOTHING_TO_TEST, (), *scope, count=fit.n_tested)
    )


def _about_curves(estimand: Estimand, part: Dataset, given: list[int], regression: Regression) -> Findings:
    (x, y), findings, is_adjusted = part.labels.names[:2], Findings(), regression.strategy.name == ADJUSTMENT

    def estimate_with(bends: np.ndarray | None) -> Estimate:
        if is_adjusted:
            return slope_of(own_column(part, given, regression.contrast, bends))
        effect = estimand.in_two_stages(part, regression, bends)
        return Estimate(effect.estimate, effect.std_error, part.n_rows)

    if is_adjusted and (stretches := curve_of_treatment(part, given, regression.contrast)):
        changes = (f"by about {number(change)} from {start:.4g} to {end:.4g}" for start, end, change in stretches)
        findings += found(Kind.CURVED_EFFECT, x=x, y=y, changes=listing(changes))
    if has_curved_step(part, given, estimand.among(part, regression.mediators)):
        findings += found(Kind.CURVED_STEP, estimand.data.labels.of(regression.mediators))
    if (estimate := with_curved_covariates(part, given, estimate_with)) is not None:
        findings += found(Kind.CURVED_COVARIATES, estimate=number(estimate))
    return findings


def _about_overlap(asked: AskedEffect, part: Dataset, given: list[int], regression: Regression) -> Findings:
    share = share_unmatched(part, given, regression.contrast, asked.estimand.units)
    return () if share is None else found(Kind.NO_OVERLAP, part.labels.of(given), x=part.labels.names[0], share=share)


def about_form(asked: AskedEffect, regressions: list[Regression | None]) -> Remarks:
    """For the contrasts of one way to the effect: the first that lacks overlap, and the first that misses a curve."""
    estimand, about_overlap, about_curves = asked.estimand, Findings(), Findings()
    if asked.analysis.task.options.assess is False or not estimand.data.has_real_rows:
        return Remarks()
    for regression in (each for each in regressions[:_MOST_CONTRASTS] if each is not None):
        whole = estimand.completions(regression)[0]
        # A sample would leave too few rows in each of many groups.
        part = whole if any(map(whole.is_grouping, range(whole.width))) else whole.sample(_MOST_CASES)
        given = estimand.among(part, regression.given)
        if regression.strategy.name == ADJUSTMENT and not about_overlap:
            about_overlap = _about_overlap(asked, part, given, regression)
        if asked.estimator.is_straight and not about_curves:
            with suppress(DataError):  # Curves of the covariates can leave the treatment no variation.
                about_curves = _about_curves(estimand, part, given, regression)
    return Remarks(about_overlap + about_curves)
