"""The stimulus of a `Function`, of which only the widths of the inputs are known."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import cycle, islice, product
from typing import TYPE_CHECKING

import numpy as np

from bw_model import patterns
from bw_model.draw import Draw
from bw_model.words import Block

if TYPE_CHECKING:
    from bw_model.function import Function

_MOST_CORNERS = 4096
"""Where there are more combinations of corners than this, a sample of this size is taken."""
_NARROW_BITS = 3
"""An input of up to this many bits is taken for a control. It has no lanes, and all its values are corners."""
_UNIFORM_BITS = 4
"""An input of up to this many bits is too short for runs and long carries, and is drawn uniformly."""
_MOST_MIXED_INPUTS = 3
"""Up to this many wide inputs have lane corners of their own. Further inputs repeat them."""
_MOST_NARROW_COMBINATIONS = 16
_ONE_IN_LANES = 4
"""One in this many random operations has corners in its lanes."""
_CUT_NUMBERS = 1 << 16
"""A random number below this chooses each input's cut, modulo the number of its cuts."""


def corners(contract: Function) -> Block:
    """Return the corners of the wide inputs against each other, and against all values of the narrow ones."""
    names = _widest_first(contract)  # the narrowest input changes at every operation
    values = [_corner_values(contract.inputs[name]) for name in names]
    columns: Iterable[object]
    if math.prod(map(len, values)) <= _MOST_CORNERS:
        columns = zip(*product(*values), strict=True)
    else:
        draw = Draw([0], _MOST_CORNERS, object)
        columns = [draw.choice(choices) for choices in values]
    column_of = dict(zip(names, columns, strict=True))
    return Block.of({name: column_of[name] for name in contract.inputs}, contract.dtype)


def lane_corners(contract: Function) -> Block:
    """Return a corner in every lane of each wide input, for each way to cut them and each value of a narrow input.

    All inputs have the same corner first. Then they have different ones.
    """
    wide = {name: width for name, width in contract.inputs.items() if width > _NARROW_BITS}
    narrow = {name: range(1 << width) for name, width in contract.inputs.items() if width <= _NARROW_BITS}
    narrow_combinations = list(islice(product(*narrow.values()), _MOST_NARROW_COMBINATIONS))
    mixes = list(product(range(patterns.LANE_CORNERS), repeat=min(len(wide), _MOST_MIXED_INPUTS)))
    mixes.sort(key=lambda mix: len(set(mix)))

    rows = []
    for mix, cut in product(mixes, patterns.cuts(list(wide.values()))):
        words = {}
        for name, corner, lane in zip(wide, cycle(mix), cut, strict=False):
            words[name] = patterns.in_every_lane(corner, lane, wide[name])
        for values in narrow_combinations:
            rows.append(words | dict(zip(narrow, values, strict=True)))
    return contract.block(rows)


def random(contract: Function, key: list[int], count: int) -> Block:
    """Draw the two widest inputs like the operands of a product. Some operations have corners in their lanes."""
    widths = contract.inputs
    draw = Draw(key, count, contract.dtype)
    columns = {}
    for name, width in widths.items():
        if width > _UNIFORM_BITS:
            columns[name] = patterns.any_word(draw, width)
        else:
            columns[name] = draw.bits(width)

    operands = [name for name in _widest_first(contract) if widths[name] > _UNIFORM_BITS]
    if len(operands) >= 2:
        a, b = operands[:2]
        columns[a], columns[b] = patterns.random_pairs(draw, widths[a], widths[b])

    in_lanes = draw.below(_ONE_IN_LANES) == 0
    cut = draw.below(_CUT_NUMBERS)
    corner = draw.below(2 * patterns.LANE_CORNERS)  # half of the operations have no shared corner
    for name, width in widths.items():
        if width > _NARROW_BITS:
            columns[name] = np.where(in_lanes, patterns.lanes(draw, width, cut, corner), columns[name])
    return Block.of(columns, contract.dtype)


def _widest_first(contract: Function) -> list[str]:
    return sorted(contract.inputs, key=lambda name: -contract.inputs[name])


def _corner_values(width: int) -> list[int]:
    if width <= _NARROW_BITS:
        return list(range(1 << width))
    return patterns.corners(width)
