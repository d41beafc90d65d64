"""One record for each kind of handshake that a design can have."""

from dataclasses import dataclass

import click

from bw_bench import Combinational, Pipeline, Protocol, ReadyValid, StartDone
from bw_flow.kinds.roles import OUTPUT_BIT, Flag, Role


@dataclass(frozen=True)
class ProtocolKind:
    protocol: type[Protocol]
    """The class in the bench."""
    roles: dict[str, Role]
    """Its controls, in the order in which a report lists them."""
    flags: dict[str, Flag]
    is_known_by: str
    """The words that follow "a design with" in a message."""
    is_pipeline: bool = False
    """The design takes an operation at each clock, or has no clock."""
    is_provable: bool = False


_CLOCK_AND_RESET = {
    "clock": Role(names=r"[a-z]?(clk|clock)\w*|ck"),
    "reset": Role(names=r"[ans]{0,2}(rst|reset|clr|clear)[nb]?|res"),
}
_IN_VALID = Role(names=r"[is]?t?(valid|vld|val)(in|i)?|in(valid|vld)|dv|vin|stb|nd|[ab]t?valid", works_active=True)

_TIMING_FLAGS = {
    "latency": click.option("--latency", type=click.IntRange(0, 100_000), help="Clock edges from operands to product."),
    "held": click.option("--held", is_flag=True, help="Give one operation at a time, and hold its operands."),
}
_CLEAR_DELAY = click.option(
    "--clear-delay",
    type=click.IntRange(-64, 64),
    metavar="N",
    help="An accumulator's clear comes N clocks after its operands.",
)
_RESET_EACH = click.option("--reset-each", is_flag=True, help="Your design needs a reset before each operation.")

COMBINATIONAL = ProtocolKind(
    protocol=Combinational,
    roles={},
    flags=_TIMING_FLAGS,
    is_known_by="no clock",
    is_pipeline=True,
    is_provable=True,
)

PIPELINE = ProtocolKind(
    protocol=Pipeline,
    roles={
        **_CLOCK_AND_RESET,
        "enable": Role(names=r"n?(en[ab]?|enable|ce[a-z]?|clken|stall|hold)", works_active=True),
        "in_valid": _IN_VALID,
        "out_valid": OUTPUT_BIT,
    },
    flags=_TIMING_FLAGS | {"clear_delay": _CLEAR_DELAY},
    is_known_by="no start or ready",
    is_pipeline=True,
    is_provable=True,
)

READY_VALID = ProtocolKind(
    protocol=ReadyValid,
    roles={
        **_CLOCK_AND_RESET,
        "in_valid": _IN_VALID,
        "in_ready": OUTPUT_BIT,
        "a_valid": Role(works_active=True),
        "a_ready": OUTPUT_BIT,
        "b_valid": Role(works_active=True),
        "b_ready": OUTPUT_BIT,
        "busy": OUTPUT_BIT,
        "out_valid": OUTPUT_BIT,
        "out_ready": Role(works_active=True),
    },
    flags=_TIMING_FLAGS,
    is_known_by="a ready",
)

START_DONE = ProtocolKind(
    protocol=StartDone,
    roles={
        **_CLOCK_AND_RESET,
        "load": Role(names="load|ld|init"),
        "start": Role(names="start|go|begin|req(uest)?|trig(ger)?|st"),
        "done": OUTPUT_BIT,
        "busy": OUTPUT_BIT,
    },
    flags=_TIMING_FLAGS | {"reset_each": _RESET_EACH},
    is_known_by="a start",
    is_provable=True,
)

PROTOCOLS = {kind.protocol.__name__: kind for kind in (COMBINATIONAL, PIPELINE, READY_VALID, START_DONE)}
"""All kinds of protocol, by the names that results store."""


def of_protocol(protocol: Protocol) -> ProtocolKind:
    return next(kind for kind in PROTOCOLS.values() if isinstance(protocol, kind.protocol))
