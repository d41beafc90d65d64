"""Work on several configurations at once."""

import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from bw_flow.tools.process import END_WITH_PARENT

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


def isolated(work: Callable[[T], R], items: Sequence[T], jobs: int, seconds: float) -> Iterator[tuple[T, R | str]]:
    """Each item in a fork of its own, in the order in which they end. For one that crashes or hangs, a text says so."""
    context, waiting = multiprocessing.get_context("fork"), list(reversed(items))
    running: dict[Any, tuple[T, Any, float]] = {}

    def answer(item: T, pipe: Connection) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _become_worker()
        pipe.send(_stoppable(work, item))

    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                ours, theirs = context.Pipe(duplex=False)
                worker = context.Process(target=answer, args=(waiting[-1], theirs))
                worker.start()
                theirs.close()
                running[ours] = waiting.pop(), worker, time.monotonic() + seconds
            ready = wait(running, timeout=1)
            for pipe in [pipe for pipe in running if pipe in ready or time.monotonic() > running[pipe][2]]:
                result: R | str = "the check crashed" if pipe in ready else f"the check did not end in {seconds:.0f} s"
                with suppress(EOFError):
                    result = pipe.recv() if pipe in ready else result
                item, worker, _ = running.pop(pipe)
                _end(worker)
                yield item, result
    finally:
        for _, worker, _ in running.values():
            _end(worker)


def _end(worker: multiprocessing.Process) -> None:
    worker.terminate()
    worker.join(_GRACE_SECONDS)
    worker.kill()
    worker.join()
