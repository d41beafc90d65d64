"""Inside the simulator: the library's bench, with the means for the flow to watch each tick and to stop the run."""

from collections.abc import Callable, Mapping
from typing import Any

from cocotb.triggers import Timer

from bw_bench import Bench, Protocol
from bw_bench.operations import Operation
from bw_bench.pins import Pins
from bw_model import Contract
from bw_model.words import Block


class StoppedError(Exception):
    """The run was told to stop."""


class WatchedPins(Pins):
    stop = False
    """Once this is set, the next tick raises StoppedError. Another thread may set it."""
    after_tick: Callable[[], None] | None = None
    """It is called at the end of each tick."""

    async def tick(self, operation: Operation | None = None, /, **controls: bool) -> None:
        if self.stop:
            await self._stop()
        await super().tick(operation, **controls)
        if self.after_tick:
            self.after_tick()

    async def hold(self, clocks: int) -> None:
        """After a tick, keep every input for some more clocks. No Python runs in between, unless a monitor does."""
        if self.stop:
            await self._stop()
        self.ticks += 1
        await Timer((2 * clocks - 1) * self.clock.half_period)
        await self.edge
        if self.after_tick:
            self.after_tick()

    async def _stop(self) -> None:
        await self.close()
        raise StoppedError


class WatchedBench(Bench):
    """A run that is stopped keeps the results that it has."""

    pins: WatchedPins

    def __init__(
        self, dut: Any, contract: Contract, protocol: Protocol, ports: Mapping[str, Any], max_error: int | None = None
    ) -> None:
        super().__init__(dut, contract, protocol, ports=ports, max_error=max_error)
        self.pins = WatchedPins(dut, contract, protocol, ports)

    async def reset(self) -> None:
        try:
            await super().reset()
        except StoppedError:
            await self.pins.close()

    async def apply(self, block: Block, number: int, seed: int) -> None:
        try:
            await super().apply(block, number, seed)
        except StoppedError:
            self.scoreboard.reset()
            self.scoreboard.end()
