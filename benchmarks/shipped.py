"""The CPU time of whole `bwmult prove` commands on clocked designs and on netlists, beside that of `bw_mult`."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from bw_bench.cores import RTL, rtl_files
from bw_flow.files.writing import scratch
from bw_flow.synth.library import DEFAULT_LIBERTY
from bw_flow.tools import process, toolchain

CLOCKED = Path(__file__).with_name("clocked.v")
STAR = """module star #(parameter A_WIDTH = 8) (input signed [A_WIDTH-1:0] a, b, output [2*A_WIDTH-1:0] p);
  assign p = a * b;
endmodule
"""

Row = tuple[str, list[str | Path]]


def mapped(sources: Sequence[Path], top: str, settings: list[str], liberty: Path | None, booth: bool, to: Path) -> Path:
    """A netlist as a usual flow makes it: of a library's cells, or without one for an iCE40."""
    script = [f"read_verilog -defer {' '.join(map(str, sources))}"]
    script += [f"chparam -set {setting.replace('=', ' ')} $abstract\\{top}" for setting in settings]
    script += [f"synth -flatten -top {top} {'-booth' * booth} {'' if liberty else '-run :fine'}"] * bool(
        liberty or booth
    )
    script += [f"dfflibmap -liberty {liberty}", f"abc -liberty {liberty}"] if liberty else [f"synth_ice40 -top {top}"]
    script += ["opt_clean -purge", f"write_verilog -noattr {to}"]
    done = process.run([toolchain.require("yosys"), "-q", "-p", "; ".join(script)], to.parent, 3600)
    assert not done.status, done.output
    return to


def _clocked() -> Iterator[Row]:
    for width in (32, 64):
        for top in ("shift_add", "booth2", "booth4"):
            yield f"{top} {width}x{width}", [CLOCKED, f"--top={top}", f"-PN={width}"]
        for rows in (1, 2, 4, 8):
            yield f"bw_mult_seq {width}x{width} ROWS={rows}", [f"--width={width}", f"--rows={rows}"]
    yield "mac 32x32", [CLOCKED, "--top=mac", "--accumulate"]
    for adder, stages in (("INFERRED", 2), ("PREFIX", 2), ("PREFIX", 4)):
        yield (
            f"bw_mac 32x32 {adder} STAGES={stages}",
            ["--top=bw_mac", "--width=32", f"--adder={adder}", f"--stages={stages}"],
        )


def _netlists(folder: Path, libraries: Sequence[Path | None], width: int = 32) -> Iterator[Row]:
    star = folder / "star.v"
    star.write_text(STAR)
    designs: dict[str, tuple[str, list[str]]] = {"a * b": ("star", []), "booth": ("star", [])}
    designs |= {arch: ("bw_mult", [f'ARCH="{arch}"']) for arch in ("TREE", "ARRAY", "CHAIN", "DSP")}
    designs["TREE PREFIX"] = "bw_mult", ['ADDER="PREFIX"']
    designs["TREE, 3 stages"] = "bw_mult_pipe", ["STAGES=3"]
    for liberty in libraries:
        for number, (name, (top, own)) in enumerate(designs.items()):
            settings, target = [f"A_WIDTH={width}", *own], liberty.stem if liberty else "iCE40"
            sources = [star] if top == "star" else rtl_files()
            netlist = mapped(sources, top, settings, liberty, name == "booth", folder / f"{target}-{number}.v")
            alone: list[str | Path] = [netlist, *([f"--liberty={liberty}"] if liberty else [])]
            reference = [f"--reference={star if top == 'star' else RTL}", *(f"-P{each}" for each in settings)]
            yield f"{name} on {target}, with its source", [*alone, *reference]
            if liberty and name in ("a * b", "booth", "TREE", "TREE PREFIX"):
                yield f"{name} on {target}, alone", alone


def _seconds(arguments: list[str | Path]) -> tuple[float, bool]:
    command = [Path(sys.executable).with_name("bwmult"), "prove", "--jobs=1", "--time=120", *arguments]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    return usage.ru_utime + usage.ru_stime, status == 0


def _report(rows: Iterator[Row]) -> None:
    peer, _ = _seconds(["--width=32"])
    print(f"{'bw_mult 32x32 TREE':<50}{peer:6.1f} s")
    for name, arguments in rows:
        seconds, is_proven = _seconds(arguments)
        print(f"{name:<50}{seconds:6.1f} s {seconds / peer:5.1f}x{'' if is_proven else '  not proven'}", flush=True)


def clocked() -> None:
    _report(_clocked())


def netlists() -> None:
    """BWMULT_BENCH_LIBERTY names one more library, which is not gzipped."""
    more = [Path(path).resolve() for path in filter(None, [os.environ.get("BWMULT_BENCH_LIBERTY")])]
    with scratch() as folder:
        _report(_netlists(folder, [DEFAULT_LIBERTY, *more, None]))
