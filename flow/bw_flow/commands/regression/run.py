"""Start pytest on the regression's cases and on the tests in tb/, and gather what they found.

pytest runs in a process of its own, and spreads the cases over the cores. It reads its settings from an environment
variable. Each case leaves its outcome as a pickled `Summary` in a scratch folder, where this process picks it up.
"""

import os
import pickle
import signal
import sys
from pathlib import Path

import msgspec
from msgspec import Struct
from tqdm import tqdm

from bw_flow.commands.regression.cases import RegressionCase, cases
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.results.summary import Problem, Summary
from bw_flow.sim.core_tests import TB
from bw_flow.sim.workers import read_cases
from bw_flow.tools import toolchain
from bw_flow.tools.process import Process

SETTINGS_VARIABLE = "BWMULT_REGRESSION"
EXAMPLE_NAME = "sim-bw_mult-8x8-TREE-INFERRED"
_TEST_MODULE = Path(__file__).with_name("test_cases.py")
_JUNIT_FILE = "pytest.xml"
_POLL_SECONDS = 0.2
_STOP_SECONDS = 5

# The exit statuses of pytest.
_ALL_PASSED = 0
_SOME_FAILED = 1
_NO_TESTS = 5


class RegressionSettings(Struct, frozen=True):
    """What the tests in `test_cases.py` need to know."""

    folder: str
    """The scratch folder, where each case leaves its outcome."""
    full: bool
    seed: int
    sim: str | None

    def outcome_file(self, case: RegressionCase) -> Path:
        return Path(self.folder, f"{case.name}.pickle")


def run_regression(summary: Summary, *, full: bool, only: str, seed: int, sim: str | None, jobs: int) -> None:
    """Run the regression, and add what it finds to `summary`. After an interrupt, that holds the cases that ended.

    `only` is a pytest -k expression over the names of the cases.
    """
    matrix = cases(full)
    with scratch() as folder:
        settings = RegressionSettings(folder=str(folder), full=full, seed=seed, sim=sim)
        (folder / "pytest.ini").touch()  # so that no configuration of the user's applies
        with Process(_pytest_command(only, jobs), folder, _environment(settings)) as pytest:
            try:
                status = _wait(pytest, folder, total=None if only else len(matrix))
            except KeyboardInterrupt:
                pytest.send(signal.SIGINT)  # lets each test stop its own tools
                pytest.wait(_STOP_SECONDS)
                for path in _outcome_files(folder):
                    summary.extend(pickle.loads(path.read_bytes()))
                raise
            if status == _NO_TESTS:
                raise BenchError(f"no case matches {only!r}. Their names are like {EXAMPLE_NAME}.")
            if status not in (_ALL_PASSED, _SOME_FAILED):
                raise BenchError(f"pytest could not run the matrix:\n{pytest.output(last=2000).strip()}")
        _gather(summary, matrix, settings, is_filtered=bool(only))


def _pytest_command(only: str, jobs: int) -> list[str]:
    files = [_TEST_MODULE, *sorted(TB.glob("test_*.py"))]
    command = [sys.executable, "-m", "pytest", *map(str, files), "-k", only]
    command += ["-c", "pytest.ini", "--import-mode=importlib", f"--confcutdir={TB}"]
    command += ["-p", "xdist", f"--numprocesses={jobs}", "--dist=worksteal"]
    command += ["--quiet", "--tb=short", f"--junitxml={_JUNIT_FILE}"]
    return command


def _environment(settings: RegressionSettings) -> dict[str, str]:
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    env[SETTINGS_VARIABLE] = msgspec.json.encode(settings).decode()
    icarus_folder = toolchain.require("iverilog").parent  # the tests in tb/ take Icarus from PATH
    env["PATH"] = os.pathsep.join([str(icarus_folder), env.get("PATH", os.defpath)])
    env["PYTHONDONTWRITEBYTECODE"] = "1"
    env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    return env


def _outcome_files(folder: Path) -> list[Path]:
    return sorted(folder.glob("*.pickle"))


def _wait(pytest: Process, folder: Path, total: int | None) -> int:
    """Show a progress bar until pytest ends, and return its exit status."""
    with tqdm(total=total, desc="regress", unit=" cases", leave=False, disable=None) as bar:
        while True:
            status = pytest.wait(_POLL_SECONDS)
            if status is not None:
                return status
            bar.update(len(_outcome_files(folder)) - bar.n)


def _gather(summary: Summary, matrix: list[RegressionCase], settings: RegressionSettings, is_filtered: bool) -> None:
    """Add the tests of tb/ and the outcome of each case. A case that should have run and left none is a problem."""
    tests = {test.name: test for test in read_cases(Path(settings.folder, _JUNIT_FILE))}
    summary.tests += [tests[name] for name in sorted(tests) if not name.startswith("test[")]
    for case in matrix:
        outcome = settings.outcome_file(case)
        test = tests.get(f"test[{case.name}]")
        if outcome.exists():
            summary.extend(pickle.loads(outcome.read_bytes()))
        elif test:
            summary.problems.append(Problem(case.core.label, f"its test left no result. {test.message}"))
        elif not is_filtered:
            summary.problems.append(Problem(case.core.label, "its test left no result."))
