"""The arithmetic that a design promises, and a block of operations on it."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from msgspec import Struct

from bw_model import golden
from bw_model.golden import Words
from bw_model.matrix import Matrix


def ones(width: int) -> int:
    return (1 << width) - 1


@dataclass(frozen=True)
class Operations:
    """Inputs as bit patterns, one element an operation. Inputs that the design lacks hold their implied value."""

    a: Words
    b: Words
    c: Words
    a_signed: Words
    b_signed: Words

    def __len__(self) -> int:
        return len(self.a)

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    @classmethod
    def join(cls, parts: "list[Operations]") -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


class Shape(Struct, frozen=True):
    """p = a * b, plus c where there is an addend. A sign of None is chosen at run time."""

    a_width: int
    b_width: int
    p_width: int
    a_signed: bool | None = True
    b_signed: bool | None = True
    addend: bool = False
    modulo: bool = False
    """p need only hold the low bits. Otherwise a product that does not fit is a mismatch."""

    @property
    def inputs(self) -> dict[str, int]:
        """The width of each field of `Operations` that can vary."""
        widths = {"a": self.a_width, "b": self.b_width, "c": self.p_width * self.addend}
        widths |= {"a_signed": int(self.a_signed is None), "b_signed": int(self.b_signed is None)}
        return {name: width for name, width in widths.items() if width}

    @property
    def input_bits(self) -> int:
        return sum(self.inputs.values())

    @property
    def result_width(self) -> int:
        """The width at which results are compared."""
        return self.p_width if self.modulo else max(self.p_width, self.a_width + self.b_width)

    @property
    def p_signed(self) -> bool:
        return self.a_signed is not False or self.b_signed is not False

    @property
    def sign_modes(self) -> list[tuple[bool, bool]]:
        def choices(signed: bool | None) -> list[bool]:
            return [True, False] if signed is None else [signed]

        return [(a, b) for a in choices(self.a_signed) for b in choices(self.b_signed)]

    @property
    def matrix(self) -> Matrix:
        """The bit matrix; where a sign is chosen at run time, that of the signed mode."""
        return Matrix(self.a_width, self.b_width, *self.sign_modes[0])

    @property
    def dtype(self) -> type:
        return np.uint64 if max(self.a_width, self.b_width, self.result_width) <= 64 else object

    def operations(self, a: Any, b: Any, **others: Any) -> Operations:
        """Operations from lists or arrays of bit patterns. By default c is 0 and a run-time sign is signed."""
        a_signed, b_signed = self.sign_modes[0]
        given = {"a": a, "b": b, "c": 0, "a_signed": int(a_signed), "b_signed": int(b_signed)} | others
        return Operations(
            **{name: np.broadcast_to(np.asarray(value, dtype=self.dtype), len(a)) for name, value in given.items()}
        )

    def rows(self, block: Operations) -> list[dict[str, int]]:
        """Each operation as the values of `inputs`, which is what `Plan.of_list` takes."""
        return [{name: int(getattr(block, name)[k]) for name in self.inputs} for k in range(len(block))]

    def expected(self, block: Operations) -> Words:
        """What the golden model makes of `block`, in `result_width` bits."""
        widths = self.a_width, self.b_width, self.result_width
        return golden.products(block.a, block.b, *widths, a_signed=block.a_signed, b_signed=block.b_signed, c=block.c)

    def extend(self, p: Words) -> Words:
        """An output of `p_width` bits as a result of `result_width` bits."""
        if self.result_width == self.p_width or not self.p_signed:
            return p
        return np.asarray(p | (p >> (self.p_width - 1)) * (ones(self.result_width) ^ ones(self.p_width)))
