"""The CPU time of whole `bwmult prove` commands on clocked designs and on netlists, beside that of `bw_mult`."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from bw_bench.cores import RTL, rtl_files
from bw_flow.files.writing import scratch
from bw_flow.synth.library import DEFAULT_LIBERTY
from bw_flow.tools import process, toolchain

CLOCKED = Path(__file__).with_name("clocked.v")
STAR = """module star #(parameter A_WIDTH = 8) (input signed [A_WIDTH-1:0] a, b, output [2*A_WIDTH-1:0] p);
  assign p = a * b;
endmodule
"""

_NETLIST_WIDTH = 32
_YOSYS_SECONDS = 3600
_NAME_COLUMNS = 50


class TimedProof(NamedTuple):
    name: str
    arguments: list[str | Path]
    """Those of `bwmult prove`."""


class MappedDesign(NamedTuple):
    """A design whose netlist is proven."""

    name: str
    top: str
    settings: tuple[str, ...] = ()
    """Its parameters beside the width, each as NAME=VALUE."""
    booth: bool = False
    also_alone: bool = False
    """Whether its netlist of standard cells is also proven without its source."""


_MAPPED_DESIGNS = (
    MappedDesign("a * b", "star", also_alone=True),
    MappedDesign("booth", "star", booth=True, also_alone=True),
    MappedDesign("TREE", "bw_mult", ('ARCH="TREE"',), also_alone=True),
    MappedDesign("ARRAY", "bw_mult", ('ARCH="ARRAY"',)),
    MappedDesign("CHAIN", "bw_mult", ('ARCH="CHAIN"',)),
    MappedDesign("PAIRS", "bw_mult", ('ARCH="PAIRS"',)),
    MappedDesign("DSP", "bw_mult", ('ARCH="DSP"',)),
    MappedDesign("TREE PREFIX", "bw_mult", ('ADDER="PREFIX"',), also_alone=True),
    MappedDesign("TREE, 3 stages", "bw_mult_pipe", ("STAGES=3",)),
)


def mapped(sources: Sequence[Path], top: str, settings: list[str], liberty: Path | None, booth: bool, to: Path) -> Path:
    """Write a netlist as a usual flow makes it, and return its path. Without a library, it is for an iCE40."""
    script = [f"read_verilog -defer {' '.join(map(str, sources))}"]
    for setting in settings:
        script.append(f"chparam -set {setting.replace('=', ' ')} $abstract\\{top}")
    synth = f"synth -flatten -top {top}"
    if booth:
        synth += " -booth"
    if liberty:
        script += [synth, f"dfflibmap -liberty {liberty}", f"abc -liberty {liberty}"]
    else:
        if booth:
            script.append(f"{synth} -run :fine")
        script.append(f"synth_ice40 -top {top}")
    script += ["opt_clean -purge", f"write_verilog -noattr {to}"]
    done = process.run([toolchain.require("yosys"), "-q", "-p", "; ".join(script)], to.parent, _YOSYS_SECONDS)
    assert not done.status, done.output
    return to


def _clocked_proofs() -> Iterator[TimedProof]:
    for width in (32, 64):
        for top in ("shift_add", "booth2", "booth4"):
            yield TimedProof(f"{top} {width}x{width}", [CLOCKED, f"--top={top}", f"-PN={width}"])
        for rows in (1, 2, 4, 8):
            yield TimedProof(f"bw_mult_seq {width}x{width} ROWS={rows}", [f"--width={width}", f"--rows={rows}"])
    yield TimedProof("mac 32x32", [CLOCKED, "--top=mac", "--accumulate"])
    for adder, stages in (("INFERRED", 2), ("PREFIX", 2), ("PREFIX", 4)):
        yield TimedProof(
            f"bw_mac 32x32 {adder} STAGES={stages}",
            ["--top=bw_mac", "--width=32", f"--adder={adder}", f"--stages={stages}"],
        )


def _netlist_proofs(folder: Path, liberty: Path | None) -> Iterator[TimedProof]:
    """Map each design to a library, or without one to an iCE40, and yield the proofs of its netlist."""
    star = folder / "star.v"
    star.write_text(STAR)
    target = liberty.stem if liberty else "iCE40"
    for number, design in enumerate(_MAPPED_DESIGNS):
        is_star = design.top == "star"
        sources = [star] if is_star else rtl_files()
        settings = [f"A_WIDTH={_NETLIST_WIDTH}", *design.settings]
        path = folder / f"{target}-{number}.v"
        netlist = mapped(sources, design.top, settings, liberty=liberty, booth=design.booth, to=path)

        alone: list[str | Path] = [netlist]
        if liberty:
            alone.append(f"--liberty={liberty}")
        reference = f"--reference={star if is_star else RTL}"
        parameters = [f"-P{setting}" for setting in settings]
        yield TimedProof(f"{design.name} on {target}, with its source", [*alone, reference, *parameters])
        if liberty and design.also_alone:
            yield TimedProof(f"{design.name} on {target}, alone", alone)


def _prove(arguments: list[str | Path]) -> tuple[float, bool]:
    """Return the CPU seconds that `bwmult prove` takes, and whether it proves the design."""
    command = [Path(sys.executable).with_name("bwmult"), "prove", "--jobs=1", "--time=120", *arguments]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        _, status, usage = os.wait4(run.pid, 0)
    return usage.ru_utime + usage.ru_stime, status == 0


def _report(proofs: Iterator[TimedProof]) -> None:
    baseline, _ = _prove(["--width=32"])
    print(f"{'bw_mult 32x32 TREE':<{_NAME_COLUMNS}}{baseline:6.1f} s")
    for proof in proofs:
        seconds, is_proven = _prove(proof.arguments)
        remark = "" if is_proven else "  not proven"
        print(f"{proof.name:<{_NAME_COLUMNS}}{seconds:6.1f} s {seconds / baseline:5.1f}x{remark}", flush=True)


def clocked() -> None:
    _report(_clocked_proofs())


def netlists() -> None:
    """Time the proofs of gate netlists. BWMULT_BENCH_LIBERTY may name one more library, which is not gzipped."""
    libraries = [DEFAULT_LIBERTY]
    another = os.environ.get("BWMULT_BENCH_LIBERTY")
    if another:
        libraries.append(Path(another).resolve())
    with scratch() as folder:
        _report(chain.from_iterable(_netlist_proofs(folder, liberty) for liberty in [*libraries, None]))
