"""The first Python that runs in a simulator. This is the simulator's half of fork_server.py."""

import gc
import importlib
import os
import signal
import sys
from multiprocessing.connection import Connection

from pygpi.entry import load_entry

from bw_flow.sim.mailbox import CONNECTION_VARIABLE, KEEP_VARIABLE, ForkRequest
from bw_flow.tools.process import END_WITH_PARENT

_LIBRARIES = ("bw_bench", "cocotb.regression")
"""Every test needs these modules, so they are imported before the first fork."""


def start(*arguments: object) -> None:
    """Start cocotb in a fork of the simulator. cocotb calls this at time zero, because PYGPI_USERS names it."""
    if CONNECTION_VARIABLE in os.environ:  # otherwise this is already a fork, made by preload/sitecustomize.py
        serve_forks()
    # A test in tb/ may compare all inputs. The flow then takes that tally, and need not compare them again.
    if KEEP_VARIABLE in os.environ:
        importlib.import_module("bw_flow.sim.keeping").install()
    del os.environ["PYGPI_USERS"]  # Without it, load_entry starts cocotb itself, and not this function again.
    load_entry(*arguments)


def serve_forks() -> None:
    """Fork for each request of the flow, and reply with the fork's exit status. It returns only in the forks."""
    connection = Connection(int(os.environ.pop(CONNECTION_VARIABLE)))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # the flow sends it to stop the fork, and not us
    gc.disable()  # collecting among the libraries' objects would take much of a short run
    for library in _LIBRARIES:
        importlib.import_module(library)

    while True:
        try:
            request: ForkRequest = connection.recv()
        except (EOFError, ConnectionError):  # the flow has ended
            os._exit(0)
        if request.preload:
            importlib.import_module(request.preload)
        child = os.fork()
        if child == 0:
            connection.close()
            _become_fork(request)
            return
        _, wait_status = os.waitpid(child, 0)
        connection.send(os.waitstatus_to_exitcode(wait_status))


def _become_fork(request: ForkRequest) -> None:
    if END_WITH_PARENT:
        END_WITH_PARENT()
    os.chdir(request.folder)
    os.environ.update(request.env)
    if request.test_folder:
        sys.path.insert(0, str(request.test_folder))
    gc.freeze()
    gc.enable()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
