"""A run that is interrupted or killed, or whose simulator is."""

import json
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

from bw_flow.sim.mailbox import Mailbox, Progress
from tests.support.processes import assert_all_end, wait_for

BWMULT = Path(sys.executable).with_name("bwmult")
JOBS = 2
DESIGN = "module m (input signed [15:0] a, b, output [31:0] p); assign p = a * b; endmodule"


@dataclass
class LongRun:
    """A run that would take minutes, at a moment when its simulators are comparing."""

    bwmult: psutil.Popen
    simulators: list[psutil.Process]
    """The children of bwmult that have forked for the run."""
    descendants: list[psutil.Process]
    folder: Path

    def stderr(self):
        """Wait for the end of the run, and return what it printed."""
        return self.bwmult.communicate(timeout=60)[1]


def progress(folder, worker=0):
    return Mailbox(Path(folder), worker).get("progress") or Progress()


def comparing_forks(bwmult):
    """Return the forks of the simulators, once each has compared something."""
    assert bwmult.poll() is None, "the run has ended"
    forks = [child for child in bwmult.children(recursive=True) if child.name() == "vvp" == child.parent().name()]
    comparing = [fork for fork in forks if all(progress(fork.cwd(), worker).vectors for worker in range(JOBS))]
    return comparing if len(comparing) == JOBS else None


@pytest.fixture
def long_run():
    started = []

    def start(*arguments):
        bwmult = psutil.Popen(
            [BWMULT, "sim", "--vectors=100000000", "--shard=1/2", f"--jobs={JOBS}", *arguments],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
        )
        started.append(bwmult)
        forks = wait_for(lambda: comparing_forks(bwmult))
        simulators = [fork.parent() for fork in forks]
        return LongRun(bwmult, simulators, bwmult.children(recursive=True), Path(forks[0].cwd()))

    yield start
    for bwmult in started:
        if bwmult.poll() is None:
            bwmult.kill()


def test_ctrl_c_stores_what_was_found_and_leaves_nothing_behind(long_run, tmp_path):
    run = long_run("--width=16", "--arch=ARRAY", "--out", tmp_path)
    steps = progress(run.folder).steps
    wait_for(lambda: progress(run.folder).steps > steps)  # by now, bwmult too has read that vectors were compared
    run.bwmult.send_signal(signal.SIGINT)
    assert "Traceback" not in run.stderr()
    assert run.bwmult.returncode == 130
    assert_all_end(run.descendants)
    assert not run.folder.exists()

    result = json.loads(next(tmp_path.glob("*.json")).read_text())
    assert result["vectors"] > 0
    assert result["notes"][0] == "Interrupted: this is what was found so far."
    assert "interrupted" in next(tmp_path.glob("*.xml")).read_text()


def test_a_terminated_run_leaves_nothing_behind(long_run, write):
    run = long_run(write(DESIGN))
    run.bwmult.terminate()
    assert "Traceback" not in run.stderr()
    assert run.bwmult.returncode == 130
    assert_all_end(run.descendants)
    assert not run.folder.exists()


def test_no_simulator_outlives_a_killed_run(long_run, write):
    run = long_run(write(DESIGN))
    run.bwmult.kill()
    assert "Traceback" not in run.stderr()
    assert_all_end(run.descendants)


def test_a_crash_is_named_and_another_run_is_not_disturbed(long_run, sim, write):
    run = long_run(write(DESIGN))
    assert sim("--width=4").json["vectors"] == 256
    run.simulators[0].send_signal(signal.SIGSEGV)
    assert "the simulator crashed" in run.stderr()
    assert run.bwmult.returncode == 2


INTERRUPTED_IN_PYSLANG = """
import enum, signal, sys
from bw_flow.cli import main

def interrupt(frame, event, _argument):
    # As it loads, the compiled part of pyslang has Python make its enumerations.
    is_called_by_a_loader = frame.f_back.f_code.co_name == "_call_with_frames_removed"
    if "pyslang" in sys.modules and is_called_by_a_loader and frame.f_code.co_filename == enum.__file__:
        sys.settrace(None)
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.settrace(interrupt)
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_ctrl_c_while_pyslang_loads_is_an_interruption_like_any_other(write, command):
    words = [sys.executable, "-c", INTERRUPTED_IN_PYSLANG, command, write(DESIGN)]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.strip()) == (130, "Interrupted.")
