"""Measures how much a design's results look like products, however wrong they are.

The low k bits of a number can be seen as an angle. Most faults leave those angles nearly alone for some k: a wrong
cell, a lost carry or sign, an offset, a shift. So the angles of a faulty multiplier's results correlate with those of
the exact products, and the angles of an adder's results do not. A similarity runs from 0 to 1.
"""

import numpy as np

from bw_flow.design.signs import SIGNS, signs_of
from bw_model import Fixed
from bw_model.words import Block, Words, ones

LIKE_A_PRODUCT = 0.75
"""From this similarity up, a design is taken for a multiplier."""
NEARLY_RIGHT = 0.95
"""A multiplier with a small fault has this similarity or more."""

_BEST_ANGLES = 3
_LEAST_SATURATED_BITS = 4


def similarity(results: Words, products: Words, result_width: int, product_width: int) -> float:
    """Return the mean of the three best correlations, at the best shift between the results and the products."""
    result_width = min(result_width, product_width)
    correlations = np.abs(_angles(results, result_width) @ _angles(products, product_width).conj().T)
    best_sum = 0.0
    for shift in range(max(product_width - 2, 1)):
        best_angles = np.sort(correlations.diagonal(shift))[-_BEST_ANGLES:]
        best_sum = max(best_sum, float(best_angles.sum()))
    return best_sum / min(_BEST_ANGLES, result_width)


def similarity_to_any_product(results: Words, operations: Block, a_width: int, b_width: int, width: int) -> float:
    """Return the best similarity to any `width` bits of a * b, wrapped or saturated, in any sign mode."""
    best = 0.0
    for mode in SIGNS:
        contract = Fixed(a_width, b_width, p_width=width, **signs_of(mode))
        exact = contract.exact(operations["a"], operations["b"])
        best = max(best, similarity(results, exact, width, a_width + b_width))
        if width < _LEAST_SATURATED_BITS:
            continue
        # Saturation destroys the angles, so count the results that are within the one unit of rounding.
        for shift in range(a_width + b_width - width):
            saturated = np.clip(exact >> shift, *contract.p_range)
            is_close = (results - saturated) & ones(width) <= 1
            best = max(best, float(is_close.mean()))
    return best


def _angles(words: Words, width: int) -> Words:
    """Return one row for each k up to `width`: the words' angles, as a complex vector of mean 0 and length 1."""
    rows = []
    for bits in range(1, width + 1):
        full_turn = 1 << bits
        rows.append([int(word) % full_turn / full_turn for word in words])
    points = np.exp(2j * np.pi * np.array(rows))
    points -= points.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    return np.asarray(points / np.maximum(lengths, 1e-6))
