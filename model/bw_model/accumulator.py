"""A running sum of products."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from bw_model.bins import accumulator as bins
from bw_model.contract import Answers, Bins
from bw_model.on_product import OnProduct
from bw_model.stimulus import accumulator as stimulus
from bw_model.words import Block, fit, ones


def accumulate(total: int, a: int, b: int, clear: str | None = None) -> int:
    """Return the sum after one more operation. `clear` is None unless this operation clears the sum."""
    if clear == "zero":
        return 0
    if clear == "product":
        return a * b
    return total + a * b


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
    CLIMB = stimulus.CLIMB
    """This is the first block of random operations in which most terms are the greatest product."""

    def reference(self, operation: Mapping[str, int], total: int = 0) -> dict[str, int]:
        """Return p after an operation. `total` is p before it, which is 0 after a reset."""
        a, b = self.operands(operation["a"], operation["b"])
        clear = self.clear if operation.get("clear") else None
        return {"p": self.fitted(accumulate(total, a, b, clear))}

    def expected(self, block: Block) -> Block:
        return self.model()(block).expected

    def model(self) -> Callable[[Block], Answers]:
        total = 0
        least, most = self.p_range
        mask = ones(self.p_width)

        def run(block: Block) -> Answers:
            nonlocal total
            terms = self.exact(block["a"], block["b"])
            clears = block["clear"].tolist() if self.clear else [0] * len(block)
            sums = []
            for term, clear in zip(terms, clears, strict=True):
                if not clear:
                    total += term
                elif self.clear == "product":
                    total = term
                else:
                    total = 0
                if self.saturate:
                    total = min(max(total, least), most)
                sums.append(total & mask)
            return Answers(Block.of({"p": sums}, self.dtype))

        return run

    def __post_init__(self) -> None:
        if self.clear not in (None, "zero", "product"):
            raise ValueError(f'clear must be "zero" or "product", not {self.clear!r}')
        self._set_p_width(self.product.p_width)

    @cached_property
    def inputs(self) -> dict[str, int]:
        if self.clear:
            return self.product.inputs | {"clear": 1}
        return self.product.inputs

    @property
    def quiet(self) -> dict[str, int]:
        return {"clear": 0} if self.clear else {}

    @property
    def terms_to_overflow(self) -> int:
        """Return the number of terms after which a climb of the random operations has passed p's greatest value."""
        _, greatest_sum = self.p_range
        _, greatest_product = self.product.reach
        greatest_terms = greatest_sum // max(greatest_product, 1) + 1
        return greatest_terms * 100 // stimulus.CLIMB_PERCENT

    @property
    def extreme_terms(self) -> dict[int, dict[str, int]]:
        """Return the greatest product and then the least, unless it is 0, each with an operation that adds it."""
        corners = self.product.corners()
        products = self.exact(corners["a"], corners["b"])
        operation_of = dict(zip(products, corners.rows(), strict=True))
        extremes = (max(operation_of), min(operation_of))
        return {term: operation_of[term] | self.quiet for term in extremes if term != 0}

    def fitted(self, total: int) -> int:
        """Return what p shows of a sum that has only grown, or only fallen."""
        return fit(total, self.p_width, self.p_signed, self.saturate)

    def bits_needed(self, total: int) -> int:
        """Return how many of p's bits it takes to hold a sum."""
        magnitude = ~total if total < 0 else total
        return min(magnitude.bit_length() + self.p_signed, self.p_width)

    def bits_reached(self, terms: int) -> int:
        """Return how many of p's bits a climb of the random operations needs after this many terms."""
        _, greatest_product = self.product.reach
        greatest_terms = max(terms * stimulus.CLIMB_PERCENT // 100, 1)
        return self.bits_needed(greatest_terms * greatest_product)

    def corners(self) -> Block:
        return stimulus.corners(self)

    def random(self, key: list[int], count: int) -> Block:
        return stimulus.random(self, key, count)

    def bins(self, block: Block, expected: Block) -> Bins:
        return self.product.bins(block, expected) | bins.hits(self, block, expected)

    @property
    def moving_bits(self) -> dict[str, int]:
        """Without negative products, the bits of p above a long sum stay zero."""
        least, most = self.product.reach
        if least < 0:
            return super().moving_bits
        long_sum = stimulus.LONG_SUM * most
        return self.inputs | {"p": min(self.p_width, long_sum.bit_length())}
