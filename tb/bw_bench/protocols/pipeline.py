"""Clocked designs with a fixed latency."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import product
from typing import ClassVar, Literal

from bw_bench.pins import Pins
from bw_bench.protocols.base import AFTER_RESET, LONG_REST_CLOCKS, SPARE_CLOCKS, Protocol
from bw_bench.scoreboard import UNMARKED, Decoy, Operation, Scoreboard
from bw_model import Contract

_STRAY = "is active, or x, when no result is due"


class _Empty(Enum):
    """Why a stage holds no operation."""

    BUBBLE = auto()
    FLUSHED = auto()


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
    def _stages(self) -> int:
        """From the first input of an operation, which may be its clear, to its result."""
        return self.latency + max(-self.clear_delay, 0)

    def delays(self, contract: Contract) -> dict[str, int]:
        if self.clear_delay and not contract.quiet:
            raise ValueError("clear_delay needs a contract with a clear")
        others = [name for name in (*contract.inputs, "in_valid") if name not in contract.quiet]
        late = list(contract.quiet) if self.clear_delay > 0 else others if self.clear_delay else []
        return dict.fromkeys(late, abs(self.clear_delay))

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
        return "out_valid" if self.out_valid and self._stages else None

    @property
    def bins(self) -> list[str]:
        possible = {
            "back to back": True,
            "bubble": self.in_valid,
            "stall with operands waiting": self.enable,
            "stall with a result showing": self.enable and self._stages,
            "reset in flight": self.reset and self._stages,
            "reset during a stall": self.reset_wins and self.reset and self.enable and self._stages,
        }
        return [name for name, exists in possible.items() if exists and not self.held]

    async def restart(self, pins: Pins, scoreboard: Scoreboard) -> None:
        await super().restart(pins, scoreboard)
        for _ in range(0 if self.in_valid else 4):  # the idle clocks were operations too, and these have come out
            scoreboard.expect(pins.zeros())
            scoreboard.observe(None)

    async def driver(self, pins: Pins, operations: Sequence[Operation]) -> None:
        """Half of the operations go back to back, and half among bubbles and stalls."""
        for count, operation in enumerate(operations):
            if self.held:  # for longer than the latency, so that a late result is right here and wrong when streamed
                for copy in [Decoy(operation)] * SPARE_CLOCKS + [operation] + [Decoy(operation)] * self._stages:
                    await pins.tick(copy, enable=True, in_valid=True)
                continue
            if pins.insert_gaps and count >= len(operations) // 2:
                await self._gap(pins)
            await self._give(pins, operation)
        await self._flush(pins)

    async def _give(self, pins: Pins, operation: Operation) -> None:
        if self.lone_clear and operation["clear"]:
            await self._flush(pins)
            if self.lone_clear != "term":
                await self._clear_alone(pins)
                await pins.tick(operation, clear=False, enable=True, in_valid=True)
                return
        await pins.tick(operation, reset=False, enable=True, in_valid=True)

    async def _clear_alone(self, pins: Pins) -> None:
        """Give the clear for one clock. Its operands are random, so that a clear which loads anything shows."""
        for _ in range(self._stages if self.lone_clear == "stall" else 0):
            await pins.tick(pins.decoy(), enable=False)
        await pins.tick(pins.decoy(), clear=True, enable=self.lone_clear == "bubble")

    async def _gap(self, pins: Pins) -> None:
        kinds = [(True, False)] * 2 if self.in_valid else []
        kinds += [(False, True), (False, False)] if self.enable else []
        for _ in range(max(pins.random.randrange(8) - 4, 0) if kinds else 0):
            enable, in_valid = pins.random.choice(kinds)
            await pins.tick(pins.decoy(), enable=enable, in_valid=in_valid)

    async def _flush(self, pins: Pins) -> None:
        for _ in range(self._stages + 1):
            await pins.tick(pins.decoy() if self.in_valid else pins.zeros(), reset=False, **self.idle)

    async def _fill(self, pins: Pins, operations: Iterator[Operation]) -> None:
        for _ in range(self._stages + 2):
            await self._give(pins, next(operations))

    async def long_checks(self, pins: Pins, operations: Iterator[Operation], scoreboard: Scoreboard) -> None:
        """A long bubble and a long stall, for what only a counter would show. Then resets, with every stage full."""
        if self.held:
            return
        for control in ("in_valid", "enable"):
            await self._fill(pins, operations)
            for _ in range(LONG_REST_CLOCKS if getattr(self, control) else 0):
                await pins.tick(pins.decoy(), **{"enable": True, "in_valid": True, control: False})
        await self._fill(pins, operations)

        enables = (True, False) if self.enable and self.reset_wins else (True,)
        valids = (False, True) if self.in_valid and self.reset_wins else (False,)
        for clocks, in_valid in product((1, self._stages + SPARE_CLOCKS), valids) if self.reset else ():
            steady, shown = pins.decoy(), []
            for enable in enables:
                shown.append(await self._reset(pins, steady, clocks, enable, in_valid))
                await self._fill(pins, operations)
            # With nothing else to show a reset, p must show the same whether the pipeline stood still or not.
            only_p_tells = not (self.out_valid or scoreboard.contract.stateful)
            if only_p_tells and clocks == 1 and not in_valid and shown[0] != shown[-1]:
                scoreboard.report(f"what {self.reset} does depends on {self.enable}")
        await self._flush(pins)

    async def _reset(
        self, pins: Pins, steady: Decoy, clocks: int, enable: bool, in_valid: bool
    ) -> list[dict[str, str]]:
        """Fill every stage with one operation, and reset. It returns the outputs of the clocks that follow."""
        for _ in range(self._stages + 1):
            await pins.tick(Decoy(steady), enable=True, in_valid=True)
        if not enable:
            await pins.tick(enable=False)
        for _ in range(clocks):
            await pins.tick(reset=True, enable=enable, in_valid=in_valid)
        shown = []
        for _ in range(0 if self.strict else SPARE_CLOCKS):
            await pins.tick(reset=False, enable=True, in_valid=False)
            shown.append(pins.result())
        return shown

    async def monitor(self, pins: Pins, scoreboard: Scoreboard) -> None:
        stages: deque[Operation | _Empty] = deque([_Empty.BUBBLE if self.in_valid else pins.zeros()] * self._stages)
        reset_clocks, was_taken, note = 0, False, ""
        promised = None  # what the outputs must show when the next result is due
        while True:
            await pins.edge
            reset, enable = bool(pins.active("reset")), bool(pins.active("enable", absent=True))
            offered = pins.operation if pins.active("in_valid", absent=True) else _Empty.BUBBLE
            due = stages[0] if stages else offered
            # Designs differ in a stall, in a reset, and just after a short one.
            judged = not self.held and (self.strict or (enable and not reset and reset_clocks != 1))
            valid = self._check_valid(pins, scoreboard, due) if judged else not isinstance(due, _Empty)

            if isinstance(due, _Empty):
                promised = pins.result() if valid is not False and not self.in_valid else promised
            elif judged:
                if promised and promised != pins.result():
                    scoreboard.report("a result changes in a stall" if self.strict else f"{self.out_valid} {_STRAY}")
                promised = pins.result() if not (enable or reset) else None

            if not self.held:
                _count(scoreboard, reset, enable, offered, stages, was_taken)
            if reset:
                scoreboard.reset()
                stages, note = deque([_Empty.FLUSHED] * self._stages), AFTER_RESET
            elif enable:
                stages.append(offered)
                if not isinstance(operation := stages.popleft(), _Empty):
                    scoreboard.expect(operation)
                    scoreboard.observe(pins.result(), note if valid else UNMARKED)
                    note = note if isinstance(operation, Decoy) else ""
            reset_clocks = reset_clocks + 1 if reset else 0
            was_taken = enable and not reset and offered is not _Empty.BUBBLE

    def _check_valid(self, pins: Pins, scoreboard: Scoreboard, due: Operation | _Empty) -> bool | None:
        """Without in_valid any inputs count, so out_valid may come early for those that have stayed on them."""
        valid = pins.active("out_valid", absent=not isinstance(due, _Empty))
        if not isinstance(due, _Empty) and not valid:
            scoreboard.report(f"{self.out_valid} is not active when a result is due")
        elif isinstance(due, _Empty) and valid is not False and self.in_valid:
            scoreboard.report(f"{self.out_valid} {'is not cleared by reset' if due is _Empty.FLUSHED else _STRAY}")
        return valid


def _count(
    scoreboard: Scoreboard,
    reset: bool,
    enable: bool,
    offered: object,
    stages: deque[Operation | _Empty],
    was_taken: bool,
) -> None:
    showing = bool(stages) and not isinstance(stages[0], _Empty)
    if reset and showing:
        scoreboard.hit("reset in flight" if enable else "reset during a stall")
    elif enable and not reset and was_taken:
        scoreboard.hit("bubble" if offered is _Empty.BUBBLE else "back to back")
    elif not (enable or reset):
        if offered is not _Empty.BUBBLE:
            scoreboard.hit("stall with operands waiting")
        if showing:
            scoreboard.hit("stall with a result showing")
