"""Inside the simulator: hold an accumulator's extreme terms until its sum has passed both ends of its range.

The simulator's own clock does the work, and the sum is compared only now and then. Each term is counted from the sum
that the design shows once that term fills its pipeline, so no latency or earlier sum has to be known.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from bw_bench import Pipeline, Protocol, Stimulus
from bw_bench.operations import Filler
from bw_bench.protocols.base import SPARE_CLOCKS
from bw_flow.sim.watched import StoppedError, WatchedPins
from bw_model import Accumulator
from bw_model.words import to_int

_LEAST_CLOCKS = 1 << 16
"""Even a short run may take this many, which reach every bit of an 8x8 accumulator with 32 bits."""
_CLOCKS_PER_VECTOR = 16
_MOST_CLOCKS = _LEAST_CLOCKS + (1 << 20)
_CLOCKS_IF_OUT_OF_REACH = 1 << 18
"""If the top bit cannot be reached, the run has a condition anyway. These still find a register of 32 bits."""
_CLOCKS_PER_COMPARISON = 256


@dataclass(frozen=True)
class WrongSum:
    product: int
    terms: int
    """How many times that product had been added."""
    exact: int
    """The sum before it is wrapped or saturated."""
    got: int | None
    """None if it holds x or z."""


@dataclass
class LongSum:
    """How far the held terms came."""

    terms: int = 0
    bits: int = 0
    """The bits that the largest sum needed."""
    has_overflowed: bool = False
    saturates_unasked: bool = False
    """The sum saturated at its first overflow, and was expected to from then on."""
    wrong: WrongSum | None = None


def clocks_to_hold(stimulus: Stimulus, protocol: Protocol) -> int:
    """Return the most clocks for which terms may be held after this stimulus, or 0 if that cannot or need not be."""
    contract = stimulus.contract
    if not isinstance(contract, Accumulator) or stimulus.kind != "random":
        return 0
    if not isinstance(protocol, Pipeline) or protocol.held:
        return 0
    if contract.terms_to_overflow <= stimulus.size_of_block(contract.CLIMB):
        return 0
    clocks = min(_LEAST_CLOCKS + _CLOCKS_PER_VECTOR * stimulus.total, _MOST_CLOCKS)
    reached = max(contract.bits_needed(clocks * product) for product in contract.product.reach)
    if reached < contract.p_width:
        return min(clocks, _CLOCKS_IF_OUT_OF_REACH)
    return clocks


async def hold_extreme_terms(pins: WatchedPins, contract: Accumulator, protocol: Pipeline, most_clocks: int) -> LongSum:
    holder = _Holder(pins, contract, protocol, most_clocks)
    await pins.open()
    with suppress(StoppedError):
        for product, operation in contract.extreme_terms.items():
            if not await holder.pass_the_end(product, Filler(operation)):
                break
            holder.result.has_overflowed = True
        await pins.close()
    return holder.result


class _Holder:
    def __init__(self, pins: WatchedPins, contract: Accumulator, protocol: Pipeline, most_clocks: int) -> None:
        self._pins = pins
        self._contract = contract
        self._clocks_to_fill = protocol.latency + abs(protocol.clear_delay) + SPARE_CLOCKS
        self._most_clocks = most_clocks
        self.result = LongSum()

    async def pass_the_end(self, product: int, operation: Filler) -> bool:
        """Add one product until the sum has overflowed. Return whether it came so far, and was right all the way."""
        result = self.result
        self._pins.waited = 0
        for _ in range(self._clocks_to_fill):
            await self._pins.tick(operation, reset=False, enable=True, in_valid=True)
        start = self._shown_sum()
        if start is None:
            return False

        least, most = self._contract.p_range
        end = most if product > 0 else least
        # It goes on a little, so that a sum which wraps does not come back while the next term fills the pipeline.
        needed = (end - start) // product + 3 * self._clocks_to_fill
        terms = 0
        while terms < needed:
            clocks = min(_CLOCKS_PER_COMPARISON, needed - terms, self._most_clocks - result.terms)
            if clocks == 0:
                return False
            await self._pins.hold(clocks)
            terms += clocks
            result.terms += clocks
            exact = start + terms * product
            got = self._shown_sum()
            if got == end and got != self._contract.fitted(exact) and not least <= exact <= most:
                self._expect_saturation()
            if got != self._contract.fitted(exact):
                result.wrong = WrongSum(product, terms + self._clocks_to_fill, exact, got)
                return False
            result.bits = max(result.bits, self._contract.bits_needed(exact))
        return True

    def _expect_saturation(self) -> None:
        """No flag says that a sum must wrap, so it may saturate, unless it has wrapped at its other end."""
        if not self.result.has_overflowed:
            self._contract = replace(self._contract, saturate=True)
            self.result.saturates_unasked = True

    def _shown_sum(self) -> int | None:
        bits = self._pins.result()["p"].replace("L", "0").replace("H", "1")
        if bits.strip("01"):
            return None
        return to_int(int(bits, 2), self._contract.p_width, self._contract.p_signed)
