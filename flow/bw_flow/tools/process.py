"""Run tools so that none outlives us, hangs us or buries us in output."""

import atexit
import ctypes
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

from bw_flow.errors import AmbiguousError, BenchError, TimeLimitError

OUTPUT_LIMIT = 64 << 20
"""A tool that prints more bytes than this is stopped."""

POLL_SECONDS = 0.02

_SETUP_SECONDS = 5
_LONGEST_ALARM_SECONDS = 1e8
"""Not every system can set a timer for longer, and a limit of over three years needs none."""
_PR_SET_PDEATHSIG = 1

Command = Sequence[str | Path]

END_WITH_PARENT: Callable[[], object] | None = None
"""A process that has called this ends with its parent, even if that is killed outright. Only Linux can do this."""
if sys.platform == "linux":
    END_WITH_PARENT = partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, signal.SIGKILL)


class _Alarm(BaseException):
    """The time is up. This is no `Exception`, so that no handler of errors in the interrupted work catches it."""


def _raise_alarm(*_: object) -> None:
    raise _Alarm


@dataclass(frozen=True)
class Limit:
    """What --time allows for one design, from reading it to its last vector."""

    seconds: float = math.inf
    began: float = field(default_factory=time.monotonic)

    @property
    def left(self) -> float:
        return self.seconds - (time.monotonic() - self.began)

    @property
    def left_for_setup(self) -> float:
        """Compiling and probing get a few seconds however short the limit is, as a run is nothing without them."""
        return max(self.seconds, _SETUP_SECONDS) - (time.monotonic() - self.began)

    @contextmanager
    def enforced(self, doing: str) -> Iterator[None]:
        """Interrupt the `with` block when the time is up. This is for work of our own that never looks at the clock."""
        if self.seconds > _LONGEST_ALARM_SECONDS:
            yield
            return
        old_handler = signal.signal(signal.SIGALRM, _raise_alarm)
        try:
            try:
                delay = max(self.left_for_setup, 0.01)  # a delay of zero would turn the timer off
                signal.setitimer(signal.ITIMER_REAL, delay, 1)  # it repeats each second, in case an alarm is lost
                yield
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)
        except _Alarm:
            raise self.ran_out(doing) from None
        finally:
            signal.signal(signal.SIGALRM, old_handler)

    def ran_out(self, doing: str, simulator: str | None = None) -> BenchError:
        """Return the error for a limit that ran out. On Icarus, it offers the command for Verilator."""
        text = f"the limit of {self.seconds:g} s (--time) ran out while {doing}"
        if simulator != "icarus":
            return TimeLimitError(text)
        return AmbiguousError(
            f"{text}. Allow more, or try Verilator, which is far quicker on a large netlist",
            [["--sim", "verilator", "--time", "600"]],
        )


NO_LIMIT = Limit()


@dataclass(frozen=True)
class Finished:
    status: int
    output: str
    """Standard output and standard error, as one text."""


_unended: dict["Process", int] = {}
"""Each tool that has not been ended, with the ID of the process that started it. A fork inherits its parent's too."""


class Process:
    """A tool in a process group of its own, which is killed when the `with` block ends."""

    def __init__(
        self, command: Command, cwd: Path, env: Mapping[str, str] | None = None, *, pass_fds: Sequence[int] = ()
    ) -> None:
        self.name = Path(command[0]).name
        self._log = TemporaryFile(buffering=0)  # noqa: SIM115 - closed in `end`
        try:
            self._popen = subprocess.Popen(
                command,
                cwd=cwd,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=pass_fds,
                start_new_session=True,
                preexec_fn=END_WITH_PARENT,
            )
        except OSError as error:
            self._log.close()
            raise BenchError(f"cannot start {command[0]}: {error.strerror}") from None
        _unended[self] = os.getpid()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        """Kill the tool and all that it has started."""
        if self not in _unended:
            return
        self.send(signal.SIGKILL)
        self._popen.wait()
        self._log.close()
        del _unended[self]

    @property
    def pid(self) -> int:
        return self._popen.pid

    def send(self, number: signal.Signals) -> None:
        """Send a signal to the tool's whole process group."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)

    def wait(self, seconds: float) -> int | None:
        """Return the exit status, or None if the tool still runs after `seconds`."""
        with suppress(subprocess.TimeoutExpired):
            self._popen.wait(seconds)
        return self._popen.returncode

    def finish(self, seconds: float, name: str | None = None) -> Finished:
        """Wait for the tool's end. It is an error if that takes over `seconds`, or if the tool prints without end."""
        name = name or self.name
        deadline = time.monotonic() + seconds
        while (status := self.wait(POLL_SECONDS)) is None:
            if time.monotonic() > deadline:
                raise TimeLimitError(f"{name} did not finish in {seconds:.0f} s")
            if self.flooded:
                raise BenchError(f"{name} printed more than {OUTPUT_LIMIT >> 20} MB, and was stopped")
        return Finished(status, self.output())

    @property
    def flooded(self) -> bool:
        return self._bytes_printed > OUTPUT_LIMIT

    @property
    def _bytes_printed(self) -> int:
        return os.fstat(self._log.fileno()).st_size

    def forget_output(self) -> None:
        self._log.seek(0)  # the tool shares this position in the file, so it too starts again at the top
        self._log.truncate()

    def output(self, last: int = OUTPUT_LIMIT) -> str:
        """Return the last bytes that the tool printed, as text. Bytes that are not UTF-8 are replaced."""
        start = max(0, self._bytes_printed - last)
        return os.pread(self._log.fileno(), last, start).decode(errors="replace")


def run(command: Command, cwd: Path, seconds: float, env: Mapping[str, str] | None = None) -> Finished:
    with Process(command, cwd, env) as process:
        return process.finish(seconds)


@atexit.register
def end_all() -> None:
    """End every tool that this process has started and left running, such as a simulator that waits for more work."""
    for process, starter in list(_unended.items()):
        if starter == os.getpid():
            process.end()


def cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
