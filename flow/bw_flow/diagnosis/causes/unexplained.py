"""Where no cause is found, this gives the pattern: which bits are wrong, and what the failing operations share."""

from msgspec import field

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.causes.timing import in_bits
from bw_flow.diagnosis.finding import Finding
from bw_flow.text import wording
from bw_model import Contract
from bw_model.words import Block, any_bits, ones, set_bits

_NO_CAUSE = "no known cause predicts all outputs."
_LEAST_FAILURES = 16
"""Fewer failures than these share some input bits by chance."""


class Unexplained(Finding, frozen=True, tag="unexplained"):
    bits: list[int] = field(default_factory=list)


def pattern(case: Case) -> Finding:
    run = case.run
    width = case.contract.outputs[run.output]
    # If only bits beyond a narrow output are wrong, its sign bit is to blame.
    wrong_bits = (case.bits("wrong") & ones(width)) or 1 << (width - 1)
    message = f"{_NO_CAUSE} Errors show {in_bits(case, wrong_bits)}."

    failures = Block.join(each.kept for each in case.runs)
    has_all_failures = len(failures) == sum(each.wrong for each in case.runs)
    shared = _shared_input_bits(case.contract, failures)
    if shared and has_all_failures and run.wrong >= _LEAST_FAILURES:
        message += f" Every failure has {wording.listing(shared)}."
    is_mostly_wrong = 2 * run.wrong > run.vectors
    if case.dut.interface.guesses and case.contract.factors and is_mostly_wrong:
        message += " If a port was misread, --port and --tie correct it: --port 'a=pins[3:0]' takes part of one."
    return Unexplained(message, set_bits(wrong_bits))


def _shared_input_bits(contract: Contract, failures: Block) -> list[str]:
    """Return words such as "a[2] = 0" for each input bit that has one level in all these operations."""
    shared = []
    for name, width in contract.inputs.items():
        never_high = ones(width) & ~any_bits(failures[name])
        never_low = ones(width) & ~any_bits(failures[name] ^ ones(width))
        for level, bits in ((0, never_high), (1, never_low)):
            for bit in set_bits(bits):
                shared.append(f"{name}[{bit}] = {level}" if width > 1 else f"{name} = {level}")
    return shared


def with_state(case: Case) -> Finding:
    spell = hex if case.contract.hexadecimal else str
    first = (case.probe.failures or case.run.failures)[0]
    inputs = ", ".join(f"{name} = {spell(value)}" for name, value in first.inputs.items())
    return Unexplained(f"{_NO_CAUSE} In an unbroken stream it first fails at {inputs}.", set_bits(case.wrong_bits))
