"""The time and the peak memory of a function that runs in a new process, with all the tools that it starts."""

import multiprocessing
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import psutil

_SECONDS_BETWEEN_SAMPLES = 0.05


class Usage(NamedTuple):
    status: int | None
    seconds: float
    megabytes: float
    """The most that all its processes held at once. What they share is counted in each."""


def usage_of(function: Callable[..., None], *arguments: object) -> Usage:
    worker = multiprocessing.get_context("spawn").Process(target=function, args=arguments)
    began = time.monotonic()
    worker.start()
    process = psutil.Process(worker.pid)
    peak = 0
    while worker.is_alive():
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        worker.join(_SECONDS_BETWEEN_SAMPLES)
    return Usage(worker.exitcode, time.monotonic() - began, peak / 2**20)
