"""Operations in numbered blocks. A block depends on its stimulus and its number alone, never on who simulates it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bw_model import Contract
from bw_model.words import Block, Words, ones

DEFAULT_VECTORS = 1 << 16
MAX_VECTORS = 1 << 48
MAX_BLOCK = 1 << 16
_LEAST_BLOCK = 32
_ORDERED_BITS = 20
"""Up to this many input bits, an exhaustive stimulus takes the directed operations first."""


@dataclass(frozen=True)
class Stimulus:
    """Operations for a contract. Iterating gives each as a dict of integers, such as `{"a": -3, "b": 5}`."""

    contract: Contract
    kind: Literal["exhaustive", "random", "listed"]
    total: int
    seed: int = 1
    fixed: Block | None = None
    """All the operations, if they are listed. Otherwise they take every other place until they run out."""
    shuffled: bool = True
    """An exhaustive stimulus that is not shuffled counts up, with the last input changing fastest."""

    def __post_init__(self) -> None:
        if self.kind == "exhaustive" and self.total > MAX_VECTORS:
            raise ValueError(f"an exhaustive run of 2^{self.contract.input_bits} inputs could never end")
        if not 1 <= self.total <= MAX_VECTORS:
            raise ValueError(f"the number of vectors must be from 1 to 2^48, not {self.total}")

    @classmethod
    def corners(cls, contract: Contract) -> "Stimulus":
        """The minimum, -1, 0, 1, the maximum and their neighbours, each against each."""
        corners = Block.join([contract.corners(), contract.lane_corners()])
        return cls(contract, "listed", len(corners), fixed=corners)

    @classmethod
    def random(cls, contract: Contract, count: int, seed: int = 1) -> "Stimulus":
        """Uniform words, corners, long runs of ones and zeros, and operands whose result has long carries."""
        return cls(contract, "random", count, seed)

    @classmethod
    def exhaustive(cls, contract: Contract, seed: int = 1, *, shuffled: bool = True) -> "Stimulus":
        """Every input, once."""
        if contract.stateful:
            raise ValueError("no run can be exhaustive where a result depends on the operations before it")
        return cls(contract, "exhaustive", 1 << contract.input_bits, seed, shuffled=shuffled)

    @classmethod
    def listed(cls, contract: Contract, operations: Iterable[Mapping[str, int]], seed: int = 1) -> "Stimulus":
        block = contract.block(list(operations))
        return cls(contract, "listed", len(block), seed, block)

    @classmethod
    def within(cls, contract: Contract, count: int = DEFAULT_VECTORS, seed: int = 1) -> "Stimulus":
        """Every input if they fit in `count`; otherwise that many directed and random operations."""
        if contract.stateful:
            return cls.random(contract, count, seed)
        if 1 << contract.input_bits <= count <= MAX_VECTORS:
            return cls.exhaustive(contract, seed)
        return cls(contract, "random", count, seed, _in_turn(contract.directed(), contract.lane_corners()))

    def __len__(self) -> int:
        return self.total

    def __iter__(self) -> Iterator[dict[str, int]]:
        for block in self.blocks():
            yield from self.contract.numbers(block, block).rows()

    @property
    def block_size(self) -> int:
        """The operations in a block. It is small enough to share out, and a long run has fewer blocks."""
        if self.contract.stateful:  # A sum lasts for one block at most.
            size = max(_power_of_two_within(self.total // 16), min(self.total // 4, 2048))
        elif self.total > DEFAULT_VECTORS or not self.shuffled:
            size = _power_of_two_within(self.total // 64)
        else:
            size = _power_of_two_within(self.total // 128)
        return min(max(size, _LEAST_BLOCK), MAX_BLOCK)

    @property
    def numbers(self) -> range:
        """The numbers of the blocks."""
        return range((self.total + self.block_size - 1) // self.block_size)

    def size(self, numbers: range) -> int:
        """The operations in some blocks. Only the last block can be short."""
        size = len(numbers) * self.block_size
        if self.numbers[-1] in numbers:
            size -= self.block_size - self.size_of_block(self.numbers[-1])
        return size

    def size_of_block(self, number: int) -> int:
        """The operations in one block, or 0 if the stimulus ends before it."""
        return min(max(self.total - number * self.block_size, 0), self.block_size)

    def blocks(self) -> Iterator[Block]:
        return map(self.block, self.numbers)

    def block(self, number: int) -> Block:
        start = number * self.block_size
        stop = min(start + self.block_size, self.total)
        if self.kind == "exhaustive":
            return self._decode(self._codes(start, stop))
        if self.kind == "listed" and self.fixed:
            return self.fixed[start:stop]
        block = self.contract.random([self.seed, number], stop - start)
        if not self.fixed:
            return block
        return _at_even_places(block, self.fixed[start // 2 : (stop + 1) // 2])

    def _codes(self, start: int, stop: int) -> Words:
        """Return some operations of an exhaustive stimulus, each as one number with the first input in its low bits."""
        if not self.shuffled:
            return self._counting(start, stop)
        if self.contract.input_bits <= _ORDERED_BITS:
            return self._directed_first[start:stop]
        return self._scramble(start, stop)

    def _counting(self, start: int, stop: int) -> Words:
        counts: Words = np.arange(start, stop, dtype=np.uint64)
        codes: Words = np.zeros_like(counts)
        for width in reversed(self.contract.inputs.values()):
            codes = codes << width | counts & ones(width)
            counts = counts >> width
        return codes

    def _scramble(self, start: int, stop: int) -> Words:
        """Multiplying by an odd number permutes the inputs, so any part of a run is spread over all of them."""
        bits = self.contract.input_bits
        odd = 0x9E3779B97F4A7C15 >> (64 - bits) | 1
        return np.arange(start, stop, dtype=np.uint64) * np.uint64(odd) & np.uint64(ones(bits))

    @cached_property
    def _directed_first(self) -> Words:
        directed = self.contract.directed()
        first = np.zeros(1, np.uint64)
        for name, width in reversed(self.contract.inputs.items()):
            first = first << np.uint64(width) | directed[name].astype(np.uint64)
        codes = np.concatenate([first, self._scramble(0, self.total)])
        _, first_places = np.unique(codes, return_index=True)
        return np.asarray(codes[np.sort(first_places)])

    def _decode(self, codes: Words) -> Block:
        columns = {}
        for name, width in self.contract.inputs.items():
            columns[name] = codes & ones(width)
            codes = codes >> width
        return Block.of(columns, self.contract.dtype)


def _power_of_two_within(number: int) -> int:
    return (1 << number.bit_length()) // 2


def _at_even_places(block: Block, fixed: Block) -> Block:
    """Return a block in which fixed operations take the place of every second one, until they run out."""
    if not fixed:
        return block
    order = np.arange(len(block))
    order[: 2 * len(fixed) : 2] = len(block) + np.arange(len(fixed))
    return Block.join([block, fixed])[order]


def _in_turn(first: Block, second: Block) -> Block:
    """A row of each, for as long as both have any, so that a short run has some of both."""
    places = np.concatenate([np.arange(len(first)), np.arange(len(second))])
    return Block.join([first, second])[np.argsort(places, kind="stable")]
