"""Work on several items at once, in forks of this process.

There is one pool, `_outcomes`. A worker inherits the function and the items, so only an item's index and its result
go through its pipe. `each` and `isolated` differ in what they make of an item that fails, and `interruptible`
runs a single call.
"""

import math
import multiprocessing
import signal
import sys
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from bw_flow.errors import BenchError
from bw_flow.tools import process

T = TypeVar("T")
R = TypeVar("R")

_GRACE_SECONDS = 3
"""A worker that is told to end has this long to stop its tools, and is then killed."""
_GRACE_SECONDS_WITHOUT_TOOLS = 0.2
_DEADLINE_POLL_SECONDS = 1


@dataclass(frozen=True)
class _Raised:
    """The outcome of an item whose work raised an exception."""

    error: Exception


@dataclass(frozen=True)
class _NoResult:
    """The outcome of an item whose worker died or ran out of time. `reason` continues a sentence, as "crashed" does."""

    reason: str


def each(work: Callable[[T], R], items: Sequence[T], jobs: int) -> Iterator[R]:
    """Yield the results in the order of the items, each as soon as it is there.

    If `work` raises an exception, that is raised here when its item's turn comes, and the remaining work is stopped.
    """
    if min(jobs, len(items)) <= 1:
        yield from map(work, items)
    else:
        yield from _in_order(work, items, jobs, _GRACE_SECONDS)


def interruptible(work: Callable[[], R]) -> R:
    """Return the result of work that starts no tool, and may stay long in a compiled library.

    Python handles no signal during such a call. So a fork makes it, and a time limit or Ctrl-C can end our wait.
    """
    (result,) = _in_order(lambda _: work(), [None], jobs=1, grace=_GRACE_SECONDS_WITHOUT_TOOLS)
    return result


def _in_order(work: Callable[[T], R], items: Sequence[T], jobs: int, grace: float) -> Iterator[R]:
    def attempt(index: int) -> R | _Raised:
        try:
            return work(items[index])
        except Exception as error:
            error.add_note(traceback.format_exc())  # the traceback itself cannot go through the pipe
            return _Raised(error)

    arrived: dict[int, Any] = {}
    with closing(_outcomes(attempt, len(items), jobs, seconds=math.inf, reuse_workers=True, grace=grace)) as outcomes:
        for turn in range(len(items)):
            while turn not in arrived:
                index, outcome = next(outcomes)
                arrived[index] = outcome
            outcome = arrived.pop(turn)
            if isinstance(outcome, _Raised):
                raise outcome.error
            if isinstance(outcome, _NoResult):
                raise BenchError(f"a worker process {outcome.reason}")
            yield outcome


def isolated(work: Callable[[T], R], items: Sequence[T], jobs: int, seconds: float) -> Iterator[tuple[T, R | str]]:
    """Yield each item with its result, in the order in which they end. Each item gets a process of its own.

    If its work crashes, raises an exception or takes longer than `seconds`, a sentence stands in for the result.
    """

    def attempt(index: int) -> R:
        return work(items[index])

    with closing(_outcomes(attempt, len(items), jobs, seconds=seconds, reuse_workers=False)) as outcomes:
        for index, outcome in outcomes:
            if isinstance(outcome, _NoResult):
                yield items[index], f"the check {outcome.reason}"
            else:
                yield items[index], outcome


def _outcomes(
    work: Callable[[int], object],
    count: int,
    jobs: int,
    *,
    seconds: float,
    reuse_workers: bool,
    grace: float = _GRACE_SECONDS,
) -> Generator[tuple[int, Any]]:
    """Yield each index below `count` with its result or a `_NoResult`, as they come. No worker outlives the loop."""
    waiting = deque(range(count))
    workers: list[_PoolWorker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                workers.append(_PoolWorker(work, seconds))
                workers[-1].assign(waiting.popleft())

            wait([worker.connection for worker in workers], _DEADLINE_POLL_SECONDS)
            for worker in [worker for worker in workers if worker.is_done()]:
                index = worker.index
                outcome = worker.outcome()
                if reuse_workers and waiting and not isinstance(outcome, _NoResult):
                    worker.assign(waiting.popleft())
                else:
                    _end([worker], grace)
                    workers.remove(worker)
                yield index, outcome
    finally:
        _end(workers, grace)


class _PoolWorker:
    """A fork that calls `work` on each index that it is assigned, with `seconds` for each."""

    index: int
    _deadline: float

    def __init__(self, work: Callable[[int], object], seconds: float) -> None:
        self._seconds = seconds
        self.connection, theirs = multiprocessing.Pipe()
        context = multiprocessing.get_context("fork")
        self.process = context.Process(target=self._serve, args=(work, theirs), daemon=True)
        with theirs, warnings.catch_warnings():
            # Python warns of a fork beside other threads. Ours only show progress: see the lock in text/progress.py.
            warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
            self.process.start()

    def assign(self, index: int) -> None:
        self.index = index
        self._deadline = time.monotonic() + self._seconds
        with suppress(ConnectionError):  # if the worker has died, `outcome` says so
            self.connection.send(index)

    def is_done(self) -> bool:
        return self.connection.poll() or time.monotonic() > self._deadline

    def outcome(self) -> Any:
        if not self.connection.poll():
            return _NoResult(f"did not end in {self._seconds:.0f} s")
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            return _NoResult("crashed")

    def _serve(self, work: Callable[[int], object], to_parent: Connection) -> None:
        """This is all that the fork does."""
        # To the parent we are a daemon, which it never waits for. But a user's model may start processes of its own.
        multiprocessing.current_process().daemon = False
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C, the parent ends us
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding stops our tools and removes their folders
        if process.END_WITH_PARENT:
            process.END_WITH_PARENT()
        self.connection.close()
        try:
            while True:
                try:
                    index = to_parent.recv()
                except EOFError:
                    return
                to_parent.send(work(index))
        finally:
            process.end_all()


def _end(workers: list[_PoolWorker], grace: float) -> None:
    for worker in workers:
        worker.process.terminate()
    deadline = time.monotonic() + grace
    for worker in workers:
        worker.process.join(max(deadline - time.monotonic(), 0))
        worker.process.kill()  # it may be deaf to the signal, or Python may have lost the exception that this raised
        worker.process.join()
        worker.connection.close()
