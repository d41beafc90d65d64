"""A contract gives the stimulus, the scoreboard and the coverage all that they need to know of the arithmetic.

Each contract states its arithmetic twice. `reference` computes one operation on plain integers, and is the one to read.
`expected` computes a block of operations with NumPy, for speed. The tests hold the second to the first.
"""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, is_dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bw_model.words import NATIVE_BITS, Block, Words, dtype_for, ones

Bins = dict[str, dict[str, int]]
"""The number of hits is stored by group, and then by bin."""


class Answers(NamedTuple):
    """These are the results that a design may give for a block of operations."""

    expected: Block
    other: Block | None = None
    """Where two results are right, this holds the second."""
    free: Block | None = None
    """For each output, this flags the operations in which any value is right."""


class Contract(ABC):
    """A contract has named inputs and outputs, their arithmetic, and the inputs that are most likely to show a fault.

    Call it with integers for the expected result: `Product(8, 8)(a=-3, b=5)` is -15.
    """

    factors: ClassVar[tuple[str, ...]] = ()
    """These two inputs are multiplied. It is empty unless there is exactly one such pair."""
    packed: ClassVar[tuple[str, ...]] = ()
    """These inputs hold several numbers side by side, and so have no value of their own."""
    hexadecimal: ClassVar[bool] = False
    """Values are bit patterns, and are best read in hexadecimal."""
    stateful = False
    """A result depends on the operations before it, back to the last reset."""

    @property
    @abstractmethod
    def inputs(self) -> dict[str, int]:
        """Return the width of each input."""

    @property
    @abstractmethod
    def outputs(self) -> dict[str, int]:
        """Return the width of each output."""

    @abstractmethod
    def signed(self, name: str, block: Block) -> Words | bool:
        """Return whether an input or output is two's complement, for the whole block or for each operation."""

    @abstractmethod
    def reference(self, operation: Mapping[str, int]) -> Mapping[str, int | None]:
        """Return the right outputs, as numbers, for the bit patterns of one operation that follows a reset."""

    @abstractmethod
    def expected(self, block: Block) -> Block:
        """Return the right outputs as bit patterns of their `compared_width`. With state, the block follows a reset."""

    @abstractmethod
    def corners(self) -> Block:
        """Return the operations at the ends of the ranges."""

    @abstractmethod
    def random(self, key: list[int], count: int) -> Block:
        """Return random operations that depend on `key` alone."""

    def model(self) -> Callable[[Block], Answers]:
        """Return a function to call with one block after another. With state, it starts from a reset."""
        return lambda block: Answers(self.expected(block))

    @property
    def quiet(self) -> dict[str, int]:
        """Return the inputs that may act even without an operation, each with the value at which it does not."""
        return {}

    @property
    def tied(self) -> dict[str, int]:
        """Return the bits that the bench holds constant, such as `{"word[7:1]": 45}`."""
        return {}

    @property
    def facts(self) -> dict[str, Any]:
        """Return what tells this contract from any other, in plain values."""
        fields: dict[str, Any] = asdict(self) if is_dataclass(self) else {}
        return {"kind": type(self).__name__, **fields}

    def directed(self) -> Block:
        """Return the fixed part of a run, which begins with the corners."""
        return self.corners()

    def lane_corners(self) -> Block:
        """Return corners for inputs that might hold several numbers side by side, unknown to the contract."""
        return self.corners()[:0]

    def bins(self, block: Block, expected: Block) -> Bins:
        """Count the hits of the coverage bins that only this kind of arithmetic has."""
        return {}

    @property
    def moving_bits(self) -> dict[str, int]:
        """Return how many low bits of each input and output can change."""
        return self.inputs | self.outputs

    def compared_width(self, name: str) -> int:
        """Return the width of a port, or a greater one for an output that cannot hold every right answer."""
        return (self.inputs | self.outputs)[name]

    def extend(self, name: str, words: Words) -> Words:
        """Widen what a design gave on an output to `compared_width` bits."""
        return words

    def __call__(self, /, **inputs: int) -> Any:
        """Return the expected output. A contract with several outputs returns a dict of them."""
        self._check_names(inputs)
        operation = {}
        for name, width in self.inputs.items():
            value = operator.index(inputs[name])
            _check_fits(name, value, width)
            operation[name] = value & ones(width)

        outputs = self.reference(operation)
        if len(outputs) > 1:
            return outputs
        (only_output,) = outputs.values()
        return only_output

    def _check_names(self, operation: Mapping[str, int]) -> None:
        if operation.keys() != self.inputs.keys():
            raise ValueError(f"an operation gives {', '.join(self.inputs)}, and {dict(operation)} does not")

    @property
    def input_bits(self) -> int:
        return sum(self.inputs.values())

    @cached_property
    def dtype(self) -> type:
        return dtype_for(max(map(self.compared_width, self.inputs | self.outputs)))

    def block(self, operations: Sequence[Mapping[str, int]]) -> Block:
        """Make a block of operations, in which each input is given as a number or as its bit pattern."""
        for operation in operations:
            self._check_names(operation)
        columns = {}
        for name, width in self.inputs.items():
            values = [operator.index(operation[name]) for operation in operations]
            _check_fits(name, min(values, default=0), width)
            _check_fits(name, max(values, default=0), width)
            columns[name] = np.array(values, dtype=object) & ones(width)
        return Block.of(columns, self.dtype)

    def numbers(self, patterns: Block, block: Block) -> Block:
        """Convert inputs or outputs of the operations in `block` to the numbers that they stand for."""
        columns = {}
        for name, words in patterns.columns.items():
            width = self.compared_width(name)
            fits_int64 = width + 1 < NATIVE_BITS  # 2^width must fit as well, beside the sign
            words = words.astype(np.int64 if fits_int64 else object)
            signed = np.asarray(self.signed(name, block)).astype(np.int64).astype(words.dtype)
            negative = (words >> (width - 1)) & signed
            columns[name] = words - (negative << width)
        return Block(columns)


def _check_fits(name: str, value: int, width: int) -> None:
    """Refuse a value that fits in `width` bits neither as a signed nor as an unsigned number."""
    if not -(1 << (width - 1)) <= value <= ones(width):
        raise ValueError(f"{name} = {value} does not fit in {width} bit(s)")
