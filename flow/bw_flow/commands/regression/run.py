"""Start pytest on the matrix and on the tests in tb/, and gather what its tests found."""

import os
import pickle
import signal
import sys
from pathlib import Path

import msgspec
from msgspec import Struct
from tqdm import tqdm

from bw_flow.commands.regression.cases import cases
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.results.summary import Problem, Summary
from bw_flow.sim.core_tests import TB
from bw_flow.sim.workers import read_cases
from bw_flow.tools import toolchain
from bw_flow.tools.process import Process

ORDER_VARIABLE = "BWMULT_REGRESSION"
_NO_TESTS = 5
_CASES = Path(__file__).with_name("test_cases.py")


class Order(Struct, frozen=True):
    folder: str
    full: bool
    seed: int
    sim: str | None


def regress(full: bool, only: str, seed: int, sim: str | None, jobs: int, summary: Summary) -> None:
    """Fills in `summary`, as far as the run comes. `only` is a pytest -k expression over the names of the cases."""
    matrix = cases(full)
    with scratch() as folder:
        (folder / "pytest.ini").touch()  # so that no configuration of the user's applies
        env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        env[ORDER_VARIABLE] = msgspec.json.encode(Order(str(folder), full, seed, sim)).decode()
        env["PATH"] = os.pathsep.join([str(toolchain.require("iverilog").parent), env.get("PATH", os.defpath)])
        env["PYTHONDONTWRITEBYTECODE"] = env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        command = [
            sys.executable,
            "-m",
            "pytest",
            str(_CASES),
            *sorted(map(str, TB.glob("test_*.py"))),
            "-c",
            "pytest.ini",
        ]
        command += [
            "-p",
            "xdist",
            f"--numprocesses={jobs}",
            "--dist=worksteal",
            "--import-mode=importlib",
            f"--confcutdir={TB}",
        ]
        command += ["--quiet", "--tb=short", "--junitxml=pytest.xml", "-k", only]
        bar = tqdm(total=None if only else len(matrix), desc="regress", unit=" cases", leave=False, disable=None)
        with bar, Process(command, folder, env) as pytest:
            try:
                while (status := pytest.wait(0.2)) is None:
                    bar.update(len(list(folder.glob("*.pickle"))) - bar.n)
            except KeyboardInterrupt:
                pytest.send(signal.SIGINT)  # lets each test stop its own tools
                pytest.wait(5)
                for path in sorted(folder.glob("*.pickle")):
                    summary.extend(pickle.loads(path.read_bytes()))
                raise
            if status == _NO_TESTS:
                raise BenchError(f"no case matches {only!r}. Their names are like {matrix[0].name}.")
            if status not in (0, 1):
                raise BenchError(f"pytest could not run the matrix:\n{pytest.output(last=2000).strip()}")

        ran = {case.name: case for case in read_cases(folder / "pytest.xml")}
        summary.tests += [case for name, case in sorted(ran.items()) if not name.startswith("test[")]
        for case in matrix:
            test = ran.get(f"test[{case.name}]")
            if (path := folder / f"{case.name}.pickle").exists():
                summary.extend(pickle.loads(path.read_bytes()))
            elif test or not only:
                summary.problems.append(Problem(case.core.label, f"its test left no result. {test and test.message}"))
