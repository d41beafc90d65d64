"""The operands that show faults: corners, one-hot pairs, and random patterns that make long carries."""

from collections.abc import Hashable, Iterable
from itertools import cycle, islice, product
from typing import TypeVar

import numpy as np

from bw_model.draw import Draw
from bw_model.words import Words, ones

_Item = TypeVar("_Item", bound=Hashable)

LANE_CORNERS = 4
"""A lane has this many corners: the minimum, the maximum, all ones and zero, in that order."""
_LANE_COUNTS = (2, 3, 4)
"""A word may be cut into halves, thirds or quarters."""
_LANE_WIDTHS = (8, 4)
"""A word may be cut into bytes or nibbles."""
_RARELY = 8
"""About one in this many lanes departs from the pattern of the others."""


def unique(items: Iterable[_Item]) -> list[_Item]:
    """Return the items in their order, without repeats."""
    return list(dict.fromkeys(items))


def corners(width: int) -> list[int]:
    """Return the bit patterns of 0, the minimum, -1, 1, the maximum, and their neighbours."""
    least = 1 << (width - 1)
    values = (0, least, -1, 1, least - 1, least + 1, least - 2, -2, 2)
    return unique(value & ones(width) for value in values)


def addends(width: int, count: int) -> list[int]:
    """Return `count` addends that step through their corners.

    Two more zeros put the cycle out of step with the operands' corners, so that each addend meets many products.
    """
    return list(islice(cycle([*corners(width), 0, 0]), count))


def one_hot_pairs(a_width: int, b_width: int) -> list[tuple[int, int]]:
    """Return zero and each one-hot value of a against those of b. Together they weigh every cell of the matrix."""
    a_values = [0] + [1 << k for k in range(a_width)]
    b_values = [0] + [1 << k for k in range(b_width)]
    return list(product(a_values, b_values))


def lane_widths(width: int) -> list[int]:
    """Return the widths of the numbers that a word may hold side by side. The whole word comes first."""
    fractions = [width // count for count in _LANE_COUNTS if width % count == 0]
    candidates = unique([width, *fractions, *_LANE_WIDTHS])
    return [lane for lane in candidates if lane > 1 and width % lane == 0]


def cuts(widths: list[int]) -> list[tuple[int, ...]]:
    """Return the ways to cut several words into lanes, each as a lane width for every word.

    The lanes are all of one width, or there are as many in each word. A word that cannot be cut so stays whole.
    """
    options = [lane_widths(width) for width in widths]
    wishes = []
    for possible in options:
        wishes += [[lane] * len(widths) for lane in possible]
    for count in _LANE_COUNTS:
        wishes.append([width // count for width in widths])

    found = []
    for wish in wishes:
        cut = []
        for lane, possible, width in zip(wish, options, widths, strict=True):
            cut.append(lane if lane in possible else width)
        if cut != widths:
            found.append(tuple(cut))
    return unique(found)


def in_every_lane(corner: int, lane: int, width: int) -> int:
    """Return a word of `width` bits that has corner number `corner` in each of its lanes of `lane` bits."""
    values = (1 << (lane - 1), ones(lane - 1), ones(lane), 0)
    one_in_every_lane = ones(width) // ones(lane)
    return values[corner] * one_in_every_lane


def lanes(draw: Draw, width: int, cut: Words, corner: Words) -> Words:
    """Draw words with a corner in each lane. The inputs of one operation share `cut` and `corner`.

    Most lanes have the corner with that number. Where there is no such corner, each lane is the minimum or the
    maximum, or seldom any number.
    """
    words = []
    for lane in lane_widths(width):
        values: Words = np.array([in_every_lane(k, lane, lane) for k in range(LANE_CORNERS)], draw.dtype)
        word: Words = np.zeros(draw.count, draw.dtype)
        for low_bit in range(0, width, lane):
            is_any_number = draw.below(_RARELY) == 0
            any_number = draw.bits(lane)
            minimum_or_maximum = values[draw.below(2)]
            own_value = np.where(is_any_number, any_number, minimum_or_maximum)
            follows_the_others = draw.below(max(width // lane, _RARELY)) > 0
            is_shared = (corner < LANE_CORNERS) & follows_the_others
            word |= np.where(is_shared, values[corner % LANE_CORNERS], own_value) << low_bit
        words.append(word)
    return np.asarray(np.stack(words)[cut % len(words), np.arange(draw.count)])


def runs(draw: Draw, width: int) -> Words:
    """Draw words that have a few long runs of ones and zeros."""
    masks = [ones(k) for k in range(width + 1)]
    masks_or_nothing = masks + [0] * width
    words = draw.choice(masks) ^ draw.choice(masks_or_nothing) ^ draw.choice(masks_or_nothing)
    return _invert_half(draw, words, width)


def biased(draw: Draw, width: int) -> Words:
    """Draw words that are mostly zeros or mostly ones."""
    quarter_ones = draw.bits(width) & draw.bits(width)
    eighth_ones = quarter_ones & draw.bits(width)
    return _invert_half(draw, draw.mix(quarter_ones, eighth_ones), width)


def _invert_half(draw: Draw, words: Words, width: int) -> Words:
    return np.asarray(words ^ draw.choice([0, ones(width)]))


def any_word(draw: Draw, width: int) -> Words:
    """Draw a mix of uniform words, corners, runs and biased words."""
    return draw.mix(draw.bits(width), draw.choice(corners(width)), runs(draw, width), biased(draw, width))


def _uniform(draw: Draw, a_width: int, b_width: int) -> tuple[Words, Words]:
    return draw.bits(a_width), draw.bits(b_width)


def _shaped(draw: Draw, a_width: int, b_width: int) -> tuple[Words, Words]:
    return any_word(draw, a_width), any_word(draw, b_width)


def _low_carry(draw: Draw, a_width: int, b_width: int) -> tuple[Words, Words]:
    """Draw products whose low half is long runs: b is such a target divided by an odd a, modulo 2^b_width."""
    a = any_word(draw, a_width) | 1
    inverse = a
    for _ in range(b_width.bit_length()):  # Newton's step doubles the number of right bits
        inverse = (inverse * (2 - a * inverse)) & ones(b_width)
    b = (inverse * runs(draw, b_width)) & ones(b_width)
    return a, b


def _high_carry(draw: Draw, a_width: int, b_width: int) -> tuple[Words, Words]:
    """Draw products whose high half is long runs: b is such a target divided by a, rounded either way."""
    a = (any_word(draw, a_width) & ones(a_width - 1)) | 1
    target = runs(draw, b_width).astype(object) << draw.below(a_width).astype(object)
    quotient = target // a.astype(object) + draw.below(2).astype(object)
    b = (quotient & ones(b_width)).astype(draw.dtype)
    return draw.mix(a, -a & ones(a_width)), draw.mix(b, -b & ones(b_width))


def _round(draw: Draw, a_width: int, b_width: int) -> tuple[Words, Words]:
    """Draw one uniform operand, and one that ends in many zeros. Its negative multiples then end in a long carry."""

    def with_zeros(width: int) -> Words:
        return draw.bits(width) & draw.choice([ones(width) ^ ones(zeros) for zeros in range(width // 2, width)])

    a_is_round = draw.below(2) == 0
    a = np.where(a_is_round, with_zeros(a_width), draw.bits(a_width))
    b = np.where(a_is_round, draw.bits(b_width), with_zeros(b_width))
    return a, b


_FAMILIES = (_uniform, _shaped, _low_carry, _high_carry)
_WIDE = 16
"""Up to this width, the other families draw enough operands that end in many zeros."""


def random_pairs(draw: Draw, a_width: int, b_width: int) -> tuple[Words, Words]:
    """Draw operands that take turns through the families above."""
    families = [*_FAMILIES, _round] if max(a_width, b_width) > _WIDE else _FAMILIES
    count = draw.count
    draw.count = (count + len(families) - 1) // len(families)
    pairs = [family(draw, a_width, b_width) for family in families]
    draw.count = count

    a_columns, b_columns = zip(*pairs, strict=True)
    a = np.stack(a_columns, axis=1).ravel()
    b = np.stack(b_columns, axis=1).ravel()
    return a[:count], b[:count]
