"""A running sum of products."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bw_model.contract import Answers, Bins
from bw_model.draw import Draw
from bw_model.on_product import OnProduct
from bw_model.words import Block, ones, to_int

_LONG_SUM = 1024
"""The terms that a sum is sure to reach in a default run."""
_SHORT_BLOCK = 256
"""In fewer operations than this, the random clears might all fall where the sum is 0."""
_OPENING_CLEARS = (1, 0, 1, 0, 0, 1, 1, 0)


@dataclass(frozen=True, kw_only=True)
class Accumulator(OnProduct):
    """p is the sum of all products since the last reset or clear, this operation's included.

    Args:
        a_width, b_width, a_signed, b_signed: as in `Product`, with the signs fixed.
        p_width: the bits of the sum. The default is that of one product.
        clear: there is an input of that name. An operation in which it is 1 gives 0 if this is "zero", and starts the
            sum at its own product if this is "product".
        saturate: the sum stops at the ends of its range. Otherwise it wraps.
    """

    clear: str | None = None
    saturate: bool = False

    factors = ("a", "b")
    stateful = True
    CLIMB = 2
    """The first block of random operations in which most terms are the greatest product."""

    def __post_init__(self) -> None:
        if self.clear not in (None, "zero", "product"):
            raise ValueError(f'clear must be "zero" or "product", not {self.clear!r}')
        self._set_p_width(self.product.p_width)

    @cached_property
    def inputs(self) -> dict[str, int]:
        return self.product.inputs | ({"clear": 1} if self.clear else {})

    @property
    def quiet(self) -> dict[str, int]:
        return {"clear": 0} if self.clear else {}

    @property
    def terms_to_overflow(self) -> int:
        """The terms after which a climb of the random operations has passed p's greatest value."""
        return (self.p_range[1] // max(self.product.reach[1], 1) + 1) * 5 // 4

    @property
    def extreme_terms(self) -> dict[int, dict[str, int]]:
        """The greatest product and then the least, unless it is 0, each with an operation that adds it."""
        corners = self.product.corners()
        operations = dict(zip(self.exact(corners["a"], corners["b"]), corners.rows(), strict=True))
        return {term: operations[term] | self.quiet for term in (max(operations), min(operations)) if term}

    def fitted(self, total: int) -> int:
        """Return what p shows of a sum that has only grown, or only fallen."""
        least, most = self.p_range
        if self.saturate:
            return min(max(total, least), most)
        return to_int(total, self.p_width, self.p_signed)

    def bits_needed(self, total: int) -> int:
        """Return how many of p's bits it takes to hold a sum."""
        magnitude = ~total if total < 0 else total
        return min(magnitude.bit_length() + self.p_signed, self.p_width)

    def bits_reached(self, terms: int) -> int:
        """Return how many of p's bits a climb of the random operations needs after this many terms."""
        return self.bits_needed(max(terms * 4 // 5, 1) * self.product.reach[1])

    def model(self) -> Callable[[Block], Answers]:
        total, (least, most) = 0, self.p_range

        def run(block: Block) -> Answers:
            nonlocal total
            sums, clears = [], block["clear"] if self.clear else [0] * len(block)
            for term, clear in zip(self.exact(block["a"], block["b"]), clears, strict=True):
                total = (term if self.clear == "product" else 0) if clear else total + term
                total = min(max(total, least), most) if self.saturate else total
                sums.append(total & ones(self.p_width))
            return Answers(Block.of({"p": sums}, self.dtype))

        return run

    def expected(self, block: Block) -> Block:
        return self.model()(block).expected

    def _with_clears(self, pairs: Block, clears: np.ndarray) -> Block:
        """The first operation clears, so that a design needs no reset."""
        clears[:1] = True
        return Block.of(pairs.columns | ({"clear": clears.astype(int)} if self.clear else {}), self.dtype)

    def corners(self) -> Block:
        pairs = self.product.corners()
        return self._with_clears(pairs, np.arange(len(pairs)) % 16 < 2)

    def random(self, key: list[int], count: int) -> Block:
        """By turns from block to block: short sums with the corners; one long sum; a climb; and a fall."""
        draw, pairs, turn = Draw([*key, 1], count, np.uint64), self.product.random(key, count), key[-1] % 4
        corners = self.product.corners()
        if turn == 0:
            pairs = Block.join([corners, pairs])[:count]
        elif turn > 1:
            values = self.exact(corners["a"], corners["b"])
            extreme = int(values.argmax() if turn == self.CLIMB or values.min() == 0 else values.argmin())
            pairs = Block.join([pairs, corners])[np.where(draw.below(8) > 0, count + extreme, np.arange(count))]
        block = self._with_clears(pairs, draw.below(8) == 0 if turn == 0 else np.zeros(count, bool))
        if self.clear and turn == 0 and count < _SHORT_BLOCK:
            return Block.join([self._opening(), block])[:count]
        return block

    def _opening(self) -> Block:
        """Return a few operations that clear sums which are not 0. Their product has as many ones as any."""
        return self.block([{"a": ones(self.a_width), "b": 1, "clear": clear} for clear in _OPENING_CLEARS])

    def bins(self, block: Block, expected: Block) -> Bins:
        sums = self.numbers(expected, block)["p"].astype(object)
        clear = block["clear"][1:] != 0 if self.clear else np.zeros(len(block), bool)[1:]
        unbounded = (sums[:-1] + self.exact(block["a"], block["b"])[1:])[~clear]
        (least, most), (lowest, highest) = self.p_range, self.product.reach
        hits = {"grows": sums[1:] > sums[:-1]} if highest else {}
        hits |= {"falls": sums[1:] < sums[:-1]} if lowest else {}
        hits |= {"passes its greatest value": unbounded > most} if _LONG_SUM * highest > most else {}
        hits |= {"passes its least value": unbounded < least} if _LONG_SUM * lowest < least else {}
        hits |= {"cleared": clear & (sums[:-1] != 0), "cleared twice": clear[1:] & clear[:-1]} if self.clear else {}
        return self.product.bins(block, expected) | {
            "sum": {name: int(np.count_nonzero(flags)) for name, flags in hits.items()}
        }

    @property
    def moving_bits(self) -> dict[str, int]:
        lowest, highest = self.product.reach
        return self.inputs | {"p": self.p_width if lowest else min(self.p_width, (_LONG_SUM * highest).bit_length())}
