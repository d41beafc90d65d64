"""The progress lines, on a terminal and in a log."""

import io
import sys
import threading
import time

import pytest

from bw_flow.text import progress
from bw_flow.tools import parallel
from tests.support.processes import wait_for


class Terminal(io.StringIO):
    def isatty(self):
        return True


class SlowLog(io.StringIO):
    """Like a real stream, it holds a lock while it writes."""

    def __init__(self):
        super().__init__()
        self.lock = threading.Lock()

    def write(self, text):
        with self.lock:
            time.sleep(0.1)
            return super().write(text)


@pytest.fixture
def fast(monkeypatch):
    """Progress shows a hundred times sooner."""
    for name in ("_TERMINAL_DELAY_SECONDS", "_TERMINAL_REFRESH_SECONDS", "_LOG_SECONDS"):
        monkeypatch.setattr(progress, name, getattr(progress, name) / 100)


def test_a_log_gets_no_line_for_a_step_of_five_seconds(fast, capsys):
    with progress.stage("Compiling m"):
        time.sleep(5 / 100)
    assert capsys.readouterr().err == ""


def test_a_log_gets_whole_lines_during_a_long_step(fast, monkeypatch):
    log = io.StringIO()
    monkeypatch.setattr(sys, "stderr", log)
    with progress.stage("Comparing m") as shown:
        shown.detail = ": 5 of 9 vectors"
        wait_for(lambda: log.getvalue().count("\n") >= 2)
    for line in log.getvalue().splitlines():
        assert line.startswith("Comparing m: 5 of 9 vectors (")
        assert line.endswith(" s)")


def test_a_terminal_gets_one_line_that_is_erased(fast, monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    with progress.stage("Compiling m"):
        wait_for(lambda: terminal.getvalue().count("\rCompiling m (") >= 2)
    assert "\n" not in terminal.getvalue()
    assert terminal.getvalue().endswith("\r\x1b[K")


def test_a_fork_during_a_progress_line_can_still_print(fast, monkeypatch):
    log = SlowLog()
    monkeypatch.setattr(sys, "stderr", log)
    with progress.stage("Proving m"):
        wait_for(log.lock.locked)
        outcomes = list(parallel.isolated(log.write, ["text"], jobs=1, seconds=10))
    assert outcomes == [("text", len("text"))]
