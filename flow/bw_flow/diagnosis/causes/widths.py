"""Operands of other widths than were asked for."""

from bw_flow.design.interface import Dut
from bw_flow.diagnosis.finding import Finding


class Widths(Finding, frozen=True, tag="widths"):
    a_width: int
    b_width: int

    is_fact = True
    in_short = "the operands have other widths"


def findings(dut: Dut) -> list[Widths]:
    """Which operand is a is a guess, so they may come in either order."""
    if not any(dut.widths):
        return []
    m, n = (dut.interface.contract.facts[name] for name in ("a_width", "b_width"))
    if any(all(asked in (None, own) for asked, own in zip(dut.widths, pair, strict=True)) for pair in ((m, n), (n, m))):
        return []
    wanted = "x".join(str(width or "any") for width in dut.widths)
    return [Widths(f"its operands are {m}x{n}, and must be {wanted}. If a parameter sets them, pass it with -P.", m, n)]
