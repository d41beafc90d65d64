"""Compile our RTL for cosimulation with MyHDL."""

import os
import shutil
from importlib.metadata import distribution
from pathlib import Path

from bw_flow import process, tools
from bw_flow.design.core import rtl_files
from bw_flow.errors import BenchError


def icarus_command(top: str, folder: Path) -> list[str]:
    """What `myhdl.Cosimulation` is to start. `top` is Verilog for a module of that name, which may use our cores."""
    icarus, compiler = tools.require("iverilog").parent, os.environ.get("CC", "cc")
    if not shutil.which(compiler):
        raise BenchError(f"MyHDL's link to Icarus needs {compiler}, which is not on PATH. On Debian: apt install gcc")
    # MyHDL installs the source of its VPI module, and leaves the compiling to its users.
    files = [
        file
        for file in distribution("myhdl").files or ()
        if file.match("icarus/myhdl.c") or file.match("icarus/myhdl_table.c")
    ]
    (folder / "myhdl.c").write_text("".join(file.read_text() for file in sorted(files)))
    (folder / "top.v").write_text(top)
    for command in (
        [
            compiler,
            "-w",
            "-shared",
            "-fPIC",
            "-I",
            icarus.parent / "include" / "iverilog",
            "-o",
            "myhdl.vpi",
            "myhdl.c",
        ],
        [icarus / "iverilog", "-s", "top", "-o", "top.vvp", "top.v", *rtl_files()],
    ):
        if (done := process.run(list(map(str, command)), folder, 120)).status:
            raise BenchError(f"{command[0]} failed:\n{done.output.strip()}")
    return [str(icarus / "vvp"), "-n", "-m", str(folder / "myhdl.vpi"), str(folder / "top.vvp")]
