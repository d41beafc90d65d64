"""A sum of products."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from bw_model import patterns
from bw_model.contract import Bins
from bw_model.draw import Draw
from bw_model.on_product import OnProduct
from bw_model.product import Product
from bw_model.words import Block, Words, ones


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

    def __post_init__(self) -> None:
        if self.terms < 1:
            raise ValueError(f"terms must be at least 1, not {self.terms}")
        if not 0 <= self.subtract <= ones(self.terms):
            raise ValueError(f"subtract has a bit for each of {self.terms} terms, and {self.subtract:#b} does not fit")
        self._set_p_width(self._full_width)

    @classmethod
    def in_place_of(cls, whole: Product) -> Iterator["Dot"]:
        """Each dot product that has the same ports."""
        m, n = whole.a_width, whole.b_width
        for terms, a_signed, b_signed in product(range(2, min(m, n) // 2 + 1), (True, False), (True, False)):
            if m % terms == n % terms == 0:
                signs: dict[str, Any] = {"a_signed": a_signed, "b_signed": b_signed}
                yield cls(m // terms, n // terms, terms=terms, p_width=whole.p_width, modulo=True, **signs)

    @property
    def _full_width(self) -> int:
        return self.product.p_width + (self.terms - 1).bit_length() + (self.p_signed and not self.product.p_signed)

    @property
    def p_signed(self) -> bool:
        return self.product.p_signed or bool(self.subtract)

    @property
    def facts(self) -> dict[str, Any]:
        """A sum that subtracts nothing does not say so, and a mask may be too long for a number in JSON."""
        facts = super().facts | {"subtract": str(self.subtract)}
        return {name: value for name, value in facts.items() if name != "subtract" or self.subtract}

    @cached_property
    def inputs(self) -> dict[str, int]:
        packed = {name: self.terms * width for name, width in self.product.inputs.items()}
        return packed | ({"c": self.p_width} if self.addend else {})

    @property
    def result_width(self) -> int:
        return self.p_width if self.modulo or self.addend else max(self.p_width, self._full_width)

    def compared_width(self, name: str) -> int:
        return self.result_width if name == "p" else self.inputs[name]

    def signed(self, name: str, block: Block) -> bool:
        return name in ("c", "p") and self.p_signed  # a and b are only bits until they are cut into terms

    def extend(self, name: str, words: Words) -> Words:
        upper = ones(self.result_width) ^ ones(self.p_width) if self.p_signed else 0
        return np.asarray(words | (words >> (self.p_width - 1)) * upper)

    def products(self, block: Block) -> list[Words]:
        (m, a), (n, b) = ((width, block[name]) for name, width in self.product.inputs.items())
        return [self.exact(a >> k * m & ones(m), b >> k * n & ones(n)) for k in range(self.terms)]

    def expected(self, block: Block) -> Block:
        terms = (-each if self.subtract >> k & 1 else each for k, each in enumerate(self.products(block)))
        total = sum(terms, block["c"].astype(object) if self.addend else np.zeros(len(block), object))
        return Block.of({"p": total & ones(self.result_width)}, self.dtype)

    def _pack(self, pairs: list[Block], c: Words | int) -> Block:
        columns = {
            name: sum(pair[name].astype(object) << k * width for k, pair in enumerate(pairs))
            for name, width in self.product.inputs.items()
        }
        return Block.of(columns | ({"c": c} if self.addend else {}), self.dtype)

    def corners(self) -> Block:
        """Each corner of a product in all terms at once, and then in each term alone."""
        corners = self.product.corners()
        zeros = self.product.operations([0] * len(corners), 0)
        addends = np.resize(np.array([*patterns.corners(self.p_width), 0, 0], dtype=object), len(corners))
        alone = ([corners if k == term else zeros for k in range(self.terms)] for term in range(self.terms))
        return Block.join(self._pack(pairs, addends) for pairs in ([corners] * self.terms, *alone))

    def random(self, key: list[int], count: int) -> Block:
        addends = patterns.any_word(Draw(key, count, object), self.p_width)
        return self._pack([self.product.random([*key, k], count) for k in range(self.terms)], addends)

    def bins(self, block: Block, expected: Block) -> Bins:
        products, (least, most) = np.stack(self.products(block)), self.product.reach
        ends = {name: value for name, value in (("largest", most), ("most negative", least)) if value}
        hits = {
            f"term {k} {name}": row == value
            for k, row in enumerate(products)
            for name, value in ({"zero": 0} | ends).items()
        }
        hits |= {f"all terms {name}": (products == value).all(axis=0) for name, value in ends.items()}
        return {"terms": {name: int(np.count_nonzero(flags)) for name, flags in hits.items()}}

    @property
    def moving_bits(self) -> dict[str, int]:
        least, most = self.product.reach
        return self.inputs | {
            "p": self.p_width
            if least or self.addend or self.subtract
            else min(self.p_width, (self.terms * most).bit_length())
        }
