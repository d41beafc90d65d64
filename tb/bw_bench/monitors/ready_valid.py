"""The monitor of a ready/valid stream."""

from collections import deque
from typing import TYPE_CHECKING

from bw_bench.operations import Operation
from bw_bench.pins import Pins
from bw_bench.protocols.base import AFTER_RESET
from bw_bench.protocols.source_and_sink import on_channel
from bw_bench.scoreboard import Scoreboard

if TYPE_CHECKING:
    from bw_bench.protocols.ready_valid import ReadyValid


class ReadyValidMonitor:
    def __init__(self, protocol: "ReadyValid", pins: Pins, scoreboard: Scoreboard) -> None:
        self._protocol = protocol
        self._pins = pins
        self._scoreboard = scoreboard
        self._taken: dict[str, deque[Operation]] = {channel: deque() for channel in protocol.channels}
        """For each input channel, the operations of which it has taken its part before the others have."""
        self._waiting: dict[str, str] | None = None
        """The result that was offered at the last edge, and not taken."""
        self._clocks_of_both_waiting = 0
        self._reset_clocks = 0
        """The edges since a reset began, for as long as the design may still be in it."""
        self._note = ""

    async def run(self) -> None:
        pins = self._pins
        while True:
            await pins.edge
            if pins.active("reset"):
                self._reset()
            elif self._may_enter_reset_late():
                self._reset_clocks += 1
            else:
                self._reset_clocks = 0
                self._watch_outputs(is_offered=self._watch_inputs())

    def _nothing_is_taken_in_reset(self) -> None:
        for channel in self._taken:
            role = f"{channel}_ready"
            if self._pins.active(role) is not False:
                self._scoreboard.report(f"{self._protocol.controls[role]} is active in a reset")

    def _reset(self) -> None:
        if self._protocol.strict:
            self._nothing_is_taken_in_reset()
        if self._scoreboard.pending:
            self._scoreboard.hit("reset in flight")
        self._scoreboard.reset()
        for parts in self._taken.values():
            parts.clear()
        self._waiting = None
        self._note = AFTER_RESET
        self._reset_clocks += 1

    def _may_enter_reset_late(self) -> bool:
        """A design may register its reset. Without a sink that waits, two clocks would hide a stale result."""
        most_clocks = 2 if self._protocol.out_ready else 1
        return 0 < self._reset_clocks <= most_clocks

    def _watch_inputs(self) -> bool:
        """An operation is taken once each channel has taken its part. Tell whether any channel offers one."""
        offering = [channel for channel in self._taken if self._pins.active(f"{channel}_valid")]
        for channel in offering:
            if self._is_known_and_active(f"{channel}_ready"):
                self._taken[channel].append(on_channel(self._pins.operation, channel))
        is_taken = all(self._taken.values())
        if is_taken:
            operations = [parts.popleft() for parts in self._taken.values()]
            self._scoreboard.expect(operations[0])
        self._count_bins(is_taken, bool(offering))
        return bool(offering)

    def _count_bins(self, is_taken: bool, is_offered: bool) -> None:
        if self._protocol.held:
            return
        if is_taken:
            self._scoreboard.hit("operation taken")
        elif not is_offered:
            self._scoreboard.hit("bubble")

    def _watch_outputs(self, is_offered: bool) -> None:
        valid = self._is_known_and_active("out_valid")
        ready = bool(self._pins.active("out_ready", absent=True))
        self._waiting_result_stays(valid)
        self._waiting = None
        if valid:
            self._valid_has_an_operation(is_early=is_offered and not ready)
        if valid and not ready:
            self._waiting = self._pins.result()
            self._scoreboard.hit("result kept waiting")
        if valid and ready and self._scoreboard.pending:
            self._scoreboard.observe(self._pins.result(), self._note)
            self._note = ""
        has_work = is_offered or self._scoreboard.pending > 0
        self._valid_does_not_wait_for_ready(both_wait=has_work and not valid and not ready)

    def _is_known_and_active(self, role: str) -> bool:
        is_active = self._pins.active(role, absent=True)
        if is_active is None:
            self._scoreboard.report(f"{self._protocol.controls[role]} is x or z")
        return bool(is_active)

    def _waiting_result_stays(self, valid: bool) -> None:
        if not self._waiting:
            return
        if not valid:
            protocol = self._protocol
            self._scoreboard.report(f"{protocol.out_valid} drops before {protocol.out_ready} has taken the result")
        elif self._waiting != self._pins.result():
            self._scoreboard.report("a waiting result is overwritten")

    def _valid_has_an_operation(self, is_early: bool) -> None:
        """A design without registers may show a result early: while its operation is offered, and cannot leave."""
        if not self._scoreboard.pending and not is_early:
            self._scoreboard.report(f"{self._protocol.out_valid} is active when no result is pending")

    def _valid_does_not_wait_for_ready(self, both_wait: bool) -> None:
        protocol = self._protocol
        if not both_wait:
            self._clocks_of_both_waiting = 0
            return
        self._clocks_of_both_waiting += 1
        if self._clocks_of_both_waiting == protocol.longest_wait - 1:
            self._scoreboard.report(f"{protocol.out_valid} waits for {protocol.out_ready}")
            self._scoreboard.tally.starved = True
