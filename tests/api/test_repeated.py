"""Series, panels and clustered rows, against the models that made them and against linearmodels."""

import json
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc
from itc_plugin.cli import main

SERIES, PANEL = itc.Repeated(time="t"), itc.Repeated(unit="unit", time="t")
X_FIRST = itc.Knowledge(tiers=[["x"], ["y"]])


def simulated(edges, steps=600, units=1, memory=0.5, seed=0):
    """Edges are (cause, effect, lag, weight), with those within a step in causal order."""
    rng, names = np.random.default_rng(seed), list(dict.fromkeys(name for edge in edges for name in edge[:2]))
    values = {name: rng.normal(size=(units, steps + 20)) for name in names}
    for t in range(3, steps + 20):
        for name in names:
            values[name][:, t] += memory * values[name][:, t - 1]
        for cause, effect, lag, weight in sorted(edges, key=lambda edge: -edge[2]):
            values[effect][:, t] += weight * values[cause][:, t - lag]
    rows = pd.DataFrame({name: each[:, 20:].ravel() for name, each in values.items()})
    rows["t"] = np.tile(np.arange(steps), units)
    if units > 1:
        rows["unit"] = np.repeat(np.arange(units), steps)
        rows[names] = rows[names].add(2 * rng.normal(size=units)[rows.unit] + rng.normal(size=steps)[rows.t], axis=0)
    return rows


@pytest.fixture(scope="module")
def chain():
    return simulated([("x", "m", 1, 0.6), ("m", "y", 2, 0.6)])


def numbers(rows, repeated=SERIES, **options):
    effects = itc.possible_effects(rows, "x", "y", repeated=repeated, assess=False, **options)
    return [value for row in effects for value in (row.lag, row.estimate, row.std_error, row.n_rows)]


def test_a_route_is_told_with_its_lags_and_its_effect_comes_by_lag(chain):
    effects = itc.possible_effects(chain, "x", "y", repeated=SERIES)
    relation = effects.relation
    assert (relation.type, relation.is_firm, relation.lags) == ("explicit_cause", True, 2)
    assert "x -> m (lag 1) -> y (lag 2), which takes at least 3 steps" in relation.explain(full=True)
    assert relation.evidence.path == ("x", "m", "y") and "comes first in time" in relation.grounds["direction"].text
    assert [row.lag for row in effects] == [0, 1, 2, 3] and relation.effect.lag == 3
    assert all(row.ci_low < truth < row.ci_high for row, truth in zip(effects, (0, 0, 0, 0.36)))
    assert {"x[t]", "m[t+1]", "y[t+3]"} <= {text.get_text() for text in relation.plot().texts}
    assert effects.plot().get_xlabel() == "Steps later" and ("m[t-2]", "y") in relation.graph.directed_edges
    assert json.dumps(pickle.loads(pickle.dumps(effects)).to_dict(), allow_nan=False)


def test_feedback_is_an_answer(tmp_path):
    table = itc.classify_all(simulated([("x", "y", 1, 0.4), ("y", "x", 2, -0.4)]), repeated=SERIES, on_invalid="raise")
    assert table.causes_of("x", firm=True) == ["y"] and table.causes_of("y", firm=True) == ["x"]
    assert "There is feedback: y -> x (lag 2)" in table.relation("x", "y").explain(full=True)
    table.to_html(tmp_path / "report.html", pair=("x", "y"))
    assert "There is feedback" in (tmp_path / "report.html").read_text()


def test_a_long_chain_of_faint_links_is_not_firm():
    rows = simulated([(a, b, 1, 0.2) for a, b in ("xa", "ab", "by")], steps=1500, memory=0.2)
    table = itc.classify_all(rows, repeated=SERIES)
    assert table["x", "y"] == "explicit_cause" and table.effects_of("x", firm=True) == ["a"]
    assert table.relation("x", "y").grounds["link"].holds is False


def test_within_a_step_the_past_or_the_knowledge_gives_the_direction():
    assert itc.classify_relation(simulated([("x", "y", 0, 0.6)]), "x", "y", repeated=SERIES).is_firm
    forgetful = simulated([("x", "y", 0, 0.6)], memory=0)
    effects = itc.possible_effects(forgetful, "x", "y", repeated=SERIES)
    assert effects.relation.type == "possible_cause" and not effects.is_identified
    assert sorted(row.estimate for row in effects if not row.lag) == pytest.approx([0, 0.6], abs=0.1)
    ordered = itc.classify_relation(forgetful, "x", "y", repeated=SERIES, knowledge=X_FIRST)
    assert ordered.is_definite_cause and ordered.is_firm


def test_tiers_hold_within_a_step_and_a_forbidden_edge_at_every_lag():
    rows = simulated([("y", "x", 1, 0.5)])
    assert itc.classify_relation(rows, "y", "x", repeated=SERIES, knowledge=X_FIRST).is_definite_cause
    for knowledge in (itc.Knowledge(forbidden=[("y", "x")]), itc.Knowledge(randomized=["x"])):
        assert not itc.classify_relation(rows, "y", "x", repeated=SERIES, knowledge=knowledge).is_definite_cause


TIMES = {
    "days": lambda n: pd.date_range("2020", periods=n),
    "text": lambda n: pd.date_range("2020", periods=n).astype(str),
    "working days": lambda n: pd.bdate_range("2020", periods=n),
    "month ends": lambda n: pd.date_range("1950", periods=n, freq="ME"),
    "quarters": lambda n: pd.period_range("1850", periods=n, freq="Q"),
    "quarters as text": lambda n: pd.period_range("1850", periods=n, freq="Q").astype(str),
    "weeks": lambda n: pd.date_range("2000", periods=n, freq="W"),
    "days through summer time": lambda n: pd.date_range("2020", periods=n, tz="Europe/Berlin"),
    "hours through summer time": lambda n: pd.date_range("2020-10-20", periods=n, freq="h", tz="Europe/Berlin"),
    "months as numbers": lambda n: pd.date_range("1950", periods=n, freq="MS").strftime("%Y%m").astype(int),
    "days as numbers": lambda n: pd.date_range("2020", periods=n).strftime("%Y%m%d").astype(int),
    "rounded twelfths": lambda n: (1950 + np.arange(n) / 12).round(3),
}


@pytest.mark.parametrize("form", TIMES)
def test_any_form_of_time_in_any_order_with_missing_steps_gives_the_same(chain, form):
    kept = np.random.default_rng(0).random(len(chain)) > 0.05
    rows = chain.assign(t=TIMES[form](len(chain)))[kept].sample(frac=1, random_state=0)
    assert numbers(rows) == pytest.approx(numbers(chain[kept]))


def test_an_index_can_hold_the_times_and_the_units(chain):
    dated = chain.drop(columns="t").set_axis(TIMES["days"](len(chain)))[::-1]
    assert numbers(dated, itc.Repeated()) == numbers(chain.drop(columns="t"), itc.Repeated()) == numbers(chain)
    rows = simulated([("x", "y", 1, 0.5)], steps=12, units=60)
    assert numbers(rows.set_index(["unit", "t"]).sample(frac=1, random_state=0), PANEL) == numbers(rows, PANEL)


def test_a_lag_crosses_no_unit_and_no_missing_step():
    rows = simulated([("x", "y", 1, 0.5)], steps=100, units=3)
    rows = rows[(rows.t != 50) & ((rows.unit != 2) | (rows.t < 80))]
    assert numbers(rows, itc.Repeated(unit="unit", time="t", lags=1))[3] == len(rows) - 2 * 3


@pytest.mark.parametrize("kind", ["year", "week", "cycle", "walks", "shared walk"])
def test_the_calendar_makes_no_firm_cause(kind):
    for seed in range(3):
        rng, days = np.random.default_rng(seed), np.arange(800)[:, None]
        noise = rng.normal(size=(800, 2))
        shared = {
            "year": 2 * np.sin(2 * np.pi * (days + np.array([0, 9])) / 365.25),
            "week": rng.normal(size=7)[(days - np.array([0, 1])) % 7],
            "cycle": np.sin(2 * np.pi * days / 9.7 + np.array([0, 1])),
            "walks": (noise + 0.3).cumsum(axis=0) - noise,
            "shared walk": 0.3 * rng.normal(size=(800, 1)).cumsum(axis=0),
        }
        rows = pd.DataFrame(noise + shared[kind], columns=["x", "y"])
        table = itc.classify_all(rows, repeated=itc.Repeated(), knowledge=X_FIRST)
        assert not table.causes_of("y", firm=True) + table.causes_of("x", firm=True)
        assert kind == "shared walk" or table["x", "y"] == "definite_non_cause"


def test_walks_without_lags_are_a_doubt():
    rows = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)).cumsum(axis=0), columns=["x", "y"])
    relation = itc.classify_relation(rows, "x", "y", repeated=itc.Repeated(lags=0), knowledge=X_FIRST)
    assert "follow their own past" in " ".join(relation.doubts)


def test_a_short_panel_is_not_biased_by_its_units_means():
    """Half of the effect lasts in x, and half in y, so a step later it is as large as at once."""
    rows = simulated([("x", "y", 0, 0.8)], steps=8, units=3000)
    at_once, later = itc.possible_effects(rows, "x", "y", repeated=PANEL, knowledge=X_FIRST, assess=False)
    assert at_once.ci_low < 0.8 < at_once.ci_high and later.ci_low < 0.8 < later.ci_high
    within = rows[["x", "y"]] - rows.groupby("t")[["x", "y"]].transform("mean")
    shifted = within.groupby(rows.unit).shift
    table = pd.concat([within.x, shifted(1), shifted(-1).y], axis=1).dropna()
    table = (table - table.groupby(rows.unit).transform("mean")).to_numpy()
    assert np.linalg.lstsq(table[:, :-1], table[:, -1])[0][0] < later.ci_low  # Least squares would miss.


def test_too_few_waves_get_no_lags_and_feedback_is_then_a_doubt():
    rows = simulated([("y", "x", 1, 0.8)], steps=3, units=2000, memory=0)
    with pytest.raises(itc.DataError, match="at least 5 steps in a row"):
        itc.classify_all(rows, repeated=itc.Repeated(unit="unit", time="t", lags=1))
    with pytest.warns(itc.ITCWarning, match="No lags were used"):
        relation = itc.classify_relation(rows, "x", "y", repeated=PANEL, knowledge=X_FIRST)
    assert relation.is_definite_cause and "tied to the next value of x" in relation.grounds["direction"].text


def test_units_that_merely_grow_alike_are_a_doubt():
    rows = simulated([("x", "y", 0, 0.0)], steps=8, units=200, memory=0)
    growth = np.random.default_rng(1).normal(size=200)[rows.unit] * rows.t
    static, known = itc.Repeated(unit="unit", time="t", lags=0), itc.Knowledge(forbidden=[("y", "x")])
    relation = itc.classify_relation(
        rows.assign(x=rows.x + growth, y=rows.y + growth), "x", "y", repeated=static, knowledge=known
    )
    assert relation.is_definite_cause and "its own trend" in relation.grounds["confounding"].text


@pytest.mark.parametrize("time", [None, "t"])
def test_the_estimate_is_that_of_fixed_effects(time):
    model = pytest.importorskip("linearmodels").PanelOLS
    rows = simulated([("x", "y", 0, 0.5)], steps=6, units=200).sample(frac=0.8, random_state=0)
    indexed, repeated = rows.set_index(["unit", "t"]), itc.Repeated(unit="unit", time=time, lags=0)
    fit = model(indexed.y, indexed[["x"]], entity_effects=True, time_effects=bool(time)).fit(
        cov_type="clustered", cluster_entity=True
    )
    found = numbers(rows if time else rows.drop(columns="t"), repeated, knowledge=X_FIRST)
    assert found[1] == pytest.approx(fit.params["x"]) and found[2] == pytest.approx(fit.std_errors["x"], rel=0.15)


def test_the_published_effect_of_beer_tax(public_data):
    rows = pd.read_csv(public_data / "effects" / "fatalities.csv")
    rows = pd.DataFrame({"state": rows.state, "x": rows.beertax, "y": 10_000 * rows.fatal / rows["pop"]})
    _, estimate, error, n_rows = numbers(rows, itc.Repeated(unit="state"), knowledge=X_FIRST)
    assert (round(estimate, 3), round(error, 1), n_rows) == (-0.656, 0.3, 336)


@pytest.fixture(scope="module")
def schools():
    """The arm is assigned by school, and does nothing. Study raises the score by 0.5."""
    rng, school = np.random.default_rng(0), np.repeat(np.arange(30), 40)
    quality, study = 2 * rng.normal(size=30)[school], rng.normal(size=1200)
    arm = rng.permutation(list("ab") * 15)[school]
    return pd.DataFrame(
        {"school": school, "arm": arm, "x": study + quality, "y": 0.5 * study + quality + rng.normal(size=1200)}
    )


def test_a_treatment_that_was_randomized_by_unit_counts_units(schools):
    options = {
        "repeated": itc.Repeated(unit="school"),
        "knowledge": itc.Knowledge(randomized=["arm"], tiers=[["x"], ["y"]]),
    }
    effects, means = itc.possible_effects(schools, "arm", "y", **options), schools.groupby(["arm", "school"]).y.mean()
    welch = np.sqrt(means.groupby("arm").var().sum() / 15)
    assert (effects[0].estimate, effects[0].std_error) == pytest.approx((means["b"].mean() - means["a"].mean(), welch))
    assert effects[0].n_rows == effects.n_units == 30 and "compared between units" in effects.explain(full=True)
    table = itc.classify_all(schools, **options)
    assert table.causes_of("y", firm=True) == ["x"] and table.relation("x", "y").effect.estimate == pytest.approx(
        0.5, abs=0.06
    )
    assert (
        "compared between units" in table.relation("arm", "y").explain(full=True)
        and table.pairs().is_firm.notna().all()
    )
    shares = itc.bootstrap_all(schools, n_resamples=4, **options)
    assert shares["x", "y"].probabilities["definite_cause"] == 1 and shares["arm", "y"].probabilities.sum() == 1


def test_the_advice_for_dependent_rows_is_the_argument_that_works(schools):
    walks = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)).cumsum(axis=0), columns=["x", "y"])
    states = simulated([("x", "y", 1, 0.0)], steps=10, units=40).rename(columns={"t": "year"})
    for rows, argument in [
        (walks.assign(day=TIMES["text"](300)), "time='day'"),
        (walks.set_axis(TIMES["days"](300)), ""),
        (schools.drop(columns="arm").rename(columns={"school": "school_id"}), "unit='school_id'"),
        (states.assign(unit="s" + states.unit.astype(str)).sample(frac=1, random_state=0), "unit='unit', time='year'"),
    ]:
        with pytest.warns(itc.ITCWarning):
            relation = itc.classify_relation(rows, "x", "y", knowledge=X_FIRST)
        assert not relation.is_firm and f"repeated=itc.Repeated({argument})" in " ".join(relation.caveats)
        assert not itc.classify_relation(
            rows, "x", "y", repeated=eval(f"itc.Repeated({argument})"), assess=False
        ).caveats


@pytest.mark.parametrize("resampling", ["subsample", "replacement"])
def test_resamples_keep_the_lags_and_repeat_with_any_number_of_workers(chain, resampling):
    one, two = (
        itc.bootstrap_relation(chain, "x", "m", repeated=SERIES, n_resamples=4, resampling=resampling, n_jobs=n_jobs)
        for n_jobs in (1, 2 if resampling == "subsample" else 1)
    )
    assert one.probabilities.equals(two.probabilities) and one.probabilities["definite_cause"] == 1


def test_faults_in_the_times_are_named(chain):
    with pytest.raises(itc.DataError, match=r"repeat a time of 't'.*unit="):
        numbers(chain.assign(t=chain.t // 2))
    with pytest.raises(itc.DataError, match="neither a number nor a date"):
        numbers(chain.assign(t=TIMES["days"](600).strftime("%d/%m/%Y")))
    with pytest.warns(itc.ITCWarning, match="unevenly spaced"):
        numbers(chain.assign(t=chain.t + 0.4 * (chain.t % 5 == 0)))
    with pytest.warns(itc.ITCWarning, match="Left out 1 rows that lack"):
        numbers(chain.assign(t=chain.t.mask(chain.t == 9)))
    with pytest.raises(itc.DataError, match="'x' cannot be used: it is set by the unit, the time"):
        numbers(chain.assign(x=chain.t % 7 == 0))


@pytest.mark.parametrize(
    "option",
    [
        {"hidden_confounders": True},
        {"alpha": 0.01},
        {"method": "ida"},
        {"counts": "m"},
        {"missing": "model"},
        {"learner": itc.OrderSearch(score="ranks")},
        {"estimator": "backdoor.linear_regression"},
        {"adjustment": "optimal"},
    ],
)
def test_what_does_not_combine_is_refused(chain, option):
    with pytest.raises(itc.ITCError, match="repeated="):
        numbers(chain, **option)


def test_so_are_other_sources_and_statements_that_make_no_sense(chain):
    for call in (
        lambda: itc.rank_pairs(chain, repeated=SERIES),
        lambda: itc.classify_all(itc.PDAG.from_edges([("x", "y")]), repeated=SERIES),
        lambda: itc.classify_all(chain, repeated="t"),
        lambda: itc.classify_all(chain, repeated=itc.Repeated(time="date")),
    ):
        with pytest.raises(itc.ITCError, match="repeated="):
            call()
    with pytest.raises(itc.ITCError, match="Lags need an order"):
        itc.Repeated(unit="unit", lags=1)


def test_the_command(tmp_path, capsys):
    rows = simulated([("x", "y", 1, 0.6)], steps=12, units=80).rename(columns={"unit": "firm_id", "t": "year"})
    rows.to_csv(tmp_path / "rows.csv", index=False)
    pair = f"{tmp_path}/rows.csv --treatment x --target y"
    assert main(f"classify {pair}".split()) == 0 and "Pass --unit firm_id --time year" in capsys.readouterr().out
    for command in ("classify", "effects", "classify --bootstrap 3"):
        assert main(f"{command} {pair} --unit firm_id --time year --lags 1 --columns x --full".split()) == 0
        assert "x -> y (lag 1)" in capsys.readouterr().out
    assert main(f"report {pair} --unit firm_id --time year --output {tmp_path}/a.html".split()) == 0
    assert main(f"table {tmp_path}/rows.csv --time year".split()) == 1 and "--unit" in capsys.readouterr().err


def frame(**columns):
    """From arrays with a row for each unit and a column for each step."""
    n_units, n_steps = np.broadcast(*columns.values()).shape
    units, steps = np.indices((n_units, n_steps)).reshape(2, -1)
    cells = {name: np.broadcast_to(each, (n_units, n_steps)).ravel() for name, each in columns.items()}
    return pd.DataFrame({"unit": units, "t": steps} | cells)


def answer(rows, repeated=PANEL, knowledge=X_FIRST):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", itc.ITCWarning)
        return itc.classify_relation(rows, "x", "y", repeated=repeated, knowledge=knowledge)


@pytest.mark.parametrize(
    ("interval", "is_high"),
    [
        ("D", lambda dates: dates.day == 1),
        ("D", lambda dates: dates.day_of_year.isin([1, 45, 121, 250, 359])),
        ("h", lambda dates: (dates.day_of_week < 5) & (dates.hour > 8) & (dates.hour < 17)),
    ],
    ids=["pay days", "holidays", "office hours"],
)
def test_cycles_of_the_clock_make_no_cause(interval, is_high):
    dates, noise = pd.date_range("2021", periods=1095, freq=interval), np.random.default_rng(0).normal(size=(2, 1095))
    rows = pd.DataFrame({"t": dates, "x": noise[0] + 5 * is_high(dates), "y": noise[1] + 5 * is_high(dates.shift(-1))})
    assert answer(rows, SERIES).type == "definite_non_cause"


def test_parts_of_the_date_are_no_variables(chain):
    dates = TIMES["days"](len(chain))
    with pytest.warns(itc.ITCWarning, match="'month'.*'day'"):
        assert numbers(chain.assign(t=dates, month=dates.month, day=dates.day)) == pytest.approx(numbers(chain))


@pytest.mark.parametrize("are_dates", [True, False])
def test_visits_at_odd_times_share_no_season_and_no_trend(are_dates):
    rng = np.random.default_rng(0)
    years = np.sort(rng.uniform(0, 10, (200, 5)))
    shared = np.sin(2 * np.pi * years) if are_dates else 3 * years
    rows = frame(x=shared + rng.normal(size=(200, 5)), y=shared + rng.normal(size=(200, 5)), t=years)
    if are_dates:
        rows["t"] = pd.Timestamp("2005") + pd.to_timedelta(365.25 * rows.t, "D")
    effect = answer(rows, itc.Repeated(unit="unit", time="t", lags=0)).effect
    assert -0.15 < effect.ci_low < 0 < effect.ci_high < 0.15


def test_a_long_lag_is_found_unasked():
    x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    relation = answer(pd.DataFrame({"x": x, "y": 0.6 * np.roll(x, 12) + noise}), itc.Repeated())
    assert (relation.is_firm, relation.effect.lag) == (True, 12)
    assert relation.effect.ci_low < 0.6 < relation.effect.ci_high


def test_effects_between_walks_add_up_over_the_lags():
    rows = simulated([("x", "y", 1, 0.5)], steps=1000, memory=1)
    effects = itc.possible_effects(rows, "x", "y", repeated=itc.Repeated(time="t", lags=3), assess=False)
    assert [row.estimate for row in effects] == pytest.approx([0, 0.5, 1, 1.5], abs=0.15)


def test_rows_that_a_column_shows_to_be_out_of_order_are_refused(chain):
    with pytest.raises(itc.DataError, match="Pass time='t'"):
        numbers(chain.assign(t=TIMES["text"](len(chain)))[::-1], itc.Repeated())


@pytest.mark.parametrize("role", ["mediator", "common effect"])
def test_an_answer_that_turns_on_a_category_is_not_firm(role):
    x, y, noise = np.random.default_rng(0).normal(size=(3, 100, 20))
    codes = np.digitize(x + noise + (y if role == "common effect" else 0), [-0.5, 0.5])
    rows = frame(x=x, y=y + (codes if role == "mediator" else 0), c=np.array(list("abc"))[codes]).drop(columns="t")
    assert "categories are not held fixed" in " ".join(answer(rows, itc.Repeated(unit="unit")).doubts)
    told = answer(rows, itc.Repeated(unit="unit"), itc.Knowledge(tiers=[["x"], ["y"], ["c"]]))
    assert told.is_firm and told.is_definite_cause == (role == "mediator")


def test_a_few_rows_that_cross_over_leave_a_trial_one_of_units(schools):
    rows = schools.assign(x=schools.arm.mask(schools.index == 0, "b" if schools.arm[0] == "a" else "a"))
    options = itc.Repeated(unit="school"), itc.Knowledge(randomized=["x"])
    assert answer(rows, *options).effect == answer(schools.assign(x=schools.arm), *options).effect


@pytest.mark.parametrize("n_treated", [100, 1])
def test_a_switch_gives_the_difference_in_differences_unless_one_unit_is_all_there_is(n_treated):
    rng = np.random.default_rng(0)
    x = np.outer(np.arange(200) < n_treated, np.arange(10) >= 5)
    y = x + rng.normal(size=(200, 10)) + rng.normal(size=(200, 1)) + rng.normal(size=10)
    relation, changes = answer(frame(x=x, y=y)), y[:, 5:].mean(axis=1) - y[:, :5].mean(axis=1)
    if n_treated == 1:
        assert not relation.is_firm and relation.effect is None
    else:
        assert relation.effect.estimate == pytest.approx(changes[:100].mean() - changes[100:].mean())


def test_without_lags_a_delayed_effect_is_never_firmly_denied_or_reversed():
    rows = simulated([("x", "y", 1, 0.5)], steps=4, units=500, memory=0)
    for knowledge in (X_FIRST, itc.Knowledge(randomized=["x"])):
        assert answer(rows, knowledge=knowledge).grounds["link"].holds is False


def test_units_that_feel_a_shock_unequally_are_a_doubt():
    rng = np.random.default_rng(0)
    shock = 2 * rng.normal(1, 0.5, (100, 1)) * rng.normal(size=10)
    rows = frame(x=shock + rng.normal(size=(100, 10)), y=shock + rng.normal(size=(100, 10)))
    relation = answer(rows, itc.Repeated(unit="unit", time="t", lags=0))
    assert "own response to shared shocks" in relation.grounds["confounding"].text


def test_a_mean_over_all_times_does_not_firmly_deny_an_effect_on_the_change():
    rng, x = np.random.default_rng(0), np.arange(2000)[:, None] % 2
    rows = frame(x=x, y=0.3 * rng.normal(size=(2000, 2)) + rng.normal(size=(2000, 1)) + x * np.array([-0.1, 0.1]))
    assert "changes over time differs" in " ".join(answer(rows, knowledge=itc.Knowledge(randomized=["x"])).doubts)


def test_a_graph_with_lags_that_is_given_back_says_what_it_answers(chain):
    graph = itc.classify_all(chain, repeated=SERIES, assess=False).graph
    assert "look like earlier values" in " ".join(answer(graph, None, None).caveats)


@pytest.mark.parametrize("name", ["post_period", "T", "years_employed"])
def test_a_confounder_counts_whatever_its_name(name):
    rng = np.random.default_rng(0)
    rising = (rng.random((200, 10)) < 0.3).cumsum(axis=1)
    rows = frame(x=rising + rng.normal(size=(200, 10)), y=rising + rng.normal(size=(200, 10)), **{name: rising})
    known = itc.Knowledge(tiers=[[name], ["x"], ["y"]])
    assert answer(rows, itc.Repeated(unit="unit", time="t", lags=0), known).type == "definite_non_cause"


def test_a_column_that_rarely_changes_is_still_compared_within_units():
    rng = np.random.default_rng(0)
    trait = rng.normal(size=(500, 1))
    x = trait + 2 * np.outer(np.arange(500) < 45, np.arange(10) == 9)
    rows = frame(x=x, y=3 * trait - x + 0.2 * rng.normal(size=(500, 10)))
    effects = itc.possible_effects(
        rows, "x", "y", repeated=itc.Repeated(unit="unit", time="t", lags=0), knowledge=X_FIRST
    )
    assert effects.to_frame()[["lag", "estimate"]].to_numpy().tolist() == [[0, pytest.approx(-1, abs=0.05)]]


def test_a_switch_beside_the_pair_leaves_it_its_lags():
    rows = simulated([("x", "y", 1, 0.6)], steps=12, units=300, memory=0)
    rows["married"] = rows.t > np.random.default_rng(1).integers(12, size=300)[rows.unit]
    assert answer(rows).effect.lag == 1 and itc.classify_all(rows, repeated=PANEL).causes_of("y", firm=True) == ["x"]


def test_a_units_own_mean_may_be_a_column(schools):
    rows = schools.assign(mean_x=schools.groupby("school").x.transform("mean"))
    with pytest.warns(itc.ITCWarning, match="Between units.*'x'"):
        known = itc.Knowledge(tiers=[["mean_x"], ["x"], ["y"]])
        table = itc.classify_all(rows, repeated=itc.Repeated(unit="school"), knowledge=known)
    assert table.relation("x", "y").effect.estimate == pytest.approx(0.5, abs=0.06)
    assert "other columns determine" in table.relation("arm", "x").doubts[0]


def test_too_little_to_compare_is_named(schools):
    in_order = np.tile(np.arange(40.0), 30)
    for rows, unit, cause in [
        (schools.assign(pupil=schools.index), "pupil", "only one row"),
        (schools[["school", "arm"]].assign(x=in_order), "school", "No two of these columns"),
        (schools[["school", "x"]].assign(c=np.array(list("abc"))[schools.index % 3]), "school", "Fewer than two"),
    ]:
        with pytest.raises(itc.DataError, match=cause):
            itc.classify_all(rows, repeated=itc.Repeated(unit=unit))


def test_dates_in_arrow_text_are_read_and_odd_cells_pass(chain):
    pytest.importorskip("pyarrow")
    rows = chain.assign(t=TIMES["text"](len(chain))).convert_dtypes(dtype_backend="pyarrow")
    assert numbers(rows) == pytest.approx(numbers(chain))
    assert "itc.Repeated(time='t')" in " ".join(answer(rows, None).caveats)
    assert answer(chain.assign(date=[{"day": day} for day in chain.t]), None).n_rows == len(chain)


def test_two_dated_series_are_advised_as_a_panel():
    rows = simulated([("x", "y", 1, 0.5)], steps=200, units=2)
    rows = rows.assign(t=TIMES["days"](200)[rows.t], unit=np.where(rows.unit, "north", "south"))
    assert "itc.Repeated(unit='unit', time='t')" in " ".join(answer(rows, None).caveats)


def test_a_faint_shared_walk_is_a_doubt():
    n_firm = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        rows = pd.DataFrame(
            rng.normal(size=(300, 2)) + 0.3 * rng.normal(size=(300, 1)).cumsum(axis=0), columns=["x", "y"]
        )
        relation = answer(rows, itc.Repeated())
        n_firm += relation.is_firm and relation.is_definite_cause
    assert n_firm == 0


def test_the_times_of_a_unit_are_no_sign_that_its_rows_are_alike():
    x, y = np.random.default_rng(0).normal(size=(2, 60, 10))
    rows = frame(x=x, y=y).rename(columns={"unit": "firm_id", "t": "year"})
    assert "not independent" not in " ".join(answer(rows, None).caveats)


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
@pytest.mark.parametrize("by_village", [False, True])
@pytest.mark.parametrize("lost_by_arm", [(0.1, 0.1), (0.2, 0.0)])
def test_arms_that_lose_unequal_shares_of_the_outcome_are_a_doubt(by_village, lost_by_arm):
    rng, village = np.random.default_rng(0), np.repeat(np.arange(100), 20)
    arm = village % 2 if by_village else rng.integers(2, size=2000)
    outcome = pd.Series(rng.normal(arm)).mask(rng.random(2000) < np.take(lost_by_arm, arm))
    trial = pd.DataFrame({"village": village, "arm": arm, "outcome": outcome})
    options = {"knowledge": itc.Knowledge(randomized=["arm"]), "repeated": itc.Repeated(unit="village")}
    is_even = lost_by_arm[0] == lost_by_arm[1]
    for ask in (itc.classify_relation, itc.possible_effects):
        answer = ask(trial, "arm", "outcome", **options)
        assert answer.is_firm == is_even == ("uneven missing values" not in answer.explain())
    table = itc.classify_all(trial, **options)
    assert table.effects_of("arm", firm=True) == ["outcome"] * is_even
    assert table.relation("arm", "outcome").is_firm == is_even


def followed_up(seed, n_units=100, n_steps=20):
    rng, unit = np.random.default_rng(seed), np.repeat(np.arange(n_units), n_steps)
    rows = pd.DataFrame({"unit": unit, "t": np.tile(np.arange(n_steps), n_units), "x": unit % 2})
    return rows.assign(w=rng.normal(size=len(rows)), y=rng.normal(rng.normal(size=n_units)[unit])), rng


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_rows_that_a_third_column_selects_are_a_doubt():
    rows, _ = followed_up(0, n_steps=8)
    options = {"repeated": PANEL, "knowledge": itc.Knowledge(randomized=["x"])}
    rows = rows.assign(w=rows.w.mask((rows.x == 1) & (rows.y < 0)))
    relation = itc.classify_relation(rows, "x", "y", **options)
    assert relation.is_definite_cause and not relation.is_firm and "Next: Leave out w," in relation.explain()
    assert itc.classify_all(rows, **options).effects_of("x", firm=True) == []
    assert not itc.classify_relation(rows.drop(columns="w"), "x", "y", **options).is_definite_cause


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_rows_that_are_lost_by_the_treatment_alone_are_no_doubt():
    options, n_firm = {"repeated": PANEL, "knowledge": itc.Knowledge(randomized=["x"])}, 0
    for seed in range(6):
        rows, rng = followed_up(seed, n_steps=8)
        rows = rows.assign(y=rows.y + 2 * rows.x, w=rows.w.mask((rows.x == 1) & (rng.random(800) < 0.4)))
        is_firm = itc.classify_relation(rows, "x", "y", **options).is_firm
        assert is_firm == ("y" in itc.classify_all(rows, **options).effects_of("x", firm=True))
        n_firm += is_firm
    assert n_firm >= 4  # The test has a level of 5%.


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_drop_out_is_counted_in_units_and_within_times():
    n_doubted = 0
    for seed in range(12):
        rows, rng = followed_up(seed)
        last = np.where(rng.random(100) < 0.4, 2, 20)
        rows = rows.assign(y=rows.y.mask(rows.t >= last[rows.unit]))
        relation = itc.classify_relation(rows, "x", "y", repeated=PANEL, knowledge=itc.Knowledge(randomized=["x"]))
        n_doubted += "uneven missing values" in relation.explain()
    assert n_doubted <= 2  # Counted in rows, about half would be.
    rows, rng = followed_up(0)
    rows = rows.assign(x=rows.x * (rows.t >= 10), y=rows.y.mask(rng.random(2000) < 0.02 * rows.t))
    assert "uneven" not in itc.classify_relation(rows, "x", "y", repeated=PANEL, knowledge=X_FIRST).explain()


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_a_panel_that_two_large_units_carry_is_told_so_and_the_way_out_works():
    rng, unit = np.random.default_rng(0), np.repeat(np.arange(10), 20)
    x = rng.normal(np.where(unit < 2, 8, 0), 0.3)
    rows = pd.DataFrame({"unit": unit, "x": np.exp(x), "y": np.exp(rng.normal(x, 0.2))})
    options = {"repeated": itc.Repeated(unit="unit"), "knowledge": X_FIRST}
    relation = itc.classify_relation(rows, "x", "y", **options)
    assert relation.effect is None and "take logarithms" in relation.explain()
    with pytest.raises(itc.DataError, match=r"a few units.*take logarithms"):
        itc.possible_effects(rows, "x", "y", **options)
    effect = itc.classify_relation(rows.assign(x=x, y=np.log(rows.y)), "x", "y", **options).effect
    assert effect.ci_low < 1 < effect.ci_high


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_advice_says_what_must_be_done_to_the_times_first():
    walks = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)).cumsum(axis=0), columns=["x", "y"])
    days = TIMES["days"](300)
    for dates, first in [
        (days.strftime("%d/%m/%Y"), "Convert 'date' to dates or numbers, and pass"),
        (days[np.arange(300) // 2], "Unless you name a unit, keep one row for each date, and pass"),
        (days.where(np.arange(300) % 50 > 0), "Pass"),
    ]:
        text = itc.classify_relation(walks.assign(date=dates), "x", "y").explain()
        assert f"Next: {first} repeated=itc.Repeated(time='date')." in text


def test_a_column_that_leaves_each_unit_one_row_is_named():
    rows, _ = followed_up(0, n_steps=2)
    with pytest.raises(itc.DataError, match=r"only one complete row.*'w' \(100\)"):
        itc.classify_all(rows.assign(w=rows.w.mask(rows.t == 0)), repeated=PANEL)
