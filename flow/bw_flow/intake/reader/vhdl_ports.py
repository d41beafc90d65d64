"""Runs inside GHDL, and reports the bounds of some ports once generics and packages have had their say."""

from typing import Any

import cocotb
from cocotb.handle import LogicArrayObject, LogicObject

from bw_flow.sim.mailbox import Mailbox


def _bounds(handle: Any) -> tuple[int, int] | None:
    if isinstance(handle, LogicArrayObject):
        return handle.range.left, handle.range.right
    return (0, 0) if isinstance(handle, LogicObject) else None


@cocotb.test()
async def the_ports_are_measured(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    mailbox.put("answer", [_bounds(getattr(top, name.lower(), None)) for name in mailbox.get("task")])
