"""A second monitor for a strict start/done design, whose handshake is known for each clock."""

import math
from typing import TYPE_CHECKING

from bw_bench.pins import Pins
from bw_bench.scoreboard import Scoreboard

if TYPE_CHECKING:
    from bw_bench.protocols.start_done import StartDone


async def check_timing(protocol: "StartDone", pins: Pins, scoreboard: Scoreboard) -> None:
    """Compare done and busy with the clocks since the last start. The design must be idle at first."""
    latency = protocol.latency
    since_start = math.inf
    while True:
        await pins.edge
        since_start += 1
        is_busy = since_start < latency
        if protocol.done and pins.active("done") != (since_start == latency):
            scoreboard.report(f"{protocol.done} is not one pulse, {latency} clocks after {protocol.start}")
        if protocol.busy and pins.active("busy") != is_busy:
            scoreboard.report(f"{protocol.busy} is not active for just the clocks of an operation")

        if pins.active("reset"):
            since_start = math.inf
        elif pins.active("start") and not is_busy:
            since_start = 0
