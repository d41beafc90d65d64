"""Clocked designs with a fixed latency."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar, Literal

from bw_bench.monitors.pipeline import PipelineMonitor
from bw_bench.operations import Filler, Operation, Repeat
from bw_bench.pins import Pins
from bw_bench.protocols.base import LONG_IDLE_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.scoreboard import Scoreboard
from bw_model import Accumulator, Contract
from bw_model.words import ones

_GAP_CLOCKS = (0, 0, 0, 0, 0, 1, 2, 3)
"""The length of a gap is drawn from these."""
_RESETS_OF_A_SUM = 48
_LONGEST_CLIMB = 1024


@dataclass(frozen=True)
class Pipeline(Protocol):
    """One operation a clock. Its result shows after `latency` enabled edges, counting the one that takes it.

    Args:
        enable, in_valid, out_valid: the names of those ports, where the design has them.
        held: keep each operation on the inputs until its result has shown, and never stream. The latency
            may then be up to 4 too low.
        strict: also judge the outputs in a stall and in a reset. They must hold still in a stall, and reset must be
            synchronous and win over enable.
        reset_wins: reset acts whatever enable and in_valid are. With False, as for some clears, it comes only
            with enable active and in_valid inactive.
        clear_delay: an accumulator's clear comes this many enabled clocks after its operands. It may be negative.
        lone_clear: the clear waits until the earlier results have shown. It then comes in a "bubble" or a "stall"
            before its operation, with random operands, or beside that "term". The contract's clear must be "product".
    """

    latency: int
    enable: str | None = None
    in_valid: str | None = None
    out_valid: str | None = None
    held: bool = False
    strict: bool = False
    reset_wins: bool = True
    clear_delay: int = 0
    lone_clear: Literal["bubble", "stall", "term"] | None = None

    idle: ClassVar = {"enable": True, "in_valid": False}
    roles = ("reset", "enable", "in_valid", "out_valid")

    @property
    def depth(self) -> int:
        return self.latency

    @property
    def stages(self) -> int:
        """The clocks from the first input of an operation, which may be its clear, to its result."""
        return self.latency + max(-self.clear_delay, 0)

    def delays(self, contract: Contract) -> dict[str, int]:
        if not self.clear_delay:
            return {}
        if not contract.quiet:
            raise ValueError("clear_delay needs a contract with a clear")
        if self.clear_delay > 0:
            return dict.fromkeys(contract.quiet, self.clear_delay)
        all_but_the_clear = [name for name in (*contract.inputs, "in_valid") if name not in contract.quiet]
        return dict.fromkeys(all_but_the_clear, -self.clear_delay)

    def pulsed(self, contract: Contract) -> list[str]:
        if not self.lone_clear:
            return []
        if self.lone_clear not in ("bubble", "stall", "term"):
            raise ValueError(f'lone_clear must be "bubble", "stall" or "term", not {self.lone_clear!r}')
        if not contract.quiet or self.clear_delay or self.held:
            raise ValueError("lone_clear needs a contract with a clear, and cannot go with clear_delay or held")
        return [] if self.lone_clear == "term" else ["clear"]

    @property
    def marker(self) -> str | None:
        return "out_valid" if self.out_valid and self.stages else None

    @property
    def bins(self) -> list[str]:
        possible = {
            "back to back": True,
            "bubble": self.in_valid,
            "stall with operands waiting": self.enable,
            "stall with a result showing": self.enable and self.stages,
            "reset in flight": self.reset and self.stages,
            "reset during a stall": self.reset_wins and self.reset and self.enable and self.stages,
        }
        return [name for name, exists in possible.items() if exists and not self.held]

    async def restart(self, pins: Pins, scoreboard: Scoreboard) -> None:
        await super().restart(pins, scoreboard)
        if not self.in_valid:  # The idle clocks were operations too, and these have come out.
            for _ in range(SPARE_CLOCKS):
                scoreboard.expect(pins.zeros())
                scoreboard.observe(None)

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """Half of the operations go back to back, and half among bubbles and stalls."""
        for count, operation in enumerate(operations):
            if self.held:
                await self._hold(pins, operation)
                continue
            if pins.insert_gaps and count >= len(operations) // 2:
                await self._gap(pins)
            await self._give(pins, operation)
        await self._flush(pins)

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        await PipelineMonitor(self, pins, scoreboard).run()

    async def _give(self, pins: Pins, operation: Operation) -> None:
        if self.lone_clear and operation["clear"]:
            await self._flush(pins)
            if self.lone_clear != "term":
                await self._clear_alone(pins)
                await pins.tick(operation, clear=False, enable=True, in_valid=True)
                return
        await pins.tick(operation, reset=False, enable=True, in_valid=True)

    async def _hold(self, pins: Pins, operation: Operation) -> None:
        """Give an operation for longer than the latency. A late result is then right here, and wrong when streamed."""
        copy = Filler(operation)
        for _ in range(SPARE_CLOCKS):
            await pins.tick(copy, enable=True, in_valid=True)
        await pins.tick(operation)
        for _ in range(self.stages):
            await pins.tick(copy)

    async def _clear_alone(self, pins: Pins) -> None:
        """Give the clear for one clock. Its operands are random, so that a clear which loads anything shows."""
        if self.lone_clear == "stall":
            for _ in range(self.stages):
                await pins.tick(pins.filler(), enable=False)
        await pins.tick(pins.filler(), clear=True, enable=self.lone_clear == "bubble")

    async def _gap(self, pins: Pins) -> None:
        """Leave a few clocks, or none, each of which is a bubble or a stall."""
        kinds = []
        if self.in_valid:
            kinds += [{"enable": True, "in_valid": False}] * 2
        if self.enable:
            kinds += [{"enable": False, "in_valid": True}, {"enable": False, "in_valid": False}]
        if not kinds:
            return
        for _ in range(pins.random.choice(_GAP_CLOCKS)):
            controls = pins.random.choice(kinds)
            await pins.tick(pins.filler(), **controls)

    async def _flush(self, pins: Pins) -> None:
        for _ in range(self.stages + 1):
            inputs = pins.filler() if self.in_valid else pins.zeros()
            await pins.tick(inputs, reset=False, **self.idle)

    async def _fill(self, pins: Pins, operations: Iterator[Operation]) -> None:
        for _ in range(self.stages + 2):
            await self._give(pins, next(operations))

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """Try a long bubble and a long stall, for what only a counter would show, and then resets."""
        if self.held:
            return
        await self._fill(pins, operations)
        if self.in_valid:
            await self._long_gap(pins, enable=True, in_valid=False)
        await self._fill(pins, operations)
        if self.enable:
            await self._long_gap(pins, enable=False, in_valid=True)
        await self._fill(pins, operations)
        if self.reset:
            await self._try_resets(pins, operations, scoreboard)
        if self.reset and scoreboard.contract.stateful:
            await self._reset_many_sums(pins, operations)
        if isinstance(scoreboard.contract, Accumulator):
            await self._empty_a_full_sum(pins, scoreboard.contract)
        await self._flush(pins)

    async def _long_gap(self, pins: Pins, **controls: bool) -> None:
        for _ in range(LONG_IDLE_CLOCKS):
            await pins.tick(pins.filler(), **controls)

    async def _try_resets(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """Give a short reset and a long one, under each level of the controls that reset must win over."""
        lengths = (1, self.stages + SPARE_CLOCKS)
        enables = (True, False) if self.enable and self.reset_wins else (True,)
        valids = (False, True) if self.in_valid and self.reset_wins else (False,)
        for clocks, in_valid in product(lengths, valids):
            steady = pins.filler()
            shown = []
            for enable in enables:
                shown.append(await self._reset(pins, steady, clocks, enable, in_valid))
                await self._fill(pins, operations)
            if clocks == 1 and not in_valid:
                self._reset_ignores_enable(shown, scoreboard)

    async def _reset_many_sums(self, pins: Pins, operations: Iterator[Operation]) -> None:
        """A bit of the state that misses the reset shows only if it was set, and some, such as carries, seldom are."""
        for _ in range(_RESETS_OF_A_SUM):
            await self._reset(pins, pins.filler(), clocks=1, enable=True, in_valid=False)
            await self._fill(pins, operations)

    async def _empty_a_full_sum(self, pins: Pins, contract: Accumulator) -> None:
        """Clear a sum whose top bits are set, and reset one. Without negative terms, only a long climb sets those."""
        least, greatest = contract.product.reach
        if least < 0 or greatest == 0 or ones(contract.p_width) // greatest > _LONGEST_CLIMB:
            return
        term = Repeat(contract.extreme_terms[greatest])
        ways: list[Callable[[], Awaitable[object]]] = []
        if contract.clear:
            ways.append(partial(self._give, pins, Repeat(pins.zeros(), clear=1)))
        if self.reset:
            ways.append(partial(self._reset, pins, pins.zeros(), clocks=1, enable=True, in_valid=False))
        for empty_the_sum in ways:
            await empty_the_sum()
            for _ in range(ones(contract.p_width) // greatest):
                await self._give(pins, term)
            await empty_the_sum()
            await self._give(pins, Repeat(pins.zeros()))

    def _reset_ignores_enable(self, shown: list[list[dict[str, str]]], scoreboard: Scoreboard) -> None:
        """With nothing else to show a reset, p must show the same whether the pipeline stood still or not."""
        only_p_tells = not (self.out_valid or scoreboard.contract.stateful)
        if only_p_tells and shown[0] != shown[-1]:
            scoreboard.report(f"what {self.reset} does depends on {self.enable}")

    async def _reset(
        self, pins: Pins, steady: Filler, clocks: int, enable: bool, in_valid: bool
    ) -> list[dict[str, str]]:
        """Fill every stage with one operation, and reset. Return the outputs of the clocks that follow."""
        for _ in range(self.stages + 1):
            await pins.tick(Filler(steady), enable=True, in_valid=True)
        if not enable:
            await pins.tick(enable=False)
        for _ in range(clocks):
            await pins.tick(reset=True, enable=enable, in_valid=in_valid)
        shown = []
        if not self.strict:
            for _ in range(SPARE_CLOCKS):
                await pins.tick(reset=False, enable=True, in_valid=False)
                shown.append(pins.result())
        return shown
