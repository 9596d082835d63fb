"""Gather what an `Assessment` holds."""

from __future__ import annotations

import numpy as np

from itc_plugin.core import limits
from itc_plugin.core.evidence import DEFINITE
from itc_plugin.core.findings import Kind
from itc_plugin.core.grid import SELF, Answers, Grid
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.resamples import SUBSAMPLE, Resampling
from itc_plugin.inference.assessment.comparing import Comparison, comparison
from itc_plugin.inference.assessment.examining import (
    examined,
    modifiers,
    only_when_filled,
    scarce_covariates,
    witnesses,
)
from itc_plugin.inference.assessment.pitfalls import pitfalls_of
from itc_plugin.inference.assessment.resampling import Asking, count_answers
from itc_plugin.inference.assessment.verdicts import HALVES, Assessment, Claims, Known, NotAssessed
from itc_plugin.inference.decider import Decider
from itc_plugin.inference.direct.amending import Amendments
from itc_plugin.inference.direct.testing import DirectTests
from itc_plugin.learning.task import KeptScore

NOT_WANTED = NotAssessed("Pass assess=True to check it.")
# Nanoseconds for a method to decide one treatment's row on its own.
_ROW_EFFORT = 1e6
# And to draw a half-sample's gaps anew, for each cell and each column.
_CELL_FILLED, _COLUMN_FILLED = 150, 4e5


def _effort(decider: Decider, data: Dataset, n_treatments: int) -> float:
    """The work of answering once more, in nanoseconds."""
    if decider.learner.effort is None:
        learning = decider.whole().effort
    else:
        learning = decider.learner.effort(data, decider.task.options, n_treatments)
    if data.models_gaps:
        learning += _CELL_FILLED * data.n_cells + _COLUMN_FILLED * data.width
    return learning if decider.method.is_one_pass else learning + _ROW_EFFORT * n_treatments


def _why_no_halves(decider: Decider, data: Dataset, grid: Grid) -> NotAssessed | None:
    if SUBSAMPLE * data.n_rows < FEWEST_ROWS:
        return NotAssessed(f"Half of {data.n_rows} rows is too few to learn from.")
    effort = HALVES * _effort(decider, data, len(grid.treatments))
    if decider.task.options.assess is None and effort > limits.ASSESSMENT_EFFORT:
        return NotAssessed(f"Learning again on {HALVES} half-samples would take long; pass assess=True to do it.")
    return None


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


def _half_samples(decider: Decider, grid: Grid, amendments: Amendments) -> np.ndarray:
    scoring = decider.whole().scoring if decider.is_whole else None
    kept = None if scoring is None else KeptScore(scoring.score, is_quick=True)
    asking = Asking(grid, Resampling.HALF_SAMPLE, is_alone=grid.size == 1 and bool(amendments.added))
    return count_answers(decider, asking, HALVES, kept).counts


def _assessment(
    decider: Decider, tests: DirectTests, answers: Answers, amendments: Amendments, counts: np.ndarray | None
) -> Assessment:
    grid, data, is_pair = answers.grid, decider.task.inputs.learning, answers.codes != SELF
    assert data is not None
    classes = np.clip(answers.codes, 0, DEFINITE).astype(np.int8)
    compared = comparison(decider, grid, classes, amendments.added)
    known = _known(tests, grid, compared)
    found = examined(tests, grid, compared.around, is_pair & ~known.is_barred, is_denied=classes == 0)
    claims = Claims(classes=classes, known=known, compared=compared, examined=found)
    is_shown_in_trial = np.zeros(classes.shape, bool)
    for x, y in amendments.shown:
        is_shown_in_trial[grid.cell(grid.labels.of((x, y)))] = True
    is_observed_cause = is_pair & ~claims.is_denied & ~known.is_randomized
    seen = {each.kind for each in data.findings}
    return Assessment(
        classes=classes,
        known=known,
        compared=compared,
        examined=found,
        counts=counts,
        is_shown_in_trial=is_shown_in_trial,
        witnesses=witnesses(tests.bystanders.third, grid, claims.wants_witness & is_pair, is_cause=claims.is_cause),
        modifiers=modifiers(tests, grid, compared.around, claims.shows_no_link & is_pair),
        is_only_when_filled=only_when_filled(tests, grid, compared.around, found.links, is_observed_cause),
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
    refusal = _why_no_halves(decider, inputs.learning, grid)
    if refusal is None:
        return _assessment(decider, tests, answers, amendments, _half_samples(decider, grid, amendments))
    if inputs.constraints.randomized.issuperset(grid.treatments):  # Their grounds need no half-samples.
        return _assessment(decider, tests, answers, amendments, None)
    return refusal
