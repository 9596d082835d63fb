"""Ask a question again on resampled rows, and count the answers (the paper's appendix D.6)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.evidence import CLASSES, DEFINITE
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.runtime import in_shares
from itc_plugin.data.dataset import Dataset
from itc_plugin.learning.task import Task

RESAMPLINGS = ("subsample", "replacement")
# Subsamples in which every column still varies, so that a rare value does not make most of them fail.
HALF_SAMPLES = "half-samples"
# The share of the rows in a subsample. At one half, a statistic varies as much as under the bootstrap.
SUBSAMPLE = 0.5

# The codes of the question's pairs, for other rows.
Ask = Callable[[Task], np.ndarray]


def _drawn(data: Dataset, rows: np.ndarray, resampling: str, rng: np.random.Generator) -> np.ndarray:
    """How often each of the rows of one condition is in a resample."""
    if data.weights is not None:
        weights = data.weights[rows]
        if resampling == "replacement":
            return rng.multinomial(weights.sum(), weights / weights.sum())
        return rng.binomial(weights, SUBSAMPLE)
    if resampling == "replacement":
        return np.bincount(rng.integers(len(rows), size=len(rows)), minlength=len(rows))
    order = rng.permutation(len(rows))
    if resampling == HALF_SAMPLES and any(each.kind is Kind.ROWS_IN_SERIES for each in data.findings):
        order = np.roll(np.arange(len(rows)), order[0])  # Scattered rows of a series would all tell the same story.
    return np.bincount(order[: round(SUBSAMPLE * len(rows))], minlength=len(rows))


def _resampled(data: Dataset, resampling: str, rng: np.random.Generator) -> Dataset:
    times = np.zeros(len(data.values), np.int64)
    conditions = times.copy() if data.conditions is None else data.conditions
    for rows in (np.flatnonzero(conditions == each) for each in range(conditions.max() + 1)):
        times[rows] = _drawn(data, rows, resampling, rng)

    def chosen() -> Dataset:
        if data.weights is None:
            return data.with_rows(np.repeat(np.arange(len(times)), times))
        return replace(data, weights=times).with_rows(times > 0)

    some = chosen()
    if resampling != HALF_SAMPLES or not len(constant := np.flatnonzero(np.ptp(some.values, axis=0) == 0)):
        return some
    times[(data.values[:, constant] != some.values[0, constant]).argmax(axis=0)] = 1
    return chosen()


def _count(
    numbers: list[int], task: Task, ask: Ask, resampling: str, tick: Callable[[], object] = lambda: None
) -> tuple[np.ndarray, list[str]]:
    """How often each pair got each class in these resamples, and why any failed. Each has a seed of its own."""
    counts, failures = np.zeros((), np.int32), []
    assert task.inputs.learning is not None
    for number in numbers:
        rng = np.random.default_rng([task.options.seed, number])
        inputs = task.inputs.learning_from(_resampled(task.inputs.learning, resampling, rng))
        options = replace(task.options, random_state=int(rng.integers(2**31)), n_jobs=1, progress=False, assess=False)
        try:
            codes = ask(Task(inputs, options))
        except ITCError as error:
            failures.append(str(error))
        else:
            counts = counts + (np.minimum(codes, DEFINITE)[..., None] == np.arange(len(CLASSES)))
        tick()
    return counts, failures


def count_answers(task: Task, ask: Ask, n_resamples: int, resampling: str) -> tuple[np.ndarray, int, Findings]:
    """The count of each class for each pair, the number of resamples that failed, and the finding on those."""
    inputs, learning = task.inputs, task.inputs.learning
    assert learning is not None
    if resampling == "subsample" and SUBSAMPLE * learning.n_rows < FEWEST_ROWS:
        raise DataError(f"Half of {learning.n_rows} rows is too few to learn from. Use more rows.")
    # Fresh copies hold nothing learned or cached, so workers are sent the rows alone.
    if inputs.testing is not None and inputs.testing is not learning:
        inputs = replace(inputs, testing=replace(inputs.testing))
    fresh = Task(inputs.learning_from(replace(learning)), task.options)
    parts = in_shares(
        _count,
        list(range(n_resamples)),
        "Half-samples" if resampling == HALF_SAMPLES else "Resamples",
        task.run,
        fresh,
        ask,
        resampling,
    )
    failures = [failure for _, some in parts for failure in some]
    if len(failures) == n_resamples:
        raise DataError(f"Every resample failed. The first: {failures[0]}")
    findings = (
        found(Kind.FAILED_RESAMPLES, failed=len(failures), total=n_resamples, error=failures[0]) if failures else ()
    )
    return np.asarray(sum(counts for counts, _ in parts)), len(failures), findings
