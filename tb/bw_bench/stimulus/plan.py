"""A run's operations as numbered blocks. A block depends on the plan alone, never on who simulates it."""

from collections.abc import Iterator
from functools import cache
from typing import Literal

import numpy as np
from msgspec import Struct

from bw_bench.errors import BenchError
from bw_bench.shape import Operations, Shape, ones
from bw_bench.stimulus import patterns
from bw_model.golden import Words

DEFAULT_VECTORS = 1 << 16
MAX_VECTORS = 1 << 48
_ORDERED_BITS = 20
"""Up to this many input bits, an exhaustive run takes the directed operations first."""


class Plan(Struct, frozen=True):
    shape: Shape
    kind: Literal["exhaustive", "random", "listed"]
    total: int
    seed: int = 1
    listed: tuple[dict[str, str], ...] = ()
    """For "listed": the fields of each operation, as bit patterns in decimal."""

    @classmethod
    def of(cls, shape: Shape, vectors: int | None = None, exhaustive: bool = False, seed: int = 1) -> "Plan":
        """All inputs if they are asked for or fit in `vectors`; otherwise that many directed and random ones."""
        vectors = DEFAULT_VECTORS if vectors is None else vectors
        space = 1 << shape.input_bits
        if exhaustive and space > MAX_VECTORS:
            raise BenchError(
                f"an exhaustive run of 2^{shape.input_bits} inputs could never end: use `bwmult prove`, or --vectors"
            )
        if not 1 <= vectors <= MAX_VECTORS:
            raise BenchError(f"the number of vectors must be from 1 to 2^48, not {vectors}")
        if exhaustive or space <= vectors:
            return cls(shape, "exhaustive", space, seed)
        return cls(shape, "random", vectors, seed)

    @classmethod
    def of_list(cls, shape: Shape, operations: list[dict[str, int]], seed: int = 1) -> "Plan":
        """Each operation gives "a" and "b", and may give the rest of `shape.inputs`."""
        listed = tuple({name: str(value & ones(shape.inputs[name])) for name, value in op.items()} for op in operations)
        return cls(shape, "listed", len(listed), seed, listed)

    @property
    def block_size(self) -> int:
        """Small enough to share out and to stop a slow design on time. A long run has fewer, since each has a cost."""
        blocks = 128 if self.total <= DEFAULT_VECTORS else 64
        return min(max(1 << (self.total // blocks).bit_length() >> 1, 32), 1 << 16)

    @property
    def blocks(self) -> int:
        return -(-self.total // self.block_size)

    def shard(self, number: int, count: int) -> range:
        """The blocks of shard `number` of `count`, counted from 1."""
        if count > self.blocks:
            raise BenchError(f"{self.total:,} vectors are too few for {count} shards: the most is {self.blocks}")
        return range(number - 1, self.blocks, count)

    def size(self, blocks: range) -> int:
        """The operations in `blocks`. Only the plan's last block can be short."""
        return len(blocks) * self.block_size - (self.blocks - 1 in blocks) * (-self.total % self.block_size)

    def __iter__(self) -> Iterator[Operations]:
        return map(self.block, range(self.blocks))

    def block(self, number: int) -> Operations:
        start = number * self.block_size
        stop = min(start + self.block_size, self.total)
        shape = self.shape
        if self.kind == "listed":
            rows = [{name: int(value) for name, value in row.items()} for row in self.listed[start:stop]]
            return Operations.join([shape.operations(**{k: [v] for k, v in row.items()}) for row in rows])
        if self.kind == "exhaustive":
            if shape.input_bits <= _ORDERED_BITS:
                return _decode(shape, _telling_order(shape)[start:stop])
            return _decode(shape, _scramble(shape, start, stop))
        # Directed operations take every other place until they run out, so that a short run gets both kinds.
        block = patterns.random_operations(shape, [self.seed, number], stop - start)
        fixed = _directed(shape)[start // 2 : (stop + 1) // 2]
        if not len(fixed):
            return block
        order = np.arange(len(block))
        order[: 2 * len(fixed) : 2] = len(block) + np.arange(len(fixed))
        return Operations.join([block, fixed])[order]


_directed = cache(patterns.directed)


def _scramble(shape: Shape, start: int, stop: int) -> Words:
    """Multiplying by an odd number permutes the inputs, so any part of a run is spread over all of them."""
    odd = 0x9E3779B97F4A7C15 >> (64 - shape.input_bits) | 1
    return np.arange(start, stop, dtype=np.uint64) * np.uint64(odd) & np.uint64(ones(shape.input_bits))


@cache
def _telling_order(shape: Shape) -> Words:
    first = np.zeros(1, np.uint64)
    for name, width in reversed(shape.inputs.items()):
        first = first << np.uint64(width) | getattr(_directed(shape), name).astype(np.uint64)
    codes = np.concatenate([first, _scramble(shape, 0, 1 << shape.input_bits)])
    return np.asarray(codes[np.sort(np.unique(codes, return_index=True)[1])])


def _decode(shape: Shape, codes: Words) -> Operations:
    values = {}
    for name, width in shape.inputs.items():
        values[name] = codes & ones(width)
        codes = codes >> width
    return shape.operations(**values)
