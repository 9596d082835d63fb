"""Gather what an `Assessment` holds."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.evidence import DEFINITE
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.grid import SELF, Answers, Grid
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.resamples import SUBSAMPLE
from itc_plugin.inference.assessment.comparing import Comparison, comparison
from itc_plugin.inference.assessment.examining import (
    examined,
    modifiers,
    only_when_filled,
    scarce_covariates,
    witnesses,
)
from itc_plugin.inference.assessment.halves import can_afford_halves, half_samples
from itc_plugin.inference.assessment.pitfalls import pitfalls_of
from itc_plugin.inference.assessment.set_rows import set_rows
from itc_plugin.inference.assessment.sparing import pairs_to_test_alone
from itc_plugin.inference.assessment.strata import suspect_strata
from itc_plugin.inference.assessment.verdicts import HALVES, Assessment, Claims, Doubt, Known, NotAssessed
from itc_plugin.inference.decider import Decider
from itc_plugin.inference.direct.amending import Amendments
from itc_plugin.inference.direct.testing import DirectTests

NOT_WANTED = NotAssessed("Pass assess=True to check it.")
# Without half-samples, the tests of up to this many pairs still run unasked.
_MOST_PAIRS_TESTED = 40_000


def _known(tests: DirectTests, grid: Grid, compared: Comparison) -> Known:
    constraints, shape = tests.constraints, compared.is_adjacent.shape
    is_ordered = constraints.cannot_cause(grid.targets, grid.treatments).T
    is_barred = constraints.cannot_cause(grid.treatments, grid.targets)
    is_ordered |= np.isin(grid.treatments, list(tests.data.contexts.values()))[:, None]  # Nothing causes a condition.
    if constraints.forbidden:  # That speaks of an edge, so it orders neighbours only.
        for row, column in np.argwhere(compared.is_adjacent | compared.is_added).tolist():
            x, y = grid.treatments[row], grid.targets[column]
            is_ordered[row, column] |= (y, x) in constraints.forbidden
            is_barred[row, column] |= (x, y) in constraints.forbidden and compared.is_reversed[row, column]
    return Known(
        is_barred=is_barred,
        is_ordered=is_ordered,
        is_randomized=np.broadcast_to([[x in constraints.randomized] for x in grid.treatments], shape),
        was_set=np.broadcast_to([[tests.data.was_set(x)] for x in grid.treatments], shape),
        target_was_set=np.broadcast_to([tests.data.was_set(y) for y in grid.targets], shape),
    )


def _balance(tests: DirectTests, nodes: list[int]) -> np.ndarray:
    """For each node with categories, how far it is from being nearly always the same: from 0 to 1."""
    balance = np.ones(len(nodes))
    for place in np.flatnonzero(tests.data.levels[nodes]).tolist():
        counts = tests.forms.data.distribution(nodes[place]).counts
        commonest = max(counts.max() / counts.sum(), 0.5)
        balance[place] = 2 * np.sqrt(commonest * (1 - commonest))
    return balance


def _assessment(decider: Decider, tests: DirectTests, answers: Answers, amendments: Amendments) -> Assessment:
    """All but the half-samples."""
    grid, data, is_pair = answers.grid, decider.task.inputs.learning, answers.codes != SELF
    assert data is not None
    classes = np.clip(answers.codes, 0, DEFINITE).astype(np.int8)
    compared = comparison(decider, grid, classes, amendments.added)
    known = _known(tests, grid, compared)
    is_wanted, is_denied = is_pair & ~known.is_barred, classes == 0
    alone = None
    if not decider.task.options.assess:
        alone = pairs_to_test_alone(tests, grid, compared.around, is_wanted, is_denied)
    is_tested = is_wanted if alone is None else alone
    is_skipped = is_wanted & ~is_tested
    tested = examined(tests, grid, compared.around, is_tested, is_denied, one_by_one=alone is not None)
    claims = Claims(classes=classes, known=known, compared=compared, examined=tested)
    is_shown_in_trial = np.zeros(classes.shape, bool)
    for x, y in amendments.shown:
        is_shown_in_trial[grid.cell(grid.labels.of((x, y)))] = True
    is_observed_cause = is_pair & ~claims.is_denied & ~known.is_randomized
    seen = {each.kind for each in data.findings}
    return Assessment(
        classes=classes,
        known=known,
        compared=compared,
        examined=tested,
        halves=None,
        is_skipped=is_skipped,
        is_shown_in_trial=is_shown_in_trial,
        witnesses=witnesses(tests.bystanders.third, grid, claims.wants_witness & is_pair, is_cause=claims.is_cause),
        modifiers=modifiers(tests, grid, compared.around, claims.shows_no_link & is_tested),
        is_only_when_filled=only_when_filled(tests, grid, compared.around, tested.links, is_observed_cause),
        set_rows=set_rows(tests, grid, compared.around, tested.links, is_denied),
        suspect_strata=suspect_strata(tests, grid, tested.links, is_denied),
        scarce=scarce_covariates(tests, grid, compared.around, is_observed_cause),
        balance=np.minimum.outer(_balance(tests, grid.treatments), _balance(tests, grid.targets)),
        pitfalls=pitfalls_of(tests, grid, compared.around, data.findings + tests.data.findings),
        in_groups=np.array(
            [[Kind.ROWS_IN_GROUPS in seen or bool(tests.covariates.assignments.of(x).groups)] for x in grid.treatments]
        ),
        in_series=Kind.ROWS_IN_SERIES in seen,
        allows_hidden=decider.allows_hidden,
        has_real_rows=data.has_real_rows,
    )


def _waiting(assessment: Assessment, answers: Answers) -> np.ndarray:
    return assessment.waits_for_halves & (answers.codes != SELF)


def _needs_halves(assessment: Assessment, answers: Answers) -> bool:
    """One pair's ground does, even if another ground fails. In a table, some verdict must turn on them."""
    if answers.grid.size == 1:
        return any(doubts[Doubt.NO_HALVES].item() for doubts in assessment.doubts.values() if Doubt.NO_HALVES in doubts)
    return bool(_waiting(assessment, answers).any())


def assess(
    decider: Decider, tests: DirectTests | None, answers: Answers, amendments: Amendments
) -> Assessment | NotAssessed:
    """How firm some answers from data are, or why that is not known."""
    inputs, grid = decider.task.inputs, answers.grid
    if decider.task.options.assess is False:
        return NOT_WANTED
    if tests is None or inputs.learning is None:
        return NotAssessed("A test that brings its own rows cannot be resampled; name the test instead.")
    if grid.size > limits.BOOTSTRAP_PAIRS:
        return NotAssessed(
            f"There are over {limits.BOOTSTRAP_PAIRS:,} pairs; choose some with treatments= and targets=."
        )
    is_trial = inputs.constraints.randomized.issuperset(grid.treatments)  # Its grounds need no half-samples.
    has_halves = SUBSAMPLE * inputs.learning.n_rows >= FEWEST_ROWS
    if not has_halves and not is_trial:
        return NotAssessed(f"Half of {inputs.learning.n_rows} rows is too few to learn from.")
    if grid.size > _MOST_PAIRS_TESTED and not is_trial and not can_afford_halves(decider, grid):
        return NotAssessed(f"Learning again on {HALVES} half-samples would take long; pass assess=True to do it.")
    assessment = _assessment(decider, tests, answers, amendments)
    if not has_halves:
        return assessment
    is_alone = grid.size == 1 and bool(amendments.added)
    halves = half_samples(decider, grid, is_alone=is_alone, are_needed=partial(_needs_halves, assessment, answers))
    return replace(assessment, halves=halves)


def left_unchecked(assessment: Assessment, answers: Answers) -> Findings:
    """For a table, whose few firm answers would otherwise pass for all that the rows support."""
    findings: Findings = ()
    if assessment.halves is None and (count := int(_waiting(assessment, answers).sum())):
        findings += found(Kind.HALVES_NOT_DRAWN, count=count)
    if count := int(assessment.is_skipped.sum()):
        findings += found(Kind.LINKS_NOT_TESTED, count=count)
    return findings
