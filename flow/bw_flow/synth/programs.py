"""The programs that only synthesis needs. They are not fetched, so a missing one comes with its install command."""

import shutil
import sysconfig
from pathlib import Path

from bw_flow.errors import BenchError


def opensta() -> Path:
    found = shutil.which("sta")
    if not found:
        raise BenchError("sta is not on PATH. On Debian or Ubuntu, install it with: sudo apt install opensta")
    return Path(found).absolute()


def nextpnr(target: str) -> Path:
    """Return the machine's own nextpnr for a family, or else YoWASP's, which pip puts beside `bwmult`."""
    name = f"nextpnr-{target}"
    yowasp = f"yowasp-{name}"
    beside_bwmult = sysconfig.get_path("scripts")
    found = shutil.which(name) or shutil.which(yowasp, path=beside_bwmult) or shutil.which(yowasp)
    if not found:
        raise BenchError(f"{name} is not on PATH. Install it with: pip install {yowasp}, or: sudo apt install {name}")
    return Path(found).absolute()
