"""Replay the recorded pins of a run on many faulty netlists at once, with one bit of an integer for each netlist.

Those bits are called lanes. Lane 0 has no fault, and the others are compared with it.

A replay is what the bench would have done only for as long as the handshake is unchanged, since a driver reacts to
outputs such as `done`. So a fault leaves the replay at its first wrong result, or at its first change of the handshake.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from bw_flow.coverage.faults.expressions import node_expressions
from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.stuck import Fault
from bw_flow.errors import BenchError
from bw_flow.sim.pin_log import Clock, offsets
from bw_model.words import ones

_MOST_LANES = 8192
"""More faults than this are replayed in several groups, which keeps the waves of all gates in the processor's cache."""

_Step = Callable[[int, Sequence[int]], tuple[Sequence[int], Sequence[int], Sequence[int]]]
"""One clock. From the recorded pins and the state, it gives the result, the handshake and the next state."""


class Disturbance(NamedTuple):
    """The first change that a fault makes to the handshake."""

    role: str
    block: int


class Replay:
    def __init__(self, model: FaultModel, faults: Iterable[Fault], unknown_starts_at: int = 0) -> None:
        """A register without an initial value starts at `unknown_starts_at`."""
        self._model = model
        self._offsets = offsets(model.dut.design)
        self._good_state = [model.initial.get(node, unknown_starts_at) for node in model.registers]
        self.survivors = dict.fromkeys(faults, 0)
        """The faults that have shown nothing yet, each with a one for every register that it has flipped."""
        self.disturbances: dict[Fault, Disturbance] = {}

    def run(self, clocks: Sequence[Clock]) -> None:
        """Replay some more clocks for the survivors."""
        faults = list(self.survivors)
        good_state = self._good_state
        for first in range(0, len(faults), _MOST_LANES):
            good_state = self._run_group(faults[first : first + _MOST_LANES], clocks)
        self._good_state = good_state

    def _run_group(self, faults: list[Fault], clocks: Sequence[Clock]) -> list[int]:
        """Replay the clocks for some faults, and return the state of the design without a fault after them."""
        mask = ones(len(faults) + 1)
        step = self._compile(faults, mask)
        state: Sequence[int] = self._packed_state(faults, mask)
        result_pins = self._result_pins()
        alive = mask - 1
        for clock in clocks:
            result, handshake, state = step(clock.pins, state)
            for role, wave in zip(self._model.handshake, handshake, strict=True):
                changed = _flips(wave, mask) & alive
                for lane in _ones_in(changed):
                    self.disturbances[faults[lane - 1]] = Disturbance(role, clock.block)
                alive ^= changed
            if clock.is_judged:
                alive &= ~self._wrong_lanes(result, result_pins, clock, mask)

        for fault in faults:
            del self.survivors[fault]
        flipped = dict.fromkeys(_ones_in(alive), 0)
        for register, wave in enumerate(state):
            for lane in _ones_in(_flips(wave, mask) & alive):
                flipped[lane] |= 1 << register
        self.survivors |= {faults[lane - 1]: registers for lane, registers in flipped.items()}
        return [wave & 1 for wave in state]

    def _wrong_lanes(self, result: Sequence[int], result_pins: dict[int, int], clock: Clock, mask: int) -> int:
        """Return the lanes whose result differs from that of lane 0, which must be the one that was recorded."""
        for bit, place in result_pins.items():
            if (result[bit] ^ clock.pins >> place) & 1:
                raise BenchError(f"its netlist and its simulation give different results, in block {clock.block}")
        wrong = 0
        for wave in result:
            wrong |= _flips(wave, mask)
        return wrong

    def _result_pins(self) -> dict[int, int]:
        """Return, for each bit of the result that is on a pin, the place of that pin in the recording."""
        circuit = self._model.circuit
        places: dict[int | None, int] = {}
        for port, offset in zip(self._model.dut.design.ports, self._offsets, strict=True):
            if not port.is_input:
                places |= {literal: offset + bit for bit, literal in enumerate(circuit.pins(port.name))}
        return {bit: places[literal] for bit, literal in enumerate(circuit.p) if literal in places}

    def _packed_state(self, faults: list[Fault], mask: int) -> list[int]:
        state = [mask * value for value in self._good_state]
        for lane, fault in enumerate(faults, start=1):
            for register in _ones_in(self.survivors[fault]):
                state[register] ^= 1 << lane
        return state

    def _compile(self, faults: list[Fault], mask: int) -> _Step:
        """Return one clock as a Python function with a line for each node, which is many times faster than a loop.

        Its text is made of numbers alone, and has nothing of the user's in it.
        """
        model = self._model
        lanes: defaultdict[Fault, int] = defaultdict(int)
        for lane, fault in enumerate(faults, start=1):
            lanes[fault] = 1 << lane
        constants = {"mask": mask}

        def faulty(expression: str, node: int, pin: int) -> str:
            low = lanes[Fault(node, pin, 0)]
            high = lanes[Fault(node, pin, 1)]
            if low:
                constants[f"low{node}_{pin}"] = mask ^ low
                expression = f"({expression} & low{node}_{pin})"
            if high:
                constants[f"high{node}_{pin}"] = high
                expression = f"({expression} | high{node}_{pin})"
            return expression

        sources = {0: "0"}
        for index, node in enumerate(model.registers):
            sources[node] = f"state[{index}]"
        for port, bit, literal in model.input_pins:
            sources[literal >> 1] = f"(mask if pins >> {self._offsets[port] + bit} & 1 != {literal & 1} else 0)"

        lines = [f"n{node} = {expression}" for node, expression in node_expressions(model, sources, _wave, faulty)]
        words = (model.circuit.p, model.handshake.values(), model.registers.values())
        lines.append("return " + ", ".join(f"[{', '.join(map(_wave, word))}]" for word in words))

        functions: dict[str, _Step] = {}
        exec("def step(pins, state):\n " + "\n ".join(lines), constants, functions)
        return functions["step"]


def _wave(literal: int) -> str:
    node = literal >> 1
    return f"(n{node} ^ mask)" if literal & 1 else f"n{node}"


def _flips(wave: int, mask: int) -> int:
    """Return the lanes in which a wave differs from its lane 0."""
    return wave ^ mask if wave & 1 else wave


def _ones_in(number: int) -> Iterator[int]:
    """Yield the place of each one in a number."""
    while number:
        place = number.bit_length() - 1
        number ^= 1 << place
        yield place
