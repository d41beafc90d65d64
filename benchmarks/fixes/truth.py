"""Whether some Verilog multiplies rightly, by a plain bench that shares no code with the flow or with tb/."""

import subprocess
import tempfile
from pathlib import Path
from typing import Literal

from benchmarks.fixes.multiplier import Multiplier
from bw_flow.tools import toolchain

Truth = Literal["right", "wrong", "does not compile", "hangs"]

_BENCH = Path(__file__).with_name("plain_bench.v")
_MACROS = {"pipeline": ["-DPIPELINE"], "start/done": ["-DSTART_DONE"]}


def judge(text: str, like: Multiplier, random_vectors: int = 300, seconds: float = 5) -> Truth:
    """Run the bench on a text that has the ports of a multiplier."""
    iverilog = toolchain.require("iverilog")
    macros = [f"-DM={like.a_width}", f"-DN={like.b_width}", f"-DSIGNED={int(like.is_signed)}"]
    macros += [f"-DRANDOM_VECTORS={random_vectors}", *_MACROS.get(like.style, [])]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mult.v").write_text(text)
        build = [str(iverilog), *macros, "-o", "bench.vvp", str(_BENCH), "mult.v"]
        if subprocess.run(build, cwd=folder, capture_output=True).returncode != 0:
            return "does not compile"
        simulate = [str(iverilog.with_name("vvp")), "-n", "bench.vvp"]
        try:
            finished = subprocess.run(simulate, cwd=folder, capture_output=True, text=True, timeout=seconds)
        except subprocess.TimeoutExpired:
            return "hangs"
    return "right" if finished.stdout.strip() == "right" else "wrong"
