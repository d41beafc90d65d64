"""A design's pins, as a driver and a monitor use them."""

import operator
import random
from collections.abc import Callable, Mapping
from typing import Any

from cocotb.clock import Clock
from cocotb.handle import IntegerObject
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Timer

from bw_bench.controls import Controls
from bw_bench.ports import Integer, Late, named
from bw_bench.scoreboard import Decoy, Operation
from bw_model import Contract

_LEVELS = {"0": False, "L": False, "1": True, "H": True}


class HangError(Exception):
    """The driver has waited for longer than the protocol's timeout."""


class StoppedError(Exception):
    """The run was told to stop."""


class Pins:
    """Inputs change just after a falling edge of the clock, and outputs are read at the rising edge.

    A control goes by its role, such as "reset", where the protocol has a field of that name, and otherwise by the
    name of its port. True means active, whatever its polarity.
    """

    def __init__(self, dut: Any, contract: Contract, protocol: Controls, ports: Mapping[str, Any]) -> None:
        widths = contract.inputs | contract.outputs
        for name in ports.keys() - widths.keys():
            raise ValueError(f"ports names {name!r}, and the contract has only {', '.join(widths)}")
        self._dut, self._contract, self._protocol = dut, contract, protocol
        handles = {name: self._data(name, ports.get(name, name)) for name in widths}
        for name, width in widths.items():
            if len(handles[name]) != width:
                raise ValueError(f"{name} has {width} bit(s) in the contract, and {len(handles[name])} in the design")
        self._tied = [(self._data(name, name), value) for name, value in contract.tied.items()]
        self._outputs = {name: handles[name] for name in contract.outputs}
        self._controls = {role: self._control(port) for role, port in protocol.controls.items()}
        self._late: list[Late] = []
        for name, clocks in protocol.delays(contract).items():
            if name in handles:
                handles[name] = self._delayed(handles[name], clocks, contract.quiet.get(name, 0))
            elif control := self._find(name):
                self._controls[name] = self._delayed(control[0], clocks, control[1]), control[1]
        pulsed = protocol.pulsed(contract)
        for name in pulsed:
            self._controls[name] = handles[name], False
            self._tied.append((handles[name], 0))  # until the first pulse
        self._inputs = [(name, handles[name]) for name in contract.inputs if name not in pulsed]
        for port in protocol.active_low:
            self._handle(port)  # a name that is no port's would leave a polarity wrong
        self._driven: dict[str, bool] = {}

        half = max(1, int(convert(protocol.period_ns / 2, "ns", to="step", round_mode="ceil")))
        self._clock = Clock(self._handle(protocol.clock), 2 * half, impl="gpi") if protocol.clock else None
        self._falling = self._clock.signal.falling_edge if self._clock else None
        self._moment = Timer(max(half // 2, 1))
        self._half_period = half
        self._rested: int | None = None
        self._sampled, self._patience = False, protocol.patience + 8
        self.waited = 0.0
        """Clocks since the driver last gave a new operation."""

        self.edge: Any = self._clock.signal.rising_edge if self._clock else Timer(2 * half)
        """Await it for the next time at which outputs are read."""
        self.operation: Operation = Decoy(dict.fromkeys(contract.inputs, 0))
        """What is on the inputs."""
        self.random = random.Random(0)
        """Seeded for each block, so that a run can be repeated."""
        self.insert_gaps = self.long_checks = True
        """Whether the driver may leave gaps; and whether it is also to run the checks that cost many clocks."""
        self.ticks, self.stop = 0, False
        """For a watcher outside: the ticks so far, and its request to end the run."""
        self.after_tick: Callable[[], None] | None = None
        """For the same: it is called at the end of each tick."""
        self.seen_inactive: set[str] = set()
        """The outputs that `active` has found to be not active."""

    async def tick(self, operation: Operation | None = None, /, **controls: bool) -> None:
        """Change what is given, keep the rest, and wait until the outputs can be read: one clock."""
        self.ticks += 1
        if self.stop:
            raise StoppedError
        is_new = operation is not None and operation is not self.operation
        if self._clock:
            # A filler cycle counts 1/20 toward the timeout.
            self.waited = 0 if is_new and not isinstance(operation, Decoy) else self.waited + (0.05 if is_new else 1)
            if self.waited > self._patience:
                raise HangError
            controls = {
                role: level for role, level in controls.items() if self._driven.get(role) != level and self._find(role)
            }
            if self._sampled and (is_new or controls or self._late):
                await self._falling  # type: ignore[misc]
            for late in self._late:
                late.clock(bool(self.active("enable", absent=True)), bool(self.active("reset")))
        if operation is not None and is_new:
            self.operation = operation
            for name, handle in self._inputs:
                handle.value = operation[name]
        self._drive(controls)
        await self.edge
        self._sampled = self._clock is not None
        if self.after_tick:
            self.after_tick()

    async def hold(self, clocks: int) -> None:
        """After a tick, keep every input for some more clocks. No Python runs in between, unless a monitor does."""
        self.ticks += 1
        if self.stop:
            raise StoppedError
        await Timer((2 * clocks - 1) * self._half_period)
        await self.edge
        if self.after_tick:
            self.after_tick()

    def active(self, role: str, absent: bool = False) -> bool | None:
        """Whether a control is active, or None if it is x or z. `absent` stands for one that the design lacks."""
        if role in self._driven:
            return self._driven[role]
        if not (control := self._find(role)):
            return absent
        level = _LEVELS.get(str(control[0].value))
        if level is None or level == control[1]:
            self.seen_inactive.add(role)
        return None if level is None else level != control[1]

    async def peek(self, role: str, /, **controls: bool) -> bool | None:
        """What `active` will say of an output at the next edge, unless the next tick's inputs change it.

        The first peek after a tick may set some controls before it looks.
        """
        if self._sampled:
            await self._falling  # type: ignore[misc]
            self._drive(controls)
            await self._moment
            self._sampled = False
        return self.active(role)

    def result(self) -> dict[str, str]:
        """The bits on each output, for `Scoreboard.observe`."""
        return {name: str(handle.value) for name, handle in self._outputs.items()}

    def decoy(self) -> Decoy:
        """Random inputs, whose result is not judged."""
        return self.lingering({name: self.random.getrandbits(width) for name, width in self.widths.items()})

    def lingering(self, operation: Operation) -> Decoy:
        """What stays on the inputs after an operation was taken: all of it, but for a clear."""
        return Decoy({**operation, **self._contract.quiet})

    def zeros(self) -> Decoy:
        return Decoy(dict.fromkeys(self.widths, 0))

    @property
    def widths(self) -> dict[str, int]:
        return self._contract.inputs

    async def open(self) -> None:
        """Start the clock, or get in step with it."""
        for handle, value in self._tied:
            handle.value = value
        if self._clock and self._rested is None:
            self._clock.start(start_high=False)
        elif self._falling and self._rested != get_sim_time("step"):
            await self._falling
        self._rested, self.waited = get_sim_time("step"), 0

    async def close(self) -> None:
        """Let the monitor see the last edge."""
        if self._falling and self._sampled:
            await self._falling
        self._sampled, self._rested = False, get_sim_time("step")

    def _drive(self, controls: Mapping[str, bool]) -> None:
        for role, level in controls.items():
            if control := self._find(role):
                self._driven[role], control[0].value = level, int(level != control[1])

    def _data(self, name: str, port: Any) -> Any:
        handle = self._handle(port, named) if isinstance(port, str) else port
        if not isinstance(handle, IntegerObject):
            return handle
        signed = self._contract.signed(name, self._contract.corners()[:1])
        return Integer(handle, (self._contract.inputs | self._contract.outputs)[name], bool(signed))

    def _delayed(self, handle: Any, clocks: int, rest: int) -> Late:
        self._late.append(Late(handle, clocks, int(rest)))
        return self._late[-1]

    def _handle(self, port: str, find: Callable[[Any, str], Any] = operator.getitem) -> Any:
        try:
            return find(self._dut, port)
        except KeyError:
            raise ValueError(f"the design has no port {port!r}: name its own with ports=, or in the protocol") from None

    def _control(self, port: str | None) -> tuple[Any, bool] | None:
        """Its handle, and whether it is active low."""
        return (self._handle(port), port in self._protocol.active_low) if port else None

    def _find(self, role: str) -> tuple[Any, bool] | None:
        if role not in self._controls:
            port = getattr(self._protocol, role, role)
            self._controls[role] = self._control(port if isinstance(port, str | None) else role)
        return self._controls[role]
