"""Show that long work goes on. By default that is only at a terminal or in a notebook, and after a while.

A `stage` is a whole step of a call. It has one line, which a thread keeps up to date, so that it moves whatever the
work is. A `ticker` counts the parts of some work: on that line if there is one, and otherwise in a bar of its own.
"""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

# Advances a progress bar by one step or by those given; 0 only shows that the work goes on.
Tick = Callable[..., object]
# Work that ends sooner than this shows nothing unasked. After it, a stage's line is written anew so often.
_QUIET_SECONDS, _SECONDS_BETWEEN = 2, 0.5


def is_interactive() -> bool:
    """True at a terminal or in a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _is_shown(progress: bool | None) -> bool:
    return is_interactive() if progress is None else progress


def no_tick(steps: int = 1) -> None:
    """The `Tick` of work that shows no progress."""


class _Line:
    """`part` says what is being counted now. While a bar is shown, the line `gives_way`."""

    def __init__(self, what: str) -> None:
        self.what, self.part, self.gives_way = what, "", False
        self._began, self._width = time.monotonic(), 0
        self._has_ended, self._lock = threading.Event(), threading.Lock()
        threading.Thread(target=self._keep_up, daemon=True).start()

    def _keep_up(self) -> None:
        wait: float = _QUIET_SECONDS
        while not self._has_ended.wait(wait):
            wait = _SECONDS_BETWEEN
            with self._lock:
                if not (self.gives_way or self._has_ended.is_set()):
                    self._write(f"{self.what}: {time.monotonic() - self._began:.0f} s{self.part}")

    def _write(self, text: str) -> None:
        print(f"\r{text:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)

    def clear(self) -> None:
        with self._lock:
            if self._width:
                self._write("")

    def end(self) -> None:
        self._has_ended.set()
        self.clear()


_CURRENT: ContextVar[_Line | None] = ContextVar("line of progress", default=None)


@contextmanager
def stage(what: str, progress: bool | None) -> Iterator[None]:
    """A stage within another leaves the line to that one."""
    if _CURRENT.get() is not None or not _is_shown(progress):
        yield
        return
    line = _Line(what)
    token = _CURRENT.set(line)
    try:
        yield
    finally:
        _CURRENT.reset(token)
        line.end()


def say(message: str) -> None:
    """Print a line of its own."""
    if (line := _CURRENT.get()) is not None:
        line.clear()
    print(message, file=sys.stderr)


@contextmanager
def _counted_on(line: _Line, total: int, what: str) -> Iterator[Tick]:
    done = 0

    def tick(steps: int = 1) -> None:
        nonlocal done
        done += steps
        line.part = f" ({what.lower()}, {done:,} of {total:,})"

    try:
        tick(0)
        yield tick
    finally:
        line.part = ""


@contextmanager
def _bar(line: _Line | None, total: int, what: str, delay: float) -> Iterator[Tick]:
    from tqdm import tqdm

    if line is not None:
        line.gives_way = True
        line.clear()
    try:
        with tqdm(desc=what, total=total, delay=delay, leave=False, miniters=0) as bar:
            yield bar.update
    finally:
        if line is not None:
            line.gives_way = False


def ticker(total: int, what: str, progress: bool | None) -> AbstractContextManager[Tick]:
    """A function to call for each of `total` parts. With `progress=True` it has a bar, from the start."""
    line = _CURRENT.get()
    if total < 2 or not _is_shown(progress):
        return nullcontext(no_tick)
    if progress or line is None:
        return _bar(line, total, what, delay=0 if progress else _QUIET_SECONDS)
    return nullcontext(no_tick) if line.part else _counted_on(line, total, what)
