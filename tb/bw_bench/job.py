"""How the runner and a cocotb test in a simulator process talk: through files in the run's scratch folder."""

import os
import pickle
import struct
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bw_bench.harness.layout import Layout

WORKER_VARIABLE = "BWMULT_WORKER"
_PROGRESS = struct.Struct("QQ")


@dataclass(frozen=True)
class Job:
    layout: Layout
    task: Any
    """What the cocotb test is to do. Each test has a type of its own for it."""


@dataclass(frozen=True)
class Mailbox:
    folder: Path
    worker: int

    def path(self, kind: str) -> Path:
        return self.folder / f"{kind}_{self.worker}"

    def put(self, kind: str, value: object) -> None:
        self.path(kind).write_bytes(pickle.dumps(value))

    def get(self, kind: str) -> Any:
        """What was put, or None."""
        return pickle.loads(self.path(kind).read_bytes()) if self.path(kind).exists() else None

    def clear(self) -> None:
        for kind in ("answer", "last_inputs", "progress", "results"):
            self.path(kind).unlink(missing_ok=True)

    def report_progress(self, vectors: int) -> None:
        file = os.open(self.path("progress"), os.O_WRONLY | os.O_CREAT)
        os.write(file, _PROGRESS.pack(time.monotonic_ns(), vectors))
        os.close(file)

    def progress(self) -> tuple[int, int]:
        """A number that changes with every batch, and the operations compared so far."""
        data = self.path("progress").read_bytes() if self.path("progress").exists() else b""
        return _PROGRESS.unpack(data) if len(data) == _PROGRESS.size else (0, 0)

    @classmethod
    def of_this_process(cls) -> "Mailbox":
        """Inside a simulator. From here on, the process ends itself if the runner is killed."""
        worker, runner = map(int, os.environ[WORKER_VARIABLE].split(":"))

        def end_with_runner() -> None:
            while os.getppid() == runner:
                time.sleep(0.5)
            os._exit(1)

        threading.Thread(target=end_with_runner, daemon=True).start()
        return cls(Path.cwd(), worker)
