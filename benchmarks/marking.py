"""How the time and the memory of `--each` grow with a class."""

import os
import subprocess
import sys
import time
from pathlib import Path

from bw_flow.files.writing import scratch

_DESIGN = "module m (input signed [3:0] a, b, output [7:0] p); assign p = a * b + {}; endmodule\n"


def _mark(count: int) -> tuple[float, float]:
    """The wall time, and the peak memory of the largest process in MB. Every fourth design is wrong."""
    with scratch() as folder:
        paths = [folder / f"{number}.v" for number in range(count)]
        for number, path in enumerate(paths):
            path.write_text(_DESIGN.format(int(number % 4 == 0)))
        command = [Path(sys.executable).with_name("bwmult"), "sim", "--each", *paths, "--out", folder / "marks"]
        began = time.monotonic()
        with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as run:
            _, status, usage = os.wait4(run.pid, 0)
        assert os.waitstatus_to_exitcode(status) == 1
        return time.monotonic() - began, usage.ru_maxrss / 1024


def main() -> None:
    for what, unit, few, many in zip(("time", "peak memory"), ("s", "MB"), _mark(20), _mark(200), strict=True):
        print(f"{what}: 200 designs against 20: {many / few:.2f}x ({many:.0f} against {few:.0f} {unit})")
