"""A randomized column has no causes, and its answers come from a direct test."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway

import itc_plugin as itc
from itc_plugin.inference.direct.amending import holm

DESIGN = itc.Knowledge(randomized=["arm"], tiers=[..., ["arm"], ["y"]])


def trial(effect, n_rows=400, seed=0, arms=2):
    rng = np.random.default_rng(seed)
    arm, (age, noise) = rng.integers(arms, size=n_rows), rng.normal(size=(2, n_rows))
    noise -= np.polyval(np.polyfit(arm, noise, 1), arm)  # So that the estimate is the effect.
    return pd.DataFrame({"age": age, "arm": arm, "y": age + effect * arm + noise})


@pytest.mark.parametrize(
    "options",
    [{}, {"hidden_confounders": True}, *({"learner": name} for name in ("targeted", "mb-by-mb", "pc", "ges", "fci"))],
    ids=str,
)
def test_every_learner_finds_a_weak_effect_firmly(options):
    rows = trial(0.29)
    fit = smf.ols("y ~ arm + age", rows).fit(cov_type="HC2")
    assert 0.001 < fit.pvalues["arm"] < 0.01
    relation = itc.classify_relation(rows, "arm", "y", knowledge=DESIGN, **options)
    assert (relation.type, relation.is_firm, relation.evidence.path) == ("explicit_cause", True, ("arm", "y"))
    assert [relation.effect.estimate, relation.effect.std_error] == pytest.approx([fit.params["arm"], fit.bse["arm"]])


@pytest.mark.parametrize(
    "outcome", [lambda y: y > 1, lambda y: np.floor(np.exp(y / 2)), np.exp], ids=["binary", "count", "skewed"]
)
@pytest.mark.parametrize(
    "arm", [lambda a: a > 0, lambda a: a.map(dict(enumerate("cab"))), lambda a: 2.5**a], ids=["two", "three", "dose"]
)
def test_arms_and_outcomes_of_every_kind(arm, outcome):
    rows = trial(0.5, arms=3)
    rows = rows.assign(arm=arm(rows.arm), y=outcome(rows.y))
    assert itc.classify_relation(rows, "arm", "y", knowledge=DESIGN, assess=False).is_definite_cause


@pytest.mark.parametrize("sizes", [(180, 20), (100, 4), (100, 6, 6, 6, 6, 6), (60, 60, 3)], ids=str)
def test_unequal_spread_in_small_arms_is_no_effect(sizes):
    """A test that pools the spread calls a third of these causes, or more."""
    rng, arm, called = np.random.default_rng(0), np.repeat(list("abcdef")[: len(sizes)], sizes), 0
    spread = np.where(np.repeat(sizes, sizes) < 50, 4, 1)
    for _ in range(25):
        rows = pd.DataFrame({"arm": arm, "y": spread * rng.normal(size=len(arm))})
        called += itc.classify_relation(rows, "arm", "y", knowledge=DESIGN, assess=False).is_definite_cause
    assert called <= 2


def test_numbered_arms_need_not_follow_a_curve():
    rows = trial(0, n_rows=800, arms=8)
    rows["y"] += 0.6 * (rows.arm == 4) - 0.6 * (rows.arm == 3)
    assert itc.classify_relation(rows, "arm", "y", knowledge=DESIGN, kinds={"arm": "ordinal"}).is_definite_cause


def test_many_small_arms_are_tested_much_as_by_welch():
    arm = np.repeat(np.arange(8), 8)
    rows = pd.DataFrame(
        {"arm": np.array(list("abcdefgh"))[arm], "y": arm % 2 + np.random.default_rng(0).uniform(0, 2.5, 64)}
    )
    text = itc.classify_relation(rows, "arm", "y", knowledge=DESIGN).grounds["link"].text
    assert float(re.search(r"p = ([\d.e-]+)\)", text)[1]) == pytest.approx(
        anova_oneway(rows.y, rows.arm).pvalue, rel=0.6
    )


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_another_randomized_column_is_held_fixed_unless_it_is_later_or_the_same_assignment():
    rows = trial(0.5, arms=3).assign(any=lambda t: t.arm > 0, other=np.arange(400) % 2, second=np.arange(400) % 3)
    design = itc.Knowledge(randomized=["arm", "any", "other", "second"], tiers=[["arm", "any"], "y", "second"])
    for treatment in ("arm", "any"):
        effects = itc.possible_effects(rows, treatment, "y", knowledge=design, assess=False)
        assert effects[0].adjustment_set == ("other",)


def test_the_dummy_of_one_arm_is_refused_and_a_lost_statement_is_told():
    rows = trial(0.5, arms=3)
    dummies = rows.drop(columns="arm").assign(low=1 * (rows.arm == 1), high=1 * (rows.arm == 2))
    with pytest.raises(itc.DataError, match="Put each row's arm in one column"):
        itc.possible_effects(dummies, "low", "y", knowledge=itc.Knowledge(randomized="low"))
    with pytest.warns(itc.ITCWarning):
        table = itc.classify_all(rows.assign(copy=rows.arm), knowledge=itc.Knowledge(randomized="copy"), assess=False)
    assert "copy" in table.kinds and "arm" not in table.kinds
    with pytest.warns(itc.ITCWarning):
        relation = itc.classify_relation(
            rows.assign(copy=rows.arm), "arm", "y", knowledge=itc.Knowledge(randomized="copy"), assess=False
        )
    assert "'copy' was randomized, but that column was left out" in relation.caveats[-1]


def test_an_effect_that_the_knowledge_forbids_gets_a_caveat():
    with pytest.warns(itc.ITCWarning, match="forbids arm -> y"):
        itc.classify_relation(trial(1), "arm", "y", knowledge=itc.Knowledge(randomized="arm", forbidden=[("arm", "y")]))
    with pytest.raises(itc.GraphError, match="forbids arm -> y"):
        itc.classify_all(
            trial(1), knowledge=itc.Knowledge(randomized="arm", forbidden=[("arm", "y")]), on_invalid="raise"
        )


def test_the_effects_are_those_of_the_test():
    rows = trial(0.4, arms=3).assign(arm=lambda t: t.arm.map(dict(enumerate("abc"))))
    for control in "ab":
        fit = smf.ols(f"y ~ C(arm, Treatment('{control}')) + age", rows).fit(cov_type="HC2")
        effects = itc.possible_effects(rows, "arm", "y", knowledge=DESIGN, control_value=control, assess=False)
        assert effects.values == pytest.approx(fit.params.iloc[1:3].tolist())
        assert [row.std_error for row in effects] == pytest.approx(fit.bse.iloc[1:3].tolist())
    assert "identified by randomisation" in effects.explain(full=True)


def test_a_table_shares_the_level_among_its_targets():
    p_values = np.random.default_rng(0).random((12, 6)) ** 6
    assert all((holm(each, 0.01) == multipletests(each, 0.01, "holm")[0]).all() for each in p_values)
    rows = trial(0.29).join(pd.DataFrame(np.random.default_rng(1).normal(size=(400, 12))).add_prefix("other"))
    design = itc.Knowledge(randomized="arm", tiers=[["age"], ["arm"], ...])
    assert itc.classify_all(rows, targets=["y"], knowledge=design).causes_of("y", firm=True) == ["age", "arm"]
    table = itc.classify_all(rows, knowledge=design)
    assert table.effects_of("arm") == table.causes_of("arm") == [] and not table.relation("arm", "y").is_firm


def test_nothing_causes_it_in_a_given_graph_either():
    known = itc.Knowledge(randomized="x")
    assert itc.classify_relation(
        itc.PDAG.from_edges(undirected=[("x", "y")]), "x", "y", knowledge=known
    ).is_definite_cause
    pag = itc.PAG.from_dag(itc.PDAG.from_edges([("x", "y")]))
    assert itc.classify_relation(pag, "x", "y", knowledge=known).is_definite_cause
    assert itc.classify_relation(pag, "x", "y", knowledge=itc.Knowledge(tiers=["x", "y"])).type == "possible_cause"


def test_an_arm_that_earlier_columns_predict_gets_a_caveat():
    rows = trial(0.0)
    rows["arm"] = np.where(rows.age > 1, 1, rows.arm)
    for hidden in (False, True):
        with pytest.warns(itc.ITCWarning, match="predict 'arm', most of all 'age'"):
            relation = itc.classify_relation(
                rows, "arm", "y", knowledge=DESIGN, hidden_confounders=hidden, assess=False
            )
        assert relation.type == "definite_non_cause"


@pytest.mark.parametrize(("missing", "adjusted"), [("drop", ("age",)), (None, ("age", "weight"))])
def test_a_gappy_covariate_costs_a_trial_no_rows(missing, adjusted):
    rows = trial(0.5).assign(weight=lambda t: np.where(t.index % 3, np.random.default_rng(2).normal(size=400), np.nan))
    with pytest.warns(itc.ITCWarning):
        (effect,) = itc.possible_effects(rows, "arm", "y", knowledge=DESIGN, missing=missing, assess=False)
    assert (effect.n_rows, effect.adjustment_set) == (400, adjusted)


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_a_stratum_is_adjusted_for_whatever_its_gaps():
    rows, rng = trial(0), np.random.default_rng(3)
    rows = rows.assign(
        arm=1 * (rng.random(400) < np.where(rows.age > 0, 0.75, 0.25)), age=rows.age.mask(rows.index % 8 == 0)
    )
    relation = itc.classify_relation(rows, "arm", "y", knowledge=DESIGN)
    assert not relation.is_definite_cause and relation.effect.adjustment_set == ("age",)


def test_numbered_groups_that_were_assigned_whole_are_a_doubt():
    site = np.random.default_rng(0).permutation(np.arange(400) % 20)
    rows = trial(0).assign(site=site, arm=site % 2, y=lambda t: t.y + site % 2)
    with pytest.warns(itc.ITCWarning, match="'site' determines 'arm'"):
        assert not itc.classify_relation(rows, "arm", "y", knowledge=DESIGN).is_firm


@pytest.mark.parametrize("name", ["both", "with both"])
def test_the_name_of_a_tiny_arm_does_not_matter(name):
    rows = trial(1).assign(arm=lambda t: t.arm.map({0: "control", 1: "drug"}).mask(t.index < 3, name))
    assert itc.classify_relation(rows, "arm", "y", knowledge=DESIGN, assess=False).is_definite_cause


def test_a_list_warns_of_a_column_that_only_the_trials_test_shows_it_to_affect():
    rows = trial(0.29).rename(columns={"y": "m"}).assign(y=np.random.default_rng(4).normal(size=400))
    design = itc.Knowledge(randomized="arm", tiers=["age", ...])
    with pytest.warns(itc.ITCWarning, match="holds 'm' fixed"):
        itc.possible_effects(
            rows.assign(m=rows.m - rows.age), "arm", "y", knowledge=design, adjustment=["m"], assess=False
        )


def test_it_needs_no_half_samples(monkeypatch):
    monkeypatch.setattr("itc_plugin.core.limits.ASSESSMENT_EFFORT", 1)
    relation = itc.classify_relation(trial(0.5), "arm", "y", knowledge=DESIGN)
    assert (relation.is_firm, relation.support) == (True, None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"randomized": "x", "required": [("a", "x")]}, "contradicts itself"),
        ({"randomized": True}, "names of the columns"),
        ({"tiers": [..., ["x"], ...]}, "one tier only"),
    ],
)
def test_bad_knowledge_is_refused(arguments, message):
    with pytest.raises(itc.ITCError, match=message):
        itc.Knowledge(**arguments)


def test_the_column_of_experiments_says_how_to_ask_about_an_arm():
    with pytest.raises(itc.DataError, match=r"randomized=\['arm'\].* ask about 'arm=1'"):
        itc.classify_relation(trial(1), "arm", "y", experiments=itc.Experiments("arm", {0: [], 1: None}))


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
@pytest.mark.parametrize("direct", [0, -0.5])
@pytest.mark.parametrize(("n_arms", "is_count"), [(2, False), (3, False), (2, True)])
def test_a_mediator_in_an_earlier_tier_gives_no_firm_denial_and_no_firm_wrong_sign(direct, n_arms, is_count):
    rng = np.random.default_rng(0)
    arm = rng.integers(n_arms, size=2000)
    between = rng.poisson(0.5 + arm) if is_count else rng.normal(arm)
    frame = pd.DataFrame(
        {"arm": np.take(list("abc"), arm), "between": between, "y": rng.normal(between + direct * arm)}
    )
    design = itc.Knowledge(randomized=["arm"], tiers=[..., ["arm"], ["y"]])
    relation = itc.classify_relation(frame, "arm", "y", knowledge=design)
    assert not relation.is_firm and "it turns on adjusting for between" in relation.explain()
    assert not itc.classify_all(frame, knowledge=design).relation("arm", "y").is_firm


@pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
def test_strata_with_unequal_arms_may_explain_a_link_away():
    rng = np.random.default_rng(1)
    site = rng.integers(2, size=2000)
    frame = pd.DataFrame({"site": site, "arm": rng.random(2000) < 0.3 + 0.4 * site, "y": rng.normal(site)})
    design = itc.Knowledge(randomized=["arm"], tiers=[["site"], ["arm"], ["y"]])
    relation = itc.classify_relation(frame, "arm", "y", knowledge=design)
    assert relation.is_firm and relation.type == "definite_non_cause"
