"""The golden product: plain integer multiplication, which knows nothing of Baugh-Wooley."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[Any]
"""Unsigned bit patterns: `uint64`, or Python integers (`object`) where 64 bits are too few."""


def to_int(bits: int, width: int, signed: bool = True) -> int:
    """The number that the low `width` bits of `bits` stand for."""
    bits &= (1 << width) - 1
    return bits - (1 << width) if signed and bits >> (width - 1) else bits


def product(a: int, b: int, a_width: int, b_width: int, *, a_signed: bool = True, b_signed: bool = True) -> int:
    """The exact product of two bit patterns."""
    return to_int(a, a_width, a_signed) * to_int(b, b_width, b_signed)


def products(
    a: Words,
    b: Words,
    a_width: int,
    b_width: int,
    p_width: int,
    *,
    a_signed: Words | bool = True,
    b_signed: Words | bool = True,
    c: Words | int = 0,
) -> Words:
    """a * b + c modulo 2^p_width, element by element.

    `uint64` arithmetic is exact modulo 2^64, so it serves up to 64 bits. Anything wider uses Python integers.
    """
    dtype = np.uint64 if max(a_width, b_width, p_width) <= 64 else object

    def value(bits: Words, width: int, signed: Words | bool) -> Words:
        bits = bits.astype(dtype, copy=False)
        sign = bits & (np.asarray(signed).astype(np.uint64).astype(dtype) << (width - 1))
        return np.asarray(bits - sign - sign)

    addend = np.asarray(c, dtype=dtype)
    return np.asarray((value(a, a_width, a_signed) * value(b, b_width, b_signed) + addend) & ((1 << p_width) - 1))
