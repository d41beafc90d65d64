"""A mapped netlist as AND gates, inverters and flip-flops, and its simulation.

The simulation is bit-parallel. The wave of a net is one integer, whose bit t is the net's level at time t. So one
operation on integers evaluates a gate for all times at once, and a delay is a shift to the left.
"""

import json
import random
from collections import defaultdict
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NamedTuple

from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.tools.yosys import TOP

Net = int | str
"""The number that Yosys gives a net, or a constant such as "1"."""
Waves = defaultdict[Net, int]
YosysModule = dict[str, Any]
"""A module in Yosys's JSON."""

FLAT = f"{TOP}_flat"
FREE_THE_UNKNOWNS = "setundef -undriven -anyseq"
"""A Yosys command that makes each x and each undriven bit a net of its own, so that no pass can choose its value."""
EXPORT = (
    # These three leave only plain D flip-flops that start at 0.
    "async2sync",
    "dffunmap",
    "zinit -all",
    FREE_THE_UNKNOWNS,
    "aigmap",
    "setattr -unset src",
    f"copy {TOP} {FLAT}",
    f"flatten -noscopeinfo {FLAT}",
    "write_json logic.json",
)
"""Yosys commands that write a netlist for `read_modules`. Each of its cells must have been given its logic before."""


class NotSimulatedError(Exception):
    """A netlist is beyond this simulation. The message says what it has that makes it so."""


class _MappedFlipFlop(NamedTuple):
    d: Net
    clock: Net
    on_falling_edge: bool


def read_modules(folder: Path) -> dict[str, YosysModule]:
    """Return what `EXPORT` wrote: `TOP` with its cells, a module for each type of cell, and all in one as `FLAT`."""
    modules: dict[str, YosysModule] = json.loads((folder / "logic.json").read_bytes())["modules"]
    return modules


def nets_of_pins(cell: dict[str, Any]) -> dict[str, Net]:
    """Return the net on each connected pin of a cell in Yosys's JSON, whose pins have one bit each."""
    return {pin: bits[0] for pin, bits in cell["connections"].items() if bits}


def topological_order(inputs_of: dict[Net, list[Net]]) -> list[Net]:
    """Return the keys, each after those from which it takes its inputs."""
    try:
        return [net for net in TopologicalSorter(inputs_of).static_order() if net in inputs_of]
    except CycleError:
        raise NotSimulatedError("it has a loop of gates") from None


class MappedLogic:
    """The logic of one module that `EXPORT` wrote, which is a whole netlist or one cell of a library."""

    def __init__(self, module: YosysModule) -> None:
        self.nets: dict[str, list[Net]] = {name: wire["bits"] for name, wire in module["netnames"].items()}
        """The nets of each named wire, least significant first."""
        self._gate_inputs: dict[Net, list[Net]] = {}
        """The inputs of the gate that drives each net. An AND gate has two, and an inverter one."""
        self._flip_flops: dict[Net, _MappedFlipFlop] = {}
        self._unknowns: list[Net] = []
        for cell in module["cells"].values():
            self._add(cell)

    def _add(self, cell: dict[str, Any]) -> None:
        pins = nets_of_pins(cell)
        match cell["type"]:
            case "$_AND_":
                self._gate_inputs[pins["Y"]] = [pins["A"], pins["B"]]
            case "$_NOT_":
                self._gate_inputs[pins["Y"]] = [pins["A"]]
            case "$_DFF_P_":
                self._flip_flops[pins["Q"]] = _MappedFlipFlop(pins["D"], pins["C"], on_falling_edge=False)
            case "$_DFF_N_":
                self._flip_flops[pins["Q"]] = _MappedFlipFlop(pins["D"], pins["C"], on_falling_edge=True)
            case "$anyseq":
                self._unknowns += cell["connections"]["Y"]
            case "$scopeinfo":
                pass
            case other:
                raise NotSimulatedError(f"Yosys has no model of its cell {other}")

    @property
    def has_state(self) -> bool:
        return bool(self._flip_flops)

    @cached_property
    def _gates(self) -> list[tuple[Net, list[Net]]]:
        """The output and the inputs of each gate, in an order in which they can be evaluated."""
        return [(net, self._gate_inputs[net]) for net in topological_order(self._gate_inputs)]

    def evaluate(self, given: dict[Net, int], always: int) -> Waves:
        """Return the waves of all gates, which have no delay. An input that is not given is 0.

        `always` is the wave of a net that is high all the time.
        """
        waves: Waves = defaultdict(int, given | {"1": always})
        for net, inputs in self._gates:
            if len(inputs) == 2:
                waves[net] = waves[inputs[0]] & waves[inputs[1]]
            else:
                waves[net] = waves[inputs[0]] ^ always
        return waves

    def simulate(self, given: dict[Net, int], always: int, clock: Net | None) -> Waves:
        """Return the waves of all gates and flip-flops, with one bit for each clock. Each flip-flop starts at 0.

        The gates are evaluated until the flip-flops' waves no longer change. Each round gets at least one more clock
        right, and a pipeline takes only as many rounds as it has stages.
        An x or an undriven bit takes random values, so an output that depends on one is wrong.
        """
        self._require_one_clock_edge(clock)
        noise = random.Random(0)
        given = given | {net: noise.getrandbits(always.bit_length()) for net in self._unknowns}
        state = dict.fromkeys(self._flip_flops, 0)
        while True:
            waves = self.evaluate(given | state, always)
            next_state = {q: (waves[flip_flop.d] << 1) & always for q, flip_flop in self._flip_flops.items()}
            if next_state == state:
                return waves
            state = next_state

    def unroll(self, graph: Graph, given: dict[Net, int], edges: int) -> dict[Net, int]:
        """Build the logic in `graph`, and return each net's literal that many clock edges after the inputs `given`.

        All else is a free input of the graph, such as the first state and the inputs at later clocks.
        """
        for _ in range(edges + 1):
            literals = defaultdict(graph.input, given | {"0": FALSE, "1": TRUE})
            for net, inputs in self._gates:
                if len(inputs) == 2:
                    literals[net] = graph.and_(literals[inputs[0]], literals[inputs[1]])
                else:
                    literals[net] = literals[inputs[0]] ^ 1  # the lowest bit of a literal inverts it
            given = {q: literals[flip_flop.d] for q, flip_flop in self._flip_flops.items()}
        return literals

    def _require_one_clock_edge(self, clock: Net | None) -> None:
        triggers = {self._trigger(flip_flop) for flip_flop in self._flip_flops.values()}
        if len(triggers) > 1 or any(net != clock for net, _ in triggers):
            raise NotSimulatedError("its flip-flops are not all on one edge of one clock")

    def _trigger(self, flip_flop: _MappedFlipFlop) -> tuple[Net, bool]:
        """Return the net that clocks a flip-flop from behind any inverters, and whether on its falling edge."""
        net = flip_flop.clock
        on_falling_edge = flip_flop.on_falling_edge
        while len(self._gate_inputs.get(net, ())) == 1:
            (net,) = self._gate_inputs[net]
            on_falling_edge = not on_falling_edge
        return net, on_falling_edge
