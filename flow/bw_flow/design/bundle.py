"""Work out which of our Verilog files a module needs."""

import re
from collections.abc import Container
from pathlib import Path

from bw_bench import rtl_files

_INSTANCE = re.compile(r"^\s*(bw_\w+) #\(", re.MULTILINE)


def needed_files(module: str, without: Container[str] = ()) -> list[Path]:
    """Return the module's own file and those of all its parts, in the order of the file list.

    The modules in `without` are left out, and so is whatever only they use.
    """
    files = {file.stem: file for file in rtl_files()}
    needed = {module}
    pending = [module]
    while pending:
        for part in _INSTANCE.findall(files[pending.pop()].read_text()):
            if part not in needed and part not in without:
                needed.add(part)
                pending.append(part)
    return [file for name, file in files.items() if name in needed]
