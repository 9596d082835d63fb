"""A value that an experiment set is no code for a gap, and says nothing about a column's kind."""

import numpy as np
import pandas as pd
import pytest
import truth

import itc_plugin as itc

pytestmark = pytest.mark.filterwarnings(truth.QUIET)

ARM = np.repeat(["plain", "dosed"], 500)
IS_DOSED = ARM == "dosed"


def trial(settings):
    rng = np.random.default_rng(0)
    x = np.where(IS_DOSED, rng.choice(settings, 1000), rng.normal(5, 1, 1000))
    return pd.DataFrame({"x": x, "y": 0.5 * x + rng.normal(size=1000), "arm": ARM})


def table_of(frame, targets):
    return itc.classify_all(frame, experiments=itc.Experiments("arm", {"plain": [], "dosed": targets}), assess=False)


@pytest.mark.parametrize("setting", [99, -1, 999, -99.9])
def test_a_set_value_is_real(setting):
    experiments = itc.Experiments("arm", {"plain": [], "dosed": ["x"]})
    effects = itc.possible_effects(trial([setting]), "x", "y", experiments=experiments, assess=False)
    assert effects.values == pytest.approx([0.5], abs=0.03) and effects.n_rows == 1000
    assert not any("codes" in caveat for caveat in effects.caveats)


@pytest.mark.parametrize("targets", [["x"], None])
@pytest.mark.parametrize(("setting", "code"), [(99, 99), (99, -999), (60, 99), (150, 99), (-1, -1)])
def test_a_code_in_the_other_rows_is_still_found(setting, code, targets):
    frame = trial([setting])
    frame.loc[:19, "x"] = code
    table = table_of(frame, targets)
    assert table.n_rows == 980 and f"'x' ({code} in 20 of its cells)" in " ".join(table.caveats)


@pytest.mark.parametrize("settings", [[99], [0, 99], np.linspace(3, 8, 50)])
def test_a_code_among_the_set_rows_is_still_found(settings):
    frame = trial(settings)
    frame.loc[980:, "x"] = -999
    assert table_of(frame, ["x"]).n_rows == 980


@pytest.mark.parametrize(("settings", "targets"), [([99], None), ([0, 99], ["x"])])
def test_a_setting_that_could_be_a_code_is_kept_with_a_caveat(settings, targets):
    table = table_of(trial(settings), targets)
    assert table.n_rows == 1000 and "'x' (99 in the condition 'dosed')" in " ".join(table.caveats)


def test_a_column_that_was_not_set_is_cleaned_in_every_condition():
    frame = trial([7])
    frame.loc[500:799, "y"] = 99
    table = table_of(frame.assign(z=np.random.default_rng(1).normal(size=1000)), ["x"])
    assert any(caveat.startswith("300 of 1,000 rows have missing values") for caveat in table.caveats)


@pytest.mark.parametrize("targets", [["x"], None])
@pytest.mark.parametrize("setting", [5, 20])
def test_a_scale_stays_one_and_codes_stay_codes(setting, targets):
    rng = np.random.default_rng(0)
    cause = rng.normal(size=1000)
    scale = pd.qcut(cause + 0.5 * rng.normal(size=1000), 5, labels=False)
    for values, kind in [(1 + scale, "ordinal"), (np.array([3, 1, 5, 2, 4])[scale], "categorical")]:
        frame = pd.DataFrame({"cause": cause, "x": np.where(IS_DOSED, setting, values), "arm": ARM})
        assert table_of(frame, targets).kinds["x"] == kind


def test_treatments_given_in_different_arms_are_no_dummies():
    rng, arm = np.random.default_rng(0), np.repeat(["plain", "a", "b", "c"], 150)
    frame = pd.DataFrame({"a": arm == "a", "b": arm == "b", "c": arm == "c", "arm": arm})
    frame["y"] = frame.a + rng.normal(size=600)
    experiments = itc.Experiments("arm", {"plain": [], "a": ["a"], "b": ["b"], "c": ["c"]})
    assert itc.classify_all(frame, experiments=experiments, assess=False).treatments == ("a", "b", "c", "y")


@pytest.mark.parametrize("setting", [0.3, 7.7])
def test_a_held_column_does_not_make_rows_alike(setting):
    frame = trial([setting])[200:].assign(person_id=np.random.default_rng(1).permutation(800) // 4)
    assert not any("not independent" in caveat for caveat in table_of(frame, ["x"]).caveats)
