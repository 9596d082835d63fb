"""Tetrad's covariance files, in the forms that its own readers take."""

import re

import numpy as np
import pytest
import truth

import itc_plugin as itc
from itc_plugin.data.frames import as_table
from itc_plugin.io.knowledge_files import read_knowledge

PLAIN = "400\nA B C\n1.\n.5 1\n.25 .5 1\n"
MATRIX = [[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]]
TIERS = "addtemporal\n1 A\n2 B C\n"


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "cov.txt").write_bytes(text.encode())
        return tmp_path / "cov.txt"

    return saved


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "/Covariance\n" + PLAIN,
        "// made by hand\n\n/covariance\n" + PLAIN,
        ("// made by hand\n" + PLAIN).replace("\n", "\r"),
        PLAIN.replace("\n", "\r\n  // a remark, 1 2\r\n"),
        re.sub(r"\S+", r'"\g<0>"', PLAIN),
        re.sub(r"\S+", r'"\g<0>"', PLAIN).replace(" ", ","),
        PLAIN.replace(" ", "\t").replace("\n", "\t\n"),
        PLAIN.rstrip(),
        PLAIN + "\n/knowledge\naddtemporal\n\n1 \n2* \n\nforbiddirect\n\nrequiredirect\n",
    ],
)
def test_variants_give_the_same_matrix(text, saved):
    rows = as_table(itc.read_table(saved(text)))
    assert list(rows) == ["A", "B", "C"] and len(rows) == 400
    np.testing.assert_allclose(rows.cov(), MATRIX)


def test_quotes_hold_a_name_together(saved):
    assert list(as_table(itc.read_table(saved(PLAIN.replace("A", '"body mass, kg"'))))) == ["body mass, kg", "B", "C"]


@pytest.mark.filterwarnings(truth.QUIET)
@pytest.mark.parametrize("heading", ["/knowledge\n", ""])
def test_knowledge_is_announced_and_can_be_passed(heading, saved):
    path = saved(PLAIN + heading + TIERS)
    with pytest.warns(itc.ITCWarning, match="From line 6 .* knowledge="):
        matrix = itc.read_table(path)
    assert itc.classify_relation(matrix, "A", "C", assess=False).type == "possible_cause"
    assert itc.classify_relation(matrix, "A", "C", knowledge=path, assess=False).is_definite_cause


@pytest.mark.parametrize(
    ("text", "message"), [(PLAIN, "none of the sections"), (PLAIN + "/knowledge\nrequiredirect\nA\n", "Line 8 ")]
)
def test_absent_or_broken_knowledge(text, message, saved):
    with pytest.raises(itc.ITCError, match=message):
        read_knowledge(saved(text), "ABC")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("// a remark\n\n" + PLAIN.replace(".5 1\n.25", ".5\n.25"), "Line 6 .* 2 numbers"),
        (PLAIN.replace(".25", "x"), "Line 5 .* 3 numbers"),
        (PLAIN.replace(".25", "*"), "no number for 'A' and 'C'"),
        (PLAIN.replace(" C", " C D"), "4 variables and has 3 rows"),
        ("/knowledge\n" + PLAIN, "knowledge before its matrix"),
    ],
)
def test_broken_files(text, message, saved):
    with pytest.raises(itc.DataError, match=message):
        itc.read_table(saved(text))
