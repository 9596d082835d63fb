"""Dealings with the running process: workers, and other libraries' global state."""

from __future__ import annotations

import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from itc_plugin.core.errors import ITCError
from itc_plugin.core.progress import ticker

Result = TypeVar("Result")
_GLOBAL_STATE = threading.RLock()


@dataclass(frozen=True)
class Run:
    """How to work. Only the seed can change a result."""

    seed: int = 0
    n_jobs: int = 1
    progress: bool | None = None


def require_compiler() -> None:
    """Refuse a compiled search where numba has been told to compile nothing. Loads numba."""
    from numba import config

    if config.DISABLE_JIT:
        raise ITCError(
            "This search runs only as compiled code, and NUMBA_DISABLE_JIT has switched numba's compiler off. Unset "
            "that before Python starts, or use learner='mb-by-mb' or 'pc', which need no compiler."
        )


def worker_count(n_jobs: int | None) -> int:
    """What `n_jobs` means to joblib. None is 1, unless a `joblib.parallel_config` says otherwise."""
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    import joblib

    return max(1, joblib.effective_n_jobs(n_jobs))


def in_shares(work: Callable[..., Result], items: Sequence[int], what: str, run: Run, *shared: object) -> list[Result]:
    """Call `work(some_items, *shared)` for consecutive shares of the items, and return the results in order.

    It goes through joblib, so any backend can run it. Each worker has one share, so it is sent `work` once.
    """
    workers = min(run.n_jobs, len(items))
    if workers <= 1:
        with ticker(len(items), what, run.progress) as tick:
            return [work(items, *shared, tick)]
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    shares = [items[len(items) * n // workers : len(items) * (n + 1) // workers] for n in range(workers)]
    tasks, results = (delayed(work)(share, *shared) for share in shares), []
    with ticker(workers, f"{what}, by worker", run.progress) as tick:
        as_they_come = getattr(get_active_backend()[0], "supports_return_generator", False)
        for result in Parallel(n_jobs=workers, batch_size=1, return_as="generator" if as_they_come else "list")(tasks):
            results.append(result)
            tick()
    return results


@contextmanager
def seeded_globals(seed: int | Sequence[int]) -> Iterator[None]:
    """Seed the global generators that causal-learn and DoWhy draw from, and restore them afterwards."""
    with _GLOBAL_STATE:
        states = random.getstate(), np.random.get_state()
        number = int(np.random.SeedSequence(seed).generate_state(1)[0])
        random.seed(number)
        np.random.seed(number)
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


@contextmanager
def warnings_ignored(modules: str, *categories: type[Warning]) -> Iterator[None]:
    """Ignore the warnings of the `modules` that a pattern matches, and those of some `categories` from anywhere.

    The filters belong to the whole process. Threads take turns here, or one would restore what another had changed.
    """
    with _GLOBAL_STATE, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=modules)
        for category in categories:
            warnings.simplefilter("ignore", category)
        yield
