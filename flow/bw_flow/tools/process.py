"""Run tools so that none outlives us, hangs us or buries us in output."""

import ctypes
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

from bw_flow.errors import AmbiguousError, BenchError, TimeLimitError

OUTPUT_LIMIT = 64 << 20
"""Bytes that one tool may print."""

POLL_SECONDS = 0.02
_SETUP_SECONDS = 5

Command = Sequence[str | Path]

# On Linux, PR_SET_PDEATHSIG ends a tool even if we are killed outright.
END_WITH_PARENT = partial(ctypes.CDLL(None).prctl, 1, signal.SIGKILL) if sys.platform == "linux" else None


class _Alarm(BaseException):
    """It passes the handlers of errors."""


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
        return self.left + max(_SETUP_SECONDS - self.seconds, 0) if self.seconds < math.inf else math.inf

    @contextmanager
    def enforced(self, doing: str) -> Iterator[None]:
        """For work in this process that never looks at the clock."""

        def interrupt(*_: object) -> None:
            raise _Alarm

        if self.seconds > 1e8:
            yield
            return
        handler = signal.signal(signal.SIGALRM, interrupt)
        try:
            try:
                signal.setitimer(signal.ITIMER_REAL, max(self.left_for_setup, 0.01), 1)
                yield
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)
        except _Alarm:
            raise self.ran_out(doing, "") from None
        finally:
            signal.signal(signal.SIGALRM, handler)

    def ran_out(self, doing: str, simulator: str) -> BenchError:
        text = f"the limit of {self.seconds:g} s (--time) ran out while {doing}"
        if simulator != "icarus":
            return TimeLimitError(text)
        return AmbiguousError(
            f"{text}. Allow more, or try Verilator, which is far quicker on a large netlist",
            [["--sim", "verilator", "--time", "600"]],
        )


NO_LIMIT = Limit()


class Process:
    """A tool in a process group of its own, which is killed when the `with` block ends."""

    def __init__(
        self, command: Command, cwd: Path, env: Mapping[str, str] | None = None, *, pass_fds: Sequence[int] = ()
    ) -> None:
        self.name = Path(command[0]).name
        self._log = TemporaryFile(buffering=0)  # noqa: SIM115 - closed in __exit__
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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.send(signal.SIGKILL)
        self._popen.wait()
        self._log.close()

    @property
    def pid(self) -> int:
        return self._popen.pid

    def send(self, number: signal.Signals) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)

    def wait(self, seconds: float) -> int | None:
        """The exit status, or None if the tool still runs after `seconds`."""
        with suppress(subprocess.TimeoutExpired):
            self._popen.wait(seconds)
        return self._popen.returncode

    def finish(self, seconds: float, name: str | None = None) -> "Finished":
        """Wait for the tool's end. Standard output and standard error come back as one text."""
        deadline = time.monotonic() + seconds
        while (status := self.wait(POLL_SECONDS)) is None:
            if time.monotonic() > deadline:
                raise TimeLimitError(f"{name or self.name} did not finish in {seconds:.0f} s")
            if self.flooded:
                raise BenchError(f"{name or self.name} printed more than {OUTPUT_LIMIT >> 20} MB, and was stopped")
        return Finished(status, self.output())

    @property
    def flooded(self) -> bool:
        return self._printed > OUTPUT_LIMIT

    @property
    def _printed(self) -> int:
        return os.fstat(self._log.fileno()).st_size

    def forget_output(self) -> None:
        self._log.seek(0)  # the tool writes at this place too
        self._log.truncate()

    def output(self, last: int = OUTPUT_LIMIT) -> str:
        """The last bytes that the tool printed, in whatever encoding."""
        return os.pread(self._log.fileno(), last, max(0, self._printed - last)).decode(errors="replace")


@dataclass(frozen=True)
class Finished:
    status: int
    output: str


def run(command: Command, cwd: Path, seconds: float, env: Mapping[str, str] | None = None) -> Finished:
    with Process(command, cwd, env) as process:
        return process.finish(seconds)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
