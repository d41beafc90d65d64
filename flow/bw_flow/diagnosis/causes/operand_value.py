"""Designs that fail only at a few operand values."""

import numpy as np
from msgspec import Struct

from bw_flow.design.interface import signal_name
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Finding
from bw_model.words import Block, Words, to_int

_MOST_VALUES = 3
_LEAST_FAILURES = 8


class Operand(Struct, frozen=True):
    operand: str
    port: str
    value: str


class OperandValue(Finding, frozen=True, tag="operand_value"):
    values: list[str]
    operands: list[Operand]

    is_rare = True


def findings(case: Case) -> list[Finding]:
    """The fewest operand values, if there are few, of which every wrong operation has one."""
    contract, block = case.contract, Block.join(run.kept for run in case.runs)
    if not contract.factors or len(block) < sum(run.wrong for run in case.runs):
        return []
    # At small widths a few values are most of the inputs, and would "explain" anything.
    most = min(_MOST_VALUES, max(1, 1 << min(contract.inputs["a"], contract.inputs["b"]) >> 3))
    cover = next(filter(None, (_cover(block["a"], block["b"], size) for size in range(1, most + 1))), None)
    if cover is None:
        return []
    pairs = set(zip(block["a"].tolist(), block["b"].tolist(), strict=True))
    if len(pairs) == 1:
        cover = list(zip("ab", next(iter(pairs)), strict=True))
    if len(pairs) == 1 and case.run.vectors < 1 << contract.input_bits:
        return []
    if len(pairs) > 1 and not _holds_nearby(case, block, cover):
        return []

    operands, advice = [], ""
    for name, bits in sorted(cover):
        width = contract.inputs[name]
        value = to_int(bits, width, contract.signed(name, block) is not False)
        operands.append(Operand(name, signal_name(case.dut.design, case.dut.interface.ports[name]), str(value)))
        if value == -(1 << width - 1):
            advice = f" {value} is the most negative value: negating it takes {width + 1} bits, so widen what holds it."
    when = (" and " if len(pairs) == 1 else " or ").join(f"{each.port} = {each.value}" for each in operands)
    message = f"of the inputs tried, it fails only when {when}.{advice}"
    return [OperandValue(message, [each.value for each in operands], operands)]


def _holds_nearby(case: Case, failures: Block, cover: list[tuple[str, int]]) -> bool:
    """Each value must fail with many other operands, and each failure must vanish when one bit of the value changes."""
    contract, nearby = case.contract, []
    for name, value in cover:
        other = "b" if name == "a" else "a"
        own = failures[failures[name] == value]
        if len(set(own[other].tolist())) < min(_LEAST_FAILURES, 1 << contract.inputs[other] >> 2):
            return False
        for row in own[:: -(-len(own) // 16)].rows():
            nearby += [
                {key: row[key] for key in contract.inputs} | {name: value ^ 1 << k}
                for k in range(contract.inputs[name])
            ]
    nearby = [row for row in nearby if all(row[name] != value for name, value in cover)]
    return not nearby or not case.held_run(contract.block(nearby)).wrong


def _cover(a: Words, b: Words, size: int) -> list[tuple[str, int]] | None:
    """At most `size` values that between them touch every pair. One of the first pair's two must be among them."""
    if not len(a):
        return []
    for name, words in (("a", a), ("b", b)) if size else ():
        rest = np.asarray(words != words[0])
        if (others := _cover(a[rest], b[rest], size - 1)) is not None:
            return [(name, int(words[0])), *others]
    return None
