"""Find the simulators and Yosys on PATH, or fetch them from conda-forge into the user's cache."""

import functools
import math
import os
import platform
import re
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from find_libpython import find_libpython
from platformdirs import user_cache_path

from bw_flow.errors import BenchError
from bw_flow.tools import process


@dataclass(frozen=True)
class Tool:
    """The versions of a tool that the flow can use."""

    oldest: str
    """An older version on PATH is passed over."""
    fetched: str
    """The version that is fetched then."""
    version_flag: str
    last_resort: str | None = None
    """An older version that still serves where a new one cannot be had."""


@dataclass(frozen=True)
class Program:
    path: Path
    why_old: str = ""
    """For a last resort, this says why a newer version could not be had."""


TOOLS = {
    "iverilog": Tool(oldest="13.0", fetched="13", version_flag="-V", last_resort="11.0"),
    "verilator": Tool(oldest="5.040", fetched="5.052", version_flag="--version"),
    "yosys": Tool(oldest="0.69", fetched="0.69", version_flag="-V"),
}

SIMULATORS = {"icarus": "iverilog", "verilator": "verilator", "ghdl": "ghdl"}
"""For each name that --sim takes, the program."""

_INSTALLERS = {
    "debian": "sudo apt install",
    "fedora": "sudo dnf install",
    "arch": "sudo pacman -S",
    "suse": "sudo zypper install",
    "alpine": "sudo apk add",
    "freebsd": "sudo pkg install",
}

_FETCH_SCRIPT = Path(__file__).with_name("fetch.py")
_COMPLETE_MARK = ".complete"
"""This file is made in the folder of a fetched tool once all of the tool is there."""
_VERSION_SECONDS = 30

_failed_fetches: dict[Path, str] = {}
"""The error of each fetch that failed in this process, so that a machine without a network waits only once."""


def cache() -> Path:
    """Return the folder for fetched tools, and for whatever else is kept between runs."""
    return Path(os.environ.get("BWMULT_CACHE") or user_cache_path("bwmult")).resolve()


def require(name: str) -> Path:
    """Return the program `name`, which is GHDL or one of `TOOLS`. Its companions, such as vvp, lie beside it."""
    return find(name).path


def find(name: str) -> Program:
    """Take the program on PATH if it is new enough, or else a fetched one, or else the last resort on PATH."""
    found = shutil.which(name)
    if name == "ghdl":  # conda-forge has none to fetch
        if not found:
            raise BenchError(f"VHDL needs GHDL, which is not on PATH. Install it with {install_command(name)}.")
        return Program(Path(found).absolute())
    if not found:
        return Program(_fetched(name, why_needed=f"{name} is not on PATH"))

    tool = TOOLS[name]
    on_path = Path(found).absolute()
    version = _version_of(on_path, tool)
    if version >= _parse_version(tool.oldest):
        return Program(on_path)
    try:
        return Program(_fetched(name, why_needed=f"{on_path} is not version {tool.oldest} or newer"))
    except BenchError as error:
        if tool.last_resort and version >= _parse_version(tool.last_resort):
            return Program(on_path, why_old=" ".join(str(error).splitlines()))
        raise


def _fetched(name: str, why_needed: str) -> Path:
    """Return the program in the cache, and fetch it first if it is not there."""
    tool = TOOLS[name]
    prefix = cache() / f"{name}-{tool.fetched}"
    program = prefix / "bin" / name
    if (prefix / _COMPLETE_MARK).exists():
        return program

    if platform.machine().lower() not in ("x86_64", "amd64"):
        raise BenchError(
            f"{why_needed}, and the builds that can be fetched are for x86-64, not {platform.machine()}."
            f" Install version {tool.oldest} or newer: with {install_command(name)} if that is so new,"
            " or else from the OSS CAD Suite."
        )
    advice = f"Install it with: conda install -c conda-forge {name}"
    if os.environ.get("BWMULT_NO_FETCH", "0") not in ("", "0"):
        raise BenchError(f"{why_needed}, and BWMULT_NO_FETCH forbids fetching it. {advice}")
    if prefix in _failed_fetches:
        raise BenchError(_failed_fetches[prefix])
    try:
        _fetch_under_lock(f"{name}={tool.fetched}", prefix, why_needed)
    except Exception as error:  # whatever went wrong, the last resort may still serve
        _failed_fetches[prefix] = f"{why_needed}, and fetching it failed: {error}\n{advice}"
        raise BenchError(_failed_fetches[prefix]) from None
    return program


def _fetch_under_lock(spec: str, prefix: Path, why_needed: str) -> None:
    """Fetch a package, unless another process has done so while we waited for the lock."""
    from filelock import FileLock  # slow to load, and seldom needed

    prefix.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{prefix}.lock"):
        if (prefix / _COMPLETE_MARK).exists():
            return
        message = f"{why_needed}: fetching it from conda-forge into {prefix} (BWMULT_NO_FETCH=1 forbids this)"
        print(message, file=sys.stderr)
        _fetch(spec, prefix)
        (prefix / _COMPLETE_MARK).touch()


def _fetch(spec: str, prefix: Path) -> None:
    command = [sys.executable, "-P", str(_FETCH_SCRIPT), spec, str(prefix), str(cache())]
    finished = process.run(command, Path.cwd(), math.inf)
    if finished.status != 0:
        raise BenchError(finished.output.strip() or f"it ended with status {finished.status}")


def install_command(name: str) -> str:
    """Say how this platform installs a program, in words that can follow "Install it with"."""
    if platform.system() == "Darwin":
        formula = name.replace("iverilog", "icarus-verilog")
        return f"`brew install {formula}`"
    with suppress(OSError):
        release = platform.freedesktop_os_release()
        for distribution in [release["ID"], *release.get("ID_LIKE", "").split()]:
            if distribution in _INSTALLERS:
                return f"`{_INSTALLERS[distribution]} {name}`"
    return "your system's package manager"


def require_libpython() -> None:
    """Check for the library from which cocotb runs Python inside the simulator. Debian's python3 does not bring it."""
    if not find_libpython():
        raise BenchError(
            f"cocotb needs the shared library of {sys.executable}, libpython, which is missing. On Debian or Ubuntu:"
            " sudo apt install libpython3-dev. A Python of your own must be built with --enable-shared."
        )


def _parse_version(text: str) -> tuple[int, ...]:
    """Return the first version in a text, such as (13, 0). If there is none, it is (), which is older than any."""
    match = re.search(r"(\d+)\.(\d+)", text)
    return (int(match[1]), int(match[2])) if match else ()


def _version_of(program: Path, tool: Tool) -> tuple[int, ...]:
    try:
        return _parse_version(version_text(program, tool.version_flag))
    except (BenchError, OSError):
        return ()


def version_text(program: str | Path, flag: str) -> str:
    """Return what a program prints for its version flag, or nothing if it fails. Each file is asked only once."""
    path = Path(shutil.which(program) or program).absolute()
    return _ask_version(path, flag, modified_ns=path.stat().st_mtime_ns)


@functools.cache
def _ask_version(program: Path, flag: str, modified_ns: int) -> str:
    """`modified_ns` is only a key of the cache, so that a program that has been replaced is asked again."""
    finished = process.run([program, flag], Path("/"), _VERSION_SECONDS)
    return finished.output if finished.status == 0 else ""
