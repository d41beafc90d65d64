"""The golden product: plain integer multiplication, which knows nothing of Baugh-Wooley."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from bw_model.bins import product as bins
from bw_model.contract import Bins, Contract
from bw_model.signs import Mode
from bw_model.stimulus import product as stimulus
from bw_model.words import Block, Words, ones, sign_extend, to_int, value_range


def multiply(a: int, b: int, c: int = 0) -> int:
    """Return the product, plus the addend if there is one."""
    return a * b + c


@dataclass(frozen=True)
class Product(Contract):
    """p = a * b, or a * b + c. The result is signed if either operand is.

    Args:
        a_width, b_width: the bits of each operand.
        a_signed, b_signed: True for two's complement, False for unsigned, or None where an input of that name
            chooses at run time.
        same_signs: with both signs at run time, the input a_signed chooses for both.
        p_width: the bits of p. The default holds every product.
        addend: there is an input c, of `c_width` bits. By default it is as wide as p; a narrower one has p's sign.
        modulo: p need only hold the low bits; otherwise a product that does not fit is wrong. An addend or a
            run-time sign implies it.
    """

    a_width: int
    b_width: int
    _: KW_ONLY
    a_signed: bool | None = True
    b_signed: bool | None = True
    p_width: int = None  # type: ignore[assignment]  # filled in below
    addend: bool = False
    c_width: int | None = None
    same_signs: bool = False
    modulo: bool = False

    factors = ("a", "b")

    def reference(self, operation: Mapping[str, int]) -> dict[str, int]:
        a_signed = bool(operation.get(self.sign_input("a"), self.a_signed))
        b_signed = bool(operation.get(self.sign_input("b"), self.b_signed))
        p_signed = a_signed or b_signed

        a = to_int(operation["a"], self.a_width, a_signed)
        b = to_int(operation["b"], self.b_width, b_signed)
        c = to_int(operation["c"], self.inputs["c"], p_signed) if self.addend else 0
        return {"p": to_int(multiply(a, b, c), self.result_width, p_signed)}

    def expected(self, block: Block) -> Block:
        # uint64 wraps modulo 2^64, which loses none of the bits that are kept.
        result = self._values("a", block) * self._values("b", block)
        if self.addend:
            result = result + self._values("c", block)
        return Block({"p": result & ones(self.result_width)})

    def _values(self, name: str, block: Block) -> Words:
        """Return an input as numbers. A sign bit weighs negative, so its weight is taken off twice."""
        signed: Words = np.asarray(self.signed(name, block)).astype(np.uint64).astype(self.dtype)
        sign_bit = signed << (self.inputs[name] - 1)
        return np.asarray(block[name] - 2 * (block[name] & sign_bit))

    def __post_init__(self) -> None:
        if self.p_width is None:
            object.__setattr__(self, "p_width", self.a_width + self.b_width)
        has_run_time_sign = len(self.sign_modes) > 1
        object.__setattr__(self, "modulo", self.modulo or self.addend or has_run_time_sign)
        if self.c_width == self.p_width:
            object.__setattr__(self, "c_width", None)
        if self.c_width is not None and not (self.addend and 1 <= self.c_width < self.p_width):
            raise ValueError(f"an addend may have 1 to {self.p_width} bits, as p has, and not {self.c_width}")
        if self.same_signs and (self.a_signed, self.b_signed) != (None, None):
            raise ValueError("same_signs needs a_signed=None and b_signed=None")
        for name in ("a_width", "b_width", "p_width"):
            if getattr(self, name) < 1:
                raise ValueError(f"{name} must be at least 1, not {getattr(self, name)}")

    @cached_property
    def inputs(self) -> dict[str, int]:
        widths = {"a": self.a_width, "b": self.b_width}
        if self.addend:
            widths["c"] = self.c_width or self.p_width
        if self.a_signed is None:
            widths[self.sign_input("a")] = 1
        if self.b_signed is None:
            widths[self.sign_input("b")] = 1
        return widths

    @cached_property
    def outputs(self) -> dict[str, int]:
        return {"p": self.p_width}

    def sign_input(self, operand: str) -> str:
        """Return the name of the input that chooses an operand's sign, if that is chosen at run time."""
        return "a_signed" if self.same_signs else f"{operand}_signed"

    def signed(self, name: str, block: Block) -> Words | bool:
        if name in ("c", "p"):
            return self.signed("a", block) | self.signed("b", block)
        if name not in self.factors:
            return False
        fixed_sign: bool | None = getattr(self, f"{name}_signed")
        if fixed_sign is None:
            return np.asarray(block[self.sign_input(name)] != 0)
        return fixed_sign

    @property
    def sign_modes(self) -> list[Mode]:
        """Return every sign mode that an operation can have. Signed comes before unsigned."""
        if self.same_signs:
            return [(True, True), (False, False)]
        a_signs = [True, False] if self.a_signed is None else [self.a_signed]
        b_signs = [True, False] if self.b_signed is None else [self.b_signed]
        return list(product(a_signs, b_signs))

    @property
    def p_signed(self) -> bool:
        return any(self.sign_modes[0])

    @property
    def result_width(self) -> int:
        """Return the bits in which p is compared. Without `modulo`, they hold every product."""
        if self.modulo:
            return self.p_width
        return max(self.p_width, self.a_width + self.b_width)

    def compared_width(self, name: str) -> int:
        return self.result_width if name == "p" else self.inputs[name]

    def extend(self, name: str, words: Words) -> Words:
        if self.result_width == self.p_width or not self.p_signed:
            return words
        return sign_extend(words, self.p_width, self.result_width)

    def operations(self, a: Any, b: Any, **others: Any) -> Block:
        """Make a block from lists or arrays of bit patterns. By default c is 0 and a run-time sign is signed."""
        given = {"a": a, "b": b, "c": 0, "a_signed": 1, "b_signed": 1} | others
        return Block.of({name: given[name] for name in self.inputs}, self.dtype)

    def corners(self) -> Block:
        return stimulus.corners(self)

    def directed(self) -> Block:
        return stimulus.directed(self)

    def random(self, key: list[int], count: int) -> Block:
        return stimulus.random(self, key, count)

    def bins(self, block: Block, expected: Block) -> Bins:
        return bins.hits(self, block, expected)

    @property
    def ranges(self) -> list[tuple[int, int]]:
        """Return the least and the greatest value of a and of b, in the first sign mode."""
        return self._ranges(self.sign_modes[0])

    @property
    def reach(self) -> tuple[int, int]:
        """Return the least and the greatest product, in the first sign mode."""
        products = [a * b for a, b in product(*self.ranges)]
        return min(products), max(products)

    def _ranges(self, mode: Mode) -> list[tuple[int, int]]:
        a_signed, b_signed = mode
        return [value_range(self.a_width, a_signed), value_range(self.b_width, b_signed)]

    def extremes(self, mode: Mode) -> dict[str, list[tuple[int, int]]]:
        """Return the operands of the "largest" and of the "most negative" product, unless that product is zero."""
        pairs = list(product(*self._ranges(mode)))
        products = [a * b for a, b in pairs]
        largest = max(products)
        least = min(products)
        extremes = {}
        if largest > 0:
            extremes["largest"] = [(a, b) for a, b in pairs if a * b == largest]
        if least < 0:
            extremes["most negative"] = [(a, b) for a, b in pairs if a * b == least]
        return extremes

    @property
    def moving_bits(self) -> dict[str, int]:
        """Without negative products, the bits of p above the largest product stay zero."""
        products = []
        for mode in self.sign_modes:
            products += [a * b for a, b in product(*self._ranges(mode))]
        if self.addend or min(products) < 0:
            return super().moving_bits
        return self.inputs | {"p": min(self.p_width, max(products).bit_length())}
