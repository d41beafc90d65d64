"""The designs that are compared: the user's, our cores, and the ways in which Yosys can build `*`."""

import math
import typing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bw_bench import Combinational, Pipeline, Protocol, Stimulus
from bw_flow import kinds
from bw_flow.design.interface import Dut, Interface, clocks_apart, whole
from bw_flow.design.sources import Design, Source
from bw_flow.kinds.cores import MAX_STAGES, Core, ports_of
from bw_flow.synth import expressions, trace
from bw_flow.synth.origin import Origin
from bw_flow.synth.trace import Trace
from bw_flow.tools.yosys import TOP
from bw_model import Contract
from bw_model.words import Block

VECTORS = 1 << 14
PREFIX_MAPS = ("sklansky", "kogge-stone", "han-carlson")
"""Yosys's choices for the final adder. Its default is Brent-Kung."""

_FAMILIES = {
    "plain": (),
    "booth": (f"synth -flatten -booth -top {TOP} -run :fine",),
    # Not flattened yet, so that it still sees the addend that pads a lone product. Its 4:2 strategy does worse.
    "arith_tree": (f"synth -top {TOP} -run :fine", "arith_tree -strategy fa -final ripple"),
}


class Job(typing.NamedTuple):
    """What our core and the peers must all do. The ports have the names of our cores."""

    contract: Contract
    protocol: Protocol

    @classmethod
    def of(cls, core: Core) -> "Job":
        return cls(core.contract, core.protocol)

    @classmethod
    def beside(cls, interface: Interface) -> "Job":
        """The arithmetic of a user's design, with its registers and its enable if it streams, or else with one."""
        protocol = interface.protocol
        stages = min(protocol.depth, MAX_STAGES) if kinds.of_protocol(protocol).is_pipeline else 1
        enable = "ce" if "enable" in protocol.controls else None
        return cls(interface.contract, Pipeline(stages, enable) if stages else Combinational())

    @property
    def clocks_apart(self) -> int:
        return clocks_apart(self.protocol)

    @property
    def operations(self) -> Block:
        """To check a netlist on. One with a loop is slow to simulate, and gets fewer."""
        if self.contract.stateful or self.clocks_apart > 1:
            return trace.uniform(self.contract, trace.OPERATIONS // math.isqrt(self.clocks_apart))
        return Block.join(Stimulus.within(self.contract, VECTORS).blocks())


@dataclass(frozen=True)
class Contender:
    name: str
    family: str
    dut: Dut
    prepare: tuple[str, ...] = ()
    """Yosys commands that come before the target's own."""
    prefix_map: str | None = None
    in_dsp: bool = False
    """An FPGA's flow may use DSP blocks for it."""
    recording: Trace | None = None
    """Of a user's design. The others are held to the golden model itself."""
    fault: str | None = None
    """What is wrong with its source."""
    origin: Origin | None = None
    """Only the design that was asked for has one, and only its netlists are kept."""

    @property
    def job(self) -> Job:
        return Job(self.dut.interface.contract, self.dut.interface.protocol)

    @cached_property
    def to_check(self) -> Trace:
        if self.recording:
            return self.recording
        block = self.job.operations
        more = [block[:1]] * math.ceil(self.job.protocol.depth / self.job.clocks_apart)
        return trace.by_the_model(self.dut, Block.join([block, *more]), self.job.clocks_apart, stalls=True)

    @cached_property
    def to_measure(self) -> Trace:
        job = self.job
        block = trace.uniform(job.contract, trace.OPERATIONS // math.isqrt(job.clocks_apart))
        return self.recording or trace.by_the_model(self.dut, block, job.clocks_apart, job.protocol.depth + 1)


def ours(core: Core, job: Job | None = None) -> Contender:
    """With a `job` that asks for less than the core can do, its other inputs are tied off."""
    dut = core.dut(contract=job.contract, protocol=job.protocol) if job else core.dut()
    is_tied = len(dut.interface.ties) > len(core.dut().interface.ties)
    name = " ".join([core.top, *core.structure.values()]) + ", tied off" * is_tied
    return Contender(name, "ours", dut, in_dsp=core.arch == "DSP")


def peer(job: Any, family: str = "plain", prefix_map: str | None = None) -> Contender:
    """What a designer would write for a job, or in place of a core. A pipeline's registers all follow the logic."""
    contract, protocol = job.contract, job.protocol
    if Job(contract, protocol).clocks_apart > 1:
        written = expressions.shift_and_add(contract)
        protocol = Core("bw_mult_seq", contract.a_width, contract.b_width).protocol
    else:
        written = expressions.with_the_operator(contract, protocol, padded=family == "arith_tree")
    controls, (_, body, others) = dict(protocol.controls), written
    outputs = [controls.pop(role) for role in ("out_valid", "busy", "done") if role in controls]
    ports = ports_of(contract, [*filter(None, [protocol.clock]), *controls.values()], outputs)
    text = f"module bw_peer ({', '.join(port.declaration() for port in ports)});\n  {body}\nendmodule\n{others}"
    design = Design("bw_peer", (Source("bw_peer.v", "bw_peer.v", text),), ports, clocked=bool(protocol.clock))
    interface = Interface(
        contract, protocol, {name: whole(design, name) for name in contract.inputs | contract.outputs}
    )
    words = [written.name, family if family != "plain" else None, prefix_map]
    name = ", ".join(filter(None, words))
    return Contender(name, family, Dut(design, interface, name, ()), _FAMILIES[family], prefix_map)


def in_dsp(job: Job) -> Contender:
    """The plain peer, where the FPGA's flow may use DSP blocks."""
    plain = peer(job)
    return replace(plain, name=f"{plain.name}, in DSP blocks", family="dsp", in_dsp=True)


def peers(job: Job, prefix_maps: tuple[str, ...]) -> list[Contender]:
    """Every family with every adder. Plain `*` comes first."""
    return [peer(job, family, prefix_map) for family in _FAMILIES for prefix_map in (None, *prefix_maps)]
