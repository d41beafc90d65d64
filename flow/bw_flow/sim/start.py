"""The first Python that runs in a simulator, as PYGPI_USERS names it."""

import gc
import importlib
import os

from pygpi.entry import load_entry


def start(*arguments: object) -> None:
    """Start cocotb as usual, but keep the garbage collector off the libraries, which makes a short run much shorter."""
    gc.disable()
    importlib.import_module("bw_bench")
    gc.freeze()
    gc.enable()
    del os.environ["PYGPI_USERS"]
    load_entry(*arguments)
