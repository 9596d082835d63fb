"""Let a second process compile some kernels into the cache, while this one compiles others."""

from __future__ import annotations

import atexit
import multiprocessing
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

# Seconds after which this process stops waiting, and compiles for itself.
_PATIENCE = 30
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; import {module}; {module}.{function}()"


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _can_start() -> bool:
    """In a frozen or an embedding program, `sys.executable` is that program. A worker's cores are taken."""
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not getattr(sys, "frozen", False)
    return is_python and _usable_cores() > 1 and multiprocessing.parent_process() is None


class SideCompiler:
    """Calls a function that compiles, at most once. If that fails, nothing is lost but the time that it would save."""

    def __init__(self, module: str, function: str) -> None:
        self._program = _PROGRAM.format(module=module, function=function)
        self._process: subprocess.Popen[bytes] | None = None
        self._has_begun, self._lock = False, threading.Lock()

    def start(self, cache_folder: str) -> None:
        """`cache_folder` is numba's setting, which is empty for its usual places."""
        with self._lock:
            if self._has_begun or not _can_start():
                return
            self._has_begun = True
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-c", self._program, *map(str, sys.path)],
                    env=os.environ | {"NUMBA_CACHE_DIR": cache_folder},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                atexit.register(self._stop)

    def finish(self) -> None:
        """Wait for it, if it runs. From now on it will not start."""
        self._has_begun = True
        if self._process is not None:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_PATIENCE)
            self._stop()

    def _stop(self) -> None:
        """numba renames a file into the cache once it is whole, so this leaves no broken one."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
