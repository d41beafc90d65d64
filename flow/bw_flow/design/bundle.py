"""Which of our Verilog files a module needs."""

import re
from collections.abc import Container
from pathlib import Path

from bw_bench import rtl_files

_INSTANCE = re.compile(r"^\s*(bw_\w+) #\(", re.MULTILINE)


def needed_files(module: str, without: Container[str] = ()) -> list[Path]:
    """Its own and those of all its parts, in the order of the file list. The modules in `without` are not entered."""
    files, needed = {file.stem: file for file in rtl_files()}, [module]
    for name in needed:
        needed += {part for part in _INSTANCE.findall(files[name].read_text()) if part not in without} - set(needed)
    return [file for name, file in files.items() if name in needed]
