"""A product that is shifted, rounded, and then wrapped or saturated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bw_model.bins import fixed as bins
from bw_model.contract import Answers, Bins
from bw_model.on_product import OnProduct
from bw_model.stimulus import fixed as stimulus
from bw_model.words import Block, Words, any_bits, fit, ones


def rounded_product(a: int, b: int, shift: int, rounding: str) -> int:
    """Return a * b / 2^shift, rounded to an integer."""
    unit = 1 << shift
    below, remainder = divmod(a * b, unit)
    above = below + 1
    negative = a * b < 0

    if remainder == 0 or rounding in ("floor", "faithful"):  # "faithful" accepts `above` as well
        return below
    if rounding == "to-zero":
        return above if negative else below

    # The other modes take the nearer integer, and differ only in a tie.
    if 2 * remainder < unit:
        return below
    if 2 * remainder > unit:
        return above
    if rounding == "half-away":
        return below if negative else above
    if rounding == "half-even":
        return below if below % 2 == 0 else above
    return above  # "half-up"


ROUNDINGS = ("floor", "to-zero", "half-up", "half-away", "half-even", "faithful")


@dataclass(frozen=True, kw_only=True)
class Fixed(OnProduct):
    """p = a * b / 2^shift, rounded, then fitted to `p_width` bits. It is signed if either operand is.

    Args:
        a_width, b_width, a_signed, b_signed: as in `Product`, with the signs fixed.
        shift: the low bits that are dropped.
        p_width: by default, all bits above those.
        round: "floor", "to-zero", "half-up" (ties toward +infinity), "half-away", "half-even", or "faithful", which
            takes any value that is off by less than one unit.
        saturate: a value that does not fit becomes the nearest that does. Otherwise it wraps.
        overflow: there is an output of that name, which is 1 when the rounded value does not fit.
    """

    shift: int = 0
    round: str = "floor"
    saturate: bool = False
    overflow: bool = False

    factors = ("a", "b")

    def reference(self, operation: Mapping[str, int]) -> dict[str, int]:
        a, b = self.operands(operation["a"], operation["b"])
        value = rounded_product(a, b, self.shift, self.round)
        p = fit(value, self.p_width, self.p_signed, self.saturate)
        if self.overflow:
            return {"p": p, "overflow": int(p != value)}
        return {"p": p}

    def expected(self, block: Block) -> Block:
        exact = self.exact(block["a"], block["b"])
        return self._fitted(self.rounded(exact))

    def rounded(self, exact: Words) -> Words:
        """Shift and round a column of exact products."""
        below = exact >> self.shift
        if self.round in ("floor", "faithful"):
            return np.asarray(below)

        remainder = exact & ones(self.shift)
        if self.round == "to-zero":
            goes_up = (remainder != 0) & (exact < 0)
        else:
            unit = 1 << self.shift
            twice_remainder = 2 * remainder
            tie_goes_up = twice_remainder == unit
            if self.round == "half-away":
                tie_goes_up &= exact >= 0
            elif self.round == "half-even":
                tie_goes_up &= (below & 1) == 1
            goes_up = (twice_remainder > unit) | tie_goes_up
        return np.asarray(np.where(goes_up, below + 1, below))

    def _fitted(self, values: Words) -> Block:
        """Return the outputs for a column of rounded values."""
        least, most = self.p_range
        p = values
        if self.saturate:
            p = np.minimum(np.maximum(values, least), most)
        columns = {"p": p & ones(self.p_width)}
        if self.overflow:
            out_of_range = (values < least) | (values > most)
            columns["overflow"] = out_of_range.astype(int)
        return Block.of(columns, self.dtype)

    def model(self) -> Callable[[Block], Answers]:
        if self.round == "faithful":
            return self._both_neighbours
        return super().model()

    def _both_neighbours(self, block: Block) -> Answers:
        exact = self.exact(block["a"], block["b"])
        floor = exact >> self.shift
        ceiling = -(-exact >> self.shift)
        return Answers(self._fitted(floor), other=self._fitted(ceiling))

    def __post_init__(self) -> None:
        if not 0 <= self.shift < self.product.p_width:
            raise ValueError(f"the shift must be from 0 to {self.product.p_width - 1}, not {self.shift}")
        if self.round not in ROUNDINGS:
            raise ValueError(f"unknown rounding {self.round!r}: choose from {', '.join(ROUNDINGS)}")
        self._set_p_width(self.product.p_width - self.shift)

    @property
    def inputs(self) -> dict[str, int]:
        return self.product.inputs

    @cached_property
    def outputs(self) -> dict[str, int]:
        widths = {"p": self.p_width}
        if self.overflow:
            widths["overflow"] = 1
        return widths

    def corners(self) -> Block:
        return self._corners

    @cached_property
    def _corners(self) -> Block:
        return stimulus.corners(self)

    def random(self, key: list[int], count: int) -> Block:
        return stimulus.random(self, key, count)

    def bins(self, block: Block, expected: Block) -> Bins:
        return self.product.bins(block, expected) | bins.hits(self, block, self._reachable_bins)

    @cached_property
    def _reachable_bins(self) -> dict[str, list[str]]:
        return bins.reachable(self)

    @property
    def moving_bits(self) -> dict[str, int]:
        """A bit of an output counts as moving if the corners change it, or change a bit above it."""
        moving = dict(self.inputs)
        for name, words in self.expected(self.corners()).columns.items():
            changed = any_bits(words ^ words[0])
            moving[name] = changed.bit_length()
        return moving
