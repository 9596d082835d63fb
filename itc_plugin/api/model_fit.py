"""What the rows say against one estimate's graph and form, as caveats and notes."""

from __future__ import annotations

from contextlib import suppress

from itc_plugin.api.estimating import AskedEffect, Remarks
from itc_plugin.core.errors import DataError, listing
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.labels import Labels
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.mixed.diagram import Diagram
from itc_plugin.inference.effects.estimands import Regression
from itc_plugin.inference.fit.bends import curve_of_treatment, with_curved_covariates
from itc_plugin.inference.fit.independences import Failure, graph_fit
from itc_plugin.inference.fit.overlap import share_unmatched
from itc_plugin.inference.identification.in_drawings import instruments_in
from itc_plugin.inference.identification.strategies import ADJUSTMENT, NoEffect, Routes
from itc_plugin.results.effect_row import number, p_in_words, some_names

# Overlap and curves are judged on this many cases.
_MOST_CASES = 20_000
# The failed independences that a caveat names, and the contrasts that are looked at.
_MOST_NAMED, _MOST_CONTRASTS = 3, 5


def _failure_in_words(failure: Failure, labels: Labels) -> str:
    a, b = labels.of(failure.claim[:2])
    given = f" given {some_names(labels.of(failure.claim.given))}" if failure.claim.given else ""
    return f"{a} and {b}{given} (partial correlation {failure.strength:.2f}, {p_in_words(failure.p_value)})"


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


def _about_curves(part: Dataset, given: list[int], regression: Regression) -> Findings:
    (x, y), findings = part.labels.names[:2], Findings()
    if stretches := curve_of_treatment(part, given, regression.contrast):
        changes = listing(
            f"by about {number(change)} from {start:.4g} to {end:.4g}" for start, end, change in stretches
        )
        findings += found(Kind.CURVED_EFFECT, x=x, y=y, changes=changes)
    if (estimate := with_curved_covariates(part, given, regression.contrast)) is not None:
        findings += found(Kind.CURVED_COVARIATES, estimate=number(estimate))
    return findings


def _about_overlap(asked: AskedEffect, part: Dataset, given: list[int], regression: Regression) -> Findings:
    share = share_unmatched(part, given, regression.contrast, asked.estimand.units)
    return () if share is None else found(Kind.NO_OVERLAP, part.labels.of(given), x=part.labels.names[0], share=share)


def about_form(asked: AskedEffect, regressions: list[Regression | None]) -> Remarks:
    """For the contrasts of one adjustment: the first that lacks overlap, and the first that misses a curve."""
    estimand, findings = asked.estimand, dict[Kind, Findings]()
    if asked.analysis.task.options.assess is False or not estimand.data.has_real_rows:
        return Remarks()
    for regression in regressions[:_MOST_CONTRASTS]:
        if regression is None or regression.strategy.name != ADJUSTMENT:
            continue
        whole = estimand.completions(regression)[0]
        part = whole if any(map(whole.is_grouping, range(whole.width))) else whole.sample(_MOST_CASES)
        given = estimand.among(part, regression.given)
        findings[Kind.NO_OVERLAP] = findings.get(Kind.NO_OVERLAP) or _about_overlap(asked, part, given, regression)
        if asked.estimator.is_straight and not findings.get(Kind.CURVED_EFFECT):
            with suppress(DataError):  # Curves of the covariates can leave the treatment no variation.
                findings[Kind.CURVED_EFFECT] = _about_curves(part, given, regression)
    return Remarks(caveats=sum(findings.values(), ()))


def about_unused_instruments(asked: AskedEffect, diagram: Diagram | None, regression: Regression | None) -> Remarks:
    """A model names instruments for fear of a confounder. If its graph lacks one, say what they would give."""
    if asked.model is None or not asked.model.instruments or (regression is not None and regression.instruments):
        return Remarks()
    caveat = found(Kind.INSTRUMENTS, asked.model.instruments)
    if diagram is None or regression is None:
        return Remarks(caveat)
    strategy = instruments_in(Routes.of(diagram.with_edges(spouses=[asked.pair]), *asked.pair))
    if strategy is not None:
        with suppress(DataError):
            effect = asked.estimand.least_squares(
                Regression(strategy.given, (), regression.contrast, strategy.instruments)
            )
            estimate, low, high = map(number, (effect.estimate, effect.ci_low, effect.ci_high))
            caveat = found(
                Kind.INSTRUMENTS, asked.model.instruments, Kind.BY_INSTRUMENTS, estimate=estimate, low=low, high=high
            )
    return Remarks(caveat)
