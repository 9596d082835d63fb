"""The short form of an answer."""

import json
import pickle
import re
from string import Formatter

import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc
from itc_plugin.results.short_caveats import _CLAUSES

pytestmark = pytest.mark.filterwarnings("ignore::itc_plugin.ITCWarning")
MOST_WORDS = 120


def trial(n_rows=2000):
    """The drug lowers the risk from 40% to 20%."""
    treated = np.arange(n_rows) % 2
    is_ill = np.arange(n_rows) // 2 % 5 < np.where(treated, 1, 2)
    rows = pd.DataFrame({"arm": np.where(treated, "drug", "control"), "ill": np.where(is_ill, "yes", "no")})
    return rows.sample(frac=1, random_state=0, ignore_index=True)


def test_an_answer_has_its_parts_in_order_and_a_share_in_percentage_points():
    relation = itc.classify_relation(trial(), "arm", "ill", knowledge=itc.Knowledge(randomized=["arm"]))
    verdict, effect, *rest = relation.explain().splitlines()
    assert verdict == "Yes: the evidence says that arm causes ill (explicit cause, firm)."
    assert "ill is 'yes' changes by -20 percentage points (95% interval -23.9 to -16.1) when arm is 'drug'" in effect
    assert [line.partition(":")[0] for line in rest] == ["Link", "Direction", "Confounding", "Next", "More"]


def test_numbers_for_two_groups_are_named_and_other_numbers_go_by_the_unit(rows):
    dag = itc.PDAG.from_edges([("a", "c")])
    groups = pd.DataFrame({"a": 1 + (rows.a > 0), "c": rows.c})
    difference = groups.groupby("a").c.mean().diff()[2]
    assert f"c changes by {difference:.3g} (" in (text := itc.possible_effects(dag, "a", "c", data=groups).explain())
    assert "when a is 2, not 1" in text
    assert "per unit of a" in itc.possible_effects(dag, "a", "c", data=groups.assign(a=5 * groups.a)).explain()


def test_a_non_cause_in_doubt_is_no_denial():
    rng = np.random.default_rng(0)
    relation = itc.classify_relation(pd.DataFrame(rng.normal(size=(60, 2)), columns=["x", "y"]), "x", "y")
    assert relation.type == "definite_non_cause" and relation.explain().startswith("Cannot tell")
    assert "Next: Collect more rows" in relation.explain()


def test_every_doubt_and_every_caveat_is_told(rows):
    table = itc.classify_all(rows.assign(same=1, a=rows.a.mask(rows.index % 5 == 0)).head(150))
    for pair in table.pairs()[["treatment", "target"]].itertuples(index=False):
        relation = table.relation(*pair)
        parts = dict(line.split(": ", 1) for line in relation.explain().splitlines())
        doubts = [text for heading, text in parts.items() if heading.endswith("(in doubt)")]
        assert sum(len(text.split("; ")) for text in doubts) == len(relation.doubts)
        assert len(parts["Caveats"].split("; ")) == len(relation.caveats) >= 2


def test_a_caveat_without_a_short_wording_is_told_in_full_unless_it_cannot_bear():
    graph = itc.PDAG.from_edges([("a", "b")], undirected=list(zip("pqrs", "qrsp")))
    assert "No DAG fits" in itc.classify_relation(graph, "p", "r").explain()
    apart = itc.classify_relation(graph, "a", "b")
    assert "No DAG fits" in apart.explain(full=True) and "Caveat" not in apart.explain()


@pytest.mark.parametrize("kind", _CLAUSES)
def test_a_short_wording_needs_only_the_facts_of_the_full_one(kind):
    def fields(wording):
        return {name: spec for _, name, spec, _ in Formatter().parse(wording) if name}

    short, full = fields(_CLAUSES[kind]), fields(kind.value)
    assert short.keys() <= full.keys()
    if "0" in short:
        assert short["0"] == {"names": "few", "noted": "few_noted"}[full["0"].partition("/")[0]]


def test_caveats_are_plain_text_to_users(rows):
    relation = itc.classify_relation(rows.assign(same=1), "a", "c")
    assert pickle.loads(pickle.dumps(relation.caveats)) == relation.caveats
    assert type(relation.to_dict()["caveats"][0]) is str


def test_rows_in_groups_come_before_any_other_step():
    rng = np.random.default_rng(0)
    of_school = np.repeat(rng.normal(size=(30, 2)), 20, axis=0)
    pupils = pd.DataFrame(of_school + rng.normal(size=(600, 2)), columns=["x", "y"])
    relation = itc.classify_relation(pupils.assign(school_id=np.repeat(range(30), 20)), "x", "y")
    assert "Next: Pass repeated=itc.Repeated(unit='school_id')." in relation.explain()
    hidden = itc.classify_relation(pupils.assign(school_id=np.repeat(range(30), 20)), "x", "y", hidden_confounders=True)
    assert "Next: Pass repeated=itc.Repeated(unit='school_id') instead of hidden_confounders=True." in hidden.explain()


@pytest.mark.parametrize("name", ["indo_rct", "opt_periodontal", "gestation", "uis"])
def test_answers_on_real_tables_are_short(name, public_data):
    labels = json.loads((public_data / "questions/labels.json").read_text())[name]
    frame = pd.read_csv(public_data / f"questions/{name}.csv")
    for knowledge in (None, itc.Knowledge(tiers=labels["tiers"], randomized=labels["randomized"])):
        table = itc.classify_all(frame, knowledge=knowledge)
        answers = [table.relation(x, y) for x, y, _ in labels["causes"]]
        assert max(len(each.explain().split()) for each in [table, *answers]) <= MOST_WORDS


def test_an_estimate_that_misses_a_curve_is_not_offered_for_reporting():
    dose, noise = np.random.default_rng(0).normal(size=(2, 500))
    frame = pd.DataFrame({"dose": [*dose, *-dose], "y": np.tile(dose**2 + noise, 2)}).sample(frac=1, random_state=0)
    text = itc.classify_relation(frame, "dose", "y", knowledge=itc.Knowledge(randomized=["dose"])).explain()
    assert text.startswith("Yes") and "the one estimate misses" in text and "Next: Plot y against dose" in text


@pytest.mark.parametrize("ask", [itc.classify_relation, itc.possible_effects])
def test_a_later_effect_that_undoes_the_first_is_told(ask):
    x, noise = np.random.default_rng(0).normal(size=(2, 3000))
    frame = pd.DataFrame({"x": x, "y": x - 0.6 * np.roll(x, 1) + 0.1 * noise})
    text = ask(frame, "x", "y", repeated=itc.Repeated(), knowledge=itc.Knowledge(randomized=["x"])).explain()
    assert float(re.search(r"also by (\S+) \(1 step later\)", text)[1]) == pytest.approx(-0.6, abs=0.05)


def test_a_verdict_on_a_dummy_names_its_variable():
    rng = np.random.default_rng(0)
    arm = rng.integers(3, size=900)
    frame = pd.get_dummies(pd.DataFrame({"arm": np.take(list("ABC"), arm), "y": rng.normal(arm == 1)}))
    text = itc.classify_relation(frame, "arm_C", "y", knowledge=itc.Knowledge(tiers=[..., ["y"]])).explain()
    assert "that arm causes y" in text and "arm_C is one level of arm" in text


def test_a_matrix_of_correlations_gives_standard_deviations(rows):
    for matrix, words in ((rows.corr(), "per standard deviation of a"), (rows.cov(), "per unit of a")):
        assert words in itc.classify_relation(itc.Covariance(matrix, len(rows)), "a", "c").explain()


def test_the_order_that_is_offered_holds_no_other_column_fixed():
    rng = np.random.default_rng(0)
    arm = rng.integers(2, size=600)
    between = rng.normal(arm)
    frame = pd.DataFrame({"arm": arm, "between": between, "y": rng.normal(between)})
    step = itc.classify_relation(frame, "arm", "y").explain().partition("Next: ")[2]
    offers = re.findall(r"itc\.Knowledge\(.*?\)", step)
    assert len(offers) == 2 and "randomized" in offers[0]
    for offer in offers:
        effect = itc.classify_relation(frame, "arm", "y", knowledge=eval(offer)).effect
        assert effect.ci_low < 1 < effect.ci_high


@pytest.mark.parametrize(("effect", "uptake", "verdict"), [(0, 0.9, "No"), (0, 0.05, "Cannot tell"), (1, 0.9, "Yes")])
def test_a_trial_denies_an_effect_only_if_enough_comply(effect, uptake, verdict):
    rng = np.random.default_rng(0)
    offered, frailty = np.arange(3000) % 2, np.repeat(rng.normal(size=1500), 2)
    treated = offered * (frailty > np.quantile(frailty, 1 - uptake))
    frame = pd.DataFrame({"offered": offered, "treated": treated, "y": rng.normal(effect * treated + frailty)})
    design = itc.Knowledge(randomized=["offered"], forbidden=[("offered", "y")])
    effects = itc.possible_effects(
        frame.sample(frac=1, random_state=0), "treated", "y", hidden_confounders=True, knowledge=design
    )
    assert effects.explain().partition(":")[0] == verdict
    assert (
        effects.is_firm == (uptake > 0.5) == ("too wide an interval" not in effects.explain()) == (not effects.doubts)
    )


def test_an_unidentified_effect_keeps_its_doubts():
    rng = np.random.default_rng(0)
    x = rng.normal(size=100)
    effects = itc.possible_effects(pd.DataFrame({"x": x, "y": rng.normal(0.3 * x)}), "x", "y", hidden_confounders=True)
    text = effects.explain()
    assert not len(effects) and text.startswith("Cannot tell how large")
    assert "which is not firm" in text and "(in doubt)" in text


def test_a_graph_in_doubt_does_not_make_an_effect_0():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(2, 60))
    frame = pd.DataFrame({"a": a, "b": b, "c": rng.normal(0.6 * a + 0.6 * b)})
    effects = itc.possible_effects(frame, "c", "a")
    assert effects.is_firm is False and effects[0].adjustment_set is None
    assert "Effect, if causal: a changes by" in effects.explain() and "makes it 0" not in effects.explain()


def test_a_link_through_a_hidden_cause_is_not_called_reversed():
    rng = np.random.default_rng(0)
    a, b, hidden = rng.normal(size=(3, 2000))
    frame = pd.DataFrame({"a": a, "b": b, "x": rng.normal(a + hidden), "y": rng.normal(b + hidden)})
    text = itc.classify_relation(frame, "x", "y", hidden_confounders=True).explain()
    assert "reversed" not in text and "Confounding: in the graph, it may explain the link." in text
