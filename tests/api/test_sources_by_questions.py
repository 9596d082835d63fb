"""Every kind of source, by every learner, by every question. Each cell is right, or is refused clearly.

All sources are drawn from one model, a -> x <- b, x -> y <- c, whose class has one DAG. So the types come from that
DAG, and the effect of x on y from its coefficient and from statsmodels' regression on the cases that should be
used. Each source is built so that forgetting what is special about it
(its weights, its conditions, its gaps, its missing codes) gives another answer.

A new kind of source is a function below, with the cells that it refuses.
"""

import warnings
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import OLS
from truth import types_of

import itc_plugin as itc
from itc_plugin.data.weights import MOST_COPIES
from itc_plugin.io import table_files

DAG = nx.DiGraph([("a", "x"), ("b", "x"), ("x", "y"), ("c", "y")])
NAMES = ["a", "b", "c", "x", "y"]
EFFECT = 0.5
LEARNERS = ["order-search", "targeted", "mb-by-mb", "pc", "ges", "boss", "fci"]
MODEL_GAPS = LEARNERS[:2]
QUESTIONS = ["pair", "table", "effects", "bootstrap", "to_dowhy"]


@dataclass
class Source:
    """`refuses` gives words that the error must have for some learners or questions.

    `valid` holds the cases that an estimate of the effect should use, one a row. By default that is the table.
    `unmasked` is the table before it lost cells, if its gaps are modelled. A learner that cannot do that drops rows.
    """

    table: object
    options: dict = field(default_factory=dict)
    effect: float = EFFECT
    tolerance: float = 0.05
    n_cases: int | None = None
    refuses: dict = field(default_factory=dict)
    valid: pd.DataFrame | None = None
    unmasked: pd.DataFrame | None = None
    is_repeated: bool = False


def drawn(n_rows, seed, set_x=None, push_y=0):
    a, b, c, u, v = np.random.default_rng(seed).standard_normal((5, n_rows))
    x = 0.7 * a + 0.7 * b + u if set_x is None else set_x + u
    return pd.DataFrame({"a": a, "b": b, "c": c, "x": x, "y": EFFECT * x + 0.7 * c + v + push_y})


def expanded(cells):
    return cells.loc[cells.index.repeat(cells.n)]


def rows():
    return Source(drawn(3000, 0), n_cases=3000)


def large_file(folder):
    """Past the size from which files are read in bulk, and with a spreadsheet's empty lines after the data."""
    path = folder / "rows.csv"
    path.write_text(drawn(3000, 1).to_csv(index=False) + ",,,,\n" * 5000)
    assert path.stat().st_size > table_files._BULK_BYTES
    return Source(itc.read_table(path), n_cases=3000)


def counts():
    """Binary columns with exact frequencies, in more rows than are ever copied. Unweighted, nothing is linked."""
    cells = pd.DataFrame(product((0, 1), repeat=5), columns=NAMES)
    x_in_four, y_in_four = 1 + cells.a + cells.b, 1 + cells.x + cells.c
    cells["n"] = np.where(cells.x, x_in_four, 4 - x_in_four) * np.where(cells.y, y_in_four, 4 - y_in_four)
    cells = pd.concat([cells] * (MOST_COPIES // len(cells) + 1), ignore_index=True)
    return Source(cells, {"counts": "n"}, effect=1 / 4, tolerance=1e-9, n_cases=cells.n.sum(), valid=expanded(cells))


def covariance():
    """The population's, for more cases than there are made-up rows."""
    weights = pd.DataFrame(0.0, NAMES, NAMES)
    weights.loc["x", ["a", "b"]], weights.loc["y", ["x", "c"]] = 0.7, [EFFECT, 0.7]
    total = np.linalg.inv(np.eye(5) - weights)
    matrix = itc.Covariance(pd.DataFrame(total @ total.T, NAMES, NAMES), 3 * MOST_COPIES)
    noise = np.random.default_rng(0).standard_normal((3 * MOST_COPIES, 5))
    white = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(len(noise) - 1)
    refuses = {"to_dowhy": "covariance matrix has none"}
    return Source(
        matrix, tolerance=1e-9, n_cases=len(noise), refuses=refuses, valid=pd.DataFrame(white @ total.T, columns=NAMES)
    )


def with_conditions(parts, targets, valid):
    table = pd.concat([part.assign(arm=name) for name, part in parts.items()], ignore_index=True)
    refuses = dict.fromkeys(LEARNERS[1:], "cannot take experiments=")
    return Source(
        table,
        {"experiments": itc.Experiments("arm", targets)},
        n_cases=len(table.dropna()),
        refuses=refuses,
        valid=table[table.arm.isin(valid)],
    )


def experiments():
    """One condition sets x to a value like a missing code, and one sets y."""
    parts = {"plain": drawn(2000, 2), "dose": drawn(500, 3), "cure": drawn(1000, 4)}
    parts["dose"] = parts["dose"].assign(y=parts["dose"].y + EFFECT * (99 - parts["dose"].x), x=99.0)
    parts["cure"] = parts["cure"].assign(y=np.random.default_rng(5).normal(3, 1, 1000))
    return with_conditions(parts, {"plain": [], "dose": ["x"], "cure": ["y"]}, ["plain", "dose"])


def unknown_targets():
    """x is high where it was set, and y where the drug acts, so pooling the two hides the effect."""
    parts = {"plain": drawn(2000, 6), "dose": drawn(1000, 7, set_x=2), "drug": drawn(1000, 8, push_y=3)}
    return with_conditions(parts, {"plain": [], "dose": ["x"], "drug": None}, ["plain", "dose"])


def no_plain_condition():
    parts = {"dose": drawn(2000, 9, set_x=2), "drug": drawn(2000, 10, push_y=3)}
    return with_conditions(parts, {"dose": ["x"], "drug": None}, ["dose"])


def second_table():
    """The second has a missing code in the treatment. It serves estimates, and the tests of local ITC."""
    second = drawn(3000, 12)
    second.loc[::50, "x"] = -999
    return Source(drawn(3000, 11), {"data": second}, n_cases=3000, valid=second[second.x != -999])


def gaps():
    table = drawn(3000, 13)
    table = table.mask(np.random.default_rng(14).random(table.shape) < 0.04)
    return Source(table, {"missing": "drop"}, n_cases=len(table.dropna()))


def masked_by_y(table, seed):
    """a is missing where y is high, so the complete rows have a smaller effect, and link c to x. c lacks a few too."""
    chances = np.random.default_rng(seed).random((2, len(table)))
    return table.assign(
        a=table.a.mask((table.y > table.y.median()) & (chances[0] < 0.7)), c=table.c.mask(chances[1] < 0.1)
    )


def modelled_gaps():
    table = drawn(3000, 16)
    return Source(masked_by_y(table, 17), n_cases=3000, unmasked=table)


def few_gaps_modelled():
    """So few that dropping is right too, which is what the other learners do."""
    table = drawn(3000, 18)
    masked = table.assign(a=table.a.mask(table.index % 50 == 0), y=table.y.mask(table.index % 125 == 1))
    return Source(masked, {"missing": "model"}, n_cases=3000, unmasked=table)


def modelled_counts():
    """More cases than are ever copied, of which a fifth lack a."""
    cells = counts().table.iloc[:32]
    table = pd.concat([cells.assign(n=cells.n * 80), cells.assign(a=np.nan, n=cells.n * 20)], ignore_index=True)
    assert table.n.sum() > MOST_COPIES
    unmasked = expanded(table.assign(a=np.tile(cells.a, 2)))
    return Source(
        table, {"counts": "n"}, 1 / 4, tolerance=0.01, n_cases=len(unmasked), valid=expanded(table), unmasked=unmasked
    )


def modelled_second_table():
    second = drawn(3000, 19)
    masked = masked_by_y(second, 20)
    return Source(drawn(3000, 11), {"data": masked}, n_cases=3000, valid=masked, unmasked=second)


def kept_gaps():
    """Each test has its own rows. Only the learners that test can take that."""
    table = gaps().table
    refuses = dict.fromkeys(["order-search", "targeted", "ges", "boss"], "ci_test= would be ignored")
    return Source(table, {"ci_test": "mv_fisherz"}, n_cases=3000, refuses=refuses)


def counts_with_gaps():
    """Few cells, which are copied about as often as they count. In some cases c is missing."""
    source = counts()
    cells = source.table.iloc[:32].assign(n=source.table.n * 81)
    source.table = pd.concat([cells.assign(c=np.nan, n=cells.n // 81), cells], ignore_index=True)
    source.n_cases, source.valid = cells.n.sum(), expanded(source.table)
    assert source.n_cases > MOST_COPIES
    return source


def counts_in_experiments():
    """Where y was set, it is 1 in most cases, whatever x is."""
    source = counts()
    cells = source.table.iloc[:32]
    cure = cells.assign(n=cells.groupby(["a", "b", "c", "x"]).n.transform("sum") * (100 + 200 * cells.y))
    result = with_conditions({"plain": source.table, "cure": cure}, {"plain": [], "cure": ["y"]}, ["plain"])
    result.options["counts"], result.n_cases = "n", result.table.n.sum()
    result.effect, result.tolerance, result.valid = source.effect, source.tolerance, source.valid
    return result


def gaps_in_experiments():
    """Only the estimate's own columns cost it rows, and the conditions that disturb it."""
    parts = {"plain": gaps().table, "drug": drawn(1000, 15, push_y=3)}
    source = with_conditions(parts, {"plain": [], "drug": None}, ["plain"])
    source.options["missing"] = "drop"
    return source


def modelled_experiments():
    """Where x was set it says nothing of a, so a model for all conditions would make up a link there."""
    whole = experiments()
    table = masked_by_y(whole.table, 21)
    table["a"] = table.a.mask((table.arm == "dose") & (table.index % 2 == 0), whole.table.a)
    valid = whole.valid.index
    return replace(whole, table=table, n_cases=len(table), valid=table.loc[valid], unmasked=whole.table.loc[valid])


def with_repeats(table, repeated):
    """Its errors are clustered, so only its estimate is that of a regression."""
    refuses = dict.fromkeys(LEARNERS[1:], "works with the order search") | {"to_dowhy": "no model there"}
    shuffled = table.sample(frac=1, random_state=0)
    return Source(shuffled, {"repeated": repeated}, n_cases=len(table), refuses=refuses, is_repeated=True)


def clusters():
    """Pooled, each unit's trait links everything."""
    table, unit = drawn(3000, 30), np.arange(3000) // 10
    table = table.add(2 * np.random.default_rng(31).normal(size=300)[unit], axis=0)
    return with_repeats(table.assign(unit=unit), itc.Repeated(unit="unit"))


def series():
    """So does a trend, with a weekly rhythm."""
    days = np.arange(3000)
    table = drawn(3000, 32).add(days / 500 + 2 * (days % 7 == 0), axis=0)
    return with_repeats(table.assign(day=pd.date_range("2001", periods=3000)), itc.Repeated(time="day"))


def panel():
    """And a trait, with a shock in each wave."""
    (unit, wave), rng = np.divmod(np.arange(3000), 15), np.random.default_rng(33)
    table = drawn(3000, 34).add(2 * rng.normal(size=200)[unit] + 2 * rng.normal(size=15)[wave], axis=0)
    return with_repeats(table.assign(unit=unit, wave=wave), itc.Repeated(unit="unit", time="wave"))


SOURCES = [
    clusters,
    series,
    panel,
    rows,
    large_file,
    counts,
    covariance,
    experiments,
    unknown_targets,
    no_plain_condition,
    second_table,
    gaps,
    modelled_gaps,
    few_gaps_modelled,
    modelled_counts,
    modelled_second_table,
    modelled_experiments,
    kept_gaps,
    counts_with_gaps,
    counts_in_experiments,
    gaps_in_experiments,
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return cache(lambda make: make(tmp_path_factory.mktemp("source")) if make is large_file else make())


def expected_types(learner):
    """With hidden confounders allowed, nothing shows that a, b or c is a cause."""
    types = {(x, y): "definite_non_cause" for x, y in product(NAMES, NAMES) if x != y}
    for x in NAMES:
        is_open = learner == "fci" and not DAG.pred[x]
        types |= {(x, y): "possible_cause" if is_open else "explicit_cause" for y in nx.descendants(DAG, x)}
    return types


def check_pair(source, options):
    relation = itc.classify_relation(source.table, "x", "y", **options)
    assert (relation.type, relation.n_rows) == ("explicit_cause", source.n_cases)
    if options["learner"] == "order-search":
        assert relation.is_firm
        check_estimate(source, relation.effect)


def check_table(source, options):
    table = itc.classify_all(source.table, treatments=NAMES, targets=NAMES, assess=False, **options)
    assert types_of(table) == expected_types(options["learner"])


def valid_cases(source, columns=("y", "x", "a", "b")):
    return (source.table if source.valid is None else source.valid)[list(columns)].dropna()


def regression_on(cases, given=("a", "b")):
    fit = OLS(cases.y, cases[["x", *given]].assign(constant=1)).fit()
    return fit.params["x"], fit.bse["x"], len(cases)


def check_estimate(source, row):
    assert row.estimate == pytest.approx(source.effect, abs=source.tolerance)
    if source.is_repeated:
        assert row.ci_low < source.effect < row.ci_high and not row.lag
        return
    if source.unmasked is None:
        expected = regression_on(valid_cases(source, ["y", "x", *row.adjustment_set]), row.adjustment_set)
        assert (row.estimate, row.std_error, row.n_rows) == pytest.approx(expected)
        return
    has_pair = valid_cases(source, ["x", "y"]).index.unique()
    estimate, error, n_rows = regression_on(source.unmasked.loc[has_pair])
    assert row.n_rows == n_rows and row.estimate == pytest.approx(estimate, abs=error)
    assert 0.98 * error < row.std_error < 1.5 * error


def check_effects(source, options):
    if source.is_repeated:
        check_estimate(source, itc.possible_effects(source.table, "x", "y", assess=False, **options)[0])
        return
    (row,) = itc.possible_effects(source.table, "x", "y", assess=False, **options)
    # A PAG's set holds no more than it needs, and nothing confounds the pair.
    assert set(row.adjustment_set) == (set() if options["learner"] == "fci" else {"a", "b"})
    check_estimate(source, row)
    (of_non_cause,) = itc.possible_effects(source.table, "c", "x", assess=False, **options)
    assert of_non_cause.ci_low <= 0 <= of_non_cause.ci_high


def check_bootstrap(source, options):
    result = itc.bootstrap_relation(source.table, "x", "y", n_resamples=2, **options)
    assert result.probabilities["definite_cause"] == 1 and not result.n_failed


def check_to_dowhy(source, options):
    row = itc.possible_effects(source.table, "x", "y", assess=False, **options)[0]
    model, _, estimate = row.to_dowhy()
    on_real_cells, _, n_rows = regression_on(valid_cases(source, ["y", "x", *row.adjustment_set]), row.adjustment_set)
    assert estimate.value == pytest.approx(on_real_cells) and len(model._data) == n_rows


def check_says_that_it_drops(source, options):
    if "data" in options and options["learner"] != "mb-by-mb":
        caveats = itc.possible_effects(source.table, "x", "y", assess=False, **options).caveats
    else:
        caveats = itc.classify_all(source.table, assess=False, **options).caveats
    assert f"learner={options['learner']!r} cannot model missing values" in " ".join(caveats)


def refusal(source, learner, question):
    """The words that the error must have; None if the cell has an answer."""
    if learner in source.refuses:
        return source.refuses[learner]
    estimates = question in ("effects", "to_dowhy")
    if "data" in source.options and not estimates and learner != "mb-by-mb":
        return "data= would be ignored"
    return source.refuses.get(question)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("learner", LEARNERS)
@pytest.mark.parametrize("make", SOURCES)
def test_each_cell_is_right_or_refused(make, learner, question, built):
    if question == "to_dowhy":
        pytest.importorskip("dowhy")
    source, check = built(make), globals()[f"check_{question}"]
    options = source.options | {"learner": learner}
    if question == "bootstrap" and "data" in options:
        with pytest.raises(TypeError, match="data"):  # That is the name of a bootstrap's first argument.
            check(source, options)
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", itc.ITCWarning)
        if words := refusal(source, learner, question):
            with pytest.raises(itc.ITCError, match=words):
                check(source, options)
        elif source.unmasked is None or learner in MODEL_GAPS:
            check(source, options)
        else:
            check_says_that_it_drops(source, options)
