"""How stable is the answer? Ask again on resampled rows (the paper's appendix D.6)."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from itc_plugin import limits
from itc_plugin.api.analysis import Analysis
from itc_plugin.api.classify import analysis_and_grid, build_table
from itc_plugin.api.inputs import is_data
from itc_plugin.api.options import Names, Options
from itc_plugin.api.parallel import in_shares
from itc_plugin.errors import DataError, ITCError, check_choice, check_whole, warn
from itc_plugin.results.bootstrap import BootstrapRelation, BootstrapTable
from itc_plugin.results.evidence import DEFINITE
from itc_plugin.results.record import Record
from itc_plugin.results.table import Grid
from itc_plugin.stats.checks import FEWEST_ROWS, Table
from itc_plugin.stats.dataset import Dataset

# The share of the rows in a subsample. At one half, a statistic varies as much as under the bootstrap.
SUBSAMPLE = 0.5


def _resampled(data: Dataset | None, resampling: str, rng: np.random.Generator) -> Dataset:
    assert data is not None
    if resampling == "replacement":
        return data.with_rows(rng.integers(data.n_rows, size=data.n_rows))
    return data.with_rows(rng.permutation(data.n_rows)[: round(SUBSAMPLE * data.n_rows)])


def _count(
    numbers: list[int],
    unlearned: Analysis,
    grid: Grid,
    resampling: str,
    tick: Callable[[], object] = lambda: None,
) -> tuple[np.ndarray, list[str]]:
    """How often each pair got each class in these resamples, and why any failed. Each has a seed of its own."""
    inputs, counts, failures = (
        unlearned.inputs,
        np.zeros((len(grid.treatments), len(grid.targets), 3), np.int32),
        [],
    )
    for number in numbers:
        rng = np.random.default_rng([unlearned.options.seed, number])
        learning = _resampled(inputs.learning, resampling, rng)
        # As in the paper, a second table for the tests stays as it is.
        testing = learning if inputs.testing is inputs.learning else inputs.testing
        options = replace(unlearned.options, random_state=int(rng.integers(2**31)), n_jobs=1, progress=False)
        try:
            analysis = Analysis(unlearned.route, replace(inputs, learning=learning, testing=testing), options)
            codes = analysis.rows(grid.treatments, grid.targets).codes
        except ITCError as error:
            failures.append(str(error))
        else:
            counts += np.minimum(codes, DEFINITE)[..., None] == np.arange(3)
        tick()
    return counts, failures


def _checked_options(data: Any, n_resamples: int, resampling: str, keywords: dict[str, Any]) -> Options:
    check_whole("n_resamples", n_resamples, 1)
    check_choice("resampling", resampling, ("subsample", "replacement"))
    options = Options.from_keywords(keywords)
    if not is_data(data):
        raise DataError(f"Resampling needs rows: a DataFrame or an array, not a {type(data).__name__}.")
    if not isinstance(options.ci_test, str):
        raise ITCError(
            "A CIT object or a callable holds its own rows, which cannot be resampled. Name the test instead."
        )
    return options


def _fields(analysis: Analysis, grid: Grid, whole: Record, n_resamples: int, resampling: str) -> dict[str, Any]:
    """Run the resamples, raise the warnings, and return what both kinds of result hold."""
    inputs = analysis.inputs
    if resampling == "subsample" and inputs.learning and SUBSAMPLE * inputs.learning.n_rows < FEWEST_ROWS:
        raise DataError(f"Half of {inputs.learning.n_rows} rows is too few to learn from. Use more rows.")
    # Fresh copies hold nothing learned or cached, so workers are sent the rows alone.
    learning = replace(inputs.learning) if inputs.learning else None
    testing = replace(inputs.testing) if inputs.testing and inputs.testing is not inputs.learning else learning
    unlearned = Analysis(analysis.route, replace(inputs, learning=learning, testing=testing), analysis.options)
    parts = in_shares(_count, list(range(n_resamples)), "Resamples", analysis.options, unlearned, grid, resampling)
    failures, caveats = [failure for _, some in parts for failure in some], whole.caveats
    if len(failures) == n_resamples:
        raise DataError(f"Every resample failed. The first: {failures[0]}")
    if failures:
        caveats += (
            f"{len(failures):,} of {n_resamples:,} resamples failed and are not counted. The first: {failures[0]}",
        )
    warn(caveats)
    counts = sum(counts for counts, _ in parts)
    return whole._record(
        caveats=caveats,
        n_resamples=n_resamples,
        n_failed=len(failures),
        resampling=resampling,
        _counts=counts,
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
    table = build_table(analysis, grid)
    return BootstrapTable(**_fields(analysis, grid, table, n_resamples, resampling), table=table)
