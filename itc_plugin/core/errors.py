"""The errors and the warning that this package raises, and helpers to word them."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from types import FrameType

# A little below difflib's own cutoff, since names are short and one slip costs them much.
_LEAST_LIKENESS = 0.5


class ITCError(ValueError):
    """A question that cannot be answered as asked. The message names the cause and the way out."""


class GraphError(ITCError):
    """A graph that cannot be read, or that breaks an assumption of the method."""


class DataError(ITCError):
    """A table that cannot be read, or that no test or score could use."""


class ITCWarning(UserWarning):
    """Something that can change an answer. Results repeat it in their `caveats`."""


def warn(caveats: Iterable[str]) -> None:
    """Raise one warning for each caveat, pointing at the caller's line."""
    for caveat in caveats:
        level = 1
        frame: FrameType | None = inspect.currentframe()
        while frame and frame.f_globals.get("__name__", "").startswith("itc_plugin."):
            frame, level = frame.f_back, level + 1
        warnings.warn(caveat, ITCWarning, stacklevel=level)


@contextmanager
def writing(path: object, error: type[ITCError] = ITCError) -> Iterator[None]:
    """A failure to write the file at `path` becomes an `error` that says what to do."""
    try:
        yield
    except OSError as cause:
        raise error(f"Cannot write {str(path)!r}: {cause.strerror}. Choose another path.") from cause


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items as prose, and count those past `most`.

    >>> listing("abc"), listing("abcd", most=2)
    ('a, b and c', 'a, b and 2 more')
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "caveat"), counted(1200, "caveat")
    ('1 caveat', '1,200 caveats')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def quoted(names: Iterable[object], most: int = 8) -> str:
    """A `listing` of names in quotes."""
    return listing(map(repr, names), most)


def closest(name: object, names: Iterable[object]) -> list[object]:
    """The names that `name` most resembles, whatever their case."""
    folded = {str(other).casefold(): other for other in names}
    return [folded[match] for match in difflib.get_close_matches(str(name).casefold(), folded, cutoff=_LEAST_LIKENESS)]


def check_choice(option: str, value: object, choices: Collection[str | None]) -> None:
    """Refuse a value that is not among an option's choices."""
    if not isinstance(value, str | None) or value not in choices:
        raise ITCError(f"{option}={value!r} is not known. Use one of {', '.join(map(repr, choices))}.")


def check_whole(option: str, value: object, least: int) -> None:
    """Refuse a value that is not a whole number from `least` up."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ITCError(f"{option}={value!r} must be a whole number, at least {least}.")
