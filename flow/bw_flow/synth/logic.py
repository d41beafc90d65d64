"""A mapped netlist as AND gates, inverters and flip-flops, and its simulation.

A wave is one integer for a net, with a bit for each moment, so one operation on waves works for all moments at once.
"""

import json
import random
from collections import defaultdict
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.tools.yosys import TOP

Net = int | str
"""As Yosys numbers it, or a constant such as "1"."""
Waves = defaultdict[Net, int]

FLAT = f"{TOP}_flat"
FREE_THE_UNKNOWNS = "setundef -undriven -anyseq"
"""A Yosys command that makes each x and each undriven bit a net of its own, so that no pass can choose its value."""
EXPORT = (
    *("async2sync", "dffunmap", "zinit -all", FREE_THE_UNKNOWNS, "aigmap", "setattr -unset src"),
    *(f"copy {TOP} {FLAT}", f"flatten -noscopeinfo {FLAT}", "write_json logic.json"),
)
"""Yosys commands that write a netlist for `modules`, once each of its cells has been given its logic."""

_FLIP_FLOPS = {"$_DFF_P_": False, "$_DFF_N_": True}


class NotSimulatedError(Exception):
    """The text says what the netlist has that is beyond this simulation."""


def modules(folder: Path) -> dict[str, Any]:
    """`TOP` with its cells, a module for each sort of cell, and `FLAT`, which is all of them in one."""
    found: dict[str, Any] = json.loads((folder / "logic.json").read_bytes())["modules"]
    return found


def in_order(inputs_of: dict[Any, list[Any]]) -> list[Any]:
    """The keys, each after those that it takes its inputs from."""
    try:
        return [key for key in TopologicalSorter(inputs_of).static_order() if key in inputs_of]
    except CycleError:
        raise NotSimulatedError("it has a loop of gates") from None


class Logic:
    def __init__(self, module: dict[str, Any]) -> None:
        self.nets: dict[str, list[Net]] = {name: net["bits"] for name, net in module["netnames"].items()}
        self._inputs: dict[Net, list[Net]] = {}
        self._flops: dict[Net, tuple[Net, Net, bool]] = {}
        self._unknowns: list[Net] = []
        for cell in module["cells"].values():
            kind, pins = cell["type"], {name: bits[0] for name, bits in cell["connections"].items() if bits}
            if kind in _FLIP_FLOPS:
                self._flops[pins["Q"]] = pins["D"], pins["C"], _FLIP_FLOPS[kind]
            elif kind in ("$_AND_", "$_NOT_"):
                self._inputs[pins["Y"]] = [pins[name] for name in "AB" if name in pins]
            elif kind == "$anyseq":
                self._unknowns += cell["connections"]["Y"]
            elif kind != "$scopeinfo":
                raise NotSimulatedError(f"Yosys has no model of its cell {kind}")

    @property
    def has_state(self) -> bool:
        return bool(self._flops)

    @cached_property
    def _gates(self) -> list[tuple[Net, list[Net]]]:
        return [(net, self._inputs[net]) for net in in_order(self._inputs)]

    def evaluate(self, given: dict[Net, int], ones: int) -> Waves:
        """The waves of all gates, with no delay. `ones` has a one for each moment. An input that is not given is 0."""
        waves: Waves = defaultdict(int, given | {"1": ones})
        for net, inputs in self._gates:
            waves[net] = waves[inputs[0]] & waves[inputs[1]] if inputs[1:] else waves[inputs[0]] ^ ones
        return waves

    def run(self, given: dict[Net, int], ones: int, clock: Net | None) -> Waves:
        """The same where a moment is a clock, and each flip-flop starts at 0. Each round gets one more clock right.

        An x or an undriven bit takes random values, so an output that depends on one is wrong.
        """
        self._require_one_edge(clock)
        noise = random.Random(0)
        given = given | {net: noise.getrandbits(ones.bit_length()) for net in self._unknowns}
        state = dict.fromkeys(self._flops, 0)
        while True:
            waves = self.evaluate(given | state, ones)
            before, state = state, {q: waves[d] << 1 & ones for q, (d, _, _) in self._flops.items()}
            if state == before:
                return waves

    def in_graph(self, graph: Graph, given: dict[Net, int], edges: int) -> dict[Net, int]:
        """The literal of each net some edges after `given`. All else, such as a later input, may be anything."""
        for _ in range(edges + 1):
            values = defaultdict(graph.input, given | {"0": FALSE, "1": TRUE})
            for net, inputs in self._gates:
                values[net] = graph.and_(values[inputs[0]], values[inputs[1]]) if inputs[1:] else values[inputs[0]] ^ 1
            given = {q: values[d] for q, (d, _, _) in self._flops.items()}
        return values

    def _require_one_edge(self, clock: Net | None) -> None:
        edges = set()
        for _, source, falls in self._flops.values():
            net, inversions = source, int(falls)
            while len(self._inputs.get(net, ())) == 1:
                net, inversions = self._inputs[net][0], inversions + 1
            edges.add(inversions % 2 if net == clock else None)
        if None in edges or len(edges) > 1:
            raise NotSimulatedError("its flip-flops are not all on one edge of one clock")
