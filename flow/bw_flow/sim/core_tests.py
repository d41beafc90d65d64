"""Run the cocotb tests in tb/ on one configuration of a core, whatever tests a user has added there."""

import re
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bw_bench import Stimulus
from bw_flow.design.interface import Interface
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.sim.build import build
from bw_flow.sim.fork_server import fork_server
from bw_flow.sim.mailbox import KEEP_VARIABLE, ForkRequest, Mailbox
from bw_flow.sim.runner import Simulation
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import CaseResult, read_cases

# A wheel has tb/ inside this package.
_PACKAGE = Path(__file__).resolve().parents[1]
TB = _PACKAGE / "tb" if (_PACKAGE / "tb").is_dir() else _PACKAGE.parents[1] / "tb"
TEST_SECONDS = 300


class CoreTests(ExitStack):
    """They start at once, so that other work can go on beside them."""

    def __init__(self, design: Design, simulator: Simulator, seed: int, waves: bool) -> None:
        super().__init__()
        self._name = f"tb/test_{design.top}.py"
        with ExitStack() as stack:
            folder = stack.enter_context(scratch())
            self._built = built = build(design, simulator, folder, own_pins=True, waves=waves)
            env = built.env | {
                "COCOTB_TEST_MODULES": f"test_{design.top}",
                KEEP_VARIABLE: "1",
                "COCOTB_RANDOM_SEED": str(seed),
                "COCOTB_RESULTS_FILE": str(folder / "results.xml"),
                "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
            }
            self._process = stack.enter_context(fork_server(built))
            self._process.fork(ForkRequest(folder, env, test_folder=TB))
            self.push(stack.pop_all())

    def wait(self) -> list[CaseResult]:
        done = self._process.finish(TEST_SECONDS, f"the tests in {self._name}")
        cases = read_cases(self._built.folder / "results.xml")
        if done.status or all(case.verdict == "skip" for case in cases):
            raise BenchError(f"no test of {self._name} ran to its end:\n{done.output[-1500:].strip()}")
        if forgotten := re.search(r"\S+: RuntimeWarning: coroutine .* was never awaited", done.output):
            raise BenchError(f"a test lacks an await, and so checks nothing: {forgotten[0]}")
        return cases

    def simulation(self, interface: Interface, stimulus: Stimulus) -> Simulation | None:
        """Once they have ended: that of a test which ran just this stimulus, and passed."""
        kept = Mailbox(self._built.folder, 0).get("answer")
        if not kept or (kept.contract_facts, kept.protocol, kept.seed) != (
            interface.contract.facts,
            interface.protocol,
            stimulus.seed,
        ):
            return None
        return Simulation(stimulus, [(stimulus.numbers, kept.tally)], kept.coverage, [])

    def keep(self) -> list[str]:
        """Save the log and any waveform, and give their paths."""
        folder = Path(tempfile.mkdtemp(prefix="bwmult-tests-"))
        (folder / "cocotb.log").write_text(self._process.output())
        if self._built.waves:
            shutil.move(self._built.waves, folder)
        return sorted(map(str, folder.iterdir()))
