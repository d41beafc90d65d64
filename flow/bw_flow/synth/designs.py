"""The designs that are compared: the user's, our cores, and the peers, which are the ways in which Yosys builds `*`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from bw_bench import Combinational, Pipeline, Protocol, Stimulus
from bw_flow import kinds
from bw_flow.design.interface import Dut, Interface, clocks_apart, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.kinds.cores import MAX_STAGES, Core, ports_of
from bw_flow.synth import expressions, trace
from bw_flow.synth.origin import Origin
from bw_flow.synth.trace import Trace
from bw_flow.tools.yosys import TOP
from bw_model import Contract
from bw_model.words import Block

VECTORS = 1 << 14

_PEER_MODULE = "bw_peer"
_OUTPUT_ROLES = ("out_valid", "busy", "done")

_YOSYS_VARIANTS = {
    "plain": (),
    "booth": (f"synth -flatten -booth -top {TOP} -run :fine",),
    # The design is not flattened yet, so that the pass still sees the addend that pads a lone product.
    # Its strategy of 4:2 compressors does worse than that of full adders.
    "arith_tree": (f"synth -top {TOP} -run :fine", "arith_tree -strategy fa -final ripple"),
}
"""For each way in which Yosys can build `*`, the commands that make it do so."""


class Specification(NamedTuple):
    """What our core and the peers must all compute, and with which timing. The ports are named as in our cores."""

    contract: Contract
    protocol: Protocol

    @classmethod
    def of_core(cls, core: Core) -> "Specification":
        return cls(core.contract, core.protocol)

    @classmethod
    def like(cls, interface: Interface) -> "Specification":
        """Return the specification for the designs that stand beside a user's.

        They have its arithmetic. Beside a pipeline they have as many stages, and beside any other handshake one.
        """
        protocol = interface.protocol
        is_pipeline = kinds.of_protocol(protocol).is_pipeline
        stages = min(protocol.depth, MAX_STAGES) if is_pipeline else 1
        if not stages:
            return cls(interface.contract, Combinational())
        enable = "ce" if "enable" in protocol.controls else None
        return cls(interface.contract, Pipeline(stages, enable))

    @property
    def clocks_per_operation(self) -> int:
        return clocks_apart(self.protocol)

    @property
    def is_multicycle(self) -> bool:
        """Whether an operation must end before the next one starts, several clocks later."""
        return self.clocks_per_operation > 1

    def random_operations(self) -> Block:
        """Return uniformly random operations. The more clocks each one takes, the fewer there are."""
        return trace.uniform(self.contract, trace.OPERATIONS // math.isqrt(self.clocks_per_operation))

    def operations_to_check(self) -> Block:
        """Return the operations on which a netlist is checked. One with feedback is slow to simulate, and gets few."""
        if self.contract.stateful or self.is_multicycle:
            return self.random_operations()
        return Block.join(Stimulus.within(self.contract, VECTORS).blocks())


@dataclass(frozen=True, kw_only=True)
class ComparedDesign:
    """A design that gets one row of the table."""

    name: str
    family: str
    """See `Row.family`."""
    dut: Dut
    prepare: tuple[str, ...] = ()
    """Yosys commands that come before the flow's own."""
    prefix_map: str | None = None
    """The final adder that Yosys is to use in place of its default."""
    in_dsp: bool = False
    """Whether an FPGA's flow may use DSP blocks for it."""
    recording: Trace | None = None
    """What the source of a user's design does. Any other design is compared with the golden model itself."""
    fault: str | None = None
    """What is wrong with its source."""
    origin: Origin | None = None
    """Only a design that was asked for has an origin, and only the netlists of such a design are kept."""

    @property
    def spec(self) -> Specification:
        return Specification(self.dut.interface.contract, self.dut.interface.protocol)

    @cached_property
    def trace_to_check(self) -> Trace:
        """The trace that a netlist of the design must reproduce."""
        if self.recording:
            return self.recording
        spec = self.spec
        operations = spec.operations_to_check()
        # Further operations follow, until the result of the last one has come out.
        in_flight = math.ceil(spec.protocol.depth / spec.clocks_per_operation)
        filler = [operations[:1]] * in_flight
        return trace.from_model(self.dut, Block.join([operations, *filler]), with_stalls=True)

    @cached_property
    def trace_for_energy(self) -> Trace:
        """The trace on which energy is measured. The clocks in which a pipeline fills do not count."""
        if self.recording:
            return self.recording
        return trace.from_model(self.dut, self.spec.random_operations(), warm_up=self.spec.protocol.depth + 1)


def ours(core: Core, spec: Specification | None = None) -> ComparedDesign:
    """Return one of our cores. If `spec` asks for less than the core can do, its other inputs are tied off."""
    full = core.dut()
    dut = core.dut(contract=spec.contract, protocol=spec.protocol) if spec else full
    name = " ".join([core.top, *core.structure.values()])
    if len(dut.interface.ties) > len(full.interface.ties):
        name += ", tied off"
    return ComparedDesign(name=name, family="ours", dut=dut, in_dsp=core.arch == "DSP")


def peer(spec: Specification, variant: str = "plain", prefix_map: str | None = None) -> ComparedDesign:
    """Return what a designer would write for `spec`, to be built by one of `_YOSYS_VARIANTS`."""
    contract = spec.contract
    if spec.is_multicycle:
        verilog = expressions.shift_and_add(contract)
        protocol = Core("bw_mult_seq", contract.inputs["a"], contract.inputs["b"]).protocol
    else:
        verilog = expressions.with_the_operator(contract, spec.protocol, padded=variant == "arith_tree")
        protocol = spec.protocol

    name = verilog.name
    if variant != "plain":
        name += f", {variant}"
    if prefix_map:
        name += f", {prefix_map}"

    design = _peer_module(verilog, contract, protocol)
    signals = {port: whole(design, port) for port in contract.inputs | contract.outputs}
    dut = Dut(design, Interface(contract, protocol, signals), label=name, arguments=())
    return ComparedDesign(name=name, family=variant, dut=dut, prepare=_YOSYS_VARIANTS[variant], prefix_map=prefix_map)


def peer_in_dsp(spec: Specification) -> ComparedDesign:
    """Return the plain peer, for which an FPGA's flow may use DSP blocks."""
    plain = peer(spec)
    return replace(plain, name=f"{plain.name}, in DSP blocks", family="dsp", in_dsp=True)


def all_peers(spec: Specification, prefix_maps: tuple[str, ...]) -> list[ComparedDesign]:
    """Return each of Yosys's variants with each final adder. Plain `*` comes first."""
    peers = []
    for variant in _YOSYS_VARIANTS:
        for prefix_map in (None, *prefix_maps):
            peers.append(peer(spec, variant, prefix_map))
    return peers


def _peer_module(verilog: expressions.PeerVerilog, contract: Contract, protocol: Protocol) -> Design:
    ports = _peer_ports(contract, protocol)
    declarations = ", ".join(port.declaration() for port in ports)
    text = f"module {_PEER_MODULE} ({declarations});\n  {verilog.body}\nendmodule\n{verilog.submodules}"
    source = Source(name=f"{_PEER_MODULE}.v", origin=f"{_PEER_MODULE}.v", text=text)
    return Design(_PEER_MODULE, (source,), ports, clocked=bool(protocol.clock))


def _peer_ports(contract: Contract, protocol: Protocol) -> tuple[Port, ...]:
    controls = protocol.controls
    inputs = [port for role, port in controls.items() if role not in _OUTPUT_ROLES]
    if protocol.clock:
        inputs.insert(0, protocol.clock)
    outputs = [controls[role] for role in _OUTPUT_ROLES if role in controls]
    return ports_of(contract, inputs, outputs)
