"""What every kind of arithmetic gives to the stimulus, the scoreboard and the coverage."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, is_dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bw_model.words import Block, Words, dtype_for, ones

Bins = dict[str, dict[str, int]]
"""Hits, by group and bin."""


class Answers(NamedTuple):
    """What a design may give for some operations."""

    expected: Block
    other: Block | None = None
    """Where two results are right, the second."""
    free: Block | None = None
    """For each output, the operations in which anything will do."""


class Contract(ABC):
    """Named inputs and outputs, the expected outputs, and the inputs that are most likely to show a fault.

    Call it with integers for the expected result: `Product(8, 8)(a=-3, b=5)` is -15.
    """

    factors: ClassVar[tuple[str, ...]] = ()
    """The two inputs that are multiplied, if there is one such pair."""
    packed: ClassVar[tuple[str, ...]] = ()
    """Inputs that hold several numbers side by side, and so have no value of their own."""
    hexadecimal: ClassVar[bool] = False
    """Values are bit patterns, and are best read in hexadecimal."""
    stateful = False
    """A result depends on the operations before it, back to the last reset."""

    @property
    @abstractmethod
    def inputs(self) -> dict[str, int]:
        """The width of each input."""

    @property
    @abstractmethod
    def outputs(self) -> dict[str, int]:
        """The width of each output."""

    @abstractmethod
    def signed(self, name: str, block: Block) -> Words | bool:
        """Whether an input or output is two's complement: always, or operation by operation."""

    @abstractmethod
    def expected(self, block: Block) -> Block:
        """The right outputs, each in its `compared_width`. With state, the operations follow a reset."""

    @abstractmethod
    def corners(self) -> Block:
        """The operations at the ends of the ranges."""

    @abstractmethod
    def random(self, key: list[int], count: int) -> Block:
        """Operations that depend on `key` alone."""

    def model(self) -> Callable[[Block], Answers]:
        """A function to call with one block after another. With state, it starts from a reset."""
        return lambda block: Answers(self.expected(block))

    @property
    def quiet(self) -> dict[str, int]:
        """Inputs that may act even without an operation, each with the value at which it does not."""
        return {}

    @property
    def tied(self) -> dict[str, int]:
        """Bits that the bench holds constant, such as `{"word[7:1]": 45}`."""
        return {}

    @property
    def facts(self) -> dict[str, Any]:
        """What tells this contract from any other, in plain values."""
        fields: dict[str, Any] = asdict(self) if is_dataclass(self) else {}
        return {"kind": type(self).__name__, **fields}

    def directed(self) -> Block:
        """The fixed part of a run. It begins with the corners."""
        return self.corners()

    def lane_corners(self) -> Block:
        """Corners for inputs that may hold several numbers side by side, where the contract does not know."""
        return self.corners()[:0]

    def bins(self, block: Block, expected: Block) -> Bins:
        """The hits of the coverage bins that only this kind of arithmetic has."""
        return {}

    @property
    def moving_bits(self) -> dict[str, int]:
        """How many low bits of each input and output can change."""
        return self.inputs | self.outputs

    def compared_width(self, name: str) -> int:
        """More than its width, for an output that cannot hold every right answer."""
        return (self.inputs | self.outputs)[name]

    def extend(self, name: str, words: Words) -> Words:
        """What a design gave on an output, in `compared_width` bits."""
        return words

    def __call__(self, /, **inputs: int) -> Any:
        """The expected output; for a contract with several, a dict of them."""
        block = self.block([inputs])
        (result,) = self.numbers(self.expected(block), block).rows()
        return result if len(result) > 1 else result.popitem()[1]

    @property
    def input_bits(self) -> int:
        return sum(self.inputs.values())

    @cached_property
    def dtype(self) -> type:
        return dtype_for(max(map(self.compared_width, self.inputs | self.outputs)))

    def block(self, operations: Sequence[Mapping[str, int]]) -> Block:
        """Operations in which each input is a number, or its bit pattern."""
        for operation in operations:
            if operation.keys() != self.inputs.keys():
                raise ValueError(f"an operation gives {', '.join(self.inputs)}, and {dict(operation)} does not")
        columns = {}
        for name, width in self.inputs.items():
            values = [operator.index(operation[name]) for operation in operations]
            for value in (min(values, default=0), max(values, default=0)):
                if not -(1 << (width - 1)) <= value <= ones(width):
                    raise ValueError(f"{name} = {value} does not fit in {width} bit(s)")
            columns[name] = np.array(values, dtype=object) & ones(width)
        return Block.of(columns, self.dtype)

    def numbers(self, patterns: Block, block: Block) -> Block:
        """Inputs or outputs of the operations in `block`, as the numbers that they stand for."""
        columns = {}
        for name, words in patterns.columns.items():
            width = self.compared_width(name)
            words = words.astype(np.int64 if width < 63 else object)
            signed = np.asarray(self.signed(name, block)).astype(np.int64).astype(words.dtype)
            columns[name] = words - ((words >> (width - 1) & signed) << width)
        return Block(columns)
