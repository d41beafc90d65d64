"""What must be shown of a design, and the claim that then holds."""

from collections.abc import Sequence
from typing import NamedTuple

from bw_flow.design.interface import Dut, signal_name
from bw_flow.netlist.rtlil import NetlistError
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.goal import Goal

Fault = tuple[str, int]
"""What could be wrong, and a literal that is true where it is. It involves no product, so SAT settles it."""

_SIGNS = {True: "signed", False: "unsigned", None: "signed or unsigned"}


class Obligations(NamedTuple):
    claim: str
    goals: list[Goal]
    faults: list[Fault]
    unknown: int
    """A literal that is true where an x reaches an output or a register."""


class UnprovableError(NetlistError):
    """The design is of a sort that no proof here covers. Each of `suspects` is a literal that is worth a replay."""

    def __init__(self, reason: str, suspects: Sequence[int] = ()) -> None:
        super().__init__(reason)
        self.suspects = suspects


def result_in_words(dut: Dut) -> str:
    """Such as "a * b for every 8-bit a (signed) and 8-bit b (signed)"."""
    contract = dut.interface.contract
    formula = formula_of(contract)
    assert formula
    term = formula.term
    inputs = f"every {term.a_width}-bit a ({_SIGNS[term.a_signed]}) and {term.b_width}-bit b"
    inputs += f" ({_SIGNS[term.b_signed]})" + (" and every c" if "c" in contract.inputs else "")
    inputs += ", both with the same sign mode" if term.same_signs else ""
    ties = ", ".join(f"{signal_name(dut.design, tie.signal)} = {tie.value}" for tie in dut.interface.ties)
    return f"{formula.words} for {inputs}" + (f", with {ties}" if ties else "")


def edges_in_words(count: int, sort: str = "") -> str:
    return f"{count} {sort}clock {'edge' if count == 1 else 'edges'}"
