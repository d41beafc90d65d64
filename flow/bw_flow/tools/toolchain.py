"""Find the simulators and Yosys on PATH, or fetch them from conda-forge into the user's cache."""

import functools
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
    oldest: str
    fetched: str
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

_INSTALLERS = {
    "debian": "sudo apt install",
    "fedora": "sudo dnf install",
    "arch": "sudo pacman -S",
    "suse": "sudo zypper install",
    "alpine": "sudo apk add",
    "freebsd": "sudo pkg install",
}

# Verilator's package would bring a gigabyte of compiler. Models are built with the machine's own.
_COMPILER = re.compile(r"gcc_impl|gxx_impl|binutils_impl|sysroot|kernel-headers|libsanitizer|.*-devel_|clang|llvm")

_VERSION_SECONDS = 30

_failed_fetches: dict[Path, str] = {}
"""The error of each fetch that failed in this process, so that a machine without a network waits only once."""


def cache() -> Path:
    return Path(os.environ.get("BWMULT_CACHE") or user_cache_path("bwmult")).resolve()


def require(name: str) -> Path:
    """Give the program `name`, which is GHDL or one of `TOOLS`. Its companions, such as vvp, lie beside it."""
    return find(name).path


def find(name: str) -> Program:
    """Take the program on PATH if it is new enough, or else a fetched one, or else the last resort on PATH."""
    on_path = shutil.which(name)
    found = Path(on_path).absolute() if on_path else None
    if name == "ghdl":  # conda-forge has none to fetch
        if not found:
            raise BenchError(f"VHDL needs GHDL, which is not on PATH. Install it with {install_command(name)}.")
        return Program(found)

    tool = TOOLS[name]
    version = _version_of(found, tool) if found else ()
    if version >= _numbers(tool.oldest):
        assert found
        return Program(found)
    lack = f"{found} is not version {tool.oldest} or newer" if found else f"{name} is not on PATH"
    try:
        return Program(_fetched(name, lack))
    except BenchError as error:
        if found and tool.last_resort and version >= _numbers(tool.last_resort):
            return Program(found, why_old=" ".join(str(error).splitlines()))
        raise


def _fetched(name: str, lack: str) -> Path:
    """Give the program in the cache, and fetch it first if it is not there. `lack` says why it is needed."""
    tool = TOOLS[name]
    prefix = cache() / f"{name}-{tool.fetched}"
    complete = prefix / ".complete"
    if complete.exists():
        return prefix / "bin" / name

    if platform.machine().lower() not in ("x86_64", "amd64"):
        raise BenchError(
            f"{lack}, and the builds that can be fetched are for x86-64, not {platform.machine()}. Install version"
            f" {tool.oldest} or newer: with {install_command(name)} if that is so new, or else from the OSS CAD Suite."
        )
    advice = f"Install it with: conda install -c conda-forge {name}"
    if os.environ.get("BWMULT_NO_FETCH", "0") not in ("", "0"):
        raise BenchError(f"{lack}, and BWMULT_NO_FETCH forbids fetching it. {advice}")
    if prefix in _failed_fetches:
        raise BenchError(_failed_fetches[prefix])
    import asyncio  # these two are slow to load, and seldom needed

    from filelock import FileLock

    try:
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{prefix}.lock"):
            if not complete.exists():
                message = f"{lack}: fetching it from conda-forge into {prefix} (BWMULT_NO_FETCH=1 forbids this)"
                print(message, file=sys.stderr)
                asyncio.run(_fetch(f"{name}={tool.fetched}", prefix))
                complete.touch()
    except Exception as error:  # py-rattler's errors share no base class
        _failed_fetches[prefix] = f"{lack}, and fetching it failed: {error}\n{advice}"
        raise BenchError(_failed_fetches[prefix]) from None
    return prefix / "bin" / name


def install_command(name: str) -> str:
    """How this platform installs a program, for a message."""
    if platform.system() == "Darwin":
        return f"`brew install {name.replace('iverilog', 'icarus-verilog')}`"
    with suppress(OSError):
        release = platform.freedesktop_os_release()
        for family in f"{release['ID']} {release.get('ID_LIKE', '')}".split():
            if family in _INSTALLERS:
                return f"`{_INSTALLERS[family]} {name}`"
    return "your system's package manager"


def require_libpython() -> None:
    """cocotb runs Python inside the simulator, from a library that Debian's python3 does not bring."""
    if not find_libpython():
        raise BenchError(
            f"cocotb needs the shared library of {sys.executable}, libpython, which is missing. On Debian or Ubuntu:"
            " sudo apt install libpython3-dev. A Python of your own must be built with --enable-shared."
        )


def _numbers(text: str) -> tuple[int, ...]:
    """The first version in a text, such as (13, 0). It is empty if there is none."""
    match = re.search(r"(\d+)\.(\d+)", text)
    return (int(match[1]), int(match[2])) if match else ()


def _version_of(program: Path, tool: Tool) -> tuple[int, ...]:
    try:
        return _numbers(version_text(program, tool.version_flag))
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


async def _fetch(spec: str, prefix: Path) -> None:
    from rattler import Gateway, VirtualPackage, install, solve  # slow to load, and seldom needed

    gateway = Gateway(cache() / "repodata")
    records = await solve(["conda-forge"], [spec], gateway, virtual_packages=VirtualPackage.detect())
    needed = [record for record in records if not _COMPILER.match(record.name.normalized)]
    shutil.rmtree(prefix, ignore_errors=True)
    await install(needed, target_prefix=prefix, cache_dir=cache() / "packages", show_progress=False)
