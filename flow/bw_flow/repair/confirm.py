"""Has the simulator or the prover check an edited copy, under the same port mapping as the design."""

import dataclasses
from contextlib import suppress
from typing import Any, NamedTuple

from msgspec.structs import replace

from bw_bench import Stimulus
from bw_bench.stimulus import DEFAULT_VECTORS
from bw_flow.check.run import simulate
from bw_flow.design.interface import Dut, whole
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.prove.prover import prove
from bw_flow.repair.model.traced import Elaboration
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import conditions_of
from bw_flow.sim.runner import Settings
from bw_flow.tools.process import Limit
from bw_model import Contract
from bw_model.words import Block

_QUICK_RUN_SECONDS = 5
_SHARE_OF_A_SIMULATION = 0.8
"""A simulation stops before all the time is up, so that its result still counts."""
_LEAST_VECTORS = 1024
_RAREST_SAMPLED_FAULT = 1 / 256
"""An edit may move a rare fault to other inputs, and a sample would not notice."""


class TooRareError(Exception):
    """The fault is so rare that only a proof could show it to be gone, and there is none."""


class Confirmation(NamedTuple):
    evidence: str = ""
    """If the copy has passed, a clause that says which check it has passed."""
    failure: Result | None = None


def confirm(dut: Dut, edited: Design, run: Result, limit: Limit, by_proof: bool) -> Confirmation:
    """`run` is the one in which the design failed. A proof takes the place of a run that is slow or only a sample."""
    dut = _with_design(dut, edited)
    contract = dut.interface.contract
    part = run.parts[0]
    stimulus = Stimulus.within(contract, DEFAULT_VECTORS, run.seed)
    if part.kind != "listed" and part.total > stimulus.total:
        stimulus = Stimulus.within(contract, part.total, run.seed)

    prefers_a_proof = by_proof or stimulus.kind != "exhaustive" or run.seconds > _QUICK_RUN_SECONDS
    if prefers_a_proof and run.setup.is_provable and part.simulator == "icarus":
        with suppress(BenchError):  # Without Yosys, the simulator must do.
            proof = prove(dut, seconds=limit.left / 2)
            if proof.verdict == "proven":
                return _passed("it is proven for all inputs", proof)
            if proof.verdict == "fail":
                return Confirmation(failure=proof.counterexample)

    if stimulus.kind != "exhaustive" and 0 < run.mismatches < _RAREST_SAMPLED_FAULT * run.vectors:
        raise TooRareError
    stimuli = [stimulus]
    failed = failed_operations(contract, run)
    if len(failed) and (stimulus.kind != "exhaustive" or run.seconds > _QUICK_RUN_SECONDS):
        stimuli.insert(0, Stimulus.listed(contract, failed.rows()))
    for each in stimuli:
        settings = Settings(limit=Limit(_SHARE_OF_A_SIMULATION * limit.left), sized=False)
        result = simulate(dut, each, settings, sim=part.simulator)
        if result.verdict == "fail":
            return Confirmation(failure=result)
    if result.exhaustive:
        return _passed(f"it is right for all {result.vectors:,} inputs", result)
    if result.vectors < max(run.vectors, _LEAST_VECTORS):  # That is less of a check than the design has failed.
        return Confirmation()
    return _passed(f"it is right for {result.vectors:,} vectors, which are not all inputs", result)


def _passed(claim: str, check: Result | Proof) -> Confirmation:
    """A fix claims no more than its check has shown, so it names the conditions of that check."""
    caveats = dict.fromkeys(condition.caveat for condition in conditions_of(check))
    if caveats:
        claim += f" (with {'; '.join(caveats)})"
    return Confirmation(claim)


def failed_operations(contract: Contract, run: Result) -> Block:
    """Return the operations that a run lists as wrong."""
    operations = []
    for failure in run.failures:
        given = {"a": failure.a, "b": failure.b, "c": failure.c, **failure.inputs}
        operation = {name: int(text) for name, text in given.items() if text is not None}
        if failure.signs:
            for operand, word in zip("ab", failure.signs.split(" x "), strict=True):
                operation[f"{operand}_signed"] = int(word == "signed")
        if operation.keys() >= contract.inputs.keys():
            operations.append({name: operation[name] for name in contract.inputs})
    return contract.block(operations)


def _with_design(dut: Dut, edited: Design) -> Dut:
    """Return the design under test with other sources. The edit may have widened the output that holds the product."""
    interface = dut.interface
    signal = interface.ports.get("p")
    if not signal or signal != whole(edited, signal[0].port):
        return replace(dut, design=edited)
    port = edited.port(signal[0].port)
    width = Elaboration(edited, is_trial=True).top.body.findPort(port.name).type.bitWidth
    if width == port.width:
        return replace(dut, design=edited)
    wider = replace(port, left=width - 1, right=0)
    edited = replace(edited, ports=tuple(wider if other == port else other for other in edited.ports))
    contract: Any = interface.contract
    ports = interface.ports | {"p": whole(edited, port.name)}
    interface = replace(interface, contract=dataclasses.replace(contract, p_width=width), ports=ports)
    return replace(dut, design=edited, interface=interface)
