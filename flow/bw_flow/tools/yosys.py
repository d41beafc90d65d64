"""Run Yosys on a design. No name of the user's reaches the script: it sees staged files and a wrapper of ours."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from bw_flow.design.sources import INSTANCE, WRAPPER, Design
from bw_flow.errors import BenchError, CompileError, TimeLimitError
from bw_flow.tools import toolchain
from bw_flow.tools.process import POLL_SECONDS, Finished, Limit, Process

TOP = WRAPPER
"""The module that commands find as the top. It holds the design as the instance `INSTANCE`."""

# Neither reader defines SYNTHESIS, so that Yosys reads the text that the simulators read.
OWN_READER = "read_verilog -sv -nosynthesis -noblackbox -defer"
SLANG_READER = (
    f"read_slang --top {TOP} --threads 1 --single-unit --timescale 1ns/1ps --unroll-limit 1000000"
    " --no-synthesis-define --no-default-translate-off-format --ignore-timing --ignore-assertions"
    " --relax-enum-conversions -Wimplicit-port-type-mismatch -Wport-width-trunc -Wport-width-expand"
)
_RESIZED = re.compile(rf"Resizing cell port {TOP}[.]{INSTANCE}[.]|^{TOP}[.]v:.*-Wport-width", re.MULTILINE)
_SLANG_ERROR = re.compile(r"^.*\berror: .*", re.MULTILINE)
_YOSYS_ERROR = re.compile(r"^.*\bERROR: .*", re.MULTILINE)
_ELABORATED = "bwmult: elaborated"
"""The script logs this line once the design has been read."""


class MemoryLimitError(BenchError):
    """Work was stopped because it took more memory than it was allowed."""


class UnreadableError(CompileError):
    """Yosys gave up on the source, and so made nothing of it."""


class PortWidthError(CompileError):
    """Yosys gives a port of the design another width than slang does."""


def port_names(design: Design) -> dict[str, str]:
    """Return what `TOP` calls each port of the design. A port keeps its own name if that is a plain one."""
    names = {}
    for number, port in enumerate(design.ports):
        is_plain = re.fullmatch(r"\w+", port.name, re.ASCII)
        names[port.name] = port.name if is_plain else f"bw_port_{number}"
    return names


def run(
    design: Design,
    commands: Sequence[str],
    folder: Path,
    seconds: float,
    *,
    megabytes: float | None = None,
    top: str | None = None,
    readers: Sequence[str] = (OWN_READER, SLANG_READER),
) -> str:
    """Elaborate `design` in `folder`, run `commands` there, and return the log.

    `top` is Verilog for the module `TOP`, in place of a plain wrapper. The first of `readers` that can read the
    design does so: by default Yosys's own, which most flows use. If none can, this raises UnreadableError.
    """
    program = toolchain.require("yosys")
    limit = Limit(seconds)
    escaped_names = [f"\\{name} " for name in port_names(design).values()]
    (folder / f"{TOP}.v").write_text(top or design.wrapper(TOP, escaped_names))
    files = " ".join([*design.stage(folder), f"{TOP}.v"])
    refusals = []
    for reader in readers:
        script = [
            f"{reader} {files}",
            f"hierarchy -check -top {TOP}",
            f"log {_ELABORATED}",
            *commands,
        ]
        finished = _run_script(program, script, folder, limit, megabytes)
        if _RESIZED.search(finished.output):
            raise PortWidthError(f"Yosys finds other port widths in {design.top} than were expected")
        if finished.status == 0:
            return finished.output
        cause = _cause_of_failure(design, finished)
        if _ELABORATED in finished.output:  # the reader did its part, so another would not help
            raise UnreadableError(f"Yosys failed on {design.top}: {cause}")
        reader_name = "Yosys" if reader == OWN_READER else "slang"
        refusals.append(f"{reader_name} cannot read {design.top}: {cause}")
    raise UnreadableError("; ".join(refusals))


def _run_script(program: Path, script: list[str], folder: Path, limit: Limit, megabytes: float | None) -> Finished:
    (folder / "script.ys").write_text("\n".join(script) + "\n")
    with Process([program, "-Q", "-T", "-s", "script.ys"], folder) as yosys:
        while (status := yosys.wait(POLL_SECONDS)) is None:
            if limit.left < 0:
                raise TimeLimitError(f"Yosys did not finish in {limit.seconds:.0f} s")
            if megabytes is not None and _megabytes_in_use(yosys.pid) > megabytes:
                raise MemoryLimitError(f"Yosys needed more than {megabytes:.0f} MB")
            if yosys.flooded:
                raise BenchError("Yosys printed without end, and was stopped")
        return Finished(status, yosys.output())


def _cause_of_failure(design: Design, finished: Finished) -> str:
    """Return the first error in the log. One of slang's is preferred, as Yosys's own then only says that it failed."""
    error = _SLANG_ERROR.search(finished.output) or _YOSYS_ERROR.search(finished.output)
    if not error:
        return f"it ended with status {finished.status}"
    return design.locate(error[0].strip().rstrip("."))


def _megabytes_in_use(pid: int) -> float:
    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss / 2**20
    return 0
