"""Dealings with other libraries: knowing their objects without importing them, and their failures."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from itc_plugin.core.errors import ITCError

# Another library's message is cut at this length, so that our advice is still seen.
_LONGEST_CAUSE = 300


def is_a(thing: object, package: str, *classes: str) -> bool:
    """Whether `thing` is an instance of one of these classes of `package` or, if none is named, of any."""
    return any(
        (base.__module__ + ".").startswith(package + ".") and (not classes or base.__name__ in classes)
        for base in type(thing).__mro__
    )


@contextmanager
def failures_of(what: str, advice: str) -> Iterator[None]:
    """Whatever another library raises becomes an `ITCError` that says what to do."""
    try:
        yield
    except (ITCError, MemoryError, Warning):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()).rstrip(".")[:_LONGEST_CAUSE]
        raise ITCError(f"{what} failed with {type(error).__name__}: {cause}. {advice}") from error
