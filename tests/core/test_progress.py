"""Every long stage of a call shows that it goes on, and nothing is printed unasked."""

import threading
import time

import pytest

import itc_plugin as itc
from itc_plugin.core import progress
from itc_plugin.data.checks import checking
from itc_plugin.inference.assessment import assessing
from itc_plugin.learning.learners import order_search


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN", 0.005)


def wait_for(text, capsys):
    """What was printed up to there."""
    printed, deadline = "", time.monotonic() + 30
    while text not in printed:
        assert time.monotonic() < deadline, printed
        time.sleep(0.005)
        printed += capsys.readouterr().err
    return printed


@pytest.mark.parametrize(
    ("module", "function", "text"),
    [
        (checking, "without_derived", "Checking the input"),
        (order_search, "complete_rows", "Learning the graph"),
        (assessing, "examined", "Assessing the answers"),
    ],
)
def test_work_that_counts_no_parts_still_shows_its_stage(module, function, text, rows, monkeypatch, capsys):
    work, printed = getattr(module, function), []

    def slow(*arguments, **options):
        if not printed:
            printed.append(wait_for(text, capsys))
        return work(*arguments, **options)

    monkeypatch.setattr(module, function, slow)
    monkeypatch.setattr(progress, "is_interactive", lambda: True)
    itc.classify_all(rows)
    assert text in printed[0]


def test_parts_are_counted_on_the_line_and_ctrl_c_clears_it(monkeypatch, capsys):
    monkeypatch.setattr(progress, "is_interactive", lambda: True)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), progress.stage("Work", None), progress.ticker(9, "Parts", None) as tick:
        (thread,) = set(threading.enumerate()) - before
        tick(4)
        wait_for("(parts, 4 of 9)", capsys)
        raise KeyboardInterrupt
    thread.join(30)
    assert not thread.is_alive() and not capsys.readouterr().err.split("\r")[-2].strip()


@pytest.mark.parametrize(("is_interactive", "wanted"), [(False, None), (True, False)])
def test_nothing_is_printed_unasked(is_interactive, wanted, rows, monkeypatch, capsys):
    itc.classify_all(rows, progress=False)  # Any notice of compiling is another matter.
    monkeypatch.setattr(progress, "is_interactive", lambda: is_interactive)
    itc.classify_all(rows, progress=wanted)
    assert capsys.readouterr().err == ""
