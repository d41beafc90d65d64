"""Run the cocotb tests in tb/ on one configuration of a core, whatever tests a user has added there."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bw_bench import Stimulus
from bw_flow.design.interface import Interface
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.sim.build import Build, build
from bw_flow.sim.fork_server import ForkServer, fork_server
from bw_flow.sim.mailbox import KEEP_VARIABLE, ExhaustivePass, ForkRequest, Mailbox
from bw_flow.sim.runner import Simulation
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import CaseResult, read_cases

# A wheel has tb/ inside this package.
_PACKAGE = Path(__file__).resolve().parents[1]
TB = _PACKAGE / "tb" if (_PACKAGE / "tb").is_dir() else _PACKAGE.parents[1] / "tb"
TEST_SECONDS = 300

_RESULTS_FILE = "results.xml"
_SHOWN_CHARACTERS = 1500
_MISSING_AWAIT = re.compile(r"\S+: RuntimeWarning: coroutine .* was never awaited")


class CoreTests:
    """The tests of one core, running in a simulator."""

    def __init__(self, built: Build, simulator: ForkServer) -> None:
        self._built = built
        self._simulator = simulator

    def wait(self) -> list[CaseResult]:
        """Wait for the tests to end, and return their results. It is an error if they may have checked nothing."""
        file = f"tb/test_{self._built.design.top}.py"
        finished = self._simulator.finish(TEST_SECONDS, f"the tests in {file}")
        cases = read_cases(self._built.folder / _RESULTS_FILE)
        if finished.status or all(case.verdict == "skip" for case in cases):
            raise BenchError(f"no test of {file} ran to its end:\n{finished.output[-_SHOWN_CHARACTERS:].strip()}")
        warning = _MISSING_AWAIT.search(finished.output)
        if warning:
            raise BenchError(f"a test lacks an await, and so checks nothing: {warning[0]}")
        return cases

    def simulation(self, interface: Interface, stimulus: Stimulus) -> Simulation | None:
        """Return the simulation of a test that has passed on just this exhaustive stimulus, if there was one."""
        kept: ExhaustivePass | None = Mailbox(self._built.folder, worker=0).get("answer")
        if kept is None:
            return None
        is_the_same_run = (
            kept.contract_facts == interface.contract.facts
            and kept.protocol == interface.protocol
            and kept.seed == stimulus.seed
        )
        if not is_the_same_run:
            return None
        return Simulation(stimulus, shares=[(stimulus.numbers, kept.tally)], coverage=kept.coverage, logs=[])

    def keep(self) -> list[str]:
        """Save the log and any waveform in a folder that stays, and return their paths."""
        folder = Path(tempfile.mkdtemp(prefix="bwmult-tests-"))
        (folder / "cocotb.log").write_text(self._simulator.output())
        if self._built.waves:
            shutil.move(self._built.waves, folder)
        return sorted(str(path) for path in folder.iterdir())


@contextmanager
def start_core_tests(design: Design, simulator: Simulator, *, seed: int, waves: bool) -> Iterator[CoreTests]:
    """Start the tests without waiting for them, so that other work can go on beside them in the `with` block."""
    with scratch() as folder:
        built = build(design, simulator, folder, own_pins=True, waves=waves)
        env = built.env | {
            "COCOTB_TEST_MODULES": f"test_{design.top}",
            "COCOTB_RANDOM_SEED": str(seed),
            "COCOTB_RESULTS_FILE": str(folder / _RESULTS_FILE),
            "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
            KEEP_VARIABLE: "1",
        }
        with fork_server(built) as server:
            server.fork(ForkRequest(folder, env, test_folder=TB))
            yield CoreTests(built, server)
