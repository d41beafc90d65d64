"""Run a cocotb check on each of many designs, in one start of Icarus.

Starting a simulator and its Python costs more than most checks do. So the modules of each design get a suffix of their
own, and every design becomes a top level of the same simulation. The checks run one after another. Nothing drives a
design before its turn, so it is still as at power-up.
"""

import pickle
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cocotb_test.simulator import run

from bw_flow.sim.build import clean_environment
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import read_cases
from tests.support.batches import edited, module_names, with_suffix
from tests.support.many_designs_cocotb import CHECKS_FILE
from tests.support.paths import ROOT


@dataclass(frozen=True)
class Example:
    """A design, a check of it, and how that check must end."""

    verilog: str
    """The first module in it is the top."""
    check: Callable[[Any], Awaitable[None]]
    """It gets the design's cocotb handle. It must be picklable, as a module's function or a `BenchCheck` is."""
    fails_with: str | None = None
    """A regular expression that the failure's message must contain. With None, the check must pass."""

    def edited(self, old, new, fails_with=None):
        """Return the same check on a design in which `old` is replaced by `new`."""
        return replace(self, verilog=edited(self.verilog, old, new), fails_with=fails_with)


def assert_outcomes(examples, folder, subtests):
    """Simulate `examples`, a dict by name, and assert in a subtest for each that it ends as it must."""
    cases = _simulate(list(examples.values()), folder)
    for (name, example), case in zip(examples.items(), cases, strict=True):
        with subtests.test(name):
            if example.fails_with is None:
                assert case.verdict == "pass", case.message
            else:
                assert case.verdict == "fail", f"the check must fail with {example.fails_with!r}"
                assert re.search(example.fails_with, case.message), f"{example.fails_with!r} is not in {case.message!r}"


def _simulate(examples, folder):
    """Return cocotb's result for each example, in order."""
    sources = []
    checks = {}
    for number, example in enumerate(examples):
        suffix = f"_{number}"
        modules = module_names(example.verilog)
        source = folder / f"design{suffix}.v"
        source.write_text(with_suffix(example.verilog, modules, suffix))
        sources.append(str(source))
        checks[modules[0] + suffix] = example.check
    (folder / CHECKS_FILE).write_bytes(pickle.dumps(checks))

    # cocotb-test raises SystemExit if any check fails, as many of these must.
    with clean_environment(Simulator.named("icarus")), suppress(SystemExit):
        run(
            toplevel=list(checks),
            module="tests.support.many_designs_cocotb",
            verilog_sources=sources,
            compile_args=["-gstrict-expr-width"],
            python_search=[str(ROOT)],
            sim_build=str(folder),
            timescale="1ns/1ps",
            seed=1,
            # By default cocotb rewrites the asserts of every library that is imported, which is slow.
            extra_env={"COCOTB_REWRITE_ASSERTION_FILES": "test_*.py", "OPENBLAS_NUM_THREADS": "1"},
        )
    (results,) = folder.glob("*_results.xml")
    cases = read_cases(results)
    assert len(cases) == len(examples), "the simulator did not run every check: see the captured log"
    return cases
