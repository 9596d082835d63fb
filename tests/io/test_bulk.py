"""A large file is read exactly as it would be line by line."""

import random
import warnings
from collections import Counter
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import itc_plugin as itc
from itc_plugin.io import bulk, bulk_scan, table_files

WORDS = ["red", "light blue", "a,b", "a;b", "x|y", 'say "hi"', "True", "FALSE", "größe", "体重", "NA", "none", "7"]
GAPS = ["", "", "NA", "n/a", "NULL", "nUll", "?", "-", ".", "#DIV/0!", " ", "\u00a0"]
ODD_NUMBERS = ["1.5", "2,5", "1.234", "1,234", "1.000", "1.234.567", "1,234.5", "1 200", "$5", "(3)", "5-", "−2", "+4"]
ODD_NUMBERS += ["1e3", "1e999", "1e", "5.", ".5", "007", "-0", "inf", "-Infinity", "-nan", "nan(1)", "0x1F", "1_000"]
ODD_NUMBERS += ["9" * 19, "9" * 25, "0.000000000000000000012345678", "1d3", "٣", "<0.5", "oops", "x, y", "TRUE"]
# These go into the file as they are, without the quotes that they may need.
RAW_CELLS = ['5"', 'a "b" c', '"a"b', '"a" ', ' "a"', '""', '"two\nlines"', '"1\n"', "\t1", "1 ", "\x0b", "\ufeff1"]


class Writer:
    """Writes a table in one dialect, with the blemishes of real files anywhere in it."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.sep, self.decimal = self.pick(",,;;\t| "), self.pick("..,")
        self.quotes_all, self.padding = self.chance(0.15), " " if self.chance(0.1) else ""

    def chance(self, share):
        return self.random.random() < share

    def place(self, count):
        """Anywhere, but often at the start or the end."""
        return self.pick([self.random.randrange(count), self.random.randrange(count), 0, count - 1])

    def number(self, digits):
        return f"{self.random.gauss(500, 300):.{digits}f}".replace(".", self.decimal)

    def column(self, n_rows, kinds=("numbers", "numbers", "numbers", "words", "sparse", "changing", "flags")):
        kind, digits = self.pick(kinds), self.pick([0, 0, 1, 2, 3, 14])
        if kind == "numbers":
            gap = self.pick(GAPS) if self.chance(0.3) else None
            return [gap if gap is not None and self.chance(0.1) else self.number(digits) for _ in range(n_rows)]
        if kind == "words":
            return self.random.choices(self.random.sample(WORDS, 4), k=n_rows)
        if kind == "flags":
            return self.random.choices(["TRUE", "false", self.pick(["True", ""])], k=n_rows)
        first = self.place(n_rows)
        if kind == "changing":
            before, after = (self.column(n_rows, ["numbers", "words", "flags"]) for _ in range(2))
            return before[:first] + after[first:]
        cells = [""] * first + self.column(self.pick([0, 1, 3, 40]), ["numbers", "numbers", "words"]) + [""] * n_rows
        return cells[:n_rows]

    def quoted(self, cell):
        if self.quotes_all or self.sep in cell or '"' in cell or (self.sep == " " and not cell):
            return '"' + cell.replace('"', '""') + '"'
        return cell

    def joined(self, cells):
        return (self.sep + self.padding).join(cells)

    def empty_lines(self, width):
        cell = self.pick(["", "", "", " ", '""', "\u00a0", "\u3000"])
        return [self.joined([cell] * self.pick([1, width, width, width + 2]))] * self.pick([1, 1, 2, 40, 700])

    def rows(self, n_rows, width):
        rows = [list(map(self.quoted, cells)) for cells in zip(*(self.column(n_rows) for _ in range(width)))]
        for _ in range(self.pick([0, 1, 1, 3])):
            cell = self.pick(RAW_CELLS) if self.chance(0.25) else self.quoted(self.pick(ODD_NUMBERS + GAPS))
            rows[self.place(n_rows)][self.place(width)] = cell
        if self.chance(0.1):
            rows[self.place(n_rows)] = [self.pick(GAPS)] * width
        if self.chance(0.2):
            row = self.place(n_rows)
            rows[row] = self.pick([rows[row][:-1], [*rows[row], ""], [*rows[row], "", " "], [*rows[row], "", "9"]])
        if self.chance(0.08):
            return [[str(number), *cells] for number, cells in enumerate(rows)]
        return [[*cells, ""] for cells in rows] if self.chance(0.1) else rows

    def text(self, n_rows):
        width = self.pick([1, 2, 3, 3, 4, 6])
        names = [self.quoted(f"v{place}") for place in range(width)] + self.pick([[], [], [], [], ["", ""]])
        lines = [self.joined(cells) for cells in [names, *self.rows(n_rows, width)]]
        if self.chance(0.3):
            lines += self.pick([["Source:us"], ["Notes", "", "(c)"], ["Notes"] * 60, ["12"]])
        if self.chance(0.04):
            lines.insert(self.place(len(lines)), "Remark")
        for _ in range(self.pick([0, 1, 2, 4])):
            at = self.place(len(lines) + 1)
            lines[at:at] = self.empty_lines(width)
        if self.chance(0.2):
            lines.insert(0, self.pick(["Title", "# made, today", f"sep={self.sep}", "Title" + self.sep * width]))
        end = self.pick(["\n", "\n", "\n", "\r\n", "\r\n", "\r"])
        return ("\n".join(lines) + self.pick(["\n", ""])).replace("\n", end)

    def options(self):
        choices = {"sep": self.sep, "decimal": self.decimal, "header_line": self.pick([0, 1, 1, 2])}
        return {name: value for name, value in choices.items() if self.chance(0.15)}


class Outcome(NamedTuple):
    table: pd.DataFrame | None
    messages: list[str]
    went_line_by_line: bool


def outcome(path, options, bulk_bytes=table_files._BULK_BYTES):
    with (
        mock.patch.object(table_files, "_BULK_BYTES", bulk_bytes),
        mock.patch.object(table_files, "ListedSheet", wraps=table_files.ListedSheet) as listed,
        mock.patch.object(table_files, "split_lines", wraps=table_files.split_lines) as split,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        try:
            table, errors = itc.read_table(path, **options), []
        except itc.DataError as error:
            table, errors = None, [str(error)]
    return Outcome(table, [str(warning.message) for warning in caught] + errors, listed.called or split.called)


def compare(path, options, bulk_bytes):
    """Check that both readers agree, and say how the file was read."""
    expected, found = outcome(path, options, bulk_bytes=10**12), outcome(path, options, bulk_bytes)
    assert expected.went_line_by_line
    assert found.messages == expected.messages
    assert (found.table is None) == (expected.table is None)
    if found.table is not None:
        pd.testing.assert_frame_equal(found.table, expected.table, check_exact=True)
        assert found.table.attrs == expected.table.attrs
    if found.went_line_by_line:
        return "line by line"
    return "error in bulk" if found.table is None else "table in bulk"


def compare_seeded(path, seed, n_rows, bulk_bytes):
    writer = Writer(seed)
    path.write_bytes(writer.text(n_rows).encode())
    try:
        return compare(path, writer.options(), bulk_bytes)
    except AssertionError as failure:
        raise AssertionError(f"The readers differ for the seed {seed}.") from failure


def test_readers_agree_on_messy_files(tmp_path, monkeypatch):
    """The sample holds every third row, and small blocks and chunks put their borders all over the file."""
    monkeypatch.setattr(bulk_scan, "_BLOCK_BYTES", 2_000)
    monkeypatch.setattr(bulk, "_CHUNK_CELLS", 0)
    monkeypatch.setattr(bulk, "_CHUNK_ROWS", 350)
    ways = Counter(compare_seeded(tmp_path / "t", seed, n_rows=700, bulk_bytes=0) for seed in range(120))
    assert ways["table in bulk"] >= 70 and ways["error in bulk"] >= 10 and ways["line by line"] <= 12


def test_readers_agree_at_the_size_where_users_get_the_bulk_reader(tmp_path):
    ways = Counter(compare_seeded(tmp_path / "t", seed, 12_000, table_files._BULK_BYTES) for seed in range(1000, 1006))
    assert ways["table in bulk"] >= 3


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    return pd.DataFrame({"x": rng.normal(size=9_000).round(6), "n": rng.integers(10**6, size=9_000), "w": "word"})


@pytest.mark.parametrize("tail", ["\n" * 40, ",,\n" * 1_000_000, '"","",""\r\n' * 500, " \n" * 500], ids=len)
def test_empty_lines_after_the_data_cost_no_rows(large, tail, tmp_path):
    (tmp_path / "t").write_bytes((large.to_csv(index=False) + tail).encode())
    found = outcome(tmp_path / "t", {})
    pd.testing.assert_frame_equal(found.table, large, check_exact=True)
    assert not found.messages and not found.went_line_by_line


def test_many_notes_cost_no_rows_and_the_first_is_named(large, tmp_path):
    (tmp_path / "t").write_bytes((large.to_csv(index=False) + "\nFirst note\n" + "Another\n" * 500).encode())
    found = outcome(tmp_path / "t", {})
    pd.testing.assert_frame_equal(found.table, large, check_exact=True)
    assert found.messages == ["Line 9003 and any after it were taken for notes, and skipped: 'First note'."]


@pytest.mark.parametrize("others", [["x", "n"], ["n"]])
def test_a_sparse_column_holds_numbers(large, others, tmp_path):
    table = large[others].assign(m=large.n, lab=large.x[5_001:5_020])
    table.to_csv(tmp_path / "t", index=False, sep=";", decimal=",")
    found = outcome(tmp_path / "t", {})
    pd.testing.assert_frame_equal(found.table, table, check_exact=True)
    assert not found.went_line_by_line


@pytest.mark.parametrize(
    ("columns", "line", "message"),
    [
        (["n", "w"], "1.000;word", "'1.000' on line 5003 could have a decimal mark or a thousands separator"),
        (["x", "w"], "2,5;word", "both '0.12573' on line 2 and '2,5' on line 5003"),
        (["x", "w"], "2.5;word;more", "Line 5003 has 3 cells"),
    ],
)
def test_one_line_outside_the_sample_is_enough_for_an_error(large, columns, line, message, tmp_path):
    lines = large[columns].to_csv(index=False, sep=";").splitlines()
    lines.insert(5_002, line)
    (tmp_path / "t").write_text("\n".join(lines))
    found = outcome(tmp_path / "t", {})
    assert found.table is None and message in found.messages[0] and not found.went_line_by_line


def test_inch_marks_do_not_join_lines(large, tmp_path):
    lines = large.to_csv(index=False).splitlines()
    lines[3_002], lines[3_004] = '1,2,5" nail', '3,4,2" screw'
    (tmp_path / "t").write_text("\n".join(lines))
    table = itc.read_table(tmp_path / "t")
    assert table.w[3_001:3_004].tolist() == ['5" nail', "word", '2" screw'] and len(table) == len(large)


@pytest.mark.parametrize(("cell", "value"), [("TRUE", "TRUE"), ("9" * 25, float("9" * 25))])
def test_cells_that_pandas_converts_in_its_own_way(large, cell, value, tmp_path, monkeypatch):
    """They fill the last chunk of a column of numbers, where pandas sees nothing else."""
    monkeypatch.setattr(bulk, "_CHUNK_CELLS", 0)
    (tmp_path / "t").write_bytes((large.to_csv(index=False) + f"1.5,{cell},word\n" * 50).encode())
    found = outcome(tmp_path / "t", {})
    assert found.table.n.tolist() == large.n.tolist() + [value] * 50 and not found.went_line_by_line
