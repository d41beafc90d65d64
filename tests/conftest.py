import json
import shutil
import textwrap
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import pytest
from cocotb_test.simulator import run
from hypothesis import HealthCheck, settings

from bw_bench.cores import RTL
from bw_flow.cli import main
from bw_flow.commands import fixing
from bw_flow.errors import INTERNAL_FAULT
from bw_flow.sim.build import clean_environment
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import read_cases
from tests.support.paths import DESIGNS

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

QUICK_START = {"COCOTB_REWRITE_ASSERTION_FILES": "own.py", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
"""Otherwise cocotb has pytest compile every library anew, and load its plugins."""


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def kinds(self):
        return [finding["kind"] for finding in self.json["diagnosis"]]

    @property
    def found(self):
        return ", ".join(self.json["found"])


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("SIM", "WAVES", "COCOTB_RANDOM_SEED"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def fixes_only_where_tested(request, monkeypatch):
    """Hundreds of tests fail a design. Only those that ask for the fixture `with_fixes` wait for a fix."""
    if "with_fixes" not in request.fixturenames:
        monkeypatch.setattr(fixing, "with_fix", lambda dut, run, *_: run)


@pytest.fixture
def with_fixes():
    """Has `sim` and `prove` look for a fix, as they do for a user."""


@pytest.fixture
def bwmult(capsys):
    """Runs the command line in this process.

    A crash inside bwmult exits with 2, as bad input does. So that no test can take one for the other, it fails here.
    """

    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        outcome = Outcome(status, *capsys.readouterr())
        assert INTERNAL_FAULT not in outcome.out + outcome.err
        return outcome

    return command


@pytest.fixture
def sim(bwmult):
    return lambda *arguments: bwmult("sim", "--json", "--jobs=1", *arguments)


@pytest.fixture
def designs():
    return DESIGNS


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under the test's folder, and gives the path."""
    numbers = count()

    def save(content, name=None):
        path = tmp_path / (name or f"design{next(numbers)}.v")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def planted(tmp_path):
    """A copy of our RTL with one piece of text replaced."""

    def plant(file, old, new):
        folder = shutil.copytree(RTL, tmp_path / "rtl")
        text = (folder / file).read_text()
        assert old in text, f"{file} no longer holds {old!r}"
        (folder / file).write_text(text.replace(old, new, 1))
        return folder

    return plant


@pytest.fixture
def cocotb_test(write, tmp_path):
    """The message with which a cocotb test of this body fails on the module m, or "" if it passes."""

    def simulate(body, design, head=""):
        body = textwrap.indent(textwrap.dedent(body), "    ")
        write(f"import cocotb\n{head}\n@cocotb.test()\nasync def check(dut):\n{body}", "own.py")
        arguments = {"verilog_sources": [str(write(design))], "python_search": [str(tmp_path)], "timescale": "1ns/1ps"}
        with clean_environment(Simulator.named("icarus")), suppress(SystemExit):
            run(
                toplevel="m",
                module="own",
                sim_build=str(tmp_path),
                force_compile=True,
                seed=1,
                extra_env=QUICK_START,
                **arguments,
            )
        (results,) = tmp_path.glob("*_results.xml")
        (case,) = read_cases(results)
        results.unlink()
        return case.message

    return simulate
