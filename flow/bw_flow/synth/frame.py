"""The top module that is synthesized: a design with its stated ties, alone or among registers."""

import re
from dataclasses import dataclass
from functools import cached_property

from bw_flow.design.interface import Dut
from bw_flow.design.sources import INSTANCE, Port
from bw_flow.synth.logic import Logic, Net, Waves
from bw_flow.synth.trace import Bit, Trace
from bw_flow.tools.yosys import TOP, port_names
from bw_model.words import ones

_OWN_CLOCK = "bw_clk"
FLATTEN_THE_REST = ("setattr -unset keep_hierarchy", "setattr -mod -unset keep_hierarchy", "flatten -noscopeinfo")
"""Yosys commands for after mapping, when a module that the design keeps apart has had its effect."""


@dataclass(frozen=True)
class Frame:
    dut: Dut
    before: bool = False
    after: bool = False
    """Whether each input comes from a register, and whether each output goes to one."""
    is_whole: bool = False
    """It is the design itself: nothing is tied, and every port is there with its own range."""

    @cached_property
    def _names(self) -> dict[str, str]:
        return port_names(self.dut.design)

    @property
    def clock(self) -> str | None:
        own = self.dut.interface.protocol.clock
        return self._names[own] if own else _OWN_CLOCK if self.before else None

    @cached_property
    def _tied(self) -> dict[Bit, int]:
        parts = (each for tie in self.dut.interface.ties if tie.stated for each in tie.parts)
        return {(part.port, part.low + k): value >> k & 1 for part, value in parts for k in range(part.width)}

    @cached_property
    def _kept(self) -> list[Port]:
        """Not an input that is tied, nor an output of ours that nobody asked for."""
        interface = self.dut.interface
        if self.is_whole:
            return list(self.dut.design.ports)
        asked = {part.port for signal in interface.ports.values() for part in signal}
        asked |= set(interface.protocol.controls.values())
        return [
            port
            for port in self.dut.design.ports
            if any((port.name, k) not in self._tied for k in range(port.width))
            and (port.is_input or port.name in asked or interface.found)
        ]

    @property
    def ports(self) -> list[Port]:
        if self.is_whole:
            return [Port(self._names[port.name], port.is_input, port.left, port.right) for port in self._kept]
        clock = [Port(_OWN_CLOCK, True, 0, 0)] if self.clock == _OWN_CLOCK else []
        return clock + [Port(self._names[port.name], port.is_input, port.width - 1, 0) for port in self._kept]

    @property
    def verilog(self) -> str:
        lines, connections = [], []
        edge = f"{'posedge' if self.dut.interface.edge == 'rising' else 'negedge'} \\{self.clock} "
        for port in self.dut.design.ports:
            name, bits = self._names[port.name], f"[{port.width - 1}:0]"
            outside = inside = f"\\{name} "
            if port not in self._kept:
                lines += [f"wire {bits} {inside};"]
            elif name != self.clock and (self.before if port.is_input else self.after):
                held, inside = f"\\{name}.q ", f"\\{name}.{'q' if port.is_input else 'd'} "
                lines += [f"reg {bits} {held};"]
                lines += [] if port.is_input else [f"wire {bits} {inside};", f"assign {outside} = {held};"]
                lines += [f"always @({edge}) {held} <= {outside if port.is_input else inside};"]
            tied = {k: level for (owner, k), level in self._tied.items() if owner == port.name}
            if tied and not self.is_whole:
                each = (f"1'b{tied[k]}" if k in tied else f"{inside}[{k}]" for k in reversed(range(port.width)))
                inside = f"{{{', '.join(each)}}}"
            connections.append(inside)
        ports = ", ".join(map(_declaration, self.ports))
        instance = self.dut.design.instance(INSTANCE, connections)
        return "\n".join([f"module {TOP} ({ports});", *lines, instance, "endmodule\n"])

    def with_own_names(self, netlist: str) -> str:
        """A netlist of this frame, in which the module and its ports are called what the design calls them."""
        own = {ours: f"\\{theirs} " for theirs, ours in self._names.items() if ours != theirs}
        top = self.dut.design.top
        is_escaped = any(f"\\{top}" in source.text for source in self.dut.design.sources)
        own[TOP] = f"\\{top} " if is_escaped or not re.fullmatch(r"\w+", top, re.ASCII) else top
        return re.sub(r"\\\S+|[\w$]+", lambda word: own.get(word[0], word[0]), netlist)

    def run(self, logic: Logic, trace: Trace) -> tuple[Waves, int]:
        """The waves of its netlist under a trace of the whole frame, and at how many clocks the outputs are wrong."""
        nets = {(port.name, k): net for port in self._kept for k, net in enumerate(logic.nets[self._names[port.name]])}
        given = {nets[bit]: wave for bit, wave in trace.inputs.items() if bit in nets}
        given |= {nets[bit]: level * ones(trace.clocks) for bit, level in self._tied.items() if bit in nets}
        waves = logic.run(given, ones(trace.clocks), self.clock_net(logic))
        return waves, trace.count_wrong({bit: waves[net] for bit, net in nets.items()})

    def clock_net(self, logic: Logic) -> Net | None:
        return logic.nets[self.clock][0] if self.clock else None


def _declaration(port: Port) -> str:
    bits = f"[{port.left}:{port.right}]" if port.left or port.right else ""
    return f"{'input' if port.is_input else 'output'} wire {bits} \\{port.name} "
