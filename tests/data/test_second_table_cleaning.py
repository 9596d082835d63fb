"""A table in data= beside another is cleaned as it would be beside a graph, and its levels mean what the first's do."""

import numpy as np
import pandas as pd
import pytest
import truth

import itc_plugin as itc

pytestmark = pytest.mark.filterwarnings(truth.QUIET)

GRAPH = itc.PDAG.from_edges([("x", "y"), ("z", "y")])
SCALE = ["low", "middle", "high", "top"]


def collider(x, seed):
    """One unit of x adds 1 to y."""
    z, noise = np.random.default_rng(seed).normal(size=(2, len(x)))
    return pd.DataFrame({"x": x, "z": z, "y": x + z + 0.5 * noise})


def halves(values=None):
    rng = np.random.default_rng(0)
    return [collider(rng.normal(5, 1, 600) if values is None else rng.choice(values, 600), seed) for seed in (1, 2)]


def effects(first, second, **options):
    return itc.possible_effects(first, "x", "y", data=second, assess=False, **options)


def worded(frame, words, categories=None, ordered=False):
    cells = np.array(words)[frame.x]
    return frame.assign(x=cells if categories is None else pd.Categorical(cells, categories, ordered=ordered))


def every_tenth(frame, cell):
    return frame.assign(x=frame.x.astype(object if isinstance(cell, str) else float).mask(frame.index % 10 == 0, cell))


@pytest.mark.parametrize(
    ("values", "spoil", "caveat"),
    [
        (None, lambda f: every_tenth(f, -999), "-999 in 60"),
        (None, lambda f: every_tenth(f, "-999"), "-999 in 60"),
        ([0, 1], lambda f: every_tenth(f, 99), "99 in 60"),
        ([1, 2, 3, 4, 5], lambda f: every_tenth(f, -9), "-9 in 60"),
        (None, lambda f: f.assign(x=f.x.astype(object).mask(f.x > 7, ">7")), "'>7' (as 7)"),
        (None, lambda f: pd.concat([f, f.agg(["sum"])]), "totals"),
        ([0, 1], lambda f: pd.concat([f, f.agg(["sum"])]), "totals"),
    ],
)
def test_it_is_cleaned_as_beside_a_graph(values, spoil, caveat):
    first, second = halves(values)
    result = effects(first, spoil(second))
    assert result.values == pytest.approx([1], abs=0.12)
    assert result.values == pytest.approx(itc.possible_effects(GRAPH, "x", "y", data=spoil(second)).values)
    assert any(each.startswith("In data=") and caveat in each for each in result.caveats)


def test_spellings_are_merged():
    first, second = halves([0, 1])
    first, clean = worded(first, ["no", "yes"]), worded(second, ["no", "yes"])
    spoiled = clean.assign(x=clean.x.mask(clean.index % 3 > 0, clean.x.replace("yes", "Yes")))
    assert effects(first, spoiled).values == pytest.approx(effects(first, clean).values)


@pytest.mark.parametrize("values", [None, [0, 1], [1, 2, 3, 4]])
def test_a_stray_word_is_named_with_its_table(values):
    first, second = halves(values)
    spoiled = second.assign(x=second.x.astype(object).mask(second.index == 7, "oops"))
    with pytest.raises(itc.DataError, match=r"In data=: Column 'x'.*'oops' in the row with index 7"):
        effects(first, spoiled)


def test_a_declared_kind_keeps_codes_in_both():
    first, second = halves()
    assert effects(first, every_tenth(second, -999), kinds={"x": "continuous"})[0].n_rows == 600
    assert effects(first, every_tenth(second, -999), kinds="continuous")[0].n_rows == 540


@pytest.mark.parametrize(
    "recode",
    [
        lambda f: worded(f, SCALE),
        lambda f: worded(f, [word.upper() for word in SCALE]),
        lambda f: worded(f, SCALE, sorted(SCALE)),
        lambda f: worded(f, SCALE, [SCALE[level] for level in np.unique(f.x)], ordered=True),
        lambda f: f.assign(x=f.x + 1),
    ],
)
@pytest.mark.parametrize("levels", [[0, 1, 2, 3], [0, 2, 3], [0, 3]])
def test_ordered_levels_keep_their_steps(recode, levels):
    first, second = halves(range(4))
    second = second[second.x.isin(levels)]
    result = effects(worded(first, SCALE, SCALE, ordered=True), recode(second))
    assert result.values == pytest.approx(itc.possible_effects(GRAPH, "x", "y", data=second, kinds="continuous").values)


@pytest.mark.parametrize("levels", [[0, 1, 3], [0, 3]])
def test_levels_that_the_first_table_lacks(levels):
    first, second = halves(range(4))
    first = worded(first[first.x.isin(levels)], SCALE, [SCALE[level] for level in levels], ordered=True)
    assert effects(first, worded(second, SCALE, SCALE, ordered=True)).values == pytest.approx([1], abs=0.1)


def test_an_order_that_is_unknown_or_at_odds_is_refused():
    numbers, second = halves(range(4))
    first = worded(numbers, SCALE, SCALE, ordered=True)
    with pytest.raises(itc.DataError, match="same order in both"):
        effects(first, worded(second, SCALE, SCALE[::-1], ordered=True))
    with pytest.raises(itc.DataError, match="'peak', with no place on the first table's scale"):
        effects(first, worded(second, [*SCALE[:3], "peak"]))
    with pytest.raises(itc.DataError, match="order is not known"):
        effects(numbers, worded(second, SCALE, sorted(SCALE)))


@pytest.mark.parametrize("categories", [None, ["drug", "other", "placebo"]])
def test_the_baseline_is_the_first_tables(categories):
    first, second = halves([0, 1])
    words = ["placebo", "drug"]
    result = effects(worded(first, words, words), worded(second, words, categories))
    assert result.values == pytest.approx([1], abs=0.12)


def test_categories_that_one_table_lacks():
    first, second = halves(range(3))
    words = ["c", "b", "a"]
    lacking = effects(worded(first, words, words), worded(second[second.x != 1], words))
    assert lacking.values == pytest.approx([2], abs=0.15)
    further = effects(worded(first[first.x < 2], words, words), worded(second, words))
    assert [row.estimate for row in further] == pytest.approx([1, 2], abs=0.15)
    assert any("more values in 'x'" in caveat for caveat in further.caveats)
