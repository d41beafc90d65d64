"""Whole commands on MyHDL designs."""

import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

EXAMPLE = ROOT / "examples" / "myhdl"

DESIGNS = """
from myhdl import *
from bw_model.myhdl import core

print("{ not JSON")

def signed(width):
    return Signal(intbv(0, min=-(1 << width - 1), max=1 << width - 1))

def unsigned(width):
    return Signal(intbv(0)[width:])

@block
def in_halves(a, b, p, shift):
    parts = [signed(9), signed(9)]
    cores = [core(a, b(2, 0), parts[0]), core(a, b(4, 2), parts[1], arch="CHAIN")]
    @always_comb
    def logic():
        p.next = parts[0] + (parts[1] << shift)
    return cores, logic

@block
def takes_bits(a, b, p):
    @always_comb
    def logic():
        p.next = a.signed() * b.signed()
    return logic

@block
def with_sign_pin(a, b, is_signed, p):
    @always_comb
    def logic():
        if is_signed:
            p.next = a.signed() * b.signed()
        else:
            p.next = a * b
    return logic

@block
def with_spare_output(a, b, p, zero):
    multiply = core(a, b, p)
    @always_comb
    def logic():
        zero.next = a == 0
    return multiply, logic

@block
def plain(a, b, p, forbidden):
    @always_comb
    def logic():
        assert a != forbidden
        p.next = a * b
    return logic

def holds(): return plain(signed(3), signed(3), signed(6), forbidden=9)
def fires(): return plain(signed(3), signed(3), signed(6), forbidden=3)
def signed_output(): return plain(unsigned(3), unsigned(3), signed(6), forbidden=9)
def right(): return in_halves(signed(4), unsigned(4), signed(8), shift=2)
def wrong(): return in_halves(signed(4), unsigned(4), signed(8), shift=1)
def bits(): return takes_bits(unsigned(4), unsigned(4), signed(8))
def sign_pin(): return with_sign_pin(unsigned(3), unsigned(3), Signal(False), unsigned(6))
def spare(): return with_spare_output(unsigned(3), signed(3), signed(10), Signal(False))
"""


@pytest.fixture(autouse=True)
def design(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(DESIGNS, "my design.py")


def pasted(command):
    return shlex.split(command)[1:]


def test_a_design_with_two_cores_passes_with_the_signs_of_its_signals(sim):
    run = sim("my design.py:right")
    assert run.status == 0, run.err
    assert run.json["vectors"] == 256
    assert "<converted>/in_halves.v, the Verilog that MyHDL makes" in run.err


def test_it_is_proven(bwmult):
    run = bwmult("prove", "my design.py:right", "--jobs=1")
    assert run.status == 0, run.err
    assert "a (signed) and 4-bit b (unsigned)" in run.out


@pytest.mark.usefixtures("with_fixes")
def test_a_wrong_design_fails_without_a_fix_and_so_does_its_replay(sim, bwmult):
    run = sim("my design.py:wrong")
    assert run.status == 1
    assert run.json["fix"] == []
    assert "No fix was looked for: MyHDL wrote this Verilog" in run.err
    assert bwmult(*pasted(run.json["replay"])).status == 1


def test_the_command_that_settles_a_condition_works(sim, bwmult):
    run = sim("my design.py:spare")
    assert run.status == 3, run.err
    assert bwmult(*pasted(run.json["settle"][-1])).status == 0


def test_stated_signs_win(sim):
    assert sim("my design.py:bits").status == 1
    assert sim("my design.py:bits", "--signs=signed").status == 0


def test_a_sign_pin_is_checked_in_both_modes(sim):
    run = sim("my design.py:sign_pin")
    assert run.status == 0, run.err
    assert run.json["vectors"] == 128


def test_each_runs_no_python(bwmult, write, tmp_path):
    ran = tmp_path / "ran"
    for student in ("path", "plain", "folder", "list"):
        write(f"open({str(ran)!r}, 'w')", f"{student}/design.py")
    write("design.py:build", "list/files.f")

    run = bwmult("sim", "--each", "--jobs=1", "path/design.py:build", "plain/design.py", "folder", "list/files.f")
    assert run.status == 2
    assert "runs no Python" in run.out
    assert not ran.exists()

    bwmult("sim", "path/design.py:build")
    assert ran.exists()


def test_the_clocked_example_passes(sim):
    run = sim(f"{EXAMPLE}/design.py:build")
    assert run.status == 0, run.err
    assert "latency 1" in run.found


def run_testbench(folder):
    command = [sys.executable, "-B", "-c", "import test_design; test_design.test_every_product()"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_native_testbench_passes_and_fails_for_a_broken_design(tmp_path):
    done = run_testbench(EXAMPLE)
    assert done.returncode == 0, done.stderr

    broken = shutil.copytree(EXAMPLE, tmp_path / "broken") / "design.py"
    broken.write_text(broken.read_text().replace("p.next = product", "p.next = product | 1"))
    assert "results are wrong" in run_testbench(broken.parent).stderr


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_an_assert_and_the_range_of_the_output_count(bwmult, command):
    assert bwmult(command, "my design.py:holds").status == 0
    assert bwmult(command, "my design.py:fires").status == 1
    run = bwmult(command, "my design.py:signed_output")
    assert run.status == 3
    assert "has min=-32, max=32, but the results need min=0, max=50" in run.out
