"""`read_table`: delimited text, Excel, Parquet and Stata."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, ITCError, check_choice, quoted, warn
from itc_plugin.core.labels import Labels
from itc_plugin.data.frames import CODED, LINES
from itc_plugin.io.bulk import read_bulk
from itc_plugin.io.covariance_files import is_covariance_file, read_covariance
from itc_plugin.io.numbers import decimal_mark, holds_numbers, number_column, text_column
from itc_plugin.io.rows import Body, Row, names_and_body, split_rows
from itc_plugin.io.text import PathLike, as_utf8, decode, read_bytes

# A smaller file is read line by line.
_BULK_BYTES = 100_000
# pandas copies `attrs` at every step, so the lines of a file with more gaps between its rows are not kept.
_MOST_JUMPS = 1_000


@contextmanager
def _library(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (ITCError, MemoryError):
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
        # A sheet of notes has one cell a row.
        found = {name: rows for name, rows in found.items() if any(sum(map(bool, row)) > 1 for _, row in rows)} or found
        if len(found) != 1:
            raise DataError(
                f"Choose one sheet that holds a table with sheet=. The workbook has {quoted(book.sheetnames)}."
            )
    (rows,) = found.values()
    width = max(len(cells) for _, cells in rows)
    if width * len(rows) > limits.TABLE_FILE_BYTES // 4:
        raise DataError(f"The sheet spans {len(rows):,} rows and {width:,} columns, past the limit. Clear stray cells.")
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]


def _stata(content: bytes) -> pd.DataFrame:
    with _library("a Stata file"):
        frame = pd.read_stata(io.BytesIO(content), order_categoricals=False)
    for name in frame.columns[[is_string_dtype(dtype) for dtype in frame.dtypes]]:
        frame[name] = frame[name].mask(frame[name] == "")  # Stata's missing text.
    frame.attrs[CODED] = list(frame.select_dtypes("category"))
    return frame


def _body(rows: list[Row], sep: str, decimal: str | None, header_line: int | None) -> Body:
    names, body, notes = names_and_body(rows, header_line)
    if not body:
        raise DataError(f"The file has a header ({quoted(names)[:200]}) and no rows. Add them, or check sep=.")
    lines, columns = [line for line, _ in body], list(zip(*(cells for _, cells in body)))
    numeric = list(map(holds_numbers, columns))
    mark = decimal or decimal_mark(list(compress(columns, numeric)), lines, sep)
    read = [
        number_column(c, mark) if is_numeric else text_column(c).to_numpy(object)
        for c, is_numeric in zip(columns, numeric)
    ]
    return Body(names, read, np.array(lines), notes)


def _frame(body: Body) -> pd.DataFrame:
    for line, cells in body.notes[:1]:
        warn([f"Line {line} and any after it were taken for notes, and skipped: {cells[0][:60]!r}."])
    named = [(name, cells) for name, cells in zip(body.names, body.columns) if name or pd.notna(cells).any()]
    if len(named) > 1 and named[0][0] in ("", "Unnamed: 0") and len(pd.unique(named[0][1])) == len(body.lines):
        del named[0]  # Row names, as pandas and R write them.
    labels = Labels([name or f"column {number}" for number, (name, _) in enumerate(named, 1)], error=DataError)
    frame = pd.DataFrame({name: cells for name, (_, cells) in zip(labels.names, named)}, copy=False)
    jumps = np.flatnonzero(np.diff(body.lines, prepend=-1) != 1)
    if len(jumps) <= _MOST_JUMPS:
        frame.attrs[LINES] = [len(frame), np.column_stack([jumps, body.lines[jumps]]).tolist()]
    return frame


def _kind(content: bytes) -> str:
    if content[:4] == content[-4:] == b"PAR1":
        return "Parquet"
    if re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", content):
        return "Stata"
    return "Excel" if content[:4] == b"PK\3\4" else "text"


def _read(path: PathLike, **options: Any) -> pd.DataFrame | Any:
    content = read_bytes(path, limits.TABLE_FILE_BYTES, DataError)
    kind, layout = _kind(content), (options["decimal"], options["header_line"])
    for name in {"Excel": ("sep", "encoding"), "text": ("sheet",)}.get(kind, tuple(options)):
        if options[name] is not None:
            raise DataError(f"{name}= would be ignored for this {kind} file. Leave it out.")
    if kind in ("Parquet", "Stata"):
        return _parquet(content) if kind == "Parquet" else _stata(content)
    if kind == "Excel":
        return _frame(_body(_sheet_rows(content, options["sheet"]), "", *layout))
    content = as_utf8(content, options["encoding"], DataError)
    if is_covariance_file(content):
        return read_covariance(decode(content, "utf-8", DataError))
    body = read_bulk(content, options["sep"], *layout) if len(content) > _BULK_BYTES else None
    return _frame(body or _body(*split_rows(decode(content, "utf-8", DataError), options["sep"], DataError), *layout))


def read_table(
    path: PathLike,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
) -> pd.DataFrame | Any:
    """Read a CSV, TSV, space-separated, xlsx, Parquet or Stata file, as people really save them.

    It may be compressed, and "-" is standard input. The layout is detected. Tetrad's covariance file gives a
    `Covariance`. Where the file is ambiguous, the error names the option that settles it.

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
    try:
        return _read(path, sep=sep, encoding=encoding, decimal=decimal, header_line=header_line, sheet=sheet)
    except MemoryError:
        pass  # Raising outside the handler lets go of what was read.
    raise DataError("There is not enough memory to read the file. Save fewer rows or columns, or free some.")
