"""The record that describes one core, and the pieces that several such records share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bw_bench import Combinational, Pipeline, Protocol
from bw_flow.design.signs import SIGNS
from bw_flow.errors import BenchError
from bw_flow.kinds.cores.sizes import RegressionSize
from bw_flow.kinds.cores.structures import ARCHS
from bw_flow.kinds.roles import Flag
from bw_model import Contract

if TYPE_CHECKING:
    from bw_flow.kinds.cores.core import Core

MAX_STAGES = 16

Parameters = dict[str, int | str | None]
"""Verilog parameters by name. One that is None is not stated, and so keeps the module's default."""


@dataclass(frozen=True, kw_only=True)
class CoreKind:
    """All that the flow knows about one of our Verilog cores. Its functions take one configuration of that core."""

    name: str
    """The name of the Verilog module."""
    contract: Callable[["Core"], Contract]
    """What the core computes."""
    protocol: Callable[["Core"], Protocol] = lambda _: Combinational()
    """How the core is driven."""
    inputs: tuple[str, ...] = ()
    """The input ports beside those of the contract. One that the protocol does not use is tied off."""
    outputs: tuple[str, ...] = ()
    """The output ports beside those of the contract."""

    archs: tuple[str, ...] = ARCHS
    """The values of ARCH that it takes. A core with none has no ADDER either."""
    stages: int = 0
    """The default of STAGES. If that is not 0, the core needs at least one stage."""
    options: tuple[str, ...] = ()
    """The fields of `Core` that it takes, beside the operands' widths and the structure. Each is also a flag."""
    implied_by: tuple[str, ...] = ()
    """The options whose flags choose this core when --top is not given."""
    flags: dict[str, Flag] = field(default_factory=dict)
    """The definitions of the flags that only this core has."""
    parameters: Callable[["Core"], Parameters] = lambda _: {}
    """The Verilog parameters that its options set, but for STAGES."""
    check_limits: Callable[["Core"], None] = lambda _: None
    """Raises BenchError if an option is out of range. `Core` itself checks the widths and the stages."""

    regression: Sequence[RegressionSize]
    """The sizes that `bwmult regress` checks."""
    full_regression: Sequence[RegressionSize] = ()
    """The sizes that `bwmult regress --full` checks as well."""


def require_range(what: str, value: int | None, least: int, most: int) -> None:
    """Raise BenchError if a value is given, and is out of range."""
    if value is not None and not least <= value <= most:
        raise BenchError(f"{what} must be from {least} to {most}, not {value}")


def sign_parameters(core: "Core") -> Parameters:
    """Return A_SIGNED and B_SIGNED, if the signs were stated."""
    if not core.signs:
        return {}
    a_signed, b_signed = SIGNS[core.signs]
    return {"A_SIGNED": int(a_signed), "B_SIGNED": int(b_signed)}


def pipeline_with_valid(core: "Core") -> Protocol:
    """Return the protocol of a core whose stages have a reset, a clock enable and a valid bit."""
    return Pipeline(core.latency, enable="ce", in_valid="in_valid", out_valid="out_valid", reset="rst", strict=True)


def optional_pipeline(core: "Core") -> Protocol:
    """Return the protocol of a core that is combinational, unless it is given stages with a clock enable."""
    if core.latency:
        return Pipeline(core.latency, enable="ce", strict=True)
    return Combinational()
