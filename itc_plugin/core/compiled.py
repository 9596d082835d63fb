"""How kernels are compiled: without the GIL, and cached on disk for one state of their source. Loads numba."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from itc_plugin.core.linking import ForLinking, ForRunning
from itc_plugin.core.progress import say
from itc_plugin.core.side_compiling import SideCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# A cast for kernels: numba would compile a callee again for each literal or narrower integer passed to it.
int64: Any = np.int64
uint64: Any = np.uint64

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}
# Without this, every call counts references to each array of the search's state, which makes it a quarter slower.
# numba does not document the option, so pyproject.toml admits only versions that were tested.
_UNCOUNTED = {"_nrt": False, **OPTIONS}

# The search for hidden confounders takes as long to compile as the order search, after which it is usually needed.
MIXED_SEARCH = SideCompiler("itc_plugin.learning.learners.mixed.search", "compile_now")


def _imports(source: str) -> set[str]:
    """The modules of this package that a module imports at its top, with some names that are no modules."""
    modules = set()
    for package, names in re.findall(r"(?m)^from itc_plugin\.([\w.]+) import (.*)", source):
        modules.add(package)
        modules.update(f"{package}.{name}" for name in re.findall(r"\w+", names))
    return modules


@cache
def fingerprint() -> str:
    """A digest of the version, of each module with kernels, and of the modules that those take constants from.

    numba itself watches only the file of the outermost kernel, and pip leaves its cache behind on an upgrade.
    """
    root = Path(__file__).parents[1]
    sources = {
        ".".join(path.relative_to(root).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in root.rglob("[!.]*.py")
    }
    watched = {"__init__"}  # It holds the version.
    for name, source in sources.items():
        if "core.compiled import" in source or " def evaluate(" in source:
            watched |= {name, *_imports(source)}
    text = "\0".join(sources[name] for name in sorted(watched & sources.keys()))
    return hashlib.sha256(text.encode()).hexdigest()[:12]


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first load all that it needs to compile, which takes longer than most searches."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            found = self._load_overload(sig, target_context)
            if found is not None:
                return found
        MIXED_SEARCH.start(numba.config.CACHE_DIR)
        return None


def keep_on_disk(compiled: Any, function: Callable[..., Any], name: str) -> None:
    """Give a function that is yet to be compiled its cache, if it can have one. The files take its `__qualname__`."""
    function.__qualname__ = f"{name}_{fingerprint()}"
    with suppress(RuntimeError):  # Neither the package's folder nor the user's cache can be written.
        compiled._cache = _Cache(function)  # noqa: SLF001  (as numba's own `enable_caching` does)


def inner(function: Function) -> Function:
    """A kernel that only kernels call. It may not allocate."""
    return numba.njit(function, no_cpython_wrapper=True, pipeline_class=ForLinking, **_UNCOUNTED)


def inlined(function: Function) -> Function:
    """An `inner` kernel that is pasted into its caller. On its own, it would compile all that it calls once more."""
    return numba.njit(function, inline="always", no_cpython_wrapper=True, **_UNCOUNTED)


def kernel(function: Function) -> Function:
    """A kernel that Python calls. It may not allocate."""
    compiled = numba.njit(function, pipeline_class=ForRunning, **_UNCOUNTED)
    keep_on_disk(compiled, function, function.__name__)
    return compiled


class _Notice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not _Notice.said:
            _Notice.said = True
            say("itc_plugin: compiling the searches, once; this takes some seconds.")

    def on_end(self, _: Any) -> None:
        """Nothing to add."""


def compile_notice(wanted: bool) -> AbstractContextManager[object]:
    """Explain the wait if numba has to compile. Loading from the cache is silent."""
    return event.install_listener("numba:compile", _Notice()) if wanted else nullcontext()
