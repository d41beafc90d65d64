"""Vectors per second of the bench and of its peers, all at 16x16.

Each rate comes from a long run less a short one, each the quickest of three, which leaves start-up out.
Per-core rates use CPU time.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from cocotb_test.simulator import Icarus

from bw_bench import workers
from bw_bench.bench import Check
from bw_bench.design.core import Core, rtl_files
from bw_bench.design.interface import Dut
from bw_bench.files import scratch
from bw_bench.harness.layout import Layout
from bw_bench.runner import LANES
from bw_bench.simulators import build
from bw_bench.stimulus.plan import Plan
from bw_flow import tools
from bw_flow.simulate import simulator
from bw_flow.user_design import UserDesign

HERE = Path(__file__).parent
PEERS = HERE / "peers.v"
ARRAY, TREE = (Core(a_width=16, b_width=16, arch=arch) for arch in ("ARRAY", "TREE"))
REPEATS = 3

Work = Callable[[int], None]
"""Compares that many vectors."""


def _cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _rate(work: Work, long: int, short: int, clock: Callable[[], float] = _cpu) -> float:
    def seconds(count: int) -> float:
        began = clock()
        work(count)
        return clock() - began

    return (long - short) / (min(map(seconds, [long] * REPEATS)) - min(map(seconds, [short] * REPEATS)))


def _show(what: str, ours: float, peer: float, target: str = "", unit: str = "a second") -> None:
    print(f"{what:<62}{ours / peer:7.2f}x  {target:<14}({ours:,.0f} against {peer:,.0f} {unit})")


def _quietly(*command: str | Path, cwd: Path, env: dict[str, str] | None = None) -> None:
    subprocess.run(command, cwd=cwd, env=env, check=True, capture_output=True)


def _bench(
    dut: Dut,
    plan: Plan,
    sim: str = "icarus",
    jobs: int = 1,
    blocks: int | None = None,
    clock: Callable[[], float] = _cpu,
) -> float:
    """The rate of our bench over a plan, or over its first blocks."""
    with scratch() as folder:
        built = build(Layout(dut.design, LANES if sim == "verilator" else 1), simulator(sim), folder)

        def work(count: int) -> None:
            chosen = range(count // plan.block_size)
            tasks = [Check(dut.interface, plan, chosen[k::jobs], None, None) for k in range(jobs)]
            tallies = [tally for tally, _ in workers.execute(built, "products_match_the_model", tasks)]
            assert sum(t.vectors for t in tallies) == count
            assert not any(t.mismatches for t in tallies)

        long = (blocks or plan.blocks) * plan.block_size
        return _rate(work, long, jobs * plan.block_size, clock)


def _plain_cocotb(top: str, count: int) -> float:
    with scratch() as folder:

        def work(vectors: int) -> None:
            test = Icarus(
                verilog_sources=[str(PEERS)],
                toplevel=top,
                module="test_plain",
                python_search=[str(HERE.parent / "examples" / "plain")],
                timescale="1ns/1ps",
                sim_build=str(folder),
                extra_env={"VECTORS": str(vectors)},
            )
            test.logger.disabled = True
            test.run()

        work(1)
        return _rate(work, count, 1)


def _pure_verilog(core: Core, plan: Plan) -> float:
    with scratch() as folder:
        pairs = [
            f"{a << 16 | b:x}\n" for block in plan for a, b in zip(block.a.tolist(), block.b.tolist(), strict=True)
        ]
        for count in (plan.total, plan.block_size):
            settings = (f'-Pverilog_bench.ARCH="{core.arch}"', f"-Pverilog_bench.COUNT={count}")
            _quietly("iverilog", "-g2012", "-sverilog_bench", *settings, f"-o{count}", PEERS, *rtl_files(), cwd=folder)
        (folder / "pairs.hex").write_text("".join(pairs))
        return _rate(lambda count: _quietly("vvp", "-n", str(count), cwd=folder), plan.total, plan.block_size)


def icarus() -> None:
    os.environ["PATH"] = f"{tools.require('iverilog').parent}{os.pathsep}{os.environ['PATH']}"
    star = UserDesign([PEERS], "star").dut()
    ours = _bench(star, Plan.of(ARRAY.shape, 1 << 20))
    _show("a * b: our bench against the plain cocotb loop", ours, _plain_cocotb("star", 100_000), "at least 4")
    for core in (TREE, ARRAY):
        plan = Plan.of(core.shape, 1 << 16 if core is TREE else 1 << 17)
        ours = _bench(core.dut(), plan)
        _show(f"{core.arch}: our bench against pure Verilog", ours, _pure_verilog(core, plan), "at least 0.8")
    peer = _plain_cocotb("cell_array", 5000)
    _show("ARRAY in our bench against full adders in the plain loop", ours, peer, "at least 10")


def _peak_megabytes(vectors: int) -> float:
    """Of the largest process in a whole run."""
    script = "import sys; from bw_flow.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", script, "sim", str(PEERS), "--top=star", f"--vectors={vectors}", "--jobs=2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def scaling() -> None:
    dut, plan = ARRAY.dut(), Plan.of(ARRAY.shape, 1 << 18)
    one, two = (_bench(dut, plan, jobs=jobs, clock=time.monotonic) for jobs in (1, 2))
    _show("ARRAY: two cores against one", two, one, "at least 1.7")
    for count in (100_000, 1_000_000):
        what = f"peak memory: {10 * count:,} vectors against {count:,}"
        _show(what, _peak_megabytes(10 * count), _peak_megabytes(count), "at most 1.2", "MB")


def _plain_cpp() -> float:
    with scratch() as folder:
        verilator = tools.require("verilator")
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
    dut, plan = ARRAY.dut(), Plan.of(ARRAY.shape, exhaustive=True)
    fast = _bench(dut, plan, "verilator", blocks=256)
    _show("ARRAY, part of all 2^32: Verilator against Icarus", fast, _bench(dut, plan, blocks=3), "at least 80")
    _show("the same: Verilator in our bench against a plain C++ loop", fast, _plain_cpp())
