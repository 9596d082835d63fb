"""`read_table` on files as people save them."""

import bz2
import contextlib
import gzip
import io
import lzma
import random
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import truth

import itc_plugin as itc

CLEAN = "größe,price,group\n1.5,1200,a\n-2.25,34000,b c\n,7,a\n"
EXPECTED = pd.DataFrame({"größe": [1.5, -2.25, np.nan], "price": [1200, 34000, 7], "group": ["a", "b c", "a"]})


@pytest.fixture(params=["line by line", "in bulk"])
def read(tmp_path, request, monkeypatch):
    if request.param == "in bulk":
        monkeypatch.setattr("itc_plugin.io.table_files._BULK_BYTES", 0)

    def read(content, **options):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        return itc.read_table(tmp_path / "table", **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",\n")),
        *(CLEAN.replace(",", sep) for sep in ("\t", ";", "|", " , ")),
        *(CLEAN.replace("\n,", f"\n{gap},") for gap in ("NA", "n/a", "*", "?", "NULL", "-", "#N/A", "NaN")),
        *(title + CLEAN for title in ("Prices 2024\n\n", "Prices,,\n", "# exported, today\n", "sep=,\n")),
        CLEAN.replace("ö", "o\u0308").replace("-", "−"),
        CLEAN.replace("-2.25", "(2.25)"),
        CLEAN.replace("-2.25", "2.25-"),
        CLEAN.replace("b c", "b\u00a0c"),
        CLEAN.replace(",", ";").replace(".", ","),
        "größe;price;group\n1,5;1.200;a\n-2,25;34.000;b c\n;7;a",
        "größe;price;group\n1,5;1\u00a0200 €;a\n-2,25;34\u00a0000 €;b c\n;7 €;a",
        'größe,price,group\n1.5,"$1,200",a\n-2.25,"$34,000",b c\n,$7,a',
        ",größe,price,group\n0,1.5,1200,a\n1,-2.25,34000,b c\n2,,7,a",
        '"größe" "price" "group"\n"1" 1.5 1200 "a"\n"2"  -2.25  3.4e4 "b c"\n"3" NA 7 "a"',
    ],
)
def test_variants_equal_the_clean_file(content, read):
    pd.testing.assert_frame_equal(read(content), EXPECTED)


def test_a_code_page_is_assumed_aloud(read):
    with pytest.warns(itc.ITCWarning, match="'größe'.*encoding="):
        assert read(CLEAN.encode("cp1252")).equals(EXPECTED)
    assert list(read("цена,вес\n1,2\n".encode("cp1251"), encoding="cp1251")) == ["цена", "вес"]


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        ('a,b\n"1,234",2\n', "'1,234' on line 2.*decimal=", {"decimal": ","}, 1.234),
        ("a;b\n1.234;2\n", "'1.234' on line 2.*decimal=", {"decimal": ","}, 1234),
        ("a;b\n1.5;2,5\n", "both '1.5'.* and '2,5'.*decimal=", {"decimal": "."}, 1.5),
        ("5,6\n7,8\n", "header_line=0", {"header_line": 0}, 5),
        ("2019,2020\n7,8\n", "header_line=1", {"header_line": 1}, 7),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, options, first, read):
    with pytest.raises(itc.DataError, match=message):
        read(content)
    assert read(content, **options).iloc[0, 0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "Duplicate names"),
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "Line 3 has 2 cells"),
        ('a,b\n1,"2\n3,4\n', "Line 2.*never closed"),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03abc", "compressed, but cannot be read"),
        (b"\xd0\xcf\x11\xe0\0\0\1\2\3\4\5\6", "not text"),
        (CLEAN.encode() + b"1,2,\xe9\n", "Line 5 is not UTF-8"),
        (b"PK\3\4 broken", "cannot be read"),
    ],
)
def test_broken_files(content, message, read):
    with pytest.raises(itc.DataError, match=message):
        read(content)


def test_numbers_alone_have_no_header(read):
    assert read("0.5 1.5\n2.5 3.5\n").to_dict("list") == {"X1": [0.5, 2.5], "X2": [1.5, 3.5]}


def test_a_stray_word_is_named(read, rows):
    lines = rows.to_csv(index=False).splitlines()
    lines[6] = "broken," + lines[6].partition(",")[2]
    with pytest.raises(itc.DataError, match=r"'a'.*'broken' in the row with index 5 .line 9 of the file"):
        itc.classify_relation(read("\n".join(["A title", *lines[:3], "", *lines[3:]])), "a", "b")


def test_excel_and_parquet(tmp_path, monkeypatch):
    EXPECTED.to_parquet(tmp_path / "t.parquet")
    EXPECTED.to_excel(tmp_path / "t.xlsx", startrow=2, startcol=1)
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        EXPECTED[:2].to_excel(book, sheet_name="old", index=False)
        EXPECTED.to_excel(book, sheet_name="new", index=False)
    for name, options in {"t.parquet": {}, "t.xlsx": {}, "two.xlsx": {"sheet": "new"}}.items():
        pd.testing.assert_frame_equal(itc.read_table(tmp_path / name, **options), EXPECTED)
    with pytest.raises(itc.DataError, match=r"sheet=.*'old' and 'new'"):
        itc.read_table(tmp_path / "two.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(itc.DataError, match=r"pip install '\.\[files\]'"):
        itc.read_table(tmp_path / "t.xlsx")


def test_absent_and_oversized_files(tmp_path, read, monkeypatch):
    with pytest.raises(itc.DataError, match="Cannot read"):
        itc.read_table(tmp_path / "nothing.csv")
    monkeypatch.setattr("itc_plugin.core.limits.TABLE_FILE_BYTES", 10)
    with pytest.raises(itc.DataError, match="limit"):
        read(CLEAN)


def test_round_trips(read):
    for seed in range(40):
        rng, pick = np.random.default_rng(seed), random.Random(seed).choice
        frame = pd.DataFrame(
            {
                pick(["x", "a,b", 'say "hi"', "体重", "a;b"]): rng.normal(size=20) * 10.0 ** rng.integers(-8, 9),
                "count": rng.integers(-5000, 5000, 20),
                "word": [pick(["red", "light, blue", "a;b", "two\nlines", '"q"']) for _ in range(20)],
                "gappy": np.where(rng.random(20) < 0.3, np.nan, rng.random(20)),
            }
        )
        text = frame.to_csv(
            sep=pick(",;\t|"), decimal=pick(".,"), index=pick([True, False]), na_rep=pick(["", "NA", "*"])
        )
        pd.testing.assert_frame_equal(
            read(text.encode(pick(["utf-8", "utf-8-sig", "utf-16"]))), frame, check_exact=True
        )


@pytest.mark.filterwarnings(truth.QUIET)
def test_any_input_gives_a_table_or_our_error(read):
    tables = []
    for content in truth.damaged([CLEAN, CLEAN.replace(",", ";"), "a b\n1 2\n3 4\n"], count=600):
        with contextlib.suppress(itc.ITCError):
            tables.append(read(content))
    assert 60 < len(tables) < 600 and all(isinstance(table, pd.DataFrame) for table in tables)


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda content: zipped(rows=content)])
def test_compressed_files_and_their_limit(pack, read, monkeypatch):
    pd.testing.assert_frame_equal(read(pack(CLEAN.encode())), EXPECTED)
    monkeypatch.setattr("itc_plugin.core.limits.TABLE_FILE_BYTES", 10_000)
    with pytest.raises(itc.DataError, match="limit"):
        read(pack(b"a,b\n" + b"1,2\n" * 10_000))


def test_an_archive_of_several_files(read):
    with pytest.raises(itc.DataError, match="holds 'a' and 'b'"):
        read(zipped(a=CLEAN, b=CLEAN))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    pd.testing.assert_frame_equal(itc.read_table("-"), EXPECTED)


def test_running_out_of_memory_is_one_line(read, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("itc_plugin.io.table_files.as_utf8", fail)
    with pytest.raises(itc.DataError, match="not enough memory"):
        read(CLEAN)
