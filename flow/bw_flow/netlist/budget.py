"""The time and memory that a job may take."""

import math
import time

import psutil

from bw_flow.errors import TimeLimitError
from bw_flow.tools.yosys import MemoryLimitError

_MEGABYTE = 2**20
_SECONDS_BETWEEN_MEMORY_CHECKS = 0.01
"""Asking the system for the size of the process is too slow to do at every check."""


class Budget:
    """Limits on time and memory, which long loops enforce by calling `check`.

    Both count from when the budget was made, so the limit on memory is on the growth of this process.
    """

    def __init__(self, seconds: float = math.inf, megabytes: float = math.inf) -> None:
        self.seconds = seconds
        self.megabytes = megabytes
        self.stage = "making the netlist"
        """What is being done now. The user is told this if a limit runs out."""
        self._process = psutil.Process()
        self._bytes_at_start = self._process.memory_info().rss
        self._start = time.monotonic()
        self._last_memory_check = self._start

    @property
    def spent(self) -> float:
        """The seconds since the budget was made."""
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """The seconds until the time limit."""
        return self.seconds - self.spent

    def check(self) -> None:
        """Raise TimeLimitError or MemoryLimitError if that limit has been passed."""
        now = time.monotonic()
        if now - self._start > self.seconds:
            raise TimeLimitError(f"the time limit of {self.seconds:g} s ran out")
        if now - self._last_memory_check > _SECONDS_BETWEEN_MEMORY_CHECKS:
            self._last_memory_check = now
            growth = self._process.memory_info().rss - self._bytes_at_start
            if growth > self.megabytes * _MEGABYTE:
                raise MemoryLimitError(f"the memory limit of {self.megabytes:g} MB ran out")
