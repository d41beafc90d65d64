"""A sum of products."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from bw_model.bins import dot as bins
from bw_model.contract import Bins
from bw_model.on_product import OnProduct
from bw_model.product import Product
from bw_model.stimulus import dot as stimulus
from bw_model.words import Block, Words, ones, sign_extend, to_int


def dot_product(pairs: list[tuple[int, int]], c: int = 0, subtract: int = 0) -> int:
    """Return c plus the product of each pair. Where bit k of `subtract` is 1, product k is subtracted."""
    total = c
    for k, (a, b) in enumerate(pairs):
        if (subtract >> k) & 1:
            total -= a * b
        else:
            total += a * b
    return total


@dataclass(frozen=True, kw_only=True)
class Dot(OnProduct):
    """p = a[0] * b[0] + a[1] * b[1] + ..., plus c if there is an addend. Term 0 lies in the low bits of a and of b.

    Args:
        a_width, b_width, a_signed, b_signed: of one term, as in `Product`, with the signs fixed.
        terms: how many products are summed.
        subtract: bit k subtracts term k. p is then signed, even if the operands are not.
        p_width: the bits of p and c. The default holds every sum of products.
        addend, modulo: as in `Product`.
    """

    terms: int
    addend: bool = False
    modulo: bool = False
    subtract: int = 0

    packed = ("a", "b")

    def reference(self, operation: Mapping[str, int]) -> dict[str, int]:
        pairs = []
        for k in range(self.terms):
            a_bits = operation["a"] >> (k * self.a_width)
            b_bits = operation["b"] >> (k * self.b_width)
            pairs.append(self.operands(a_bits, b_bits))
        c = to_int(operation.get("c", 0), self.p_width, self.p_signed)
        total = dot_product(pairs, c, self.subtract)
        return {"p": to_int(total, self.result_width, self.p_signed)}

    def expected(self, block: Block) -> Block:
        if self.addend:
            total = block["c"].astype(object)
        else:
            total = np.zeros(len(block), object)
        for k, term in enumerate(self.products(block)):
            if (self.subtract >> k) & 1:
                total = total - term
            else:
                total = total + term
        return Block.of({"p": total & ones(self.result_width)}, self.dtype)

    def products(self, block: Block) -> list[Words]:
        """Return a column of exact products for each term."""
        columns = []
        for k in range(self.terms):
            a = (block["a"] >> (k * self.a_width)) & ones(self.a_width)
            b = (block["b"] >> (k * self.b_width)) & ones(self.b_width)
            columns.append(self.exact(a, b))
        return columns

    def __post_init__(self) -> None:
        if self.terms < 1:
            raise ValueError(f"terms must be at least 1, not {self.terms}")
        if not 0 <= self.subtract <= ones(self.terms):
            raise ValueError(f"subtract has a bit for each of {self.terms} terms, and {self.subtract:#b} does not fit")
        self._set_p_width(self._full_width)

    @classmethod
    def in_place_of(cls, whole: Product) -> Iterator["Dot"]:
        """Yield each dot product that has the same ports as `whole`, with operands of at least two bits."""
        most_terms = min(whole.a_width, whole.b_width) // 2
        for terms in range(2, most_terms + 1):
            if whole.a_width % terms or whole.b_width % terms:
                continue
            for a_signed, b_signed in product((True, False), repeat=2):
                yield cls(
                    whole.a_width // terms,
                    whole.b_width // terms,
                    a_signed=a_signed,
                    b_signed=b_signed,
                    terms=terms,
                    p_width=whole.p_width,
                    modulo=True,
                )

    @property
    def _full_width(self) -> int:
        """Return the bits that hold every sum of products."""
        width = self.product.p_width + (self.terms - 1).bit_length()
        if self.subtract and not self.product.p_signed:
            width += 1  # a difference of unsigned products needs a sign
        return width

    @property
    def p_signed(self) -> bool:
        return self.product.p_signed or bool(self.subtract)

    @property
    def facts(self) -> dict[str, Any]:
        """A sum that subtracts nothing does not say so, and a mask may be too long for a number in JSON."""
        facts = super().facts
        if self.subtract:
            facts["subtract"] = str(self.subtract)
        else:
            del facts["subtract"]
        return facts

    @cached_property
    def inputs(self) -> dict[str, int]:
        widths = {"a": self.terms * self.a_width, "b": self.terms * self.b_width}
        if self.addend:
            widths["c"] = self.p_width
        return widths

    @property
    def result_width(self) -> int:
        """Return the bits in which p is compared. Without `modulo` or an addend, they hold every sum."""
        if self.modulo or self.addend:
            return self.p_width
        return max(self.p_width, self._full_width)

    def compared_width(self, name: str) -> int:
        return self.result_width if name == "p" else self.inputs[name]

    def signed(self, name: str, block: Block) -> bool:
        return name in ("c", "p") and self.p_signed  # a and b are only bits until they are cut into terms

    def extend(self, name: str, words: Words) -> Words:
        if not self.p_signed:
            return words
        return sign_extend(words, self.p_width, self.result_width)

    def corners(self) -> Block:
        return stimulus.corners(self)

    def random(self, key: list[int], count: int) -> Block:
        return stimulus.random(self, key, count)

    def bins(self, block: Block, expected: Block) -> Bins:
        return bins.hits(self, block)

    @property
    def moving_bits(self) -> dict[str, int]:
        """Without negative terms or an addend, the bits of p above the largest sum stay zero."""
        least, most = self.product.reach
        if least < 0 or self.addend or self.subtract:
            return super().moving_bits
        largest_sum = self.terms * most
        return self.inputs | {"p": min(self.p_width, largest_sum.bit_length())}
