"""Run one cocotb test in several simulator processes, and say why if one of them does not reach its end."""

import math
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
from bw_flow.sim.fork_server import ForkServer, fork_server
from bw_flow.sim.mailbox import WORKER_VARIABLE, ForkRequest, Mailbox, Progress
from bw_flow.tools.process import NO_LIMIT, OUTPUT_LIMIT, POLL_SECONDS, Limit, cores

HANG_SECONDS = 10.0
"""This long without a step of simulated time is a hang. Designs that compile slowly get more."""

_HANG_SECONDS_PER_COMPILE_SECOND = 10
_START_SECONDS = 3
"""A simulator may take this long beyond the time limit to give its first result."""
_STOP_SECONDS = 3
"""After Ctrl-C, a worker has this long to answer with what it has compared."""
_LAST_INPUTS_SECONDS = 1
"""A worker that hangs has this long to note its last inputs."""

# An error message ends with the last lines that the design printed.
_QUOTED_LINES = 4
_QUOTED_CHARACTERS = 200
_QUOTED_FROM_LAST_BYTES = 1 << 14

_MISSING_MEMORY_FILE = re.compile(
    r"\$readmem[hb]: Unable to open (?P<icarus>.*) for reading|%Warning: (?P<verilator>.*):0: \$readmem file not found"
)
_COCOTB_LINE = re.compile(r"\s*(-\.--|[\d.]+)ns |\s{20}|\s*$|loading VPI|VPI module")
_TEST_FRAME = re.compile(r'File ".*?(test_\w+\.py)", line (\d+)')


class CaseResult(Struct, frozen=True):
    """The result of one test of a file in tb/."""

    name: str
    verdict: Literal["pass", "fail", "skip"]
    message: str = ""


def read_cases(results: Path) -> list[CaseResult]:
    """Return the tests in a JUnit file of cocotb's or pytest's, or none if the run ended before it was written."""
    try:
        tree = ElementTree.parse(results)
    except (OSError, ElementTree.ParseError):
        return []
    return [_case_result(case) for case in tree.iter("testcase")]


def _case_result(case: ElementTree.Element) -> CaseResult:
    name = case.attrib["name"]
    for child in case:
        if child.tag == "skipped":
            return CaseResult(name, "skip", _message_of(child))
        if child.tag in ("failure", "error"):
            return CaseResult(name, "fail", _message_of(child))
    return CaseResult(name, "pass")


def _message_of(element: ElementTree.Element) -> str:
    """Return the exception's type and text, and the line of a test file that was last in its traceback."""
    parts = [element.get("type"), element.get("message")]
    message = ": ".join(part for part in parts if part)
    frames = _TEST_FRAME.findall(element.text or "")
    if frames:
        file, line = frames[-1]
        message += f" ({file}:{line})"
    return message


class _Worker:
    """One simulator, which runs one task at a time, and the checks that the task ran to its end."""

    def __init__(self, build: Build, number: int, simulator: ForkServer) -> None:
        self._build = build
        self.simulator = simulator
        self.mailbox = Mailbox(build.folder, number)
        self.progress = Progress()
        self._seconds_without_step = 0.0

    def begin(self, module: str, task: Any) -> None:
        self.progress = Progress()
        self._seconds_without_step = 0.0
        self.mailbox.clear()
        self.mailbox.put("task", task)
        env = self._build.env | {
            WORKER_VARIABLE: str(self.mailbox.worker),
            "COCOTB_TEST_MODULES": module,
            "COCOTB_RESULTS_FILE": str(self.mailbox.path("results")),
        }
        self.simulator.fork(ForkRequest(self._build.folder, env, preload=module))

    def watch(self, elapsed: float, timeout: float) -> None:
        """Update `progress`. It is an error if the design floods its log, or if time stands still for `timeout`."""
        if self.simulator.flooded:
            raise self._error(f"the design printed more than {OUTPUT_LIMIT >> 20} MB, and was stopped")
        steps_before = self.progress.steps
        self.progress = self._read_progress()
        if self.progress.steps == steps_before:
            self._seconds_without_step += elapsed
        else:
            self._seconds_without_step = 0.0
        if self._seconds_without_step > timeout:
            self.simulator.send(signal.SIGINT)  # Icarus ends in good order, and the test then notes its last inputs
            self.simulator.wait(_LAST_INPUTS_SECONDS)
            advice = "Look for a combinational loop, or a loop that never ends"
            raise self._error(f"the design hangs: simulated time stood still for {timeout:.0f} s", advice)

    def answer(self, status: int) -> Any:
        """Return the answer of a task that has ended with this exit status.

        It counts only if exactly one test ran, and that passed, or was failed by the scoreboard or by a fatal check of
        the design's own. Anything else is an error.
        """
        if status < 0:
            raise self._error(f"the simulator crashed ({signal.strsignal(-status)})")
        self._require_memory_files()
        case = self._only_case()
        answer = self.mailbox.get("answer")
        if isinstance(answer, BenchError):
            raise answer

        if "SimFailure" in case.message:  # this is cocotb's word for a simulation that ended under a test
            if answer:  # the test leaves one only after a fatal check of the design's own
                return answer
            raise self._ended_by_design()
        has_reached_its_end = case.verdict == "pass" or case.message.startswith("AssertionError")
        if answer is None or not has_reached_its_end:
            raise self._error(f"the cocotb test did not reach its end: {case.message}")
        harmless_statuses = (0, 1) if self._build.simulator == "verilator" else (0,)  # it ends with 1 after an $error
        if status not in harmless_statuses:
            raise self._error(f"the simulator ended with status {status}")
        return answer

    def _require_memory_files(self) -> None:
        missing = _MISSING_MEMORY_FILE.search(self.simulator.output())
        if missing:
            name = missing["icarus"] or missing["verilator"]
            raise BenchError(f"the design reads {name} with $readmem, and there is no such file beside it")

    def _only_case(self) -> CaseResult:
        cases = read_cases(self.mailbox.path("results"))
        if len(cases) != 1:
            raise self._error(f"the simulator stopped early: cocotb ran {len(cases)} tests where it should run one")
        return cases[0]

    def _ended_by_design(self) -> BenchError:
        if self._build.design.vhdl:
            advice = "Look for a failed assertion, or a value out of range"
        else:
            advice = "Look for $finish, $stop or $fatal"
        return self._error("the design ended the simulation", advice)

    def _read_progress(self) -> Progress:
        return self.mailbox.get("progress") or Progress()

    def _error(self, what: str, advice: str = "") -> BenchError:
        """Return an error that also gives the design's last inputs, and the last lines that it printed."""
        message = what
        inputs = self._read_progress().inputs
        if inputs:
            message += " at " + ", ".join(f"{name} = {value:#x}" for name, value in inputs.items())
        message += "."
        if advice:
            message += f" {advice}."
        lines = self.simulator.output(last=_QUOTED_FROM_LAST_BYTES).splitlines()
        own_lines = [line for line in lines if not _COCOTB_LINE.match(line)]
        for line in own_lines[-_QUOTED_LINES:]:
            message += f"\n  | {self._build.design.locate(line[:_QUOTED_CHARACTERS])}"
        return BenchError(message)


class InterruptedRunError(KeyboardInterrupt):
    """Ctrl-C came. `answers` has those of the workers that had compared anything, by the worker's number."""

    def __init__(self, answers: dict[int, Any]) -> None:
        self.answers = answers


class Workers(AbstractContextManager["Workers"]):
    """The simulators of one build. They stay until the `with` block ends, so only the first task pays for a start."""

    def __init__(self, build: Build) -> None:
        self._build = build
        self._simulators = ExitStack()
        self._workers: list[_Worker] = []

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop any task that still runs, and let the simulators go. A later task takes new ones."""
        self._workers = []
        self._simulators.close()

    def execute(
        self,
        module: str,
        tasks: Sequence[Any],
        progress: Callable[[int], object] | None = None,
        limit: Limit = NO_LIMIT,
    ) -> list[Any]:
        """Run the one cocotb test in `module` for each task, all at once, and return the answers.

        Each test meets a design that has just been powered up. It gets its "task" from its `Mailbox`, and puts its
        "answer" there. `progress` is told the operations compared so far. `limit` holds until the first of those.
        """
        while len(self._workers) < len(tasks):
            self._add_worker()
        workers = self._workers[: len(tasks)]
        try:
            for worker, task in zip(workers, tasks, strict=True):
                worker.begin(module, task)
            return self._wait_for_answers(workers, progress, limit)
        except KeyboardInterrupt:
            raise InterruptedRunError(_answers_so_far(workers)) from None
        except BenchError:
            self.close()  # some may still be at work
            raise

    def _add_worker(self) -> None:
        number = len(self._workers)
        plus_args = []
        if self._build.simulator == "verilator":
            plus_args.append(f"+verilator+coverage+file+coverage_{number}.dat")
        simulator = self._simulators.enter_context(fork_server(self._build, plus_args))
        self._workers.append(_Worker(self._build, number, simulator))

    def _wait_for_answers(
        self, workers: list[_Worker], progress: Callable[[int], object] | None, limit: Limit
    ) -> list[Any]:
        timeout = self._hang_timeout(len(workers))
        answers: dict[_Worker, Any] = {}
        while len(answers) < len(workers):
            busy = [worker for worker in workers if worker not in answers]
            wait([worker.simulator.connection for worker in busy], POLL_SECONDS)
            for worker in busy:
                status = worker.simulator.wait(0)
                if status is None:
                    worker.watch(POLL_SECONDS, timeout)  # counted, not timed, so a suspended job does not look hung
                else:
                    answers[worker] = worker.answer(status)

            vectors = sum(worker.progress.vectors for worker in workers)
            if progress:
                progress(vectors)
            is_starting = not vectors and not answers
            if is_starting and limit.left_for_setup < -_START_SECONDS:
                raise limit.ran_out("the simulation was starting", self._build.simulator)
        return [answers[worker] for worker in workers]

    def _hang_timeout(self, worker_count: int) -> float:
        seconds = HANG_SECONDS
        if self._build.simulator == "icarus":
            seconds += _HANG_SECONDS_PER_COMPILE_SECOND * self._build.seconds
        workers_per_core = math.ceil(worker_count / cores())
        return seconds * workers_per_core


def _answers_so_far(workers: list[_Worker]) -> dict[int, Any]:
    """Tell the workers to stop, and return the answers of those that have one."""
    for worker in workers:
        worker.mailbox.put("stop", True)
    for worker in workers:
        if worker.progress.vectors:
            worker.simulator.wait(_STOP_SECONDS)
    answers = {}
    for number, worker in enumerate(workers):
        answer = worker.mailbox.get("answer")
        if answer:
            answers[number] = answer
    return answers
