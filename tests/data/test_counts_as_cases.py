"""Every check reads a frequency table as it reads the expanded one."""

import re

import numpy as np
import pandas as pd
import pytest
import truth

import itc_plugin as itc
from itc_plugin.data import weights
from itc_plugin.data.checks.checking import checked

pytestmark = pytest.mark.filterwarnings(truth.QUIET)


def reading(frame, **options):
    """All that the checks decide. The order of the cases is unknown in a frequency table, so nothing about that."""
    try:
        data = checked(frame, list(frame), **options)
    except itc.DataError as error:
        return str(error)
    caveats = [str(finding) for finding in data.findings if "not independent" not in str(finding)]
    return data.kinds, data.n_rows, data.labels.left_out, data.labels.joined, data.categories, caveats


def spoiled_cells(rng, n_cells):
    """Columns whose reading turns on the counts, and counts that are much higher in some kinds of row."""
    common = rng.normal(size=n_cells)

    def measured():
        return common * rng.integers(2) + rng.normal(size=n_cells)

    def classes(count):
        return pd.qcut(measured(), count, labels=False)

    def with_some(values, cell, share):
        return pd.Series(values, dtype=object if isinstance(cell, str) else float).mask(
            rng.random(n_cells) < share, cell
        )

    makers = [
        measured,
        lambda: classes(4),
        lambda: rng.permutation(5)[classes(5)],
        lambda: with_some(1 + classes(5), rng.choice([9, -1, -9, 99]), rng.choice([0.03, 0.2])),
        lambda: with_some(measured(), np.nan, rng.choice([0.1, 0.4, 0.7])),
        lambda: with_some(classes(3), "3+", 0.05),
        lambda: with_some(measured().round(2), "<0.5", 0.4),
        lambda: rng.choice(["yes", "Yes", "no"], n_cells),
        lambda: [f"w{number}" for number in rng.integers(n_cells, size=n_cells)],
        lambda: np.arange(n_cells),
        lambda: rng.integers(3, size=n_cells) + 2 * common,
        lambda: common,
    ]
    cells = pd.DataFrame({f"c{place}": makers[rng.integers(len(makers))]() for place in range(5)})
    cells = cells.join(pd.get_dummies(rng.choice(3, n_cells, p=[0.8, 0.1, 0.1]), prefix="g", drop_first=True))
    counts = rng.integers(3, size=n_cells) + rng.choice([1, 300], n_cells, p=[0.85, 0.15])
    return cells, np.where(rng.random(n_cells) < 0.1, 0, counts)


@pytest.mark.parametrize("missing", ["drop", "keep"])
def test_seeded_tables_with_uneven_counts(missing, monkeypatch):
    monkeypatch.setattr(weights, "MOST_COPIES", 15)  # Fewer than the cells, so the counts are all in the weights.
    answered = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        cells, counts = spoiled_cells(rng, int(rng.choice([20, 40, 90])))
        expected = reading(cells.loc[cells.index.repeat(counts)], missing=missing)
        assert reading(cells, counts=counts, missing=missing) == expected, seed
        answered += not isinstance(expected, str)
    assert answered > 30


def test_codes_are_told_from_scales_in_more_cells_than_copies():
    cells = pd.DataFrame(np.indices((4, 4, 2, *[3] * 6)).reshape(9, -1).T).add_prefix("v")
    chance = 0.5 + 0.2 * np.array([1, -1, -1, 1])[cells.v0] + 0.1 * (cells.v1 - 1)
    counts = np.rint(10 * np.where(cells.v2, chance, 1 - chance)).astype(int)
    assert len(cells) > weights.MOST_COPIES
    kinds = reading(cells, counts=counts)[0]
    assert (kinds["v0"], kinds["v1"]) == ("categorical", "ordinal")
    assert kinds == reading(cells.loc[cells.index.repeat(counts)])[0]


def test_a_few_cells_with_nearly_all_cases_decide_what_is_mostly_empty():
    rng = np.random.default_rng(0)
    cells = pd.DataFrame(rng.normal(size=(20_000, 4)), columns=list("abcd"))
    is_heavy = cells.index < 3000
    cells = cells.assign(c=cells.c.where(is_heavy), d=cells.d.mask(is_heavy), n=np.where(is_heavy, 10**6, 1))
    table = itc.classify_all(cells, counts="n", assess=False)
    assert table.treatments == tuple("abc") and table.n_rows == 3 * 10**9
    assert re.search(r"'d' \(mostly empty: 3,000,000,000 cells", table.caveats[0])
