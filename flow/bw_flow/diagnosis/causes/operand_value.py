"""Designs that fail only at a few operand values."""

import math

import numpy as np
from msgspec import Struct

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Finding
from bw_model import Contract
from bw_model.words import Block, Words, to_int

_MOST_VALUES = 3
_LEAST_FAILURES = 8
_MOST_RETRIED = 16


class Operand(Struct, frozen=True):
    operand: str
    port: str
    value: str


class OperandValue(Finding, frozen=True, tag="operand_value"):
    values: list[str]
    operands: list[Operand]

    is_rare = True


_Cover = list[tuple[str, int]]
"""Operand values, such as ("a", 128), of which every wrong operation has at least one."""


def findings(case: Case) -> list[Finding]:
    """Return the smallest cover of the wrong operations, if there is a small one that is no mere chance."""
    failures = Block.join(run.kept for run in case.runs)
    has_all_failures = len(failures) >= sum(run.wrong for run in case.runs)
    if not case.contract.factors or not has_all_failures:
        return []
    cover = _smallest_cover(case.contract, failures)
    if not cover:
        return []

    pairs = set(zip(failures["a"].tolist(), failures["b"].tolist(), strict=True))
    if len(pairs) > 1:
        return [_finding(case, failures, cover, " or ")] if _holds_nearby(case, failures, cover) else []
    # One wrong pair is the whole story only if all inputs were tried.
    if case.run.vectors < 1 << case.contract.input_bits:
        return []
    a, b = pairs.pop()
    return [_finding(case, failures, [("a", a), ("b", b)], " and ")]


def _smallest_cover(contract: Contract, failures: Block) -> _Cover | None:
    # At small widths a few values are most of the inputs, and would "explain" anything.
    values_of_the_narrower = 1 << min(contract.inputs["a"], contract.inputs["b"])
    most = min(_MOST_VALUES, max(1, values_of_the_narrower // 8))
    for size in range(1, most + 1):
        cover = _cover(failures["a"], failures["b"], size)
        if cover:
            return cover
    return None


def _cover(a: Words, b: Words, size: int) -> _Cover | None:
    """Return a cover of at most `size` values. It must hold the a or the b of the first pair, so try both."""
    if len(a) == 0:
        return []
    if size == 0:
        return None
    for name, values in (("a", a), ("b", b)):
        uncovered = np.asarray(values != values[0])
        rest = _cover(a[uncovered], b[uncovered], size - 1)
        if rest is not None:
            return [(name, int(values[0])), *rest]
    return None


def _holds_nearby(case: Case, failures: Block, cover: _Cover) -> bool:
    """Each value must fail with many other operands, and its failures must vanish when one bit of it changes."""
    contract = case.contract
    neighbours = []
    for name, value in cover:
        other = "b" if name == "a" else "a"
        own_failures = failures[failures[name] == value]
        needed = min(_LEAST_FAILURES, (1 << contract.inputs[other]) // 4)
        if len(set(own_failures[other].tolist())) < needed:
            return False
        stride = math.ceil(len(own_failures) / _MOST_RETRIED)
        for row in own_failures[::stride].rows():
            operation = {key: row[key] for key in contract.inputs}
            neighbours += [operation | {name: value ^ (1 << bit)} for bit in range(contract.inputs[name])]
    neighbours = [row for row in neighbours if all(row[name] != value for name, value in cover)]
    return not neighbours or not case.run_unhurried(contract.block(neighbours)).wrong


def _finding(case: Case, failures: Block, cover: _Cover, conjunction: str) -> OperandValue:
    operands = []
    advice = ""
    for name, bits in sorted(cover):
        width = case.contract.inputs[name]
        value = to_int(bits, width, signed=case.contract.signed(name, failures) is not False)
        port = case.port_name(name)
        operands.append(Operand(name, port, str(value)))
        if value == -(1 << (width - 1)):
            advice = f" {value} is the most negative value: negating it takes {width + 1} bits, so widen what holds it."
    when = conjunction.join(f"{operand.port} = {operand.value}" for operand in operands)
    message = f"of the inputs tried, it fails only when {when}.{advice}"
    return OperandValue(message, [operand.value for operand in operands], operands)
