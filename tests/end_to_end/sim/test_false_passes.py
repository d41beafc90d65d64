"""Ways in which a cocotb run can pass without checking, or never end. Each is provoked here."""

import os

import pytest

from bw_flow.sim import workers
from bw_flow.text import progress
from bw_flow.tools import process


def design(extra):
    return f"module m (input signed [3:0] a, b, output [7:0] p);\n  assign p = a * b;\n  {extra}\nendmodule\n"


def test_a_new_width_is_a_new_build(sim, tmp_path):
    runs = [sim("--width", width, "--out", tmp_path).json for width in (3, 4)]
    assert [(run["vectors"], run["verdict"]) for run in runs] == [(64, "pass"), (256, "pass")]


def test_the_environment_cannot_turn_a_failure_into_a_pass(sim, designs, write, monkeypatch):
    stale = write('<testsuites><testsuite><testcase name="old"/></testsuite></testsuites>', "old.xml")
    strays = {
        "COCOTB_TEST_FILTER": "nothing",
        "COCOTB_TESTCASE": "x",
        "COCOTB_TEST_MODULES": "os",
        "COCOTB_RESULTS_FILE": str(stale),
        "GPI_USERS": "x",
        "ARCH": "arm64",
        "WAVES": "no",
    }
    for name, value in strays.items():
        monkeypatch.setenv(name, value)
    assert sim(designs / "no_top_constant.v").json["mismatches"] == 256
    assert sim(designs / "ends_early.v").status == 2
    assert os.environ["COCOTB_TEST_FILTER"] == "nothing"


def test_flags_win_over_the_environment(sim, monkeypatch):
    monkeypatch.setenv("COCOTB_RANDOM_SEED", "77")
    monkeypatch.setenv("SIM", "questa")
    assert "questa" in sim("--width=2").err
    assert sim("--width=2", "--sim=icarus").json["seed"] == 77
    assert sim("--width=2", "--sim=icarus", "--seed=5").json["seed"] == 5


@pytest.mark.parametrize("task", ["$finish", "$stop"])
def test_a_design_that_ends_the_simulation_never_passes(sim, write, task):
    run = sim(write(design(f"always @* if (a == 7 && b == 6) {task};")))
    assert run.status == 2
    assert "the design ended the simulation at a = 0x7, b = 0x6" in run.err


@pytest.fixture
def short_hang_timeout(sim, write, monkeypatch):
    """A first run leaves a simulator waiting, so that the short timeout need not cover the start of one."""
    assert sim(write(design("")), "--pair=1,1").status == 0
    monkeypatch.setattr(workers, "HANG_SECONDS", 0.7)


def test_a_combinational_loop_is_ended(sim, designs, short_hang_timeout):
    run = sim(designs / "oscillates.v")
    assert run.status == 2
    assert "the design hangs" in run.err
    assert "at a = 0x5, b = 0x3" in run.err


def test_a_loop_that_never_ends_is_ended(sim, write, short_hang_timeout):
    run = sim(write(design("integer k; always @* while (a == 5) k = k + 1;")))
    assert run.status == 2
    assert "the design hangs" in run.err


def test_a_flood_is_ended(sim, write, monkeypatch):
    monkeypatch.setattr(process, "OUTPUT_LIMIT", 1 << 20)
    run = sim(write(design('initial forever $display("flood");')))
    assert run.status == 2
    assert "printed more than" in run.err


def test_latin_1_output_does_no_harm(sim, write):
    assert sim(write(design('always @(a) $display("gr%cn", 8\'hfc);'))).status == 0


def test_the_time_limit_covers_compiling(sim, write, monkeypatch):
    monkeypatch.setattr(process, "_SETUP_SECONDS", 1.5)
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.1)
    slow_to_compile = """
        function integer f(input integer n); for (f = 0; f < n; f = f + 1); endfunction
        `ifdef __ICARUS__
        localparam K = f(2000000000);
        `endif"""
    run = sim(write(design(slow_to_compile)), "--time=1")
    assert run.status == 2
    assert "Compiling m" in run.err
    assert "ran out while compiling" in run.err
    assert "--sim verilator" in run.err
