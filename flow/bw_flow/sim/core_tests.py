"""Run the cocotb tests in tb/ on one configuration of a core, whatever tests a user has added there."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bw_flow.design.core import TB
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.process import Process
from bw_flow.results.run import CaseResult
from bw_flow.sim.build import Simulator, build
from bw_flow.sim.workers import read_cases

TEST_SECONDS = 300


@contextmanager
def started(design: Design, simulator: Simulator, seed: int) -> Iterator[Callable[[], list[CaseResult]]]:
    """Gives a function that waits for the tests' end, so that other work can go on beside them."""
    module = f"test_{design.top}"
    with scratch() as folder:
        built = build(design, simulator, folder, own_pins=True)
        env = built.env | {
            "COCOTB_TEST_MODULES": module,
            "COCOTB_RANDOM_SEED": str(seed),
            "COCOTB_RESULTS_FILE": str(folder / "results.xml"),
            "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
            "PYTHONPATH": f"{TB}:{built.env['PYTHONPATH']}",
        }
        with Process(built.command, folder, env) as process:

            def finish() -> list[CaseResult]:
                status = process.finish(TEST_SECONDS, f"the tests in tb/{module}.py").status
                cases = read_cases(folder / "results.xml")
                if status or all(case.verdict == "skip" for case in cases):
                    raise BenchError(f"no test of tb/{module}.py ran to its end:\n{process.output(last=1500).strip()}")
                return cases

            yield finish
