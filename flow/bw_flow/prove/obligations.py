"""The proof obligations of a design: what must be shown of it, and the claim that then holds.

Each sort of design has a module that lists its obligations: `pipeline`, `start_done` and `accumulator`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bw_flow.design.interface import Dut, signal_name
from bw_flow.design.notes import Condition
from bw_flow.netlist.rtlil import NetlistError
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.goal import Goal

Fault = tuple[str, int]
"""What could be wrong, in words, and a literal that is true where it is. It involves no product, so SAT decides it."""

_SIGNS = {True: "signed", False: "unsigned", None: "signed or unsigned"}


class Obligations(NamedTuple):
    claim: str
    """What the user is told, if every goal holds and neither a fault nor an x is possible."""
    goals: list[Goal]
    faults: list[Fault]
    unknown: int
    """A literal that is true where an x reaches an output or a register."""
    conditions: tuple[Condition, ...] = ()
    """What the design promises and these obligations leave out."""


class UnprovableError(NetlistError):
    """The design is of a sort that no proof here covers.

    Each of `suspects` is a literal. An operation that makes it true may show a fault, and is worth a replay.
    """

    def __init__(self, reason: str, suspects: Sequence[int] = ()) -> None:
        super().__init__(reason)
        self.suspects = suspects


def result_in_words(dut: Dut) -> str:
    """Say what p must be, such as "a * b for every 8-bit a (signed) and 8-bit b (signed)"."""
    contract = dut.interface.contract
    formula = formula_of(contract)
    assert formula
    term = formula.term
    a = f"{term.a_width}-bit a ({_SIGNS[term.a_signed]})"
    b = f"{term.b_width}-bit b ({_SIGNS[term.b_signed]})"
    words = f"{formula.words} for every {a} and {b}"
    if "c" in contract.inputs:
        words += " and every c"
    if term.same_signs:
        words += ", both with the same sign mode"
    ties = [f"{signal_name(dut.design, tie.signal)} = {tie.value}" for tie in dut.interface.ties]
    if ties:
        words += f", with {', '.join(ties)}"
    return words


def edges_in_words(count: int, sort: str = "") -> str:
    """Return such words as "1 clock edge", or with the sort "enabled ", "3 enabled clock edges"."""
    noun = "edge" if count == 1 else "edges"
    return f"{count} {sort}clock {noun}"
