"""Take a design to its verdict. Only a netlist can prove a design, and only a simulator can fail one.

The netlist is judged first. If it is proven, a short simulation must agree with it. If not, the simulator is given the
operations that the judgement suspects, and the design fails if it shows a fault.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from bw_flow.design.interface import Dut
from bw_flow.design.notes import LostStart, UnprovenStart
from bw_flow.diagnosis.causes import widths
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.netlist.budget import Budget
from bw_flow.prove.cross_check import CrossCheck
from bw_flow.prove.judgement import Judgement
from bw_flow.prove.two_readers import judge_source
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result, Setup
from bw_flow.text.progress import stage
from bw_flow.tools import toolchain

DEFAULT_SECONDS = 300
DEFAULT_MEGABYTES = 4096


@dataclass(frozen=True)
class _Conclusion:
    """What the netlist and the simulator show together. The fields are those of `Proof`."""

    verdict: Literal["proven", "fail", "unknown"]
    reason: str = ""
    counterexample: Result | None = None


def prove(
    dut: Dut, seconds: float = DEFAULT_SECONDS, megabytes: float = DEFAULT_MEGABYTES, reference: Dut | None = None
) -> Proof:
    """Prove or refute a design. If it is a gate netlist, `reference` may be the source that it was made from.

    The limits hold for Yosys and the search. The runs on Icarus that follow are short, and come on top.
    """
    toolchain.require("yosys")  # before the budget starts, as fetching Yosys does not count as time spent
    budget = Budget(seconds, megabytes)
    if dut.without_back_pressure:
        return _prove_stream(dut, dut.without_back_pressure, budget, reference)
    return _proof_of(dut, _judge(dut, budget, reference), budget)


def _prove_stream(stream: Dut, view: Dut, budget: Budget, reference: Dut | None) -> Proof:
    """Prove a ready/valid stream with its back-pressure tied off, which is `view`.

    A right stream need not work like that, so it fails only if it is wrong when it is simulated as a stream.
    """
    judgement = _judge(view, budget, reference.without_back_pressure if reference else None)
    reason = judgement.reason
    if judgement.verdict == "suspect":
        reason = f"a stream is proven only as a design without back-pressure, and in that {reason}"
    unproven = Judgement("unsupported", reason, operations=judgement.operations)
    as_stream = _proof_of(stream, unproven, budget)
    # A fault or an error in the simulation would have added to the reason.
    passes_as_a_stream = as_stream.verdict == "unknown" and as_stream.reason == unproven.reason
    if judgement.verdict != "proven" or not passes_as_a_stream:
        return as_stream
    with suppress(AmbiguousError):
        as_view = _proof_of(view, judgement, budget)
        if as_view.verdict == "proven":
            return as_view
    return replace(as_stream, reason="the stream does not work with its back-pressure tied off")


def _proof_of(dut: Dut, judgement: Judgement, budget: Budget) -> Proof:
    """Have the simulator confirm or refute what the netlist shows."""
    cross_check = CrossCheck(dut, judgement)
    try:
        if judgement.verdict == "proven":
            conclusion = _confirm_proof(dut, cross_check)
        else:
            conclusion = _look_for_a_fault(dut, judgement, cross_check)
    except AmbiguousError:  # The simulator showed a fault that a guess may have caused.
        raise
    except BenchError as error:
        of_netlist = judgement.reason or "the netlist is right"
        conclusion = _Conclusion("unknown", f"{of_netlist}; and in simulation {error}")

    remarks = [*dut.interface.notes, *judgement.conditions]
    remarks += [note for note in cross_check.notes if note not in remarks]
    if any(isinstance(note, LostStart) for note in remarks):
        remarks = [note for note in remarks if not isinstance(note, UnprovenStart)]
    return Proof(
        label=dut.label,
        verdict=conclusion.verdict,
        claim=judgement.claim if conclusion.verdict == "proven" else "",
        setup=Setup.of(dut),
        remarks=remarks,
        reason=conclusion.reason,
        method=judgement.method,
        gates=judgement.gates,
        seconds=round(budget.spent, 2),
        counterexample=conclusion.counterexample,
    )


def _judge(dut: Dut, budget: Budget, reference: Dut | None) -> Judgement:
    """Judge the design's netlist, unless its operands do not even have the widths that were asked for."""
    wrong_widths = widths.findings(dut)
    if wrong_widths:
        return Judgement("suspect", wrong_widths[0].in_short)
    with stage(f"Proving {dut.label}"):
        return judge_source(dut, budget, reference)


def _confirm_proof(dut: Dut, cross_check: CrossCheck) -> _Conclusion:
    """A proven netlist proves the design if the simulator agrees with it, at the outputs and at every named net."""
    stimuli = cross_check.stimuli()
    all_in_one = cross_check.joined(stimuli)
    result, difference = cross_check.run_and_compare_nets(all_in_one)
    if result.verdict != "fail":
        if difference:
            return _Conclusion("unknown", f"the netlist is right, but is not what simulates: {difference}")
        return _Conclusion("proven")

    # The parts have simpler replay commands than the whole, so one of them makes the better counterexample.
    failure = cross_check.first_failure([*stimuli, all_in_one])
    if failure is None:
        return _Conclusion("unknown", "the netlist is right, but the simulator showed a fault once, and not again")
    if _is_x_of_gates(dut, failure):
        return _x_from_power_up("the gates are right from any state of 0s and 1s")
    return _fault_in_simulation(failure, difference)


def _look_for_a_fault(dut: Dut, judgement: Judgement, cross_check: CrossCheck) -> _Conclusion:
    """Without a proof, a design fails if the simulator shows a fault, and otherwise stays unknown."""
    failure = cross_check.first_failure(cross_check.stimuli())
    if judgement.verdict == "suspect":
        if failure is None:
            return _Conclusion("unknown", f"in the netlist {judgement.reason}, but Icarus did not show it")
        return _Conclusion("fail", judgement.reason, counterexample=failure)

    if failure is None:
        return _Conclusion("unknown", judgement.reason)
    if _is_x_of_gates(dut, failure):
        return _x_from_power_up(judgement.reason)
    return _fault_in_simulation(failure, judgement.reason)


def _is_x_of_gates(dut: Dut, result: Result) -> bool:
    """Return whether a gate netlist failed only by giving x. Gates can keep an x that no real chip has."""
    if not (dut.design.cells and result.failures):
        return False
    return all("x" in failure.got_bits for failure in result.failures)


def _x_from_power_up(what_is_known: str) -> _Conclusion:
    return _Conclusion("unknown", f"{what_is_known}; an x from power-up stays in simulation")


def _fault_in_simulation(failure: Result, likely_cause: str) -> _Conclusion:
    reason = "the simulator shows a fault"
    if likely_cause:
        reason += f"; {likely_cause}"
    return _Conclusion("fail", reason, counterexample=failure)
