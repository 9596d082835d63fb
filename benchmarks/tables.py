"""Reading large files beside pandas, and how often the checks of a table cry wolf."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import itc_plugin as itc
from benchmarks import models
from benchmarks.harness import duration, fastest, main, verdict
from itc_plugin.core.findings import Kind
from itc_plugin.data.checks.checking import checked

ALARMS = {
    Kind.SUMMARY_ROWS,
    Kind.MISSING_CODES,
    Kind.FREQUENCY_TABLE,
    Kind.ROWS_IN_SERIES,
    Kind.ROWS_IN_GROUPS,
    Kind.DUMMIES_JOINED,
    Kind.READ_AS_CODES,
    Kind.MAY_BE_CODES,
    Kind.FILLED_WITH_CENTRE,
    Kind.SHARES,
    Kind.TABLE_OF_PROPORTIONS,
}
# The growth of the process's peak resident memory, in bytes. Linux only.
PEAK = """
import re, sys, itc_plugin
def size(name): return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
before = size("VmRSS"); itc_plugin.read_table(sys.argv[1]); print(size("VmHWM") - before)
"""


def reading(_: Path) -> Iterator[dict]:
    rows = models.paper(0, 30, n_rows=200_000)[1]
    for name, (sep, decimal) in {"points": (",", "."), "commas": (";", ",")}.items():
        for digits in (3, 17):
            with tempfile.TemporaryDirectory() as folder:
                rows.round(digits).to_csv(path := Path(folder, "rows.csv"), sep=sep, decimal=decimal, index=False)
                ours, theirs = fastest(itc.read_table, path), fastest(pd.read_csv, path, sep=sep, decimal=decimal)
                size = path.stat().st_size
                peak = (
                    int(subprocess.run([sys.executable, "-c", PEAK, path], capture_output=True, check=True).stdout)
                    / size
                )
            yield {
                "200,000 × 30": f"Decimal {name}, {digits} digits, {size / 1e6:.0f} MB",
                "`read_table`": duration(ours),
                "`pandas.read_csv`": duration(theirs),
                "Peak memory, in files": f"{peak:.1f}",
            } | verdict("3 times pandas' time; 4 files", ours <= 3 * theirs and peak <= 4)


def _raises_alarm(rows: pd.DataFrame) -> bool:
    return any(finding.kind in ALARMS for finding in checked(rows, list(rows), missing="auto").findings)


def _as_recorded(rows: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Some of the rows and columns, perhaps rounded, and perhaps sorted."""
    rng = np.random.default_rng(seed)
    rows = rows.iloc[: rng.choice([30, 100, 1000]), : rng.choice([3, 6, 20])]
    if rng.random() < 0.5 and rows.dtypes.iloc[0].kind == "f":
        rows = (rows * rng.choice([1, 10, 30]) + rng.choice([0, 50])).round(rng.integers(2))
    return rows.sort_values(rows.columns[0]) if rng.random() < 0.3 else rows


def false_alarms(data: Path) -> Iterator[dict]:
    kinds = [partial(f, width=20) for f in (models.paper, models.skewed, models.additive)]
    kinds += [models.scales, models.small_counts, partial(models.logistic, levels=(0, 2, 2, 3), width=20)]
    simulated = [_as_recorded(model(seed)[1], 10 * seed + n) for seed in range(300) for n, model in enumerate(kinds)]
    gappy = [models.with_gaps(rows, seed, 0.15, depends=False) for seed, rows in enumerate(simulated)]
    # Left out are those whose rows do depend on each other, or that do have dummies or numbered occupations.
    patterns = ["nonlinear/*[0-9].csv", "discrete_networks/*[!h].txt", "dream4/*/multifactorial.tsv", "pcalg/*_x.csv"]
    patterns += ["mixed/*.tsv", "sachs/observational.csv", "sachs/all_conditions.tsv", "real_tables/[abws][!d]*.tsv"]
    public = [itc.read_table(path) for pattern in patterns for path in sorted(data.glob(pattern))]
    for name, tables in {"Simulated": simulated, "The same, 15% missing": gappy, "Public": public}.items():
        alarms = sum(map(_raises_alarm, tables))
        yield {"Clean tables": name, "Number": len(tables), "With an alarm": alarms} | verdict(
            "1%", alarms < len(tables) / 100
        )


if __name__ == "__main__":
    main(__doc__, [reading, false_alarms])
