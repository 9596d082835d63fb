"""Our numbers against DoWhy's own, against repeated simulations, and under its refuters."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc

dowhy = pytest.importorskip("dowhy")
sm = pytest.importorskip("statsmodels.api")
pytestmark = pytest.mark.filterwarnings("ignore")

TRIANGLE = nx.DiGraph(["zx", "zy", "xy"])
KNOWN = itc.Knowledge(tiers=[["z"], ["x"], ["y"]])
FEW = {"num_simulations": 2}
GLM = "generalized_linear_model"
BY_GROUPS = ["propensity_score_weighting", "propensity_score_matching", "propensity_score_stratification"]
BY_GROUPS += ["distance_matching", "doubly_robust"]


def treated(n_rows=500, seed=0):
    """The effect is 2 + z."""
    rng = np.random.default_rng(seed)
    z, noise = rng.normal(size=(2, n_rows))
    x = (0.6 * z + rng.logistic(size=n_rows) > 0).astype(int)
    return pd.DataFrame({"z": z, "x": x, "y": (2 + z) * x + z + noise})


def parameters(name):
    return {"glm_family": sm.families.Gaussian()} if name == GLM else {}


def theirs(frame, name, modifiers=(), **options):
    model = dowhy.CausalModel(frame.copy(), "x", "y", common_causes=["z"], effect_modifiers=list(modifiers))
    return model.estimate_effect(
        model.identify_effect(), f"backdoor.{name}", method_params=parameters(name), **options
    ).value


def ours(frame, name, modifiers=(), **options):
    model = dowhy.CausalModel(frame, "x", "y", common_causes=["z"], effect_modifiers=list(modifiers))
    how = {"estimator": f"backdoor.{name}", "estimator_params": FEW | parameters(name)} if name else {}
    effects = itc.check_effect(model, knowledge=KNOWN, **how, **options)
    return next(row.estimate for row in effects if row.is_model), effects.caveats


@pytest.mark.parametrize("name", ["linear_regression", GLM, *BY_GROUPS])
@pytest.mark.parametrize("modifiers", [(), ("z",)])
def test_the_models_row_is_dowhys_in_any_coding(name, modifiers):
    frame = treated()
    expected = theirs(frame, name, () if name == "doubly_robust" else modifiers)
    codings = [frame.x, frame.x > 0, frame.x * 1.0, frame.x.astype("Int64"), frame.x.map({0: "no", 1: "yes"})]
    for x in [*codings, frame.x + 1]:
        estimate, caveats = ours(frame.assign(x=x), name, modifiers)
        # DoWhy's interaction depends on the coding, so its own answer for that coding is the standard.
        recoded = x is not codings[0] and x.dtype == int and name in ("linear_regression", GLM)
        values = {"control_value": 1, "treatment_value": 2}
        assert estimate == pytest.approx(theirs(frame.assign(x=x), name, modifiers, **values) if recoded else expected)
        assert any("takes none" in caveat for caveat in caveats) == (name == "doubly_robust" and bool(modifiers))


def test_values_units_and_modifiers():
    frame = treated()
    dose = frame.assign(x=frame.x + frame.z.round(1))
    for name in (None, "linear_regression"):
        assert ours(frame, name, ["z"])[0] == pytest.approx(theirs(frame, "linear_regression", ["z"]))
        values = {"control_value": 2.5, "treatment_value": 0.5}
        assert ours(dose, name, **values)[0] == pytest.approx(theirs(dose, "linear_regression", **values))
    for units in ("att", "atc"):
        assert ours(frame, BY_GROUPS[0], target_units=units)[0] == pytest.approx(
            theirs(frame, BY_GROUPS[0], target_units=units)
        )
    estimate, caveats = ours(frame, None, ["z"], target_units="att")
    assert estimate == pytest.approx(2 + frame.z[frame.x == 1].mean(), abs=0.2) and "target_units" in caveats[0]


def test_modifiers_that_dowhy_takes_from_the_graph_and_other_models():
    frame = treated().assign(w=np.random.default_rng(1).normal(size=500))
    model = dowhy.CausalModel(frame, "x", "y", graph=nx.DiGraph([*TRIANGLE.edges, "wy"]))
    expected = model.estimate_effect(model.identify_effect(), "backdoor.linear_regression").value
    effects = itc.check_effect(model, estimator="backdoor.linear_regression")
    assert [row.estimate for row in effects if row.is_model] == pytest.approx([expected])
    direct = dowhy.CausalModel(frame, "x", "y", graph=TRIANGLE, estimand_type="nonparametric-nde")
    assert "total effects" in itc.check_effect(direct).caveats[0]
    assert "instruments 'z'" in itc.check_effect(dowhy.CausalModel(frame, "x", "y", instruments=["z"])).caveats[0]
    causes = dowhy.gcm.StructuralCausalModel(TRIANGLE)
    assert itc.possible_effects(causes, "x", "y", data=frame)[0].adjustment_set == ("z",)


def test_columns_that_play_no_part_block_nothing_and_cost_no_rows():
    frame = treated().assign(k=1.0, gappy=np.where(np.arange(500) < 20, 1.5, np.nan) * np.arange(500))
    frame = frame.join(pd.get_dummies(pd.Series(list("ABCD") * 125)))
    graph = nx.DiGraph([*TRIANGLE.edges, ("y", "gappy"), *((name, end) for name in "kABCD" for end in "xy")])
    (row,) = itc.possible_effects(graph, "x", "y", data=frame)
    fit = sm.OLS(frame.y, frame[["x", "z", *"ABCD"]].astype(float)).fit()
    assert (row.estimate, row.std_error, row.n_rows) == pytest.approx((fit.params.x, fit.bse.x, 500))


@pytest.mark.parametrize("name", ["propensity_score", "strata"])
def test_a_confounder_may_bear_a_name_that_dowhy_uses(name):
    options = {"estimator": "backdoor.propensity_score_stratification", "estimator_params": FEW}
    graph, frame = itc.as_graph(TRIANGLE, [name, "x", "y"]), treated().rename(columns={"z": name})
    expected = itc.possible_effects(TRIANGLE, "x", "y", data=treated(), **options).values
    assert itc.possible_effects(graph, "x", "y", data=frame, **options).values == expected


@pytest.mark.parametrize(
    "bad", [{"weighting_schem": "x"}, {"num_simulations": 1}, {"treatment_value": 10}, {"weighting_scheme": "x"}]
)
def test_parameters_are_honoured_or_refused(bad):
    with pytest.raises(itc.ITCError, match=r"weighting_schem|at least 2|value 10|failed with|gave no|failed on"):
        itc.possible_effects(
            TRIANGLE, "x", "y", data=treated(), estimator=f"backdoor.{BY_GROUPS[0]}", estimator_params=bad
        )


@pytest.mark.parametrize("name", [None, *BY_GROUPS[:2]])
def test_standard_errors_match_the_spread_over_simulations(name):
    def row(seed, resamples):
        model = dowhy.CausalModel(treated(300, seed), "x", "y", common_causes=["z"], effect_modifiers=["z"])
        how = {"estimator": f"backdoor.{name}", "estimator_params": {"num_simulations": resamples}} if name else {}
        return itc.check_effect(model, knowledge=KNOWN, **how)[0]

    spread = np.std([row(seed, 2).estimate for seed in range(60)], ddof=1)
    assert np.mean([row(seed, 25).std_error for seed in range(5)]) == pytest.approx(spread, rel=0.3)


@pytest.mark.parametrize("name", ["linear_regression", BY_GROUPS[0], "doubly_robust"])
def test_every_standard_refuter_passes_a_correct_model(name):
    np.random.seed(0)
    (row,) = itc.possible_effects(
        TRIANGLE, "x", "y", data=treated(1500), estimator=f"backdoor.{name}", estimator_params=FEW
    )
    model, estimand, estimate = row.to_dowhy()
    assert estimate.value == pytest.approx(row.estimate) and model._data.x.dtype == int
    for refuter, expected, options in [
        ("placebo_treatment_refuter", 0, {}),
        ("placebo_treatment_refuter", 0, {"placebo_type": "permute"}),
        ("dummy_outcome_refuter", 0, {}),
        ("random_common_cause", row.estimate, {}),
        ("data_subset_refuter", row.estimate, {}),
        ("bootstrap_refuter", row.estimate, {}),
    ]:
        found = model.refute_estimate(estimand, estimate, refuter, num_simulations=6, **options)
        assert np.ravel(found)[0].new_effect == pytest.approx(expected, abs=0.2), refuter
    weak = {"effect_strength_on_treatment": 0.01, "effect_strength_on_outcome": 0.02, "plotmethod": None}
    found = model.refute_estimate(estimand, estimate, "add_unobserved_common_cause", **weak)
    assert found.new_effect == pytest.approx(row.estimate, abs=0.3)
