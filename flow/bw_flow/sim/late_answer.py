"""Inside the simulator: go on waiting for a design that the bench has given up on.

The bench's timeout is only a guess, and each of its clocks runs Python. This wait leaves the inputs as they are and
lets the simulator run by itself, so it can be far longer.
"""

from cocotb.simtime import get_sim_time
from cocotb.triggers import First, Timer

from bw_bench import Protocol
from bw_flow import kinds
from bw_flow.sim.handles import Handles
from bw_flow.sim.watched import WatchedPins

LONGEST_WAIT = 70_000
"""An answer that has not come after this many clocks never comes."""
_CLOCKS_PER_HEARTBEAT = 128


async def clocks_until_an_answer(handles: Handles, protocol: Protocol, pins: WatchedPins) -> int | None:
    """Return the clocks, those of the bench included, after which an output of the handshake moved or time ran out.

    Return None if none moved in the longest wait.
    """
    outputs = [port for role, port in protocol.controls.items() if kinds.CONTROL_ROLES[role].is_output]
    changes = [handles[port].value_change for port in outputs]
    heartbeat = Timer(_CLOCKS_PER_HEARTBEAT * protocol.period_ns, "ns", round_mode="ceil")
    began = get_sim_time("ns")
    clocks = protocol.longest_wait
    while clocks < LONGEST_WAIT:
        trigger = await First(heartbeat, *changes)
        pins.ticks += 1  # The flow tells by this that simulated time moves.
        clocks = protocol.longest_wait + int((get_sim_time("ns") - began) / protocol.period_ns)
        if trigger is not heartbeat or pins.stop:
            return clocks
    return None
