"""Seeded random words of any width."""

import numpy as np

from bw_model.words import Words, ones


class Draw:
    """Draws `count` values at a time. It uses raw PCG64 output only, which NumPy keeps the same in every version."""

    def __init__(self, key: list[int], count: int, dtype: type) -> None:
        self._source = np.random.PCG64(key)
        self.count = count
        self.dtype = dtype

    def bits(self, width: int) -> Words:
        """Uniform words."""
        words: Words = self._source.random_raw(self.count).astype(self.dtype, copy=False)
        for _ in range((width - 1) // 64):
            words = words << 64 | self._source.random_raw(self.count).astype(self.dtype)
        return np.asarray(words & ones(width))

    def below(self, limit: int) -> Words:
        """Indices from 0 to limit - 1."""
        return np.asarray(((self._source.random_raw(self.count) >> 32) * limit >> 32).astype(np.intp))

    def choice(self, values: list[int]) -> Words:
        return np.asarray(np.array(values, dtype=self.dtype)[self.below(len(values))])

    def mix(self, *sources: Words) -> Words:
        """Each element from one of `sources`."""
        return np.asarray(np.stack(sources)[self.below(len(sources)), np.arange(self.count)])
