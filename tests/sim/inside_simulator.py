"""A cocotb test for test_fork_server.py, which answers with what it finds around it."""

import os
import signal
from dataclasses import dataclass

import cocotb

from bw_flow.sim.mailbox import Mailbox


@dataclass
class Surroundings:
    simulator: int
    """The ID of the process that forked for this test."""
    width: int
    log: str
    environment: dict[str, str]


@cocotb.test()
async def look_around(top):
    mailbox = Mailbox.of_this_process()
    task = mailbox.get("task")
    if task == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "print":
        print("printed by the test", flush=True)
    log = os.pread(1, 1 << 20, 0).decode()
    mailbox.put("answer", Surroundings(os.getppid(), len(top.port0), log, dict(os.environ)))
