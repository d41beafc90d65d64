"""The top module that is synthesized: a design alone, or between registers. And the check of its netlist."""

import dataclasses
from dataclasses import dataclass
from functools import reduce
from itertools import count, islice
from operator import or_, xor
from pathlib import Path
from typing import Any

from bw_bench import Pipeline, Stimulus
from bw_flow.design.interface import Dut, Interface, whole
from bw_flow.design.sources import INSTANCE, Design, Port, Source
from bw_flow.kinds.cores import Core
from bw_flow.netlist import unroll
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import wave_of
from bw_flow.netlist.vectors import waves_of
from bw_flow.yosys import TOP
from bw_model import Contract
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
    no_addend: bool = False
    """The c of a dot product is tied to zero."""

    @property
    def contract(self) -> Contract:
        tied: Contract = dataclasses.replace(
            self.core.contract, **{"addend": False, "modulo": True} if self.no_addend else {}
        )
        return tied

    @property
    def _tied(self) -> set[str]:
        return ({"c"} if self.no_addend else set()) | set(self.core.unused_inputs)

    @property
    def ports(self) -> tuple[Port, ...]:
        clock = (Port("clk", True, 0, 0),) if self.registered and not self.core.latency else ()
        return (*clock, *(port for port in self.core.ports if port.name not in self._tied))

    @property
    def plan(self) -> Stimulus:
        return Stimulus.within(self.contract, VECTORS)

    def verilog(self, design: Design) -> str:
        lines, connections = [], []
        for port in self.core.ports:
            name, bits = port.name, f"[{port.width - 1}:0]"
            if name in self._tied:
                connections.append(f"{port.width}'b0")
            elif not self.registered or name == "clk" or (self.core.latency and not port.is_input):
                connections.append(name)
            else:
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
        design, contract = Design(_MAPPED, (source,), self.ports, clocked=self.registered), self.contract
        protocol: Any = self.core.protocol
        if protocol.clock:
            protocol = dataclasses.replace(protocol, latency=self.core.latency + self.registered)
        elif self.registered:
            protocol = Pipeline(2)
        ports = {name: whole(design, name) for name in contract.inputs | contract.outputs}
        circuit = Circuit(Dut(design, Interface(contract, protocol, ports), self.core.label, ()), Budget())
        block = Block.join(self.plan.blocks())
        if circuit.unknown:
            return len(block)

        graph, mask = circuit.graph, ones(len(block))
        bits = unroll.product(circuit, protocol.depth)
        cone = graph.cone(bits)
        waves = graph.simulate(cone, dict.fromkeys(graph.inputs(cone), 0) | waves_of(circuit.operands, block), mask)
        got, numbers = [wave_of(bit, waves, mask) for bit in bits], count(2, 2)
        places = {name: list(islice(numbers, width)) for name, width in contract.outputs.items()}

        def differs(answer: Block) -> int:
            return int(reduce(or_, map(xor, got, waves_of(places, answer).values())))

        answers = contract.model()(block)
        return (differs(answers.expected) & differs(answers.other or answers.expected)).bit_count()
