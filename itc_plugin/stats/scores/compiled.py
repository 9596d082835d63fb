"""How kernels are compiled: cached on disk where that is possible, and without the GIL."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

# A cast for kernels: numba would compile a callee again for each literal or narrower integer passed to it.
int64: Any = np.int64

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: Function) -> Function:
    """A kernel that only kernels call. It may not allocate, which spares it all reference counting."""
    return numba.njit(function, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)


def kernel(function: Function) -> Function:
    """A kernel that Python calls. It may not allocate."""
    try:
        return numba.njit(function, cache=True, _nrt=False, **_OPTIONS)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return numba.njit(function, _nrt=False, **_OPTIONS)


def evaluate(self: Any, node: int, parents: np.ndarray, gains: np.ndarray) -> float:
    """Call a score's method. Kernels are compiled once for each class of score."""
    return self.evaluate(node, parents, gains)


@overload(evaluate, strict=False, jit_options={"_nrt": True, "fastmath": {"contract"}, **_OPTIONS})
def _compile_method(self: Any, node: Any, parents: Any, gains: Any) -> Any:
    return self.instance_class.evaluate


class _Notice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            print("itc_plugin: compiling the order search, once; this takes up to 20 s.", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        """Nothing to add."""


@contextmanager
def compile_notice(wanted: bool) -> Iterator[None]:
    """Explain the wait if numba has to compile. Loading from the cache is silent."""
    notice = _Notice()
    notice.said = not wanted
    with event.install_listener("numba:compile", notice):
        yield
