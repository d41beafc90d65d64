"""Run cocotb tests in forks of a waiting simulator, so that Python's libraries are loaded only once.

Importing cocotb and NumPy takes longer than most runs do. So a simulator imports them, and then forks for each test
that the flow asks for. Every fork meets a design that has just been powered up. start.py is the simulator's half.

There are two places at which a simulator can wait:

- At time zero, with the design loaded. It then serves that one build.
- Before it has read a design, which is possible because Icarus starts Python first. Each fork moves to the folder of a
  build and reads the design there. Such a simulator serves any build, so it is kept for the next one.
"""

import os
import signal
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Pipe
from pathlib import Path

from bw_flow.sim.build import ICARUS_PROGRAM, Build
from bw_flow.sim.mailbox import CONNECTION_VARIABLE, ForkRequest
from bw_flow.tools.process import Process, cores

_PRELOAD_FOLDER = Path(__file__).with_name("preload")
_SMALL_PROGRAM_BYTES = 1 << 20
"""Icarus reads a compiled design of this size so quickly that each fork can do so anew."""


class ForkServer(Process):
    """A simulator that waits, and forks for each test. It runs one test at a time."""

    def __init__(self, command: Sequence[str], cwd: Path, env: Mapping[str, str]) -> None:
        self.command = command
        self.env = env
        self.connection, theirs = Pipe()
        self._status: int | None = None
        self._has_forked = False
        self._was_signalled = False
        with theirs:
            descriptor = theirs.fileno()
            super().__init__(command, cwd, {**env, CONNECTION_VARIABLE: str(descriptor)}, pass_fds=[descriptor])

    def end(self) -> None:
        super().end()
        self.connection.close()

    def fork(self, request: ForkRequest) -> None:
        """Start a test. From now on, `wait`, `finish` and `output` are about that test."""
        if self._has_forked:
            self.forget_output()
        self._has_forked = True
        self._status = None
        with suppress(ConnectionError):  # if the simulator has died, `wait` says so
            self.connection.send(request)

    def wait(self, seconds: float) -> int | None:
        """Return the exit status of the test, or of the simulator if that has died, or None after `seconds`."""
        if self._status is None and self.connection.poll(seconds):
            try:
                self._status = self.connection.recv()
            except (EOFError, ConnectionError):
                return super().wait(seconds)
        if self._status is None:
            return super().wait(0)
        return self._status

    def send(self, number: signal.Signals) -> None:
        self._was_signalled = True
        super().send(number)

    @property
    def is_reusable(self) -> bool:
        """Whether the last test ended in good order, so that none of its processes can still be running."""
        return self._status == 0 and not self._was_signalled and super().wait(0) is None


_idle_servers: defaultdict[int, list[ForkServer]] = defaultdict(list)
"""The simulators that wait for another build. The key is our process ID, so that a fork of ours does not take them."""


@contextmanager
def fork_server(build: Build, plus_args: Sequence[str] = ()) -> Iterator[ForkServer]:
    """Provide a simulator that can run tests on `build`. No test runs on after the `with` block."""
    command = [*build.command, *plus_args]
    if not _is_small_icarus_build(build):
        with ForkServer(command, build.folder, build.env) as server:
            yield server
        return

    env = build.env | {"PYTHONPATH": os.pathsep.join([str(_PRELOAD_FOLDER), build.env["PYTHONPATH"]])}
    del env["COCOTB_TOPLEVEL"]  # it differs between builds, and each request brings it
    # The simulator starts in a folder without a design. So if it ever read one before it forked, it would fail, where
    # it might otherwise run the first design in place of every later one.
    server = _take_idle_server(command, env) or ForkServer(command, _PRELOAD_FOLDER, env)
    try:
        yield server
    finally:
        _keep_or_end(server)


def _is_small_icarus_build(build: Build) -> bool:
    return build.simulator == "icarus" and (build.folder / ICARUS_PROGRAM).stat().st_size <= _SMALL_PROGRAM_BYTES


def _take_idle_server(command: list[str], env: dict[str, str]) -> ForkServer | None:
    idle = _idle_servers[os.getpid()]
    alike = [server for server in idle if server.command == command and server.env == env]
    for server in alike:
        idle.remove(server)
        if server.is_reusable:
            return server
        server.end()  # it has died while it waited
    return None


def _keep_or_end(server: ForkServer) -> None:
    """Keep a simulator for the next build, if it is fit for one. `process.end_all` ends it when the flow exits."""
    if not server.is_reusable:
        server.end()
        return
    idle = _idle_servers[os.getpid()]
    idle.append(server)
    if len(idle) > cores() + 1:  # a run takes one for each core, and the tests in tb/ take one more
        idle.pop(0).end()
