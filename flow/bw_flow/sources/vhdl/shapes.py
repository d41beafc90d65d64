"""The cocotb test that reads the bounds of a top's signals for `ports`. It runs inside GHDL, so it imports little."""

from typing import Any, NamedTuple

import cocotb
from cocotb.handle import IntegerObject, LogicArrayObject, LogicObject

from bw_flow.sim.mailbox import Mailbox

INTEGER_BITS = 32


class SignalShape(NamedTuple):
    """The bounds of a signal as GHDL shows it, and its first value as a signed number, or 0 if that is unknown."""

    left: int
    right: int
    value: int


def _shape(handle: Any) -> SignalShape | None:
    """Return the shape of a bit, a vector or an integer, or None for any other signal."""
    if isinstance(handle, IntegerObject):
        return SignalShape(INTEGER_BITS - 1, 0, handle.value)
    if isinstance(handle, LogicArrayObject):
        value = handle.value.to_signed() if handle.value.is_resolvable else 0
        return SignalShape(handle.range.left, handle.range.right, value)
    if isinstance(handle, LogicObject):
        return SignalShape(0, 0, 0)
    return None


@cocotb.test()
async def the_signals_are_measured(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    handles = [getattr(top, name.lower(), None) for name in mailbox.get("task")]
    mailbox.put("answer", [_shape(handle) for handle in handles])
