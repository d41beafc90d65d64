"""The operands that show faults: corners, one-hot pairs, and random patterns that make long carries."""

from itertools import product

import numpy as np

from bw_model.draw import Draw
from bw_model.words import Words, ones


def corners(width: int) -> list[int]:
    """0, the minimum, -1, 1, the maximum, and their neighbours."""
    least = 1 << (width - 1)
    return list(dict.fromkeys(v & ones(width) for v in (0, least, -1, 1, least - 1, least + 1, least - 2, -2, 2)))


LANE_CORNERS = 4
"""The minimum, the maximum, all ones and zero."""


def lane_widths(width: int) -> list[int]:
    """The numbers that a word may hold: itself, its halves, thirds or quarters, its bytes or its nibbles."""
    lanes = [width // count for count in (1, 2, 3, 4) if width % count == 0]
    return [lane for lane in dict.fromkeys([*lanes, 8, 4]) if lane > 1 and width % lane == 0]


def cuts(widths: list[int]) -> list[tuple[int, ...]]:
    """Lanes for several words: all of one width, or as many in each. A word that cannot be cut so stays whole."""
    options = [lane_widths(width) for width in widths]
    wishes = [[lane] * len(widths) for lanes in options for lane in lanes]
    wishes += [[width // count for width in widths] for count in (2, 3, 4)]
    found = (
        tuple(lane if lane in lanes else lanes[0] for lane, lanes in zip(wish, options, strict=True)) for wish in wishes
    )
    return [cut for cut in dict.fromkeys(found) if list(cut) != widths]


def in_every_lane(corner: int, lane: int, width: int) -> int:
    return (1 << lane - 1, ones(lane - 1), ones(lane), 0)[corner] * (ones(width) // ones(lane))


def lanes(draw: Draw, width: int, cut: Words, corner: Words) -> Words:
    """Words with a corner in each lane. The inputs of one operation share `cut` and `corner`.

    Most lanes have that corner. Where it is past the last, each is the minimum or the maximum, or seldom any number.
    """
    words = []
    for lane in lane_widths(width):
        values: Words = np.array([in_every_lane(k, lane, lane) for k in range(LANE_CORNERS)], draw.dtype)
        word: Words = np.zeros(draw.count, draw.dtype)
        for low in range(0, width, lane):
            own = np.where(draw.below(8) == 0, draw.bits(lane), values[draw.below(2)])
            shared = (corner < LANE_CORNERS) & (draw.below(max(width // lane, 8)) > 0)
            word |= np.where(shared, values[corner % LANE_CORNERS], own) << low
        words.append(word)
    return np.asarray(np.stack(words)[cut % len(words), np.arange(draw.count)])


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
