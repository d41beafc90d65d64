"""Run one cocotb test in several simulator processes, and say why if one of them does not reach its end."""

import re
import signal
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

from msgspec import Struct

from bw_flow.errors import BenchError
from bw_flow.sim.build import Build
from bw_flow.sim.fork_server import fork_server
from bw_flow.sim.mailbox import WORKER_VARIABLE, ForkRequest, Mailbox, Progress
from bw_flow.tools.process import NO_LIMIT, OUTPUT_LIMIT, POLL_SECONDS, Limit, cores

HANG_SECONDS = 10.0
"""This long without a step of simulated time is a hang. Designs that compile slowly get more."""

_START_SECONDS = 3
_NO_TABLE = re.compile(r"\$readmem[hb]: Unable to open (.*) for reading|%Warning: (.*):0: \$readmem file not found")
_COCOTB_LINE = re.compile(r"\s*(-\.--|[\d.]+)ns |\s{20}|\s*$|loading VPI|VPI module")


class CaseResult(Struct, frozen=True):
    """One test of a file in tb/."""

    name: str
    verdict: Literal["pass", "fail", "skip"]
    message: str = ""


def read_cases(results: Path) -> list[CaseResult]:
    """The tests in a JUnit file of cocotb's or pytest's. There are none if the run ended before it was written."""
    try:
        cases = list(ElementTree.parse(results).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return []
    found = []
    for case in cases:
        trouble = next((child for child in case if child.tag in ("failure", "error", "skipped")), None)
        if trouble is None:
            found.append(CaseResult(case.attrib["name"], "pass"))
        else:
            message = ": ".join(filter(None, (trouble.get("type"), trouble.get("message"))))
            if places := re.findall(r'File ".*?(test_\w+\.py)", line (\d+)', trouble.text or ""):
                message += " ({}:{})".format(*places[-1])
            found.append(CaseResult(case.attrib["name"], "skip" if trouble.tag == "skipped" else "fail", message))
    return found


class _Worker:
    """A simulator that waits at time zero, and forks a copy of itself for each task: see start.py."""

    def __init__(self, build: Build, number: int, stack: ExitStack) -> None:
        self._design, self._simulator = build.design, build.simulator
        self.mailbox = Mailbox(build.folder, number)
        self._env = build.env | {WORKER_VARIABLE: str(number), "COCOTB_RESULTS_FILE": str(self.mailbox.path("results"))}
        plus_args = [f"+verilator+coverage+file+coverage_{number}.dat"] if build.simulator == "verilator" else []
        self.process = stack.enter_context(fork_server(build, plus_args))
        self.progress, self._quiet = Progress(), 0.0

    def begin(self, module: str, task: Any) -> None:
        self.progress, self._quiet = Progress(), 0.0
        self.mailbox.clear()
        self.mailbox.put("task", task)
        self.process.fork(ForkRequest(self.mailbox.folder, self._env | {"COCOTB_TEST_MODULES": module}, preload=module))

    def wait(self, seconds: float = 0) -> int | None:
        """The exit status of the task, or None if it still runs after `seconds`."""
        return self.process.wait(seconds)

    def watch(self, elapsed: float, patience: float) -> None:
        if self.process.flooded:
            raise self._error(f"the design printed more than {OUTPUT_LIMIT >> 20} MB, and was stopped")
        before, self.progress = self.progress, self.mailbox.get("progress") or Progress()
        self._quiet = self._quiet + elapsed if self.progress.steps == before.steps else 0.0
        if self._quiet > patience:
            self.process.send(signal.SIGINT)  # Icarus ends in good order, and the test then notes its last inputs
            self.wait(1)
            advice = "Look for a combinational loop, or a loop that never ends"
            raise self._error(f"the design hangs: simulated time stood still for {patience:.0f} s", advice)

    def answer(self, status: int) -> Any:
        """It counts only if exactly one test ran, and passed or was failed by the scoreboard."""
        if status < 0:
            raise self._error(f"the simulator crashed ({signal.strsignal(-status)})")
        if missing := _NO_TABLE.search(self.process.output()):
            raise BenchError(
                f"the design reads {missing[1] or missing[2]} with $readmem, and there is no such file beside it"
            )
        cases, answer = read_cases(self.mailbox.path("results")), self.mailbox.get("answer")
        if len(cases) != 1:
            raise self._error(f"the simulator stopped early: cocotb ran {len(cases)} tests where it should run one")
        if isinstance(answer, BenchError):
            raise answer
        if "SimFailure" in cases[0].message and answer:  # a fatal check of the design's own
            return answer
        if "SimFailure" in cases[0].message:
            causes = "a failed assertion, or a value out of range" if self._design.vhdl else "$finish, $stop or $fatal"
            raise self._error("the design ended the simulation", f"Look for {causes}")
        if answer is None or not (cases[0].verdict == "pass" or cases[0].message.startswith("AssertionError")):
            raise self._error(f"the cocotb test did not reach its end: {cases[0].message}")
        if status and not (status == 1 and self._simulator == "verilator"):  # its status after an $error
            raise self._error(f"the simulator ended with status {status}")
        return answer

    def _error(self, what: str, advice: str = "") -> BenchError:
        inputs = (self.mailbox.get("progress") or Progress()).inputs
        at = ", ".join(f"{name} = {value:#x}" for name, value in inputs.items())
        lines = [line for line in self.process.output(last=1 << 14).splitlines() if not _COCOTB_LINE.match(line)]
        printed = "".join(f"\n  | {self._design.locate(line[:200])}" for line in lines[-4:])
        return BenchError(f"{what}{f' at {at}' if at else ''}.{f' {advice}.' if advice else ''}{printed}")


class InterruptedRunError(KeyboardInterrupt):
    """Ctrl-C came, and the workers that had compared anything have answered."""

    def __init__(self, answers: dict[int, Any]) -> None:
        self.answers = answers


class Workers(AbstractContextManager["Workers"]):
    """The simulators of one build. They stay until the `with` block ends, so only the first task pays for a start."""

    def __init__(self, build: Build) -> None:
        self._build, self._stack = build, ExitStack()
        self._workers: list[_Worker] = []

    def __exit__(self, *_: object) -> None:
        self._workers = []
        self._stack.close()

    def execute(
        self,
        module: str,
        tasks: Sequence[Any],
        progress: Callable[[int], object] = lambda _: None,
        limit: Limit = NO_LIMIT,
    ) -> list[Any]:
        """One process a task, each running the one test in `module` on a design that has just been powered up.

        `progress` is told the operations compared so far. `limit` holds until the first of those.
        """
        self._workers += [_Worker(self._build, number, self._stack) for number in range(len(self._workers), len(tasks))]
        workers = self._workers[: len(tasks)]
        try:
            for worker, task in zip(workers, tasks, strict=True):
                worker.begin(module, task)
            return self._answers(workers, progress, limit)
        except KeyboardInterrupt:
            raise InterruptedRunError(_answers_so_far(workers)) from None
        except BenchError:
            self.__exit__()  # some may still be at work
            raise

    def _answers(self, workers: list[_Worker], progress: Callable[[int], object], limit: Limit) -> list[Any]:
        build, turns = self._build, -(-len(workers) // cores())
        patience = (HANG_SECONDS + (10 * build.seconds if build.simulator == "icarus" else 0)) * turns
        answers: dict[int, Any] = {}
        while len(answers) < len(workers):
            busy = [worker.process.connection for number, worker in enumerate(workers) if number not in answers]
            wait(busy, POLL_SECONDS)  # counted, not timed, so that a suspended job does not look hung
            for number, worker in enumerate(workers):
                if (status := worker.wait()) is None:
                    worker.watch(POLL_SECONDS, patience)
                elif number not in answers:
                    answers[number] = worker.answer(status)
            progress(vectors := sum(worker.progress.vectors for worker in workers))
            if not (vectors or answers) and limit.left_for_setup < -_START_SECONDS:
                raise limit.ran_out("the simulation was starting", build.simulator)
        return [answers[number] for number in range(len(workers))]


def _answers_so_far(workers: list[_Worker]) -> dict[int, Any]:
    for worker in workers:
        worker.mailbox.put("stop", True)
    for worker in workers:
        worker.wait(_START_SECONDS if worker.progress.vectors else 0)
    found = {number: worker.mailbox.get("answer") for number, worker in enumerate(workers)}
    return {number: answer for number, answer in found.items() if answer}
