"""No cause, only the pattern: which bits are wrong, and what the failing operations have in common."""

from msgspec import field

from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Finding
from bw_flow.text import wording
from bw_model.words import Block, any_bits, ones, set_bits

_NONE = "no known cause predicts all outputs."


class Unexplained(Finding, frozen=True, tag="unexplained"):
    bits: list[int] = field(default_factory=list)


def pattern(case: Case) -> Finding:
    contract, run = case.contract, case.run
    width = contract.outputs[run.output]
    bits = set_bits(case.bits("wrong") & ones(width) or 1 << (width - 1))
    message = f"{_NONE} Errors show in {wording.bits(bits)}{'' if run.output == 'p' else f' of {run.output}'}."
    block = Block.join(each.kept for each in case.runs)
    common = [
        f"{name}[{k}] = {level}" if width > 1 else f"{name} = {level}"
        for name, width in contract.inputs.items()
        for level, mask in ((0, 0), (1, ones(width)))
        for k in set_bits(ones(width) & ~any_bits(block[name] ^ mask))
    ]
    if common and len(block) == sum(each.wrong for each in case.runs) and run.wrong >= 16:
        message += f" Every failure has {wording.listing(common)}."
    if case.dut.interface.found and contract.factors and 2 * run.wrong > run.vectors:
        message += " If a port was misread, --port and --tie correct it: --port 'a=pins[3:0]' takes part of one."
    return Unexplained(message, bits)


def with_state(case: Case) -> Finding:
    spell = hex if case.contract.hexadecimal else str
    first = (case.runs[0].failures or case.run.failures)[0]
    inputs = ", ".join(f"{name} = {spell(value)}" for name, value in first.inputs.items())
    return Unexplained(f"{_NONE} In an unbroken stream it first fails at {inputs}.", set_bits(case.wrong_bits))
