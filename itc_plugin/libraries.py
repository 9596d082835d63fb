"""Know another library's object by its type, without importing that library."""

from __future__ import annotations


def is_a(thing: object, package: str, *classes: str) -> bool:
    """Whether `thing` is an instance of one of these classes of `package` or, if none is named, of any."""
    return any(
        (base.__module__ + ".").startswith(package + ".") and (not classes or base.__name__ in classes)
        for base in type(thing).__mro__
    )
