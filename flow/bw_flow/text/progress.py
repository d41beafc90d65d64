"""Say on standard error what is going on, once it has taken long enough to wonder."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_TERMINAL_DELAY_SECONDS = 1.0
_TERMINAL_REFRESH_SECONDS = 0.25
_LOG_SECONDS = 30.0
_ERASE_TO_END_OF_LINE = "\x1b[K"

# A fork in the middle of a write would inherit standard error locked for ever. So a fork waits for the write to end.
_writing = threading.Lock()
os.register_at_fork(before=_writing.acquire, after_in_parent=_writing.release, after_in_child=_writing.release)


@dataclass
class Stage:
    """A step that is under way. The code that does the step may set `detail`, which is shown after `what`."""

    what: str
    detail: str = ""
    began: float = field(default_factory=time.monotonic)

    @property
    def line(self) -> str:
        return f"{self.what}{self.detail} ({time.monotonic() - self.began:.0f} s)"


@contextmanager
def stage(what: str) -> Iterator[Stage]:
    """Show `what` while the `with` block runs, unless that ends soon.

    A terminal gets one line, which is rewritten and at last erased. A log gets a line every half minute, as a sign of
    life, and so nothing for a shorter step.
    """
    current = Stage(what)
    ended = threading.Event()
    show = _show_on_terminal if sys.stderr.isatty() else _show_in_log
    thread = threading.Thread(target=show, args=(current, ended), daemon=True)
    thread.start()
    try:
        yield current
    finally:
        ended.set()
        thread.join()


def _show_on_terminal(current: Stage, ended: threading.Event) -> None:
    pause = _TERMINAL_DELAY_SECONDS
    while not ended.wait(pause):
        _write(f"\r{current.line}{_ERASE_TO_END_OF_LINE}")
        pause = _TERMINAL_REFRESH_SECONDS
    _write(f"\r{_ERASE_TO_END_OF_LINE}")


def _show_in_log(current: Stage, ended: threading.Event) -> None:
    while not ended.wait(_LOG_SECONDS):
        _write(f"{current.line}\n")


def _write(text: str) -> None:
    with _writing:
        print(text, end="", file=sys.stderr, flush=True)
