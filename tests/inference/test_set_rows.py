"""An experiment must bear an answer out by itself, since a hidden cause may confound all the other rows."""

import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc

X_FIRST = itc.Knowledge(tiers=[["x"], ["y"]])
# For each condition, the values to which it sets x, in turn.
DESIGNS = {
    "a range": [np.linspace(-2, 2, 20)],
    "an arm for each value": [[-1], [1]],
    "a knock-out": [[-1.5]],
    "many small ones": [np.linspace(-2, 2, 20)] * 10,
}


def experiment(design, effect, hidden, n_set=1000, seed=0):
    rng, arms = np.random.default_rng(seed), DESIGNS[design]
    size = n_set // len(arms)
    cause, of_x, of_y = rng.normal(size=(3, 2000 + n_set))
    x = np.concatenate([*(np.resize(values, size) for values in arms), (cause + 0.5 * of_x)[n_set:]])
    arm = np.append(np.repeat(np.arange(len(arms)), size), np.full(2000, -1))
    frame = pd.DataFrame({"x": x, "y": effect * x + hidden * cause + of_y, "arm": arm})
    experiments = itc.Experiments("arm", {-1: [], **{each: ["x"] for each in range(len(arms))}})
    return frame.sample(frac=1, random_state=0), experiments


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("knowledge", [None, X_FIRST])
@pytest.mark.parametrize(("effect", "hidden"), [(0, 1), (0.3, 1), (0.5, 0)])
def test_no_firm_answer_is_wrong_and_a_clean_effect_is_firm(design, knowledge, effect, hidden):
    frame, experiments = experiment(design, effect, hidden)
    relation = itc.classify_relation(frame, "x", "y", experiments=experiments, knowledge=knowledge)
    assert relation.is_firm or hidden
    if relation.is_firm:
        assert relation.is_definite_cause == bool(effect)
        assert relation.effect.estimate == pytest.approx(effect, abs=0.06)
    table = itc.classify_all(frame, experiments=experiments, knowledge=knowledge)
    assert table.relation("x", "y").is_firm == relation.is_firm


@pytest.mark.parametrize("name", ["x", "y"])
def test_categories_are_checked_too(name):
    for effect, hidden in ((0, 1), (1, 0)):
        frame, experiments = experiment("a range", effect, hidden)
        frame[name] = pd.cut(frame[name], [-np.inf, -0.6, 0.6, np.inf], labels=list("bac")).astype(str)
        relation = itc.classify_relation(frame, "x", "y", experiments=experiments, knowledge=X_FIRST)
        assert relation.is_firm == bool(effect) == relation.grounds["confounding"].holds


def test_an_experiment_that_is_too_small_to_show_a_cause_says_so():
    frame, experiments = experiment("a range", 0.15, 0, n_set=20)
    relation = itc.classify_relation(frame, "x", "y", experiments=experiments, knowledge=X_FIRST)
    assert relation.is_definite_cause and "the experiment alone does not show it" in relation.explain()


@pytest.mark.parametrize(("n_set", "is_firm"), [(60, False), (1000, True)])
def test_a_denial_needs_an_experiment_that_could_have_shown_the_effect(n_set, is_firm):
    frame, experiments = experiment("a range", 0, 2, n_set)
    relation = itc.classify_relation(frame, "x", "y", experiments=experiments)
    assert relation.type == "definite_non_cause"
    assert relation.is_firm == is_firm == ("too small an experiment" not in relation.explain())


def test_many_conditions_are_one_test():
    tables = (experiment("many small ones", 0, 0, n_set=400, seed=seed) for seed in range(30))
    answers = [itc.classify_relation(frame, "x", "y", experiments=experiments) for frame, experiments in tables]
    # At a level of 5%, one test gives more than 4 about once in 60. Ten tests would give 12.
    assert sum("own rows disagree" in each.explain() for each in answers) <= 4


def test_controls_that_differ_in_other_ways_do_not_overrule_the_set_rows():
    rng = np.random.default_rng(0)
    is_set, (cause, of_x, of_y) = rng.random(2500) < 0.2, rng.normal(size=(3, 2500))
    x = np.where(is_set, 3 + of_x, cause + 0.5 * of_x)
    frame = pd.DataFrame({"x": x, "y": cause + of_y + 2.4 * is_set, "arm": is_set})
    experiments = itc.Experiments("arm", {False: [], True: ["x"]})
    relation = itc.classify_relation(frame, "x", "y", experiments=experiments, knowledge=X_FIRST)
    assert not relation.is_firm and "own rows disagree" in relation.explain()


@pytest.mark.parametrize("name", ["x", "y"])
def test_categories_whose_sign_the_experiment_turns_are_a_doubt(name):
    frame, experiments = experiment("a range", -0.25, 3)
    frame[name] = pd.cut(frame[name], [-np.inf, -0.6, 0.6, np.inf], labels=list("abc")).astype(str)
    relation = itc.classify_relation(frame, "x", "y", experiments=experiments, knowledge=X_FIRST)
    assert not relation.is_firm and "own rows disagree" in relation.explain()


def test_a_factorial_design_and_controls_that_set_something_else_count():
    rng = np.random.default_rng(0)
    arm, (x, w, noise) = rng.random(2000) < 0.5, rng.normal(size=(3, 2000))
    factorial = pd.DataFrame({"x": x, "w": w, "y": 0.5 * x + w + noise, "arm": arm})
    knock_out = pd.DataFrame({"x": np.where(arm, -2, x), "w": w, "arm": arm}).assign(y=lambda rows: rows.x + noise)
    for frame, targets in ((factorial, {False: [], True: ["x", "w"]}), (knock_out, {False: ["w"], True: ["x"]})):
        relation = itc.classify_relation(frame, "x", "y", experiments=itc.Experiments("arm", targets))
        assert relation.is_definite_cause and relation.is_firm


def test_an_experiment_that_cannot_test_the_pair_is_not_said_to_show_nothing():
    frame, experiments = experiment("a knock-out", 1, 0)
    frame["x"] = pd.cut(frame.x, [-np.inf, -0.6, 0.6, np.inf], labels=list("abc")).astype(str)
    text = itc.classify_relation(frame, "x", "y", experiments=experiments, knowledge=X_FIRST).explain()
    assert "alone cannot test it" in text and "Next: Run a condition that sets x alone" in text
