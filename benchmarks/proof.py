"""Time and peak memory of a proof, Yosys included, beside plain SAT on the same netlist."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress

from benchmarks.peak_memory import usage_of
from bw_flow.errors import TimeLimitError
from bw_flow.kinds.cores import STRUCTURES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.sat import Solver
from bw_flow.prove import prove
from bw_flow.prove.goal import Goal
from bw_flow.tools import toolchain

SAT_SECONDS = 60
UNDECIDED = 3


def by_rewriting(core: Core) -> None:
    sys.exit({"proven": 0, "fail": 1, "unknown": UNDECIDED}[prove(core.dut()).verdict])


def by_sat(core: Core) -> None:
    """CaDiCaL on the difference between the core and a shift-and-add multiplier."""
    budget = Budget(SAT_SECONDS)
    with suppress(TimeLimitError):
        goal = Goal.of(Circuit(core.dut(), budget), 0)
        with Solver(goal.graph, budget) as solver:
            sys.exit(solver.find([goal.wrong()]) is not None)
    sys.exit(UNDECIDED)


def measured(method: Callable[[Core], None], core: Core) -> tuple[bool, float, float]:
    """Whether it was proven, the seconds, and the most megabytes that a new process and its tools held at once."""
    status, seconds, megabytes = usage_of(method, core)
    if status not in (0, UNDECIDED):
        raise SystemExit(f"{core.label}: {method.__name__} failed")
    return status == 0, seconds, megabytes


def main() -> None:
    toolchain.require("yosys")
    print(f"{'Proof of':<34}{'rewriting':>22}{'plain SAT':>26}{'ratio':>9}")
    cores = [Core("bw_mult", width, width, "TREE", "PREFIX") for width in (6, 8, 10)]
    cores += [Core("bw_mult", width, width, arch, adder) for width in (64, 128) for arch, adder in STRUCTURES]
    for core in cores:
        proven, seconds, megabytes = measured(by_rewriting, core)
        line = f"{core.label:<34}{'' if proven else 'unknown':>7}{seconds:5.1f} s {megabytes:4.0f} MB"
        if (core.arch, core.adder) == ("TREE", "PREFIX"):
            solved, sat_seconds, megabytes = measured(by_sat, core)
            ratio = f"{sat_seconds / seconds:.1f}x" if solved else f">{math.floor(sat_seconds / seconds)}x"
            line += f"{'' if solved else 'gave up':>10}{sat_seconds:6.1f} s {megabytes:4.0f} MB{ratio:>9}"
        print(line, flush=True)
