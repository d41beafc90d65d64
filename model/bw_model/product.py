"""The golden product: plain integer multiplication, which knows nothing of Baugh-Wooley."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from bw_model import patterns
from bw_model.contract import Bins, Contract
from bw_model.draw import Draw
from bw_model.words import Block, Words, ones

Mode = tuple[bool, bool]
"""Whether a is signed, and whether b is."""


def mode_name(a_signed: bool, b_signed: bool) -> str:
    return " x ".join("signed" if signed else "unsigned" for signed in (a_signed, b_signed))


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

    def __post_init__(self) -> None:
        if self.p_width is None:
            object.__setattr__(self, "p_width", self.a_width + self.b_width)
        object.__setattr__(self, "modulo", self.modulo or self.addend or len(self.sign_modes) > 1)
        if self.c_width == self.p_width:
            object.__setattr__(self, "c_width", None)
        if self.c_width is not None and not (self.addend and 1 <= self.c_width < self.p_width):
            raise ValueError(f"an addend may have 1 to {self.p_width} bits, as p has, and not {self.c_width}")
        if self.same_signs and (self.a_signed, self.b_signed) != (None, None):
            raise ValueError("same_signs needs a_signed=None and b_signed=None")
        for name in ("a_width", "b_width", "p_width"):
            if getattr(self, name) < 1:
                raise ValueError(f"{name} must be at least 1, not {getattr(self, name)}")

    def expected(self, block: Block) -> Block:
        def value(name: str) -> Words:  # uint64 wraps modulo 2^64, which loses none of the bits that are kept
            sign: Words = np.asarray(self.signed(name, block)).astype(np.uint64).astype(self.dtype)
            return np.asarray(block[name] - 2 * (block[name] & sign << (self.inputs[name] - 1)))

        result = value("a") * value("b") + (value("c") if self.addend else 0)
        return Block({"p": result & ones(self.result_width)})

    @cached_property
    def inputs(self) -> dict[str, int]:
        widths = {"a": self.a_width, "b": self.b_width} | ({"c": self.c_width or self.p_width} if self.addend else {})
        return widths | {self.sign_input(name): 1 for name in self.factors if getattr(self, f"{name}_signed") is None}

    @cached_property
    def outputs(self) -> dict[str, int]:
        return {"p": self.p_width}

    def sign_input(self, operand: str) -> str:
        return "a_signed" if self.same_signs else f"{operand}_signed"

    def signed(self, name: str, block: Block) -> Words | bool:
        if name in self.factors:
            fixed: bool | None = getattr(self, f"{name}_signed")
            return block[self.sign_input(name)] != 0 if fixed is None else fixed
        return name in ("c", "p") and self.signed("a", block) | self.signed("b", block)

    @property
    def sign_modes(self) -> list[Mode]:
        a, b = ([True, False] if signed is None else [signed] for signed in (self.a_signed, self.b_signed))
        return [mode for mode in product(a, b) if mode[0] == mode[1] or not self.same_signs]

    @property
    def p_signed(self) -> bool:
        return any(self.sign_modes[0])

    @property
    def result_width(self) -> int:
        return self.p_width if self.modulo else max(self.p_width, self.a_width + self.b_width)

    def compared_width(self, name: str) -> int:
        return self.result_width if name == "p" else self.inputs[name]

    def extend(self, name: str, words: Words) -> Words:
        if self.result_width == self.p_width or not self.p_signed:
            return words
        return np.asarray(words | (words >> (self.p_width - 1)) * (ones(self.result_width) ^ ones(self.p_width)))

    def operations(self, a: Any, b: Any, **others: Any) -> Block:
        """From lists or arrays of bit patterns. By default c is 0 and a run-time sign is signed."""
        given = {"a": a, "b": b, "c": 0, "a_signed": 1, "b_signed": 1} | others
        return Block.of({name: given[name] for name in self.inputs}, self.dtype)

    def corners(self) -> Block:
        """Corner against corner, in each sign mode."""
        return self._beside_addends(self._corner_rows())

    def directed(self) -> Block:
        """The corners, then zero and each one-hot value against the same."""
        one_hot = [(*pair, *self.sign_modes[0]) for pair in patterns.one_hot_pairs(self.a_width, self.b_width)]
        return self._beside_addends(list(dict.fromkeys(self._corner_rows() + one_hot)))

    def _corner_rows(self) -> list[tuple[int, ...]]:
        pairs = product(patterns.corners(self.a_width), patterns.corners(self.b_width))
        return [(*pair, *mode) for pair in pairs for mode in self.sign_modes]

    def _beside_addends(self, rows: list[tuple[int, ...]]) -> Block:
        """Stepping through the addend's corners beside the rows gives each of them many different products."""
        a, b, a_signed, b_signed = zip(*[map(int, row) for row in rows], strict=True)
        addends = [*patterns.corners(self.c_width or self.p_width), 0, 0]
        c = [addends[k % len(addends)] for k in range(len(a))]
        return self.operations(a, b, c=c, a_signed=a_signed, b_signed=b_signed)

    def random(self, key: list[int], count: int) -> Block:
        draw = Draw(key, count, self.dtype)
        a, b = patterns.random_pairs(draw, self.a_width, self.b_width)
        others: dict[str, Words] = {name: draw.bits(1) for name in ("a_signed", "b_signed") if name in self.inputs}
        if self.addend:
            # An addend that cancels the product leaves only the runs, so carries travel through all of the sum.
            cancelling = patterns.runs(draw, self.p_width) - self.expected(self.operations(a, b, **others))["p"]
            others["c"] = draw.mix(patterns.any_word(draw, self.inputs["c"]), cancelling & ones(self.inputs["c"]))
        return self.operations(a, b, **others)

    @property
    def ranges(self) -> list[tuple[int, int]]:
        """The least and the greatest value of a and of b, in the first sign mode."""
        return self._ranges(self.sign_modes[0])

    @property
    def reach(self) -> tuple[int, int]:
        """The least and the greatest product, likewise."""
        products = [a * b for a, b in product(*self.ranges)]
        return min(products), max(products)

    def _ranges(self, mode: Mode) -> list[tuple[int, int]]:
        widths = zip((self.a_width, self.b_width), mode, strict=True)
        return [(-(1 << (width - 1)), ones(width - 1)) if signed else (0, ones(width)) for width, signed in widths]

    def _extremes(self, mode: Mode) -> dict[str, list[tuple[int, int]]]:
        """The operands of the largest and the most negative product, unless that product is zero."""
        products = {(a, b): a * b for a, b in product(*self._ranges(mode))}
        values = {"largest": max(0, *products.values()), "most negative": min(0, *products.values())}
        return {name: [pair for pair in products if products[pair] == value] for name, value in values.items() if value}

    @property
    def moving_bits(self) -> dict[str, int]:
        """Without negative products, p is zero above the largest one."""
        reach = [self._extremes(mode) for mode in self.sign_modes]
        if self.addend or any("most negative" in ends for ends in reach):
            return super().moving_bits
        largest = max(a * b for ends in reach for a, b in ends["largest"])
        return self.inputs | {"p": min(self.p_width, largest.bit_length())}

    def bins(self, block: Block, expected: Block) -> Bins:
        (m, a), (n, b) = ((self.inputs[name], block[name]) for name in self.factors)
        nonzero = (a != 0) & (b != 0)
        products = {}
        for mode in self.sign_modes:
            extremes = self._extremes(mode)
            chosen = (self.signed("a", block) == mode[0]) & (self.signed("b", block) == mode[1])
            negative = (a > ones(m - mode[0])) ^ (b > ones(n - mode[1]))
            hits = {"zero": ~nonzero}
            hits |= {"positive": nonzero & ~negative} if "largest" in extremes else {}
            hits |= {"negative": nonzero & negative} if "most negative" in extremes else {}
            for name, pairs in extremes.items():
                hits[name] = np.any([(a == x & ones(m)) & (b == y & ones(n)) for x, y in pairs], axis=0)
            for name, flags in hits.items():
                products[f"{name}, {mode_name(*mode)}"] = int(
                    np.count_nonzero(flags if chosen is True else flags & chosen)
                )
        wraps = self.addend and not self.c_width
        return {"product": products} | ({"wrap-around": self._wraps(block["c"], expected["p"])} if wraps else {})

    def _wraps(self, c: Words, total: Words) -> dict[str, int]:
        """How the sum of the product and c leaves `p_width` bits."""
        width = self.p_width
        p_top, c_top, total_top = (words > ones(width - 1) for words in ((total - c) & ones(width), c, total))
        hits = {"no carry out": total >= c, "carry out": total < c}
        if width > 1 and len(self._extremes(self.sign_modes[0])) == 2:
            hits |= {"signed overflow": ~p_top & ~c_top & total_top, "signed underflow": p_top & c_top & ~total_top}
        return {name: int(np.count_nonzero(flags)) for name, flags in hits.items()}
