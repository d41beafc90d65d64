"""Lengthen the exhaustive stimulus of a tiny design.

Toggles and handshakes depend on the order of the operations, and one pass over a few inputs has too few orders.
"""

from dataclasses import dataclass

import numpy as np

from bw_bench import Stimulus
from bw_model.words import Block

_FEWEST_VECTORS = 4096


@dataclass(frozen=True)
class _ManyPasses(Stimulus):
    """Every input, many times over. `fixed` has the operations."""

    def block(self, number: int) -> Block:
        assert self.fixed
        return self.fixed[number * self.block_size : (number + 1) * self.block_size]


def lengthened(stimulus: Stimulus) -> Stimulus:
    """Return a short exhaustive stimulus with further passes in random orders, and any other as it is."""
    if stimulus.kind != "exhaustive" or stimulus.total >= _FEWEST_VECTORS:
        return stimulus
    inputs = Block.join(stimulus.blocks())
    random = np.random.default_rng(stimulus.seed)
    passes = [inputs]
    for _ in range(_FEWEST_VECTORS // len(inputs) - 1):
        passes.append(inputs[random.permutation(len(inputs))])
    return _ManyPasses(stimulus.contract, "exhaustive", _FEWEST_VECTORS, stimulus.seed, Block.join(passes))
