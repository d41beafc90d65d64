"""The top module that is synthesized: a design alone, or between registers. And the check of its netlist."""

import dataclasses
from dataclasses import dataclass
from functools import reduce
from operator import or_
from pathlib import Path

from msgspec.structs import replace

from bw_bench import Pipeline, Stimulus
from bw_flow.design.core import Core
from bw_flow.design.interface import Dut
from bw_flow.design.sources import INSTANCE, Design, Port, Source
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import wave_of
from bw_flow.netlist.vectors import waves_of
from bw_flow.yosys import TOP
from bw_model.words import Block, ones

VECTORS = 1 << 14

_MAPPED = "bw_mapped"
EXPORT = ("opt_clean -purge", f"rename {TOP} {_MAPPED}", f"select {_MAPPED}", "write_verilog -noattr -selected gates.v")
"""Yosys commands that write the netlist for `Frame.count_wrong`, once its cells have been replaced by their logic."""


@dataclass(frozen=True)
class Frame:
    core: Core
    registered: bool
    """Each input comes from a register, and each output goes to one. A pipeline has its own at the outputs."""

    @property
    def ports(self) -> tuple[Port, ...]:
        clock = (Port("clk", True, 0, 0),) if self.registered and not self.core.latency else ()
        return (*clock, *self.core.ports)

    @property
    def plan(self) -> Stimulus:
        return Stimulus.within(self.core.contract, VECTORS)

    def verilog(self, design: Design) -> str:
        lines, connections = [], []
        for port in self.core.ports:
            name, bits = port.name, f"[{port.width - 1}:0]"
            if not self.registered or name == "clk" or (self.core.latency and not port.is_input):
                connections.append(name)
                continue
            source = name if port.is_input else f"{name}_d"
            lines += [f"reg {bits} {name}_q;"]
            lines += [] if port.is_input else [f"wire {bits} {name}_d;", f"assign {name} = {name}_q;"]
            lines += [f"always @(posedge clk) {name}_q <= {source};"]
            connections.append(f"{name}_q" if port.is_input else source)
        ports = ", ".join(port.declaration() for port in self.ports)
        return "\n".join([f"module {TOP} ({ports});", *lines, design.instance(INSTANCE, connections), "endmodule\n"])

    def count_wrong(self, folder: Path) -> int:
        """Simulate the netlist that `EXPORT` wrote in `folder`, all vectors at once, against the golden model."""
        source = Source("gates.v", "the mapped netlist", (folder / "gates.v").read_text(errors="replace"))
        design = Design(_MAPPED, (source,), self.ports, clocked=self.registered)
        interface = self.core.interface(design)
        if self.registered:
            interface = replace(
                interface,
                protocol=dataclasses.replace(interface.protocol, latency=self.core.latency + 1)
                if isinstance(interface.protocol, Pipeline)
                else Pipeline(2),
            )
        circuit = Circuit(Dut(design, interface, self.core.label, ()), Budget())
        block = Block.join(self.plan.blocks())
        if circuit.unknown:
            return len(block)

        graph, mask = circuit.graph, ones(len(block))
        p = unroll.product(circuit, interface.protocol.depth)
        cone = graph.cone(p)
        given = dict.fromkeys(graph.inputs(cone), 0) | waves_of(circuit.operands, block)
        waves = graph.simulate(cone, given, mask)
        expected = waves_of({"p": [2 * bit + 2 for bit in range(len(p))]}, self.core.contract.expected(block))
        return reduce(
            or_, (wave_of(literal, waves, mask) ^ expected[bit + 1] for bit, literal in enumerate(p))
        ).bit_count()
