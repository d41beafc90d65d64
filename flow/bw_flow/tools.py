"""Find the simulators and Yosys on PATH, or fetch them from conda-forge into the user's cache."""

import asyncio
import os
import platform
import re
import shutil
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock
from find_libpython import find_libpython
from platformdirs import user_cache_path

from bw_flow import process
from bw_flow.errors import BenchError


@dataclass(frozen=True)
class Tool:
    oldest: str
    fetched: str
    version_flag: str


TOOLS = {
    "iverilog": Tool(oldest="11.0", fetched="13", version_flag="-V"),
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


def cache() -> Path:
    return Path(os.environ.get("BWMULT_CACHE") or user_cache_path("bwmult")).resolve()


def require(name: str, oldest: str | None = None) -> Path:
    """The program `name`, one of `TOOLS`, no older than `oldest`. Its companions (vvp, yosys-abc) lie beside it."""
    found = shutil.which(name)
    if name == "ghdl":  # conda-forge has none to fetch
        if not found:
            raise BenchError(f"VHDL needs GHDL, which is not on PATH. Install it with {install_command(name)}.")
        return Path(found).absolute()
    tool = replace(TOOLS[name], oldest=oldest) if oldest else TOOLS[name]
    if found and _new_enough(Path(found), tool):
        return Path(found).absolute()
    prefix = cache() / f"{name}-{tool.fetched}"
    complete = prefix / ".complete"
    if not complete.exists():
        lack = f"{found} is not version {tool.oldest} or newer" if found else f"{name} is not on PATH"
        if platform.machine().lower() not in ("x86_64", "amd64"):
            raise BenchError(
                f"{lack}, and the builds that can be fetched are for x86-64, not {platform.machine()}. Install version"
                f" {tool.oldest} or newer: with {install_command(name)} if that is so new, or else from the"
                " OSS CAD Suite."
            )
        advice = f"Install it with: conda install -c conda-forge {name}"
        if os.environ.get("BWMULT_NO_FETCH", "0") not in ("", "0"):
            raise BenchError(f"{lack}, and BWMULT_NO_FETCH forbids fetching it. {advice}")
        try:
            prefix.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{prefix}.lock"):
                if not complete.exists():
                    print(
                        f"{lack}: fetching it from conda-forge into {prefix} (BWMULT_NO_FETCH=1 forbids this)",
                        file=sys.stderr,
                    )
                    asyncio.run(_fetch(f"{name}={tool.fetched}", prefix))
                    complete.touch()
        except Exception as error:  # py-rattler's errors share no base class
            raise BenchError(f"{lack}, and fetching it failed: {error}\n{advice}") from None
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


def _new_enough(program: Path, tool: Tool) -> bool:
    def numbers(text: str) -> tuple[int, ...]:
        match = re.search(r"(\d+)\.(\d+)", text)
        return (int(match[1]), int(match[2])) if match else ()

    try:
        answer = process.run([program.absolute(), tool.version_flag], Path("/"), seconds=30)
    except BenchError:
        return False
    return answer.status == 0 and numbers(answer.output) >= numbers(tool.oldest)


async def _fetch(spec: str, prefix: Path) -> None:
    from rattler import Gateway, VirtualPackage, install, solve  # slow to load, and seldom needed

    gateway = Gateway(cache() / "repodata")
    records = await solve(["conda-forge"], [spec], gateway, virtual_packages=VirtualPackage.detect())
    needed = [record for record in records if not _COMPILER.match(record.name.normalized)]
    shutil.rmtree(prefix, ignore_errors=True)
    await install(needed, target_prefix=prefix, cache_dir=cache() / "packages", show_progress=False)
