"""Run one cocotb test in several simulator processes, and say why if one of them does not reach its end."""

import os
import re
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any
from xml.etree import ElementTree

from bw_bench.errors import BenchError
from bw_bench.job import WORKER_VARIABLE, Job, Mailbox
from bw_bench.process import OUTPUT_LIMIT, POLL_SECONDS, Process, cores
from bw_bench.simulators import Build

HANG_SECONDS = 10.0
"""A batch takes well under a second, so this long without one is a hang. Designs that compile slowly get more."""

_COCOTB_LINE = re.compile(r"\s*(-\.--|[\d.]+)ns |\s{20}|\s*$")


class _Worker:
    def __init__(self, build: Build, test: str, number: int, task: Any, stack: ExitStack) -> None:
        self._design = build.layout.design
        self.mailbox = Mailbox(build.folder, number)
        self.mailbox.clear()
        self.mailbox.put("job", Job(build.layout, task))
        env = build.env | {
            WORKER_VARIABLE: f"{number}:{os.getpid()}",
            "COCOTB_TEST_FILTER": rf"\.{test}$",
            "COCOTB_RESULTS_FILE": str(self.mailbox.path("results")),
        }
        command = [*build.command, f"+verilator+coverage+file+coverage_{number}.dat"]
        self.process = stack.enter_context(Process(command, build.folder, env))
        self._beat, self._quiet = 0, 0.0

    def watch(self, elapsed: float, patience: float) -> None:
        if self.process.flooded:
            raise self._stop(f"the design printed more than {OUTPUT_LIMIT >> 20} MB, and was stopped", interrupt=True)
        beat = self.mailbox.progress()[0]
        self._beat, self._quiet = beat, (self._quiet + elapsed if beat == self._beat else 0.0)
        if self._quiet > patience:
            cause = "Look for a combinational loop, or a loop that never ends"
            raise self._stop(f"the design hangs: simulated time stood still for {patience:.0f} s", cause, True)

    def answer(self, status: int) -> Any:
        """The test's answer. It counts only if cocotb says that exactly one test ran, and passed."""
        if status < 0:
            raise self._stop(f"the simulator crashed ({signal.strsignal(-status)})")
        try:
            cases = list(ElementTree.parse(self.mailbox.path("results")).iter("testcase"))
        except (OSError, ElementTree.ParseError):
            raise self._stop("the simulator ended before cocotb did") from None
        if len(cases) != 1:
            raise self._stop(f"cocotb ran {len(cases)} tests where it should run one")
        problem = next((child for child in cases[0] if child.tag in ("failure", "error", "skipped")), None)
        if problem is not None:
            details = " ".join([*problem.attrib.values(), problem.text or ""])
            if "SimFailure" in details:
                raise self._stop("the design ended the simulation", "Look for $finish, $stop or $fatal")
            raise self._stop(f"the cocotb test failed: {details.strip()}")
        if status:
            raise self._stop(f"the simulator ended with status {status}")
        return self.mailbox.get("answer")

    def _stop(self, what: str, advice: str = "", interrupt: bool = False) -> BenchError:
        if interrupt:  # Icarus ends in good order on this signal, and the test then notes what it was applying
            self.process.send(signal.SIGINT)
            self.process.wait(2)
        inputs = self.mailbox.get("last_inputs") or {}
        at = ", ".join(f"{name} = {self._design.port(name).width}'h{value:x}" for name, value in inputs.items())
        lines = [line for line in self.process.output(last=1 << 14).splitlines() if not _COCOTB_LINE.match(line)]
        printed = "".join(f"\n  | {self._design.locate(line[:200])}" for line in lines[-4:])
        return BenchError(f"{what}{f' at {at}' if at else ''}.{f' {advice}.' if advice else ''}{printed}")


def execute(
    build: Build, test: str, tasks: Sequence[Any], progress: Callable[[int], None] = lambda _: None
) -> list[Any]:
    """One process a task. `progress` is told the operations compared so far."""
    patience = (HANG_SECONDS + 10 * build.seconds * (build.command[0] == "vvp")) * -(-len(tasks) // cores())
    answers: dict[int, Any] = {}
    with ExitStack() as stack:
        workers = [_Worker(build, test, number, task, stack) for number, task in enumerate(tasks)]
        while len(answers) < len(workers):
            time.sleep(POLL_SECONDS)  # counted, not timed, so that a suspended job does not look hung
            for number, worker in enumerate(workers):
                if number in answers:
                    continue
                if (status := worker.process.wait(0)) is None:
                    worker.watch(POLL_SECONDS, patience)
                else:
                    answers[number] = worker.answer(status)
            progress(sum(worker.mailbox.progress()[1] for worker in workers))
    return [answers[number] for number in range(len(workers))]
