"""Install a package from conda-forge: `python fetch.py SPEC PREFIX CACHE`.

This is a program of its own, because py-rattler starts threads that a later fork of the flow would wait for in vain.
"""

import asyncio
import os
import re
import shutil
import sys
from pathlib import Path

import rattler

# Verilator's package would bring a gigabyte of compiler. Models are built with the machine's own.
_COMPILER = re.compile(r"gcc_impl|gxx_impl|binutils_impl|sysroot|kernel-headers|libsanitizer|.*-devel_|clang|llvm")


async def install(spec: str, prefix: Path, cache: Path) -> None:
    """Install the package `spec` and what it needs in `prefix`. All downloads go into the folder `cache`."""
    gateway = rattler.Gateway(cache / "repodata")
    records = await rattler.solve(["conda-forge"], [spec], gateway, virtual_packages=rattler.VirtualPackage.detect())
    needed = [record for record in records if not _COMPILER.match(record.name.normalized)]
    shutil.rmtree(prefix, ignore_errors=True)
    await rattler.install(needed, target_prefix=prefix, cache_dir=cache / "packages", show_progress=False)


def main() -> None:
    status = 0
    try:
        asyncio.run(install(spec=sys.argv[1], prefix=Path(sys.argv[2]), cache=Path(sys.argv[3])))
    except Exception as error:  # py-rattler's errors share no base class
        print(error, file=sys.stderr, flush=True)
        status = 1
    # py-rattler's threads may still be running, and would now and then crash an orderly shutdown of Python.
    os._exit(status)


if __name__ == "__main__":
    main()
