"""What is kept of a circuit to compare it with another, or with a simulation."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

from bw_flow.netlist.circuit import Circuit
from bw_flow.netlist.graph import FALSE, Graph

_CONSTANT_DEPTHS = (0, 1)
"""The constants 0 and 1 are the first two nets to get their values."""


@dataclass(frozen=True)
class NamedNet:
    """A net that has a name in the source. Each sequence has an entry for each bit, least significant first."""

    values: Sequence[int]
    """The literal of each bit."""
    unknown: Sequence[int]
    """For each bit, a literal that is true when the bit is x."""
    depths: Sequence[int]
    """For each bit, its place in the order in which the nets of the netlist were evaluated.

    So a bit has a larger number than those that it is computed from, and two names of one bit have the same.
    """


@dataclass(frozen=True)
class Snapshot:
    """A circuit's graph, and the literals of its named nets.

    This takes a small part of the memory of the circuit, whose netlist can then be dropped.
    """

    graph: Graph
    inputs: list[int]
    """The nodes of the operands and the controls."""
    outputs: list[int]
    """The literals of the result and of the controls."""
    unknown: int
    """A literal that is true when an x reaches an output or a register."""
    registers: dict[int, int]
    """For the node of each register, the literal that it takes at the clock edge."""
    takes_x: dict[int, int]
    """For the same nodes, a literal that is true when the register takes an x."""
    observed: list[int]
    """The nodes of the registers that an output depends on."""
    at_power_up: dict[int, int]
    """The initial value of each register that has one."""
    in_reset: dict[int, int] | None
    """The value of each register that an asynchronous reset sets. It is None if there is no such reset."""
    nets: dict[str, NamedNet]
    """The named nets, by their paths from the top module."""

    @classmethod
    def of(cls, circuit: Circuit) -> "Snapshot":
        circuit.complete()
        return cls(
            nets=_named_nets(circuit),
            graph=circuit.graph,
            inputs=circuit.inputs,
            outputs=[*circuit.p, *circuit.controls.values()],
            unknown=circuit.unknown,
            registers=circuit.registers,
            takes_x=circuit.takes_x,
            observed=circuit.observed_registers,
            at_power_up=circuit.at_power_up(),
            in_reset=circuit.set_asynchronously() if circuit.asynchronous else None,
        )

    def bits_of_registers(self) -> Iterator[tuple[int, str, int]]:
        """Yield each name of each register, as its node, the path of a net, and the number of the bit in that net."""
        if not self.registers:
            return
        for path, net in self.nets.items():
            for bit, literal in enumerate(net.values):
                node = literal >> 1
                is_inverted = literal & 1
                if node in self.registers and not is_inverted:
                    yield node, path, bit

    def names_of(self, path: str, bit: int) -> list[str]:
        """Return the paths of all nets that have this very bit. For a constant, return this one path alone."""
        depth = self.nets[path].depths[bit]
        if depth in _CONSTANT_DEPTHS:
            return [path]
        return [other for other, net in self.nets.items() if depth in net.depths]


def _named_nets(circuit: Circuit) -> dict[str, NamedNet]:
    values = circuit.logic.values
    unknown = circuit.logic.unknown
    depths = {net: depth for depth, net in enumerate(values)}
    nets = {}
    for path, bits in circuit.netlist.wires.named():
        # A wide design has very many named bits, so these use `map` and `array` for their speed and their size.
        nets[path] = NamedNet(
            values=array("i", map(values.__getitem__, bits)),
            unknown=array("i", map(unknown.get, bits, repeat(FALSE))),
            depths=array("i", map(depths.__getitem__, bits)),
        )
    return nets
