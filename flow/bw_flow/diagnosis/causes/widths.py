"""Operands of other widths than were asked for."""

from bw_flow.design.interface import Dut
from bw_flow.diagnosis.finding import Finding


class Widths(Finding, frozen=True, tag="widths"):
    a_width: int
    b_width: int

    is_fact = True
    in_short = "the operands have other widths"


def findings(dut: Dut) -> list[Widths]:
    if not any(dut.widths):
        return []
    a_width = dut.interface.contract.facts["a_width"]
    b_width = dut.interface.contract.facts["b_width"]
    # Which operand is a is only a guess, so they may come in either order.
    if _are_as_asked(dut, a_width, b_width) or _are_as_asked(dut, b_width, a_width):
        return []
    asked = "x".join(str(width or "any") for width in dut.widths)
    message = f"its operands are {a_width}x{b_width}, and must be {asked}. If a parameter sets them, pass it with -P."
    return [Widths(message, a_width, b_width)]


def _are_as_asked(dut: Dut, a_width: int, b_width: int) -> bool:
    asked_a, asked_b = dut.widths
    return asked_a in (None, a_width) and asked_b in (None, b_width)
