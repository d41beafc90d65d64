"""Ways in which a cocotb run can pass without checking, or never end. Each is provoked here."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from msgspec.structs import replace

from bw_bench.stimulus import Stimulus
from bw_flow.check.run import simulate
from bw_flow.errors import BenchError
from bw_flow.kinds.cores import Core
from bw_flow.sim import workers
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator
from bw_flow.tools import process

BWMULT = Path(sys.executable).with_name("bwmult")


def design(extra):
    return f"module m (input signed [3:0] a, b, output [7:0] p);\n  assign p = a * b;\n  {extra}\nendmodule\n"


def test_a_new_width_is_a_new_build(sim, tmp_path):
    runs = [sim("--width", width, "--out", tmp_path).json for width in (3, 4)]
    assert [(run["vectors"], run["verdict"]) for run in runs] == [(64, "pass"), (256, "pass")]


@pytest.mark.parametrize(
    "parameters", [{"A_WIDTH": "3"}, {"A_WIDTH": "4", "WIDHT": "4"}, {"A_WIDTH": "4", "ARCH": '"tree"'}]
)
def test_a_parameter_that_did_not_take_effect_is_an_error(parameters):
    dut = Core(a_width=4, b_width=4).dut()
    with pytest.raises(BenchError, match=r"expects 3 bit|WIDHT|ARCH_must_be"):
        simulate(
            replace(dut, design=replace(dut.design, parameters=parameters)),
            Stimulus.within(dut.interface.contract),
            sim="icarus",
        )


def test_a_module_without_tests_is_an_error(tmp_path):
    built = build(Core(a_width=2, b_width=2).dut().design, Simulator.named("icarus"), tmp_path)
    with pytest.raises(BenchError, match="ran 0 tests"), workers.Workers(built) as started:
        started.execute("os", [None])


def test_the_environment_cannot_turn_a_failure_into_a_pass(sim, designs, write, monkeypatch):
    stale = write('<testsuites><testsuite><testcase name="old"/></testsuite></testsuites>', "old.xml")
    strays = {"COCOTB_TEST_FILTER": "nothing", "COCOTB_TESTCASE": "x", "COCOTB_TEST_MODULES": "os", "GPI_USERS": "x"}
    for name, value in (strays | {"COCOTB_RESULTS_FILE": str(stale), "ARCH": "arm64", "WAVES": "no"}).items():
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


@pytest.mark.parametrize("loop", [None, "integer k; always @* while (a == 5) k = k + 1;"])
def test_a_hang_is_ended(sim, designs, write, monkeypatch, loop):
    monkeypatch.setattr(workers, "HANG_SECONDS", 4)
    run = sim(write(design(loop)) if loop else designs / "oscillates.v")
    assert run.status == 2
    assert "the design hangs" in run.err
    assert loop or "at a = 0x5, b = 0x3" in run.err


def test_a_flood_is_ended(sim, write, monkeypatch):
    monkeypatch.setattr(process, "OUTPUT_LIMIT", 1 << 20)
    run = sim(write(design('initial forever $display("flood");')))
    assert run.status == 2
    assert "printed more than" in run.err


def test_latin_1_output_does_no_harm(sim, write):
    assert sim(write(design('always @(a) $display("gr%cn", 8\'hfc);'))).status == 0


def long_run(*flags):
    """A run that would take minutes, once its simulators are up."""
    command = [BWMULT, "sim", "--width=16", "--arch=ARRAY", "--vectors=100000000", "--shard=1/2", "--jobs=2", *flags]
    run = psutil.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline and run.poll() is None:
        time.sleep(0.1)
        simulators = [child for child in run.children() if child.is_running() and child.name() == "vvp"]
        if len(simulators) == 2 and len(list(Path(simulators[0].cwd()).glob("progress_*"))) == 2:
            return run, simulators
    run.kill()
    pytest.fail("the simulators did not start")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_simulator_outlives_the_run(number):
    run, simulators = long_run()
    folder = Path(simulators[0].cwd())
    run.send_signal(number)
    assert "Traceback" not in run.communicate(timeout=60)[1]
    _, alive = psutil.wait_procs(simulators, timeout=10)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    assert number == signal.SIGKILL or (run.returncode, folder.exists()) == (130, False)


def test_ctrl_c_reports_and_stores_what_was_found(tmp_path):
    run, _ = long_run("--out", tmp_path)
    time.sleep(2)
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == 130
    result = json.loads(next(tmp_path.glob("*.json")).read_text())
    assert (result["vectors"] > 0, result["notes"][0]) == (True, "Interrupted: this is what was found so far.")
    assert "interrupted" in next(tmp_path.glob("*.xml")).read_text()


@pytest.mark.parametrize("flags", [[], ["--adder=PREFIX,INFERRED", "--jobs=2"]])
def test_a_killed_proof_leaves_no_yosys(flags):
    run = psutil.Popen([BWMULT, "prove", "--width=128", *flags])
    tools = []
    while not tools:
        assert run.poll() is None
        time.sleep(0.3)
        with suppress(psutil.Error):
            tools = [child for child in run.children(recursive=True) if "script.ys" in child.cmdline()]
    run.kill()
    assert [child for child in psutil.wait_procs(tools, timeout=3)[1] if child.status() != psutil.STATUS_ZOMBIE] == []


def test_the_time_limit_covers_compiling(sim, write):
    slow = "function integer f(input integer n); for (f = 0; f < n; f = f + 1); endfunction\n`ifdef __ICARUS__\n"
    run = sim(write(design(f"{slow}localparam K = f(2000000000);\n`endif")), "--time=1")
    assert run.status == 2
    assert all(words in run.err for words in ("Compiling m", "ran out while compiling", "--sim verilator"))


def test_a_crash_is_named_and_another_run_is_not_disturbed(sim):
    run, simulators = long_run()
    assert sim("--width=4").json["vectors"] == 256
    simulators[0].send_signal(signal.SIGSEGV)
    assert "the simulator crashed" in run.communicate(timeout=60)[1]
    assert run.returncode == 2
