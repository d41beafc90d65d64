"""Between operations, one number each, and waves, one number for each input bit."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from bw_flow.netlist.graph import Waves
from bw_model.words import Block, ones

Operands = Mapping[str, list[int]]
"""For each of `Product.inputs`, its input literals, least significant first."""


def waves_of(operands: Operands, block: Block) -> Waves:
    waves = {}
    for name, literals in operands.items():
        words = block[name]
        for low in range(0, len(literals), 64):
            part = (words >> low & ones(64)).astype(np.uint64)
            for bit, literal in enumerate(literals[low : low + 64]):
                packed = np.packbits((part >> bit & 1).astype(np.uint8), bitorder="little")
                waves[literal >> 1] = int.from_bytes(packed.tobytes(), "little")
    waves.pop(0, None)  # an operand may hold constants
    return waves


def operation_at(operands: Operands, waves: Waves, hits: int = 1) -> dict[str, int]:
    """The first vector that has a one in `hits`. Inputs without a wave are 0."""
    place = (hits & -hits).bit_length() - 1
    return {
        name: sum(((waves.get(literal >> 1, 0) >> place ^ literal) & 1) << k for k, literal in enumerate(literals))
        for name, literals in operands.items()
    }


@cache
def counting(inputs: int) -> tuple[int, ...]:
    """Waves that take `inputs` bits through all their values: in vector v, input k is bit k of v."""
    if not inputs:
        return ()
    half = 1 << (inputs - 1)
    return (*(wave | wave << half for wave in counting(inputs - 1)), ones(half) << half)
