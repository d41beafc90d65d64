"""How the model's ports are driven, and what its outputs should be. Each vector is one operation, from a reset."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bw_bench import Pipeline, StartDone
from bw_flow.design.interface import Dut, Signal, summands, whole
from bw_flow.netlist.vectors import waves_of_words
from bw_flow.repair.model import UnmodelledError
from bw_flow.repair.model.simulation import Simulation
from bw_flow.repair.model.traced import TracedDesign
from bw_model.words import Block, ones

_RESET_CYCLES = 2
_MOST_CYCLES = 300
_VALIDS = ("in_valid", "a_valid", "b_valid")


class Error(NamedTuple):
    """The lowest output bit that is wrong. A wrong handshake counts as the first bit."""

    bit: int
    vectors: int
    """The wave of the vectors in which it is wrong."""


class Scenario:
    def __init__(self, dut: Dut, operations: Block) -> None:
        self.operations = operations
        self._dut = dut
        self._interface = interface = dut.interface
        self._protocol: Any = interface.protocol
        self._all = ones(len(operations))
        contract = interface.contract
        answers = contract.model()(operations)
        is_carry_save = any(len(summands(signal)) > 1 for signal in interface.ports.values())
        if contract.stateful or answers.other or is_carry_save:
            raise UnmodelledError("a running sum, more than one right result, or a result in carry-save form")
        self._expected = {
            name: waves_of_words(answers.expected[name], contract.compared_width(name)) for name in contract.outputs
        }
        self._judged = dict.fromkeys(contract.outputs, self._all)
        if answers.free:
            self._judged = {name: self._all ^ _wave_of_flags(answers.free[name]) for name in contract.outputs}
        self._signs = {name: self._wave_of_sign(name) for name in contract.outputs}

        self._data: dict[tuple[str, int], int] = {}
        for name, width in contract.inputs.items():
            signal = interface.ports[name]
            inversion = self._all if signal[0].inverted else 0
            for bit, wave in zip(_bits(signal), waves_of_words(operations[name], width), strict=True):
                self._data[bit] = wave ^ inversion
        self._tied: dict[tuple[str, int], int] = {}
        for tie in interface.ties:
            self._tied |= {bit: tie.value >> place & 1 for place, bit in enumerate(_bits(tie.signal))}
        self._roles = {port: role for role, port in self._protocol.controls.items()}
        self._first = self._first_cycle()

    def _wave_of_sign(self, name: str) -> int:
        is_signed = self._interface.contract.signed(name, self.operations)
        return _wave_of_flags(np.broadcast_to(is_signed, len(self.operations)))

    def _first_cycle(self) -> int:
        """Return the cycle in which the operation is given. Those before it reset the design and empty its stages."""
        if not self._protocol.clock:
            return 0
        if self._protocol.depth > _MOST_CYCLES:
            raise UnmodelledError(f"a latency of more than {_MOST_CYCLES} clocks")
        stages = self._protocol.latency if isinstance(self._protocol, Pipeline) else 0
        return _RESET_CYCLES + stages + 2

    def simulate(self, design: TracedDesign, flipped: list[int] | None = None) -> Simulation:
        return Simulation(design, self._input, len(self.operations), flipped)

    def _input(self, port: str, offset: int, cycle: int) -> int:
        if (port, offset) in self._data:
            wave = self._data[port, offset]
            if not isinstance(self._protocol, Pipeline) or self._protocol.held:
                return wave
            # In a pipeline, the operations around it are those of other vectors.
            turn: int = 7 * (cycle - self._first) % len(self.operations)
            return (wave >> turn | wave << len(self.operations) - turn) & self._all
        if port in self._roles:
            is_high = self._is_active(self._roles[port], cycle) != (port in self._protocol.active_low)
            return self._all if is_high else 0
        return self._all * self._tied.get((port, offset), 0)

    def _is_active(self, role: str, cycle: int) -> bool:
        if role == "reset":
            return cycle < _RESET_CYCLES
        if role == "load":
            return cycle == self._first - 1
        if role == "start" and self._protocol.hold_start:
            return cycle >= self._first
        if role in (*_VALIDS, "start"):
            return cycle == self._first
        return True

    def first_error(self, simulation: Simulation) -> Error | None:
        for bit, vectors in enumerate(self.errors(simulation)):
            if vectors:
                return Error(bit, vectors)
        return None

    def errors(self, simulation: Simulation) -> Iterator[int]:
        """Yield the vectors in which the handshake is wrong, and then those for each output bit, from the lowest."""
        arrivals, mistimed = self._arrivals(simulation)
        yield mistimed
        for name, expected in self._expected.items():
            literals = self._output_literals(simulation.design, self._interface.ports[name])
            judged = simulation.in_each_copy(self._judged[name])
            got = 0
            for place, wave in enumerate(expected):
                if place < len(literals):
                    got = 0
                    for cycle, vectors in arrivals.items():
                        got |= simulation.wave(literals[place], cycle) & vectors
                else:  # A narrow output is extended.
                    got &= simulation.in_each_copy(self._signs[name])
                yield (got ^ simulation.in_each_copy(wave)) & judged

    def _output_literals(self, design: TracedDesign, signal: Signal) -> list[int]:
        port = signal[0].port
        if signal == whole(self._dut.design, port):  # An edit may have widened it.
            return design.ports[port]
        if any(offset >= len(design.ports[name]) for name, offset in _bits(signal)):
            raise UnmodelledError("an output that has become too narrow")
        return [design.ports[name][offset] for name, offset in _bits(signal)]

    def _arrivals(self, simulation: Simulation) -> tuple[dict[int, int], int]:
        """Return the vectors whose result is there in each cycle, and those in which the handshake is wrong."""
        protocol = self._protocol
        marker = protocol.controls.get("done") or protocol.controls.get("out_valid")

        def is_marked(cycle: int) -> int:
            return simulation.wave(simulation.design.ports[marker][0] ^ (marker in protocol.active_low), cycle)

        if not marker or isinstance(protocol, Pipeline):
            due = self._first + protocol.depth
            mistimed = is_marked(due) ^ simulation.mask if marker else 0
            if marker and protocol.in_valid:
                mistimed |= is_marked(due - 1) | is_marked(due + 1)
            return {due: simulation.mask}, mistimed

        earliest = 1 + protocol.lag if isinstance(protocol, StartDone) else 0
        # A stream has no latency, and a design that never answered has shown none.
        latest = 2 * protocol.depth if protocol.depth > 1 else 4 * self._interface.contract.input_bits
        arrivals = {}
        pending = simulation.mask
        for cycle in range(self._first + earliest, self._first + latest + 8):
            arrived = pending & is_marked(cycle)
            if arrived:
                arrivals[cycle] = arrived
            pending ^= arrived
            if not pending:
                break
        return arrivals, pending


def _bits(signal: Signal) -> list[tuple[str, int]]:
    """Return the port and the offset of each bit, from the lowest."""
    bits = []
    for part in reversed(signal):
        bits += [(part.port, offset) for offset in range(part.low, part.low + part.width)]
    return bits


def _wave_of_flags(flags: Any) -> int:
    return waves_of_words(flags.astype(np.uint64), 1)[0]
