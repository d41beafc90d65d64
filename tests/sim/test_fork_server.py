"""One simulator serves many builds. Nothing of one may reach the next."""

import os

import psutil
import pytest

from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.kinds.cores import Core
from bw_flow.sim import fork_server
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import Workers
from bw_flow.tools import parallel, process
from tests.support.processes import assert_all_end


def look_inside(width=2, task=None):
    """Build a core of this width, and return what the test in inside_simulator.py sees."""
    design = Core(a_width=width, b_width=width).dut().design
    with scratch() as folder, Workers(build(design, Simulator.named("icarus"), folder)) as workers:
        return workers.execute("tests.sim.inside_simulator", [task])[0]


def test_one_simulator_serves_each_build_with_its_own_design_and_an_empty_log():
    process.end_all()
    first = look_inside(width=2, task="print")
    second = look_inside(width=3)
    assert first.simulator == second.simulator
    assert (first.width, second.width) == (2, 3)
    assert "printed by the test" in first.log
    assert "printed by the test" not in second.log

    simulator = psutil.Process(second.simulator)
    process.end_all()
    assert not simulator.is_running()


def test_a_users_own_sitecustomize_still_runs(write, monkeypatch):
    marker = write("", "marker")
    own = write(f"open({str(marker)!r}, 'a').write('ran')", "own/sitecustomize.py")
    monkeypatch.syspath_prepend(own.parent)
    assert look_inside().width == 2
    assert marker.read_text() == "ran"


def test_a_large_design_gets_a_simulator_that_ends_with_its_build(monkeypatch):
    monkeypatch.setattr(fork_server, "_SMALL_PROGRAM_BYTES", 0)
    seen = look_inside(width=3)
    assert seen.width == 3
    assert not psutil.pid_exists(seen.simulator)


def test_a_simulator_that_died_while_it_waited_is_replaced():
    simulator = psutil.Process(look_inside().simulator)
    simulator.kill()
    assert_all_end([simulator])
    assert look_inside().width == 2


def test_a_simulator_whose_test_crashed_is_ended():
    process.end_all()
    simulator = psutil.Process(look_inside().simulator)
    with pytest.raises(BenchError, match="the simulator crashed"):
        look_inside(task="crash")
    assert not simulator.is_running()


def test_a_changed_environment_reaches_the_test(monkeypatch):
    monkeypatch.setenv("SET_BY_A_TEST", "1")
    assert "SET_BY_A_TEST" in look_inside().environment
    monkeypatch.delenv("SET_BY_A_TEST")
    assert "SET_BY_A_TEST" not in look_inside().environment


def test_a_worker_of_the_pool_starts_and_ends_a_simulator_of_its_own():
    ours = look_inside().simulator
    [(_, seen)] = parallel.isolated(look_inside, [3], jobs=1, seconds=120)
    assert seen.simulator != ours
    assert not psutil.pid_exists(seen.simulator)
    assert psutil.Process(ours).ppid() == os.getpid()
