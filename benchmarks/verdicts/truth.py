"""Whether a generated design is right, by a plain Verilog bench that knows its ports.

The benches in plain_bench/ share no code with the flow or with tb/. They ask only what docs/reference/handshakes.md
asks of a design.
"""

import subprocess
import tempfile
from pathlib import Path

from benchmarks.verdicts.design import TEMPLATES, Generated
from bw_flow.tools import toolchain

_BENCHES = Path(__file__).with_name("plain_bench")
_TIMEOUT_SECONDS = 120


def what_is_wrong(design: Generated) -> str | None:
    """Return the first rule that the design breaks in the plain bench, or None if it breaks none."""
    iverilog = toolchain.require("iverilog")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        connections = TEMPLATES.get_template("connections.vh.j2").render(plan=design.plan, ports=design.ports)
        (folder / "connections.vh").write_text(connections)
        bench = _BENCHES / f"{design.plan.handshake}.v"
        _run([iverilog, "-I", _BENCHES, "-o", "bench.vvp", bench, design.write(folder)], folder)
        printed = _run([iverilog.with_name("vvp"), "-n", "bench.vvp"], folder)
    if printed.startswith("wrong: "):
        return printed.splitlines()[0].removeprefix("wrong: ")
    if printed.strip() != "right":
        raise RuntimeError(f"the plain bench gave no verdict on seed {design.seed}: {printed}")
    return None


def _run(command: list[str | Path], folder: Path) -> str:
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=_TIMEOUT_SECONDS)
    if finished.returncode != 0:
        raise RuntimeError(f"{command[0]} failed: {finished.stdout}{finished.stderr}")
    return finished.stdout
