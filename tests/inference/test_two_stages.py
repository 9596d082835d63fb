"""Instruments and front doors, against linearmodels, statsmodels and published values."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS

import itc_plugin as itc

IV2SLS = pytest.importorskip("linearmodels.iv").IV2SLS


def drawn(edges):
    dag = nx.DiGraph(edge.split(">") for edge in edges.split())
    nx.set_node_attributes(dag, {node: True for node in dag if node.startswith("U")}, "latent")
    return dag


def rows_of(dag, n_rows=1000, seed=0):
    rows = itc.datasets.simulate(nx.DiGraph(dag.edges), n_rows, random_state=seed)
    return rows[[name for name in rows if not name.startswith("U")]]


ONE, TWO, DOOR = drawn("z>x x>y U>x U>y w>z w>y"), drawn("z>x v>x x>y U>x U>y w>x w>y"), drawn("x>m m>y U>x U>y")


def theirs(rows, instruments, given=("w",), **options):
    return IV2SLS(rows.y, rows[list(given)].assign(one=1.0), rows.x, rows[instruments]).fit(debiased=True, **options)


def p_of_effect(rows, effect):
    """Whether the instrument predicts what that effect leaves of the target."""
    return OLS(rows.y - effect * rows.x, rows[["z", "w"]].assign(one=1)).fit().pvalues["z"]


def test_one_conditional_instrument():
    rows = rows_of(ONE)
    (row,), fit = itc.possible_effects(ONE, "x", "y", data=rows), theirs(rows, ["z"], cov_type="unadjusted")
    assert (row.identified_by, row.instruments, row.adjustment_set) == ("instrument", ("z",), ("w",))
    assert (row.estimate, row.std_error) == pytest.approx((fit.params["x"], fit.std_errors["x"]))
    assert row.first_stage_f == pytest.approx(fit.first_stage.diagnostics["f.stat"].item())
    assert [p_of_effect(rows, end) for end in (row.ci_low, row.ci_high)] == pytest.approx([0.05, 0.05])
    assert row.p_value == pytest.approx(p_of_effect(rows, 0)) and row.robustness_value is None
    (down,) = itc.possible_effects(ONE, "x", "y", data=rows, control_value=3, treatment_value=1)
    assert (down.estimate, down.ci_low) == pytest.approx((-2 * row.estimate, -2 * row.ci_high))


def test_several_instruments_are_tested_against_each_other():
    rows = rows_of(TWO)
    (row,), fit = itc.possible_effects(TWO, "x", "y", data=rows), theirs(rows, ["z", "v"], cov_type="unadjusted")
    assert (row.estimate, row.overidentification_p) == pytest.approx((fit.params["x"], fit.basmann.pval))
    with pytest.warns(itc.ITCWarning, match="give different effects"):
        (row,) = itc.possible_effects(TWO, "x", "y", data=rows.assign(y=rows.y + rows.v))
    assert row.ci_high - row.ci_low > 3.9 * row.std_error


def test_an_instrument_that_moves_nothing_gives_no_bounds():
    rows = rows_of(ONE).assign(z=np.random.default_rng(1).normal(size=1000))
    with pytest.warns(itc.ITCWarning, match="is weak"):
        found = itc.possible_effects(ONE, "x", "y", data=rows)
    assert (found[0].ci_low, found[0].ci_high) == (-np.inf, np.inf) and "say nothing of the size" in found.explain()
    assert found.to_dict()["effects"][0]["ci_high"] is None and found.plot().get_ylabel() == "Identified by"
    with pytest.raises(itc.DataError, match="do not move 'x' at all"):
        itc.possible_effects(ONE, "x", "y", data=rows.assign(z=2 * rows.w))


@pytest.mark.parametrize("dag", [TWO, DOOR])
def test_counts_a_covariance_matrix_and_gaps_give_what_their_cases_do(dag):
    def numbers(data, **options):
        (row,) = itc.possible_effects(dag, "x", "y", data=data, **options)
        return pytest.approx((row.estimate, row.std_error, row.ci_low, row.n_rows))

    rows = rows_of(dag, 300)
    counts = np.arange(300) % 3 + 1
    assert (
        numbers(rows.assign(n=counts), counts="n", assess=False)
        == numbers(rows.loc[rows.index.repeat(counts)], assess=False).expected
    )
    assert numbers(itc.Covariance(rows.cov(), 300)) == numbers(rows).expected
    gappy = rows.copy()
    gappy.loc[:59, "w" if "w" in rows else "m"] = np.nan
    with pytest.warns(itc.ITCWarning, match="at least 240 of 300"):
        assert numbers(gappy) == numbers(rows[60:]).expected


def test_cards_return_to_schooling(public_data):
    rows = pd.read_csv(public_data / "effects" / "card.csv")
    given = ["exper", "expersq", "black", "smsa", "south", "smsa66", *(f"reg66{k}" for k in range(2, 10))]
    dag = drawn("nearc4>educ educ>lwage U>educ U>lwage " + " ".join(f"{w}>educ {w}>lwage" for w in given))
    (row,) = itc.possible_effects(dag, "educ", "lwage", data=rows)
    assert (row.estimate, row.std_error) == pytest.approx((0.1315, 0.0550), abs=5e-5)


def test_a_front_door_is_the_product_of_two_slopes():
    rows = rows_of(DOOR)
    first, second = OLS(rows.m, rows[["x"]].assign(one=1)).fit(), OLS(rows.y, rows[["m", "x"]].assign(one=1)).fit()
    a, b = first.params["x"], second.params["m"]
    (row,) = itc.possible_effects(DOOR, "x", "y", data=rows)
    assert (row.identified_by, row.mediators) == ("front door", ("m",))
    assert (row.estimate, row.std_error) == pytest.approx((a * b, np.hypot(a * second.bse["m"], b * first.bse["x"])))
    with pytest.raises(itc.DataError, match="do not vary apart from 'x'"):
        itc.possible_effects(DOOR, "x", "y", data=rows.assign(m=2 * rows.x))


def test_what_two_stages_cannot_do_is_refused():
    rows = rows_of(ONE)
    with pytest.raises(itc.ITCError, match="gives none for target_units='att'"):
        itc.possible_effects(ONE, "x", "y", data=rows, target_units="att")
    with pytest.raises(itc.DataError, match="more than two categories"):
        itc.possible_effects(ONE, "x", "y", data=rows.assign(x=pd.qcut(rows.x, 3, list("abc")).astype(str)))
    with pytest.warns(itc.ITCWarning, match="do not identify"):
        assert not itc.possible_effects(ONE, "x", "y", data=rows, adjustment=["w"]).is_identified


@pytest.fixture(scope="module")
def trial():
    """Only those who are assigned can take it, and the healthier of them do. Its effect is 1."""
    rng = np.random.default_rng(0)
    z, (health, w, a, b) = rng.random(1500) < 0.3, rng.normal(size=(4, 1500))
    x = z & (health + a > -0.3)
    return pd.DataFrame({"w": w, "z": z, "x": x, "y": x + health + w + b * (1 + z)}).astype(float)


def test_an_assignment_is_an_instrument_for_what_was_taken(trial):
    known = {"randomized": ["z"], "tiers": [["w"], ["z"], ["x"], ["y"]]}
    with pytest.warns(itc.ITCWarning, match="only through 'x'"):
        assumed = itc.possible_effects(trial, "x", "y", knowledge=itc.Knowledge(**known), hidden_confounders=True)
    fit = theirs(trial, ["z"], cov_type="robust")
    assert (assumed[0].estimate, assumed[0].std_error) == pytest.approx((fit.params["x"], fit.std_errors["x"]))
    assert assumed[0].ci_low < 1 < assumed[0].ci_high and assumed.is_firm is False
    stated = itc.Knowledge(**known, forbidden=[("z", "y")])
    assert itc.possible_effects(trial, "x", "y", knowledge=stated, hidden_confounders=True).is_firm
    with pytest.warns(itc.ITCWarning) as caught:
        itc.possible_effects(trial, "x", "y", knowledge=stated, assess=False)
    assert "hidden_confounders=True uses it as an instrument" in " ".join(str(each.message) for each in caught)


def test_a_randomized_treatment_needs_nothing_for_hidden_confounders(trial):
    knowledge = itc.Knowledge(randomized=["z"], tiers=[["w"], ["z"], ["x", "y"]])
    plain, hidden = (
        itc.possible_effects(trial, "z", "y", knowledge=knowledge, hidden_confounders=flag, assess=False)
        for flag in (False, True)
    )
    assert hidden[0] == plain[0] and hidden.is_identified
