"""Ask a question again on resampled rows, and count the answers (the paper's appendix D.6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from itc_plugin.core.errors import DataError, ITCError
from itc_plugin.core.evidence import CLASSES, CODE, DEFINITE
from itc_plugin.core.findings import Findings, Kind, found
from itc_plugin.core.grid import Answers, Grid
from itc_plugin.core.limits import FEWEST_ROWS
from itc_plugin.core.progress import Tick, no_tick
from itc_plugin.core.runtime import Run, in_shares
from itc_plugin.data.resamples import SUBSAMPLE, Resampling
from itc_plugin.inference.decider import Decider
from itc_plugin.inference.direct.amending import amended, answer_for, direct_tests
from itc_plugin.learning.task import KeptScore


class Asking(NamedTuple):
    """What each resample is asked, and `how` it is drawn. If `is_alone`, the pair's own test can add an edge.

    That is so where the answer on all the rows rests on this test. Otherwise a pair is resampled as a table's cell is.
    A subsample has that `share` of the rows.
    """

    grid: Grid
    how: Resampling
    is_alone: bool
    share: float = SUBSAMPLE

    def codes(self, decider: Decider) -> np.ndarray:
        grid, tests = self.grid, direct_tests(decider)
        if self.is_alone:
            return np.array([[CODE[answer_for(decider, tests, grid.treatments[0], grid.targets[0]).type]]])
        return amended(decider, tests, Answers(grid, decider.table(grid).codes)).codes


class Tally(NamedTuple):
    """How often each pair got each of the `CLASSES`, the resamples that gave no answer, and why the first did not."""

    counts: np.ndarray
    n_failed: int
    first_failure: str | None

    @classmethod
    def of(cls, parts: Sequence[Tally]) -> Tally:
        return cls(
            counts=np.asarray(sum(part.counts for part in parts)),
            n_failed=sum(part.n_failed for part in parts),
            first_failure=next((part.first_failure for part in parts if part.n_failed), None),
        )

    def findings(self, n_resamples: int) -> Findings:
        if not self.n_failed:
            return ()
        return found(Kind.FAILED_RESAMPLES, failed=self.n_failed, total=n_resamples, error=self.first_failure)


def _on_resample(decider: Decider, asking: Asking, number: int) -> Decider:
    """Each resample has a seed of its own, so it does not matter which worker draws it."""
    task = decider.task
    assert task.inputs.learning is not None
    rng = np.random.default_rng([task.run.seed, number])
    resample = task.inputs.learning.resample(asking.how, rng, asking.share)
    run = Run(seed=int(rng.integers(2**31)), n_jobs=1, progress=False)
    return replace(decider, task=task.learning_from(resample, run))


def _count(numbers: Sequence[int], decider: Decider, asking: Asking, tick: Tick = no_tick) -> Tally:
    grid = asking.grid
    counts = np.zeros((len(grid.treatments), len(grid.targets), len(CLASSES)), np.int32)
    n_failed, first_failure = 0, None
    for number in numbers:
        try:
            codes = asking.codes(_on_resample(decider, asking, number))
        except ITCError as error:
            n_failed += 1
            first_failure = first_failure or str(error)
        else:
            counts += np.clip(codes, 0, DEFINITE)[..., None] == np.arange(len(CLASSES))
        tick()
    return Tally(counts, n_failed, first_failure)


def count_answers(decider: Decider, asking: Asking, n_resamples: int, kept: KeptScore | None) -> Tally:
    """Without a score to keep, each resample chooses its own."""
    task, how = decider.task, asking.how
    assert task.inputs.learning is not None
    if how is Resampling.SUBSAMPLE and SUBSAMPLE * task.inputs.learning.n_rows < FEWEST_ROWS:
        raise DataError(f"Half of {task.inputs.learning.n_rows} rows is too few to learn from. Use more rows.")
    fresh = replace(decider, task=task.fresh(kept))
    what = "Half-samples" if how is Resampling.HALF_SAMPLE else "Resamples"
    parts = in_shares(_count, range(n_resamples), what, task.run, fresh, asking)
    return Tally.of(parts)
