"""Stata's value labels: which replace the numbers, and which mark a missing value."""

import numpy as np
import pandas as pd
import pytest
import truth

import itc_plugin as itc

SCALE = {1: "never", 2: "rarely", 3: "sometimes", 4: "often", 5: "always"}


@pytest.fixture(params=[114, 118])
def read(tmp_path, request):
    def read(values, labels, **others):
        frame = pd.DataFrame({"q": values, **others})
        frame.to_stata(tmp_path / "t.dta", version=request.param, write_index=False, value_labels={"q": labels})
        return itc.read_table(tmp_path / "t.dta")

    return read


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([0, 5, 40, 80], {80: "80 or more"}),
        ([1, 2, 3, 4, 5], {1: "disagree", 5: "agree"}),
        ([1, 2, 3], {1: "low", 2: " ", 3: "high"}),
        ([0.5, 1.25, 99.0], {99: "top code"}),
        ([0, 5, 20, 100], {0: "placebo", 5: "5 mg", 20: "20 mg", 100: "100 mg"}),
        ([-5, 3, 7, 12], {-5: "a loss of 5 or more"}),
        ([1, 2, 3], {9: "Refused"}),
    ],
)
def test_numbers_stay_numbers(values, labels, read):
    column = read(values, labels).q
    assert column.dtype.kind in "if" and column.tolist() == values


@pytest.mark.parametrize(
    "labels",
    [
        SCALE,
        {1: "Yes", 2: "No", 3: "Don't know"},
        {1: "Missing teeth", 2: "Refused treatment", 99: "Other"},
        {-2: "far left", -1: "left", 1: "right", 2: "far right"},
        {-1: "worse", 0: "same", 1: "better", 2: "cured"},
        {1: "Managers", 2: "Clerks", 3: "Service", 7: "Craft", 8: "Operators", 9: "Elementary"},
        {0: "None", 1: "One", 2: "Two", 9: "Nine or more"},
        {1: "1. red", 2: "2. green", 7: "7. blue"},
    ],
)
def test_labels_that_name_every_value_are_the_categories(labels, read):
    column = read([*reversed(labels), np.nan], labels).q
    assert column.cat.categories.tolist() == list(labels.values())
    assert column[:-1].tolist() == list(reversed(labels.values())) and pd.isna(column.iloc[-1])


@pytest.mark.parametrize(("scale", "unused"), [((-2, -1, 1, 2), -2), ((-2, -1, 0, 1, 2), -1)])
def test_a_level_that_nobody_chose_makes_no_other_one_missing(scale, unused, read):
    labels, values = dict(zip(scale, "vwxyz")), [value for value in scale if value != unused]
    assert read(values, labels).q.tolist() == [labels[value] for value in values]


def test_a_scale_with_labelled_ends_loses_its_codes_in_another_language(read):
    with pytest.warns(itc.ITCWarning, match="Weiss nicht"):
        column = read([1, 2, 3, 4, 5, 8, 9], {1: "nie", 5: "immer", 8: "Weiss nicht", 9: "Keine Angabe"}).q
    assert column.dropna().tolist() == [1, 2, 3, 4, 5]


def test_a_long_list_of_codes_may_lack_a_label(read):
    countries = {7 * place: f"country {letter}" for place, letter in enumerate("abcdefghijklmnopqrst")}
    assert read([*countries, 500], countries).q.tolist() == [*countries.values(), "500"]


def test_numbers_that_share_a_label_stay_apart(read):
    assert read([1, 7, 8], {1: "Own", 7: "Other", 8: "Other"}).q.tolist() == ["Own", "Other (7)", "Other (8)"]


@pytest.mark.parametrize(
    "codes",
    [
        {-9: "Refused"},
        {8: "Don't know", 9: "DK/NA"},
        {-1: "keine Angabe", -2: "trifft nicht zu"},
        {99: "99. Missing"},
        {88: "ne sait pas", 99: "refus"},
    ],
)
def test_labelled_codes_are_missing_and_the_rest_keep_their_labels(codes, read):
    with pytest.warns(itc.ITCWarning, match=f"missing values in 'q' .{min(codes)} = .*in {len(codes)} of its cells"):
        column = read([*SCALE, *codes], SCALE | codes).q
    assert column.dropna().tolist() == column.cat.categories.tolist() == list(SCALE.values())


def test_a_code_right_beside_the_measurements_is_missing(read):
    with pytest.warns(itc.ITCWarning, match="98 = 'No answer'"):
        np.testing.assert_array_equal(read([18, 60, 97, 98], {98: "No answer"}).q, [18, 60, 97, np.nan])


def test_extended_missing_values_and_a_shared_set_of_labels(tmp_path):
    """pandas writes neither, so the file is edited. In a column of bytes, 102 is `.a` and 127 is `.z`."""
    frame = pd.DataFrame({"first": np.int8([1, 2, 77, 78]), "second": np.int8([2, 1, 1, 2])})
    labels = {1: "no", 2: "yes", 2_147_483_622: "Refused"}
    frame.to_stata(path := tmp_path / "t.dta", version=117, write_index=False, value_labels={"first": labels})
    content = bytearray(path.read_bytes().replace(b"\x4d\x01\x4e\x02</data>", b"\x66\x01\x7f\x02</data>"))
    names = content.index(b"<value_label_names>") + len(b"<value_label_names>")
    content[names + 33 : names + 66] = content[names : names + 33]
    path.write_bytes(content)
    assert [
        str(cell) for cell in pd.read_stata(path, convert_missing=True, convert_categoricals=False)["first"][2:]
    ] == [".a", ".z"]
    table = itc.read_table(path)
    assert table["first"].dropna().tolist() == ["no", "yes"]
    assert table["second"].tolist() == ["yes", "no", "no", "yes"]


@pytest.mark.filterwarnings(truth.QUIET)
def test_effects_are_those_of_the_true_numbers(read):
    rng, graph = np.random.default_rng(0), itc.PDAG.from_edges([("q", "y")])
    hours = rng.choice([0, 5, 10, 20, 25, 30, 35, 38, 40, 45, 50, 60, 70, 80], 2000)
    table = read(hours, {80: "80 or more"}, y=0.05 * hours + rng.normal(size=2000))
    assert itc.possible_effects(graph, "q", "y", data=table).values == pytest.approx([0.05], abs=0.005)
    level = rng.integers(1, 6, 2000)
    table = read(np.where(rng.random(2000) < 0.1, -9, level), SCALE | {-9: "Refused"}, y=level + rng.normal(size=2000))
    effects = itc.possible_effects(graph, "q", "y", data=table)
    assert effects.values == pytest.approx([1], abs=0.05)
    assert f"{table.q.count():,} of 2,000" in " ".join(effects.caveats)


@pytest.mark.parametrize("version", [114, 118])
def test_labels_may_be_a_scale_or_codes(version, rows, tmp_path):
    scale, codes = pd.qcut(rows.a, 5, labels=list("vwxyz")), pd.qcut(rows.e, 4, labels=list("pqrs"))
    frame = rows.assign(a=scale, e=codes.cat.reorder_categories(list("rpsq")))
    frame.to_stata(tmp_path / "t.dta", version=version, write_index=False)
    table = itc.read_table(tmp_path / "t.dta")
    assert table.astype(object).equals(frame.astype(object))
    kinds = itc.classify_all(table, assess=False).kinds
    assert kinds == dict.fromkeys("bcdf", "continuous") | {"a": "ordinal", "e": "categorical"}
