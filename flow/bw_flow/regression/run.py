"""Start pytest on the matrix, and gather what its tests found."""

import os
import signal
import sys
from xml.etree import ElementTree

import msgspec
from msgspec import Struct
from tqdm import tqdm

from bw_bench.errors import BenchError
from bw_bench.files import scratch
from bw_bench.process import Process
from bw_flow.regression.matrix import cases
from bw_flow.summary import Problem, Summary

ORDER_VARIABLE = "BWMULT_REGRESSION"
_NO_TESTS = 5


class Order(Struct, frozen=True):
    folder: str
    full: bool
    seed: int
    sim: str | None


def regress(full: bool, only: str, seed: int, sim: str | None, jobs: int) -> Summary:
    """`only` is a pytest -k expression over the names of the cases."""
    matrix = cases(full)
    with scratch() as folder:
        (folder / "pytest.ini").touch()  # so that no configuration of the user's applies
        env = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
        env[ORDER_VARIABLE] = msgspec.json.encode(Order(str(folder), full, seed, sim)).decode()
        env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        command = [sys.executable, "-m", "pytest", "--pyargs", "bw_flow.regression.test_matrix", "-c", "pytest.ini"]
        command += ["-p", "xdist", f"--numprocesses={jobs}", "--dist=worksteal", "--noconftest"]
        command += ["--quiet", "--tb=short", "--junitxml=pytest.xml", f"-k{only}" if only else "--quiet"]
        bar = tqdm(total=None if only else len(matrix), desc="regress", unit=" cases", leave=False, disable=None)
        with bar, Process(command, folder, env) as pytest:
            try:
                while (status := pytest.wait(0.2)) is None:
                    bar.update(len(list(folder.glob("*.json"))) - bar.n)
            except KeyboardInterrupt:
                pytest.send(signal.SIGINT)  # lets each test stop its own tools
                pytest.wait(5)
                raise
            if status == _NO_TESTS:
                raise BenchError(f"no case matches {only!r}. Their names are like {matrix[0].name}.")
            if status not in (0, 1):
                raise BenchError(f"pytest could not run the matrix:\n{pytest.output(last=2000).strip()}")

        summary = Summary()
        ran = {case.attrib["name"]: case for case in ElementTree.parse(folder / "pytest.xml").iter("testcase")}
        for case in matrix:
            if (path := folder / f"{case.name}.json").exists():
                summary.extend(msgspec.json.decode(path.read_bytes(), type=Summary))
            elif not only or f"test[{case.name}]" in ran:
                said = "".join(ran[f"test[{case.name}]"].itertext()) if f"test[{case.name}]" in ran else ""
                summary.problems.append(Problem(case.core.label, f"its test left no result. {said[-1000:]}"))
    return summary
