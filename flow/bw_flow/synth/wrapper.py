"""The top module that is synthesized: a design with its stated ties, alone or between registers."""

import re
from dataclasses import dataclass
from functools import cached_property

from bw_flow.design.interface import Dut
from bw_flow.design.sources import INSTANCE, Port
from bw_flow.synth.logic import MappedLogic, Net, Waves
from bw_flow.synth.trace import Bit, Trace
from bw_flow.tools.yosys import TOP, port_names
from bw_model.words import ones

_ADDED_CLOCK = "bw_clk"
"""The clock of the wrapper's registers, where the design has none."""
_IDENTIFIER = re.compile(r"\\\S+|[\w$]+")


@dataclass(frozen=True)
class Wrapper:
    dut: Dut
    registers_inputs: bool = False
    registers_outputs: bool = False
    is_transparent: bool = False
    """It can stand in for the design: nothing is tied, and every port is there with its declared range."""

    @property
    def latency(self) -> int:
        """The clocks that the wrapper's registers add to the design's own."""
        return int(self.registers_inputs) + int(self.registers_outputs)

    @property
    def clock(self) -> str | None:
        """The name of the wrapper's clock port."""
        designs_clock = self.dut.interface.protocol.clock
        if designs_clock:
            return self._names[designs_clock]
        return _ADDED_CLOCK if self.registers_inputs else None

    @property
    def ports(self) -> list[Port]:
        if self.is_transparent:
            return [Port(self._names[port.name], port.is_input, port.left, port.right) for port in self._exposed]
        ports = [Port(self._names[port.name], port.is_input, port.width - 1, 0) for port in self._exposed]
        if self.clock == _ADDED_CLOCK:
            ports.insert(0, Port(_ADDED_CLOCK, is_input=True, left=0, right=0))
        return ports

    @property
    def verilog(self) -> str:
        lines = [f"module {TOP} ({', '.join(map(_declaration, self.ports))});"]
        connections = []
        for port in self.dut.design.ports:
            statements, signal = self._wire_up(port)
            lines += statements
            connections.append(self._with_ties(port, signal))
        lines.append(self.dut.design.instance(INSTANCE, connections))
        lines.append("endmodule\n")
        return "\n".join(lines)

    def with_designs_names(self, netlist: str) -> str:
        """Return a netlist of this wrapper, with its module and its ports renamed as the design calls them."""
        design = self.dut.design
        renamed = {ours: _escaped(theirs) for theirs, ours in self._names.items() if ours != theirs}
        # A plain name may be escaped in the source too, because it is a keyword.
        was_escaped = any(f"\\{design.top}" in source.text for source in design.sources)
        is_plain = re.fullmatch(r"\w+", design.top, re.ASCII) and not was_escaped
        renamed[TOP] = design.top if is_plain else _escaped(design.top)
        return _IDENTIFIER.sub(lambda word: renamed.get(word[0], word[0]), netlist)

    def simulate(self, logic: MappedLogic, trace: Trace) -> Waves:
        """Return the wave of every net in a netlist of this wrapper, when its inputs are those of `trace`."""
        nets = self._nets_of_ports(logic)
        always = ones(trace.clocks)
        inputs = {nets[bit]: wave for bit, wave in trace.inputs.items() if bit in nets}
        for bit, level in self._tied_bits.items():
            if bit in nets:
                inputs[nets[bit]] = always if level else 0
        return logic.simulate(inputs, always, self.clock_net(logic))

    def count_wrong(self, logic: MappedLogic, trace: Trace) -> int:
        """Return at how many clocks a netlist of this wrapper differs from `trace`, which is of the bare design."""
        trace = trace.delayed(self.latency)
        waves = self.simulate(logic, trace)
        return trace.count_wrong({bit: waves[net] for bit, net in self._nets_of_ports(logic).items()})

    def clock_net(self, logic: MappedLogic) -> Net | None:
        return logic.nets[self.clock][0] if self.clock else None

    @cached_property
    def _names(self) -> dict[str, str]:
        """What the wrapper calls each port of the design."""
        return port_names(self.dut.design)

    @cached_property
    def _tied_bits(self) -> dict[Bit, int]:
        """The level of each input bit that is stated to be constant. A tie that was only guessed stays an input."""
        levels = {}
        for tie in self.dut.interface.ties:
            if not tie.stated:
                continue
            for part, value in tie.parts:
                for offset in range(part.width):
                    levels[part.port, part.low + offset] = value >> offset & 1
        return levels

    @cached_property
    def _exposed(self) -> list[Port]:
        """The ports of the design that are also ports of the wrapper."""
        return [port for port in self.dut.design.ports if self._is_exposed(port)]

    def _is_exposed(self, port: Port) -> bool:
        """Return False for an input that is tied in every bit, and for an output of our core that is not in use."""
        interface = self.dut.interface
        if self.is_transparent:
            return True
        if all((port.name, bit) in self._tied_bits for bit in range(port.width)):
            return False
        if port.is_input or interface.found:
            return True
        in_use = set(interface.protocol.controls.values())
        for signal in interface.ports.values():
            in_use.update(part.port for part in signal)
        return port.name in in_use

    def _wire_up(self, port: Port) -> tuple[list[str], str]:
        """Return the statements that a port of the design needs, and the signal to which it is connected."""
        name = self._names[port.name]
        bits = f"[{port.width - 1}:0]"
        outside = _escaped(name)
        if port not in self._exposed:
            return [f"wire {bits} {outside};"], outside

        is_registered = self.registers_inputs if port.is_input else self.registers_outputs
        if not is_registered or name == self.clock:
            return [], outside

        edge = "posedge" if self.dut.interface.edge == "rising" else "negedge"
        at_the_edge = f"always @({edge} \\{self.clock} )"
        q = _escaped(f"{name}.q")
        if port.is_input:
            return [f"reg {bits} {q};", f"{at_the_edge} {q} <= {outside};"], q
        d = _escaped(f"{name}.d")
        return [f"reg {bits} {q};", f"wire {bits} {d};", f"assign {outside} = {q};", f"{at_the_edge} {q} <= {d};"], d

    def _with_ties(self, port: Port, signal: str) -> str:
        """Return an expression for `signal`, with a constant in place of each bit of the port that is tied."""
        levels = {bit: level for (name, bit), level in self._tied_bits.items() if name == port.name}
        if self.is_transparent or not levels:
            return signal
        bits = [f"1'b{levels[bit]}" if bit in levels else f"{signal}[{bit}]" for bit in reversed(range(port.width))]
        return "{" + ", ".join(bits) + "}"

    def _nets_of_ports(self, logic: MappedLogic) -> dict[Bit, Net]:
        nets = {}
        for port in self._exposed:
            for bit, net in enumerate(logic.nets[self._names[port.name]]):
                nets[port.name, bit] = net
        return nets


def _escaped(name: str) -> str:
    """Return a name as an escaped identifier of Verilog, which ends at its space."""
    return f"\\{name} "


def _declaration(port: Port) -> str:
    direction = "input" if port.is_input else "output"
    bits = f"[{port.left}:{port.right}]" if port.left or port.right else ""
    return f"{direction} wire {bits} {_escaped(port.name)}"
