"""Independence tests, against causal-learn's and against their nominal level."""

import joblib
import numpy as np
import pandas as pd
import pytest
import truth
from causallearn.utils.cit import CIT, CIT_Base, register_ci_test

import itc_plugin as itc
from itc_plugin.core.runtime import seeded_globals
from itc_plugin.data.checks.checking import checked
from itc_plugin.data.frames import column_names
from itc_plugin.data.stats.named_tests import named_test


def make_test(frame, name, **options):
    return named_test(name, checked(frame, column_names(frame), **options), alpha=0.05, seed=0)


@pytest.mark.parametrize("width", [12, 450])
def test_fisher_z_agrees_with_causal_learn(width):
    frame = itc.datasets.simulate(itc.datasets.random_dag(width, 3), 300)
    ours, theirs, rng = make_test(frame, "fisherz"), CIT(frame.to_numpy(), "fisherz"), np.random.default_rng(0)
    for size in range(6):
        node, *given = rng.choice(width, size + 1, replace=False).tolist()
        given, targets = tuple(sorted(given)), np.setdiff1d(np.arange(width), [node, *given])
        expected = [theirs(node, target, given) for target in targets]
        assert ours.p_values(node, targets, given) == pytest.approx(expected, abs=1e-9)
        assert [ours.p_value(node, int(target), given) for target in targets] == pytest.approx(expected, abs=1e-9)
        assert next(ours.strongest(node, given))[1] == pytest.approx(min(expected), abs=1e-9)
        if size > 1:
            each = [theirs(node, member, set(given) - {member}) for member in given]
            assert ours.weakest(node, given)[1] == pytest.approx(max(each), abs=1e-9)
    assert ("matrix" in vars(ours.correlations)) == (width == 12)


@pytest.mark.parametrize("name", ["gsq", "chisq", "mv_fisherz"])
def test_other_tests_agree_with_causal_learn(name, rows):
    gaps = np.random.default_rng(0).random(rows.shape) < 0.1
    frame = rows.mask(gaps) if name == "mv_fisherz" else rows.clip(-2, 2).round() + 2
    ours, theirs = make_test(frame, name, missing="keep"), CIT(frame.to_numpy(), name)
    for query in [(0, 1, ()), (0, 3, (2,)), (0, 4, (1, 2)), (1, 5, (0, 2, 3, 4))]:
        assert ours.p_value(*query) == pytest.approx(theirs(*query), abs=1e-9)


def mixed_rows(seed, n_rows=400):
    """z and g cause the four others, which are independent given them."""
    rng = np.random.default_rng(seed)
    z, g = rng.standard_normal(n_rows), rng.integers(3, size=n_rows)

    def category(levels):
        return (np.outer(z + (g == 1), np.linspace(-1, 1, levels)) + rng.gumbel(size=(n_rows, levels))).argmax(axis=1)

    numbers = z + (g == 2) + rng.standard_normal((2, n_rows))
    return pd.DataFrame({"z": z, "g": g, "x": numbers[0], "y": numbers[1], "a": category(3), "b": category(2)}).astype(
        {"g": "category", "a": "category"}
    )


def test_the_mixed_test_holds_its_level_and_has_power():
    tests = [make_test(mixed_rows(seed), "auto") for seed in range(300)]
    for first, second in [(2, 3), (2, 4), (3, 5), (4, 5)]:
        p_values = np.array([test.p_value(first, second, (0, 1)) for test in tests])
        # Three standard errors either side.
        assert 0.012 < (p_values < 0.05).mean() < 0.088 and 0.41 < (p_values < 0.5).mean() < 0.59
        assert np.mean([test.p_value(first, second, (1,)) < 0.05 for test in tests[:30]]) > 0.9


def test_auto_follows_the_kinds(rows):
    tables = {"fisherz": rows, "gsq": rows > 0, "mixed_lrt": rows.assign(a=rows.a > 0)}
    for name, table in tables.items():
        relation = itc.classify_relation(table, "a", "d", learner="mb-by-mb")
        assert (relation.ci_test, relation.type) == (name, "explicit_cause")


def test_a_test_that_does_not_fit_is_refused(rows):
    with pytest.raises(itc.DataError, match=r"'a'.* is continuous"):
        itc.classify_relation(rows, "a", "d", ci_test="gsq")
    with pytest.raises(itc.DataError, match=r"'g'.* is categorical"):
        itc.classify_relation(mixed_rows(0), "x", "y", ci_test="fisherz")
    with pytest.raises(itc.DataError, match="is continuous"):
        itc.classify_relation(rows, "a", "d", ci_test=CIT(rows.to_numpy(), "chisq"))
    for name, message in [("fisher", "not known"), ("mc_fisherz", "more than data"), ("d_separation", "more than")]:
        with pytest.raises(itc.ITCError, match=message):
            itc.classify_relation(rows, "a", "d", ci_test=name)


@pytest.mark.parametrize("learner", ["mb-by-mb", "pc", "targeted"])
def test_sparse_tables_are_not_silent(learner):
    frame = pd.DataFrame(np.random.default_rng(0).integers(8, size=(60, 3)), columns=list("abc")).astype("category")
    with pytest.warns(itc.ITCWarning, match="Sparse contingency tables") as caught:
        itc.classify_all(frame, learner=learner, assess=False)
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["kci", "rcit", "fastkci"])
def test_kernel_tests_by_name_are_causal_learns_and_repeat(name, rows):
    small, state = rows[:200], np.random.get_state()[1].copy()
    first, second = ([make_test(small, name).p_value(*pair, ()) for pair in ((0, 1), (4, 5))] for _ in range(2))
    assert first == second and first[1] < 0.01 < first[0]
    assert (np.random.get_state()[1] == state).all()
    with seeded_globals([0, 0, 1]), joblib.parallel_config(backend="sequential"):
        assert first[0] == pytest.approx(CIT(((small - small.mean()) / small.std(ddof=0)).to_numpy(), name)(0, 1, []))


class OnLogs(CIT_Base):
    method = "on_logs"

    def __init__(self, data):
        assert data.min() > 0
        self.inner = CIT(np.log(data), "fisherz")

    def __call__(self, i, j, given=()):
        return self.inner(i, j, given)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_a_registered_test_gets_the_users_values_on_any_backend(backend, rows):
    register_ci_test("on_logs", OnLogs)
    with joblib.parallel_config(backend=backend), pytest.warns(itc.ITCWarning, match="no half-samples were drawn"):
        table = itc.classify_all(np.exp(rows), ci_test="on_logs", n_jobs=2)
    assert table.to_frame().equals(itc.classify_all(rows, ci_test="fisherz").to_frame())
    with pytest.raises(itc.ITCError, match="'on_logs' failed with AssertionError"):
        itc.classify_all(rows, ci_test="on_logs")


def test_cit_objects_and_callables_see_the_users_positions(rows):
    frame = rows.assign(a=1.0)
    with pytest.warns(itc.ITCWarning, match="constant"), np.errstate(all="ignore"):
        relation = itc.classify_relation(frame, "e", "f", ci_test=CIT(frame.to_numpy(), "fisherz"))
    assert relation.type == "possible_cause"
    dag = truth.random_dag(1)
    oracle = CIT(np.zeros((20, len(dag))), "d_separation", true_dag=dag)
    table = itc.classify_all(pd.DataFrame(oracle.data), ci_test=oracle)
    assert truth.types_of(table) == truth.true_types(truth.equivalent_dags(dag))
    with pytest.raises(itc.DataError, match="no p-value"):
        itc.classify_relation(rows, "a", "d", ci_test=lambda i, j, given: float("nan"))
    with pytest.raises(itc.DataError, match="other data"):
        itc.classify_relation(rows, "a", "d", ci_test=CIT(rows.to_numpy()[:, :3], "fisherz"))
