"""Runs without a simulator: a Python function stands for the design."""

from msgspec import to_builtins

from bw_bench import Scoreboard, Stimulus
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.search import diagnose
from bw_flow.sim.runner import Simulation
from tests.support.proving import plain_dut


def evidence(design, stimulus):
    """`design` takes the numbers of an operation, and gives p as a number or as a string of bits."""
    contract, scoreboard = stimulus.contract, Scoreboard(stimulus.contract)
    for number, block in enumerate(stimulus.blocks()):
        scoreboard.begin(number)
        for operation in contract.numbers(block, block).rows():
            result = design(**operation)
            scoreboard.expect(operation)
            scoreboard.observe(result if isinstance(result, str) else result % 2**contract.p_width)
    scoreboard.flush()
    return Evidence(Simulation(stimulus, [(stimulus.numbers, scoreboard.tally)], scoreboard.coverage.counts(), []))


def findings(design, contract, vectors=4096):
    run = evidence(design, Stimulus.within(contract, vectors))
    return to_builtins(diagnose(Case(plain_dut("", contract), run, lambda _, stimulus: evidence(design, stimulus))))
