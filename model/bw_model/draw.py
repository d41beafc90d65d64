"""Seeded random words of any width."""

import numpy as np

from bw_model.words import NATIVE_BITS, Words, ones

_FRACTION_BITS = 32
"""An index is a random fraction of this many bits times the limit, which fits in a native integer."""


class Draw:
    """Each method draws `count` values. Only raw PCG64 output is used, which NumPy keeps the same in every version."""

    def __init__(self, key: list[int], count: int, dtype: type) -> None:
        self._source = np.random.PCG64(key)
        self.count = count
        self.dtype = dtype

    def bits(self, width: int) -> Words:
        """Draw uniform words."""
        words: Words = self._source.random_raw(self.count).astype(self.dtype, copy=False)
        for _ in range((width - 1) // NATIVE_BITS):
            words = (words << NATIVE_BITS) | self._source.random_raw(self.count).astype(self.dtype)
        return np.asarray(words & ones(width))

    def below(self, limit: int) -> Words:
        """Draw indices from 0 to limit - 1."""
        fraction = self._source.random_raw(self.count) >> (NATIVE_BITS - _FRACTION_BITS)
        indices = (fraction * limit) >> _FRACTION_BITS
        return np.asarray(indices.astype(np.intp))

    def choice(self, values: list[int]) -> Words:
        """Draw each element from `values`."""
        return np.asarray(np.array(values, dtype=self.dtype)[self.below(len(values))])

    def mix(self, *sources: Words) -> Words:
        """Take each element from the same place in a random one of `sources`."""
        return np.asarray(np.stack(sources)[self.below(len(sources)), np.arange(self.count)])
