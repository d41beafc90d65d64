"""The project as people start it: make, an installed wheel, and the tools that it finds or fetches."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from bw_flow.tools import parallel, toolchain
from tests.support.paths import ROOT


def run(*command, cwd, **variables):
    env = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTEST"))} | variables
    return subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=600, check=False)


def make(*arguments, cwd=ROOT, **variables):
    return run("make", "--no-print-directory", "--old-file=.venv/.ready", *arguments, cwd=cwd, **variables)


def test_make_sim_checks_all_pairs_in_each_architecture():
    done = make("sim", "JSON=1", "TIME=500", ARCH="x86_64", WIDTH="80")
    runs = [(r["label"], r["verdict"], r["vectors"], r["exhaustive"]) for r in json.loads(done.stdout)["runs"]]
    assert runs == [(f"bw_mult 8x8 {arch} INFERRED", "pass", 65536, True) for arch in ("TREE", "ARRAY", "CHAIN")]
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ("SIGNS=unsigned", "--signs needs bw_mult_fixed or bw_dot"),
        ("LATENCY=3", "--latency is for a design of your own"),
        ("WIDHT=4", "unknown variable WIDHT"),
        ("WAVES=maybe", "must be 1 or 0"),
    ],
)
def test_make_ignores_no_variable(variables, words):
    assert words in make("sim", *variables.split()).stderr


def test_a_switch_can_be_off():
    assert json.loads(make("sim", "PAIR=1,1", "ARCH=TREE", "WAVES=off", "JSON=on").stdout)["waves"] is None


def test_make_passes_a_path_as_text(designs, tmp_path):
    path = shutil.copy(designs / "right_only_when_square.v", tmp_path / "it's  $(shell touch pwned) `a`;.v")
    assert "256 of 256 products are right" in make("sim", f"DUT={path}").stdout
    assert not (ROOT / "pwned").exists()


@pytest.fixture
def clone(tmp_path):
    """Runs a command in a copy of the project, in which each (file, old, new) is replaced."""

    def edited(command, *edits):
        for name in ("rtl", "tb", "flow", "examples"):
            shutil.copytree(ROOT / name, tmp_path / name, dirs_exist_ok=True)
        for file, old, new in edits:
            text = (tmp_path / file).read_text()
            assert old in text
            (tmp_path / file).write_text(text.replace(old, new))
        if not (tmp_path / ".venv").exists():
            (tmp_path / ".venv").symlink_to(sys.prefix)
        path = f"{Path(sys.executable).parent}:{toolchain.require('iverilog').parent}:{os.environ['PATH']}"
        words = shlex.split(command.replace("make", f"make --old-file=.venv/.ready -f {ROOT}/Makefile"))
        return run(*words, cwd=tmp_path, PYTHONPATH=f"{tmp_path}/flow:{tmp_path}/tb", PATH=path)

    return edited


UNSIGNED = "rtl/bw_mult.v", "2'b11", "2'b01"
ADDED = "tb/test_bw_mult.py", "def bench_for", "@cocotb.test()\nasync def mine(dut):\n    {}\n\n\ndef bench_for"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("make sim WIDTH=3", "corners, exhaustive, random FAILED"),
        ("make regress 'ARGS=-k bw_mult-2x2'", "multiplies correctly, but as unsigned x signed"),
        ("make regress 'ARGS=-k cosim'", "results are wrong"),
        ("make cosim 'ARGS=-k 5-4-ss'", "(RTL)"),
        ("pytest tb/test_bw_mult.py -x", "a = -1, b = -1: expected p = 1"),
    ],
)
def test_a_bug_in_the_rtl_turns_each_command_red(clone, command, words):
    done = clone(command, UNSIGNED)
    assert done.returncode != 0
    assert words in done.stdout


@pytest.mark.parametrize("command", ["make sim WIDTH=2 VECTORS=5", "pytest tb/test_bw_mult.py -k 6-4 -x"])
def test_the_tests_of_tb_are_counted_and_timed_and_a_users_own_runs(clone, command):
    added = clone(command, (*ADDED[:2], ADDED[2].format("assert 1 + 1 == 3")))
    assert added.returncode != 0
    assert "(1 + 1) == 3" in added.stdout
    assert clone(command, (ADDED[0], "@cocotb.test()", "@cocotb.test(skip=True)")).returncode != 0
    limits = [(file, "SECONDS = 300", "SECONDS = 3") for file in ("flow/bw_flow/sim/core_tests.py", "tb/conftest.py")]
    hung = clone(command, (*ADDED[:2], ADDED[2].format("while True: pass")), *limits)
    assert re.search("did not (finish|end) in 3 s", hung.stdout + hung.stderr)


@pytest.mark.parametrize("example", ["plain", "peripheral"])
def test_an_example_passes_and_can_fail(clone, example):
    assert "1 passed" in clone(f"pytest examples/{example}").stdout
    assert "1 failed" in clone(f"pytest examples/{example}", UNSIGNED).stdout


def test_the_textbook_array_passes_and_can_fail(clone):
    assert "exhaustive passed" in clone("make sim TOP=bw_textbook WIDTH=3").stdout
    no_one = "rtl/bw_textbook.v", " - (ONE << (M + N - 1))", ""
    assert "1 failed" in clone("pytest -x tb/test_bw_textbook.py", no_one).stdout


def deaf_work(seconds):
    if not seconds:
        time.sleep(1)
        raise ValueError("no good")
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(seconds)


def test_a_worker_that_does_not_stop_is_killed(monkeypatch):
    monkeypatch.setattr(parallel, "_GRACE_SECONDS", 0.1)
    with pytest.raises(ValueError, match="no good"):
        list(parallel.each(deaf_work, [0, 3600], 2))


def test_an_installed_wheel_runs_anywhere(tmp_path):
    site, work = tmp_path / "site packages", tmp_path / "my work"
    work.mkdir()
    python = partial(run, sys.executable, cwd=work, PYTHONPATH=str(site), TMPDIR=str(work))
    assert python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, ROOT).returncode == 0
    where = python("-c", "import bw_bench, bw_bench.cores as c; print(c.RTL, bw_bench.__path__[0])").stdout
    assert where.strip() == f"{site}/bw_bench/rtl {site}/bw_bench"
    assert {file.name for file in (site / "bw_flow" / "tb").glob("*.py")} == {f.name for f in ROOT.glob("tb/*.py")}
    done = python(site / "bin" / "bwmult", "sim", "--width=4", "--out=.")
    assert "corners, exhaustive, random passed" in done.stdout, done.stderr
    assert sorted(path.suffix for path in work.iterdir()) == [".html", ".json", ".xml"]


def test_a_closed_pipe_is_not_a_wrong_design():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([Path(sys.executable).with_name("bwmult"), "explain", "1", "1"], stdout=writer, check=False)
    os.close(writer)
    assert done.returncode == 141


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--width=0", "from 1 to 128, not 0"),
        ("--b-width=129", "from 1 to 128, not 129"),
        ("--arch=wallace", "unknown architecture 'WALLACE'"),
        ("--width=32 --exhaustive", "could never end"),
        ("--width=20 --exhaustive", "would never end"),
        ("--vectors=0", "from 1 to"),
        ("--top=bw_mult --stages=2", "needs bw_mult_pipe"),
        ("--pair=300,1", "does not fit in 8 bits"),
        ("--pair=1", "write A,B"),
        ("--shard=3/2", "K from 1 to N"),
        ("--width=2 --shard=1/2", "too few"),
        ("--signs=unsigned", "needs bw_mult_fixed or bw_dot"),
        ("--latency=1", "no PATH was given"),
        ("--out=/dev/null/x", "cannot write"),
    ],
)
def test_bad_requests_are_refused(sim, flags, words):
    outcome = sim(*flags.split())
    assert outcome.status == 2
    assert words in outcome.err
