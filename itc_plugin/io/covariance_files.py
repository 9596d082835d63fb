"""Tetrad's covariance files: the number of cases, the names, and the lower triangle."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError
from itc_plugin.data.covariance import Covariance

_START = re.compile(
    rb"(?i)\s*(/covariance\s+)?\d+[ \t,]*\r?\n\s*[^\s\d.+-][^\s,]*[ \t,]+\S.*\n\s*[-+.\deE]+[ \t,]*\r?\n"
)


def is_covariance_file(content: bytes) -> bool:
    return bool(_START.match(content[:1_000_000]))


def read_covariance(text: str) -> Covariance:
    lines = [(number, re.findall(r"[^\s,]+", line)) for number, line in enumerate(text.splitlines(), 1)]
    (_, (n_rows,)), (_, names), *rows = [(n, cells) for n, cells in lines if cells and not cells[0].startswith("/")]
    if len(rows) != len(names):
        raise DataError(
            f"This covariance file names {len(names):,} variables and has {len(rows):,} rows. Give one each."
        )
    matrix = np.full((len(names),) * 2, np.nan)
    for place, (number, cells) in enumerate(rows):
        try:
            matrix[place, : place + 1] = np.array(cells, float).reshape(place + 1)
        except ValueError:
            raise DataError(
                f"Line {number} of this covariance file must hold {place + 1} numbers. Correct it."
            ) from None
    return Covariance(pd.DataFrame(matrix, columns=[name.strip('"') for name in names]), int(n_rows))
