"""From a design to a verdict. Only a netlist can prove a design, and only a simulator can fail one."""

import math
from dataclasses import replace
from itertools import chain
from pathlib import Path

from bw_bench import Stimulus
from bw_flow.check.run import simulate
from bw_flow.design.interface import Dut, clocks_apart
from bw_flow.design.notes import OldIcarus
from bw_flow.diagnosis.causes import widths
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.netlist.budget import Budget
from bw_flow.prove import inner_nets
from bw_flow.prove.judgement import Judgement
from bw_flow.prove.lines import source_of
from bw_flow.prove.two_readers import judge_source
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result, Setup
from bw_flow.sim.nets import Recording
from bw_flow.sim.runner import Settings
from bw_flow.text.progress import stage
from bw_flow.tools import toolchain

DEFAULT_SECONDS = 300
DEFAULT_MEGABYTES = 4096
_SHORT_RUN = 512
_NETLIST_SECONDS = 5
"""Icarus can take a second for one vector of a large netlist."""
_REPEATS = 5


def prove(
    dut: Dut, seconds: float = DEFAULT_SECONDS, megabytes: float = DEFAULT_MEGABYTES, reference: Dut | None = None
) -> Proof:
    """The limits hold for Yosys and the search. The runs on Icarus that follow are short, and come on top.

    `reference` is the source of a netlist.
    """
    toolchain.require("yosys")  # a fetch does not count as time spent
    budget = Budget(seconds, megabytes)
    with stage(f"Proving {dut.label}"):
        unasked = widths.findings(dut)
        judgement = Judgement("suspect", unasked[0].in_short) if unasked else judge_source(dut, budget, reference)
    proof = Proof(
        label=dut.label,
        verdict="proven" if judgement.verdict == "proven" else "unknown",
        claim="",
        setup=Setup.of(dut),
        remarks=[*dut.interface.notes, *judgement.conditions],
        reason=judgement.reason,
        method=judgement.method,
        gates=judgement.gates,
    )
    if judgement.verdict == "suspect":
        proof.reason = f"in the netlist {judgement.reason}, but Icarus did not show it"
    try:
        _simulate(dut, judgement, proof)
    except BenchError as error:
        proof.verdict = "unknown"
        proof.reason = f"{judgement.reason or 'the netlist is right'}; and in simulation {error}"
    proof.claim = judgement.claim if proof.verdict == "proven" else ""
    proof.seconds = round(budget.spent, 2)
    return proof


def _simulate(dut: Dut, judgement: Judgement, proof: Proof) -> None:
    """Replay the judgement's operations, and make a short run. Either may change the verdict of `proof`."""
    contract, protocol = dut.interface.contract, dut.interface.protocol
    stimuli = _replays(dut, judgement)
    if judgement.verdict != "out of budget":
        clocks = clocks_apart(protocol)
        stimuli.append(Stimulus.within(contract, max(_SHORT_RUN // math.isqrt(clocks or 1), 64)))
    if judgement.verdict != "proven":
        _fail_at_the_first(dut, stimuli, judgement, proof)
        return

    # One run guards the proof. Only if it fails are its parts run, as they have the simpler replay commands.
    whole = Stimulus.listed(contract, chain(*stimuli)) if len(stimuli) > 1 else stimuli[0]
    with scratch() as folder:
        has_failed = _run(dut, whole, judgement, proof, nets=folder / "nets").verdict == "fail"
        difference = _inner_difference(dut, judgement, Recording.load(folder / "nets"))
    if has_failed:
        _fail_at_the_first(dut, [*stimuli, whole], replace(judgement, reason=difference), proof)
    elif difference:
        proof.verdict = "unknown"
        proof.reason = f"the netlist is right, but is not what simulates: {difference}"


def _inner_difference(dut: Dut, judgement: Judgement, recording: Recording) -> str:
    """Name the first net in which the simulation differs from the netlist, if there is one."""
    assert judgement.snapshot
    comparison = inner_nets.compare(judgement.snapshot, recording, judgement.declarations)
    if recording.shows_inner_nets and not comparison.compared:
        raise BenchError("no net of the netlist was found")
    if not comparison.differing:
        return ""
    name, place = source_of(dut.design, comparison.differing)
    advice = "see that something wakes this line, and that its widths and signs are explicit"
    return f"{place}: {name} has another value in the simulator; {advice}"


def _replays(dut: Dut, judgement: Judgement) -> list[Stimulus]:
    contract, operations = dut.interface.contract, list(judgement.operations)
    if not operations:
        return []
    if contract.stateful and dut.interface.protocol.clock:
        return [Stimulus.listed(contract, [*contract.corners()[:1].rows(), *operations * _REPEATS])]
    if dut.interface.protocol.clock:  # a fault may need the state that an earlier operation leaves
        repeated = [operation for operation in operations for _ in range(_REPEATS)]
        alone = [] if judgement.verdict == "proven" else [Stimulus.listed(contract, operations)]
        return [*alone, Stimulus.listed(contract, repeated)]
    return [Stimulus.listed(contract, operations)]


def _run(dut: Dut, stimulus: Stimulus, judgement: Judgement, proof: Proof, nets: Path | None = None) -> Result:
    is_proven_netlist = judgement.verdict == "proven" and dut.design.cells
    result = simulate(dut, stimulus, Settings(seconds=_NETLIST_SECONDS if is_proven_netlist else math.inf, nets=nets))
    if result.interrupted:
        raise KeyboardInterrupt
    proof.remarks += [note for note in result.remarks if isinstance(note, OldIcarus) and note not in proof.remarks]
    return result


def _fail_at_the_first(dut: Dut, stimuli: list[Stimulus], judgement: Judgement, proof: Proof) -> None:
    """Run the stimuli in turn. If the simulator shows a fault in one, that becomes the counterexample."""
    proof.verdict = "unknown"
    results = (_run(dut, stimulus, judgement, proof) for stimulus in stimuli)
    failure = next((result for result in results if result.verdict == "fail"), None)
    if failure is None:
        proof.reason = proof.reason or "the netlist is right, but the simulator showed a fault once, and not again"
    elif judgement.verdict != "suspect" and dut.design.cells and _has_only_x(failure):
        known = "the gates are right from any state of 0s and 1s" if judgement.verdict == "proven" else judgement.reason
        proof.reason = f"{known}; an x from power-up stays in simulation"
    else:
        proof.verdict = "fail"
        proof.counterexample = failure
        proof.reason = judgement.reason
        if judgement.verdict != "suspect":
            proof.reason = "; ".join(filter(None, ["the simulator shows a fault", judgement.reason]))


def _has_only_x(result: Result) -> bool:
    return bool(result.failures) and all("x" in failure.got_bits for failure in result.failures)
