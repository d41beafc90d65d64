"""When a bench samples the outputs, and when it changes the inputs. That depends on who drives the clock."""

from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.task import Task
from cocotb.triggers import First, ReadWrite, Timer

_PERIODS_TO_WAIT_FOR_A_CLOCK = 100_000


def _now() -> int:
    return get_sim_time("step")


class NoClock:
    """A design without a clock is sampled one period after its inputs have changed."""

    def __init__(self, period_ns: float) -> None:
        self.half_period = max(1, int(convert(period_ns / 2, "ns", to="step", round_mode="ceil")))
        """It is counted in the simulator's time steps."""
        self.sample: Any = Timer(2 * self.half_period)
        """The trigger at which outputs are read."""
        self.change: Any = ReadWrite()
        """The trigger at which inputs change. It comes after all who wait for `sample` have read the outputs."""
        self.settle = Timer(max(self.half_period // 2, 1))
        """The time after a change in which an output follows it."""

    async def start(self) -> None:
        """Make sure that the clock runs, and wait until the inputs may change."""

    async def claim(self) -> None:
        """Raise ValueError if the clock pin has a driver that it should not have."""

    def check_edge(self) -> None:
        """Raise ValueError if the edge that has just come shows such a driver."""

    def pause(self) -> None:
        """Note that the bench rests at a time at which the inputs may change."""


class _OnPin(NoClock):
    """Outputs are read at the rising edge of a pin, and inputs change just after its falling edge."""

    def __init__(self, pin: Any, name: str, period_ns: float) -> None:
        super().__init__(period_ns)
        self.sample = pin.rising_edge
        self.change = pin.falling_edge
        self._pin = pin
        self._name = name
        self._paused_at: int | None = None

    def pause(self) -> None:
        self._paused_at = _now()

    async def _get_in_step(self) -> None:
        if self._paused_at != _now():
            await self.change
        self.pause()


class BenchClock(_OnPin):
    """The bench drives the clock."""

    def __init__(self, pin: Any, name: str, period_ns: float) -> None:
        super().__init__(pin, name, period_ns)
        self._task: Task[None] | None = None
        self._started_at = 0
        self._is_claimed = False

    @property
    def is_running(self) -> bool:
        return self._task is not None and not self._task.done()

    async def start(self) -> None:
        if not self.is_running:
            self._task = Clock(self._pin, 2 * self.half_period, impl="gpi").start(start_high=False)
            self._started_at = _now()
            self.pause()
        await self._get_in_step()

    async def claim(self) -> None:
        """Before the clock starts, the pin must lie still for one period."""
        self._is_claimed = True
        if self.is_running:
            return
        await self.settle  # The test may just have given the pin its first level.
        still = Timer(max(2 * self.half_period - max(self.half_period // 2, 1), 1))
        has_changed = await First(still, self._pin.value_change) is not still
        if has_changed and not self.is_running:  # Another bench may have started this very clock meanwhile.
            raise self._second_clock()

    def check_edge(self) -> None:
        """A clock that is slower than ours, or that starts later, shows by an edge at the wrong time."""
        if self._is_claimed and (_now() - self._started_at) % (2 * self.half_period) != self.half_period:
            raise self._second_clock()

    def _second_clock(self) -> ValueError:
        return ValueError(
            f"the bench drives {self._name}, and so does another clock. "
            "Remove that clock, or keep it and pass drive_clock=False to the protocol."
        )


class ExternalClock(_OnPin):
    """The test's own clock drives the pin, at any period."""

    async def start(self) -> None:
        if self._paused_at is None:
            cocotb.start_soon(self._measure())
            self.pause()
        await self._get_in_step()

    async def _measure(self) -> None:
        """Learn for how long the clock is low, so that `settle` ends before the next rising edge."""
        too_long = Timer(_PERIODS_TO_WAIT_FOR_A_CLOCK * 2 * self.half_period)
        times = []
        for edge in (self.sample, self.change, self.sample):
            if await First(edge, too_long) is too_long:
                raise ValueError(f"no clock drives {self._name}. Start one, or leave out drive_clock=False.")
            times.append(_now())
        self.settle = Timer(max((times[2] - times[1]) // 2, 1))


_BENCH_CLOCKS: dict[Any, BenchClock] = {}
"""The latest clock of each pin. Several benches of one test share it."""


def bench_clock(pin: Any, name: str, period_ns: float) -> BenchClock:
    clock = BenchClock(pin, name, period_ns)
    earlier = _BENCH_CLOCKS.get(pin)
    if earlier and earlier.half_period == clock.half_period:
        return earlier
    if earlier and earlier.is_running:
        raise ValueError(f"another bench of this test drives {name} with another period")
    _BENCH_CLOCKS[pin] = clock
    return clock
