"""Which rows an effect uses where gaps, categories and experiments meet, against plain differences of means."""

import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc

pytestmark = pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
FIRST = {"knowledge": itc.Knowledge(tiers=[["rx"], ["y"]]), "assess": False}


def trial(lacking):
    """Three arms. An unrelated column was not measured in one of them."""
    rng = np.random.default_rng(0)
    rx = rng.choice(list("abc"), 3000)
    y = (rx == "b") - 3.0 * (rx == "c") + rng.normal(size=3000)
    return pd.DataFrame({"rx": rx, "y": y, "w": np.where(rx == lacking, np.nan, rng.normal(size=3000))})


@pytest.mark.parametrize("lacking", "abc")
def test_a_category_that_only_incomplete_rows_have_stays_a_category(lacking):
    rows = trial(lacking)
    means = rows.groupby("rx").y.mean()
    (row,) = itc.possible_effects(rows, "rx", "y", missing="drop", **FIRST)
    assert {row.control_value, row.treatment_value, lacking} == set("abc")
    assert row.estimate == pytest.approx(means[row.treatment_value] - means[row.control_value])
    asked = itc.possible_effects(rows, "rx", "y", control_value="a", treatment_value="c", missing="drop", **FIRST)
    assert asked.values == pytest.approx([means["c"] - means["a"]])
    assert itc.possible_effects(rows, "rx", "y", **FIRST).values == pytest.approx(means[["b", "c"]] - means["a"])
    with pytest.raises(itc.DataError, match="more than two categories"):
        itc.possible_effects(rows, "y", "rx", assess=False)


def test_so_does_one_of_a_confounder():
    rows, rng = trial("c"), np.random.default_rng(1)
    rows["x"] = 2.0 * (rows.rx == "b") - 2 * (rows.rx == "c") + rng.normal(size=3000)
    rows["y"] += 0.5 * rows.x
    order = itc.Knowledge(tiers=[["rx"], ["x"], ["y"]])
    assert itc.possible_effects(rows, "x", "y", knowledge=order, assess=False).values == pytest.approx([0.5], abs=0.05)


def test_a_category_that_only_disturbed_rows_have_is_refused_by_name():
    rows = trial("none")
    rows["arm"] = np.where((rows.rx == "c") | (rows.index < 500), "drug", "plain")
    options = FIRST | {"experiments": itc.Experiments("arm", {"plain": [], "drug": None})}
    (row,) = itc.possible_effects(rows, "rx", "y", **options)
    assert (row.control_value, row.treatment_value, row.adjustment_set) == ("a", "b", ())
    with pytest.raises(itc.DataError, match="No row that can show this effect has 'c'"):
        itc.possible_effects(rows, "rx", "y", treatment_value="c", **options)


@pytest.mark.parametrize(("missing", "words"), [("drop", "nearly all complete rows"), (None, "all rows")])
@pytest.mark.parametrize("targets", [["a"], None])
def test_a_column_that_one_condition_lacks_does_not_block_another_question(targets, missing, words, rows):
    rows = rows.assign(arm=np.where(rows.index < 200, "short", "plain"), f=rows.f.mask(rows.index < 200))
    experiments = itc.Experiments("arm", {"plain": [], "short": targets})
    relation = itc.classify_relation(rows, "c", "d", experiments=experiments, missing=missing, assess=False)
    assert relation.is_definite_cause and relation.n_rows == 1000
    assert f"'f' (missing in {words} of a condition" in relation.caveats[0]


@pytest.mark.parametrize("names", [("control", "active"), ("untreated", "treated")])
def test_a_second_table_that_renames_one_arm_keeps_the_baseline(names):
    rows = trial("none").query("rx != 'c'")
    first, second = (rows.assign(rx=rows.rx.map(dict(zip("ab", each)))) for each in (("control", "treated"), names))
    assert itc.possible_effects(first, "rx", "y", data=second, **FIRST).values == pytest.approx([1], abs=0.15)


def test_no_made_up_value_of_a_covariance_matrix_is_shown(rows):
    matrix = itc.Covariance(rows.cov(), len(rows))
    (row,) = itc.possible_effects(matrix, "c", "d", target_units="att", assess=False)
    assert row.control_value is None
    assert row.estimate == pytest.approx(itc.possible_effects(rows, "c", "d", assess=False)[0].estimate)


def test_a_covariance_matrix_serves_beside_a_table_with_a_binary_column(rows):
    rows = rows.assign(e=rows.e > 0)
    effects = itc.possible_effects(rows, "c", "d", data=itc.Covariance(rows.cov(), len(rows)), assess=False)
    assert effects.values == pytest.approx(itc.possible_effects(rows, "c", "d", assess=False).values)


def test_a_second_table_without_the_counts_is_named(rows):
    with pytest.raises(itc.ITCError, match="In data=: There is no variable 'n'"):
        itc.possible_effects(rows.assign(n=2), "c", "d", counts="n", data=rows)
