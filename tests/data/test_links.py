"""The tests of one link, against statsmodels and SciPy."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.multivariate.manova import MANOVA

from itc_plugin.data.checks.checking import checked
from itc_plugin.data.forms import NONE, Forms, padded
from itc_plugin.data.stats.links import PairsToTest, intervals, links_of, p_of_link
from itc_plugin.data.stats.sandwich import made_robust
from itc_plugin.data.stats.third_columns import ThirdColumns


def table(n_rows=300, seed=0):
    rng = np.random.default_rng(seed)
    site, sex, noise = rng.integers(4, size=n_rows), rng.integers(2, size=n_rows), rng.normal(size=(3, n_rows))
    dose = 50 + 10 * (0.3 * site + noise[0])
    grade = np.digitize(0.02 * dose + 0.4 * sex + noise[2], [0.7, 1.7])
    columns = {"dose": dose, "y": 0.02 * dose + sex + 0.3 * (site == 2) + noise[1], "sex": sex}
    return pd.DataFrame(columns | {"site": np.array(list("abcd"))[site], "grade": np.array(list("pqr"))[grade]})


def link_of(rows, x, y, given=(), shared=(), robust=False, **reading):
    data = checked(rows, list(rows), **reading)
    forms, nodes = Forms(data.with_dropped_cases()), data.labels.nodes
    pairs = PairsToTest.of(np.array(nodes([x])), np.array(nodes([y])))._replace(given=padded([nodes(given)]))
    (link,) = links_of(forms, pairs, tuple(nodes(shared)), None)
    return made_robust(link, forms, data.labels.pair(x, y), tuple(nodes([*given, *shared])), None) if robust else link


@pytest.mark.parametrize(("given", "shared"), [(["sex", "site"], []), (["sex"], ["site"]), ([], ["sex", "site"])])
def test_a_slope_is_that_of_least_squares(given, shared):
    rows = table()
    link, fit = link_of(rows, "dose", "y", given, shared), smf.ols("y ~ dose + sex + site", rows).fit()
    assert [link["estimate"], link["error"]] == pytest.approx([fit.params["dose"], fit.bse["dose"]])
    assert [link["p_raw"], link["p_line"]] == pytest.approx([fit.pvalues["dose"]] * 2)
    assert intervals(link) == pytest.approx(tuple(fit.conf_int().loc["dose"]))
    assert link["strength"] == pytest.approx(np.sqrt(1 / (1 + fit.df_resid / fit.tvalues["dose"] ** 2)), rel=1e-5)


def test_the_bound_is_the_far_end_of_fishers_interval():
    rows = table()
    low, high = stats.pearsonr(rows.dose, rows.sex).confidence_interval()
    assert link_of(rows, "dose", "sex")["bound"] == pytest.approx(max(-low, high), abs=1e-3)


def test_categories_get_the_f_test_and_the_clearest_contrast():
    rows = table()
    link, fit = link_of(rows, "site", "y", ["sex"]), smf.ols("y ~ sex + site", rows).fit()
    assert link["p_line"] == pytest.approx(fit.compare_f_test(smf.ols("y ~ sex", rows).fit())[1])
    clearest = fit.tvalues.filter(like="site").abs().idxmax()
    assert clearest == f"site[T.{'abcd'[link['level']]}]"
    assert link["estimate"] == pytest.approx(fit.params[clearest])
    assert intervals(link) == pytest.approx(tuple(fit.conf_int(0.05 / 3).loc[clearest]))


def test_a_target_of_categories_gets_wilks_test():
    rows = table()
    shares = rows.assign(q=1.0 * (rows.grade == "q"), r=1.0 * (rows.grade == "r"))
    theirs = MANOVA.from_formula("q + r ~ sex + site", shares).mv_test()["site"]["stat"]
    assert link_of(rows, "site", "grade", ["sex"])["p_line"] == pytest.approx(theirs.loc["Wilks' lambda", "Pr > F"])


def test_a_gap_costs_only_the_tests_that_use_its_column():
    rows = table()
    rows.loc[:59, "sex"] = np.nan
    assert (link_of(rows, "dose", "y")["n_rows"], link_of(rows, "dose", "y", ["sex"])["n_rows"]) == (300, 240)
    assert link_of(rows, "dose", "y")["estimate"] == pytest.approx(smf.ols("y ~ dose", rows).fit().params["dose"])


@pytest.mark.parametrize("shared", [(), (2,)])
def test_many_pairs_with_gaps_get_what_each_gets_alone(shared):
    rng, rows = np.random.default_rng(2), table()
    data = checked(rows.mask(rng.random(rows.shape) < 0.05), list(rows), counts=rng.integers(1, 3, 300))
    triples = np.array([nodes for nodes in permutations(range(5), 3) if not set(shared) & set(nodes[:2])] * 2)
    pairs = PairsToTest.of(triples[:, 0], triples[:, 1])._replace(given=triples[:, 2:])
    pairs.given[len(triples) // 2 :] = NONE
    forms = Forms(data.with_dropped_cases())
    together = links_of(forms, pairs, shared, None)
    for place, link in enumerate(together):
        (alone,) = links_of(forms, pairs.select(np.array([place])), shared, None)
        assert link.tolist() == pytest.approx(alone.tolist(), rel=1e-5)


@pytest.mark.parametrize("robust", [False, True])
def test_counts_give_the_tests_of_the_expanded_table(robust):
    rows, counts = table(100).assign(y=lambda t: np.exp(t.y)), np.random.default_rng(1).integers(1, 5, 100)
    weighted = link_of(rows, "dose", "y", ["site"], robust=robust, counts=counts)
    expanded = link_of(
        rows.loc[rows.index.repeat(counts)].sample(frac=1, random_state=0), "dose", "y", ["site"], robust=robust
    )
    assert weighted.tolist() == pytest.approx(expanded.tolist(), rel=1e-5)


def test_the_form_that_fits_shows_what_a_raw_line_misses():
    x, noise = np.random.default_rng(0).normal(size=(2, 400))
    curved = link_of(pd.DataFrame({"x": x, "y": x**2 + 2 * noise}), "x", "y")
    skewed = link_of(pd.DataFrame({"x": x, "y": np.exp(x + 4 * noise)}), "x", "y")
    assert min(curved["p_raw"], skewed["p_raw"]) > 0.01 and max(p_of_link(curved), p_of_link(skewed)) < 1e-3


def test_a_confounder_that_acts_along_a_curve_leaves_no_link():
    w, a, b = np.random.default_rng(0).normal(size=(3, 1000))
    link = link_of(pd.DataFrame({"w": w, "x": np.abs(w) + a, "y": np.abs(w) + b}), "x", "y", ["w"])
    assert link["p_raw"] < 1e-6 and p_of_link(link) > 0.05


def test_the_sandwich_is_hc2_and_for_two_arms_near_welch():
    rng = np.random.default_rng(3)
    arm = np.arange(300) % 10 == 0
    rows = pd.DataFrame(
        {"arm": 1 * arm, "sex": rng.integers(2, size=300), "y": arm + (1 + 2 * arm) * rng.normal(size=300)}
    )
    fit = smf.ols("y ~ arm + sex", rows).fit(cov_type="HC2")
    assert link_of(rows, "arm", "y", ["sex"], robust=True)["error"] == pytest.approx(fit.bse["arm"])
    welch = stats.ttest_ind(rows.y[arm], rows.y[~arm], equal_var=False)
    assert link_of(rows, "arm", "y", robust=True)["p_raw"] == pytest.approx(welch.pvalue, rel=0.3)


def test_a_witness_is_the_other_parent_of_a_collider_and_a_chain_has_none():
    a, b, *noise = np.random.default_rng(0).normal(size=(4, 2000))
    rows = pd.DataFrame({"a": a, "b": b, "c": a + b + noise[0]}).assign(d=lambda t: t.c + noise[1])
    found = ThirdColumns(checked(rows, list(rows))).witnesses(np.array([2, 0, 3, 2]), np.array([0, 2, 2, 3]))
    assert found.in_favour.tolist() == [1, NONE, NONE, NONE]
    assert found.against.tolist() == [NONE, 1, NONE, NONE]
