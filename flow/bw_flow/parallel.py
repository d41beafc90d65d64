"""Work on several configurations at once."""

import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from bw_flow.process import END_WITH_PARENT

T = TypeVar("T")
R = TypeVar("R")
_GRACE_SECONDS = 3


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends us
    if END_WITH_PARENT:
        END_WITH_PARENT()


def _stoppable(work: Callable[[T], R], item: T) -> R:
    """While it works, a worker that is told to end unwinds first, and so stops its tools."""
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    try:
        return work(item)
    finally:
        signal.signal(signal.SIGTERM, before)


def _kill_workers() -> None:
    for worker in multiprocessing.active_children():
        worker.kill()


def each(work: Callable[[T], R], items: Sequence[T], jobs: int) -> Iterator[R]:
    """The results in order, each as soon as it is there."""
    if min(jobs, len(items)) <= 1:
        yield from map(work, items)
        return
    pool = multiprocessing.get_context("spawn").Pool(min(jobs, len(items)), _become_worker)
    try:
        yield from pool.imap(partial(_stoppable, work), items)
    finally:
        # Python can lose an exception that a signal raises, and the pool would wait for that worker for ever.
        watchdog = threading.Timer(_GRACE_SECONDS, _kill_workers)
        watchdog.start()
        pool.terminate()
        watchdog.cancel()
