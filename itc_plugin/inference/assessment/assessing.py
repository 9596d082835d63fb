"""Gather what an `Assessment` holds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError
from itc_plugin.core.evidence import DEFINITE
from itc_plugin.core.findings import Kind
from itc_plugin.core.grid import Answers
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.criteria.by_kind import classify_table
from itc_plugin.data.dataset import Dataset
from itc_plugin.graphs.graph import Structure
from itc_plugin.graphs.reach import search
from itc_plugin.inference.assessment.resampling import HALF_SAMPLES, Ask, count_answers
from itc_plugin.inference.assessment.verdicts import HALVES, Assessment
from itc_plugin.learning.task import Task


def why_not(task: Task, effort: Callable[[], float], n_pairs: int) -> str | None:
    """Why an answer from data is not assessed; None if it is. `effort` is that of one half-sample, in nanoseconds."""
    wanted, data = task.options.assess, task.inputs.learning
    if wanted is False:
        return "Pass assess=True to check it."
    if data is None or task.options.has_own_test:
        return "A test that brings its own rows cannot be resampled; name the test instead."
    if data.n_rows < 2 * FEWEST_ROWS:
        return f"Half of {data.n_rows} rows is too few to learn from."
    if n_pairs > limits.BOOTSTRAP_PAIRS:
        return f"There are over {limits.BOOTSTRAP_PAIRS:,} pairs; choose some with treatments= and targets=."
    if wanted is None and HALVES * effort() > limits.ASSESSMENT_EFFORT:
        return f"Learning again on {HALVES} half-samples would take long; pass assess=True to do it."
    return None


def _missable(task: Task, data: Dataset) -> np.ndarray:
    """For each node, the partial correlation that an edge at it needs to be found half of the time."""
    rows = np.full(data.width, float(data.n_rows))
    for node in np.flatnonzero(data.levels).tolist():  # A rare outcome carries as little as a few balanced rows.
        share = np.bincount(data.codes[node] + 1, data.weights).max() / data.n_rows
        rows[node] *= min(1, 4 * (1 - share))
    for node, conditions in data.design.set_in.items() if data.design else ():
        rows[node] *= np.average(~data.in_conditions(conditions), weights=data.weights)
    penalty = task.report.get("penalty")
    threshold = penalty * math.log(data.n_rows) if penalty else ndtri(task.alpha / 2) ** 2
    return np.sqrt(-np.expm1(-threshold / np.maximum(rows - 3, 1)))


def _compare(assessment: Assessment, structure: Structure, rows: list[int], answers: Answers, task: Task) -> None:
    """Fill in some rows of the table from other graphs than the one that they were read from."""
    (graph, _, fit), grid = structure, answers.grid
    treatments, own = [grid.treatments[row] for row in rows], assessment.classes[rows]
    for row, x in zip(rows, treatments):
        # If the target surely causes the treatment, no missed link could turn that round.
        above = list(search([x], graph.edges.parents.__getitem__))
        assessment.missable[row, np.isin(grid.targets, above)] = 0
    if fit is None:
        return
    for score, rival in fit.rivals.items():
        classes = assessment.rivals.setdefault(score, assessment.classes.copy())
        classes[rows] = np.minimum(classify_table(rival, treatments, grid.targets), DEFINITE)
    if fit.confounding is None or (signs := fit.confounding(task.run)) is None:
        return
    assessment.sought_hidden[rows] = True
    design = task.inputs.learning and task.inputs.learning.design
    # No hidden cause can reach what was set from outside.
    is_free = ~np.isin(treatments, list(frozenset().union(*design.interventions)) if design else [])[:, None]
    assessment.with_factor[rows] = (
        np.outer(np.isin(treatments, signs.factor), np.isin(grid.targets, signs.factor)) & (own > 0) & is_free
    )
    for pag, open_to_doubt in [
        *((p, own == DEFINITE) for p in signs.with_faint_edges),
        *((p, True) for p in signs.pags),
    ]:
        classes = np.minimum(classify_table(pag, treatments, grid.targets), DEFINITE)
        assessment.with_hidden[rows] = np.where(
            (classes != own) & is_free & open_to_doubt, classes, assessment.with_hidden[rows]
        )


def assess(task: Task, ask: Ask, answers: Answers, structure: Callable[[int], Structure], is_whole: bool) -> Assessment:
    """`ask` gives the answers for other rows, and `structure` what this task learned around a treatment."""
    data, grid = task.inputs.learning, answers.grid
    assert data is not None
    classes = np.clip(answers.codes, 0, DEFINITE).astype(np.int8)
    try:
        counts = count_answers(task, ask, HALVES, HALF_SAMPLES)[0]
    except DataError:  # Every half-sample failed, so none supports anything.
        counts = np.zeros((*classes.shape, 3), np.int32)
    strengths, seen = _missable(task, data), {each.kind for each in data.findings}
    assessment = Assessment(
        classes=classes,
        counts=counts,
        is_made=data.is_made,
        with_hidden=classes.copy(),
        with_factor=np.zeros(classes.shape, bool),
        missable=np.maximum.outer(strengths[grid.treatments], strengths[grid.targets]) * (classes == 0),
        sought_hidden=np.full(len(classes), structure(grid.treatments[0]).graph.allows_hidden),
        with_dependent_rows=(Kind.ROWS_IN_GROUPS in seen) | (Kind.ROWS_IN_SERIES in seen) & (classes < DEFINITE),
    )
    rows = list(range(len(classes)))
    for some in [rows] if is_whole else [[row] for row in rows]:
        _compare(assessment, structure(grid.treatments[some[0]]), some, answers, task)
    return assessment
