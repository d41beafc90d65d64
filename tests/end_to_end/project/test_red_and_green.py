"""The commands that check our RTL can fail: a bug in it, or in a test of tb/, turns each of them red."""

import os
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bw_flow.sim import core_tests
from bw_flow.tools import toolchain
from tests.support.paths import ROOT
from tests.support.shell import run

TESTS_OF_BW_MULT = (ROOT / "tb" / "test_bw_mult.py").read_text()
WITH_A_FAILING_TEST = TESTS_OF_BW_MULT + "\n\n@cocotb.test()\nasync def mine(dut):\n    assert 1 + 1 == 3\n"
WITH_A_TEST_THAT_HANGS = TESTS_OF_BW_MULT + "\n\n@cocotb.test()\nasync def mine(dut):\n    while True: pass\n"
WITH_ALL_TESTS_SKIPPED = TESTS_OF_BW_MULT.replace("@cocotb.test()", "@cocotb.test(skip=True)")
ONE_CASE_OF_BW_MULT = "test_bw_mult[TREE-PREFIX-6-4]"


class Clone:
    """A copy of the project, in which files can be edited and commands run."""

    def __init__(self, folder):
        self.folder = folder
        for name in ("rtl", "tb", "flow", "examples"):
            shutil.copytree(ROOT / name, folder / name)
        (folder / ".venv").symlink_to(sys.prefix)

    def edit(self, file, old, new):
        text = (self.folder / file).read_text()
        assert old in text
        (self.folder / file).write_text(text.replace(old, new))

    def run(self, *command, **variables):
        return run(
            *command,
            cwd=self.folder,
            PATH=f"{Path(sys.executable).parent}:{toolchain.require('iverilog').parent}:{os.environ['PATH']}",
            PYTHONPATH=f"{self.folder}/flow:{self.folder}/tb",
            # These two only save time: cocotb would rewrite the assertions of every library, and pytest would load
            # the plugins that the project's own tests need.
            COCOTB_REWRITE_ASSERTION_FILES="test_*.py",
            PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
            **variables,
        )

    def make(self, *arguments):
        return self.run("make", "--old-file=.venv/.ready", "-f", ROOT / "Makefile", *arguments)

    def pytest(self, *tests):
        """Run one test of each of some files. Return each file's report of a failure, or None if its test passed."""
        self.run("pytest", *tests, "--junitxml=junit.xml", "-o", "junit_logging=all")
        reports = {}
        for case in ElementTree.parse(self.folder / "junit.xml").iter("testcase"):
            assert case.find("error") is None
            assert case.find("skipped") is None
            file = case.get("classname").rpartition(".")[2]
            reports[file] = None if case.find("failure") is None else "".join(case.itertext())
        return reports


@pytest.fixture
def clone(tmp_path):
    return Clone(tmp_path)


@pytest.fixture
def buggy(clone):
    """A clone in which bw_mult takes a as unsigned, and bw_textbook lacks the top one of its constant."""
    clone.edit("rtl/bw_mult.v", "2'b11", "2'b01")
    clone.edit("rtl/bw_textbook.v", " - (ONE << (M + N - 1))", "")
    return clone


def test_a_bug_turns_make_sim_red(buggy):
    done = buggy.make("sim", "WIDTH=3", "ARCH=TREE", "JOBS=1")
    assert done.returncode != 0
    assert "corners, exhaustive, random FAILED" in done.stdout


def test_a_bug_turns_both_the_cases_and_the_tests_of_make_regress_red(buggy):
    done = buggy.make("regress", "JOBS=1", "ARGS=-k 'bw_mult-2x2-TREE or (cosim and 5-4-ss-TREE)'")
    assert done.returncode != 0
    assert "multiplies correctly, but as unsigned x signed" in done.stdout
    assert "FAIL  test_cosim[5-4-ss-TREE]" in done.stdout
    assert "results are wrong" in done.stdout
    assert "0 of 2 checks passed" in done.stdout


def test_a_bug_turns_make_cosim_red(buggy):
    done = buggy.make("cosim", "ARGS=-k 5-4-ss-TREE")
    assert done.returncode != 0
    assert "(RTL)" in done.stdout


def test_a_bug_turns_the_tests_of_tb_and_the_examples_red(buggy):
    reports = buggy.pytest(
        f"tb/test_bw_mult.py::{ONE_CASE_OF_BW_MULT}",
        "tb/test_bw_textbook.py::test_bw_textbook[1-1]",
        "examples/plain",
        "examples/peripheral",
    )
    assert "a = -1, b = -1: expected p = 1" in reports["test_bw_mult"]
    assert "-1 x -1: expected 1" in reports["test_bw_textbook"]
    assert ": expected " in reports["test_plain"]
    assert "results are wrong" in reports["test_peripheral"]


def test_the_examples_pass(clone):
    assert clone.pytest("examples/plain", "examples/peripheral") == {"test_plain": None, "test_peripheral": None}


def test_pytest_runs_a_users_own_test_and_fails_if_none_ran(clone):
    (clone.folder / "tb" / "test_failing.py").write_text(WITH_A_FAILING_TEST)
    (clone.folder / "tb" / "test_skipped.py").write_text(WITH_ALL_TESTS_SKIPPED)
    reports = clone.pytest(f"tb/test_failing.py::{ONE_CASE_OF_BW_MULT}", f"tb/test_skipped.py::{ONE_CASE_OF_BW_MULT}")
    assert "(1 + 1) == 3" in reports["test_failing"]
    assert "no cocotb test ran" in reports["test_skipped"]


def test_pytest_passes_on_the_waves_the_seed_the_log_level_and_the_simulator(clone):
    case = "tb/test_bw_mult.py::test_bw_mult[DSP-INFERRED-6-4]"
    variables = {"WAVES": "1", "COCOTB_RANDOM_SEED": "77", "COCOTB_LOG_LEVEL": "DEBUG"}
    done = clone.run("pytest", "-rP", case, **variables)
    assert done.returncode == 0
    assert "Waves: build/waves/test_bw_mult-DSP-INFERRED-6-4.fst" in done.stdout
    assert (clone.folder / "build/waves/test_bw_mult-DSP-INFERRED-6-4.fst").stat().st_size > 1000
    assert "module with 77" in done.stdout
    assert "result p = 1 for a = -1, b = -1" in done.stdout
    assert "Supported: icarus" in clone.run("pytest", case, SIM="nonesuch").stdout


def test_pytest_stops_a_test_that_hangs(clone):
    (clone.folder / "tb" / "test_hanging.py").write_text(WITH_A_TEST_THAT_HANGS)
    clone.edit("tb/conftest.py", "SECONDS = 300", "SECONDS = 2")
    reports = clone.pytest(f"tb/test_hanging.py::{ONE_CASE_OF_BW_MULT}")
    assert "did not end in 2 s" in reports["test_hanging"]


@pytest.fixture
def sim_with_tests(bwmult, write, monkeypatch):
    """Runs `bwmult sim` on a small bw_mult, with another text in tb/test_bw_mult.py."""

    def simulate(text):
        monkeypatch.setattr(core_tests, "TB", write(text, "tb/test_bw_mult.py").parent)
        return bwmult("sim", "--width=2", "--jobs=1")

    return simulate


def test_sim_runs_a_users_own_test(sim_with_tests):
    outcome = sim_with_tests(WITH_A_FAILING_TEST)
    assert outcome.status == 1
    assert "(1 + 1) == 3" in outcome.out


def test_sim_does_not_pass_if_no_test_ran(sim_with_tests):
    outcome = sim_with_tests(WITH_ALL_TESTS_SKIPPED)
    assert outcome.status == 2
    assert "ran to its end" in outcome.err


def test_sim_stops_a_test_that_hangs(sim_with_tests, monkeypatch):
    monkeypatch.setattr(core_tests, "TEST_SECONDS", 1)
    outcome = sim_with_tests(WITH_A_TEST_THAT_HANGS)
    assert outcome.status == 2
    assert "did not finish in 1 s" in outcome.err
