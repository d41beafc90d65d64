"""The programs that only synthesis needs. They are not fetched, so a missing one comes with its install command."""

import shutil
import sysconfig
from pathlib import Path

from bw_flow.errors import BenchError


def opensta() -> Path:
    if found := shutil.which("sta"):
        return Path(found).absolute()
    raise BenchError("sta is not on PATH. On Debian or Ubuntu, install it with: sudo apt install opensta")


def nextpnr(family: str) -> Path:
    """The machine's own, or else YoWASP's, which pip puts beside `bwmult`."""
    name = f"nextpnr-{family}"
    scripts = sysconfig.get_path("scripts")
    if found := shutil.which(name) or shutil.which(f"yowasp-{name}", path=scripts) or shutil.which(f"yowasp-{name}"):
        return Path(found).absolute()
    raise BenchError(f"{name} is not on PATH. Install it with: pip install yowasp-{name}, or: sudo apt install {name}")
