"""Test vectors for a graph.

The model has a number for each operand of each operation. Simulation of a graph has a wave for each input bit, with one
bit for each operation. One is the transpose of the other.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from bw_flow.netlist.graph import Waves
from bw_model.words import Block, Words, ones

Operands = Mapping[str, list[int]]
"""For each input of a contract, its literals, least significant first."""

_LIMB_BITS = 64
"""An operand is transposed in pieces of this many bits, which fit NumPy's widest integer."""


def waves_of(operands: Operands, block: Block) -> Waves:
    """Return the waves that apply the operations of `block` to the operands."""
    waves = {}
    for name, literals in operands.items():
        for literal, wave in zip(literals, waves_of_words(block[name], len(literals)), strict=True):
            waves[literal >> 1] = wave
    waves.pop(0, None)  # an operand may hold constants, and their node takes no wave
    return waves


def waves_of_words(words: Words, width: int) -> list[int]:
    """Return a wave for each bit of the words, from the lowest."""
    waves = []
    for low in range(0, width, _LIMB_BITS):
        limbs = (words >> low & ones(_LIMB_BITS)).astype(np.uint64)
        for place in range(min(width - low, _LIMB_BITS)):
            bits = (limbs >> place & 1).astype(np.uint8)
            packed = np.packbits(bits, bitorder="little")
            waves.append(int.from_bytes(packed.tobytes(), "little"))
    return waves


def operation_at(operands: Operands, waves: Waves, hits: int = 1) -> dict[str, int]:
    """Return the operands under the first vector that has a one in `hits`. An input without a wave is 0."""
    vector = lowest_one(hits)
    return {name: value_at(literals, waves, vector) for name, literals in operands.items()}


def value_at(word: list[int], waves: Waves, vector: int) -> int:
    """Return a word as an unsigned number, under one vector. A node without a wave is 0."""
    value = 0
    for place, literal in enumerate(word):
        node_value = waves.get(literal >> 1, 0) >> vector & 1
        value |= (node_value ^ (literal & 1)) << place
    return value


def lowest_one(number: int) -> int:
    """Return the place of the least significant one in a number."""
    return (number & -number).bit_length() - 1


def up_to_inversion(wave: int, mask: int) -> int:
    """Return a key that a wave shares with its inverse, and with no other wave."""
    return min(wave, wave ^ mask)


def literals_by_wave(nodes: Iterable[int], waves: Waves, mask: int) -> dict[int, list[int]]:
    """Group the literals of the nodes, plain and inverted, by their waves. Those in a group may be equivalent."""
    literals = defaultdict(list)
    for node in nodes:
        literals[waves[node]].append(2 * node)
        literals[waves[node] ^ mask].append(2 * node + 1)
    return literals


@cache
def counting(inputs: int) -> tuple[int, ...]:
    """Return waves that take `inputs` bits through all their values: in vector v, input k is bit k of v."""
    if inputs == 0:
        return ()
    half = 1 << (inputs - 1)
    # The lower inputs count twice, and the top input is high in the second half of the vectors.
    lower = [wave | wave << half for wave in counting(inputs - 1)]
    top = ones(half) << half
    return (*lower, top)
