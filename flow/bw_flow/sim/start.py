"""The first Python that runs in a simulator, as PYGPI_USERS names it."""

import gc
import importlib
import os
import time
from pathlib import Path
from typing import Any

from pygpi.entry import load_entry

from bw_flow.sim.mailbox import KEEP_VARIABLE, WORKER_VARIABLE, Mailbox
from bw_flow.tools.process import END_WITH_PARENT

_POLL_SECONDS = 0.005


def start(*arguments: object) -> None:
    """Start cocotb as usual, but keep the garbage collector off the libraries, which makes a short run much shorter."""
    gc.disable()
    bench = importlib.import_module("bw_bench")
    if WORKER_VARIABLE in os.environ:
        _fork_for_each_task(Mailbox.of_this_process())
    if KEEP_VARIABLE in os.environ:
        bench.Bench.after_check = _keep
    gc.freeze()
    gc.enable()
    del os.environ["PYGPI_USERS"]
    load_entry(*arguments)


def _keep(bench: Any, stimulus: Any) -> None:
    """A test of tb/ that has compared all inputs leaves its tally, which spares the flow a run of its own."""
    tally = bench.scoreboard.tally
    if stimulus.kind == "exhaustive" and tally.vectors == stimulus.total and not tally.mismatches:
        kept = bench.contract.facts, bench.protocol, stimulus.seed, tally, bench.coverage.counts()
        Mailbox(Path.cwd(), 0).put("answer", kept)


def _fork_for_each_task(mailbox: Mailbox) -> None:
    """It returns only in a copy of the simulator, whose design is as at power-up, and whose libraries are loaded."""
    while True:
        while not (module := mailbox.get("module")):
            time.sleep(_POLL_SECONDS)
        mailbox.path("module").unlink()
        importlib.import_module(module)
        if not (child := os.fork()):
            if END_WITH_PARENT:
                END_WITH_PARENT()
            os.environ["COCOTB_TEST_MODULES"] = module
            return
        mailbox.put("status", os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
