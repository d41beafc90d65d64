"""The time and memory that a job may take."""

import math
import time

import psutil

from bw_flow.errors import TimeLimitError
from bw_flow.tools.yosys import MemoryLimitError


class Budget:
    """Long loops call `check`. Memory is what this process has grown by since the budget was made."""

    def __init__(self, seconds: float = math.inf, megabytes: float = math.inf) -> None:
        self.seconds = seconds
        self.megabytes = megabytes
        self.stage = "making the netlist"
        """What is being done, for a user whose limit ran out."""
        self._process = psutil.Process()
        self._base = self._process.memory_info().rss
        self._start = self._measured = time.monotonic()

    @property
    def spent(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        return self.seconds - self.spent

    def check(self) -> None:
        now = time.monotonic()
        if now - self._start > self.seconds:
            raise TimeLimitError(f"the time limit of {self.seconds:g} s ran out")
        if now - self._measured > 0.01:
            self._measured = now
            if self._process.memory_info().rss - self._base > self.megabytes * 2**20:
                raise MemoryLimitError(f"the memory limit of {self.megabytes:g} MB ran out")
