"""A sum that goes wrong only when an extreme term has been held for many clocks."""

from dataclasses import replace

from bw_flow.diagnosis.finding import Placed
from bw_flow.sim.long_sum import LongSum, WrongSum
from bw_flow.sim.runner import Simulation
from bw_model import Accumulator


class WrongLongSum(Placed, frozen=True, tag="long_sum"):
    in_short = "a longer sum is wrong"


def findings(simulation: Simulation) -> list[WrongLongSum]:
    stimulus = simulation.stimulus
    contract = stimulus.contract
    held = simulation.long_sum or LongSum()
    wrong = held.wrong
    if not wrong or not isinstance(contract, Accumulator):
        return []
    if held.saturates_unasked:
        contract = replace(contract, saturate=True)
    got = "holds x or z" if wrong.got is None else f"is {wrong.got:,}"
    message = f"after {wrong.terms:,} more terms of {wrong.product:,}, the sum {got}"
    message += f" and should be {contract.fitted(wrong.exact):,}.{_explanation(contract, wrong)}"
    blocks = len(stimulus.numbers)  # The terms are held after the last block.
    return [WrongLongSum(message, seed=stimulus.seed, shard=(blocks, blocks))]


def _explanation(contract: Accumulator, wrong: WrongSum) -> str:
    if wrong.got == replace(contract, saturate=not contract.saturate).fitted(wrong.exact):
        if contract.saturate:
            return " It wraps at this end, and does not saturate."
        return " It saturates at this end, and wraps at the other."
    for width in reversed(range(1, contract.p_width)):
        if wrong.got == replace(contract, p_width=width).fitted(wrong.exact):
            return f" That is what a sum of {width} bits gives, and the output has {contract.p_width}."
    return ""
