"""The stimulus of a `Fixed` aims at the ties of the rounding, and at the ends of p's range."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from bw_model import patterns
from bw_model.draw import Draw
from bw_model.words import Block, Words, ones, to_int

if TYPE_CHECKING:
    from bw_model.fixed import Fixed

_TIES = (1, -1, 3, -3)
"""In halves of p's unit, these are the ties above an even and above an odd value, on both sides of zero."""
_AROUND_AN_END = (-2, -1, 0, 1, 2)
"""The corners lie this many halves of p's unit from each end of its range."""
_RANDOM_AROUND_AN_END = [-3, -2, -1, 0, 1, 2, 3]
"""The random operations lie this many halves of p's unit from an end of its range."""
_MOSTLY_ON_THE_TIE = [0, 0, 0, 1, -1]
"""One of these is added to b, so that some products just miss the tie."""


def corners(contract: Fixed) -> Block:
    """Return the product's corners and, for several a, the b that come nearest to a tie or an end of p's range."""
    powers = _powers_of_two(contract)
    pairs = []
    for a, target in product(_multiplicands(contract, powers), _targets(contract)):
        pairs.append((a, target // a))
        pairs.append((a, target // a + 1))
    for a, tie in product(powers, _TIES):
        missing_zeros = max(contract.shift - a.bit_length(), 0)
        pairs.append((a, tie << missing_zeros))

    fitting = []
    for a, b in pairs:
        if b == to_int(b, contract.b_width, contract.b_signed):
            fitting.append((a & ones(contract.a_width), b & ones(contract.b_width)))
    a_column, b_column = zip(*patterns.unique(fitting), strict=True)
    block = Block.join([contract.product.corners(), contract.product.operations(a_column, b_column)])
    return Block.of(block.columns, contract.dtype)


def _powers_of_two(contract: Fixed) -> list[int]:
    """Return values of a that divide a tie exactly, or that reach far."""
    width = contract.a_width
    exponents = {max(contract.shift - 1, 0), contract.shift // 2, width // 2, width - 2, width - 1}
    return [1 << exponent for exponent in exponents if 0 <= exponent < width]


def _multiplicands(contract: Fixed, powers: list[int]) -> list[int]:
    """Return the values of a for which a b is sought. None of them is zero."""
    values = set()
    for a in (*patterns.corners(contract.a_width), *powers, 3):
        values.add(to_int(a, contract.a_width, contract.a_signed))
        values.add(to_int(-a, contract.a_width, contract.a_signed))
    return sorted(values - {0})


def _targets(contract: Fixed) -> list[int]:
    """Return the exact products that are worth coming near to."""
    half = (1 << contract.shift) // 2
    targets = [halves * half for halves in _TIES]
    for end, halves in product(contract.p_range, _AROUND_AN_END):
        targets.append((end << contract.shift) + halves * half)
    return targets


def random(contract: Fixed, key: list[int], count: int) -> Block:
    """Return operations of which half are the product's, a quarter are near a tie, and a quarter are near an end."""
    draw = Draw([*key, 1], count, object)
    plain = Block.of(contract.product.random(key, count).columns, object)
    tie_a, tie_b = _near_ties(contract, draw)
    end_a, end_b = _near_ends(contract, draw)
    a_sources = np.stack([plain["a"], plain["a"], tie_a, end_a])
    b_sources = np.stack([plain["b"], plain["b"], tie_b, end_b])
    source = draw.below(len(a_sources))
    row = np.arange(count)
    return Block.of({"a": a_sources[source, row], "b": b_sources[source, row]}, contract.dtype)


def _near_ties(contract: Fixed, draw: Draw) -> tuple[Words, Words]:
    """Draw ties and their neighbours. A product is a tie if a and b together end in shift - 1 zeros."""
    zeros = max(contract.shift - 1, 0)
    fewest_in_a = max(zeros - (contract.b_width - 1), 0)
    most_in_a = min(zeros, contract.a_width - 1)
    a_zeros = draw.choice(list(range(fewest_in_a, most_in_a + 1)))
    b_zeros = zeros - a_zeros

    a = _odd_numbers(draw, contract.a_width) << a_zeros
    b = _odd_numbers(draw, contract.b_width) << b_zeros
    b = b + draw.choice(_MOSTLY_ON_THE_TIE)
    return a & ones(contract.a_width), b & ones(contract.b_width)


def _odd_numbers(draw: Draw, width: int) -> Words:
    """Draw odd numbers of all sizes. Small ones keep the product within p's range, where the rounding shows."""
    magnitude = draw.bits(width) >> draw.choice([0, *range(width)])
    return np.asarray((magnitude | 1) * draw.choice([1, -1]))


def _near_ends(contract: Fixed, draw: Draw) -> tuple[Words, Words]:
    """Draw any a, and the b that brings the product near to an end of p's range."""
    a = patterns.any_word(draw, contract.a_width)
    a_value = a
    if contract.a_signed:
        sign = a >> (contract.a_width - 1)
        a_value = a - (sign << contract.a_width)

    end = draw.choice(list(contract.p_range)) << contract.shift
    offset = (draw.choice(_RANDOM_AROUND_AN_END) << contract.shift) >> 1
    divisor = np.where(a_value == 0, 1, a_value)
    b = (end + offset) // divisor + draw.choice([0, 1])
    return a, b & ones(contract.b_width)
