"""The steps of `bwmult prove`: choose the designs, prove them side by side, and report each."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.commands import fixing
from bw_flow.commands.choose_design import chosen_duts, read_user_design
from bw_flow.commands.each import run_each
from bw_flow.commands.invocation import Flags, Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.prove.prover import prove
from bw_flow.results.proof import Proof
from bw_flow.results.run import Setup
from bw_flow.tools import parallel, toolchain
from bw_flow.tools.process import Limit


class _DesignToProve(NamedTuple):
    dut: Dut
    reference: Dut | None = None
    """If the design is a netlist, the source that it was made from."""
    reference_flags: Sequence[str] = ()
    """The flags that select that source."""
    alone: Callable[[], Dut] | None = None
    """It returns the netlist as it is read without its source."""


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    flags = invocation.flags
    if flags["reference"] and (flags["each"] or not flags["paths"]):
        raise BenchError("--reference is the source of one netlist: give that as the PATH, without --each")
    if flags["each"]:
        return run_each(invocation, _prove_for_each)
    reporter = Reporter(invocation)
    with reporter.gathering():
        toolchain.require("yosys")
        designs = _designs(flags)
        work = partial(_prove, seconds=flags["seconds"], megabytes=flags["megabytes"])
        for design, proof in zip(designs, parallel.each(work, designs, flags["jobs"]), strict=True):
            _report(design.dut, proof, reporter)
    return reporter.finish()


def _report(dut: Dut, proof: Proof, reporter: Reporter) -> None:
    reporter.announce(proof)
    run = proof.counterexample
    if run:
        proof.counterexample = fixing.with_fix(dut, run, reporter.invocation)
        proof.remarks += proof.counterexample.remarks[len(run.remarks) :]
    reporter.add_proof(proof)


def _designs(flags: Flags) -> list[_DesignToProve]:
    if not flags["paths"]:
        return [_DesignToProve(dut) for dut in chosen_duts("prove", flags)]
    if flags["reference"]:
        return _source_and_netlist(flags)
    design = read_user_design("prove", flags, Limit(flags["seconds"]))
    return [_DesignToProve(design.dut())]


def _source_and_netlist(flags: Flags) -> list[_DesignToProve]:
    """Return the source in --reference and the netlist in PATH. -P is for the source, and --top for the netlist."""
    netlist_flags = flags | {"parameter": ()}
    source_flags = flags | {"paths": flags["reference"], "top": None}
    netlist = read_user_design("prove", netlist_flags, Limit(flags["seconds"]))
    source = read_user_design("prove", source_flags, Limit(flags["seconds"]), likely_top=netlist.top).dut()
    reference_flags = []
    for path in flags["reference"]:
        reference_flags += ["--reference", str(path)]
    for setting in flags["parameter"]:
        reference_flags += ["-P", setting]
    return [
        _DesignToProve(replace(source, label=f"the source, {source.label}")),
        _DesignToProve(netlist.dut(source=source), source, reference_flags, alone=netlist.dut),
    ]


def _prove(design: _DesignToProve, seconds: float, megabytes: float) -> Proof:
    proof = prove(design.dut, seconds, megabytes, reference=design.reference)
    proof.setup = replace(proof.setup, arguments=[*proof.setup.arguments, *design.reference_flags])
    if proof.counterexample and design.alone:
        proof.shows_in_sim = _is_driven_alike(design.dut, design.alone)
    return proof


def _is_driven_alike(netlist: Dut, alone: Callable[[], Dut]) -> bool:
    """Return whether `bwmult sim`, which knows no source, finds the ports and the timing that the netlist was given."""
    try:
        found = alone()
    except BenchError:
        return False
    return _how_it_is_driven(found) == _how_it_is_driven(netlist)


def _how_it_is_driven(dut: Dut) -> list[object]:
    setup = Setup.of(dut)
    return [dut.design.top, setup.contract, setup.protocol, setup.wiring, setup.edge]


def _prove_for_each(dut: Dut, reporter: Reporter, limit: Limit) -> None:
    """Prove one design of --each, in the time that reading it has left."""
    seconds = max(limit.left, 1)
    _report(dut, prove(dut, seconds, reporter.invocation.flags["megabytes"]), reporter)
