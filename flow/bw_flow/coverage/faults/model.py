"""The netlist of a design, its stuck-at faults, and words for where each is in the source."""

import re
from functools import cached_property
from typing import NamedTuple

from bw_flow.coverage.faults.stuck import OUTPUT_PIN, Fault, FaultSimulator
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.flatten import flatten
from bw_flow.netlist.gates import X_VALUE
from bw_flow.netlist.sat import Solver

MAX_GATES = 40_000
"""The largest design that is measured. The work grows with the square of the number of gates."""
_NETLIST_SECONDS = 300
_FILE_AND_LINE = re.compile(r"([\w.]+):(\d+)\.")


class Missed(NamedTuple):
    """A fault that the run did not detect, and that is not proven harmless."""

    site: str
    """Where the fault is, in words."""
    remark: str
    """What is known of it, such as "exposed by a=0x1f b=0x80"."""


class FaultCoverage(NamedTuple):
    total: int
    detected: int
    harmless: list[str]
    """Where each fault is that is proven to change no result and no handshake."""
    missed: list[Missed]

    @property
    def undetectable(self) -> int:
        return len(self.harmless)


class FaultModel:
    """One clock cycle of a design, with its faults. Making one raises BenchError if the design cannot be measured."""

    def __init__(self, dut: Dut) -> None:
        self.dut = dut
        budget = Budget(_NETLIST_SECONDS)
        as_written = Circuit(dut, budget, netlist=flatten(dut.design, budget, keep_sources=True))
        circuit = as_written.with_reset_as_input()
        self.circuit = circuit
        self.graph = circuit.graph
        # Many a right design has an x in states that it never reaches, such as b[count] with a count out of range. The
        # graph has 0 there, as hardware may, and the replay checks the graph's results against those of the run.
        if not (dut.interface.protocol.clock and circuit.causes <= {X_VALUE}):
            _refuse_x(circuit, budget)

        self.handshake = {role: circuit.controls[role] for role in circuit.output_roles}
        """By role, the outputs beside the result, such as `done`."""
        in_use = self.behind([*circuit.p, *self.handshake.values()])
        self.registers = {node: data for node, data in circuit.registers.items() if node in in_use}
        """For the node of each register that an output depends on, the literal that it takes at the clock edge."""
        self.initial = circuit.at_power_up()
        """The registers that have an initial value, each with that value."""
        self.simulator = FaultSimulator(self.graph, [*circuit.p, *self.handshake.values(), *self.registers.values()])
        self.cone = self.simulator.cone
        if len(self.cone) > MAX_GATES:
            raise BenchError(f"it has {len(self.cone):,} gates, and the most is {MAX_GATES:,}")

        # Two kinds of gate are ours and not the design's. Those that add up a result in carry-save form have no net,
        # and those that stand for an asynchronous reset drive what was the output of a flip-flop.
        self._nets = circuit.nets_of_nodes()
        ours = as_written.netlist.flops.keys() - circuit.netlist.flops.keys()
        sites = {node for node, net in self._nets.items() if net not in ours}
        self.faults = [fault for fault in self.simulator.faults() if fault.node in sites]

    def behind(self, literals: list[int]) -> set[int]:
        """Return the nodes that some literals depend on, through any number of registers."""
        registers = self.circuit.registers
        nodes: set[int] = set()
        while literals:
            new = set(self.graph.cone(literals, leaves=nodes)) - nodes
            nodes |= new
            literals = [registers[node] for node in new if node in registers]
        return nodes

    def coverage(self, missed: dict[Fault, str], harmless: list[Fault]) -> FaultCoverage:
        """Return the outcome. `missed` has a remark on each fault that is neither detected nor harmless."""
        return FaultCoverage(
            total=len(self.faults),
            detected=len(self.faults) - len(missed) - len(harmless),
            harmless=[self.site(fault) for fault in sorted(harmless)],
            missed=[Missed(self.site(fault), remark) for fault, remark in sorted(missed.items())],
        )

    def site(self, fault: Fault) -> str:
        """Say where a fault is. Most gates have no name in the source, and are placed by a named net that they feed."""
        path = self._path_to_a_name(fault.node)
        net = self._names.get(path[-1], "the result")
        gate = self.graph.gates[fault.node]
        if gate:
            kind = "XOR" if self.graph.is_xor(fault.node) else "AND"
            pin = "the output" if fault.pin == OUTPUT_PIN else f"input {fault.pin}"
            relation = "at" if len(path) == 1 else "before"
            words = f"{pin} of {kind} gate {fault.node} {relation} {net}, stuck at {fault.value}"
        elif fault.node in self.registers:
            words = f"register {net}, stuck at {fault.value}"
        else:
            words = f"input {net}, stuck at {fault.value ^ self._is_inverted_input(fault.node)}"

        for node in self._downstream(fault.node):
            line = self._line(node)
            if line:
                return f"{line}: {words}"
        return words

    @cached_property
    def input_pins(self) -> list[tuple[int, int, int]]:
        """For each input pin that is not tied: the number of its port, its bit, and the literal on it."""
        pins = []
        for number, port in enumerate(self.dut.design.ports):
            for bit, literal in enumerate(self.circuit.pins(port.name)):
                if port.is_input and literal is not None and literal >> 1 in self.circuit.inputs:
                    pins.append((number, bit, literal))
        return pins

    @cached_property
    def _names(self) -> dict[int, str]:
        return self.circuit.names()

    def _is_inverted_input(self, node: int) -> bool:
        return any(literal == 2 * node + 1 for _, _, literal in self.input_pins)

    def _downstream(self, node: int) -> list[int]:
        """Return a node, its first reader, that one's first reader, and so on through a register, if there is one."""
        path = self._first_readers(node)
        for register, data in self.registers.items():
            if data >> 1 == path[-1]:
                return path + self._first_readers(register)
        return path

    def _first_readers(self, node: int) -> list[int]:
        path = [node]
        while self.simulator.readers[path[-1]]:
            path.append(self.simulator.readers[path[-1]][0])
        return path

    def _path_to_a_name(self, node: int) -> list[int]:
        path = self._downstream(node)
        for length, step in enumerate(path, start=1):
            if step in self._names:
                return path[:length]
        return path

    def _line(self, node: int) -> str | None:
        """Return the FILE:LINE that a node was made of. Yosys names its own files too, and gives some gates none."""
        origins = {source.name: source.origin for source in self.dut.design.sources}
        attribute = self.circuit.netlist.sources.get(self._nets.get(node, -1), "")
        for name, line in _FILE_AND_LINE.findall(attribute):
            if name in origins and line != "0":
                return f"{origins[name]}:{line}"
        return None


def _refuse_x(circuit: Circuit, budget: Budget) -> None:
    with Solver(circuit.graph, budget) as solver:
        if solver.find([circuit.unknown]) is not None:
            raise BenchError(f"an output can be x because of {' or '.join(sorted(circuit.causes))}")
