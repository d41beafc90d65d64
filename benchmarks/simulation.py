"""Vectors per second of the bench and of its peers, at 16x16, and the time of `make sim`.

Each rate comes from a long run less a short one, which leaves out start-up and the long checks of the first blocks.
Per-core rates use CPU time.
A shared machine's speed drifts, so the two sides take turns, and the round with the median ratio is shown.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cocotb_test.simulator import Icarus

from bw_bench import Stimulus
from bw_bench.cores import rtl_files
from bw_flow.commands.user_design import UserDesign
from bw_flow.design.interface import Dut
from bw_flow.files.writing import scratch
from bw_flow.kinds.cores import ARCHS, Core
from bw_flow.sim.runner import Runner, Settings
from bw_flow.sim.simulators import Simulator
from bw_flow.tools import process, toolchain

HERE = Path(__file__).parent
PEERS = HERE / "peers.v"
ARRAY, TREE = (Core(a_width=16, b_width=16, arch=arch) for arch in ("ARRAY", "TREE"))
ROUNDS = 3
DEFAULT = Settings()

Work = Callable[[int], None]
"""Compares that many vectors."""
Measure = Callable[[], float]


def _cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _rate(work: Work, long: int, short: int, clock: Callable[[], float] = _cpu) -> float:
    def seconds(count: int) -> float:
        began = clock()
        work(count)
        return clock() - began

    return (long - short) / (seconds(long) - seconds(short))


def _compare(what: str, ours: Measure, peer: Measure, unit: str = "a second", rounds: int = ROUNDS) -> None:
    pairs = sorted(((ours(), peer()) for _ in range(rounds)), key=lambda pair: pair[0] / pair[1])
    low, middle, high = (pairs[k][0] / pairs[k][1] for k in (0, rounds // 2, -1))
    figures = "{:,.0f} against {:,.0f}".format(*pairs[rounds // 2])
    print(f"{what:<58}{middle:7.3f}x  ({low:.2f} to {high:.2f}; {figures} {unit})")


def _quietly(*command: str | Path, cwd: Path, env: dict[str, str] | None = None) -> None:
    subprocess.run(command, cwd=cwd, env=env, check=True, capture_output=True)


def _bench(
    dut: Dut,
    plan: Stimulus,
    settings: Settings = DEFAULT,
    sim: str = "icarus",
    blocks: int | None = None,
    clock: Measure = _cpu,
) -> float:
    """The rate of our bench over a stimulus, or over its first blocks."""
    with scratch() as folder:
        runner = Runner(dut, plan, Simulator.named(sim), settings, folder)

        def work(count: int) -> None:
            with runner:
                tallies = [tally for _, tally in runner.run(blocks=range(count // plan.block_size)).shares]
            process.end_all()  # A simulator's CPU time counts only once it has ended.
            assert sum(tally.vectors for tally in tallies) == count
            assert not any(tally.failed for tally in tallies)

        first = dut.interface.protocol.long_check_blocks * plan.block_size
        return _rate(work, len(plan.numbers[:blocks]) * plan.block_size, first, clock)


def _plain_loop(test: str, folder: Path, sources: list[Path], top: str, vectors: int = 0, **parameters: str) -> None:
    run = Icarus(
        verilog_sources=list(map(str, sources)),
        toplevel=top,
        parameters=parameters,
        module="plain_loop",
        testcase=test,
        python_search=[str(HERE)],
        timescale="1ns/1ps",
        sim_build=str(folder),
        extra_env={"VECTORS": str(vectors)},
    )
    run.logger.disabled = True
    run.run()


def _plain_cocotb(top: str, count: int) -> float:
    with scratch() as folder:
        work = partial(_plain_loop, "products_are_right", folder, [PEERS], top)
        work(1)
        return _rate(work, count, 1)


def _pure_verilog(arch: str, plan: Stimulus) -> float:
    with scratch() as folder:
        pairs = [f"{a << 16 | b:x}\n" for block in plan.blocks() for a, b in map(dict.values, block.rows())]
        for count in (plan.total, plan.block_size):
            settings = (f'-Pverilog_bench.ARCH="{arch}"', f"-Pverilog_bench.COUNT={count}")
            _quietly("iverilog", "-g2012", "-sverilog_bench", *settings, f"-o{count}", PEERS, *rtl_files(), cwd=folder)
        (folder / "pairs.hex").write_text("".join(pairs))
        return _rate(lambda count: _quietly("vvp", "-n", str(count), cwd=folder), plan.total, plan.block_size)


def _put_icarus_on_path() -> None:
    os.environ["PATH"] = f"{toolchain.require('iverilog').parent}{os.pathsep}{os.environ['PATH']}"


def make_sim() -> None:
    """Whole commands, with their start-up."""

    def ours() -> float:
        began = _cpu()
        _quietly("make", "sim", cwd=HERE.parent, env=os.environ | {"MAKEFLAGS": ""})
        return _cpu() - began

    def peer() -> float:
        began = _cpu()
        for arch in ("TREE", "ARRAY", "CHAIN", "PAIRS"):
            with scratch() as folder:
                _plain_loop("all_pairs_are_right", folder, rtl_files(), "bw_mult", ARCH=f'"{arch}"')
        return _cpu() - began

    _put_icarus_on_path()
    _compare("make sim: CPU time against the plain cocotb loop", ours, peer, "s")


def icarus() -> None:
    _put_icarus_on_path()
    star = UserDesign([PEERS], "star").dut()
    plain = partial(_plain_cocotb, "star", 150_000)
    ours = partial(_bench, star, Stimulus.within(ARRAY.contract, 1 << 17), Settings(accelerate_above=1 << 17))
    _compare("a * b: our coroutines against the plain cocotb loop", ours, plain, rounds=5)
    ours = partial(_bench, star, Stimulus.within(ARRAY.contract, 1 << 19))
    _compare("a * b: a long run against the plain cocotb loop", ours, plain, rounds=7)
    plan = Stimulus.within(ARRAY.contract, 1 << 17)
    for core in (TREE, ARRAY):
        ours, peer = partial(_bench, core.dut(), plan), partial(_pure_verilog, core.arch, plan)
        _compare(f"{core.arch}: a long run against pure Verilog", ours, peer)
    _compare(
        "ARRAY: a long run against full adders in the plain loop", ours, partial(_plain_cocotb, "cell_array", 5000)
    )


def architectures() -> None:
    """What each costs someone who simulates a large system."""
    _put_icarus_on_path()
    many, few = (Stimulus.within(ARRAY.contract, count) for count in (1 << 19, 1 << 15))
    for arch in ARCHS:
        ours, peer = partial(_pure_verilog, arch, many if arch == "DSP" else few), partial(_pure_verilog, "*", many)
        _compare(f"{arch} against a * b, in pure Verilog", ours, peer)


def _peak_megabytes(vectors: int) -> float:
    """Of the largest process in a whole run."""
    script = "import sys; from bw_flow.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "sim", str(PEERS), "--top=star", f"--vectors={vectors}", "--jobs=2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def scaling() -> None:
    plan = Stimulus.within(ARRAY.contract, 1 << 17)
    two, one = (partial(_bench, ARRAY.dut(), plan, Settings(jobs), clock=time.monotonic) for jobs in (2, 1))
    _compare("ARRAY: two cores against one", two, one)
    many, few = (partial(_peak_megabytes, count) for count in (2_000_000, 200_000))
    _compare("peak memory: 2,000,000 vectors against 200,000", many, few, "MB", rounds=1)


def _plain_cpp() -> float:
    with scratch() as folder:
        verilator = toolchain.require("verilator")
        env = dict(os.environ, PATH=f"{verilator.parent}{os.pathsep}{os.environ['PATH']}")
        flags = ["--cc", "--exe", "-O3", "--top-module", "bw_mult", "-GA_WIDTH=16", '-GARCH="ARRAY"']
        (folder / "main.cpp").write_text((HERE / "plain_loop.cpp").read_text())
        (folder / "rtl.v").write_text("".join(file.read_text() for file in rtl_files()))
        _quietly(verilator, *flags, "rtl.v", folder / "main.cpp", cwd=folder, env=env)
        _quietly(
            "make", "-Cobj_dir", "-fVbw_mult.mk", "CXX=c++", "LINK=c++", "AR=ar", "OPT_FAST=-O2", cwd=folder, env=env
        )
        return _rate(lambda count: _quietly("obj_dir/Vbw_mult", str(count), cwd=folder), 1 << 26, 1)


def verilator() -> None:
    dut, plan = ARRAY.dut(), Stimulus.exhaustive(ARRAY.contract)
    fast, slow = partial(_bench, dut, plan, DEFAULT, "verilator", 256), partial(_bench, dut, plan, blocks=6)
    _compare("ARRAY, part of all 2^32: Verilator against Icarus", fast, slow, rounds=1)
    _compare("the same: Verilator in our bench against a plain C++ loop", fast, _plain_cpp, rounds=1)
