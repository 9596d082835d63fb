"""Share work out through joblib, so that any of its backends, Dask included, can run it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from itc_plugin.api.options import Options
from itc_plugin.runtime import ticker, worker_count

Result = TypeVar("Result")


def in_shares(work: Callable[..., Result], items: list[int], what: str, options: Options, *shared: Any) -> list[Result]:
    """Call `work(some_items, *shared)` for consecutive shares of the items, and return the results in order.

    There is one share for each worker, so whatever `work` holds is sent to a worker once.
    """
    workers = min(worker_count(options.n_jobs), len(items))
    if workers <= 1:
        with ticker(len(items), what, options.progress) as tick:
            return [work(items, *shared, tick)]
    from joblib import Parallel, delayed

    shares = [items[len(items) * n // workers : len(items) * (n + 1) // workers] for n in range(workers)]
    results = []
    with ticker(workers, f"{what}, by worker", options.progress) as tick:
        for result in Parallel(n_jobs=workers, batch_size=1, return_as="generator")(
            delayed(work)(s, *shared) for s in shares
        ):
            results.append(result)
            tick()
    return results
