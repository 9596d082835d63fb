"""A `Dataset` answers as its expanded, complete table would, and so does everything that asks it."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from itc_plugin.core.labels import Labels
from itc_plugin.data.cases import Cases
from itc_plugin.data.dataset import Dataset
from itc_plugin.data.experiments import Condition, Design
from itc_plugin.data.resamples import Resampling
from itc_plugin.data.residuals import HeldFixed
from itc_plugin.data.stats.contingency import Contingency
from itc_plugin.data.stats.fisher_z import DeletingFisherZ, FisherZ
from itc_plugin.data.stats.likelihood_ratio import LikelihoodRatio
from itc_plugin.data.stats.pillai import Pillai
from itc_plugin.data.transforms import as_numbers, ranked
from itc_plugin.inference.effects.contrasts import Contrast, contrasts
from itc_plugin.inference.effects.estimands import Estimand, Regression

U, V, W, BINARY, THREE, FOUR = range(6)
LEVELS = np.array([0, 0, 0, 2, 3, 4])


def dataset(values, weights=None, conditions=None, levels=LEVELS):
    cases = Cases(values, weights, conditions, has_gaps=bool(np.isnan(values).any()))
    return Dataset(labels=Labels(range(len(levels))), levels=levels, steps=0 * levels, _cases=cases)


def drawn(seed):
    """Rows whose counts depend on their values, so that the unweighted rows tell another story."""
    rng = np.random.default_rng(seed)
    values = np.column_stack([rng.normal(size=(80, 3)), *(rng.integers(k, size=80) for k in (2, 3, 4))])
    is_favoured = (values[:, U] * values[:, V] > 0) & (values[:, THREE] != values[:, BINARY])
    return values, rng.integers(1, 3, 80) + 4 * is_favoured


@pytest.fixture(params=range(2))
def both(request):
    values, weights = drawn(request.param)
    return dataset(values, weights), dataset(np.repeat(values, weights, axis=0))


def test_moments_and_counts_are_those_of_pandas_under_weights_and_gaps():
    values, weights = drawn(0)
    values[::7, V] = values[::9, THREE] = np.nan
    data, cases = dataset(values, weights), pd.DataFrame(np.repeat(values, weights, axis=0))
    complete = cases.dropna()
    assert (data.n_rows, data.complete().n_rows) == (len(cases), len(complete))
    assert data.correlations.among([U, V, W]) == pytest.approx(complete[[U, V, W]].corr().to_numpy())
    assert data.correlations_of([U, W]).matrix == pytest.approx(cases[[U, W]].corr().to_numpy())
    assert data.cases_having([U, V]).n_rows == cases[V].count()
    assert HeldFixed(data).total(HeldFixed(data).columns([U, V])) == pytest.approx(complete[[U, V]].sum().to_numpy())
    assert data.distribution(THREE).counts.tolist() == cases[THREE].value_counts().sort_index().tolist()
    assert (data.cross_table(THREE, FOUR, ())[0] == pd.crosstab(complete[THREE], complete[FOUR]).to_numpy()).all()
    np.testing.assert_array_equal(data.cases(), cases)


@pytest.mark.parametrize(
    ("test", "nodes"),
    [
        (FisherZ, [U, V, W]),
        (DeletingFisherZ, [U, V, W]),
        (Contingency, [BINARY, THREE, FOUR]),
        (LikelihoodRatio, [U, THREE, BINARY, V]),
        (Pillai, [U, THREE, BINARY, FOUR]),
    ],
)
def test_every_test_counts_cases(test, nodes, both):
    weighted, expanded = (test(data.with_columns(nodes), 0.05) for data in both)
    for given in ((), (0,)):
        others = np.arange(2, len(nodes))
        assert weighted.p_values(1, others, given) == pytest.approx(expanded.p_values(1, others, given), rel=1e-3)
    assert weighted.p_value(0, 1, (2,)) == pytest.approx(expanded.p_value(0, 1, (2,)), rel=1e-3)


@pytest.mark.parametrize("transform", [as_numbers, lambda data: ranked(data).data])
def test_transforms_count_cases(transform, both):
    weighted, expanded = (np.abs(transform(data).correlations.matrix) for data in both)
    assert weighted == pytest.approx(expanded)


def test_estimates_and_their_default_contrasts_count_cases(both):
    for treatment, modifiers, units in product((U, BINARY, THREE), ((), (W,)), ("ate", "att")):
        if (treatment, units) == (U, "att"):
            continue
        regression = Regression((W, FOUR), modifiers, Contrast((0.0, 1.0)))
        weighted, expanded = (Estimand(data, treatment, V, units).least_squares(regression) for data in both)
        assert weighted == pytest.approx(expanded)
    weighted, expanded = (contrasts(data, data, U, (None, None), has_slope=False, needs_groups=False) for data in both)
    assert weighted == expanded and weighted[0].codes[0] == np.quantile(both[1].cases()[:, U], 0.5, method="lower")


def test_a_node_that_was_set_is_judged_on_its_own_cases():
    values, weights = drawn(0)
    conditions = np.arange(80) % 2
    design = Design((Condition(name="plain"), Condition(name="set", targets=frozenset([V]))))
    data = dataset(values, weights, conditions).with_design(design)
    own = np.repeat(values[conditions == 0], weights[conditions == 0], axis=0)
    assert (data.n_own_cases(V), data.n_own_cases(U), data.undisturbed().n_rows) == (len(own), weights.sum(), len(own))
    assert data.moments(lambda block: block.values).own(V) == pytest.approx(np.corrcoef(own.T))
    np.testing.assert_array_equal(data.case_block().values[data.own_cases(V)], own)


@pytest.mark.parametrize("how", Resampling)
def test_a_resample_draws_cases_and_not_rows(how):
    values = np.column_stack([np.arange(20), np.arange(20) % 3]).astype(float)
    weights = np.where(np.arange(20) == 0, 10_000, 100)
    resample = dataset(values, weights, levels=np.zeros(2, int)).resample(how, np.random.default_rng(0))
    share = 1 if how is Resampling.REPLACEMENT else 0.5
    assert resample.distribution(0).counts == pytest.approx(share * weights, rel=0.03, abs=30)
