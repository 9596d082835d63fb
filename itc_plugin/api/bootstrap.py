"""How stable is the answer? Ask again on resampled rows."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

from itc_plugin.api.analysis import Analysis, codes_for
from itc_plugin.api.classify import analysis_and_grid
from itc_plugin.api.sources import is_data
from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, ITCError, check_choice, check_whole, warn
from itc_plugin.core.findings import sentences
from itc_plugin.core.grid import Grid
from itc_plugin.core.options import Names, Options, Table
from itc_plugin.data.frames import as_table
from itc_plugin.inference.assessment.resampling import RESAMPLINGS, count_answers
from itc_plugin.learning.learners.order_search import settings_of
from itc_plugin.learning.task import Task
from itc_plugin.results.bootstrap_shares import BootstrapRelation, BootstrapTable
from itc_plugin.results.record import Record, record_of


def _checked_options(data: Any, n_resamples: int, resampling: str, keywords: dict[str, Any]) -> Options:
    check_whole("n_resamples", n_resamples, 1)
    check_choice("resampling", resampling, RESAMPLINGS)
    options = Options.from_keywords(keywords | {"assess": keywords.get("assess") or False})
    if not is_data(as_table(data)):
        raise DataError(f"Resampling needs rows: a DataFrame or an array, not a {type(data).__name__}.")
    if options.has_own_test:
        raise ITCError(
            "A CIT object or a callable holds its own rows, which cannot be resampled. Name the test instead."
        )
    return options


def _fields(analysis: Analysis, grid: Grid, whole: Record, n_resamples: int, resampling: str) -> dict[str, Any]:
    """Run the resamples, raise the warnings, and return what both kinds of result hold."""
    ask = partial(codes_for, analysis.learner, analysis.method, grid, None)
    task = analysis.task
    if resampling == "replacement" and whole.score:  # Repeated rows would pass for curves, and mislead the choice.
        task = Task(task.inputs, replace(task.options, learner=replace(settings_of(task), score=whole.score)))
    counts, n_failed, findings = count_answers(task, ask, n_resamples, resampling)
    warn(caveats := whole.caveats + sentences(findings))
    return record_of(
        whole, caveats=caveats, n_resamples=n_resamples, n_failed=n_failed, resampling=resampling, _counts=counts
    )


def bootstrap_relation(
    data: Table,
    treatment: Hashable,
    target: Hashable,
    *,
    n_resamples: int = 100,
    resampling: str = "subsample",
    **options: Any,
) -> BootstrapRelation:
    """The share of resamples in which the treatment is a non-cause, a possible cause and a definite cause.

    A share measures stability; it is no posterior probability. See docs/confidence.md.

    Args:
        resampling: "subsample" draws half of the rows. "replacement" is the paper's bootstrap, in which
            repeated rows add false edges.
        **options: As in `classify_relation`, among them `random_state` and `n_jobs`. Under
            `joblib.parallel_config(backend="dask")` the resamples run on a cluster, with the same result.
    """
    analysis = Analysis.of(data, _checked_options(data, n_resamples, resampling, options), [treatment, target])
    relation = analysis.relation(treatment, target)
    x, y = analysis.labels.pair(treatment, target)
    fields = _fields(analysis, Grid(analysis.labels, [x], [y]), relation, n_resamples, resampling)
    return BootstrapRelation(**fields | {"_counts": fields["_counts"][0, 0]}, relation=relation)


def bootstrap_all(
    data: Table,
    *,
    treatments: Names = None,
    targets: Names = None,
    n_resamples: int = 100,
    resampling: str = "subsample",
    **options: Any,
) -> BootstrapTable:
    """`bootstrap_relation` for every pair, or for `treatments` against `targets`, from the same resamples."""
    shared = _checked_options(data, n_resamples, resampling, options)
    analysis, grid = analysis_and_grid(data, shared, treatments, targets, limits.BOOTSTRAP_PAIRS)
    table, answers = analysis.table(grid)
    return BootstrapTable(**_fields(analysis, grid, table, n_resamples, resampling), table=table, _answers=answers)
