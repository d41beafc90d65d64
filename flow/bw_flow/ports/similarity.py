"""How much a design's results look like products, however wrong they are."""

import numpy as np

from bw_flow.design.signs import SIGNS, signs_of
from bw_model import Fixed
from bw_model.words import Block, Words, ones

RECOGNISABLE = 0.75


def likeness(results: Words, products: Words, width: int, full: int) -> float:
    """From 0 to 1. `results` has `width` bits, and `products`, which are exact, have `full`.

    The low k bits of a number are an angle. Most faults leave the angles alone for some k: a wrong cell, a lost carry
    or sign, an offset, a shift. This is the mean of the three best correlations between the two sides.
    """
    width = min(width, full)
    correlations = np.abs(_angles(results, width) @ _angles(products, full).conj().T)
    diagonals = (np.sort(correlations.diagonal(shift))[-3:] for shift in range(max(full - 2, 1)))
    return float(max(best.sum() for best in diagonals) / min(3, width))


def likeness_to_products(results: Words, operations: Block, m: int, n: int, width: int) -> float:
    """The same for any part of the product of a and b, wrapped or saturated, in any sign mode."""
    best = 0.0
    for signs in map(signs_of, SIGNS):
        fixed = Fixed(m, n, p_width=width, **signs)
        exact = fixed.exact(operations["a"], operations["b"])
        best = max(best, likeness(results, exact, width, m + n))
        for shift in range(m + n - width if width > 3 else 0):
            clipped = np.clip(exact >> shift, *fixed.p_range)
            best = max(best, float(((results - clipped) & ones(width) <= 1).mean()))
    return best


def _angles(words: Words, width: int) -> Words:
    """For each k, a vector of unit length with a mean of zero."""
    turns = np.array([[int(word) % (2 << k) / (2 << k) for word in words] for k in range(width)])
    points = np.exp(2j * np.pi * turns)
    points -= points.mean(axis=1, keepdims=True)
    return np.asarray(points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-6))
