"""A product that is shifted, rounded, and then wrapped or saturated."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from bw_model import patterns
from bw_model.contract import Answers, Bins
from bw_model.draw import Draw
from bw_model.on_product import OnProduct
from bw_model.words import Block, Words, ones, to_int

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
        return {"p": self.p_width} | ({"overflow": 1} if self.overflow else {})

    def rounded(self, exact: Words) -> Words:
        floor, twice_rest, unit = exact >> self.shift, 2 * (exact & ones(self.shift)), 1 << self.shift
        above, tie = twice_rest > unit, twice_rest == unit
        goes_up = {
            "to-zero": (twice_rest != 0) & (exact < 0),
            "half-up": above | tie,
            "half-away": above | tie & (exact >= 0),
            "half-even": above | tie & (floor & 1 == 1),
        }
        return np.asarray(np.where(goes_up.get(self.round, False), floor + 1, floor))

    def _fitted(self, values: Words) -> Block:
        least, most = self.p_range
        p = np.minimum(np.maximum(values, least), most) if self.saturate else values
        columns = {"p": p & ones(self.p_width), "overflow": (values < least) | (values > most)}
        return Block.of(
            {name: columns[name].astype(int if name != "p" else object) for name in self.outputs}, self.dtype
        )

    def expected(self, block: Block) -> Block:
        return self._fitted(self.rounded(self.exact(block["a"], block["b"])))

    def model(self) -> Callable[[Block], Answers]:
        if self.round != "faithful":
            return super().model()
        return lambda block: Answers(
            self.expected(block), self._fitted(-(-self.exact(block["a"], block["b"]) >> self.shift))
        )

    def corners(self) -> Block:
        """Those of the product; and, for several a, the b that come nearest to a tie or an end of p's range."""
        return self._corners

    @cached_property
    def _corners(self) -> Block:
        m, n = self.a_width, self.b_width
        half = 1 << self.shift >> 1
        targets = [k * half for k in (1, -1, 3, -3)]
        targets += [(end << self.shift) + k * half for end in self.p_range for k in (-2, -1, 0, 1, 2)]
        powers = [1 << k for k in {max(self.shift - 1, 0), self.shift // 2, m // 2, m - 2, m - 1} if 0 <= k < m]
        values = {
            to_int(sign * a, m, self.a_signed) for a in (*patterns.corners(m), *powers, 3) for sign in (1, -1)
        } - {0}
        pairs = [(a, target // a + step) for a, target, step in product(sorted(values), targets, (0, 1))]
        pairs += [(a, k << max(self.shift - a.bit_length(), 0)) for a in powers for k in (1, -1, 3, -3)]
        a, b = zip(
            *dict.fromkeys((a & ones(m), b & ones(n)) for a, b in pairs if b == to_int(b, n, self.b_signed)),
            strict=True,
        )
        return Block.of(Block.join([self.product.corners(), self.product.operations(a, b)]).columns, self.dtype)

    def random(self, key: list[int], count: int) -> Block:
        """Half are the product's; a quarter are ties or next to one, and a quarter are at the ends of p's range."""
        draw = Draw([*key, 1], count, object)
        plain = Block.of(self.product.random(key, count).columns, object)
        pairs = [(plain["a"], plain["b"])] * 2 + [self._ties(draw), self._ends(draw)]
        choice = draw.below(len(pairs)), np.arange(count)
        return Block.of(
            {name: np.stack(side)[choice] for name, side in zip("ab", zip(*pairs, strict=True), strict=True)},
            self.dtype,
        )

    def _ties(self, draw: Draw) -> tuple[Words, Words]:
        """An odd number times an odd number, with shift - 1 zeros after the two together, is a tie."""
        m, n, zeros = self.a_width, self.b_width, max(self.shift - 1, 0)
        i = draw.choice(list(range(max(zeros - n + 1, 0), min(zeros, m - 1) + 1)))
        # Small values keep the product within p's range, where the rounding shows.
        odd = [(draw.bits(width) >> draw.choice([0, *range(width)]) | 1) * draw.choice([1, -1]) for width in (m, n)]
        return odd[0] << i & ones(m), (odd[1] << zeros - i) + draw.choice([0, 0, 0, 1, -1]) & ones(n)

    def _ends(self, draw: Draw) -> tuple[Words, Words]:
        a = patterns.any_word(draw, self.a_width)
        value = a - (a >> (self.a_width - 1) << self.a_width) * self.a_signed
        target = (draw.choice(list(self.p_range)) << self.shift) + (draw.choice(list(range(-3, 4))) << self.shift >> 1)
        return a, target // np.where(value == 0, 1, value) + draw.choice([0, 1]) & ones(self.b_width)

    def bins(self, block: Block, expected: Block) -> Bins:
        """Those bins that the corners can reach."""
        hits = self._hits(block)
        groups = {
            group: {name: hits[group][name] for name in names} for group, names in self._reachable.items() if names
        }
        return self.product.bins(block, expected) | groups

    @cached_property
    def _reachable(self) -> dict[str, list[str]]:
        return {group: [name for name in hits if hits[name]] for group, hits in self._hits(self.corners()).items()}

    def _hits(self, block: Block) -> Bins:
        exact = self.exact(block["a"], block["b"])
        value, twice_rest, unit = self.rounded(exact), 2 * (exact & ones(self.shift)), 1 << self.shift
        rounding = {
            "exact": twice_rest == 0,
            "below half": (twice_rest > 0) & (twice_rest < unit),
            "above half": twice_rest > unit,
        }
        for (sign, negative), (parity, odd) in product(
            (("positive", False), ("negative", True)), (("even", 0), ("odd", 1))
        ):
            rounding[f"{sign} tie above an {parity} value"] = (
                (twice_rest == unit) & ((exact < 0) == negative) & (exact >> self.shift & 1 == odd)
            )
        least, most = self.p_range
        ends = {"greatest": value == most, "one above": value == most + 1, "far above": value > most + 1}
        ends |= {"least": value == least, "one below": value == least - 1, "far below": value < least - 1}
        ends["rounded out of range"] = (value > most) & (exact >> self.shift <= most)
        groups = {"rounding": rounding, "range of p": ends}
        return {
            group: {name: int(np.count_nonzero(flags)) for name, flags in bins.items()}
            for group, bins in groups.items()
        }

    @property
    def moving_bits(self) -> dict[str, int]:
        """The bits that the corners move."""
        expected = self.expected(self.corners())
        return self.inputs | {
            name: int(np.bitwise_or.reduce(words ^ words[0])).bit_length() for name, words in expected.columns.items()
        }
