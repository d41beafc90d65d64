"""Helpers for tests that watch other processes."""

import time
from contextlib import suppress

import psutil
import pytest


def wait_for(condition, seconds=120):
    """Call `condition` until it returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(psutil.Error):  # a process may end while it is looked at
            found = condition()
            if found:
                return found
        time.sleep(0.02)
    pytest.fail(f"the condition did not hold within {seconds} s")


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_all_end(processes, seconds=10):
    wait_for(lambda: not any(is_alive(process) for process in processes), seconds)
