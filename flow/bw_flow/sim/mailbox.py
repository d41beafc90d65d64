"""What the flow and a cocotb test in a simulator process say to each other, through files in the build's folder."""

import os
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # start.py imports this module, and must turn the garbage collector off before it loads the bench
    from bw_bench import Protocol
    from bw_bench.coverage import Counts
    from bw_bench.tally import Tally

WORKER_VARIABLE = "BWMULT_WORKER"
"""It holds the number of the worker that a test runs in."""
KEEP_VARIABLE = "BWMULT_KEEP"
"""If it is set, a test in tb/ may leave an `ExhaustivePass`."""
CONNECTION_VARIABLE = "BWMULT_CONNECTION"
"""It holds the file descriptor from which a simulator reads each `ForkRequest`."""

_HEARTBEAT_SECONDS = 0.2


@dataclass(frozen=True)
class ForkRequest:
    """Asks a waiting simulator to fork, and to start cocotb in `folder` with the variables in `env`."""

    folder: Path
    env: dict[str, str]
    preload: str | None = None
    """A module that the simulator imports before it forks, so that later forks have it too."""
    test_folder: Path | None = None
    """A folder that goes first on the fork's import path."""


@dataclass(frozen=True)
class ExhaustivePass:
    """What a test in tb/ leaves behind once it has compared all inputs and found no mismatch."""

    contract_facts: dict[str, Any]
    protocol: "Protocol"
    seed: int
    tally: "Tally"
    coverage: "Counts"


@dataclass(frozen=True)
class Progress:
    steps: int = 0
    """A number that grows for as long as simulated time moves."""
    vectors: int = 0
    """The operations that have been compared."""
    inputs: dict[str, int] = field(default_factory=dict)
    """What the design was given last."""


@dataclass(frozen=True)
class Mailbox:
    """The files of one worker, one for each kind of message.

    The flow puts a "task", and perhaps "stop". The test puts its "progress" and its "answer". cocotb writes "results".
    """

    folder: Path
    worker: int

    def path(self, kind: str) -> Path:
        return self.folder / f"{kind}_{self.worker}"

    def put(self, kind: str, value: object) -> None:
        """Replace the message of this kind. A reader never sees half of one, even if two threads put it at once."""
        partial = self.path(f"{kind}_{threading.get_ident()}")
        partial.write_bytes(pickle.dumps(value))
        partial.replace(self.path(kind))

    def get(self, kind: str) -> Any:
        """Return the message of this kind, or None if there is none."""
        path = self.path(kind)
        if not path.exists():
            return None
        return pickle.loads(path.read_bytes())

    def clear(self) -> None:
        for kind in ("answer", "progress", "results", "stop"):
            self.path(kind).unlink(missing_ok=True)

    @classmethod
    def of_this_process(cls) -> "Mailbox":
        """Return the mailbox of the cocotb test that calls this."""
        return cls(Path.cwd(), int(os.environ[WORKER_VARIABLE]))

    @contextmanager
    def reporting(self, progress: Callable[[], Progress]) -> Iterator[None]:
        """Put the test's progress now and then. A thread does it, as a design that hangs never hands control back."""
        ended = threading.Event()

        def report() -> None:
            while not ended.wait(_HEARTBEAT_SECONDS):
                self.put("progress", progress())

        threading.Thread(target=report, daemon=True).start()
        try:
            yield
        finally:
            ended.set()
            self.put("progress", progress())
