"""Python imports a module of this name as it starts. In Icarus, that is before the design has been read."""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def _run_the_hidden_one() -> None:
    """This file hides a sitecustomize of the machine's or the user's, on which a --model may depend."""
    other_folders = [folder for folder in sys.path if Path(folder).resolve() != Path(__file__).resolve().parent]
    spec = PathFinder.find_spec("sitecustomize", other_folders)
    if spec and spec.loader:
        spec.loader.exec_module(module_from_spec(spec))


def _serve_forks() -> None:
    from bw_flow.sim.start import serve_forks  # The hidden module may be what makes the libraries importable.

    serve_forks()


try:
    _run_the_hidden_one()
finally:  # Python starts even if a sitecustomize fails, and so must the simulator.
    _serve_forks()
