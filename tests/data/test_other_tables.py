"""The tables of polars and Arrow."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import truth

import itc_plugin as itc
from itc_plugin.data.frames import as_table

pytestmark = pytest.mark.filterwarnings(truth.QUIET)

RNG = np.random.default_rng(0)
NUMBERS = pl.Series([*RNG.integers(30, size=199).tolist(), None])
WORDS = pl.Series([*RNG.choice(["low", "middle", "high"], 199).tolist(), None])
LEVELS = pl.Enum(["low", "unused", "middle", "high"])
NUMBER_TYPES = [pl.Int8, pl.Int64, pl.UInt8, pl.UInt64, pl.Float16, pl.Float32, pl.Float64, pl.Decimal(10, 2)]
TIME_TYPES = [pl.Date, pl.Datetime("ms"), pl.Datetime("us", "Europe/Paris"), pl.Duration("ms")]
COLUMNS = [
    *(NUMBERS.cast(dtype) for dtype in [*NUMBER_TYPES, *TIME_TYPES, pl.String, pl.Boolean]),
    *(WORDS.cast(dtype) for dtype in [pl.String, pl.Binary, pl.Categorical, LEVELS]),
    (NUMBERS % 4).cast(pl.String).cast(pl.Categorical),
    (NUMBERS * 10**9).cast(pl.Time),
    pl.Series([None] * 200),
    pl.Series([[number] for number in NUMBERS]),
    NUMBERS.reshape((200, 1)),
    pl.Series([{"a": number} for number in NUMBERS]),
]


def reading_of(table):
    result = itc.classify_all(table, assess=False)
    return result.kinds, result.caveats


def beside_numbers(column):
    return pl.DataFrame(np.random.default_rng(1).normal(size=(200, 2)), schema=["x", "y"]).with_columns(c=column)


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: str(column.dtype))
def test_every_type_is_read_as_by_way_of_arrow_and_parquet(column, tmp_path):
    table = beside_numbers(column)
    table.write_parquet(tmp_path / "t")
    assert reading_of(table) == reading_of(table.to_arrow()) == reading_of(itc.read_table(tmp_path / "t"))


@pytest.mark.parametrize("dtype", [pl.Int128, pl.UInt128])
def test_integers_that_arrow_lacks(dtype):
    assert reading_of(beside_numbers(NUMBERS.cast(dtype))) == reading_of(beside_numbers(NUMBERS))
    assert as_table(pl.DataFrame({"c": pl.Series([2**100], dtype=dtype)})).c[0] == 2.0**100


def test_objects_are_left_out():
    kinds, _ = reading_of(beside_numbers(pl.Series([object() for _ in range(200)], dtype=pl.Object)))
    assert list(kinds) == ["x", "y"]


def test_the_order_of_levels_does_not_depend_on_the_rows():
    for words in (WORDS, WORDS.sort(descending=True)):
        table = as_table(pl.DataFrame({"enum": words.cast(LEVELS), "plain": words.cast(pl.Categorical)}))
        assert table.enum.dtype == pd.CategoricalDtype(LEVELS.categories.to_list(), ordered=True)
        assert table.plain.cat.categories.tolist() == ["high", "low", "middle"]


def test_a_matrix_keeps_its_names(rows):
    matrix = pl.from_pandas(rows.cov())
    labelled = pl.from_pandas(rows.cov()[::-1].reset_index())
    for table in (matrix, matrix.lazy(), matrix.to_arrow(), labelled, labelled.to_arrow()):
        pd.testing.assert_frame_equal(as_table(itc.Covariance(table, 1000)).cov(), rows.cov())
