"""`read_table`: delimited text, Excel and Parquet."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral

import pandas as pd

from itc_plugin import limits
from itc_plugin.errors import DataError, ITCError, check_choice, quoted
from itc_plugin.io.numbers import decimal_mark, holds_numbers, number_column, text_column
from itc_plugin.io.rows import Row, names_and_body, split_rows
from itc_plugin.io.text import PathLike, decode, read_bytes
from itc_plugin.labels import Labels


@contextmanager
def _library(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except ITCError:
        raise
    except ImportError as cause:
        raise DataError(
            f"Reading {kind} needs an extra. In the itc_plugin folder, run: pip install '.[files]'."
        ) from cause
    except Exception as cause:  # A damaged file can raise nearly anything in these readers.
        raise DataError(
            f"The file starts like {kind}, but cannot be read: {cause}. Save it again, or as CSV."
        ) from cause


def _parquet(content: bytes) -> pd.DataFrame:
    with _library("Parquet"):
        from pyarrow import parquet

        file = parquet.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > limits.DATA_CELLS:
            raise DataError(
                f"The file has more than {limits.DATA_CELLS:,} cells, the limit. Save fewer rows or columns."
            )
        return file.read(use_threads=False).to_pandas()


def _sheet_rows(content: bytes, sheet: str | None) -> list[Row]:
    with _library("an Excel workbook"):
        import openpyxl

        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > limits.TABLE_FILE_BYTES
        ):
            raise DataError(
                f"The workbook unpacks to over {limits.TABLE_FILE_BYTES / 1e6:.0f} MB, the limit. Use Parquet."
            )
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        found = {}
        for page in book.worksheets:
            if sheet in (None, page.title):
                page.reset_dimensions()  # The stored ones are often wrong.
                texts = (["" if cell is None else str(cell).strip() for cell in row] for row in page.values)
                if rows := [(line, cells) for line, cells in enumerate(texts, 1) if any(cells)]:
                    found[page.title] = rows
        if len(found) != 1:
            raise DataError(
                f"Choose one sheet that holds a table with sheet=. The workbook has {quoted(book.sheetnames)}."
            )
    (rows,) = found.values()
    width = max(len(cells) for _, cells in rows)
    if width * len(rows) > limits.TABLE_FILE_BYTES // 4:
        raise DataError(f"The sheet spans {len(rows):,} rows and {width:,} columns, past the limit. Clear stray cells.")
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _frame(rows: list[Row], sep: str, decimal: str | None, header_line: int | None) -> pd.DataFrame:
    names, body = names_and_body(rows, header_line)
    if not body:
        raise DataError(f"The file has a header ({quoted(names)[:200]}) and no rows. Add them, or check sep=.")
    named = [(name, cells) for name, cells in zip(names, zip(*(cells for _, cells in body))) if name or any(cells)]
    if len(named) > 1 and named[0][0] in ("", "Unnamed: 0") and len(set(named[0][1])) == len(body):
        del named[0]  # Row names, as pandas and R write them.
    labels = Labels([name or f"column {number}" for number, (name, _) in enumerate(named, 1)], error=DataError)
    columns = [cells for _, cells in named]
    numeric = list(map(holds_numbers, columns))
    decimal = decimal or decimal_mark(
        [c for c, is_numeric in zip(columns, numeric) if is_numeric], [n for n, _ in body], sep
    )
    read = (number_column(c, decimal) if is_numeric else text_column(c) for c, is_numeric in zip(columns, numeric))
    return pd.DataFrame(dict(zip(labels.names, read)))


def read_table(
    path: PathLike,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, space-separated, xlsx or Parquet file, as people really save them.

    The layout is detected. Where the file is ambiguous, the error names the option that settles it.

    Args:
        sep: The character between cells.
        decimal: "." or ","; the other one then separates thousands.
        encoding: Such as "cp1250", for a file that is not Unicode.
        header_line: The line with the names, counting from 1; 0 if there is none.
        sheet: The name of a workbook's sheet.
    """
    check_choice("decimal", decimal, (None, ".", ","))
    if header_line is not None and (
        isinstance(header_line, bool) or not isinstance(header_line, Integral) or header_line < 0
    ):
        raise DataError(f"header_line={header_line!r} must be a line number from 1, or 0 for no header.")
    content = read_bytes(path, limits.TABLE_FILE_BYTES, DataError)
    kind = "Parquet" if content[:4] == content[-4:] == b"PAR1" else "Excel" if content[:4] == b"PK\3\4" else "text"
    options = {
        "sep": sep,
        "encoding": encoding,
        "decimal": decimal,
        "header_line": header_line,
        "sheet": sheet,
    }
    unused = {"Parquet": tuple(options), "Excel": ("sep", "encoding"), "text": ("sheet",)}[kind]
    for name in unused:
        if options[name] is not None:
            raise DataError(f"{name}= would be ignored for this {kind} file. Leave it out.")
    if kind == "Parquet":
        return _parquet(content)
    rows, sep = (
        (_sheet_rows(content, sheet), "")
        if kind == "Excel"
        else split_rows(decode(content, encoding, DataError), sep, DataError)
    )
    return _frame(rows, sep, decimal, header_line)
