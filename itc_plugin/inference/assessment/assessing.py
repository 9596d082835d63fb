"""Gather what an `Assessment` holds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from itc_plugin.core import limits
from itc_plugin.core.evidence import DEFINITE
from itc_plugin.core.findings import Kind
from itc_plugin.core.grid import Answers, Grid
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.criteria.by_kind import classify_table
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.resamples import SUBSAMPLE, Resampling
from itc_plugin.graphs.reach import ancestors
from itc_plugin.graphs.structure import AnyGraph
from itc_plugin.inference.assessment.resampling import count_answers
from itc_plugin.inference.assessment.verdicts import HALVES, Assessment, NotAssessed
from itc_plugin.inference.decider import Decider
from itc_plugin.learning.learned import LearnedGraph, Signs
from itc_plugin.learning.task import KeptScore

NOT_WANTED = NotAssessed("Pass assess=True to check it.")
# Nanoseconds for a method to decide one treatment's row on its own.
_ROW_EFFORT = 1e6


def _effort(decider: Decider, data: Dataset, n_treatments: int) -> float:
    """The work of answering once more, in nanoseconds."""
    if decider.learner.effort is None:
        learning = decider.whole().effort
    else:
        learning = decider.learner.effort(data, decider.task.options, n_treatments)
    return learning if decider.method.is_one_pass else learning + _ROW_EFFORT * n_treatments


def _why_not(decider: Decider, grid: Grid) -> NotAssessed | None:
    options, data = decider.task.options, decider.task.inputs.learning
    if options.assess is False:
        return NOT_WANTED
    if data is None or options.has_own_test:
        return NotAssessed("A test that brings its own rows cannot be resampled; name the test instead.")
    if SUBSAMPLE * data.n_rows < FEWEST_ROWS:
        return NotAssessed(f"Half of {data.n_rows} rows is too few to learn from.")
    if grid.size > limits.BOOTSTRAP_PAIRS:
        return NotAssessed(
            f"There are over {limits.BOOTSTRAP_PAIRS:,} pairs; choose some with treatments= and targets=."
        )
    if options.assess is None and HALVES * _effort(decider, data, len(grid.treatments)) > limits.ASSESSMENT_EFFORT:
        return NotAssessed(f"Learning again on {HALVES} half-samples would take long; pass assess=True to do it.")
    return None


def _needed_strengths(decider: Decider, data: Dataset) -> np.ndarray:
    """For each node, the partial correlation that an edge at it needs to be found half of the time."""
    rows = np.array([data.n_own_cases(node) for node in range(data.width)], float)
    for node in np.flatnonzero(data.levels).tolist():  # A rare outcome carries as little as a few balanced rows.
        commonest = data.distribution(node).counts.max() / data.n_rows
        rows[node] *= min(1, 4 * (1 - commonest))
    penalty = decider.learned.penalty
    threshold = penalty * math.log(data.n_rows) if penalty else ndtri(decider.task.alpha / 2) ** 2
    return np.sqrt(-np.expm1(-threshold / np.maximum(rows - 3, 1)))


class _Comparison(NamedTuple):
    """The fields of an `Assessment` that come from other graphs, for the treatments that share one of their own."""

    is_reversed: np.ndarray
    rivals: dict[str, np.ndarray]
    with_hidden: np.ndarray
    with_factor: np.ndarray
    sought_hidden: np.ndarray


def _classes_in(graph: AnyGraph, grid: Grid) -> np.ndarray:
    return np.minimum(classify_table(graph, grid.treatments, grid.targets), DEFINITE).astype(np.int8)


def _with_hidden(signs: Signs, grid: Grid, own: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    """The classes, each replaced by that in any better PAG which differs. A faint edge can only undo a cause."""
    classes = own
    for pags, can_differ in ((signs.with_faint_edges, is_free & (own == DEFINITE)), (signs.pags, is_free)):
        for pag in pags:
            other = _classes_in(pag, grid)
            classes = np.where((other != own) & can_differ, other, classes)
    return classes


def _compared(decider: Decider, data: Dataset, learned: LearnedGraph, grid: Grid, own: np.ndarray) -> _Comparison:
    """`own` holds the classes that the grid has in `learned`."""
    sought = None if learned.seek_signs is None else learned.seek_signs(decider.task.run)
    signs = sought or Signs()
    # No hidden cause can reach what was set from outside.
    is_free = ~np.isin(grid.treatments, [node for some in data.interventions for node in some])[:, None]
    share_factor = np.outer(np.isin(grid.treatments, signs.factor), np.isin(grid.targets, signs.factor))
    return _Comparison(
        is_reversed=np.array([np.isin(grid.targets, list(ancestors(learned.graph.edges, x))) for x in grid.treatments]),
        rivals={score: _classes_in(graph, grid) for score, graph in learned.rivals.items()},
        with_hidden=_with_hidden(signs, grid, own, is_free),
        with_factor=share_factor & (own > 0) & is_free,
        sought_hidden=np.full(len(own), sought is not None or learned.graph.allows_hidden),
    )


def _comparison(decider: Decider, data: Dataset, grid: Grid, classes: np.ndarray) -> _Comparison:
    if decider.is_whole:
        return _compared(decider, data, decider.whole(), grid, classes)
    owns = np.split(classes, len(classes))
    parts = [
        _compared(decider, data, decider.around(x), Grid(grid.labels, [x], grid.targets), own)
        for x, own in zip(grid.treatments, owns)
    ]
    scores = dict.fromkeys(score for part in parts for score in part.rivals)
    return _Comparison(
        is_reversed=np.concatenate([part.is_reversed for part in parts]),
        rivals={
            score: np.concatenate([part.rivals.get(score, own) for part, own in zip(parts, owns)]) for score in scores
        },
        with_hidden=np.concatenate([part.with_hidden for part in parts]),
        with_factor=np.concatenate([part.with_factor for part in parts]),
        sought_hidden=np.concatenate([part.sought_hidden for part in parts]),
    )


def _with_dependent_rows(data: Dataset, classes: np.ndarray) -> np.ndarray:
    """A definite cause in a series is tested by half-samples that are stretches of it. Nothing else is."""
    seen = {each.kind for each in data.findings}
    if Kind.ROWS_IN_GROUPS in seen:
        return np.ones(classes.shape, bool)
    if Kind.ROWS_IN_SERIES in seen:
        return classes < DEFINITE
    return np.zeros(classes.shape, bool)


def assess(decider: Decider, answers: Answers) -> Assessment | NotAssessed:
    """How firm some answers from data are, or why that is not known."""
    data, grid = decider.task.inputs.learning, answers.grid
    if refusal := _why_not(decider, grid):
        return refusal
    assert data is not None
    scoring = decider.whole().scoring if decider.is_whole else None
    kept = None if scoring is None else KeptScore(scoring.score, is_quick=True)
    classes = np.clip(answers.codes, 0, DEFINITE).astype(np.int8)
    counts = count_answers(decider, grid, HALVES, Resampling.HALF_SAMPLE, kept).counts
    compared, strengths = _comparison(decider, data, grid, classes), _needed_strengths(decider, data)
    # If the target surely causes the treatment, no missed link could turn that round.
    rests_on_no_link = (classes == 0) & ~compared.is_reversed
    return Assessment(
        classes=classes,
        counts=counts,
        rivals=compared.rivals,
        with_hidden=compared.with_hidden,
        with_factor=compared.with_factor,
        sought_hidden=compared.sought_hidden,
        missable=np.where(rests_on_no_link, np.maximum.outer(strengths[grid.treatments], strengths[grid.targets]), 0),
        with_dependent_rows=_with_dependent_rows(data, classes),
        has_real_rows=data.has_real_rows,
    )
