"""Right arithmetic in another sign mode."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from bw_flow.design.interface import signal_name
from bw_flow.design.signs import in_each_mode, sign_flags
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding
from bw_model import Accumulator, Dot, Product
from bw_model.product import Mode, mode_name
from bw_model.words import Block, Words

_VERILOG_TRAP = (
    "In Verilog one unsigned operand, part-select or concatenation makes a whole expression unsigned: use $signed(). "
)


class Signedness(Finding, frozen=True, tag="signedness"):
    a_signed: bool
    b_signed: bool


def in_all_operations(contract: Product | Dot | Accumulator, case: Case) -> Iterator[Cause]:
    for other in in_each_mode(contract):
        if other != contract:
            signs = other.a_signed, other.b_signed
            message = f"it multiplies correctly, but as {mode_name(*signs)}. {_advice(contract, signs, case)}"
            yield Cause([Signedness(message, *signs)], case.as_if(other))


def _advice(contract: Product | Dot | Accumulator, signs: Mode, case: Case) -> str:
    if contract.a_signed is None or contract.b_signed is None:
        return "It ignores a sign input."
    if all(signs):
        return "If that is meant, pass --signs signed."
    advice = f"If it is meant to be so, pass {' '.join(sign_flags(*signs))}."
    return advice if case.dut.design.vhdl else _VERILOG_TRAP + advice


def in_one_mode(contract: Product, case: Case) -> Iterator[Cause]:
    """With run-time signs, one mode may give the products of another."""
    pins = {role: signal for role, signal in case.dut.interface.ports.items() if role.endswith("_signed")}
    if not pins:
        return
    for asked, other in product(contract.sign_modes, in_each_mode(contract)):
        signs = other.a_signed, other.b_signed
        if signs == asked:
            continue
        levels = {"a_signed": int(asked[0]), "b_signed": int(asked[1])}
        setting = ", ".join(f"{signal_name(case.dut.design, pin)} = {levels[role]}" for role, pin in pins.items())
        message = (
            f"asked for {mode_name(*asked)} ({setting}), it multiplies as {mode_name(*signs)}. "
            "The other modes are right."
        )
        yield Cause([Signedness(message, *signs)], partial(_with_one_mode_replaced, contract, asked, other))


def _with_one_mode_replaced(contract: Product, mode: Mode, replacement: Product, block: Block) -> Words:
    is_in_the_mode = (contract.signed("a", block) == mode[0]) & (contract.signed("b", block) == mode[1])
    return np.where(is_in_the_mode, replacement.expected(block)["p"], contract.expected(block)["p"])
