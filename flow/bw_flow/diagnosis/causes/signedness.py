"""Right arithmetic in another sign mode."""

from collections.abc import Iterator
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
        signs = other.a_signed, other.b_signed
        if None in (contract.a_signed, contract.b_signed):
            fix = "It ignores a sign input."
        elif all(signs):
            fix = "If that is meant, pass --signs signed."
        else:
            fix = _VERILOG_TRAP * (not case.dut.design.vhdl)
            fix += f"If it is meant to be so, pass {' '.join(sign_flags(*signs))}."
        if other != contract:
            message = f"it multiplies correctly, but as {mode_name(*signs)}. {fix}"
            yield Cause([Signedness(message, *signs)], case.as_if(other))


def in_one_mode(contract: Product, case: Case) -> Iterator[Cause]:
    """With run-time signs: one mode gives the products of another."""
    ports = {name: signal for name, signal in case.dut.interface.ports.items() if name.endswith("_signed")}
    for asked, other in product(contract.sign_modes if ports else (), in_each_mode(contract)):

        def model(block: Block, asked: Mode = asked, other: Product = other) -> Words:
            chosen = (contract.signed("a", block) == asked[0]) & (contract.signed("b", block) == asked[1])
            return np.where(chosen, other.expected(block)["p"], contract.expected(block)["p"])

        pins = (f"{signal_name(case.dut.design, ports[name])} = {int(asked[name == 'b_signed'])}" for name in ports)
        signs = other.a_signed, other.b_signed
        message = f"asked for {mode_name(*asked)} ({', '.join(pins)}), it multiplies as {mode_name(*signs)}."
        if asked != signs:
            yield Cause([Signedness(f"{message} The other modes are right.", *signs)], model)
