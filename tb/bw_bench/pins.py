"""A design's pins, as a driver and a monitor use them."""

import operator
import random
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from cocotb.handle import IntegerObject

from bw_bench.clocks import ExternalClock, NoClock, bench_clock
from bw_bench.controls import Controls
from bw_bench.operations import Filler, Operation
from bw_bench.ports import Integer, Late, is_part_of_a_port, named
from bw_model import Contract

_LEVELS = {"0": False, "L": False, "1": True, "H": True}
_SPARE_WAIT = 8
"""The driver waits this many clocks beyond the timeout, so that a monitor can report first."""
_WAIT_OF_A_FILLER = 1 / 20
"""A clock with a new filler counts this much toward the timeout. Long gaps then pass, and endless ones do not."""


class HangError(Exception):
    """The driver has waited for longer than the protocol's timeout."""


class _Control(NamedTuple):
    handle: Any
    is_active_low: bool


class Pins:
    """Inputs change just after a falling edge of the clock, and outputs are read at the rising edge.

    A control goes by its role, such as "reset", where the protocol has a field of that name, and otherwise by the
    name of its port. True means active, whatever its polarity.
    """

    def __init__(self, dut: Any, contract: Contract, protocol: Controls, ports: Mapping[str, Any]) -> None:
        self._dut = dut
        self.contract = contract
        self._protocol = protocol
        self._is_clocked = bool(protocol.clock)
        self._longest_wait = protocol.longest_wait + _SPARE_WAIT

        handles = self._data_handles(ports)
        self._outputs = {name: handles[name] for name in contract.outputs}
        self._inputs = {name: handles[name] for name in contract.inputs}
        named_inputs = [pin for name, pin in self._inputs.items() if isinstance(ports.get(name), str)]
        self._shares_a_port = any(map(is_part_of_a_port, named_inputs))
        """An input is a slice of a port, whose other bits the test may drive."""
        self._tied = [(self._data_handle(name, name), value) for name, value in contract.tied.items()]
        self._controls = {role: self._control_at(port) for role, port in protocol.controls.items()}
        self._late: list[Late] = []
        self._add_delays()
        self._add_pulsed_inputs()
        for port in protocol.active_low:
            self._handle(port)  # A name that is no port's would leave a polarity wrong.

        self._values: dict[str, int] = {}
        """What was last written to each input."""
        self._levels: dict[str, bool] = {}
        """What was last written to each control."""
        self._is_at_a_sample = False
        """The last thing that the driver awaited was the edge, so the inputs must not change yet."""

        self.clock = self._make_clock()
        self.edge: Any = self.clock.sample
        """Await it for the next time at which outputs are read."""
        self.operation: Operation = self.zeros()
        """What is on the inputs."""
        self.random = random.Random(0)
        """It is seeded for each block, so that a run can be repeated."""
        self.insert_gaps = True
        """The driver may leave gaps between operations."""
        self.long_checks = True
        """The driver is also to run the checks that cost many clocks."""
        self.ticks = 0
        self.waited = 0.0
        """The clocks since the driver last gave a new operation."""
        self.seen_inactive: set[str] = set()
        """The outputs that `active` has found to be not active."""

    async def tick(self, operation: Operation | None = None, /, **controls: bool) -> None:
        """Run one clock: change what is given, keep the rest, and wait until the outputs can be read."""
        self.ticks += 1
        if operation is self.operation:
            operation = None
        if self._is_clocked:
            self._count_the_wait(operation)
            controls = self._changes_among(controls)

        if self._is_at_a_sample and (operation is not None or controls or self._late):
            await self.clock.change
            if self._shares_a_port and self._is_clocked:
                await self._let_the_test_write()
        for late in self._late:
            late.clock(enable=bool(self.active("enable", absent=True)), reset=bool(self.active("reset")))
        if operation is not None:
            self._drive_inputs(operation)
        if controls:
            self._drive_controls(controls)

        await self.edge
        self.clock.check_edge()
        self._is_at_a_sample = True

    async def _let_the_test_write(self) -> None:
        """Wait until what the test has just written to a shared port shows. That may have changed our bits too."""
        await self.clock.settle
        self._values.clear()

    def _drive_inputs(self, operation: Operation) -> None:
        self.operation = operation
        for name, pin in self._inputs.items():
            value = operation[name]
            if value != self._values.get(name):  # A write takes far longer than this comparison.
                pin.value = value
                self._values[name] = value

    def _drive_controls(self, controls: Mapping[str, bool]) -> None:
        for role, is_active in controls.items():
            control = self._control(role)
            if control:
                control.handle.value = int(is_active != control.is_active_low)
                self._levels[role] = is_active

    def _changes_among(self, controls: Mapping[str, bool]) -> dict[str, bool]:
        changes = {}
        for role, is_active in controls.items():
            if self._levels.get(role) != is_active and self._control(role):
                changes[role] = is_active
        return changes

    def _count_the_wait(self, new_operation: Operation | None) -> None:
        if new_operation is None:
            self.waited += 1
        elif isinstance(new_operation, Filler):
            self.waited += _WAIT_OF_A_FILLER
        else:
            self.waited = 0
        if self.waited > self._longest_wait:
            raise HangError

    def result(self) -> dict[str, str]:
        """Return the bits on each output, for `Scoreboard.observe`."""
        return {name: str(pin.value) for name, pin in self._outputs.items()}

    def active(self, role: str, absent: bool = False) -> bool | None:
        """Tell whether a control is active. It is None for an x or a z, and `absent` if the design lacks it."""
        if role in self._levels:
            return self._levels[role]
        control = self._control(role)
        if not control:
            return absent
        level = _LEVELS.get(str(control.handle.value))
        is_active = None if level is None else level != control.is_active_low
        if not is_active:
            self.seen_inactive.add(role)
        return is_active

    async def peek(self, role: str, /, **controls: bool) -> bool | None:
        """Return what `active` will say of an output at the next edge, unless the next tick's inputs change it.

        The first peek after a tick may set some controls before it looks.
        """
        if self._is_at_a_sample:
            await self.clock.change
            self._drive_controls(controls)
            await self.clock.settle
            self._is_at_a_sample = False
        return self.active(role)

    @property
    def widths(self) -> dict[str, int]:
        return self.contract.inputs

    def filler(self) -> Filler:
        """Return random inputs, whose result is not judged."""
        return self.after_taking({name: self.random.getrandbits(width) for name, width in self.widths.items()})

    def after_taking(self, operation: Operation) -> Filler:
        """Return what stays on the inputs after an operation was taken. That is all of it, but for a clear."""
        return Filler({**operation, **self.contract.quiet})

    def zeros(self) -> Filler:
        return Filler(dict.fromkeys(self.widths, 0))

    async def open(self) -> None:
        """Start the clock, or get in step with it."""
        for pin, value in self._tied:
            pin.value = value
        await self.clock.start()
        if self._shares_a_port:
            await self._let_the_test_write()
        self._values.clear()
        self.waited = 0

    async def close(self) -> None:
        """Let the monitor see the last edge."""
        if self._is_at_a_sample:
            await self.clock.change
        self._is_at_a_sample = False
        self.clock.pause()

    def _make_clock(self) -> NoClock:
        protocol = self._protocol
        if not protocol.clock:
            return NoClock(protocol.period_ns)
        make = bench_clock if protocol.drive_clock else ExternalClock
        return make(self._handle(protocol.clock), protocol.clock, protocol.period_ns)

    def _data_handles(self, ports: Mapping[str, Any]) -> dict[str, Any]:
        """Return the handle of each input and output of the contract."""
        widths = self.contract.inputs | self.contract.outputs
        strangers = sorted(ports.keys() - widths.keys())
        if strangers:
            raise ValueError(f"ports names {strangers[0]!r}, and the contract has only {', '.join(widths)}")
        handles = {name: self._data_handle(name, ports.get(name, name)) for name in widths}
        for name, width in widths.items():
            if len(handles[name]) != width:
                raise ValueError(f"{name} has {width} bit(s) in the contract, and {len(handles[name])} in the design")
        return handles

    def _data_handle(self, name: str, port: Any) -> Any:
        handle = self._handle(port, named) if isinstance(port, str) else port
        if not isinstance(handle, IntegerObject):
            return handle
        contract = self.contract
        is_signed = bool(contract.signed(name, contract.corners()[:1]))
        return Integer(handle, (contract.inputs | contract.outputs)[name], is_signed)

    def _add_delays(self) -> None:
        """Put registers before each input or control that is to reach the design late."""
        for name, clocks in self._protocol.delays(self.contract).items():
            if name in self._inputs:
                late = Late(self._inputs[name], clocks, idle=self.contract.quiet.get(name, 0))
                self._inputs[name] = late
                self._late.append(late)
                continue
            control = self._control(name)
            if control:
                late = Late(control.handle, clocks, idle=int(control.is_active_low))
                self._controls[name] = control._replace(handle=late)
                self._late.append(late)

    def _add_pulsed_inputs(self) -> None:
        for name in self._protocol.pulsed(self.contract):
            pin = self._inputs.pop(name)
            self._controls[name] = _Control(pin, is_active_low=False)
            self._tied.append((pin, 0))  # It is low until the first pulse.

    def _control(self, role: str) -> _Control | None:
        """Return the control of a role or of a port's name, or None if the protocol leaves that role out."""
        if role not in self._controls:
            port = getattr(self._protocol, role, role)
            is_a_field_for_a_port = isinstance(port, str | None)
            self._controls[role] = self._control_at(port if is_a_field_for_a_port else role)
        return self._controls[role]

    def _control_at(self, port: str | None) -> _Control | None:
        if not port:
            return None
        return _Control(self._handle(port), is_active_low=port in self._protocol.active_low)

    def _handle(self, port: str, find: Callable[[Any, str], Any] = operator.getitem) -> Any:
        try:
            return find(self._dut, port)
        except KeyError:
            raise ValueError(f"the design has no port {port!r}: name its own with ports=, or in the protocol") from None
