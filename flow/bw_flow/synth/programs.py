"""The programs that only synthesis needs. They are not fetched, so a missing one comes with its install command."""

import shutil
from pathlib import Path

from bw_flow.errors import BenchError

_PACKAGES = {"sta": "opensta", "nextpnr-ice40": "nextpnr-ice40"}


def find(name: str) -> Path:
    if found := shutil.which(name):
        return Path(found).absolute()
    raise BenchError(f"{name} is not on PATH. On Debian or Ubuntu, install it with: sudo apt install {_PACKAGES[name]}")
