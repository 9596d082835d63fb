"""Parquet files and Excel workbooks, which other libraries open."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pandas as pd

from itc_plugin.core import limits
from itc_plugin.core.errors import DataError, ITCError, quoted
from itc_plugin.core.runtime import warnings_ignored
from itc_plugin.io.rows import Row

# One stray cell far to the right widens every row. A sheet may have as many cells as a text file at the limit would
# have with this many bytes to a cell.
_BYTES_PER_CELL = 4


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Whatever another library raises on a file of this kind becomes a `DataError`."""
    try:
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


def read_parquet(content: bytes) -> pd.DataFrame:
    with reading("Parquet"):
        from pyarrow import parquet

        file = parquet.ParquetFile(io.BytesIO(content))
        if file.metadata.num_rows * file.metadata.num_columns > limits.DATA_CELLS:
            raise DataError(
                f"The file has more than {limits.DATA_CELLS:,} cells, the limit. Save fewer rows or columns."
            )
        return file.read(use_threads=False).to_pandas()


def _filled_rows(values: Iterable[Iterable[object]]) -> list[Row]:
    texts = (["" if cell is None else str(cell).strip() for cell in row] for row in values)
    return [(line, cells) for line, cells in enumerate(texts, 1) if any(cells)]


def _holds_table(rows: list[Row]) -> bool:
    """A sheet of notes has one cell a row."""
    return any(len(cells) - cells.count("") > 1 for _, cells in rows)


def _chosen_rows(content: bytes, sheet: str | None) -> list[Row]:
    import openpyxl

    members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    if sum(member.file_size for member in members) > limits.TABLE_FILE_BYTES:
        raise DataError(f"The workbook unpacks to over {limits.TABLE_FILE_BYTES / 1e6:.0f} MB, the limit. Use Parquet.")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    filled = []
    for page in book.worksheets:
        if sheet in (None, page.title):
            page.reset_dimensions()  # The stored ones are often wrong.
            if rows := _filled_rows(page.values):
                filled.append(rows)
    candidates = [rows for rows in filled if _holds_table(rows)] or filled
    if len(candidates) != 1:
        raise DataError(f"Choose one sheet that holds a table with sheet=. The workbook has {quoted(book.sheetnames)}.")
    return candidates[0]


def workbook_rows(content: bytes, sheet: str | None) -> list[Row]:
    """The rows of the named sheet, or of the only one with a table, as text and all of one width."""
    # openpyxl warns of styles and extensions that it drops, which hold no data.
    with reading("an Excel workbook"), warnings_ignored("openpyxl"):
        rows = _chosen_rows(content, sheet)
    width = max(len(cells) for _, cells in rows)
    if width * len(rows) > limits.TABLE_FILE_BYTES // _BYTES_PER_CELL:
        raise DataError(f"The sheet spans {len(rows):,} rows and {width:,} columns, past the limit. Clear stray cells.")
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
