"""The process pool: its order, and what becomes of workers that fail or must be stopped."""

import multiprocessing
import os
import signal
import time
from pathlib import Path

import psutil
import pytest

from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files.writing import scratch
from bw_flow.tools import parallel, process
from tests.support.processes import assert_all_end, wait_for

FOR_EVER = 3600


@pytest.fixture(autouse=True)
def no_worker_is_left():
    yield
    assert multiprocessing.active_children() == []


def call(function):
    return function()


def test_each_keeps_the_order_though_a_later_item_ends_first(tmp_path):
    def first():
        wait_for((tmp_path / "third").exists)
        return 1

    def third():
        (tmp_path / "third").touch()
        return 3

    assert list(parallel.each(call, [first, lambda: 2, third], jobs=2)) == [1, 2, 3]


@pytest.mark.parametrize(("items", "jobs"), [(3, 1), (1, 3)])
def test_each_needs_no_worker_for_one_job_or_one_item(items, jobs):
    assert set(parallel.each(call, [os.getpid] * items, jobs)) == {os.getpid()}


def test_each_reuses_its_workers_and_isolated_does_not():
    assert len(set(parallel.each(call, [os.getpid] * 5, jobs=2))) == 2
    assert len({pid for _, pid in parallel.isolated(call, [os.getpid] * 5, jobs=2, seconds=60)}) == 5


def test_a_worker_may_have_a_pool_of_its_own():
    def with_a_pool(numbers):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            return pool.map(abs, numbers)

    assert dict(parallel.isolated(with_a_pool, [(-1, 2)], jobs=1, seconds=60)) == {(-1, 2): [1, 2]}


def test_each_raises_an_error_after_the_results_before_it():
    def ask():
        raise AmbiguousError("which", [["--this"]])

    results = parallel.each(call, [lambda: 1, ask, lambda: time.sleep(FOR_EVER)], jobs=3)
    assert next(results) == 1
    with pytest.raises(AmbiguousError) as raised:
        next(results)
    assert raised.value.choices == [["--this"]]


def test_each_names_a_worker_that_dies():
    with pytest.raises(BenchError, match="a worker process crashed"):
        list(parallel.each(call, [lambda: os._exit(9), lambda: 2], jobs=2))


def test_a_worker_that_does_not_stop_is_killed(monkeypatch, tmp_path):
    def deaf():
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        (tmp_path / "deaf").touch()
        time.sleep(FOR_EVER)

    def fail():
        wait_for((tmp_path / "deaf").exists)
        raise ValueError("no good")

    monkeypatch.setattr(parallel, "_GRACE_SECONDS", 0.1)
    with pytest.raises(ValueError, match="no good"):
        list(parallel.each(call, [fail, deaf], jobs=2))


def test_isolated_goes_on_after_a_crash_an_exception_and_a_hang(monkeypatch):
    monkeypatch.setattr(parallel, "_DEADLINE_POLL_SECONDS", 0.05)
    work = {
        "crash": lambda: os._exit(9),
        "raise": lambda: 1 / 0,
        "hang": lambda: time.sleep(FOR_EVER),
        "fine": lambda: 7,
    }
    assert dict(parallel.isolated(lambda name: work[name](), list(work), jobs=4, seconds=0.6)) == {
        "crash": "the check crashed",
        "raise": "the check crashed",
        "hang": "the check did not end in 1 s",
        "fine": 7,
    }


def test_ctrl_c_stops_a_workers_tool_and_removes_its_folder(tmp_path):
    report = tmp_path / "report"

    def run_a_tool():
        with scratch() as folder, process.Process(["sleep", str(FOR_EVER)], folder) as tool:
            os.kill(os.getpid(), signal.SIGINT)  # a terminal sends it to the workers too, which leave it to the parent
            report.with_suffix(".new").write_text(f"{tool.pid} {folder}")
            report.with_suffix(".new").rename(report)
            tool.wait(FOR_EVER)

    results = parallel.each(call, [lambda: 1, run_a_tool], jobs=2)
    assert next(results) == 1
    wait_for(report.exists)
    pid, folder = report.read_text().split()
    tool = psutil.Process(int(pid))
    with pytest.raises(KeyboardInterrupt):
        results.throw(KeyboardInterrupt)
    assert_all_end([tool])
    assert not Path(folder).exists()
