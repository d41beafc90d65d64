"""The peak memory of `bwmult sim` with its search, on a 32x32 design of each style that has one slip."""

from pathlib import Path
from random import Random

from benchmarks.fixes.design import with_slips_drawn
from benchmarks.fixes.multiplier import STYLES, written
from benchmarks.fixes.survey import FOLDER
from benchmarks.generated import bwmult
from benchmarks.peak_memory import usage_of

_BITS = 32
_VECTORS = 1024
"""A large array simulates slowly, and memory does not grow with the length of a run."""


def main() -> None:
    for number, style in enumerate(STYLES):
        random = Random(number)
        multiplier = written(random, style, _BITS, _BITS, is_signed=True)
        path = with_slips_drawn(random, multiplier, seed=number, wanted=1).write(FOLDER / "wide")
        print(f"{style:<16}", end="", flush=True)
        print(f"{usage_of(_check, path).megabytes:6.0f} MB", flush=True)


def _check(path: Path) -> None:
    result = bwmult("sim", str(path), "--json", "--jobs=1", f"--vectors={_VECTORS}").result
    outcome = "fixed" if result["fix"] else "no fix"
    print(f"{outcome:<8}{result['repair']['seconds']:5.1f} s", end="", flush=True)
