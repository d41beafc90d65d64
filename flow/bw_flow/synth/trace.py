"""What a design's pins do, clock by clock. A netlist is checked against a trace, and its energy is measured on one."""

import math
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bw_flow.design.interface import Dut, clocks_apart
from bw_flow.netlist.vectors import waves_of
from bw_model import Contract
from bw_model.draw import Draw
from bw_model.words import Block, ones

OPERATIONS = 512
_SEED = 3
_TERMS_PER_SUM = 16
_EDGES_PER_STALL = 31

Bit = tuple[str, int]
"""The name of a port, and a place in it that is counted from its least significant bit."""


class ExpectedWave(NamedTuple):
    """What one output bit must show."""

    levels: int
    care: int
    """The clocks at which the level is checked."""


ExpectedOutputs = dict[Bit, ExpectedWave]


@dataclass(frozen=True, kw_only=True)
class Trace:
    """Each wave is an integer with a bit for each clock, or for each operation if the design has no clock."""

    clocks: int
    start: int
    """The first clock that counts. Before it, the design is reset or its pipeline fills."""
    operations: int
    """How many operations there are from the clock `start` on."""
    inputs: dict[Bit, int]
    answers: list[ExpectedOutputs]
    """At each clock, the outputs must agree with one of these. Faithful rounding has two right answers."""

    def count_wrong(self, outputs: dict[Bit, int]) -> int:
        """Return at how many clocks the waves `outputs` agree with none of the answers."""
        mismatches = [_clocks_that_differ(outputs, answer) for answer in self.answers]
        return reduce(and_, mismatches).bit_count()

    def delayed(self, clocks: int) -> "Trace":
        """Return the trace of the same design between registers, which make its outputs that many clocks later."""
        answers = []
        for answer in self.answers:
            later = {bit: ExpectedWave(wave.levels << clocks, wave.care << clocks) for bit, wave in answer.items()}
            answers.append(later)
        return replace(self, clocks=self.clocks + clocks, start=self.start + clocks, answers=answers)


def _clocks_that_differ(outputs: dict[Bit, int], answer: ExpectedOutputs) -> int:
    differences = 0
    for bit, expected in answer.items():
        differences |= (outputs[bit] ^ expected.levels) & expected.care
    return differences


def uniform(contract: Contract, count: int = OPERATIONS) -> Block:
    """Return uniformly random operations, the same for every design. An accumulator is cleared now and then."""
    draw = Draw([_SEED], count, object)
    drawn = {name: draw.bits(width) for name, width in sorted(contract.inputs.items())}
    clears = [int(number % _TERMS_PER_SUM == 0) for number in range(count)]
    columns = {name: clears if name in contract.quiet else drawn[name] for name in contract.inputs}
    return Block.of(columns, contract.dtype)


def from_model(dut: Dut, operations: Block, *, warm_up: int = 0, with_stalls: bool = False) -> Trace:
    """Return what the golden model expects of a design at full speed. Its ports must have the contract's names.

    The operations that begin in the first `warm_up` clocks do not count. With `with_stalls`, the design's enable is
    low now and then, while its inputs show other operands.
    """
    contract = dut.interface.contract
    protocol = dut.interface.protocol
    period = clocks_apart(protocol)

    # Each of the arrays here has an entry for each clock. This one counts the enabled clock edges before it.
    edges = np.arange(len(operations) * period)
    if with_stalls and protocol.controls.get("enable"):
        stalls = edges[::_EDGES_PER_STALL]
        edges = np.sort(np.concatenate([edges, stalls]))
    is_enabled = np.append(edges[1:] > edges[:-1], True)
    clocks = len(edges)

    current = edges // period
    other = len(operations) - 1 - current
    inputs = _waves_of_words(operations[np.where(is_enabled, current, other)], contract.inputs)
    for role, port in protocol.controls.items():
        if role == "enable":
            inputs[port, 0] = _wave_of_levels(is_enabled)
        elif role in ("in_valid", "start"):
            inputs[port, 0] = ones(clocks)

    begun_at = edges - protocol.depth  # the edge at which the result that shows now was begun
    is_due = is_enabled & (begun_at >= 0) & (begun_at % period == 0)
    answers = _answers(contract, operations, shown=np.maximum(begun_at, 0) // period, care=_wave_of_levels(is_due))

    skipped = math.ceil(warm_up / period)
    counted = len(operations) - skipped
    return Trace(clocks=clocks, start=skipped * period, operations=counted, inputs=inputs, answers=answers)


def _answers(contract: Contract, operations: Block, *, shown: NDArray[np.int_], care: int) -> list[ExpectedOutputs]:
    """Return each right answer. `shown` has, for each clock, the number of the operation whose result is out."""
    results = contract.model()(operations)
    answers = []
    for words in (results.expected, results.other):
        if words is not None:
            waves = _waves_of_words(words[shown], contract.outputs)
            answers.append({bit: ExpectedWave(levels, care) for bit, levels in waves.items()})
    return answers


def _waves_of_words(words: Block, widths: dict[str, int]) -> dict[Bit, int]:
    """Return a wave for each bit of the ports in `widths`. `words` has a row for each clock."""
    waves = {}
    for port, width in widths.items():
        # `waves_of` is made for a graph, where node n has the literal 2n and node 0 is constant. Bit k is node k + 1.
        literals = [2 * (bit + 1) for bit in range(width)]
        for node, wave in waves_of({port: literals}, words).items():
            waves[port, node - 1] = wave
    return waves


def _wave_of_levels(levels: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(levels, bitorder="little").tobytes(), "little")
