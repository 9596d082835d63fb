"""Tetrad's covariance files: the number of cases, the names, the lower triangle, and perhaps background knowledge."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from itc_plugin.core.errors import DataError, warn
from itc_plugin.data.covariance import Covariance
from itc_plugin.io.rows import Row

KNOWLEDGE_SECTIONS = ("addtemporal", "forbiddirect", "requiredirect", "forbiddengroup", "requiredgroup")

# Tetrad does not insist on the line "/knowledge" before the first section.
_KNOWLEDGE_START = re.compile(
    rf"^[ \t]*(/knowledge\b.*|({'|'.join(KNOWLEDGE_SECTIONS)})[ \t]*)$", re.IGNORECASE | re.MULTILINE
)
_FILLED_LINE = re.compile(r"[^\s,].*")
_WORD = re.compile(r'"([^"]+)"|([^\s,]+)')
_PLAIN_NUMBER = re.compile(r"[-+.\deE]+")
# Comments, and headings such as "/covariance".
_NO_CONTENT = ("/", "# ")
# Tetrad's mark for a missing value.
_GAP = "*"


def words_of(line: str) -> list[str]:
    """The words between spaces or commas. One with spaces in it goes in quotes."""
    return [quoted or bare for quoted, bare in _WORD.findall(line)]


def _rows(text: str) -> Iterator[Row]:
    number, position = 1, 0
    for line in _FILLED_LINE.finditer(text):
        number, position = number + text.count("\n", position, line.start()), line.start()
        if not line[0].startswith(_NO_CONTENT):
            yield number, words_of(line[0])


def is_covariance_file(opening: str) -> bool:
    """Whether the text starts with a count, a line of names, and a single number."""
    rows = (words for _, words in _rows(opening))
    count = next(rows, [])
    if len(count) != 1 or not count[0].isdecimal():
        return False
    following = list(islice(rows, 2))
    if len(following) < 2:
        return False
    names, first_row = following
    are_names = len(names) > 1 and not _PLAIN_NUMBER.fullmatch(names[0])
    return are_names and len(first_row) == 1 and bool(_PLAIN_NUMBER.fullmatch(first_row[0]))


def knowledge_start(text: str) -> int:
    """The position at which the knowledge of a covariance file starts; the end if it has none."""
    heading = _KNOWLEDGE_START.search(text)
    return heading.start() if heading else len(text)


def _states_something(knowledge: str) -> bool:
    """Tetrad writes the headings and the numbers of the tiers even if they are empty."""
    return any(len(words) > 1 or not _is_heading(words[0]) for _, words in _rows(knowledge))


def _is_heading(word: str) -> bool:
    return word.lower() in KNOWLEDGE_SECTIONS or word.rstrip("*-").isdecimal()


def _numbers(row: Row, count: int) -> list[float]:
    line, words = row
    try:
        numbers = [np.nan if word == _GAP else float(word) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != count:
        raise DataError(f"Line {line} of this covariance file must hold {count} numbers. Correct it.")
    return numbers


def read_covariance(text: str) -> Covariance:
    end = knowledge_start(text)
    rows = list(_rows(text[:end]))
    if len(rows) < 2:
        raise DataError("This covariance file has its knowledge before its matrix. Move the knowledge to the end.")
    (_, count), (_, names), *triangle = rows
    if len(triangle) != len(names):
        raise DataError(
            f"This covariance file names {len(names):,} variables and has {len(triangle):,} rows. Give one each."
        )
    matrix = np.full((len(names), len(names)), np.nan)
    for place, row in enumerate(triangle):
        matrix[place, : place + 1] = _numbers(row, place + 1)
    covariance = Covariance(pd.DataFrame(matrix, columns=names), int(count[0]))
    if _states_something(text[end:]):
        line = text.count("\n", 0, end) + 1
        warn(
            [
                f"From line {line} this covariance file holds background knowledge, which is not part of the matrix. "
                "It is used only if you also pass the path of this file as knowledge=."
            ]
        )
    return covariance
