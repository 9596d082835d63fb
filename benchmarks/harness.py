"""Run named cases on one thread, print their tables, and fail if a target is missed."""

from __future__ import annotations

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

import itc_plugin as itc
from benchmarks.scoring import markdown

# Figures of speed and accuracy are for the answer alone. Its assessment has its own, in `firmness`.
classify_all, classify_relation = partial(itc.classify_all, assess=False), partial(itc.classify_relation, assess=False)

Case = Callable[[Path], Iterable[dict]]


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - start, result


def fastest(work: Callable[..., Any], *arguments: Any, **options: Any) -> float:
    return min(timed(work, *arguments, **options)[0] for _ in range(3))


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def verdict(target: str, met: bool) -> dict[str, str]:
    return {"Target": target, "Met": "yes" if met else "NO"}


def warm_up() -> None:
    """Load the compiled search for each kind of table."""
    rows = itc.datasets.simulate(itc.datasets.random_dag(5), 100)
    for table in (rows, rows > 0, rows.assign(X1=rows.X1 > 0)):
        itc.classify_all(table)
    itc.classify_all(rows, hidden_confounders=True, assess=False)


def main(description: str | None, cases: list[Case]) -> None:
    named = {case.__name__: case for case in cases}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--only", nargs="+", choices=named, default=list(named))
    arguments = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore", itc.ITCWarning)
    warnings.filterwarnings("ignore", "data columns")  # andrey-core, on scales
    warm_up()
    missed = 0
    for name in arguments.only:
        with threadpool_limits(1):
            rows = list(named[name](arguments.data))
        missed += sum(row.get("Met") == "NO" for row in rows)
        print(f"\n{name}\n\n{markdown(rows)}", flush=True)
    raise SystemExit(f"{missed} targets were missed." if missed else 0)
