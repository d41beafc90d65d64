"""Says on standard error what is going on, once it has taken long enough to wonder."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_FIRST_SECONDS = 3
_LOG_SECONDS = 30


@dataclass
class Stage:
    what: str
    detail: str = ""


@contextmanager
def stage(what: str) -> Iterator[Stage]:
    """A terminal gets one line, rewritten and then erased. A log gets a line now and then."""
    current, ended, began, terminal = Stage(what), threading.Event(), time.monotonic(), sys.stderr.isatty()

    def show() -> None:
        wait: float = 1 if terminal else _FIRST_SECONDS
        while not ended.wait(wait):
            line = f"{what}{current.detail} ({time.monotonic() - began:.0f} s)"
            print(f"\r{line}\x1b[K" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
            wait = 0.25 if terminal else _LOG_SECONDS
        if terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield current
    finally:
        ended.set()
        thread.join()
