"""The stimulus of an `Accumulator` has short sums, long sums, and sums that pass the ends of p's range."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bw_model.draw import Draw
from bw_model.words import Block, Flags, ones

if TYPE_CHECKING:
    from bw_model.accumulator import Accumulator

# The blocks of random operations take these turns.
_SHORT_SUMS = 0
_ONE_LONG_SUM = 1
CLIMB = 2
_FALL = 3
_TURNS = 4

LONG_SUM = 1024
"""A sum is sure to reach this many terms in a default run."""
CLIMB_PERCENT = 80
"""A climb is taken to rise at least this fast, in percent of a sum of nothing but the greatest product."""

_RARELY = 8
"""One in this many operations clears a short sum, or adds a random term to a climb or a fall."""
_CORNERS_IN_A_SUM = 16
_SHORT_BLOCK = 256
"""In fewer operations than this, the random clears might all fall where the sum is 0."""
_OPENING_CLEARS = (1, 0, 1, 0, 0, 1, 1, 0)


def corners(contract: Accumulator) -> Block:
    """Return the product's corners, in sums that each begin with two clears."""
    pairs = contract.product.corners()
    place_in_sum = np.arange(len(pairs)) % _CORNERS_IN_A_SUM
    return _with_clears(contract, pairs, place_in_sum < 2)


def random(contract: Accumulator, key: list[int], count: int) -> Block:
    """Return short sums, one long sum, a climb or a fall, by the block's number at the end of `key`."""
    draw = Draw([*key, 1], count, np.uint64)
    pairs = contract.product.random(key, count)
    turn = key[-1] % _TURNS
    if turn == _SHORT_SUMS:
        return _short_sums(contract, draw, pairs)
    if turn != _ONE_LONG_SUM:
        pairs = _mostly_extreme(contract, draw, pairs, falling=turn == _FALL)
    return _with_clears(contract, pairs, np.zeros(count, bool))


def _short_sums(contract: Accumulator, draw: Draw, pairs: Block) -> Block:
    """Return the corners and then the pairs, with frequent clears."""
    count = len(pairs)
    pairs = Block.join([contract.product.corners(), pairs])[:count]
    block = _with_clears(contract, pairs, draw.below(_RARELY) == 0)
    if contract.clear and count < _SHORT_BLOCK:
        return Block.join([_opening(contract), block])[:count]
    return block


def _mostly_extreme(contract: Accumulator, draw: Draw, pairs: Block, falling: bool) -> Block:
    """Replace most pairs by that of the greatest product, or of the most negative one in a fall."""
    candidates = contract.product.corners()
    products = contract.exact(candidates["a"], candidates["b"])
    if falling and products.min() < 0:
        extreme = int(products.argmin())
    else:
        extreme = int(products.argmax())
    count = len(pairs)
    rows = np.where(draw.below(_RARELY) > 0, count + extreme, np.arange(count))
    return Block.join([pairs, candidates])[rows]


def _opening(contract: Accumulator) -> Block:
    """Return a few operations that clear sums which are not 0. Their product has as many ones as any."""
    return contract.block([{"a": ones(contract.a_width), "b": 1, "clear": clear} for clear in _OPENING_CLEARS])


def _with_clears(contract: Accumulator, pairs: Block, clears: Flags) -> Block:
    """Add the input `clear`, if there is one. The first operation clears, so that a design needs no reset."""
    columns = dict(pairs.columns)
    if contract.clear:
        clears[:1] = True
        columns["clear"] = clears.astype(int)
    return Block.of(columns, contract.dtype)
