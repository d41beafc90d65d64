"""The operands that show faults: corners, one-hot pairs, and random patterns that make long carries."""

from itertools import product

import numpy as np

from bw_model.draw import Draw
from bw_model.words import Words, ones


def corners(width: int) -> list[int]:
    """0, the minimum, -1, 1, the maximum, and their neighbours."""
    least = 1 << (width - 1)
    return list(dict.fromkeys(v & ones(width) for v in (0, least, -1, 1, least - 1, least + 1, least - 2, -2, 2)))


def one_hot_pairs(m: int, n: int) -> list[tuple[int, int]]:
    """Zero and each one-hot value against the same: together they weigh every cell of the matrix."""
    a, b = ([0] + [1 << k for k in range(width)] for width in (m, n))
    return list(product(a, b))


def runs(draw: Draw, width: int) -> Words:
    """A few long runs of ones and zeros."""
    masks = [ones(k) for k in range(width + 1)]
    some = [*masks, *[0] * width]
    return np.asarray(draw.choice(masks) ^ draw.choice(some) ^ draw.choice(some) ^ draw.choice([0, ones(width)]))


def biased(draw: Draw, width: int) -> Words:
    """Mostly zeros or mostly ones."""
    quarter = draw.bits(width) & draw.bits(width)
    return np.asarray(draw.mix(quarter, quarter & draw.bits(width)) ^ draw.choice([0, ones(width)]))


def any_word(draw: Draw, width: int) -> Words:
    return draw.mix(draw.bits(width), draw.choice(corners(width)), runs(draw, width), biased(draw, width))


def _uniform(draw: Draw, m: int, n: int) -> tuple[Words, Words]:
    return draw.bits(m), draw.bits(n)


def _shaped(draw: Draw, m: int, n: int) -> tuple[Words, Words]:
    """Corners, runs, biased and uniform words, each against each."""
    return any_word(draw, m), any_word(draw, n)


def _low_carry(draw: Draw, m: int, n: int) -> tuple[Words, Words]:
    """Products whose low half is long runs: b is such a target divided by an odd a, modulo 2^n."""
    a = any_word(draw, m) | 1
    inverse = a
    for _ in range(n.bit_length()):  # Newton's step doubles the number of right bits
        inverse = inverse * (2 - a * inverse) & ones(n)
    return a, inverse * runs(draw, n) & ones(n)


def _high_carry(draw: Draw, m: int, n: int) -> tuple[Words, Words]:
    """Products whose high half is long runs: b is such a target divided by a, rounded either way."""
    a = (any_word(draw, m) & ones(m - 1) | 1).astype(object)
    target = runs(draw, n).astype(object) << draw.below(m).astype(object)
    b = ((target // a + draw.below(2).astype(object)) & ones(n)).astype(draw.dtype)
    a = a.astype(draw.dtype)
    return draw.mix(a, -a & ones(m)), draw.mix(b, -b & ones(n))


def random_pairs(draw: Draw, m: int, n: int) -> tuple[Words, Words]:
    """Operands that take turns through the four families above."""
    count, draw.count = draw.count, -(-draw.count // 4)
    pairs = [family(draw, m, n) for family in (_uniform, _shaped, _low_carry, _high_carry)]
    a, b = (np.stack(side, axis=1).ravel()[:count] for side in zip(*pairs, strict=True))
    draw.count = count
    return a, b
