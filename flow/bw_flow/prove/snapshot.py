"""What is kept of a circuit to compare it with another: its graph, and the literals of its named nets."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, Graph


@dataclass(frozen=True)
class NamedNet:
    """Each sequence has an entry for each bit, least significant first."""

    values: Sequence[int]
    unknown: Sequence[int]
    """Literals that are true when the bit is x."""
    depths: Sequence[int]
    """A bit has a larger number than those that it is computed from. Two names of one bit have the same."""


@dataclass(frozen=True)
class Snapshot:
    """It takes a small part of the memory of the circuit, whose netlist can then be dropped."""

    graph: Graph
    inputs: list[int]
    """The nodes of the operands and the controls."""
    outputs: list[int]
    """The literals of the result and of the controls."""
    unknown: int
    """A literal that is true when an x reaches an output or a register."""
    registers: dict[int, int]
    takes_x: dict[int, int]
    observed: list[int]
    """The registers that an output depends on."""
    at_power_up: dict[int, int]
    in_reset: dict[int, int] | None
    """The values that an asynchronous reset sets. It is None if there is no such reset."""
    nets: dict[str, NamedNet]

    @classmethod
    def of(cls, circuit: Circuit) -> "Snapshot":
        circuit.complete()
        logic = circuit.logic
        depths = dict(zip(logic.values, range(len(logic.values)), strict=True))
        nets = {}
        for path, bits in circuit.netlist.wires.named():
            nets[path] = NamedNet(
                values=array("i", map(logic.values.__getitem__, bits)),
                unknown=array("i", map(logic.unknown.get, bits, repeat(FALSE))),
                depths=array("i", map(depths.__getitem__, bits)),
            )
        return cls(
            graph=circuit.graph,
            inputs=circuit.inputs,
            outputs=[*circuit.p, *circuit.controls.values()],
            unknown=circuit.unknown,
            registers=circuit.registers,
            takes_x=circuit.takes_x,
            observed=circuit.observed_registers,
            at_power_up=circuit.at_power_up(),
            in_reset=circuit.set_asynchronously() if circuit.asynchronous else None,
            nets=nets,
        )

    def bits_of_registers(self) -> Iterator[tuple[int, str, int]]:
        """Each name of each register: its node, the path of a net, and the place of the bit in that net."""
        if self.registers:
            for path, net in self.nets.items():
                for bit, literal in enumerate(net.values):
                    if literal >> 1 in self.registers and not literal & 1:
                        yield literal >> 1, path, bit

    def names_of(self, path: str, bit: int) -> list[str]:
        """The paths of all nets that have this very bit. A constant is known by this one path alone."""
        depth = self.nets[path].depths[bit]
        if depth <= 1:
            return [path]
        return [other for other, net in self.nets.items() if depth in net.depths]
