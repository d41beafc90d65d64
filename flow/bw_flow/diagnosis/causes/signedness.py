"""Arithmetic that is right, or nearly right, in another sign mode."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from bw_flow.design.signs import in_each_mode, name_of_signs, sign_flags
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.cells import error_coefficients
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_model import Accumulator, Dot, Product
from bw_model.matrix import Matrix
from bw_model.signs import Mode, mode_name
from bw_model.words import Block, Words, ones

_VERILOG_TRAP = (
    "In Verilog one unsigned operand, part-select or concatenation makes a whole expression unsigned: use $signed(). "
)
_SAMPLE = 256
_MAJORITY = 3
"""Another sign mode is much nearer if it gets more than this many times the votes of the stated one."""


class Signedness(Finding, frozen=True, tag="signedness"):
    a_signed: bool
    b_signed: bool


class NearerSigns(Finding, frozen=True, tag="nearer_signs"):
    """The design is wrong in every sign mode, and much less so in this one. The causes after it assume this mode."""

    a_signed: bool
    b_signed: bool

    def applied(self, contract: Any) -> Any:
        return replace(contract, a_signed=self.a_signed, b_signed=self.b_signed)


def in_all_operations(contract: Product | Dot | Accumulator, case: Observations) -> Iterator[Cause]:
    for other in in_each_mode(contract):
        if other != contract:
            signs = other.a_signed, other.b_signed
            message = f"it multiplies correctly, but as {mode_name(*signs)}. {_advice(contract, signs, case)}"
            yield Cause([Signedness(message, *signs)], case.as_if(other))


def _advice(contract: Product | Dot | Accumulator, signs: Mode, case: Observations) -> str:
    if contract.a_signed is None or contract.b_signed is None:
        return "It ignores a sign input."
    if all(signs):
        return "If that is meant, pass --signs signed."
    advice = f"If it is meant to be so, pass {' '.join(sign_flags(*signs))}."
    if case.design and (case.design.vhdl or case.design.myhdl):
        return advice
    return _VERILOG_TRAP + advice


def in_one_mode(contract: Product, case: Observations) -> Iterator[Cause]:
    """With run-time signs, one mode may give the products of another."""
    pins = [role for role in contract.inputs if role.endswith("_signed")]
    if not pins:
        return
    for asked, other in product(contract.sign_modes, in_each_mode(contract)):
        signs = other.a_signed, other.b_signed
        if signs == asked:
            continue
        levels = {"a_signed": int(asked[0]), "b_signed": int(asked[1])}
        setting = ", ".join(f"{case.port_name(role)} = {levels[role]}" for role in pins)
        message = (
            f"asked for {mode_name(*asked)} ({setting}), it multiplies as {mode_name(*signs)}. "
            "The other modes are right."
        )
        yield Cause([Signedness(message, *signs)], partial(_with_one_mode_replaced, contract, asked, other))


def _with_one_mode_replaced(contract: Product, mode: Mode, replacement: Product, block: Block) -> Words:
    is_in_the_mode = (contract.signed("a", block) == mode[0]) & (contract.signed("b", block) == mode[1])
    return np.where(is_in_the_mode, replacement.expected(block)["p"], contract.expected(block)["p"])


def nearer_signs(nearer: Product, is_right_unhurried: bool) -> NearerSigns:
    signs = nearer.sign_modes[0]
    flag = f"--signs {name_of_signs(*signs)}"
    if is_right_unhurried:
        message = (
            f"given one operation at a time, it multiplies correctly as {mode_name(*signs)}. "
            f"So it also has a fault of timing. If that mode is meant, pass {flag} to have that fault named."
        )
    else:
        message = (
            f"it is much nearer to {mode_name(*signs)} than to the stated signs, but is wrong in that mode too. "
            f"If that mode is meant, pass {flag}. Any further cause assumes it."
        )
    return NearerSigns(message, *signs)


def nearer_mode(case: Case, by_cells: bool) -> Product | None:
    """Return the contract in the sign mode to which the design is much nearer than to the stated one, if any.

    Whatever is right in just one of two modes is a vote for it. The cells vote if they explain every output, and
    otherwise the results do.
    """
    stated = case.contract
    if not isinstance(stated, Product) or len(stated.sign_modes) > 1:
        return None
    if stated.result_width != stated.p_width:  # The bench extends a narrow output by the stated signs.
        return None
    others = [other for other in in_each_mode(stated)[1:] if _keeps_declared_signs(other, stated, case)]
    if not others:
        return None
    count = _votes_of_cells if by_cells else _votes_of_results
    leads = {}
    for other, (in_favour, against) in zip(others, count(stated, others, case), strict=True):
        if in_favour > _MAJORITY * against:
            leads[other] = in_favour - against
    return max(leads, key=lambda other: leads[other], default=None)


def _keeps_declared_signs(other: Product, stated: Product, case: Case) -> bool:
    for name, was_signed, is_signed in zip("ab", stated.sign_modes[0], other.sign_modes[0], strict=True):
        signal = case.dut.interface.ports[name]
        if was_signed and not is_signed and signal[0].port in case.dut.design.signed_ports:
            return False
    return True


def _votes_of_cells(stated: Product, others: list[Product], case: Case) -> Iterator[tuple[int, int]]:
    errors = error_coefficients(stated, case.probe)
    constant = errors.get((None, None), 0)
    matrix = Matrix.of(stated)
    for other in others:
        in_favour = 0
        against = 0
        faulty = 0
        other_matrix = Matrix.of(other)
        for i, j in matrix.cells:
            difference = (other_matrix.weight(i, j) - matrix.weight(i, j)) & ones(stated.p_width)
            faulty += errors.get((i, j), 0) != difference
            if difference:
                in_favour += errors.get((i, j)) == difference
                against += (i, j) not in errors
        is_far_from_both = 2 * faulty >= len(matrix.cells)
        if in_favour < 2 or is_far_from_both or _is_a_correction(constant, other):
            in_favour = 0
        yield in_favour, against


def _is_a_correction(constant: int, other: Product) -> bool:
    """Tell whether a wrong 0 x 0 marks a signed array that lacks some NANDs, and so speaks against another mode."""
    a_signed, b_signed = other.sign_modes[0]
    if a_signed and b_signed:
        return False
    if a_signed or b_signed:
        return constant != 0
    return constant.bit_count() > 1  # One fault in an unsigned array leaves at most one bit.


def _votes_of_results(stated: Product, others: list[Product], case: Case) -> Iterator[tuple[int, int]]:
    operations = stated.random([0], _SAMPLE)
    run = case.run_unhurried(operations)
    wrong = run.kept
    has_all_results = run.is_complete and len(wrong) == run.wrong and not run.bits("unknown")
    for other in others:
        telling = int((other.expected(operations)["p"] != stated.expected(operations)["p"]).sum())
        in_other_mode = other.expected(wrong)["p"]
        in_favour = int((in_other_mode == wrong["p"]).sum())
        against = telling - int((in_other_mode != stated.expected(wrong)["p"]).sum())
        if not has_all_results or 8 * in_favour < telling:  # So few may be right by chance.
            in_favour = 0
        yield in_favour, against
